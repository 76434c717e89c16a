"""A pool of routes as the rows that kernels work on. In each future, passengers take the best option that works."""

from typing import NamedTuple

import numpy as np

from dmdesk.engine.graph import NEVER
from dmdesk.engine.problem import Problem
from dmdesk.engine.routing import NO_ROUTE
from dmdesk.methods.orders.pool import RoutePool
from dmdesk.model.arrays import NONE, Floats, Ints, floats, ints, offsets, pair_key
from dmdesk.model.clock import MINUTE

_LOYAL_WITH_A_CLOCK, _LOYAL_WITHOUT = 0.5, 0.25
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


def loyal_share_in(problem: Problem) -> float:
    """Of passengers: they keep their planned route until a connection breaks. The others take the fastest.

    Without a clock every delay is known before anyone sets out, so more passengers can be told.
    """
    return _LOYAL_WITHOUT if problem.scenario.now is None else _LOYAL_WITH_A_CLOCK


def nobody(problem: Problem) -> Choices:
    nothing, rows = Choices._make([ints([])] * len(Choices._fields)), problem.network.event_count + 1
    return nothing._replace(first_option=ints([0]), first_party=offsets([], rows), passengers=floats([]))


def choices_in(pool: RoutePool, loyal_share: float | None = None) -> Choices:
    """Points that are reached later have lower rows, so one pass over the rows is nearly always enough.

    After them comes a point for each change of a loyal group, whose only option is the planned one.
    """
    problem, points, options, events = pool.problem, pool.points, pool.options, pool.problem.network.event_count
    groups, routes = problem.groups, problem.baseline.routes
    loyal_share = loyal_share_in(problem) if loyal_share is None else loyal_share
    stand = np.minimum(points.key >> 32, events)
    order = np.argsort(-np.append(problem.no_wait_time, -1)[stand], kind="stable")
    row_of_point = np.zeros(len(order) + 1, np.int32)
    row_of_point[order] = events + 1 + np.arange(len(order))

    def row_of(point: np.ndarray) -> np.ndarray:
        return np.where(pool.is_destination(point), point >> 32, row_of_point[np.searchsorted(points.key, point)])

    leg = pool.loyal_changes[::-1]
    group, feeder, connection = routes.group[leg], routes.alight[leg - 1], routes.connection[leg]
    loyal_row = events + 1 + len(order) + np.arange(len(leg))
    loyal_target = np.where(np.diff(group, prepend=NONE) == 0, loyal_row - 1, routes.last_event[group])
    loyal_need = np.where(problem.exists[connection], problem.network.min_transfer[connection], NEVER)
    loyal_start = routes.last_event.copy()
    loyal_start[group] = loyal_row  # a group's first change comes last

    owner = np.append(row_of(options.point), loyal_row) - events - 1
    by_owner = np.argsort(owner, kind="stable")
    target = row_of(pair_key(options.ride & 0xFFFFFFFF, options.point & 0xFFFFFFFF))
    resort = np.where(points.remaining > NO_ROUTE // 2, NO_ROUTE, points.remaining + _LAST_RESORT)

    informed, loyal, distant = (ints(np.flatnonzero(each)) for each in pool.members)
    members = np.concatenate([informed, loyal, distant])
    party_row = np.concatenate([row_of(pool.start_of(informed)), loyal_start[loyal], routes.last_event[distant]])
    informed_share = np.where(pool.open_problem.off_plan[informed], 1, 1 - loyal_share)
    share = np.concatenate([informed_share, np.full(len(loyal), loyal_share), np.ones(len(distant))])
    parties = np.argsort(party_row, kind="stable")
    return Choices(
        stand=ints(np.append(stand[order], feeder)),
        first_option=offsets(owner, len(order) + len(leg)),
        otherwise=ints(np.append(stand[order], row_of(pair_key(feeder, groups.column[group])))),
        resort=ints(np.append(resort[order], np.zeros(len(leg)))),
        board=ints(np.append(options.ride >> 32, routes.board[leg])[by_owner]),
        need=ints(np.append(options.need, loyal_need)[by_owner]),
        target=ints(np.append(target, loyal_target)[by_owner]),
        first_party=offsets(party_row, events + 1 + len(order) + len(leg)),
        group=ints(members[parties]),
        planned_arrival=groups.planned_arrival[members[parties]],
        passengers=floats((groups.passengers[members] * share)[parties]),
    )
