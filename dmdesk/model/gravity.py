"""Modelled demand, for a timetable that comes without any or with station counts only."""

from dataclasses import dataclass

import numpy as np

from dmdesk.common.errors import InputError
from dmdesk.model.arrays import Floats, Ints, floats, ints
from dmdesk.model.demand import Demand
from dmdesk.model.distance import metres_apart
from dmdesk.model.instance import Instance
from dmdesk.model.profile import WEEKDAY, Profile
from dmdesk.model.reach import first_starts, last_starts, service_hours

MOST_STATIONS = 3000
"""Only the largest take part, since the model keeps a figure for each pair."""
MOST_GROUPS = 50_000
GROUPS_PER_DEPARTURE = 5
PASSENGERS_PER_DEPARTURE = 20
PASSENGERS_PER_BUS_STOP = 2


@dataclass(frozen=True)
class Gravity:
    seed: int = 1
    groups: int | None = None
    """At most. By default in line with the number of departures, up to MOST_GROUPS."""
    passengers: float | None = None
    """In all. By default in line with the number of departures."""
    period: tuple[int, int] | None = None
    """When groups start. By default, while trains run."""
    profile: Profile = WEEKDAY

    def __post_init__(self) -> None:
        if self.seed < 0:
            raise InputError("the seed must not be negative")
        if self.groups is not None and self.groups < 1:
            raise InputError("the number of groups must be at least 1")
        if self.passengers is not None and not 0 < self.passengers < np.inf:
            raise InputError("the number of passengers must be above 0")


def gravity_demand(instance: Instance, params: Gravity, sizes: Floats | None = None) -> Demand:
    """Groups that all have a planned route. The instance's own demand is ignored.

    Each station sends passengers in line with its size, which by default is its number of calls. They choose a
    destination in line with its size times exp(-distance / reach), where the reach is half the length of an
    average train's run. Nobody takes a train to a station within a walk. Groups are a sample of these flows.
    """
    calls = instance.calls
    start, end = params.period or service_hours(instance)
    if sizes is None:
        sizes = floats(np.bincount(calls.station[calls.boarding | calls.alighting], minlength=len(instance.stations)))
    places = ints(np.sort(np.argsort(-sizes, kind="stable")[:MOST_STATIONS]))
    earliest = np.maximum(first_starts(instance)[places], start)
    latest = np.minimum(last_starts(instance, places), end)
    possible = latest >= earliest[:, None]
    walks = np.column_stack(instance.change_rules.stations_joined())
    possible[tuple(np.searchsorted(places, walks[np.isin(walks, places).all(axis=1)]).T)] = False
    flows = _flows(instance, places, sizes[places], possible).ravel()
    if not flows.any():
        return Demand(ints([]), ints([]), ints([]), floats([]), modelled=True)

    leaving = calls.train[calls.boarding & (calls.departure >= start) & (calls.departure <= end)]
    departures, is_bus = max(len(leaving), 1), np.array(instance.trains.category)[leaving] == "Bus"
    usual = max(np.where(is_bus, PASSENGERS_PER_BUS_STOP, PASSENGERS_PER_DEPARTURE).sum(), PASSENGERS_PER_DEPARTURE)
    count = params.groups or min(GROUPS_PER_DEPARTURE * departures, MOST_GROUPS)
    # A flow four times as large gets twice the groups, each twice the size, so that thin flows appear too.
    random, root = np.random.default_rng(params.seed), np.sqrt(flows)
    bounds = np.cumsum(root)
    pair = np.searchsorted(bounds, (np.arange(count) + random.random(count)) / count * bounds[-1], side="right")
    origin, destination = np.divmod(pair, len(places))
    starts = params.profile.times(random.random(count), earliest[origin], latest[origin, destination])

    groups, member = np.unique(
        np.column_stack([places[origin], places[destination], starts]), axis=0, return_inverse=True
    )
    shares = np.bincount(member.ravel(), root[pair]) / root[pair].sum()
    passengers = np.maximum(np.round(shares * (params.passengers or usual), 2), 0.01)
    return Demand(ints(groups[:, 0]), ints(groups[:, 1]), ints(groups[:, 2]), floats(passengers), modelled=True)


def _flows(instance: Instance, places: Ints, sizes: Floats, possible: np.ndarray) -> Floats:
    lat, lon = instance.stations.lat[places], instance.stations.lon[places]
    reach = _reach(instance)
    flows = np.zeros(possible.shape)
    for origin in range(len(places)):
        distance = np.nan_to_num(metres_apart(lat[origin], lon[origin], lat, lon), nan=reach)
        pull = possible[origin] * sizes * np.exp(-np.minimum(distance / reach, 50))
        if pull.any():
            flows[origin] = sizes[origin] * pull / pull.sum()
    return flows


def _reach(instance: Instance) -> float:
    calls, stations = instance.calls, instance.stations
    runs = np.flatnonzero(calls.train[1:] == calls.train[:-1])
    here, there = calls.station[runs], calls.station[runs + 1]
    lengths = metres_apart(stations.lat[here], stations.lon[here], stations.lat[there], stations.lon[there])
    return max(float(np.nansum(lengths)) / max(len(instance.trains), 1) / 2, 1)
