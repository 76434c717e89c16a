"""Bound tightening: upper bounds on the event times that keep an optimal plan, (R8)-(R11).

Cutting a timetable x down to min(x, upper) brings some groups in sooner, and can break connections into the departures
that were cut. If on every train the certain gains outweigh the possible losses, cutting never makes a plan worse. The
bounds start as low as they can be, and rise wherever a train fails that test.

With a cost per order, the cut can also save an order or add one (R14). What a train's times cost then gives a second
set of bounds, which no plan exceeds that is within a margin of the best timetable (R15).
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
from dmdesk.model.arrays import NONE, Flags, Floats, Ints, ints
from dmdesk.model.network import ActivityKind

_GRAIN = 2.0**-16
"""Of a passenger. Gains are rounded down to it and losses up, so sums are exact and a term can be taken out again."""


class _Tightening(NamedTuple):
    timing: Timing
    times: CandidateTimes
    upper: Ints
    following: Ints
    """Per event: the next of its train, at least `min_duration` later."""
    min_duration: Ints
    order_cost: float
    saved_order: Floats
    """Per event: what the cut is certain to save if the event is later than the one before it in its train demands."""
    counted: Ints
    """The upper bounds for which `group_cost` holds."""
    stale: Flags
    """Per connection: whether the upper bound of its feeder or its departure has risen since."""
    group_cost: Floats
    """Per candidate time: the least that the event costs passengers more at this time than at its upper bound."""
    own_cost: Floats
    """The same, with the cost of orders."""
    cost: Floats
    """The same, with the cheapest way on along the train."""
    cheapest: Ints
    """Per candidate time: the index of the event's cheapest time that is no earlier."""
    # Per departure, the terms of (R10) for one group. `at_risk` lists the departures where that group can lose.
    is_at_risk: Flags
    ready: Ints
    earliest: Ints
    remaining: Ints
    at_risk: Ints


def tighten_upper_bounds(
    problem: Problem,
    times: CandidateTimes,
    routes: CandidateRoutes,
    least_upper: Ints,
    control: TaskControl,
    order_cost: float = 0.0,
    margin: float | None = None,
) -> Ints:
    """A timetable, at least `least_upper`, that some optimal timetable does not exceed. Raises Cancelled.

    With a `margin`, every timetable that exceeds it is worse than the optimum by more than that. The cost and the
    margin are in passenger-seconds.
    """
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
        float(order_cost),
        np.zeros(events),
        np.full(events, NONE, np.int32),
        np.zeros(len(problem.timing.feeder), np.bool_),
        np.zeros(len(times.value)),
        np.empty(len(times.value)),
        np.empty(len(times.value)),
        np.empty(len(times.value), np.int32),
        np.zeros(events, np.bool_),
        *(np.empty(events, np.int32) for _ in range(4)),
    )
    while _raise_upper_bounds(work, routes):
        if control.stopped:
            raise Cancelled
    if margin is not None:
        _raise_to_margin(work, np.full(len(times.value), np.inf), float(margin))
    return work.upper


@kernel
def _add_group_costs(work: _Tightening, routes: CandidateRoutes, group: int, upper: Ints, sign: int) -> None:
    """Add to `group_cost` what a group is certain to gain from a cut (R9), less the most that it can lose (R10)."""
    timing, times, grains = work.timing, work.times, routes.passengers[group] / _GRAIN
    own = range(routes.first_route[group], routes.first_route[group + 1])
    gaining, losing = sign * _GRAIN * int(grains), sign * _GRAIN * (int(grains) + (grains > int(grains)))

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
            work.group_cost[index] += gaining * max(min(times.value[index], others_earliest) - assured, 0)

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
            if not work.is_at_risk[departure]:
                work.is_at_risk[departure], work.at_risk[count] = True, departure
                work.ready[departure] = work.earliest[departure] = work.remaining[departure] = NEVER
                count += 1
            work.ready[departure] = min(work.ready[departure], times.low[feeder] + transfer)
            work.earliest[departure] = min(work.earliest[departure], routes.earliest[route])
            work.remaining[departure] = min(work.remaining[departure], routes.remaining[critical])
    for position in range(count):
        departure = work.at_risk[position]
        work.is_at_risk[departure] = False
        for index in range(times.first[departure], times.first[departure + 1]):
            time = times.value[index]
            if time > upper[departure] and time >= work.ready[departure]:
                arrives = max(work.earliest[departure], time + work.remaining[departure])
                work.group_cost[index] -= losing * max(assured - arrives, 0)


@kernel
def _update_group_costs(work: _Tightening, routes: CandidateRoutes) -> None:
    """Work out (R9) and (R10) again for the groups whose routes touch an upper bound that has risen."""
    upper, counted, timing, is_first = work.upper, work.counted, work.timing, work.counted[0] == NONE
    for connection in range(len(work.stale)):
        feeder, departure = timing.feeder[connection], timing.departure[connection]
        work.stale[connection] = (upper[feeder] != counted[feeder]) | (upper[departure] != counted[departure])
    for group in range(len(routes.guaranteed)):
        first, stop, is_stale = routes.first_route[group], routes.first_route[group + 1], is_first
        for route in range(first, stop):
            is_stale |= upper[routes.end[route]] != counted[routes.end[route]]
        for critical in range(routes.first_critical[first], routes.first_critical[stop]):
            is_stale |= work.stale[routes.connection[critical]]
        if is_stale:
            if not is_first:
                _add_group_costs(work, routes, group, counted, -1)
            _add_group_costs(work, routes, group, upper, 1)
    for event in range(len(upper)):
        counted[event] = upper[event]


