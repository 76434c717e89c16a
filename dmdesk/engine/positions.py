"""Where passengers are at the scenario's current time.

A group follows the route it intended for as long as that works. Where it fails, the group takes the fastest route
from there. It is on the last train of those that has left, or still at its origin.

Under actual routing a group also gives up a train that is late to leave, whether it waits on the platform or sits in
the standing train. It does so if another train gets it there sooner than it can now expect: its intended arrival, as
late as that train is.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from dmdesk.engine.graph import ALWAYS, AT_ORIGIN, NEVER, Groups, PassengerGraph, close_arcs, place_groups
from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.engine.queues import arrange, slot_from
from dmdesk.engine.routes import Routes
from dmdesk.engine.routing import arrivals
from dmdesk.engine.tracing import trace
from dmdesk.model.arrays import NONE, Flags, Ints, ints
from dmdesk.model.network import Network
from dmdesk.model.transfers import ChangeRules


@dataclass(frozen=True, eq=False)
class Intentions:
    """The routes groups meant to take when they last chose, and the departures that had left by then."""

    routes: Routes
    departed: Flags


@dataclass(frozen=True, eq=False)
class Past:
    """What has happened so far. `graph` and `groups` are those of the same scenario without a clock."""

    network: Network
    rules: ChangeRules
    graph: PassengerGraph
    groups: Groups
    time: Ints
    serves: Flags
    cancelled: Flags
    departed: Flags

    def travelled(self, intentions: Intentions, now: int | None = None) -> tuple[Routes, Flags]:
        """The legs that groups have begun, and the groups who have had to choose again.

        A leg ends with the arrival its train is heading for or has made. Without `now`, nobody gives up a train for
        being late.
        """
        graph, routes = close_arcs(self.graph, np.ones_like(self.serves), intentions.departed), intentions.routes
        gives_up = self._given_up(intentions, graph, now) if graph.actual and now is not None else None
        so_far, stuck = self.follow(routes, gives_up)
        if not stuck.any():
            return so_far, stuck
        theirs = stuck[so_far.group]
        groups = place_groups(self.groups, ints(np.where(stuck, self.nodes(so_far), NONE)))
        onward = trace(self.network, graph, groups, self.time, stuck, leave_last=not graph.actual)
        return so_far.where(~theirs).followed_by(self.follow(so_far.where(theirs).followed_by(onward))[0]), stuck

    def _given_up(self, intentions: Intentions, graph: PassengerGraph, now: int) -> Ints:
        """Per group: the first departure of its route that it gives up for another train, or NONE."""
        routes, network, planned, time = intentions.routes, self.network, self.network.planned, self.time
        is_overdue = network.is_departure & (time > planned) & (planned < now) & ~intentions.departed
        on_late_train = np.zeros(routes.group_count, np.bool_)
        on_late_train[routes.group[np.isin(network.train, network.train[is_overdue])[routes.board]]] = True
        routes = routes.where(on_late_train[routes.group])
        leg, departure = routes.runs(network)
        is_first = np.diff(routes.group[leg], prepend=NONE) != 0
        arrival = np.roll(network.next_arrival[departure], 1)  # of the run before
        lateness = (time - planned)[departure]
        on_platform = is_first | ((departure == routes.board[leg]) & (routes.connection[leg] != NONE))
        run = np.flatnonzero(is_overdue[departure] & (on_platform | (lateness > (time - planned)[arrival])))
        gives_up = np.full(routes.group_count, NONE, np.int32)
        if len(run):
            group = routes.group[leg[run]]
            last = routes.last_event[group]
            platform = ints(np.where(is_first[run], self.groups.node[group], arrival[run]))
            fastest = arrivals(graph, self.groups.part(group, platform), planned, time)
            fails = replace(self, departed=np.ones_like(self.departed)).follow(routes)[1][group]
            better = (fastest < planned[last] + lateness[run]) & (fails | (fastest < time[last]))
            who, first = np.unique(group[better], return_index=True)
            gives_up[who] = departure[run[better][first]]
        return gives_up

    def nodes(self, so_far: Routes) -> Ints:
        """Per group, the event that it sets out from after these legs."""
        return ints(np.where(so_far.last_event == NONE, self.groups.node, so_far.last_event))

    def follow(self, routes: Routes, gives_up: Ints | None = None) -> tuple[Routes, Flags]:
        """The part of each route that has been begun, and the groups whose next step is impossible or given up."""
        network, groups = self.network, self.groups
        gives_up = np.full(routes.group_count, NONE, np.int32) if gives_up is None else gives_up
        events = _Events(
            self.time,
            network.call,
            network.departure_of,
            network.next_arrival,
            self.serves,
            self.cancelled,
            self.departed,
        )
        legs = _Itineraries(
            routes.first_leg, routes.board, routes.alight, _transfer_times(routes, network, self.rules), gives_up
        )
        reached = np.full(len(routes.group), NONE, np.int32)
        stuck = np.append(self.graph.exit, NONE)[routes.last_event] != groups.column
        _follow(events, legs, reached, stuck)
        return replace(routes, alight=reached).where(reached != NONE), stuck & (groups.node != NONE)


def looking_ahead(graph: PassengerGraph, groups: Groups, node: Ints, time: Ints, now: int) -> Groups:
    """The groups at these nodes, such that routing skips those who have arrived and the events that are of no more use.

    That holds for every timetable with the same past.
    """
    groups, in_reach = groups._replace(node=node), time >= now
    if groups.board_late:  # they look back along the platform, which no arc shows
        return place_groups(groups, node)
    _mark_reach(arrange(graph, time), groups, now, in_reach)
    travels = (node < 0) | in_reach.take(node, mode="clip")
    return place_groups(groups, ints(np.where(travels, node, NONE)))._replace(node=node, in_reach=in_reach)


class _Events(NamedTuple):
    time: Ints
    call: Ints
    departure_of: Ints
    """Per call."""
    next_arrival: Ints
    serves: Flags
    cancelled: Flags
    departed: Flags


class _Itineraries(NamedTuple):
    first_leg: Ints
    # Per leg.
    board: Ints
    alight: Ints
    transfer: Ints
    """The time that the change onto it takes. ALWAYS where it begins with no change."""
    gives_up: Ints
    """Per group."""


_known_transfers: WeakKeyDictionary[Routes, Ints] = WeakKeyDictionary()


def _transfer_times(routes: Routes, network: Network, rules: ChangeRules) -> Ints:
    """Kept, since the planned routes are followed anew at every step of the clock."""
    if routes not in _known_transfers:
        leg, seconds = np.flatnonzero(routes.connection != NONE), np.full(len(routes.group), ALWAYS, np.int32)
        seconds[leg] = rules.needed(network.call[routes.alight[leg - 1]], network.call[routes.board[leg]])
        _known_transfers[routes] = seconds
    return _known_transfers[routes]


@inner_kernel
def _can_begin(events: _Events, legs: _Itineraries, leg: int, is_first: bool) -> bool:
    board = legs.board[leg]
    if legs.transfer[leg] == ALWAYS:
        return events.serves[board] or not is_first
    feeder = legs.alight[leg - 1]
    return (
        events.serves[board]
        and events.serves[feeder]
        and events.time[board] - events.time[feeder] >= legs.transfer[leg]
    )


@kernel
def _follow(events: _Events, legs: _Itineraries, reached: Ints, stuck: Flags) -> None:
    """Note the arrival that each leg has got to. For a group that halts on the way, note whether it is stuck."""
    for group in range(len(stuck)):
        halts = False
        for leg in range(legs.first_leg[group], legs.first_leg[group + 1]):
            possible = _can_begin(events, legs, leg, leg == legs.first_leg[group])
            for call in range(events.call[legs.board[leg]], events.call[legs.alight[leg]]):
                departure = events.departure_of[call]
                possible = possible and not events.cancelled[departure] and departure != legs.gives_up[group]
                if not (possible and events.departed[departure]):
                    halts, stuck[group] = True, not possible
                    break
                reached[leg] = events.next_arrival[departure]
            if halts:
                break


@kernel
def _mark_reach(graph: PassengerGraph, groups: Groups, now: int, in_reach: Flags) -> None:
    queues = graph.queues
    for group, node in enumerate(groups.node):
        if node == AT_ORIGIN and groups.start[group] < now:
            origin = groups.origin[group]
            for queue in range(queues.first_of_station[origin], queues.first_of_station[origin + 1]):
                departure = queues.departure[slot_from(queues, queue, groups.start[group])]
                if departure != NONE:
                    in_reach[departure] = True
        elif node >= 0 and graph.exit[node] != groups.column[group]:
            in_reach[node] = True
    for event in graph.order:
        if in_reach[event]:
            for arc in range(graph.first_arc[event], graph.first_arc[event + 1]):
                in_reach[graph.head[arc]] |= graph.need[arc] < NEVER
