"""Kernels that change a few decisions and redo only what depends on them.

New times run forward from the changed departures, and new rows backward from the events they touch. Every write goes
into a journal, so that a trial can be taken back at no more cost than making it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmdesk.engine.graph import Groups, PassengerGraph, Timing
from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.engine.propagation import held_time, unheld_time
from dmdesk.engine.routing import CHANGE_BITS, CLOSED, best_row, group_key, is_open, sweep
from dmdesk.engine.simd import LANES, equal, highest_bit, less, load, lowest_bit, store
from dmdesk.model.arrays import NONE, ConnectionId, EventId, Flags, Floats, GroupId, Ints

# Journal entries end in (index, kind), after the old value: one number, or a row and its block.
TIME, ARC_COST, ARRIVAL, ROW = range(4)
# Counters.
JOURNAL_END, FLIP_COUNT, JOURNAL_LOST, SEED_COUNT, MAX_DELAY, MOVED = range(6)
COUNTERS = 6
_ALL_LANES = (1 << LANES) - 1


class State(NamedTuple):
    timing: Timing
    graph: PassengerGraph
    groups: Groups
    held: Flags
    time: Ints
    arc_cost: Ints
    table: Ints
    """The rows of the first `resident` blocks, then room for one more. Other blocks are swept again on each change."""
    resident: int
    arrival: Ints
    total: Floats
    """One number: the total delay in passenger-seconds."""
    counter: NDArray[np.int64]
    pending: NDArray[np.int64]
    """A bit per event that must be looked at again."""
    seeds: Ints
    """Events whose time or arcs changed, each once."""
    seeded: Flags
    moved: Ints
    """The events that the last `settle` moved."""
    journal: Ints
    flips: Ints


class Mark(NamedTuple):
    """A state to go back to."""

    journal_end: int
    flip_count: int
    total: float


@inner_kernel
def _touch(state: State, event: EventId) -> None:
    state.pending[event >> 6] |= 1 << (event & 63)


@inner_kernel
def _room(state: State, size: int) -> int:
    """Where the next journal entry goes. A full journal starts over, and going back then means starting afresh."""
    if state.counter[JOURNAL_END] + size > len(state.journal):
        state.counter[JOURNAL_END], state.counter[JOURNAL_LOST] = 0, 1
    state.counter[JOURNAL_END] += size
    return state.counter[JOURNAL_END] - size


@inner_kernel
def _write(state: State, kind: int, array: Ints, index: int, value: int) -> None:
    at = _room(state, 3)
    state.journal[at], state.journal[at + 1], state.journal[at + 2] = array[index], index, kind
    array[index] = value


@inner_kernel
def _seed(state: State, event: EventId) -> None:
    if not state.seeded[event]:
        state.seeded[event] = True
        state.seeds[state.counter[SEED_COUNT]] = event
        state.counter[SEED_COUNT] += 1


@inner_kernel
def _check_arc(state: State, arc: int) -> None:
    arc_cost = 0 if is_open(state.graph, state.time, arc) else CLOSED
    if arc_cost != state.arc_cost[arc]:
        _write(state, ARC_COST, state.arc_cost, arc, arc_cost)
        _seed(state, state.graph.tail[arc])


@inner_kernel
def _price(state: State, rows: Ints, group: GroupId) -> None:
    groups = state.groups
    key = group_key(
        state.graph, groups, state.timing.planned, state.time, state.arc_cost, rows, state.counter[MAX_DELAY], group
    )
    old, new = state.arrival[group], key >> CHANGE_BITS
    if new != old:
        limit = groups.planned_arrival[group] + groups.give_up
        state.total[0] += groups.passengers[group] * (min(new, limit) - min(old, limit))
        _write(state, ARRIVAL, state.arrival, group, new)


@inner_kernel
def _price_at(state: State, rows: Ints, block: int, event: EventId, lanes: int) -> None:
    groups = state.groups
    for position in range(groups.first_at_node[event], groups.first_at_node[event + 1]):
        group = groups.at_node[position]
        lane = groups.column[group] - block * LANES
        if 0 <= lane < LANES and lanes >> lane & 1:
            _price(state, rows, group)


@kernel
def _redo_block(state: State, block: int) -> None:
    rows, groups = state.table[min(block, state.resident)], state.groups
    sweep(state.graph, state.time, state.arc_cost, rows, block)
    for position in range(groups.first_in_block[block], groups.first_in_block[block + 1]):
        _price(state, rows, groups.in_block[position])


@kernel
def _retime(state: State) -> int:
    """Move the pending events and all that follows from them, and return how many moved."""
    timing, graph, time, pending = state.timing, state.graph, state.time, state.pending
    count = 0
    for word in range(len(pending)):
        while pending[word]:
            event = word * 64 + lowest_bit(pending[word])
            pending[word] &= pending[word] - 1
            new = held_time(timing, state.held, time, event, unheld_time(timing, time, event))
            if new == time[event]:
                continue
            _write(state, TIME, time, event, new)
            state.moved[count] = event
            count += 1
            state.counter[MAX_DELAY] = max(state.counter[MAX_DELAY], new - timing.planned[event])
            for position in range(timing.first_successor[event], timing.first_successor[event + 1]):
                _touch(state, timing.successor[position])
            for arc in range(graph.first_arc[event], graph.first_arc[event + 1]):
                if graph.connection[arc] != NONE and state.held[graph.connection[arc]]:
                    _touch(state, graph.via[arc])
    return count


@kernel
def _update_block(state: State, block: int) -> None:
    graph, groups, pending, planned = state.graph, state.groups, state.pending, state.timing.planned
    rows = state.table[block]
    top = 0
    for position in range(state.counter[SEED_COUNT]):
        _touch(state, state.seeds[position])
        top = max(top, state.seeds[position])
    for word in range(top >> 6, -1, -1):
        while pending[word]:
            event = word * 64 + highest_bit(pending[word])
            pending[word] ^= 1 << (event & 63)
            old, new = load(rows, event * LANES), best_row(graph, state.time, state.arc_cost, rows, block, event)
            changed = ~equal(old, new) & _ALL_LANES
            if changed:
                at = _room(state, LANES + 3)
                store(state.journal, at, old)
                state.journal[at + LANES], state.journal[at + LANES + 1] = block, event
                state.journal[at + LANES + 2] = ROW
                store(rows, event * LANES, new)
                _price_at(state, rows, block, event, changed)
                for position in range(graph.first_entry[event], graph.first_entry[event + 1]):
                    arc = graph.entry[position]
                    if state.arc_cost[arc] == 0:
                        theirs = load(rows, graph.tail[arc] * LANES)
                        relied_on_it = changed & (equal(old, theirs) | less(new, theirs))
                        if relied_on_it or (groups.board_late and graph.tail[arc] == graph.via[arc]):
                            _touch(state, graph.tail[arc])
            if groups.board_late:  # groups that start after this departure's planned time may take it too
                last = event
                while graph.later[last] != NONE and planned[last] <= planned[event] + state.counter[MAX_DELAY]:
                    last = graph.later[last]
                    _price_at(state, rows, block, last, _ALL_LANES)


@inner_kernel
def decide(state: State, connection: ConnectionId, hold: bool) -> None:
    """Hold or release a connection. Nothing else changes until `settle`."""
    if state.held[connection] != hold:
        state.held[connection] = hold
        state.flips[state.counter[FLIP_COUNT]] = connection
        state.counter[FLIP_COUNT] += 1
        _touch(state, state.timing.departure[connection])


@kernel
def settle(state: State) -> float:
    """Bring times, routes and the total up to date with the decisions, and return the total."""
    graph = state.graph
    moved = state.counter[MOVED] = _retime(state)
    if moved == 0:
        return state.total[0]
    for position in range(moved):
        event = state.moved[position]
        ride = graph.ride[event]
        if ride == NONE:
            for arc in range(graph.first_arc[event], graph.first_arc[event + 1]):
                _check_arc(state, arc)
        else:
            for entry in range(graph.first_entry[ride], graph.first_entry[ride + 1]):
                _check_arc(state, graph.entry[entry])
        if graph.exit[event] != NONE or state.groups.board_late:
            _seed(state, event)
    for block in range(len(state.groups.first_in_block) - 1):
        if block < state.resident:
            _update_block(state, block)
        else:
            _redo_block(state, block)
    for position in range(state.counter[SEED_COUNT]):
        state.seeded[state.seeds[position]] = False
    state.counter[SEED_COUNT] = 0
    return state.total[0]


@kernel
def refresh(state: State) -> None:
    """Work everything out from the held connections. The journal is of no use afterwards."""
    timing, time = state.timing, state.time
    for event in range(len(time)):
        time[event] = held_time(timing, state.held, time, event, unheld_time(timing, time, event))
        state.counter[MAX_DELAY] = max(state.counter[MAX_DELAY], time[event] - timing.planned[event])
    for word in range(len(state.pending)):
        state.pending[word] = 0
    for arc in range(len(state.arc_cost)):
        state.arc_cost[arc] = 0 if is_open(state.graph, time, arc) else CLOSED
    for block in range(len(state.groups.first_in_block) - 1):
        _redo_block(state, block)
    state.counter[JOURNAL_END], state.counter[JOURNAL_LOST] = 0, 1


@inner_kernel
def mark(state: State) -> Mark:
    return Mark(state.counter[JOURNAL_END], state.counter[FLIP_COUNT], state.total[0])


@inner_kernel
def keep(state: State) -> None:
    """Forget the way back. Earlier marks are void."""
    state.counter[JOURNAL_END], state.counter[FLIP_COUNT], state.counter[JOURNAL_LOST] = 0, 0, 0


@kernel
def go_back(state: State, to: Mark) -> None:
    """Return to a mark that was made on a settled state."""
    journal = state.journal
    for position in range(to.flip_count, state.counter[FLIP_COUNT]):
        state.held[state.flips[position]] ^= True
    state.counter[FLIP_COUNT] = to.flip_count
    if state.counter[JOURNAL_LOST]:
        refresh(state)
    else:
        end = state.counter[JOURNAL_END]
        while end > to.journal_end:
            kind, index, old = journal[end - 1], journal[end - 2], journal[end - 3]
            end -= 3
            if kind == ROW:
                end -= LANES
                store(state.table[old], index * LANES, load(journal, end))
            else:
                (state.arrival if kind == ARRIVAL else state.arc_cost if kind == ARC_COST else state.time)[index] = old
        state.counter[JOURNAL_END] = end
    state.total[0] = to.total


@kernel
def try_flips(state: State, connections: Ints, accept: bool) -> float:
    """Reverse these decisions and return the change in the total. They are taken back unless `accept`."""
    before = mark(state)
    for connection in connections:
        decide(state, connection, not state.held[connection])
    change = settle(state) - before.total
    if not accept:
        go_back(state, before)
    keep(state)
    return change
