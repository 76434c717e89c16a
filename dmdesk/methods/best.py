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
from dmdesk.methods.search.phases import FIRST_STEPS, proves_at_once, steps
from dmdesk.model.arrays import Flags

_FEW_ENTRIES, _MOST_ENTRIES = 200_000, 4_000_000
"""The size of a model of the whole problem, in little time and in much. Above it, pieces bring more, sooner."""
_EVALUATIONS_FOR_A_LARGE_MODEL, _EVALUATIONS_FOR_A_PROOF = 100, 12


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
            has_time = control.within(seconds).seconds_left > _EVALUATIONS_FOR_A_LARGE_MODEL * best.evaluation_seconds
            phases = steps(best, _MOST_ENTRIES if has_time else _FEW_ENTRIES, self.seed)
            head_start = _EVALUATIONS_FOR_A_PROOF * best.evaluation_seconds * proves_at_once(problem)
            run_steps(phases, control.within(seconds), lambda: best.proved or best.due, THREADS, head_start)
        else:  # on one thread nothing depends on which step ends first
            best = Incumbent(problem, start, control)
            phases = islice(steps(best, _FEW_ENTRIES, self.seed), FIRST_STEPS + self.work_limit)
            run_steps(phases, control, lambda: best.proved, threads=1)
        return best.decision(Status.OPTIMAL if best.proved else Status.HEURISTIC, best.fault)
