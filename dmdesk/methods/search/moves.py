"""Compound moves: reverse one decision, then put right the decisions that this disturbs.

One flip seldom pays on its own. A hold breaks connections further down the line, which need holds too, or makes
the holds there too long.
"""

import math

from dmdesk.engine.graph import NEVER
from dmdesk.engine.incremental import decide, go_back, keep, mark, objective, settle
from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.engine.journal import FLIP_COUNT, State
from dmdesk.engine.propagation import held_until
from dmdesk.model.arrays import ConnectionId, EventId, Flags, Floats, Ints

LONGEST_WAIT = 30 * 60
"""No follow-up holds a train longer than this, in seconds."""
_SMALLEST_GAIN = 1e-4
_MOST_FLIPS = 1000


@inner_kernel
def _ready(state: State, connection: ConnectionId) -> int:
    """When a connection's passengers can leave: its term in (E2)."""
    return state.time[state.timing.feeder[connection]] + state.timing.min_transfer[connection]


@inner_kernel
def _can_move_train(state: State, connection: ConnectionId, longest: int) -> bool:
    """Whether reversing the decision can change the departure's time in (E2), by a wait of at most `longest`."""
    departure = state.timing.departure[connection]
    unheld = state.unheld[departure]
    until = held_until(state.timing, state.time, connection, unheld)
    wait = until - state.time[departure]
    return wait == 0 and until > unheld if state.held[connection] else 0 < wait <= longest


@kernel
def _reverse(state: State, free: Flags, connection: ConnectionId) -> float:
    """Hold a connection, or release it with those that are ready just as late. Returns the new objective (E8)."""
    if state.held[connection]:
        departure = state.timing.departure[connection]
        for other in range(state.timing.first_connection[departure], state.timing.first_connection[departure + 1]):
            if free[other] and _ready(state, other) >= _ready(state, connection):
                decide(state, other, False)
    else:
        decide(state, connection, True)
    return settle(state)


@inner_kernel
def _queue_around(state: State, free: Flags, wanted: Flags, event: EventId, queue: Ints, end: int) -> int:
    """Queue the connections into and out of an event whose reversal can move a train (E2). Returns the new end."""
    timing = state.timing
    into, out_of = timing.first_connection[event + 1] - timing.first_connection[event], timing.first_fed[event]
    for position in range(into + timing.first_fed[event + 1] - out_of):
        connection = (
            timing.first_connection[event] + position if position < into else timing.fed[out_of + position - into]
        )
        if not free[connection] or not (wanted[connection] or state.held[connection]):
            continue
        earlier = 0
        while earlier < end and queue[earlier] != connection:
            earlier += 1
        if earlier == end and end < len(queue) and _can_move_train(state, connection, LONGEST_WAIT):
            queue[end] = connection
            end += 1
    return end


@kernel
def try_moves(state: State, free: Flags, wanted: Flags, candidates: Ints, allowance: Floats, queue: Ints) -> None:
    """Keep each candidate's move if it adds less than its `allowance` to the objective (E8).

    A move follows up on `wanted` and held connections, at most as many as fit in `queue`.
    """
    for index, candidate in enumerate(candidates):
        if not _can_move_train(state, candidate, NEVER):
            continue
        outset, position, end = mark(state), 0, 1
        queue[0] = candidate
        while position < end and state.counter[FLIP_COUNT] < _MOST_FLIPS:
            connection, before = queue[position], mark(state)
            if position == 0 or _can_move_train(state, connection, LONGEST_WAIT):
                enough = math.inf if position == 0 else before.objective - _SMALLEST_GAIN
                if _reverse(state, free, connection) < enough:
                    for moved in range(state.moved.size[0]):
                        end = _queue_around(state, free, wanted, state.moved.items[moved], queue, end)
                else:
                    go_back(state, before)
            position += 1
        if objective(state) >= outset.objective + allowance[index] - _SMALLEST_GAIN:
            go_back(state, outset)
        keep(state)
