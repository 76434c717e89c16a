"""Local search: try the most promising moves first, and keep each that lowers the true objective."""

import time
from collections.abc import Iterator

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import Plan
from dmdesk.engine.whatif import WhatIf
from dmdesk.methods.search.incumbent import Incumbent
from dmdesk.methods.search.moves import try_moves
from dmdesk.methods.search.promise import promising_holds
from dmdesk.model.arrays import Flags, Floats, Ints, ints

_FOLLOW_UPS = (1, 8)
"""Per pass: how many decisions one move may touch."""
_FAR_BEHIND = 0.005
_SECONDS_BETWEEN_LOOKS = 0.004
_SECONDS_TO_FIRST_OFFER, _SECONDS_BETWEEN_OFFERS = 0.1, 0.5
_WORK_PER_OFFER = 5
"""On a large network, exchanging plans takes long. The moves in between get this many times as long."""


def descend(incumbent: Incumbent, share: slice, control: TaskControl) -> None:
    """Try the moves on a share of the trains. A descent on all of them ends if another step finds a far better plan."""
    problem, network, trial = incumbent.problem, incumbent.problem.network, WhatIf(incumbent.plan)
    mine = np.zeros(len(problem.instance.trains), np.bool_)
    mine[share] = True
    interval = _SECONDS_TO_FIRST_OFFER
    for size in _FOLLOW_UPS:
        if control.stopped:
            return
        plan = incumbent.plan
        trial.move_to(plan.held)
        promise, offered_at = promising_holds(plan, control, rough=size == 1), time.perf_counter()
        moves = np.concatenate([promise.connection[promise.hope > 0], releasable(plan)])
        moves = ints(moves[mine[network.train[network.departure[moves]]]])
        for _ in in_batches(trial, moves, np.zeros(len(moves)), promise.wanted, size):
            far_behind = trial.objective - incumbent.plan.objective > _FAR_BEHIND * plan.objective
            if control.stopped or (far_behind and mine.all()):
                incumbent.offer(trial.held, plan)
                return
            if (began := time.perf_counter()) - offered_at > interval:
                incumbent.offer(trial.held, plan)
                plan = incumbent.plan
                trial.move_to(plan.held)
                offered_at = time.perf_counter()
                interval = max(min(2 * interval, _SECONDS_BETWEEN_OFFERS), _WORK_PER_OFFER * (offered_at - began))
        incumbent.offer(trial.held, plan)


def releasable(plan: Plan) -> Ints:
    """The connections that a train waits for, unless an override says so."""
    return ints(np.flatnonzero(plan.held & ~plan.problem.forced & (plan.wait_needed > 0)))


def in_batches(trial: WhatIf, moves: Ints, allowance: Floats, wanted: Flags, size: int) -> Iterator[None]:
    """Try moves of up to `size` decisions, and pause every few milliseconds so that the caller can stop."""
    free, queue = trial.problem.holdable & ~trial.problem.forced, np.empty(size, np.int32)
    first, count = 0, 1
    while first < len(moves):
        yield
        began, batch = time.perf_counter(), slice(first, first + count)
        try_moves(trial.state, free, wanted, moves[batch], allowance[batch], queue)
        first += count
        count = 2 * count if time.perf_counter() - began < _SECONDS_BETWEEN_LOOKS else (count + 1) // 2
