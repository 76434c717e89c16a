"""The times each event can take."""

from typing import NamedTuple

import numpy as np

from dmdesk.engine.graph import Timing
from dmdesk.engine.jit import kernel
from dmdesk.model.arrays import Flags, Ints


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


def candidate_times(timing: Timing, fixed: Flags, free: Flags, ceiling: Ints, most: int) -> CandidateTimes:
    """The times that result from holding any of the `free` connections without an event passing its ceiling.

    The ceiling must itself be a timetable that meets the fixed activities and connections.
    """
    events = len(ceiling)
    room = min(8 * events, most)
    while True:
        levels = CandidateTimes(
            np.zeros(events + 1, np.int32),
            np.empty(room, np.int32),
            np.empty(events, np.int32),
            np.empty(events, np.int32),
            fixed,
            free & ~fixed,
        )
        if _fill(timing, ceiling, levels):
            return levels._replace(value=levels.value[: levels.first[-1]])
        if room == most:
            raise TooLarge
        room = min(4 * room, most)


@kernel
def _add(levels: CandidateTimes, begin: int, end: int, tail: int, duration: int, ceiling: int) -> int:
    """Merge a predecessor's times into `value[begin:end]`, and return the new end; -1 if there is no room."""
    value, at = levels.value, begin
    for position in range(levels.first[tail], levels.first[tail + 1]):
        time = value[position] + duration
        if value[begin] < time <= ceiling:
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
def _fill(timing: Timing, ceiling: Ints, levels: CandidateTimes) -> bool:
    low, high = levels.low, levels.high
    for event in range(len(low)):
        activities = range(timing.first_activity[event], timing.first_activity[event + 1])
        connections = range(timing.first_connection[event], timing.first_connection[event + 1])
        low[event] = timing.earliest[event]
        for activity in activities:
            low[event] = max(low[event], low[timing.tail[activity]] + timing.duration[activity])
        for connection in connections:
            if levels.fixed[connection]:
                low[event] = max(low[event], low[timing.feeder[connection]] + timing.min_transfer[connection])
        begin = levels.first[event]
        if begin == len(levels.value):
            return False
        levels.value[begin], end = low[event], begin + 1
        for activity in activities:
            if end > 0:
                end = _add(levels, begin, end, timing.tail[activity], timing.duration[activity], ceiling[event])
        for connection in connections:
            feeder, transfer = timing.feeder[connection], timing.min_transfer[connection]
            moves = high[feeder] + transfer > low[event] and low[feeder] + transfer <= ceiling[event]
            levels.free[connection] &= moves
            if end > 0 and moves and (levels.free[connection] or levels.fixed[connection]):
                end = _add(levels, begin, end, feeder, transfer, ceiling[event])
        if end < 0:
            return False
        levels.first[event + 1], high[event] = end, levels.value[end - 1]
    return True
