"""The kernel that dispatches trains event by event, first come, first served.

A node gets its time once all that it waits for has one. A node that takes a place in the order first joins a heap,
and the train that was ready first goes first. So the result is never a circle. Where the trains are told to wait for
each other, some nodes stay without a time, and `waits_for` shows why.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmdesk.engine.graph import NEVER
from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.engine.track.layout import TrackRules
from dmdesk.model.arrays import NONE, Flags, IntRows, Ints
from dmdesk.model.sections import CROSSING_TIME, QUADRUPLE, SINGLE

# What a node waits for. The last three have the number of the hold, the gate or the pair in `because_of`.
ACTIVITY, PLACE, HOLD, GATE, PAIR = range(5)
# Counters.
STACKED, HEAPED, TIMED, PAIRS = range(4)
_TURN_BITS = 24
_LONGEST_KEPT = (1 << 15) - 1


class NodeTiming(NamedTuple):
    """What the times of the nodes follow from, apart from holds and the order of trains."""

    active: Flags
    earliest: Ints
    came: Ints
    """As `earliest`, were it not for the time that the train has already been kept."""
    # Activities by head.
    first_activity: Ints
    tail: Ints
    duration: Ints
    # Per node: the periods in which it cannot happen, by their start.
    first_closure: Ints
    closed_from: Ints
    closed_until: Ints
    now: int
    """0 where there is no current time."""


class Holds(NamedTuple):
    """Held connections by departure, with the columns of `Timing`."""

    first: Ints
    feeder: Ints
    departure: Ints
    min_transfer: Ints
    leave_by: Ints
    longest_hold: Ints


class Guidance(NamedTuple):
    """What departs from first come, first served."""

    priority: Ints
    """Per node: a time to queue by in place of the time it is ready, or NEVER."""
    lane: Ints
    """Per node: the lane to take, or NONE."""
    # Gates by node: it takes its place only after these other nodes.
    first_gate: Ints
    gate: Ints


class Board(NamedTuple):
    """The dispatcher's notes and results."""

    # Per node.
    time: Ints
    ready: Ints
    lane: Ints
    free_lane: Ints
    """The lane it would have taken without guidance."""
    place: Ints
    """Counts up in the order in which nodes take their places. NONE before that."""
    ahead: Ints
    """The use before it in its lane."""
    entry: Ints
    """For the exit of a use."""
    first_pair: Ints
    stop_pair: Ints
    waits_for: Ints
    because: Ints
    because_of: Ints
    first_waiting: Ints
    next_waiting: Ints
    sequence: Ints
    """The nodes in the order in which they got their times."""
    stack: Ints
    heap: NDArray[np.int64]
    last: Ints
    """Per resource and lane."""
    gate_used: Flags
    expired: Flags
    """Per hold: its time is up."""
    pairs: IntRows
    """Rows: the node ahead, the node behind, the tail and duration of the activity into that, and the headway between
    their exits or NONE."""
    counter: Ints


@inner_kernel
def _push(board: Board, key: int) -> None:
    heap, at = board.heap, board.counter[HEAPED]
    board.counter[HEAPED] += 1
    while at and heap[(at - 1) >> 1] > key:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at] = key


@inner_kernel
def _pop(board: Board) -> int:
    board.counter[HEAPED] -= 1
    heap, size, at = board.heap, board.counter[HEAPED], 0
    first, key = heap[0], heap[size]
    while 2 * at + 1 < size:
        left = 2 * at + 1
        child = left + 1 if left + 1 < size and heap[left + 1] < heap[left] else left
        if heap[child] >= key:
            break
        heap[at], at = heap[child], child
    heap[at] = key
    return first


@inner_kernel
def _key(time: int, kept: int, turn: int) -> int:
    """Of trains that are ready together, the one that has been kept longer goes first, and then the one planned to."""
    return ((time << 16) + _LONGEST_KEPT - min(max(kept, -_LONGEST_KEPT), _LONGEST_KEPT) << _TURN_BITS) + turn


