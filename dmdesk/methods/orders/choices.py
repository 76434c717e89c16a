"""The few routes that passengers choose between, collected by routing them under several timetables.

Routing everyone afresh in each future would take too long. So the router's legs are pooled: a *point* is a group at
its origin, or anyone on board at an arrival who is bound for one destination, and its *options* are the legs that the
router has ever taken from there. In a future, passengers take the best option that works.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from dmdesk.engine.graph import ALWAYS, NEVER, PassengerGraph
from dmdesk.engine.problem import Problem
from dmdesk.engine.routes import Routes
from dmdesk.engine.routing import NO_ROUTE
from dmdesk.engine.tracing import trace
from dmdesk.model.arrays import NONE, Flags, Floats, Ints, floats, ints, offsets, pair_key
from dmdesk.model.clock import MINUTE

LOYAL_SHARE = 0.5
"""Of passengers: they keep their planned route until a connection breaks. The others know all, and take the fastest."""
_LAST_RESORT = 15 * MINUTE
"""Where no option works, passengers take this much longer than on the slowest that is known."""


class Choices(NamedTuple):
    """For kernels. The rows are the events, then one for the time 0, then the points. A row's value is a time: that
    of the event, or the arrival at the destination.
    """

    # Per point.
    stand: Ints
    """The row of the arrival at which passengers are, or of the time 0."""
    first_option: Ints
    otherwise: Ints
    """Where no option works, the value is that of this row and `resort` more."""
    resort: Ints
    # Per option: it works if `board` is at least `need` after `stand`, and then has the value of `target`.
    board: Ints
    need: Ints
    target: Ints
    # Per party, which is the loyal or the informed part of a group. Sorted by row.
    first_party: Ints
    group: Ints
    planned_arrival: Ints
    passengers: Floats


class Legs(NamedTuple):
    """One row per option. `point` is a key of a place and a column, and `ride` a key of its first and last event."""

    point: np.ndarray
    ride: np.ndarray
    need: Ints


class Found(NamedTuple):
    """What routing under one timetable gave: legs, and for points a group and the time from there to the end."""

    legs: Legs
    point: np.ndarray
    group: Ints
    remaining: Ints


@dataclass(frozen=True, eq=False)
class RoutePool:
    problem: Problem
    open_problem: Problem
    """Without the clock, so that a loyal group can be followed from a change that it missed a while ago."""
    informed: Ints
    loyal: Ints
    distant: Ints
    """The groups that start after the horizon. They are only as late as their last planned train."""
    known: Found

    @classmethod
    def of(cls, problem: Problem, until: int = NEVER) -> Self:
        """With no legs yet, for the groups that start up to a time and have not arrived."""
        groups, time, routes = problem.groups, problem.no_wait_time, problem.baseline.routes
        now = ALWAYS if problem.scenario.now is None else problem.scenario.now
        open_problem = problem.without_clock()
        if open_problem is not problem:
            open_problem = open_problem.without_given_up_changes()
        near, node = (groups.node != NONE) & (groups.start <= until), np.maximum(groups.node, 0)
        arrived = (groups.node >= 0) & (problem.graph.exit[node] == groups.column) & (time[node] < now)
        travelling = np.append(time, 0)[routes.last_event] >= now
        group, connection = routes.changes
        travelling[group[problem.no_wait_ready[connection] > time[problem.network.departure[connection]]]] = True
        distant = (groups.node != NONE) & ~near
        nothing = Found(Legs(pair_key([], ints([])), pair_key([], ints([])), ints([])), *_no_points())
        parts = (near & ~arrived, near & travelling & ~open_problem.off_plan, distant)
        informed, loyal, far = (ints(np.flatnonzero(each)) for each in parts)
        pool = cls(problem, open_problem, informed, loyal, far, nothing)
        leg = pool._loyal_changes
        group = np.append(informed, routes.group[leg])
        point = np.append(pool._start_of(informed), pair_key(routes.alight[leg - 1], groups.column[routes.group[leg]]))
        return pool.with_routes(Found(nothing.legs, point, group, np.zeros_like(group)))

    def routes_under(self, time: Ints, margin: int = 0) -> Found:
        """Route from every known point, where each change takes `margin` longer. This may run on any thread."""
        problem, known, events = self.open_problem, self.known, self.problem.network.event_count
        place, column = ints(known.point >> 32), ints(known.point & 0xFFFFFFFF)
        groups = problem.groups.part(
            known.group, ints(np.where(place < events, place, problem.groups.node[known.group]))
        )
        if problem.graph.actual and problem.scenario.now is not None:
            groups = groups._replace(start=np.maximum(groups.start, np.int32(problem.scenario.now)))
        routes = trace(problem.network, _slower(problem.graph, margin), groups, time, np.ones(len(place), np.bool_))
        row, first = routes.group, np.diff(routes.group, prepend=NONE) != 0
        stand = np.where(first, place[row], np.roll(routes.alight, 1))
        need = np.where(stand < events, self._needed(routes), groups.start[row])
        board = np.where(routes.board == NONE, stand, routes.board)
        point, moves = pair_key(stand, column[row]), routes.alight != stand
        arrival = np.append(time, NO_ROUTE)[routes.last_event]
        since = np.append(time, 0)
        return Found(
            Legs(point[moves], pair_key(board, routes.alight)[moves], ints(need[moves])),
            np.append(known.point, point[~first]),
            np.append(known.group, known.group[row[~first]]),
            ints(np.append(arrival - since[np.minimum(place, events)], arrival[row[~first]] - time[stand[~first]])),
        )

    def with_routes(self, *found: Found) -> Self:
        every = (self.known, *found)
        point, ride, need = map(np.concatenate, zip(*(each.legs for each in every), strict=True))
        order = np.lexsort((ride, point))
        order = order[(np.diff(point[order], prepend=-1) != 0) | (np.diff(ride[order], prepend=-1) != 0)]
        legs = Legs(point[order], ride[order], need[order])
        point, group, remaining = map(np.concatenate, zip(*(each[1:] for each in every), strict=True))
        on_the_way = ~self._is_at_destination(point)
        point, first, index = np.unique(point[on_the_way], return_index=True, return_inverse=True)
        longest = np.zeros(len(point), np.int32)
        np.maximum.at(longest, index, ints(remaining[on_the_way]))
        return replace(self, known=Found(legs, point, ints(group[on_the_way][first]), longest))

    def changes(self) -> Ints:
        """The connections that some option or some loyal group uses."""
        legs, network = self.known.legs, self.problem.network
        changing = (legs.point >> 32 < network.event_count) & (legs.need != ALWAYS)
        found = network.connections_between(ints(legs.point[changing] >> 32), ints(legs.ride[changing] >> 32))
        return ints(np.union1d(found[found != NONE], self.problem.baseline.routes.connection[self._loyal_changes]))

    def choices(self, loyal_share: float = LOYAL_SHARE) -> Choices:
        """Points that are reached later have lower rows, so one pass over the rows is nearly always enough."""
        problem, known, events = self.problem, self.known, self.problem.network.event_count
        groups, routes = problem.groups, problem.baseline.routes
        stand = np.minimum(known.point >> 32, events)
        order = np.argsort(-np.append(problem.no_wait_time, -1)[stand], kind="stable")
        row_of_point = np.zeros(len(order) + 1, np.int32)
        row_of_point[order] = events + 1 + np.arange(len(order))

        def row_of(point: np.ndarray) -> np.ndarray:
            found = row_of_point[np.searchsorted(known.point, point)]
            return np.where(self._is_at_destination(point), point >> 32, found)

        leg = self._loyal_changes[::-1]
        group, feeder, connection = routes.group[leg], routes.alight[leg - 1], routes.connection[leg]
        loyal_row = events + 1 + len(order) + np.arange(len(leg))
        loyal_target = np.where(np.diff(group, prepend=NONE) == 0, loyal_row - 1, routes.last_event[group])
        loyal_need = np.where(problem.exists[connection], problem.network.min_transfer[connection], NEVER)
        loyal_start = routes.last_event.copy()
        loyal_start[group] = loyal_row  # a group's first change comes last

        owner = np.append(row_of(known.legs.point), loyal_row) - events - 1
        options = np.argsort(owner, kind="stable")
        target = row_of(pair_key(known.legs.ride & 0xFFFFFFFF, known.legs.point & 0xFFFFFFFF))
        members = np.concatenate([self.informed, self.loyal, self.distant])
        row = [row_of(self._start_of(self.informed)), loyal_start[self.loyal], routes.last_event[self.distant]]
        share = [
            np.where(self.open_problem.off_plan[self.informed], 1, 1 - loyal_share),
            np.full(len(self.loyal), loyal_share),
            np.ones(len(self.distant)),
        ]
        party_row = ints(np.concatenate(row))
        parties = np.argsort(party_row, kind="stable")
        return Choices(
            stand=ints(np.append(stand[order], feeder)),
            first_option=offsets(owner, len(order) + len(leg)),
            otherwise=ints(np.append(stand[order], row_of(pair_key(feeder, groups.column[group])))),
            resort=ints(np.append(_last_resort(known.remaining[order]), np.zeros(len(leg)))),
            board=ints(np.append(known.legs.ride >> 32, routes.board[leg])[options]),
            need=ints(np.append(known.legs.need, loyal_need)[options]),
            target=ints(np.append(target, loyal_target)[options]),
            first_party=offsets(party_row, events + 1 + len(order) + len(leg)),
            group=ints(members[parties]),
            planned_arrival=groups.planned_arrival[members[parties]],
            passengers=floats((groups.passengers[members] * np.concatenate(share))[parties]),
        )

    @property
    def _loyal_changes(self) -> Ints:
        """The planned legs that loyal groups change onto, unless they have already done so."""
        problem, routes = self.problem, self.problem.baseline.routes
        is_loyal = np.zeros(routes.group_count, np.bool_)
        is_loyal[self.loyal] = True
        leg = np.flatnonzero((routes.connection >= 0) & is_loyal[routes.group])
        board = routes.board[leg]
        made = problem.departed[board] & (problem.no_wait_ready[routes.connection[leg]] <= problem.no_wait_time[board])
        return ints(leg[~made])

    def _start_of(self, group: Ints) -> np.ndarray:
        network, groups = self.problem.network, self.problem.groups
        node = groups.node[group]
        on_board = (node >= 0) & ~network.is_departure[np.maximum(node, 0)]
        return pair_key(np.where(on_board, node, network.event_count + group), groups.column[group])

    def _is_at_destination(self, point: np.ndarray) -> Flags:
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


def _no_points() -> tuple[np.ndarray, Ints, Ints]:
    return np.empty(0, np.int64), ints([]), ints([])


def _last_resort(remaining: Ints) -> Ints:
    return ints(np.where(remaining > NO_ROUTE // 2, NO_ROUTE, remaining + _LAST_RESORT))


def _slower(graph: PassengerGraph, margin: int) -> PassengerGraph:
    """The graph for passengers who need longer for every change."""
    if not margin:
        return graph
    queues = graph.queues._replace(transfer=ints(graph.queues.transfer + margin))
    return graph._replace(need=ints(graph.need + margin * (graph.connection != NONE)), queues=queues)
