"""The state of a what-if, and the journal that lets a trial be taken back at no more cost than making it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmdesk.engine.graph import Groups, PassengerGraph, Timing
from dmdesk.engine.jit import inner_kernel
from dmdesk.engine.routing import CLOSED, is_open
from dmdesk.engine.simd import LANES, load, store
from dmdesk.model.arrays import EventId, Flags, Floats, IntRows, Ints

# Journal entries end in (index, kind), after the old value: one number, or a row and its block.
TIME, UNHELD, ARC_COST, ARRIVAL, HEAD, QUEUED, QUEUED_TIME, SLOT, FIRST_JOINED, NEXT_JOINED, JOINED_SLOT, ROW = range(
    12
)
# Counters.
JOURNAL_END, FLIP_COUNT, JOURNAL_LOST, MAX_DELAY, WAITING = range(5)
COUNTERS = 5


class Members(NamedTuple):
    """A set of numbers that can be gone through and emptied quickly."""

    size: Ints
    """One number."""
    items: Ints
    has: Flags

    @classmethod
    def below(cls, size: int) -> "Members":
        return cls(np.zeros(1, np.int32), np.empty(size, np.int32), np.zeros(size, np.bool_))


class Joins(NamedTuple):
    """Under actual routing: a linked list per slot of the arcs that join the queue there, and what has changed."""

    first: Ints
    # Per arc.
    next: Ints
    slot: Ints
    changed_queues: Members
    changed_slots: Members


class State(NamedTuple):
    timing: Timing
    graph: PassengerGraph
    groups: Groups
    held: Flags
    time: Ints
    unheld: Ints
    arc_cost: Ints
    table: IntRows
    """The rows of the first `resident` blocks, then space for one more. Other blocks are swept again on each change."""
    resident: int
    arrival: Ints
    total: Floats
    """One number: the total delay in passenger-seconds."""
    hold_cost: float
    """In passenger-seconds, for each of the `counter[WAITING]` departures that wait."""
    counter: NDArray[np.int64]
    pending: NDArray[np.int64]
    """A bit per event that must be looked at again."""
    event_at: Ints
    """An order of the events that is close to the real one. `position` is each event's place in it."""
    position: Ints
    seeds: Members
    """Events whose time or arcs changed."""
    moved: Members
    """The events that the last `settle` moved."""
    joins: Joins
    journal: Ints
    flips: Ints


@inner_kernel
def add(members: Members, item: int) -> None:
    if not members.has[item]:
        members.has[item] = True
        members.items[members.size[0]] = item
        members.size[0] += 1


@inner_kernel
def clear(members: Members) -> None:
    for position in range(members.size[0]):
        members.has[members.items[position]] = False
    members.size[0] = 0


@inner_kernel
def _reserve(state: State, size: int) -> int:
    """Where the next journal entry goes. A full journal starts over, and going back then means starting afresh."""
    if state.counter[JOURNAL_END] + size > len(state.journal):
        state.counter[JOURNAL_END], state.counter[JOURNAL_LOST] = 0, 1
    state.counter[JOURNAL_END] += size
    return state.counter[JOURNAL_END] - size


@inner_kernel
def write(state: State, kind: int, array: Ints, index: int, value: int) -> None:
    """Set a number in the array of this kind, and note what it was."""
    at = _reserve(state, 3)
    state.journal[at], state.journal[at + 1], state.journal[at + 2] = array[index], index, kind
    array[index] = value


@inner_kernel
def write_row(state: State, block: int, event: EventId, old: object, new: object) -> None:
    """Set an event's row, and note what it was."""
    at = _reserve(state, LANES + 3)
    store(state.journal, at, old)
    state.journal[at + LANES], state.journal[at + LANES + 1], state.journal[at + LANES + 2] = block, event, ROW
    store(state.table[block], event * LANES, new)


@inner_kernel
def check_arc(state: State, arc: int) -> None:
    """Open or close an arc as the times say: (E3)."""
    arc_cost = 0 if is_open(state.graph, state.time, arc) else CLOSED
    if arc_cost != state.arc_cost[arc]:
        write(state, ARC_COST, state.arc_cost, arc, arc_cost)
        add(state.seeds, state.graph.tail[arc])


@inner_kernel
def rewind(state: State, to: int) -> None:
    """Undo the entries after a position in the journal."""
    journal, end, queues, joins = state.journal, state.counter[JOURNAL_END], state.graph.queues, state.joins
    # fmt: off
    arrays = (  # by kind
        state.time, state.unheld, state.arc_cost, state.arrival, state.graph.head,
        queues.departure, queues.time, queues.slot, joins.first, joins.next, joins.slot,
    )
    # fmt: on
    while end > to:
        kind, index, old = journal[end - 1], journal[end - 2], journal[end - 3]
        end -= 3
        if kind == ROW:
            end -= LANES
            store(state.table[old], index * LANES, load(journal, end))
        else:
            arrays[kind][index] = old
    state.counter[JOURNAL_END] = end