@inner_kernel
def _stack(board: Board, node: int) -> None:
    board.stack[board.counter[STACKED]], board.waits_for[node] = node, NONE
    board.counter[STACKED] += 1


@inner_kernel
def _wait(board: Board, node: int, other: int, because: int, because_of: int) -> None:
    board.waits_for[node], board.because[node], board.because_of[node] = other, because, because_of
    board.next_waiting[node], board.first_waiting[other] = board.first_waiting[other], node


@inner_kernel
def _wake(board: Board, node: int) -> None:
    waiting, board.first_waiting[node] = board.first_waiting[node], NONE
    while waiting != NONE:
        _stack(board, waiting)
        waiting = board.next_waiting[waiting]


@inner_kernel
def is_exempt(rules: TrackRules, use: int, other: int) -> bool:
    found = False
    for position in range(rules.first_exempt[use], rules.first_exempt[use + 1]):
        found |= rules.exempt[position] == other
    return found


@inner_kernel
def reopened(running: NodeTiming, node: int, time: int) -> int:
    """The first moment from `time` at which a node is not closed."""
    for closure in range(running.first_closure[node], running.first_closure[node + 1]):
        if running.closed_from[closure] <= time < running.closed_until[closure]:
            time = running.closed_until[closure]
    return time


@inner_kernel
def _note(board: Board, ahead: int, behind: int, tail: int, duration: int, at_exit: int) -> None:
    """A full table goes on counting, so that the caller knows how much room it takes."""
    row = board.pairs[min(board.counter[PAIRS], len(board.pairs) - 1)]
    row[0], row[1], row[2], row[3], row[4] = ahead, behind, tail, duration, at_exit
    board.counter[PAIRS] += 1


@inner_kernel
def _separation(rules: TrackRules, ahead: int, behind: int) -> tuple[int, int, int]:
    """What one use owes another ahead of it: the tail and duration of an activity into its entry, and the headway
    between their exits or NONE. Where the plan is tighter than the rules, its distance counts."""
    planned, exit = rules.planned, rules.exit
    if rules.forward[ahead] != rules.forward[behind]:
        gap = planned[behind] - planned[exit[ahead]]
        return exit[ahead], gap if 0 <= gap < CROSSING_TIME else CROSSING_TIME, NONE
    headway = rules.headway[rules.resource[behind]]
    if rules.planned_lane[ahead] != rules.planned_lane[behind]:
        return ahead, headway, headway
    at_entry, at_exit = planned[behind] - planned[ahead], planned[exit[behind]] - planned[exit[ahead]]
    return ahead, min(headway, abs(at_entry)), min(headway, abs(at_exit))


@kernel
def separation(rules: TrackRules, ahead: int, behind: int) -> tuple[int, int, int]:
    """`_separation` for callers that are not kernels. Within the dispatcher, a call would cost more than the work."""
    return _separation(rules, ahead, behind)


@inner_kernel
def _follow(rules: TrackRules, board: Board, use: int, lane: int) -> None:
    """Note the pairs that keep a use clear of all before it in a lane.

    The last train in each direction shields those before it, except for the ones that are exempt towards that train.
    """
    resource = rules.resource[use]
    other, same_open, opposed_open = board.last[2 * resource + lane], True, rules.tracks[resource] == SINGLE
    while other != NONE and (same_open or opposed_open):
        same = rules.forward[other] == rules.forward[use]
        if (same_open if same else opposed_open) and not is_exempt(rules, use, other):
            tail, duration, at_exit = _separation(rules, other, use)
            _note(board, other, use, tail, duration, at_exit)
            if same or duration == CROSSING_TIME:
                same_open, opposed_open = same_open and not same, opposed_open and same
                for position in range(rules.first_exempt[other], rules.first_exempt[other + 1]):
                    third = rules.exempt[position]
                    earlier = NONE < board.place[third] < board.place[other] and board.lane[third] == lane
                    if earlier and rules.forward[third] == rules.forward[other] and not is_exempt(rules, use, third):
                        tail, duration, at_exit = _separation(rules, third, use)
                        _note(board, third, use, tail, duration, at_exit)
        other = board.ahead[other]


