"""Candidate times: the times that each event can take (R2)."""

from typing import NamedTuple

import numpy as np

from dmdesk.engine.graph import NEVER, Timing
from dmdesk.engine.jit import kernel
from dmdesk.model.arrays import Flags, Ints, offsets


class CandidateTimes(NamedTuple):
    """Each event's possible times in rising order, from `low` to `high`: `value[first[event]:first[event + 1]]`."""

    first: Ints
    value: Ints
    low: Ints
    high: Ints
    fixed: Flags
    """Per connection: always held."""
    free: Flags
    """Per connection: may be held, and can then move its train."""


class TooLarge(Exception):
    """The model would not fit in the memory allowed."""


def candidate_times(timing: Timing, fixed: Flags, free: Flags, upper: Ints, most: int) -> CandidateTimes:
    """The times that result from holding any of the `free` connections with no event later than `upper`.

    `upper` must itself be a timetable that meets the activities and the `fixed` connections. Raises TooLarge if there
    are more than `most` times.
    """
    events = len(upper)
    capacity = min(8 * events, most)
    while True:
        times = CandidateTimes(
            np.zeros(events + 1, np.int32),
            np.empty(capacity, np.int32),
            np.empty(events, np.int32),
            np.empty(events, np.int32),
            fixed,
            free & ~fixed,
        )
        if _list_times(timing, upper, times):
            return times._replace(value=times.value[: times.first[-1]])
        if capacity == most:
            raise TooLarge
        capacity = min(4 * capacity, most)


def times_up_to(times: CandidateTimes, upper: Ints) -> CandidateTimes:
    """Those of the times that are no later than a timetable, even if what causes them is later."""
    event = np.repeat(np.arange(len(upper)), np.diff(times.first))
    kept = times.value <= upper[event]
    first, value = offsets(event[kept], len(upper)), times.value[kept]
    return times._replace(first=first, value=value, high=value[first[1:] - 1])


@kernel
def _merge_times(times: CandidateTimes, begin: int, end: int, tail: int, duration: int, limit: int, upper: int) -> int:
    """Merge a predecessor's times plus `duration`, at most `limit`, into `value[begin:end]`: one term of (R2).

    Returns the new end, or -1 if `value` is full.
    """
    value, at = times.value, begin
    for position in range(times.first[tail], times.first[tail + 1]):
        time = min(value[position] + duration, limit)
        if value[begin] < time <= upper:
            while at < end and value[at] < time:
                at += 1
            if at == end or value[at] != time:
                if end == len(value):
                    return -1
                for later in range(end, at, -1):
                    value[later] = value[later - 1]
                value[at] = time
                end += 1
    return end


@kernel
def _list_times(timing: Timing, upper: Ints, times: CandidateTimes) -> bool:
    """Fill in every event's candidate times (R2), and unmark the free connections that cannot move their train.

    Returns False if `value` is full.
    """
    low, high = times.low, times.high
    for event in range(len(low)):
        activities = range(timing.first_activity[event], timing.first_activity[event + 1])
        connections = range(timing.first_connection[event], timing.first_connection[event + 1])
        low[event] = timing.earliest[event]
        for activity in activities:
            low[event] = max(low[event], low[timing.tail[activity]] + timing.duration[activity])
        for connection in connections:
            if times.fixed[connection]:
                ready = low[timing.feeder[connection]] + timing.min_transfer[connection]
                low[event] = max(low[event], min(ready, timing.leave_by[connection]))
        begin = times.first[event]
        if begin == len(times.value):
            return False
        times.value[begin], end = low[event], begin + 1
        for activity in activities:
            if end > 0:
                tail, duration = timing.tail[activity], timing.duration[activity]
                end = _merge_times(times, begin, end, tail, duration, NEVER, upper[event])
        for connection in connections:
            feeder, transfer = timing.feeder[connection], timing.min_transfer[connection]
            limit = timing.leave_by[connection]
            moves = high[feeder] + transfer > low[event] and min(low[feeder] + transfer, limit) <= upper[event]
            times.free[connection] &= moves
            if end > 0 and moves and (times.free[connection] or times.fixed[connection]):
                end = _merge_times(times, begin, end, feeder, transfer, limit, upper[event])
        if end < 0:
            return False
        times.first[event + 1], high[event] = end, times.value[end - 1]
    return True
