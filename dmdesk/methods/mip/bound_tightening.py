"""Bound tightening: upper bounds on the event times that keep an optimal plan, (R8)-(R11).

Cutting a timetable x down to min(x, upper) brings some groups in sooner, and can break connections into the departures
that were cut. If on every train the certain gains outweigh the possible losses, cutting never makes a plan worse. The
bounds start as low as they can be, and rise wherever a train fails that test.
"""

from typing import NamedTuple

import numpy as np

from dmdesk.common.errors import Cancelled
from dmdesk.common.progress import TaskControl
from dmdesk.engine.graph import NEVER, Timing
from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import held_time, unheld_time
from dmdesk.methods.mip.candidate_routes import CandidateRoutes
from dmdesk.methods.mip.candidate_times import CandidateTimes
from dmdesk.model.arrays import NONE, Floats, Ints, ints
from dmdesk.model.network import ActivityKind


class _Tightening(NamedTuple):
    timing: Timing
    times: CandidateTimes
    upper: Ints
    following: Ints
    """Per event: the next of its train, at least `min_duration` later."""
    min_duration: Ints
    cost: Floats
    """Per candidate time: the least that the event costs more at this time than at its upper bound."""
    cheapest: Ints
    """Per candidate time: the index of the event's cheapest time that is no earlier."""
    # Per departure, the terms of (R10) for `last_group`. `at_risk` lists the departures where that group can lose.
    last_group: Ints
    ready: Ints
    earliest: Ints
    remaining: Ints
    at_risk: Ints


def tighten_upper_bounds(
    problem: Problem, times: CandidateTimes, routes: CandidateRoutes, least_upper: Ints, control: TaskControl
) -> Ints:
    """A timetable, at least `least_upper`, that some optimal plan does not exceed. Raises Cancelled."""
    activities, events = problem.activities, len(least_upper)
    own = (activities.kind == ActivityKind.RUN) | (activities.kind == ActivityKind.DWELL)
    following, min_duration = np.full(events, NONE, np.int32), np.zeros(events, np.int32)
    following[activities.tail[own]], min_duration[activities.tail[own]] = activities.head[own], activities.duration[own]
    work = _Tightening(
        problem.timing,
        times,
        ints(np.maximum(least_upper, times.low)),
        following,
        min_duration,
        np.empty(len(times.value)),
        np.empty(len(times.value), np.int32),
        *(np.empty(events, np.int32) for _ in range(5)),
    )
    while _raise_upper_bounds(work, routes):
        if control.stopped:
            raise Cancelled
    return work.upper


@inner_kernel
def _add_group_costs(work: _Tightening, routes: CandidateRoutes, group: int) -> None:
    """Add to `cost` what a group is certain to gain from the cut (R9), less the most that it can lose (R10)."""
    timing, times, upper = work.timing, work.times, work.upper
    own = range(routes.first_route[group], routes.first_route[group + 1])
    passengers = routes.passengers[group]

    # (R8): after the cut the group arrives by `assured`. Before `others_earliest` it can only arrive with `first_end`.
    assured, others_earliest, first, first_end = routes.guaranteed[group], routes.guaranteed[group], NEVER, NONE
    for route in own:
        end, earliest = routes.end[route], routes.earliest[route]
        if end != first_end or end == NONE:
            others_earliest = min(others_earliest, max(earliest, first))
        if earliest < first:
            first, first_end = earliest, end
        arrives = earliest if end == NONE else max(upper[end], earliest)
        for critical in range(routes.first_critical[route], routes.first_critical[route + 1]):
            connection = routes.connection[critical]
            if (
                upper[timing.feeder[connection]] + timing.min_transfer[connection]
                > times.low[timing.departure[connection]]
            ):
                arrives = NEVER
        assured = min(assured, arrives)
    if first_end != NONE and assured < others_earliest:
        for index in range(times.first[first_end], times.first[first_end + 1]):
            work.cost[index] += passengers * max(min(times.value[index], others_earliest) - assured, 0)

    count = 0
    for route in own:
        if routes.earliest[route] >= assured:
            continue
        for critical in range(routes.first_critical[route], routes.first_critical[route + 1]):
            connection = routes.connection[critical]
            feeder, departure, transfer = (
                timing.feeder[connection],
                timing.departure[connection],
                timing.min_transfer[connection],
            )
            if upper[feeder] + transfer <= upper[departure]:
                continue
            if work.last_group[departure] != group:
                work.last_group[departure], work.at_risk[count] = group, departure
                work.ready[departure] = work.earliest[departure] = work.remaining[departure] = NEVER
                count += 1
            work.ready[departure] = min(work.ready[departure], times.low[feeder] + transfer)
            work.earliest[departure] = min(work.earliest[departure], routes.earliest[route])
            work.remaining[departure] = min(work.remaining[departure], routes.remaining[critical])
    for position in range(count):
        departure = work.at_risk[position]
        for index in range(times.first[departure], times.first[departure + 1]):
            time = times.value[index]
            if time > upper[departure] and time >= work.ready[departure]:
                arrives = max(work.earliest[departure], time + work.remaining[departure])
                work.cost[index] -= passengers * max(assured - arrives, 0)


@inner_kernel
def _first_index(times: CandidateTimes, event: int, time: int) -> int:
    """The index of an event's first candidate time at or after `time`, or of its last if there is none."""
    index = times.first[event]
    while index + 1 < times.first[event + 1] and times.value[index] < time:
        index += 1
    return index


@kernel
def _raise_upper_bounds(work: _Tightening, routes: CandidateRoutes) -> bool:
    """Raise the upper bounds to each train's cheapest sequence of times (R11). Returns whether any bound rose."""
    timing, times, upper, cost, cheapest = work.timing, work.times, work.upper, work.cost, work.cheapest
    for event in range(len(upper)):
        upper[event] = held_time(
            timing, times.fixed, upper, event, max(upper[event], unheld_time(timing, upper, event))
        )
        work.last_group[event] = NONE
    for index in range(len(cost)):
        cost[index] = 0
    for group in range(len(routes.guaranteed)):
        _add_group_costs(work, routes, group)

    # Backward along each train, `cost` becomes that of the cheapest way on from each candidate time.
    for event in range(len(upper) - 1, -1, -1):
        following, best = work.following[event], NONE
        onward = NONE if following == NONE else times.first[following + 1] - 1
        for index in range(times.first[event + 1] - 1, times.first[event] - 1, -1):
            if following != NONE:
                while (
                    onward > times.first[following]
                    and times.value[onward - 1] >= times.value[index] + work.min_duration[event]
                ):
                    onward -= 1
                cost[index] += cost[cheapest[onward]]
            if best == NONE or cost[index] <= cost[best]:
                best = index
            cheapest[index] = best
        work.ready[event] = 0

    # Forward along each train, with `ready` as the earliest time that the event before allows.
    raised = False
    for event in range(len(upper)):
        time = times.value[cheapest[_first_index(times, event, work.ready[event])]]
        if time > upper[event]:
            upper[event], raised = time, True
        if work.following[event] != NONE:
            work.ready[work.following[event]] = time + work.min_duration[event]
    return raised