@inner_kernel
def _best_lane(rules: TrackRules, running: NodeTiming, board: Board, use: int) -> int:
    """The lane in which a train gets through soonest, or else its planned one."""
    exit, start, best, least = rules.exit[use], board.counter[PAIRS], 0, 1 << 62
    run = 0
    for activity in range(running.first_activity[exit], running.first_activity[exit + 1]):
        if running.tail[activity] == use:
            run = running.duration[activity]
    for attempt in range(2):
        lane = attempt ^ rules.planned_lane[use]
        _follow(rules, board, use, lane)
        enters, exits = board.ready[use], running.earliest[exit]
        for pair in range(start, min(board.counter[PAIRS], len(board.pairs))):
            ahead = board.pairs[pair, 0]
            enters = max(enters, min(board.time[ahead], NEVER) + board.pairs[pair, 3])
            exits = max(exits, board.time[rules.exit[ahead]] + board.pairs[pair, 4])
        board.counter[PAIRS] = start
        key = (max(exits, enters + run) << 30) + enters
        if key < least:
            best, least = lane, key
    return best


@inner_kernel
def _must_follow(rules: TrackRules, running: NodeTiming, board: Board, use: int) -> int:
    """A use that must come first, because the two trains cannot pass at the station between them. Or NONE."""
    resource = rules.resource[use]
    for position in range(rules.first_use[resource], rules.first_use[resource + 1]):
        other = rules.use[position]
        theirs = rules.before[other]
        if board.place[other] != NONE or theirs == NONE or other == use or not running.active[other]:
            continue
        if rules.forward[other] == rules.forward[use]:
            mine = rules.before[use]
            shared = mine != NONE and rules.resource[mine] == rules.resource[theirs]
            if shared and NONE < board.place[theirs] < board.place[mine] and not is_exempt(rules, use, other):
                return other
            continue
        mine = rules.after[use]
        while mine != NONE and theirs != NONE and rules.resource[mine] == rules.resource[theirs]:
            if not (running.active[mine] and running.active[theirs]):
                break
            if board.place[theirs] != NONE and not is_exempt(rules, use, other):
                return other
            mine, theirs = rules.after[mine], rules.before[theirs]
    return NONE


@inner_kernel
def _take_place(
    rules: TrackRules, running: NodeTiming, guidance: Guidance, board: Board, node: int, place: int
) -> None:
    """Put a node next in the order, unless it must let another go first."""
    resource = rules.resource[node]
    if resource != NONE and (rules.before[node] != NONE or rules.after[node] != NONE):
        other = _must_follow(rules, running, board, node)
        if other != NONE:
            _wait(board, node, other, PLACE, NONE)
            return
    for gate in range(guidance.first_gate[node], guidance.first_gate[node + 1]):
        if board.place[guidance.gate[gate]] == NONE:
            board.gate_used[gate] = True
            _wait(board, node, guidance.gate[gate], GATE, gate)
            return
    board.first_pair[node] = board.counter[PAIRS]
    if resource != NONE:
        lane = 0
        if rules.tracks[resource] == QUADRUPLE:
            lane = board.free_lane[node] = _best_lane(rules, running, board, node)
            lane = lane if guidance.lane[node] == NONE else guidance.lane[node]
        _follow(rules, board, node, lane)
        board.lane[node], board.ahead[node] = lane, board.last[2 * resource + lane]
        board.last[2 * resource + lane], board.entry[rules.exit[node]] = node, node
    for position in range(rules.first_rival[node], rules.first_rival[node + 1]):
        if board.place[rules.rival[position]] != NONE:
            _note(board, rules.rival[position], node, rules.rival[position], rules.rival_headway[position], NONE)
    board.place[node], board.stop_pair[node] = place, min(board.counter[PAIRS], len(board.pairs))
    _wake(board, node)
    _stack(board, node)


