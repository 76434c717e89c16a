"""The rows that ask why an event is late: (M5), the cost of an order (M10), and the longest hold (M11)."""

from typing import NamedTuple

import numpy as np

from dmdesk.engine.graph import NEVER, Timing
from dmdesk.methods.mip.matrix import MatrixBuilder
from dmdesk.methods.mip.variables import ONE, Variables
from dmdesk.model.arrays import Flags, Ints, ints, matching


class WaitingArcs(NamedTuple):
    """The head waits until `duration` after the tail, but not beyond `limit`."""

    tail: Ints
    head: Ints
    duration: Ints
    limit: Ints


def waiting_arcs(timing: Timing, connections: Flags) -> WaitingArcs:
    """The fixed activities, and then these connections."""
    head = np.repeat(np.arange(len(timing.planned), dtype=np.int32), np.diff(timing.first_activity))
    return WaitingArcs(
        np.concatenate([timing.tail, timing.feeder[connections]]),
        np.concatenate([head, timing.departure[connections]]),
        np.concatenate([timing.duration, timing.min_transfer[connections]]),
        np.concatenate([np.full_like(head, NEVER), timing.leave_by[connections]]),
    )


def add_cause_constraints(builder: MatrixBuilder, timing: Timing, variables: Variables, constrained_from: Ints) -> None:
    """(M5): an event takes a constrained time only if an activity or a possible hold ends at exactly that time."""
    if (constrained_from < NEVER).any():
        event, time = _times_from(variables, constrained_from)
        arcs = waiting_arcs(timing, variables.times.fixed | variables.times.free)
        builder.add_rows(len(event), *_without_cause(variables, arcs, event, time))


def add_order_costs(builder: MatrixBuilder, timing: Timing, variables: Variables, cost: float) -> None:
    """(M10): a time that neither a source delay nor an activity explains costs an order."""
    low, arcs = variables.times.low, waiting_arcs(timing, np.zeros_like(variables.times.free))
    unheld = timing.earliest.copy()
    np.maximum.at(unheld, arcs.head, low[arcs.tail] + arcs.duration)
    event, time = _times_from(variables, unheld + 1)
    order = builder.add_columns(np.full(len(event), cost))
    builder.add_rows(
        len(event), (ints(np.arange(len(event))), order, -1), *_without_cause(variables, arcs, event, time)
    )


def add_longest_holds(builder: MatrixBuilder, timing: Timing, variables: Variables) -> None:
    """(M11): a departure is late only if an activity ends at most the longest hold before, or a fixed hold then."""
    times = variables.times
    longest = np.zeros_like(times.low)
    np.maximum.at(longest, timing.departure[times.free], timing.longest_hold[times.free])
    event, time = _times_from(
        variables, np.where(longest > 0, np.maximum(timing.earliest + longest, times.low) + 1, NEVER)
    )
    arcs, own = waiting_arcs(timing, times.fixed), ints(np.arange(len(event)))
    row, arc = matching(event, arcs.head)
    row, arc = row[time[row] <= arcs.limit[arc]], arc[time[row] <= arcs.limit[arc]]
    tail_from = time[row] - arcs.duration[arc] - longest[event[row]] * (arc < len(timing.tail))
    builder.add_rows(
        len(event),
        (own, np.full_like(own, ONE), 1),
        (own, variables.by(event, time - 1), -1),
        (row, np.full_like(row, ONE), -1),
        (row, variables.by(arcs.tail[arc], tail_from - 1), 1),
    )


def _times_from(variables: Variables, first: np.ndarray) -> tuple[Ints, Ints]:
    """Each event's candidate times from its `first` on, as columns of events and times."""
    events = ints(np.flatnonzero(first <= variables.times.high))
    position, time = variables.times_of(events)
    late = time >= first[events[position]]
    return events[position][late], time[late]


def _without_cause(variables: Variables, arcs: WaitingArcs, event: Ints, time: Ints) -> list[tuple[Ints, Ints, int]]:
    """The entries of rows that say: the event is at this time, less the arcs that end at exactly that time."""
    own, (row, arc) = ints(np.arange(len(event))), matching(event, arcs.head)
    row, arc = row[time[row] <= arcs.limit[arc]], arc[time[row] <= arcs.limit[arc]]
    cause, ends = arcs.tail[arc], time[row] - arcs.duration[arc]
    return [
        (own, variables.by(event, time), 1),
        (own, variables.by(event, time - 1), -1),
        (row, variables.by(cause, np.where(time[row] == arcs.limit[arc], NEVER, ends)), -1),
        (row, variables.by(cause, ends - 1), 1),
    ]
