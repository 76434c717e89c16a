"""Leave a local optimum: accept some moves that cost a little, descend again, and keep the parts that paid."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.whatif import WhatIf
from dmdesk.methods.bounds import SMALLEST_GAIN
from dmdesk.methods.search.descent import in_batches, releasable
from dmdesk.methods.search.incumbent import Incumbent
from dmdesk.methods.search.parallel import Step
from dmdesk.methods.search.promise import Promise, promising_holds
from dmdesk.model.arrays import Flags, ints
from dmdesk.model.clock import MINUTE

_COOLING = (1.0, 0.4, 0.0)
"""Per pass of a cycle: the share of its first temperature."""
_FIRST_TEMPERATURE, _WARMING = 0.25, 0.1
"""As a share of what the mean hold saves. Each cycle that brings nothing makes the next one warmer."""
_FOLLOW_UPS = 6
_MOST_CYCLES_IN_VAIN = 60


class Annealing:
    """Each step is one cycle. They end when two for each hold have brought nothing."""

    def __init__(self, incumbent: Incumbent, seed: int, any_feeder: bool = False) -> None:
        """See `promising_holds` for `any_feeder`."""
        self._incumbent, self._any_feeder, problem = incumbent, any_feeder, incumbent.problem
        self._seeds = np.random.default_rng(seed)
        train = problem.network.train[problem.network.departure]
        self._partings = (np.unique(problem.instance.trains.line, return_inverse=True)[1][train], train)
        self._in_vain = 0

    def __iter__(self) -> Iterator[Step]:
        while self._in_vain <= min(2 * len(releasable(self._incumbent.plan)), _MOST_CYCLES_IN_VAIN):
            yield partial(self._cycle, self._seeds.spawn(1)[0])

    def _cycle(self, random: np.random.Generator, control: TaskControl) -> None:
        incumbent = self._incumbent
        plan, trial, improved = incumbent.plan, WhatIf(incumbent.plan), False
        saving = MINUTE * (incumbent.without_holds - plan.objective) / max(len(releasable(plan)), 1)
        temperature = saving * (_FIRST_TEMPERATURE + _WARMING * (self._in_vain % 10))
        for share in _COOLING:
            promise = promising_holds(plan, control, self._any_feeder)
            _one_pass(plan, promise, trial, share * temperature, random, control)
            plan = evaluate(plan.problem, trial.held)
            improved |= self._hand_in(plan, trial, control)
            if control.stopped:
                return
            trial.move_to(plan.held)
        self._in_vain = 0 if improved else self._in_vain + 1

    def _hand_in(self, plan: Plan, trial: WhatIf, control: TaskControl) -> bool:
        """Take the better of this plan and the best one, and try the other's holds on it, by line and by train."""
        best = self._incumbent.plan
        better, other = (plan, best) if plan.objective < best.objective else (best, plan)
        if control.stopped:
            return better is plan and self._incumbent.offer(plan.held)
        trial.move_to(better.held)
        wanted = _waits(other)
        for part in self._partings:
            differing = np.flatnonzero(np.where(wanted, ~trial.held, trial.held & (better.wait_needed > 0)))
            for each in np.unique(part[differing]):
                flips = differing[part[differing] == each]
                if not control.stopped and trial.objective_of_flipping(flips) < -SMALLEST_GAIN:
                    trial.flip(flips)
        return trial.objective < best.objective - SMALLEST_GAIN and self._incumbent.offer(trial.held, best)


def _waits(plan: Plan) -> Flags:
    return plan.held & ((plan.wait_needed > 0) | plan.problem.forced)


def _one_pass(
    plan: Plan, promise: Promise, trial: WhatIf, temperature: float, random: np.random.Generator, control: TaskControl
) -> None:
    """Try releasing each hold, and then each promising hold. A move may cost about `temperature` passenger-seconds."""
    releases = random.permutation(releasable(plan))
    moves = ints(np.concatenate([releases, promise.connection]))
    allowance = temperature * random.exponential(size=len(moves))
    chosen = np.concatenate([np.ones(len(releases)), promise.hope]) + allowance > 0
    for _ in in_batches(trial, moves[chosen], allowance[chosen], promise.wanted, _FOLLOW_UPS):
        if control.stopped:
            return