@inner_kernel
def _after_activities(running: NodeTiming, board: Board, node: int) -> int:
    """This and the next three give a time before which a node cannot happen, or NEVER if it must wait to know."""
    after = 0
    for activity in range(running.first_activity[node], running.first_activity[node + 1]):
        tail = running.tail[activity]
        if board.time[tail] == NEVER:
            _wait(board, node, tail, ACTIVITY, NONE)
            return NEVER
        after = max(after, board.time[tail] + running.duration[activity])
    return after


@inner_kernel
def _after_exits(rules: TrackRules, board: Board, node: int) -> int:
    after, entry = 0, board.entry[node]
    if entry == NONE:
        return after
    for pair in range(board.first_pair[entry], board.stop_pair[entry]):
        if board.pairs[pair, 4] != NONE:
            tail = rules.exit[board.pairs[pair, 0]]
            if board.time[tail] == NEVER:
                _wait(board, node, tail, PAIR, pair)
                return NEVER
            after = max(after, board.time[tail] + board.pairs[pair, 4])
    return after


@inner_kernel
def _after_holds(holds: Holds, board: Board, node: int, unheld: int) -> int:
    after = 0
    for hold in range(holds.first[node], holds.first[node + 1]):
        feeder = holds.feeder[hold]
        if board.time[feeder] == NEVER and not board.expired[hold]:
            _wait(board, node, feeder, HOLD, hold)
            return NEVER
        until = min(board.time[feeder] + holds.min_transfer[hold], holds.leave_by[hold])
        if until - unheld <= holds.longest_hold[hold]:
            after = max(after, until)
    return after


@inner_kernel
def _after_trains_ahead(board: Board, node: int) -> int:
    after = 0
    for pair in range(board.first_pair[node], board.stop_pair[node]):
        tail = board.pairs[pair, 2]
        if board.time[tail] == NEVER:
            _wait(board, node, tail, PAIR, pair)
            return NEVER
        after = max(after, board.time[tail] + board.pairs[pair, 3])
    return after


@inner_kernel
def _advance(rules: TrackRules, running: NodeTiming, holds: Holds, guidance: Guidance, board: Board, node: int) -> None:
    """Give a node its time, or put it on the heap, or note what it waits for."""
    after = _after_activities(running, board, node)
    if after < NEVER:
        after = max(after, _after_exits(rules, board, node))
    if after < NEVER:
        after = max(after, _after_holds(holds, board, node, max(after, running.earliest[node])))
    if after < NEVER:
        after = max(after, _after_trains_ahead(board, node))
    if after >= NEVER:
        return
    ready = max(after, running.earliest[node])
    decides = rules.resource[node] != NONE or rules.first_rival[node] < rules.first_rival[node + 1]
    if decides and board.place[node] == NONE:
        board.ready[node], priority = ready, guidance.priority[node]
        if priority == NEVER:
            kept = ready - max(after, running.came[node])  # one that left after being kept had let the other go
            _push(board, _key(ready, kept if ready >= running.now else -kept, rules.turn[node]))
        else:
            _push(board, _key(priority, 0, rules.turn[node]))
    else:
        board.time[node], board.sequence[board.counter[TIMED]] = reopened(running, node, ready), node
        board.counter[TIMED] += 1
        _wake(board, node)


@kernel
def dispatch(rules: TrackRules, running: NodeTiming, holds: Holds, guidance: Guidance, board: Board) -> None:
    """Fill in a new board."""
    nodes, places = len(board.time), 0
    for node in range(nodes - 1, -1, -1):
        if running.active[node]:
            _stack(board, node)
    for hold in range(len(holds.feeder)):
        if holds.leave_by[hold] < NEVER:
            _push(board, _key(holds.leave_by[hold], _LONGEST_KEPT, nodes + hold))
    while True:
        while board.counter[STACKED]:
            board.counter[STACKED] -= 1
            _advance(rules, running, holds, guidance, board, board.stack[board.counter[STACKED]])
        if not board.counter[HEAPED]:
            return
        turn = _pop(board) & (1 << _TURN_BITS) - 1
        if turn < nodes:
            _take_place(rules, running, guidance, board, rules.in_turn[turn], places)
            places += 1
        else:
            board.expired[turn - nodes] = True
            _wake(board, holds.feeder[turn - nodes])
