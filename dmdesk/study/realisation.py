"""One day's whole passengers in place of the averages, as in the paper's cases III and VI."""

from dataclasses import replace

import numpy as np

from dmdesk.common.errors import InputError
from dmdesk.model.arrays import floats
from dmdesk.model.demand import Demand
from dmdesk.model.instance import Instance

_STREAM = 1
"""Keeps this draw apart from that of a scenario with the same seed."""


def realised(instance: Instance, seed: int) -> Instance:
    """Each group's size is a Poisson draw, whose expectation is its average. Groups that come out empty are gone."""
    demand = instance.demand
    passengers = np.random.default_rng([seed, _STREAM]).poisson(demand.passengers)
    kept = passengers > 0
    if not kept.any():
        raise InputError("the demand is too small for a draw of whole passengers: nobody travels")
    drawn = Demand(
        demand.origin[kept], demand.destination[kept], demand.start[kept], floats(passengers[kept]), demand.modelled
    )
    return replace(instance, demand=drawn)
