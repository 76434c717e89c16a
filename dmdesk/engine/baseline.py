"""An instance on a day without delays: every group's planned route."""

from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from dmdesk.engine.graph import ALWAYS, AT_ORIGIN, Groups, PassengerGraph, build_graph, close_arcs, place_groups
from dmdesk.engine.near_changes import NearChanges
from dmdesk.engine.queues import build_actual_graph
from dmdesk.engine.routes import Flows, Routes
from dmdesk.engine.simd import LANES
from dmdesk.engine.tracing import trace
from dmdesk.model.arrays import NONE, Flags, Ints, floats, ints, offsets
from dmdesk.model.clock import LATEST_TIME
from dmdesk.model.instance import Instance
from dmdesk.model.network import Network
from dmdesk.model.settings import Routing, Settings
from dmdesk.model.transfers import FORBIDDEN


@dataclass(frozen=True, eq=False)
class Baseline:
    network: Network
    """It lists every change on a planned route."""
    serves: Flags
    """Per event: whether passengers may board or alight."""
    column: Ints
    """Per station: its column if it is a destination, else NONE."""
    graph: PassengerGraph
    groups: Groups
    """A group with no planned route has no node and no passengers here, which leaves it out of every figure."""
    routes: Routes
    near_changes: NearChanges | None
    """Under actual routing."""

    @cached_property
    def routed(self) -> Flags:
        return self.groups.node != NONE

    @cached_property
    def flows(self) -> Flows:
        return Flows(self.network, self.routes, self.groups.passengers)

    @property
    def groups_left_out(self) -> int:
        return int((~self.routed).sum())

    def listed_in(self, network: Network) -> "Baseline":
        """The same, with the numbers of a network that lists more connections."""
        numbers = np.append(network.renumber(np.arange(self.network.connection_count), self.network), NONE)
        return replace(self, network=network, routes=replace(self.routes, connection=numbers[self.routes.connection]))


_baselines: WeakKeyDictionary[Instance, dict[Routing, Baseline]] = WeakKeyDictionary()


def baseline(instance: Instance, routing: Routing | None = None) -> Baseline:
    """Worked out once per routing, by default the instance's own, and kept while the instance lives."""
    known, routing = _baselines.setdefault(instance, {}), routing or instance.settings_with().routing
    if routing not in known:
        known[routing] = _build(instance, routing == Routing.ACTUAL)
    return known[routing]


def with_changes(instance: Instance, network: Network, feeder: Ints, departure: Ints) -> Network:
    """The network with these changes listed too, unless they are forbidden. The same one if that adds nothing."""
    new = (feeder != NONE) & (departure != NONE) & (network.connections_between(feeder, departure) == NONE)
    feeder, departure = feeder[new], departure[new]
    needed = instance.change_rules.needed(network.call[feeder], network.call[departure])
    new = (needed != FORBIDDEN) & (network.call[feeder] != network.call[departure])
    if not new.any():
        return network
    return network.with_connections(
        np.append(network.feeder, feeder[new]),
        np.append(network.departure, departure[new]),
        np.append(network.min_transfer, needed[new]),
    )


def _build(instance: Instance, actual: bool) -> Baseline:
    calls, demand, column, nothing = instance.calls, instance.demand, _columns(instance), ints([])
    listed = not (actual and instance.is_dense)
    network = instance.planned_network if listed else instance.network.with_connections(nothing, nothing, nothing)
    serves = np.where(network.is_departure, calls.boarding[network.call], calls.alighting[network.call])
    graph = build_actual_graph(network, column, instance.change_rules) if actual else build_graph(network, column)
    graph = close_arcs(graph, serves, np.zeros_like(serves))
    groups = Groups(
        node=nothing,
        column=column[demand.destination],
        origin=ints(demand.origin),
        start=ints(demand.start),
        planned_arrival=nothing,
        passengers=floats(demand.passengers),
        first_in_block=np.zeros((int(column.max(initial=NONE)) + LANES) // LANES + 1, np.int32),
        in_block=nothing,
        first_at_node=np.zeros(network.event_count + 1, np.int32),
        at_node=nothing,
        first_at_origin=nothing,
        at_origin=nothing,
        start_at_origin=nothing,
        least_delay=0 if actual or instance.extra_trains else ALWAYS,
        give_up=Settings().give_up,
        overnight=Settings().give_up,
        board_late=False,
        in_reach=np.ones_like(serves),
    )
    node = np.full(len(demand), AT_ORIGIN) if actual else _first_departures(instance)
    groups = place_groups(groups, ints(np.where(demand.origin == demand.destination, NONE, node)))
    extra = network.train >= len(instance.base.trains)  # nobody plans with a train that is not in the timetable
    routes = trace(network, close_arcs(graph, serves & ~extra, extra), groups, network.planned, groups.node != NONE)
    routed = routes.last_event != NONE
    groups = groups._replace(
        planned_arrival=ints(np.append(network.planned, 0)[routes.last_event]), passengers=groups.passengers * routed
    )
    if not np.array_equal(routed, groups.node != NONE):
        groups = place_groups(groups, ints(np.where(routed, groups.node, NONE)))
    if not actual:
        return Baseline(network, serves, column, graph, groups, routes, None)

    network = with_changes(instance, network, *routes.unlisted_changes)
    groups = _sorted_by_origin(groups, len(instance.stations))
    return Baseline(network, serves, column, graph, groups, routes.listed_in(network), NearChanges(instance, graph))


def _sorted_by_origin(groups: Groups, stations: int) -> Groups:
    rows = ints(np.flatnonzero(groups.node != NONE))
    rows = rows[np.argsort((groups.origin[rows].astype(np.int64) << 32) + groups.start[rows], kind="stable")]
    first = offsets(groups.origin[rows], stations)
    return groups._replace(first_at_origin=first, at_origin=rows, start_at_origin=groups.start[rows])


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
    possible = np.append(station, NONE)[found] == demand.origin
    return ints(np.where(possible, np.append(departures, NONE)[found], NONE))
