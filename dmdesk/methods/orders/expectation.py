"""Kernels that keep the passenger delay of all futures up to date while orders change.

A row holds one time per future, so each step works on all futures at once. After a change, only the rows that depend
on it are worked out again. The same orders always give the same rows, so a trial is taken back by another change.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmdesk.engine.graph import NEVER, Timing
from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.engine.routing import NO_ROUTE
from dmdesk.engine.simd import lowest_bit
from dmdesk.methods.orders.choices import Choices
from dmdesk.methods.orders.futures import CENTRAL, FUTURES, Futures
from dmdesk.model.arrays import NONE, ConnectionId, EventId, Flags, Floats, IntRows, Ints
from dmdesk.model.clock import MINUTE

LONGEST_WAIT = 120 * MINUTE
"""No limit is chosen that is further than this after the time at which the train could leave."""
SMALLEST_GAIN = 1e-3
_MOST_STEPS_BACK = 5000
"""Times that still move after so many steps back belong to trains that wait for each other."""


class Expectation(NamedTuple):
    timing: Timing
    """With `leave_by` of its own."""
    held: Flags
    futures: Futures
    choices: Choices
    # Per row: the rows of points that depend on it.
    first_dependent: Ints
    dependent: Ints
    least_delay: int
    give_up: int
    overnight: int
    value: IntRows
    """Per row and future."""
    cost: Floats
    """Per party: its mean delay, in passenger-minutes."""
    total: Floats
    """One number: the sum of `cost`."""
    moved: Flags
    """Per event: set whenever its time changes in a future."""
    pending: NDArray[np.int64]
    scratch: IntRows
    """Two rows."""


@inner_kernel
def _touch(state: Expectation, row: int) -> int:
    state.pending[row >> 6] |= 1 << (row & 63)
    return row


@inner_kernel
def _unheld_times(state: Expectation, event: EventId, new: Ints) -> None:
    """(E1) in each future."""
    timing, value, futures = state.timing, state.value, state.futures
    for future in range(FUTURES):
        new[future] = futures.earliest[event, future]
    for activity in range(timing.first_activity[event], timing.first_activity[event + 1]):
        tail, duration = timing.tail[activity], timing.duration[activity]
        own = np.int32(tail == futures.before[event])
        for future in range(FUTURES):
            takes = np.int32(duration + own * futures.step[event, future])
            new[future] = max(new[future], np.int32(value[tail, future] + takes))


@inner_kernel
def _event_times(state: Expectation, event: EventId, new: Ints) -> None:
    """(E1) and (E2) in each future."""
    timing, value = state.timing, state.value
    _unheld_times(state, event, new)
    for connection in range(timing.first_connection[event], timing.first_connection[event + 1]):
        if state.held[connection]:
            feeder, need, limit = (
                timing.feeder[connection],
                timing.min_transfer[connection],
                timing.leave_by[connection],
            )
            for future in range(FUTURES):
                new[future] = max(new[future], min(np.int32(value[feeder, future] + need), limit))


@inner_kernel
def _arrival_times(state: Expectation, point: int, new: Ints) -> None:
    """The best option that works, in each future."""
    choices, value, never = state.choices, state.value, np.int32(NEVER)
    stand, otherwise, resort = choices.stand[point], choices.otherwise[point], choices.resort[point]
    for future in range(FUTURES):
        new[future] = never
    for option in range(choices.first_option[point], choices.first_option[point + 1]):
        board, need, target = choices.board[option], choices.need[option], choices.target[option]
        for future in range(FUTURES):
            works, arrival = np.int32(value[board, future] - value[stand, future]) >= need, value[target, future]
            new[future] = min(new[future], arrival if works else never)
    for future in range(FUTURES):
        last_resort = min(np.int32(value[otherwise, future] + resort), np.int32(NO_ROUTE))
        new[future] = last_resort if new[future] == never else new[future]


@inner_kernel
def _price(state: Expectation, row: int) -> None:
    """(E5) and (E6) for the parties whose arrival this row holds."""
    choices, value = state.choices, state.value
    least, give_up, overnight = np.int32(state.least_delay), np.int32(state.give_up), np.int32(state.overnight)
    for party in range(choices.first_party[row], choices.first_party[row + 1]):
        planned, seconds = choices.planned_arrival[party], np.int32(0)
        for future in range(FUTURES):
            delay = max(min(np.int32(value[row, future] - planned), give_up), least)
            seconds = np.int32(seconds + (overnight if value[row, future] >= NO_ROUTE else delay))
        cost = choices.passengers[party] * seconds / (FUTURES * MINUTE)
        state.total[0] += cost - state.cost[party]
        state.cost[party] = cost


@kernel
def settle(state: Expectation) -> float:
    """Work out the pending rows and all that follows from them, and return the expected delay."""
    timing, value, pending, new = state.timing, state.value, state.pending, state.scratch[0]
    events, word, steps_back = len(state.moved), 0, 0
    while word < len(pending):
        if not pending[word]:
            word += 1
            continue
        row = word * 64 + lowest_bit(pending[word])
        pending[word] &= pending[word] - 1
        if row < events:
            _event_times(state, row, new)
        else:
            _arrival_times(state, row - events - 1, new)
        differs = np.int32(0)
        for future in range(FUTURES):
            differs = np.int32(differs | (new[future] ^ value[row, future]))
            value[row, future] = new[future]
        if not differs:
            continue
        _price(state, row)
        lowest = row
        for position in range(state.first_dependent[row], state.first_dependent[row + 1]):
            lowest = min(lowest, _touch(state, state.dependent[position]))
        if row < events:
            state.moved[row] = True
            for position in range(timing.first_successor[row], timing.first_successor[row + 1]):
                lowest = min(lowest, _touch(state, timing.successor[position]))
            for position in range(timing.first_fed[row], timing.first_fed[row + 1]):
                if state.held[timing.fed[position]]:
                    lowest = min(lowest, _touch(state, timing.departure[timing.fed[position]]))
        if lowest < row and steps_back < _MOST_STEPS_BACK + len(value):
            word, steps_back = lowest >> 6, steps_back + 1
    return state.total[0]


@kernel
def give_order(state: Expectation, connection: ConnectionId, leave_by: int) -> float:
    """Let a train wait until a time at the latest, or with NONE not at all. Returns the expected delay."""
    if state.held[connection] or leave_by != NONE:
        state.held[connection], state.timing.leave_by[connection] = leave_by != NONE, leave_by
        _touch(state, state.timing.departure[connection])
        settle(state)
    return state.total[0]


@kernel
def possible_limits(state: Expectation, connection: ConnectionId, however_long: bool) -> int:
    """For a connection that is not held, put the limits that would save it in `scratch[1]`, and return their number.

    There is one for each future in which it breaks, in rising order. None is before the forecast's own time.
    Unless the train is to wait `however_long`, a connection that is safe must have a late feeder.
    """
    timing, value, limits, unheld = state.timing, state.value, state.scratch[1], state.scratch[0]
    feeder, departure, need = timing.feeder[connection], timing.departure[connection], timing.min_transfer[connection]
    _unheld_times(state, departure, unheld)
    arrives = value[feeder, CENTRAL]
    if not (however_long or arrives > timing.planned[feeder] or arrives + need > unheld[CENTRAL]):
        return 0
    lowest = -(-(arrives + need) // MINUTE) * MINUTE
    highest = (unheld[CENTRAL] + min(timing.longest_hold[connection], LONGEST_WAIT)) // MINUTE * MINUTE
    highest, count = max(highest, lowest) if however_long else highest, 0
    for future in range(FUTURES if lowest <= highest else 0):
        ready = value[feeder, future] + need
        if ready > value[departure, future]:
            limit, at = min(max(-(-ready // MINUTE) * MINUTE, lowest), highest), count
            while at > 0 and limits[at - 1] > limit:
                limits[at] = limits[at - 1]
                at -= 1
            limits[at], count = limit, count + 1
    return count


@kernel
def choose_limit(state: Expectation, connection: ConnectionId, price: float) -> int:
    """Give the best order for a connection, or none if it saves no more than its price. Returns its limit or NONE.

    With a price of minus infinity the train must wait, unless it never needs to.
    """
    without, must = give_order(state, connection, NONE), price == -math.inf
    limits, count = state.scratch[1], possible_limits(state, connection, must)
    if count == 0:
        return NONE
    best, least, short, long = NONE, without - price - SMALLEST_GAIN, limits[count // 2], limits[count * 7 // 8]
    if (
        must
        or give_order(state, connection, long) < without
        or (short < long and give_order(state, connection, short) < without)
    ):
        for position in range(count - 1, count // 4 - 1, -1):
            if position == count - 1 or limits[position] != limits[position + 1]:
                total = give_order(state, connection, limits[position])
                if total < least:
                    best, least = limits[position], total - SMALLEST_GAIN
    give_order(state, connection, best)
    return best


@kernel
def choose_limits(state: Expectation, connections: Ints, prices: Floats) -> int:
    """Choose for one connection after the other, and return how many orders have changed."""
    changed = 0
    for connection in connections:
        before = state.timing.leave_by[connection] if state.held[connection] else NONE
        changed += choose_limit(state, connection, prices[connection]) != before
    return changed
