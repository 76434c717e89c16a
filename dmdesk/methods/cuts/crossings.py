"""What would have to change in a timetable for a group to arrive sooner: the terms of (C6).

In the timetable the group can reach some runs, and each platform from some time on. A faster route leaves all that
behind for a last time. It does so by boarding a train that now leaves too early, or by getting off one that now arrives
too late. Such a step counts only if the rest of the way could then be done in time, with every train at its best.
"""

from typing import NamedTuple

import numpy as np

from dmdesk.engine.graph import ALWAYS, AT_ORIGIN, NEVER, Groups, PassengerGraph, Timing
from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.engine.problem import Problem
from dmdesk.engine.routing import NO_ROUTE, delay_of
from dmdesk.model.arrays import NONE, EventId, Flags, GroupId, IntRows, Ints, ints


class _Scan(NamedTuple):
    timing: Timing
    graph: PassengerGraph
    groups: Groups
    low: Ints
    high: Ints
    time: Ints
    order: Ints
    # Per event.
    reached: Flags
    """Both ends of the runs that the group can be on."""
    ready: Ints
    """When the group can board a departure."""
    latest: Ints
    """For an event that is not reached: its last time at which the group could arrive in time. Or ALWAYS."""
    # Per queue.
    ready_at: Ints
    latest_at: Ints
    periods: IntRows


class Crossings:
    """For one timetable, whose events can move from `low` to `high`."""

    def __init__(self, problem: Problem, low: Ints, high: Ints, time: Ints) -> None:
        events, queues = len(time), len(problem.graph.queues.station)
        self._scan = _Scan(
            problem.timing,
            problem.graph,
            problem.groups,
            low,
            high,
            time,
            ints(np.argsort(time, kind="stable")),
            np.empty(events, np.bool_),
            ready=np.empty(events, np.int32),
            latest=np.empty(events, np.int32),
            ready_at=np.empty(queues, np.int32),
            latest_at=np.empty(queues, np.int32),
            periods=np.empty((events, 3), np.int32),
        )

    def of(self, group: GroupId) -> tuple[int, list[list[int]]]:
        """The group's delay, and rows of event, first time and last time. It is less late only if one is met."""
        delay, count = _find_crossings(self._scan, group)
        return delay, self._scan.periods[:count].tolist()


@inner_kernel
def _min_duration(timing: Timing, tail: EventId, head: EventId) -> int:
    least = 0
    for activity in range(timing.first_activity[head], timing.first_activity[head + 1]):
        if timing.tail[activity] == tail:
            least = max(least, timing.duration[activity])
    return least


@inner_kernel
def _takes_passengers(graph: PassengerGraph, departure: EventId) -> bool:
    return graph.queues.of_event[departure] != NONE and graph.need[graph.first_arc[departure]] < NEVER


@kernel
def _reach(scan: _Scan, group: GroupId) -> int:
    """Mark where the group can get to in the timetable, and return its arrival."""
    graph, queues, groups, arrival = scan.graph, scan.graph.queues, scan.groups, NO_ROUTE
    for event in range(len(scan.time)):
        scan.reached[event], scan.ready[event] = event == groups.node[group], NEVER
    for queue in range(len(scan.ready_at)):
        at_origin = groups.node[group] == AT_ORIGIN and queues.station[queue] == groups.origin[group]
        scan.ready_at[queue] = groups.start[group] if at_origin else NEVER
    grown = True
    while grown:
        grown = False
        for event in scan.order:
            if graph.ride[event] != NONE:
                if _takes_passengers(graph, event):
                    scan.ready[event] = min(scan.ready[event], scan.ready_at[queues.of_event[event]])
                if not scan.reached[event] and scan.ready[event] <= scan.time[event]:
                    scan.reached[event] = scan.reached[graph.ride[event]] = grown = True
            elif scan.reached[event]:
                if graph.exit[event] == groups.column[group]:
                    arrival = min(arrival, scan.time[event])
                for arc in range(graph.first_arc[event], graph.first_arc[event + 1]):
                    queue, via = queues.joined_by[arc], graph.via[arc]
                    if graph.need[arc] == NEVER:
                        continue
                    if queue != NONE:
                        ready = scan.time[event] + queues.transfer[arc]
                        grown |= ready < scan.ready_at[queue]
                        scan.ready_at[queue] = min(scan.ready_at[queue], ready)
                    else:
                        grown |= scan.time[event] + graph.need[arc] < scan.ready[via]
                        scan.ready[via] = min(scan.ready[via], scan.time[event] + graph.need[arc])
    return arrival


@inner_kernel
def _latest_arrival(scan: _Scan, event: EventId, column: int, in_time: int) -> int:
    """The last time of an arrival from which the destination can be reached `in_time` on runs that are not reached."""
    graph, queues = scan.graph, scan.graph.queues
    latest = in_time if graph.exit[event] == column else ALWAYS
    for arc in range(graph.first_arc[event], graph.first_arc[event + 1]):
        queue, via = queues.joined_by[arc], graph.via[arc]
        if graph.need[arc] == NEVER:
            continue
        if queue != NONE:
            latest = max(latest, scan.latest_at[queue] - queues.transfer[arc])
        elif not scan.reached[via] and scan.low[via] < scan.ready[via] and graph.connection[arc] != NONE:
            latest = max(latest, min(scan.latest[via], scan.ready[via] - 1) - graph.need[arc])
        elif not scan.reached[via] and graph.connection[arc] == NONE:
            latest = max(latest, scan.latest[via] - _min_duration(scan.timing, event, via))
    return min(latest, scan.high[event])


@kernel
def _look_back(scan: _Scan, column: int, in_time: int) -> None:
    graph, queues = scan.graph, scan.graph.queues
    for event in range(len(scan.latest)):
        scan.latest[event] = ALWAYS
    for queue in range(len(scan.latest_at)):
        scan.latest_at[queue] = ALWAYS
    grown = True
    while grown:
        grown = False
        for event in range(len(scan.latest) - 1, -1, -1):
            if scan.reached[event] or scan.low[event] > in_time:
                continue
            ride, queue = graph.ride[event], queues.of_event[event]
            if ride == NONE:
                latest = _latest_arrival(scan, event, column, in_time)
            else:
                latest = min(scan.latest[ride] - _min_duration(scan.timing, event, ride), scan.high[event])
            if latest >= scan.low[event] and latest > scan.latest[event]:
                scan.latest[event], grown = latest, True
                if ride != NONE and _takes_passengers(graph, event) and scan.low[event] < scan.ready_at[queue]:
                    scan.latest_at[queue] = max(scan.latest_at[queue], min(latest, scan.ready_at[queue] - 1))


@kernel
def _find_crossings(scan: _Scan, group: GroupId) -> tuple[int, int]:
    """The group's delay, and the number of `periods`."""
    groups, column, count = scan.groups, scan.groups.column[group], 0
    delay = delay_of(groups, group, _reach(scan, group))
    in_time = NO_ROUTE if delay > groups.give_up else groups.planned_arrival[group] + delay - 1
    _look_back(scan, column, in_time)
    for event in range(len(scan.time)):
        first, last = max(scan.ready[event], scan.low[event]), scan.latest[event]
        if scan.reached[event] and scan.graph.ride[event] == NONE:
            first, last = scan.low[event], _latest_arrival(scan, event, column, in_time)
        if first <= last:
            scan.periods[count, 0], scan.periods[count, 1], scan.periods[count, 2] = event, first, last
            count += 1
    return delay, count
