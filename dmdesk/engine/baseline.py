"""An instance on a day without delays: every group's planned route."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from dmdesk.engine.graph import Groups, PassengerGraph, build_graph, close_arcs, place_groups
from dmdesk.engine.routes import Flows, Routes
from dmdesk.engine.simd import LANES
from dmdesk.engine.tracing import trace
from dmdesk.model.arrays import NONE, Flags, Ints, floats, ints
from dmdesk.model.clock import LATEST_TIME
from dmdesk.model.instance import Instance
from dmdesk.model.network import Network
from dmdesk.model.settings import Settings


@dataclass(frozen=True, eq=False)
class Baseline:
    network: Network
    serves: Flags
    """Per event: whether passengers may board or alight."""
    graph: PassengerGraph
    groups: Groups
    """A group with no planned route has no node and no passengers here, which leaves it out of every figure."""
    routes: Routes

    @cached_property
    def routed(self) -> Flags:
        return self.groups.node != NONE

    @cached_property
    def flows(self) -> Flows:
        return Flows(self.network, self.routes, self.groups.passengers)

    @property
    def groups_left_out(self) -> int:
        return int((~self.routed).sum())


_baselines: WeakKeyDictionary[Instance, Baseline] = WeakKeyDictionary()


def baseline(instance: Instance) -> Baseline:
    """Worked out once per instance, and kept while the instance lives."""
    if instance not in _baselines:
        _baselines[instance] = _build(instance)
    return _baselines[instance]


def _build(instance: Instance) -> Baseline:
    network, calls, demand = instance.planned_network, instance.calls, instance.demand
    column = _columns(instance)
    serves = np.where(network.is_departure, calls.boarding[network.call], calls.alighting[network.call])
    graph = close_arcs(build_graph(network, column), serves, np.zeros_like(serves))
    nowhere = ints([])
    groups = Groups(
        node=nowhere,
        column=column[demand.destination],
        start=ints(demand.start),
        planned_arrival=nowhere,
        passengers=floats(demand.passengers),
        first_in_block=np.zeros((int(column.max(initial=NONE)) + LANES) // LANES + 1, np.int32),
        in_block=nowhere,
        first_at_node=np.zeros(network.event_count + 1, np.int32),
        at_node=nowhere,
        give_up=Settings().give_up,
        board_late=False,
    )
    groups = place_groups(groups, _first_departures(instance))
    routes = trace(network, graph, groups, network.planned, groups.node != NONE)
    routed = routes.last_event != NONE
    groups = groups._replace(
        planned_arrival=ints(np.append(network.planned, 0)[routes.last_event]), passengers=groups.passengers * routed
    )
    if not np.array_equal(routed, groups.node != NONE):
        groups = place_groups(groups, ints(np.where(routed, groups.node, NONE)))
    return Baseline(network, serves, graph, groups, routes)


def _columns(instance: Instance) -> Ints:
    """A column for each destination. Stations along one train are neighbours, so a change touches few blocks."""
    calls = instance.calls
    longest_first = np.argsort(-np.diff(instance.first_call)[calls.train], kind="stable")
    stations, first_seen = np.unique(
        np.append(calls.station[longest_first], np.arange(len(instance.stations))), return_index=True
    )
    stations = ints(stations[np.argsort(first_seen)])
    destinations = stations[np.isin(stations, instance.demand.destination)]
    column = np.full(len(instance.stations), NONE, np.int32)
    column[destinations] = np.arange(len(destinations))
    return column


def _first_departures(instance: Instance) -> Ints:
    """Per group, the first departure from its origin planned at or after its start."""
    network, demand, span = instance.network, instance.demand, np.int64(4 * LATEST_TIME)
    departures = np.flatnonzero(network.is_departure)
    departures = departures[np.argsort(network.station[departures], kind="stable")]
    station = network.station[departures]
    found = np.searchsorted(station * span + network.planned[departures], demand.origin * span + demand.start)
    possible = (np.append(station, NONE)[found] == demand.origin) & (demand.origin != demand.destination)
    return ints(np.where(possible, np.append(departures, NONE)[found], NONE))
