"""The few routes that passengers choose between, collected by routing them under several timetables.

Routing everyone afresh in each future would take too long. So the router's legs are pooled: a *point* is a group at
its origin, or anyone on board at an arrival who is bound for one destination, and its *options* are the legs that the
router has ever taken from there. The pool has only the groups that the news reaches. No order can help the others,
who are punctual, and none can harm them while their trains are left alone.
"""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from dmdesk.engine.graph import ALWAYS, NEVER, PassengerGraph
from dmdesk.engine.problem import Problem
from dmdesk.engine.routes import Routes
from dmdesk.engine.routing import NO_ROUTE
from dmdesk.engine.tracing import trace
from dmdesk.model.arrays import NONE, Flags, Ints, ints, pair_key
from dmdesk.model.clock import MINUTE

_BOARD_LATER = 15 * MINUTE
"""Groups that start this long after the horizon may still find a train that was held before it."""
_NO_KEYS = np.empty(0, np.int64)


class RoutingTimes(NamedTuple):
    """Times to route passengers under."""

    time: Ints
    margin: int = 0
    """How much longer than usual each change is to take."""


class Points(NamedTuple):
    key: np.ndarray = _NO_KEYS
    """Of a place and a destination's column. A place is an arrival, or the number of events plus a group."""
    group: Ints = ints([])
    """One that gets there."""
    remaining: Ints = ints([])
    """The longest time that it has taken from there to the destination."""


class Options(NamedTuple):
    point: np.ndarray = _NO_KEYS
    ride: np.ndarray = _NO_KEYS
    """A key of the leg's first and last event."""
    need: Ints = ints([])
    """The time from the point to boarding."""


class PoolMembers(NamedTuple):
    """Per group that has not arrived. Most are informed in part and loyal in part."""

    informed: Flags
    loyal: Flags
    distant: Flags
    """It starts after the horizon, and is only as late as its last planned train."""


