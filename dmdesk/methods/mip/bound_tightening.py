"""How late an event can be in a best plan: what a hold can save, against what it must cost.

Take any timetable x and cut it down to a ceiling U, event by event. Groups that are sure to end on a train that was
cut gain. Groups can lose only through a connection into a departure that was cut. If on every train, however it runs
above the ceiling, the sure gains outweigh the possible losses, then cutting never hurts and some best plan lies
under U. So start with no room at all, and raise the ceiling wherever a train fails that test.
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
    levels: CandidateTimes
    ceiling: Ints
    following: Ints
    """Per event: the next of its train, at least `gap` later."""
    gap: Ints
    cost: Floats
    """Per level: the least that an event at this time costs more than at its ceiling."""
    choice: Ints
    """Per level: the cheapest level at or above it."""
    # What one group can lose at each departure.
    owner: Ints
    ready: Ints
    earliest: Ints
    remaining: Ints
    at_risk: Ints


def tighten_upper_bounds(
    problem: Problem, levels: CandidateTimes, options: CandidateRoutes, floor: Ints, control: TaskControl
) -> Ints:
    """A timetable, nowhere below `floor`, under which a best plan lies. Raises Cancelled when the control stops."""
    activities, events = problem.activities, len(floor)
    own = (activities.kind == ActivityKind.RUN) | (activities.kind == ActivityKind.DWELL)
    following, gap = np.full(events, NONE, np.int32), np.zeros(events, np.int32)
    following[activities.tail[own]], gap[activities.tail[own]] = activities.head[own], activities.duration[own]
    work = _Tightening(
        problem.timing,
        levels,
        ints(np.maximum(floor, levels.low)),
        following,
        gap,
        np.empty(len(levels.value)),
        np.empty(len(levels.value), np.int32),
        *(np.empty(events, np.int32) for _ in range(5)),
    )
    while _raise_ceiling(work, options):
        if control.stopped:
            raise Cancelled
    return work.ceiling


@inner_kernel
def _weigh_group(work: _Tightening, options: CandidateRoutes, group: int) -> None:
    timing, levels, ceiling = work.timing, work.levels, work.ceiling
    own = range(options.first_option[group], options.first_option[group + 1])
    passengers = options.passengers[group]

    # Under the ceiling the group arrives by `assured`. Before `rival` it can only arrive with `sole_end`.
    assured, rival, first, sole_end = options.bound[group], options.bound[group], NEVER, NONE
    for option in own:
        end, earliest = options.end[option], options.earliest[option]
        if end != sole_end or end == NONE:
            rival = min(rival, max(earliest, first))
        if earliest < first:
            first, sole_end = earliest, end
        arrives = earliest if end == NONE else ceiling[end]
        for step in range(options.first_step[option], options.first_step[option + 1]):
            connection = options.connection[step]
            if (
                ceiling[timing.feeder[connection]] + timing.min_transfer[connection]
                > levels.low[timing.departure[connection]]
            ):
                arrives = NEVER
        assured = min(assured, arrives)
    if sole_end != NONE and assured < rival:
        for level in range(levels.first[sole_end], levels.first[sole_end + 1]):
            work.cost[level] += passengers * max(min(levels.value[level], rival) - assured, 0)

    count = 0
    for option in own:
        if options.earliest[option] >= assured:
            continue
        for step in range(options.first_step[option], options.first_step[option + 1]):
            connection = options.connection[step]
            feeder, departure, transfer = (
                timing.feeder[connection],
                timing.departure[connection],
                timing.min_transfer[connection],
            )
            if ceiling[feeder] + transfer <= ceiling[departure]:
                continue
            if work.owner[departure] != group:
                work.owner[departure], work.at_risk[count] = group, departure
                work.ready[departure] = work.earliest[departure] = work.remaining[departure] = NEVER
                count += 1
            work.ready[departure] = min(work.ready[departure], levels.low[feeder] + transfer)
            work.earliest[departure] = min(work.earliest[departure], options.earliest[option])
            work.remaining[departure] = min(work.remaining[departure], options.remaining[step])
    for position in range(count):
        departure = work.at_risk[position]
        for level in range(levels.first[departure], levels.first[departure + 1]):
            time = levels.value[level]
            if time > ceiling[departure] and time >= work.ready[departure]:
                arrives = max(work.earliest[departure], time + work.remaining[departure])
                work.cost[level] -= passengers * max(assured - arrives, 0)


@inner_kernel
def _first_level(levels: CandidateTimes, event: int, time: int) -> int:
    level = levels.first[event]
    while level + 1 < levels.first[event + 1] and levels.value[level] < time:
        level += 1
    return level


@kernel
def _raise_ceiling(work: _Tightening, options: CandidateRoutes) -> bool:
    """Raise the ceiling to each train's most promising run, and tell whether any train had one."""
    timing, levels, ceiling, cost, choice = work.timing, work.levels, work.ceiling, work.cost, work.choice
    for event in range(len(ceiling)):
        ceiling[event] = held_time(
            timing, levels.fixed, ceiling, event, max(ceiling[event], unheld_time(timing, ceiling, event))
        )
        work.owner[event] = NONE
    for level in range(len(cost)):
        cost[level] = 0
    for group in range(len(options.bound)):
        _weigh_group(work, options, group)

    # Backward along each train, `cost` becomes that of the best way on from each level.
    for event in range(len(ceiling) - 1, -1, -1):
        following, best = work.following[event], NONE
        onward = NONE if following == NONE else levels.first[following + 1] - 1
        for level in range(levels.first[event + 1] - 1, levels.first[event] - 1, -1):
            if following != NONE:
                while (
                    onward > levels.first[following]
                    and levels.value[onward - 1] >= levels.value[level] + work.gap[event]
                ):
                    onward -= 1
                cost[level] += cost[choice[onward]]
            if best == NONE or cost[level] <= cost[best]:
                best = level
            choice[level] = best
        work.ready[event] = 0

    raised = False
    for event in range(len(ceiling)):
        time = levels.value[choice[_first_level(levels, event, work.ready[event])]]
        if time > ceiling[event]:
            ceiling[event], raised = time, True
        if work.following[event] != NONE:
            work.ready[work.following[event]] = time + work.gap[event]
    return raised
