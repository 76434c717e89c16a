"""Kernels for the passing points of a given order. They take no part in a problem's `Timing`.

No train is held at a passing point, so a chain of activities through such points is as good as one activity from its
first event to its last. Chains that are no longer than a way through some other event are left out.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.engine.simd import lowest_bit
from dmdesk.engine.track.dispatcher import NodeTiming, reopened
from dmdesk.model.arrays import NONE, IntRows, Ints, bucket, ints


class NodeArcs(NamedTuple):
    """Activities between nodes, by one of their ends."""

    first: Ints
    other_end: Ints
    duration: Ints

    @classmethod
    def by(cls, end: Ints, other_end: Ints, duration: Ints, nodes: int) -> "NodeArcs":
        first, order = bucket(end, nodes)
        return cls(first, other_end[order], duration[order])


def shortcuts(out_of: NodeArcs, sequence: Ints, events: int) -> Ints:
    """Rows of tail, head and duration. `sequence` has the nodes so that every activity leads to a later one."""
    nodes = len(out_of.first) - 1
    position = np.zeros(nodes, np.int32)
    position[sequence] = np.arange(len(sequence))
    label, pending = np.full(nodes, NONE, np.int64), np.zeros(nodes // 64 + 1, np.int64)
    rows = np.empty((4 * (nodes - events) + 1, 3), np.int32)
    while (count := _shortcuts(out_of, sequence, position, events, label, pending, rows)) > len(rows):
        rows = np.empty((count, 3), np.int32)
    return rows[:count]


def required_times(running: NodeTiming, into: NodeArcs, sequence: Ints, events: int, time: Ints) -> Ints:
    """Per node: the earliest time that its activities and closures allow, if the events have at least these times."""
    result = running.earliest.copy()
    result[:events] = time
    _require(running, into, sequence, result)
    return result


def standing_times(into: NodeArcs, sequence: Ints, events: int, earliest: Ints) -> Ints:
    """Per event: its earliest time, as raised by the earliest times of the passing points before it."""
    result = ints(earliest).copy()
    _stand(into, sequence, events, result)
    return result[:events].copy()


def latest_times(out_of: NodeArcs, sequence: Ints, latest: Ints) -> Ints:
    """Per node: its latest time, as lowered by the latest times of all that waits for it."""
    negated = -latest
    _stand(out_of, sequence[::-1].copy(), 0, negated)
    return -negated


@inner_kernel
def _reach(label: NDArray[np.int64], pending: NDArray[np.int64], position: int, node: int, new: int) -> int:
    """A label is twice the distance, plus 1 if an activity that is kept covers it. Returns the change in open ones."""
    old = label[node]
    if new <= old:
        return 0
    label[node] = new
    pending[position >> 6] |= 1 << (position & 63)
    return (old & 1) - (new & 1)


@kernel
def _shortcuts(
    out_of: NodeArcs,
    sequence: Ints,
    position: Ints,
    events: int,
    label: NDArray[np.int64],
    pending: NDArray[np.int64],
    rows: IntRows,
) -> int:
    count = 0
    for source in range(events):
        open_labels, left, word = 0, 0, position[source] >> 6
        for arc in range(out_of.first[source], out_of.first[source + 1]):
            head = out_of.other_end[arc]
            left += label[head] == NONE
            open_labels += _reach(label, pending, position[head], head, 2 * out_of.duration[arc] + (head < events))
        while left:
            while not pending[word]:
                word += 1
            node = sequence[word * 64 + lowest_bit(pending[word])]
            pending[word] &= pending[word] - 1
            reached, label[node], left = label[node], NONE, left - 1
            if not reached & 1:
                open_labels -= 1
                if node < events:
                    row = rows[min(count, len(rows) - 1)]
                    row[0], row[1], row[2] = source, node, reached >> 1
                    count += 1
            reached |= node < events
            if open_labels or not reached & 1:
                for arc in range(out_of.first[node], out_of.first[node + 1]):
                    head = out_of.other_end[arc]
                    left += label[head] == NONE
                    open_labels += _reach(label, pending, position[head], head, reached + 2 * out_of.duration[arc])
    return count


@kernel
def _require(running: NodeTiming, into: NodeArcs, sequence: Ints, time: Ints) -> None:
    for node in sequence:
        for arc in range(into.first[node], into.first[node + 1]):
            time[node] = max(time[node], time[into.other_end[arc]] + into.duration[arc])
        time[node] = reopened(running, node, time[node])


@kernel
def _stand(into: NodeArcs, sequence: Ints, events: int, earliest: Ints) -> None:
    for node in sequence:
        for arc in range(into.first[node], into.first[node + 1]):
            if into.other_end[arc] >= events:
                earliest[node] = max(earliest[node], earliest[into.other_end[arc]] + into.duration[arc])
