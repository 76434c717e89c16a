"""The smallest railways on which every kernel has something to do."""

from dataclasses import replace

import numpy as np

from dmdesk.engine.problem import Problem
from dmdesk.model.arrays import NONE, floats, ints
from dmdesk.model.demand import Demand
from dmdesk.model.forecast import MINIMUM
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import Delay, Scenario
from dmdesk.model.sections import SINGLE, Sections
from dmdesk.model.settings import Ordering, Routing, Settings
from dmdesk.model.timetable import Calls, EventKind, Stations, Trains


def sample_problem(routing: Routing = Routing.PLANNED, forecast: str = MINIMUM) -> Problem:
    """A late train from A feeds a train from B to C."""
    codes, names, unknown, everywhere = ("A", "B", "C"), ("1", "2"), np.full(3, np.nan), np.ones(4, np.bool_)
    calls = Calls(
        train=ints([0, 0, 1, 1]),
        station=ints([0, 1, 1, 2]),
        arrival=ints([NONE, 600, NONE, 1500]),
        departure=ints([0, NONE, 900, NONE]),
        min_run=ints([0, 600, 0, 600]),
        min_dwell=ints([0, 0, 0, 0]),
        boarding=everywhere,
        alighting=everywhere,
    )
    instance = Instance(
        "sample",
        Stations(codes, codes, unknown, unknown, ints([120, 120, 120])),
        Trains(names, names, names),
        calls,
        Demand(origin=ints([0, 1]), destination=ints([2, 2]), start=ints([0, 0]), passengers=floats([1, 1])),
    )
    return Problem(
        instance,
        Scenario(delays=(Delay(1, EventKind.ARRIVAL, 300),)),
        settings=Settings(routing=routing, forecast=forecast),
    )


def single_track_problem(routing: Routing) -> Problem:
    """A late train from A to B, and one that is due to leave B for A on the same track."""
    sample = sample_problem(routing).instance
    instance = replace(
        sample,
        calls=replace(sample.calls, station=ints([0, 1, 1, 0])),
        demand=replace(sample.demand, destination=ints([1, 0])),
        sections=Sections(ints([0]), ints([1]), ints([SINGLE]), ints([NONE])),
    )
    scenario = Scenario(delays=(Delay(0, EventKind.DEPARTURE, 600),))
    return Problem(instance, scenario, settings=Settings(routing=routing, train_order=Ordering.FREE))
