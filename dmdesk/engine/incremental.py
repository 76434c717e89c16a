"""Kernels that change a few decisions and redo only what depends on them.

New times run forward from the changed departures, and new rows backward from the events they touch. Both go in an
order that is nearly right, and step back where it is not.
"""

import math
from typing import NamedTuple

from dmdesk.engine.graph import NEVER
from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.engine.journal import (
    ARRIVAL,
    FLIP_COUNT,
    JOURNAL_END,
    JOURNAL_LOST,
    MAX_DELAY,
    TIME,
    UNHELD,
    WAITING,
    State,
    add,
    check_arc,
    clear,
    rewind,
    write,
    write_row,
)
from dmdesk.engine.propagation import held_time, settle_times, unheld_time
from dmdesk.engine.queues import first_at_or_after, sort_events
from dmdesk.engine.requeueing import rebuild_queues, requeue
from dmdesk.engine.routing import CHANGE_BITS, CLOSED, NO_ROUTE, best_row, delay_of, group_key, is_open, sweep
from dmdesk.engine.simd import LANES, equal, highest_bit, less, load, lowest_bit
from dmdesk.model.arrays import NONE, ConnectionId, EventId, GroupId, Ints

_ALL_LANES = (1 << LANES) - 1
_MOST_STEPS_BACK = 5000
"""Times that still move after so many steps back belong to trains that wait for each other."""


class Mark(NamedTuple):
    """A state to go back to."""

    journal_end: int
    flip_count: int
    waiting: int
    total: float
    objective: float


@inner_kernel
def touch(state: State, bit: int) -> int:
    """Mark an event, or its position, as pending. Returns the word of `pending` that it is in."""
    state.pending[bit >> 6] |= 1 << (bit & 63)
    return bit >> 6


@inner_kernel
def objective(state: State) -> float:
    """What methods minimise, in passenger-seconds: the total delay and the cost of the orders."""
    return state.total[0] + state.hold_cost * state.counter[WAITING]


@inner_kernel
def _price(state: State, rows: Ints, group: GroupId) -> None:
    """Bring one group's arrival, and its part of the total (E6), up to date."""
    groups = state.groups
    key = group_key(
        state.graph, groups, state.timing.planned, state.time, state.arc_cost, rows, state.counter[MAX_DELAY], group
    )
    old, new = state.arrival[group], key >> CHANGE_BITS
    if new != old:
        state.total[0] += groups.passengers[group] * (delay_of(groups, group, new) - delay_of(groups, group, old))
        write(state, ARRIVAL, state.arrival, group, new)


@inner_kernel
def _price_among(state: State, block: int, lanes: int, members: Ints, first: int, stop: int) -> None:
    """Price those of some groups whose destination is one of these lanes."""
    for position in range(first, stop):
        group = members[position]
        lane = state.groups.column[group] - block * LANES
        if 0 <= lane < LANES and lanes >> lane & 1:
            _price(state, state.table[block], group)


@inner_kernel
def _price_at(state: State, block: int, event: EventId, lanes: int) -> None:
    groups = state.groups
    _price_among(state, block, lanes, groups.at_node, groups.first_at_node[event], groups.first_at_node[event + 1])


@inner_kernel
def _starting_at(state: State, slot: int, station: int) -> tuple[int, int]:
    """The stretch of `at_origin` for whom this slot has the first departure of its queue."""
    groups, queues = state.groups, state.graph.queues
    first, stop = groups.first_at_origin[station], groups.first_at_origin[station + 1]
    if slot > 0 and queues.departure[slot - 1] != NONE:
        first = first_at_or_after(groups.start_at_origin, first, stop, queues.time[slot - 1] + 1)
    last = first
    while last < stop and groups.start_at_origin[last] <= queues.time[slot]:
        last += 1
    return first, last


@kernel
def _redo_block(state: State, block: int) -> None:
    """Sweep one block afresh, and price all its groups."""
    rows, groups = state.table[min(block, state.resident)], state.groups
    sweep(state.graph, groups.in_reach, state.time, state.arc_cost, rows, block)
    for position in range(groups.first_in_block[block], groups.first_in_block[block + 1]):
        _price(state, rows, groups.in_block[position])


