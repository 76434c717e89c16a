"""The default: an anytime search on the true total delay."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import evaluate
from dmdesk.engine.problem import Problem
from dmdesk.methods.method import Decision, Method, Parameter, Status, time_limit
from dmdesk.methods.orders.uncertainty import allowing_for_surprises
from dmdesk.methods.search.incumbent import Incumbent
from dmdesk.methods.search.parallel import THREADS, run_steps
from dmdesk.methods.search.phases import FIRST_STEPS, steps, waits_for_iterative
from dmdesk.model.arrays import Flags

_MOST_ENTRIES = 200_000
"""The whole problem is solved at once only if its model is this small. Otherwise pieces bring more, sooner."""
_OVERTIME_SECONDS = 5
"""How long the search may run past its limit for `iterative` to finish."""


@dataclass(frozen=True)
class Search(Method):
    name = "search"
    label = "Best"
    summary = "Keeps improving the plan on real rerouted figures until time is up or nothing is left to try."

    time_limit: float = time_limit(2.0)
    seed: int = Parameter("Seed", "for the search's random choices", int, high=2**31 - 1, advanced=True).default(0)
    work_limit: int | None = Parameter(
        "Work limit",
        "steps to take in place of a time limit; the same seed then gives the same plan",
        int,
        high=1_000_000,
        advanced=True,
    ).default(None)

    def decide(self, problem: Problem, control: TaskControl, start: Flags | None) -> Decision:
        if np.array_equal(problem.no_wait_time, problem.network.planned) and evaluate(problem).objective == 0:
            return Decision(problem.forced, Status.OPTIMAL, 0.0)  # the day runs as planned
        if not problem.is_uncertain:
            return self.search_holds(problem, control, start, self.time_limit)
        timed = control.within(self.time_limit if self.work_limit is None else math.inf)
        central = partial(self.search_holds, problem, control, start)
        return allowing_for_surprises(problem, central, start, timed, self.seed, self.work_limit)

    def search_holds(self, problem: Problem, control: TaskControl, start: Flags | None, seconds: float) -> Decision:
        """For the central forecast, and the order of trains that the problem has."""
        if self.work_limit is None:
            best = Incumbent(problem, start, control.within(seconds))
            overtime = _OVERTIME_SECONDS if waits_for_iterative(problem) else 0
            run_steps(
                steps(best, _MOST_ENTRIES, self.seed),
                control.within(seconds + overtime),
                lambda: best.proved or (best.due and (best.matches_iterative or not overtime)),
                THREADS,
            )
        else:  # on one thread nothing depends on which step ends first
            best = Incumbent(problem, start, control)
            phases = islice(steps(best, _MOST_ENTRIES, self.seed), FIRST_STEPS + self.work_limit)
            run_steps(phases, control, lambda: best.proved, threads=1)
        return best.decision(Status.OPTIMAL if best.proved else Status.HEURISTIC, best.fault)
