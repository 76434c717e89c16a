"""The disposition timetable: one pass over the events in planned order."""

import numpy as np

from dmdesk.engine.graph import Timing
from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.model.arrays import EventId, Flags, Ints


def propagate(timing: Timing, held: Flags) -> tuple[Ints, Ints]:
    """Each event's earliest time under the held connections, and its time were it not itself held."""
    time, unheld = np.empty_like(timing.planned), np.empty_like(timing.planned)
    _propagate(timing, held, time, unheld)
    return time, unheld


def hold_within(timing: Timing, limit: Ints) -> Flags:
    """In time order, hold each connection whose passengers are ready at most its `limit` after the planned time."""
    held = np.zeros(len(limit), np.bool_)
    _hold_within(timing, limit, held, np.empty_like(timing.planned))
    return held


@inner_kernel
def unheld_time(timing: Timing, time: Ints, event: EventId) -> int:
    earliest = timing.earliest[event]
    for activity in range(timing.first_activity[event], timing.first_activity[event + 1]):
        earliest = max(earliest, time[timing.tail[activity]] + timing.duration[activity])
    return earliest


@inner_kernel
def held_time(timing: Timing, held: Flags, time: Ints, event: EventId, earliest: int) -> int:
    for connection in range(timing.first_connection[event], timing.first_connection[event + 1]):
        if held[connection]:
            earliest = max(earliest, time[timing.feeder[connection]] + timing.min_transfer[connection])
    return earliest


@kernel
def _propagate(timing: Timing, held: Flags, time: Ints, unheld: Ints) -> None:
    for event in range(len(time)):
        unheld[event] = unheld_time(timing, time, event)
        time[event] = held_time(timing, held, time, event, unheld[event])


@kernel
def _hold_within(timing: Timing, limit: Ints, held: Flags, time: Ints) -> None:
    for event in range(len(time)):
        for connection in range(timing.first_connection[event], timing.first_connection[event + 1]):
            ready = time[timing.feeder[connection]] + timing.min_transfer[connection]
            held[connection] = ready - timing.planned[event] <= limit[connection]
        time[event] = held_time(timing, held, time, event, unheld_time(timing, time, event))