@kernel
def _retime(state: State) -> bool:
    """Apply (E1) and (E2) to the pending events and all that follows. Returns whether the times came to rest."""
    timing, time, pending = state.timing, state.time, state.pending
    word = steps_back = 0
    clear(state.moved)
    while word < len(pending):
        if not pending[word]:
            word += 1
            continue
        event = word * 64 + lowest_bit(pending[word])
        pending[word] &= pending[word] - 1
        unheld = unheld_time(timing, time, event)
        new = held_time(timing, state.held, time, event, unheld)
        state.counter[WAITING] += int(new > unheld) - int(time[event] > state.unheld[event])
        if unheld != state.unheld[event]:
            write(state, UNHELD, state.unheld, event, unheld)
        if new == time[event]:
            continue
        write(state, TIME, time, event, new)
        add(state.moved, event)
        lowest = len(time)
        for position in range(timing.first_successor[event], timing.first_successor[event + 1]):
            touch(state, timing.successor[position])
            lowest = min(lowest, timing.successor[position])
        for position in range(timing.first_fed[event], timing.first_fed[event + 1]):
            if state.held[timing.fed[position]]:
                touch(state, timing.departure[timing.fed[position]])
                lowest = min(lowest, timing.departure[timing.fed[position]])
        if lowest < event:
            word, steps_back = lowest >> 6, steps_back + 1
            if steps_back > _MOST_STEPS_BACK or new >= NO_ROUTE:
                for each in range(len(pending)):
                    pending[each] = 0
                return False
    return True


@inner_kernel
def _pass_back(state: State, rows: Ints, arc: int, old: object, new: object, changed: int) -> int:
    """Touch the tail of an arc if its row relied on the head's old row, or gains by the new. Returns its word or 0."""
    graph, tail = state.graph, state.graph.tail[arc]
    if state.arc_cost[arc] == 0 and state.groups.in_reach[tail]:
        theirs = load(rows, tail * LANES)
        if changed & (equal(old, theirs) | less(new, theirs)) or (state.groups.board_late and tail == graph.via[arc]):
            return touch(state, state.position[tail])
    return 0


@kernel
def _update_block(state: State, block: int) -> None:
    """Apply (E4) to the seeds and to every row that relied on a changed one, and price the groups there."""
    graph, groups, pending, planned = state.graph, state.groups, state.pending, state.timing.planned
    rows, queues, word = state.table[block], graph.queues, 0
    for position in range(state.seeds.size[0]):
        if groups.in_reach[state.seeds.items[position]]:
            word = max(word, touch(state, state.position[state.seeds.items[position]]))
    while word >= 0:
        if not pending[word]:
            word -= 1
            continue
        bit = highest_bit(pending[word])
        pending[word] ^= 1 << bit
        event = state.event_at[word * 64 + bit]
        old, new = load(rows, event * LANES), best_row(graph, state.time, state.arc_cost, rows, block, event)
        changed = ~equal(old, new) & _ALL_LANES
        if changed:
            write_row(state, block, event, old, new)
            _price_at(state, block, event, changed)
            for position in range(graph.first_entry[event], graph.first_entry[event + 1]):
                word = max(word, _pass_back(state, rows, graph.entry[position], old, new, changed))
            if graph.actual and queues.of_event[event] != NONE:
                slot = queues.slot[event]
                first, stop = _starting_at(state, slot, queues.station[queues.of_event[event]])
                _price_among(state, block, changed, groups.at_origin, first, stop)
                if slot > 0 and queues.departure[slot - 1] != NONE:
                    waits = graph.first_arc[queues.departure[slot - 1]] + 1
                    word = max(word, _pass_back(state, rows, waits, old, new, changed))
                arc = state.joins.first[slot]
                while arc != NONE:
                    word = max(word, _pass_back(state, rows, arc, old, new, changed))
                    arc = state.joins.next[arc]
        if groups.board_late:  # groups that start after this departure's planned time may take it too
            last = event
            while graph.later[last] != NONE and planned[last] <= planned[event] + state.counter[MAX_DELAY]:
                last = graph.later[last]
                _price_at(state, block, last, _ALL_LANES)


