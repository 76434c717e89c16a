"""Local search on the true total delay."""

from dataclasses import dataclass

import numpy as np

from dmdesk.engine.plan import evaluate
from dmdesk.engine.problem import Problem
from dmdesk.engine.whatif import WhatIf
from dmdesk.methods.iterative import Iterative
from dmdesk.methods.method import Decision, Method, Parameter, time_limit
from dmdesk.methods.watch import Progress, Watch
from dmdesk.model.arrays import Flags


@dataclass(frozen=True)
class Search(Method):
    name = "search"
    label = "Best"
    summary = "Keeps improving the plan on real rerouted figures until time is up or nothing is left to try."

    time_limit: float = time_limit(2.0)
    seed: int = Parameter("Seed", "for the search's random choices", int, high=2**31 - 1, advanced=True).default(0)
    work_limit: int | None = Parameter(
        "Work limit",
        "rounds to search for in place of a time limit; the same seed then gives the same plan",
        int,
        high=1e9,
        advanced=True,
    ).default(None)

    def decide(self, problem: Problem, watch: Watch, start: Flags | None) -> Decision:
        watch = watch.within(self.time_limit)
        plan = evaluate(problem, Iterative().decide(problem, watch, None).held)
        trial = WhatIf(plan)
        for connection in np.flatnonzero((plan.wait_needed > 0) & problem.holdable & ~problem.forced):
            if watch.stopped:
                break
            if trial.cost_of_flipping([connection]) < -1e-6:
                trial.flip([connection])
        watch.report(Progress("Improving the plan", plan=evaluate(problem, trial.held)))
        return Decision(trial.held)