@dataclass(frozen=True, eq=False)
class RoutePool:
    problem: Problem
    open_problem: Problem
    """Without the clock, so that a loyal group can be followed from a change that it missed a while ago."""
    everyone: PoolMembers
    reached: Flags
    """Per event. Every group that plans to alight at one of these is in the pool."""
    inside: Flags
    """Per group."""
    loyal_changes: Ints
    """The planned legs that the loyal groups inside have still to change onto."""
    points: Points
    options: Options
    """Both are sorted by point."""

    @classmethod
    def of(cls, problem: Problem, reached: Flags, horizon: int = NEVER) -> Self:
        """With no options yet."""
        groups, time, routes = problem.groups, problem.no_wait_time, problem.baseline.routes
        now, open_problem = ALWAYS if problem.scenario.now is None else problem.scenario.now, problem.without_clock()
        near, node = (groups.node != NONE) & (groups.start <= horizon + _BOARD_LATER), np.maximum(groups.node, 0)
        arrived = (groups.node >= 0) & (problem.graph.exit[node] == groups.column) & (time[node] < now)
        travelling = np.append(time, 0)[routes.last_event] >= now
        group, connection = routes.changes
        travelling[group[(problem.no_wait_ready > time[problem.network.departure])[connection]]] = True
        informed = near & ~arrived
        everyone = PoolMembers(informed, informed & travelling & ~open_problem.off_plan, (groups.node != NONE) & ~near)
        empty = cls(problem, open_problem, everyone, reached, np.zeros_like(near), ints([]), Points(), Options())
        return empty.reaching(reached)

    @property
    def members(self) -> PoolMembers:
        return PoolMembers._make(each & self.inside for each in self.everyone)

    def reaching(self, events: Flags) -> Self:
        """With the groups that these events concern. They have no options until the pool is next routed."""
        problem, routes, reached = self.problem, self.problem.baseline.routes, self.reached | events
        inside = problem.off_plan | problem.groups.board_late  # anyone may gain by boarding a late train
        inside[routes.group[reached[routes.alight]]] = True
        if np.array_equal(inside, self.inside):
            return replace(self, reached=reached)
        leg = ints(np.flatnonzero((routes.connection >= 0) & (self.everyone.loyal & inside)[routes.group]))
        board = routes.board[leg]
        made = problem.departed[board] & (problem.no_wait_ready[routes.connection[leg]] <= problem.no_wait_time[board])
        leg, informed = ints(leg[~made]), ints(np.flatnonzero(self.everyone.informed & inside))
        changing = pair_key(routes.alight[leg - 1], problem.groups.column[routes.group[leg]])
        group = np.append(informed, routes.group[leg])
        points = Points(np.append(self.start_of(informed), changing), group, np.zeros_like(group))
        return replace(self, reached=reached, inside=inside, loyal_changes=leg).with_found([(points, Options())])

    def routed_under(self, timetables: Iterable[RoutingTimes]) -> Self:
        """On two threads."""
        with ThreadPoolExecutor(2, "dmdesk-solver") as threads:
            return self.with_found(threads.map(self.find, timetables))

    def find(self, timetable: RoutingTimes) -> tuple[Points, Options]:
        """Route from every point, and return the points and the new options. This may run on any thread."""
        problem, known, events = self.open_problem, self.points, self.problem.network.event_count
        place, column, time = ints(known.key >> 32), ints(known.key & 0xFFFFFFFF), timetable.time
        node = np.where(place < events, place, problem.groups.node[known.group])
        groups, graph = problem.groups.part(known.group, ints(node)), _slower(problem.graph, timetable.margin)
        if graph.actual and problem.scenario.now is not None:
            groups = groups._replace(start=np.maximum(groups.start, np.int32(problem.scenario.now)))
        routes = trace(problem.network, graph, groups, time, np.ones(len(place), np.bool_))
        row, first = routes.group, np.diff(routes.group, prepend=NONE) != 0
        stand = np.where(first, place[row], np.roll(routes.alight, 1))
        need = np.where(stand < events, self._needed(routes), groups.start[row])
        ride = pair_key(np.where(routes.board == NONE, stand, routes.board), routes.alight)
        point = pair_key(stand, column[row])

        own = (stand == place[row]) & (routes.alight != stand)  # from other known points, their own route counts
        further = stand != place[row]
        further[further] = np.append(known.key, NONE)[np.searchsorted(known.key, point[further])] != point[further]
        taken, owner = np.full(len(place), NONE), np.searchsorted(known.key, self.options.point)
        taken[row[own]] = ride[own]
        taken[owner[taken[owner] == self.options.ride]] = NONE
        new = further | (own & (taken[row] != NONE))
        arrival, since = np.append(time, NO_ROUTE)[routes.last_event], np.append(time, 0)[np.minimum(place, events)]
        points = Points(
            np.append(known.key, point[further]),
            np.append(known.group, known.group[row[further]]),
            ints(np.append(arrival - since, arrival[row[further]] - time[stand[further]])),
        )
        return points, Options(point[new], ride[new], ints(need[new]))

    def with_found(self, found: Iterable[tuple[Points, Options]]) -> Self:
        """The options must be new to this pool."""
        points, options = zip((self.points, Options()), *found, strict=True)
        new = Options._make(map(np.concatenate, zip(*options, strict=True)))
        order = np.lexsort((new.ride, new.point))
        order = order[(np.diff(new.point[order], prepend=-1) != 0) | (np.diff(new.ride[order], prepend=-1) != 0)]
        at = np.searchsorted(self.options.point, new.point[order])
        merged = Options._make(np.insert(old, at, more[order]) for old, more in zip(self.options, new, strict=True))

        key, group, remaining = map(np.concatenate, zip(*points, strict=True))
        order = np.argsort(key, kind="stable")
        first = np.flatnonzero(np.diff(key[order], prepend=-1))
        every = Points(key[order[first]], group[order[first]], np.maximum.reduceat(remaining[order], first))
        on_the_way = ~self.is_destination(every.key)
        return replace(self, points=Points._make(each[on_the_way] for each in every), options=merged)

    def changes(self) -> Flags:
        """Per connection: whether an option or a loyal group uses it."""
        options, network = self.options, self.problem.network
        changing = (options.point >> 32 < network.event_count) & (options.need != ALWAYS)
        found = network.connections_between(ints(options.point[changing] >> 32), ints(options.ride[changing] >> 32))
        used = np.zeros(network.connection_count, np.bool_)
        used[found[found != NONE]] = used[self.problem.baseline.routes.connection[self.loyal_changes]] = True
        return used

    def start_of(self, group: Ints) -> np.ndarray:
        """The point at which each of these groups is."""
        network, groups = self.problem.network, self.problem.groups
        node = groups.node[group]
        on_board = (node >= 0) & ~network.is_departure[np.maximum(node, 0)]
        return pair_key(np.where(on_board, node, network.event_count + group), groups.column[group])

    def is_destination(self, point: np.ndarray) -> Flags:
        exits = np.append(self.problem.graph.exit, NONE)
        return exits[np.minimum(point >> 32, len(exits) - 1)] == point & 0xFFFFFFFF

    def _needed(self, routes: Routes) -> Ints:
        """Per leg: the time that the change onto it takes, or ALWAYS."""
        network, need = self.problem.network, np.full(len(routes.group), ALWAYS, np.int32)
        listed, unlisted = routes.connection >= 0, routes.connection < NONE
        need[listed] = network.min_transfer[routes.connection[listed]]
        if unlisted.any():
            feeder, departure = routes.unlisted_changes
            need[unlisted] = self.problem.instance.change_rules.needed(network.call[feeder], network.call[departure])
        return need


def _slower(graph: PassengerGraph, margin: int) -> PassengerGraph:
    """The graph for passengers who need longer for every change."""
    if not margin:
        return graph
    queues = graph.queues._replace(transfer=ints(graph.queues.transfer + margin))
    return graph._replace(need=ints(graph.need + margin * (graph.connection != NONE)), queues=queues)