@kernel
def _price_changed_slots(state: State) -> None:
    """Price the groups whose first departure is another one than before, even if no row has changed."""
    queues, groups, slots = state.graph.queues, state.groups, state.joins.changed_slots
    for position in range(slots.size[0]):
        slot = slots.items[position]
        departure = queues.departure[slot if queues.departure[slot] != NONE else slot - 1]
        first, stop = _starting_at(state, slot, queues.station[queues.of_event[departure]])
        for member in range(first, stop):
            group = groups.at_origin[member]
            if groups.column[group] // LANES < state.resident:
                _price(state, state.table[groups.column[group] // LANES], group)


@inner_kernel
def decide(state: State, connection: ConnectionId, hold: bool) -> None:
    """Hold or release a connection. Nothing else changes until `settle`."""
    if state.held[connection] != hold:
        state.held[connection] = hold
        state.flips[state.counter[FLIP_COUNT]] = connection
        state.counter[FLIP_COUNT] += 1
        touch(state, state.timing.departure[connection])


@kernel
def settle(state: State) -> float:
    """Bring times, routes and the total up to date with the decisions, and return the objective.

    That is infinite if trains wait for each other. The state is then good only for going back.
    """
    graph, blocks = state.graph, len(state.groups.first_in_block) - 1
    if not _retime(state):
        return math.inf
    if state.moved.size[0] == 0:
        return objective(state)
    if graph.actual:
        requeue(state)
        if state.resident < blocks:
            sort_events(graph, state.time)
    for position in range(state.moved.size[0]):
        event = state.moved.items[position]
        arrival = event if graph.ride[event] == NONE else graph.ride[event]
        state.counter[MAX_DELAY] = max(state.counter[MAX_DELAY], state.time[event] - state.timing.planned[event])
        if arrival == event:
            for arc in range(graph.first_arc[event], graph.first_arc[event + 1]):
                check_arc(state, arc)
        if arrival != event or graph.actual:
            for entry in range(graph.first_entry[arrival], graph.first_entry[arrival + 1]):
                check_arc(state, graph.entry[entry])
        if graph.exit[event] != NONE or state.groups.board_late:
            add(state.seeds, event)
    for block in range(blocks):
        if block < state.resident:
            _update_block(state, block)
        else:
            _redo_block(state, block)
    if graph.actual:
        _price_changed_slots(state)
    clear(state.seeds)
    return objective(state)


@kernel
def refresh(state: State) -> None:
    """Work everything out from the held connections. The journal is of no use afterwards."""
    timing, time = state.timing, state.time
    settle_times(timing, state.held, time, state.unheld)
    state.counter[WAITING] = 0
    for event in range(len(time)):
        state.counter[MAX_DELAY] = max(state.counter[MAX_DELAY], time[event] - timing.planned[event])
        state.counter[WAITING] += time[event] > state.unheld[event]
    for word in range(len(state.pending)):
        state.pending[word] = 0
    if state.graph.actual:
        rebuild_queues(state)
    for arc in range(len(state.arc_cost)):
        state.arc_cost[arc] = 0 if is_open(state.graph, time, arc) else CLOSED
    for block in range(len(state.groups.first_in_block) - 1):
        _redo_block(state, block)
    state.counter[JOURNAL_END], state.counter[JOURNAL_LOST] = 0, 1


@inner_kernel
def mark(state: State) -> Mark:
    counter = state.counter
    return Mark(counter[JOURNAL_END], counter[FLIP_COUNT], counter[WAITING], state.total[0], objective(state))


@inner_kernel
def keep(state: State) -> None:
    """Forget the way back. Earlier marks are void."""
    state.counter[JOURNAL_END], state.counter[FLIP_COUNT], state.counter[JOURNAL_LOST] = 0, 0, 0


@kernel
def go_back(state: State, to: Mark) -> None:
    """Return to a mark that was made on a settled state."""
    for position in range(to.flip_count, state.counter[FLIP_COUNT]):
        state.held[state.flips[position]] ^= True
    state.counter[FLIP_COUNT] = to.flip_count
    if state.counter[JOURNAL_LOST]:
        refresh(state)
    else:
        rewind(state, to.journal_end)
    state.total[0], state.counter[WAITING] = to.total, to.waiting


@kernel
def try_flips(state: State, connections: Ints, accept: bool) -> tuple[float, float]:
    """Reverse these decisions, and return the changes in the total delay and in the objective.

    They are taken back unless `accept`, and also if trains would wait for each other, which gives infinity.
    """
    before = mark(state)
    for connection in connections:
        decide(state, connection, not state.held[connection])
    change = settle(state) - before.objective
    delay = state.total[0] - before.total if change < math.inf else change
    if not accept or change == math.inf:
        go_back(state, before)
    keep(state)
    return delay, change


@kernel
def try_unlimited_hold(state: State, connection: ConnectionId) -> float:
    """The change in the total delay if a train waits for a connection however long, whatever its limits are now."""
    timing, before = state.timing, mark(state)
    limits = timing.leave_by[connection], timing.longest_hold[connection]
    timing.leave_by[connection] = timing.longest_hold[connection] = NEVER
    decide(state, connection, True)
    touch(state, timing.departure[connection])
    delay = state.total[0] - before.total if settle(state) < math.inf else math.inf
    timing.leave_by[connection], timing.longest_hold[connection] = limits
    go_back(state, before)
    keep(state)
    return delay
