"""The disposition timetable: passes over the events in planned order.

One pass is enough while every train waits only for events that were planned before it. Otherwise the passes repeat
until no time changes. If that never happens, trains wait for each other in a circle.
"""

import numpy as np

from dmdesk.common.errors import InputError
from dmdesk.engine.graph import Timing
from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.model.arrays import NONE, ConnectionId, EventId, Flags, Ints, ints

_MOST_PASSES = 200
"""Beyond one for each activity and hold that leads to an earlier event."""


class Deadlock(InputError):
    """Trains would wait for each other for ever. `connections` are the holds in the circle."""

    def __init__(self, connections: Ints, cause: str = "these trains would wait for each other for ever") -> None:
        super().__init__(cause)
        self.connections = connections


def propagate(timing: Timing, held: Flags) -> tuple[Ints, Ints]:
    """Each event's earliest time under the held connections, and its time were it not itself held. Raises Deadlock."""
    time, unheld = np.empty_like(timing.planned), np.empty_like(timing.planned)
    if not settle_times(timing, held, time, unheld):
        raise Deadlock(_circle(timing, held))
    return time, unheld


def hold_within(timing: Timing, limit: Ints) -> Flags:
    """In time order, hold each connection whose passengers are ready at most its `limit` after the planned time."""
    held = np.zeros(len(limit), np.bool_)
    _hold_within(timing, limit, held, timing.earliest.copy())
    return held


def _circle(timing: Timing, held: Flags) -> Ints:
    """The holds in a circle of waiting events. One with a limit ends by itself, so those are looked at last."""
    unlimited = timing.leave_by == timing.leave_by.max(initial=0)
    for holds in (held & unlimited, held):
        before, by_hold = np.zeros_like(timing.planned), np.empty_like(timing.planned)
        _find_blockers(timing, holds, before, by_hold)
        if (before != NONE).any():
            event, path = int(np.argmax(before != NONE)), dict[int, int]()
            while event not in path:
                path[event], event = int(by_hold[event]), int(before[event])
            return ints([each for each in list(path.values())[list(path).index(event) :] if each != NONE][::-1])
    return ints(np.flatnonzero(held & (timing.feeder > timing.departure)))


@inner_kernel
def unheld_time(timing: Timing, time: Ints, event: EventId) -> int:
    """When an event can happen after its source delay and its fixed activities: (E1)."""
    earliest = timing.earliest[event]
    for activity in range(timing.first_activity[event], timing.first_activity[event + 1]):
        earliest = max(earliest, time[timing.tail[activity]] + timing.duration[activity])
    return earliest


@inner_kernel
def held_until(timing: Timing, time: Ints, connection: ConnectionId, unheld: int) -> int:
    """Until when a train waits for one held connection, if it could leave at `unheld`."""
    until = min(time[timing.feeder[connection]] + timing.min_transfer[connection], timing.leave_by[connection])
    return until if until - unheld <= timing.longest_hold[connection] else unheld


@inner_kernel
def held_time(timing: Timing, held: Flags, time: Ints, event: EventId, unheld: int) -> int:
    """When an event happens after its held connections too: (E2)."""
    earliest = unheld
    for connection in range(timing.first_connection[event], timing.first_connection[event + 1]):
        if held[connection]:
            earliest = max(earliest, held_until(timing, time, connection, unheld))
    return earliest


@kernel
def settle_times(timing: Timing, held: Flags, time: Ints, unheld: Ints) -> bool:
    """Solve (E1) and (E2) for every event. Returns whether the times came to rest."""
    looks_ahead, first, last = 0, len(time), 0
    for event in range(len(time)):
        time[event] = timing.earliest[event]
        for activity in range(timing.first_activity[event], timing.first_activity[event + 1]):
            if timing.tail[activity] > event:
                looks_ahead, first, last = looks_ahead + 1, min(first, event), max(last, timing.tail[activity])
    for connection in range(len(held)):
        if held[connection] and timing.feeder[connection] > timing.departure[connection]:
            looks_ahead += 1
            first, last = min(first, timing.departure[connection]), max(last, timing.feeder[connection])
    _pass_over(timing, held, time, unheld, 0, first)
    for _ in range(_MOST_PASSES + looks_ahead):  # only these events can wait for later ones
        if not _pass_over(timing, held, time, unheld, first, last + 1):
            _pass_over(timing, held, time, unheld, max(first, last + 1), len(time))
            return True
    return False


@kernel
def _pass_over(timing: Timing, held: Flags, time: Ints, unheld: Ints, first: int, stop: int) -> bool:
    """Apply (E1) and (E2) to a stretch of events, and return whether any time changed."""
    changed = False
    for event in range(first, stop):
        unheld[event] = unheld_time(timing, time, event)
        new = held_time(timing, held, time, event, unheld[event])
        changed |= new != time[event]
        time[event] = new
    return changed


@kernel
def _find_blockers(timing: Timing, held: Flags, before: Ints, by_hold: Ints) -> None:
    """For each event in or behind a circle, note another that it waits for, and the hold if any. Others get NONE."""
    changed = True
    while changed:
        changed = False
        for event in range(len(before)):
            if before[event] == NONE:
                continue
            blocker = by_hold[event] = NONE
            for connection in range(timing.first_connection[event], timing.first_connection[event + 1]):
                if held[connection] and before[timing.feeder[connection]] != NONE:
                    blocker, by_hold[event] = timing.feeder[connection], connection
            for activity in range(timing.first_activity[event], timing.first_activity[event + 1]):
                if before[timing.tail[activity]] != NONE:
                    blocker, by_hold[event] = timing.tail[activity], NONE
            before[event] = blocker
            changed |= blocker == NONE


@kernel
def _hold_within(timing: Timing, limit: Ints, held: Flags, time: Ints) -> None:
    """(E1) and (E2), where each pass decides the holds as it goes."""
    for _ in range(_MOST_PASSES):
        changed = False
        for event in range(len(time)):
            for connection in range(timing.first_connection[event], timing.first_connection[event + 1]):
                ready = time[timing.feeder[connection]] + timing.min_transfer[connection]
                held[connection] = ready - timing.planned[event] <= limit[connection]
            new = held_time(timing, held, time, event, unheld_time(timing, time, event))
            changed |= new != time[event]
            time[event] = new
        if not changed:
            return
