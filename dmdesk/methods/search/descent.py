"""Local search: try the most promising moves first, and keep each that lowers the true objective."""

import time

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import Plan
from dmdesk.engine.whatif import WhatIf
from dmdesk.methods.search.incumbent import Incumbent
from dmdesk.methods.search.moves import try_moves
from dmdesk.methods.search.promise import possible_gain
from dmdesk.model.arrays import Floats, Ints, ints

_FOLLOW_UPS = (1, 8)
"""Per pass: how many decisions one move may touch."""
_LEAST_PROMISE = 0.2
"""A hold is tried if it could save this share of what it would cost were no delay made up."""
_FAR_BEHIND = 0.005
_MOVES_AT_ONCE = 16
_SECONDS_BETWEEN_OFFERS = 0.5


def descend(incumbent: Incumbent, share: slice, control: TaskControl) -> None:
    """Try the moves on a share of the trains, until done or until another step has found a far better plan."""
    problem, plan = incumbent.problem, incumbent.plan
    free, trial = problem.holdable & ~problem.forced, WhatIf(plan)
    mine = np.zeros(len(problem.instance.trains), np.bool_)
    mine[share] = True
    for size in _FOLLOW_UPS:
        if control.stopped:
            return
        plan, offered_at = incumbent.plan, time.perf_counter()
        trial.move_to(plan.held)
        gain = possible_gain(plan)
        wanted, queue = (gain > 0) | (plan.flows.on_connection > 0), np.empty(size, np.int32)
        candidates = _candidates(plan, gain)
        candidates = candidates[mine[problem.network.train[problem.network.departure[candidates]]]]
        for first in range(0, len(candidates), _MOVES_AT_ONCE):
            if control.stopped or trial.objective - incumbent.plan.objective > _FAR_BEHIND * plan.objective:
                incumbent.offer(trial.held, plan)
                return
            try_moves(trial.state, free, wanted, candidates[first : first + _MOVES_AT_ONCE], queue)
            if time.perf_counter() - offered_at > _SECONDS_BETWEEN_OFFERS:
                incumbent.offer(trial.held, plan)
                plan, offered_at = incumbent.plan, time.perf_counter()
                trial.move_to(plan.held)
        incumbent.offer(trial.held, plan)


def _candidates(plan: Plan, gain: Floats) -> Ints:
    """Broken connections, most promising first, and then the held ones."""
    problem, departure = plan.problem, plan.problem.network.departure
    free = problem.holdable & ~problem.forced
    cost = (plan.ready - plan.time[departure]) * plan.flows.on_departure[departure]
    holds = np.flatnonzero(free & ~plan.usable & (gain > _LEAST_PROMISE * cost))
    holds = holds[np.argsort((cost - gain)[holds], kind="stable")]
    return ints(np.concatenate([holds, np.flatnonzero(free & plan.held & (plan.wait_needed > 0))]))
