"""The best plan so far, and the best bound, shared by the threads that work on them."""

import threading
import time

from dmdesk.common.progress import Progress, TaskControl
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.problem import Problem
from dmdesk.model.arrays import Flags

PROOF_TOLERANCE = 1e-3
"""In passenger-minutes: a plan this close to a lower bound is optimal."""
SMALLEST_GAIN = 1e-6
_SECONDS_BETWEEN_BOUNDS = 0.1
_EVALUATIONS_TO_FINISH = 12
"""About what stopping the steps and tidying the plan take."""


class Incumbent:
    def __init__(self, problem: Problem, start: Flags | None, control: TaskControl) -> None:
        self.problem = problem
        began = time.perf_counter()
        self.plan = evaluate(problem)
        self._seconds_to_finish = _EVALUATIONS_TO_FINISH * (time.perf_counter() - began)
        self.matches_iterative = False
        self.bound: float | None = None
        self._control, self._lock = control, threading.Lock()
        self._reported_at = 0.0
        if start is not None:
            self.offer(start)

    @property
    def proved(self) -> bool:
        return self.bound is not None and self.plan.total_delay - self.bound <= PROOF_TOLERANCE

    @property
    def due(self) -> bool:
        """Whether it is time to stop in order to be back within the limit."""
        return self._control.seconds_left <= self._seconds_to_finish

    def offer(self, held: Flags, based_on: Plan | None = None) -> bool:
        """Take a plan if it is better. Its changes to the plan it was `based_on` are tried on the present one too."""
        with self._lock:
            plan = evaluate(self.problem, held)
            if based_on is not None and based_on is not self.plan:
                merged = evaluate(self.problem, (held & ~based_on.held) | (self.plan.held & (held | ~based_on.held)))
                plan = min(plan, merged, key=lambda each: each.total_delay)
            better = plan.total_delay < self.plan.total_delay - SMALLEST_GAIN
            if better:
                self.plan = plan
                self._report(plan)
            return better

    def raise_bound(self, bound: float) -> None:
        with self._lock:
            if self.bound is None or bound > self.bound:
                self.bound = bound
                if time.perf_counter() - self._reported_at > _SECONDS_BETWEEN_BOUNDS:
                    self._report(None)

    def _report(self, plan: Plan | None) -> None:
        if not self._control.stopped:
            self._reported_at = time.perf_counter()
            bound = None if self.bound is None else min(self.bound, self.plan.total_delay)
            self._control.report(Progress("Improving the plan", self._control.share_used, plan, bound))