@inner_kernel
def _first_index(times: CandidateTimes, event: int, time: int) -> int:
    """The index of an event's first candidate time at or after `time`, or of its last if there is none."""
    index = times.first[event]
    while index + 1 < times.first[event + 1] and times.value[index] < time:
        index += 1
    return index


@inner_kernel
def _add_order_costs(work: _Tightening, event: int) -> None:
    """Note whether the cut is certain to save an order at an event, or else may add one (R14)."""
    timing, times, upper = work.timing, work.times, work.upper
    never_waits = upper[event] == unheld_time(timing, times.low, event)
    work.saved_order[event] = work.order_cost if never_waits else 0.0
    for activity in range(timing.first_activity[event], timing.first_activity[event + 1]):
        tail, duration = timing.tail[activity], timing.duration[activity]
        is_own = work.following[tail] == event and work.min_duration[tail] == duration
        if not is_own and times.high[tail] + duration > times.low[event]:
            work.saved_order[event] = 0.0
        if not never_waits and upper[tail] + duration < upper[event]:
            for index in range(times.first[tail], times.first[tail + 1]):
                work.own_cost[index] -= work.order_cost * (times.value[index] > upper[tail])


@inner_kernel
def _cheapest_from(work: _Tightening, event: int, index: int) -> int:
    """The index of an event's cheapest time, if it need not wait for the one at `index` and can be no earlier."""
    if index + 1 < work.times.first[event + 1]:
        later = work.cheapest[index + 1]
        if work.cost[later] + work.saved_order[event] < work.cost[index]:
            return later
    return index


@inner_kernel
def _make_timetable(work: _Tightening) -> None:
    timing, upper = work.timing, work.upper
    for event in range(len(upper)):
        at_least = max(upper[event], unheld_time(timing, upper, event))
        upper[event] = held_time(timing, work.times.fixed, upper, event, at_least)


@kernel
def _raise_upper_bounds(work: _Tightening, routes: CandidateRoutes) -> bool:
    """Raise the upper bounds to each train's cheapest sequence of times (R11). Returns whether any bound rose."""
    times, upper, cost, cheapest = work.times, work.upper, work.cost, work.cheapest
    _make_timetable(work)
    _update_group_costs(work, routes)
    for index in range(len(cost)):
        work.own_cost[index] = work.group_cost[index]
    for event in range(len(upper) if work.order_cost else 0):
        _add_order_costs(work, event)

    # Backward along each train, `cost` becomes that of the cheapest way on from each candidate time.
    for event in range(len(upper) - 1, -1, -1):
        following, best = work.following[event], NONE
        onward = NONE if following == NONE else times.first[following + 1] - 1
        for index in range(times.first[event + 1] - 1, times.first[event] - 1, -1):
            cost[index] = work.own_cost[index]
            if following != NONE:
                while (
                    onward > times.first[following]
                    and times.value[onward - 1] >= times.value[index] + work.min_duration[event]
                ):
                    onward -= 1
                chosen = _cheapest_from(work, following, onward)
                cost[index] += cost[chosen] + work.saved_order[following] * (chosen != onward)
            if best == NONE or cost[index] <= cost[best]:
                best = index
            cheapest[index] = best
        work.ready[event] = 0

    # Forward along each train, with `ready` as the earliest time that the event before allows.
    raised = False
    for event in range(len(upper)):
        time = times.value[_cheapest_from(work, event, _first_index(times, event, work.ready[event]))]
        if time > upper[event]:
            upper[event], raised = time, True
        if work.following[event] != NONE:
            work.ready[work.following[event]] = time + work.min_duration[event]
    return raised


@kernel
def _raise_to_margin(work: _Tightening, before: Floats, margin: float) -> None:
    """Raise the upper bounds to every time on a sequence that costs at most the margin (R15).

    `before` is infinite, and becomes the cost of the cheapest way to each candidate time.
    """
    times = work.times
    for event in range(len(work.upper)):
        work.ready[event] = 0  # becomes 1 for an event that follows another of its train
    for event in range(len(work.upper)):
        following, earlier = work.following[event], np.inf
        if not work.ready[event]:
            before[times.first[event]] = 0.0
        if following != NONE:
            work.ready[following] = 1
        for index in range(times.first[event], times.first[event + 1]):
            so_far, earlier = min(before[index], earlier + work.saved_order[event]), min(earlier, before[index])
            if so_far + work.cost[index] <= margin:
                work.upper[event] = max(work.upper[event], times.value[index])
            if following != NONE:
                onward = _first_index(times, following, times.value[index] + work.min_duration[event])
                before[onward] = min(before[onward], so_far + work.own_cost[index])
    _make_timetable(work)
