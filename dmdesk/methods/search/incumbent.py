"""The best plan so far, and the best bound, shared by the threads that work on them."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from dmdesk.common.progress import Progress, TaskControl
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.problem import Problem
from dmdesk.methods.bounds import INVALID_BOUND_NOTE, SMALLEST_GAIN, check_bound, proves
from dmdesk.methods.highs import SolverError
from dmdesk.methods.method import Decision, Status
from dmdesk.methods.search.needless_holds import drop_needless_holds
from dmdesk.model.arrays import Flags

_log = logging.getLogger(__name__)

_SECONDS_BETWEEN_BOUNDS = 0.1
_EVALUATIONS_TO_FINISH = 12
"""About what stopping the steps and dropping needless holds take."""
_MOST_SHARE_TO_FINISH = 0.1
_EVALUATIONS_TO_TRACE = 16
_LEAST_SECONDS_TO_TIDY = 0.08


class Incumbent:
    def __init__(self, problem: Problem, start: Flags | None, control: TaskControl) -> None:
        self.problem = problem
        began = time.perf_counter()
        self.plan = evaluate(problem)
        self.evaluation_seconds = time.perf_counter() - began
        self.without_holds = self.plan.objective
        """The objective when only the overrides are held."""
        self._seconds_to_finish = min(
            _EVALUATIONS_TO_FINISH * self.evaluation_seconds, _MOST_SHARE_TO_FINISH * control.seconds_left
        )
        self.bound: float | None = None
        """On the objective."""
        self.bound_refuted = False
        """A plan was better than a bound. No bound is believed after that."""
        self.model_too_large = False
        """The model of the whole problem did not fit in the size allowed."""
        self.past_relaxation = threading.Event()
        """Set when the proof has made a plan from its relaxation, or will make none."""
        self._solver_error: SolverError | None = None
        self._control, self._lock = control, threading.Lock()
        self._reported_at = 0.0
        if problem.graph.actual and self.plan.objective == 0:  # no delay is negative there
            self.bound = 0.0
        if start is not None:
            self.offer(start)

    @property
    def proved(self) -> bool:
        return proves(self.bound, self.plan.objective)

    @property
    def fault(self) -> str | None:
        """What went wrong and stands in the way of a proof, as a note for the user."""
        if self.bound_refuted:
            return INVALID_BOUND_NOTE
        if self._solver_error and not self.proved:
            return f"The plan is valid, but it is not proved optimal: {self._solver_error}."
        return None

    @property
    def due(self) -> bool:
        """Whether it is time to stop in order to be back within the limit."""
        return self._control.seconds_left <= self._seconds_to_finish

    @property
    def _delay_bound(self) -> float | None:
        """Where orders have a cost, a plan with more of them may have less delay than the bound on the objective."""
        return None if self.problem.settings.hold_cost else self.bound

    def decision(self, status: Status, note: str | None) -> Decision:
        held, details = self._tidied(), {"note": note} if note else {}
        return Decision(held, status, self._delay_bound, details, objective_bound=self.bound, best=self.plan)

    def _tidied(self) -> Flags:
        """The best plan without its needless holds, as far as there is time to look for them."""
        allowed = max(self._control.seconds_left + self._seconds_to_finish / 2, _LEAST_SECONDS_TO_TIDY)
        if allowed < _EVALUATIONS_TO_TRACE * self.evaluation_seconds:
            return self.plan.held
        return drop_needless_holds(self.plan, TaskControl().within(allowed))

    def offer(self, held: Flags, based_on: Plan | None = None) -> bool:
        """Take a plan if it is better. Its changes to the plan it was `based_on` are tried on the present one too."""
        with self._lock:
            plan = evaluate(self.problem, held, self.plan)
            if based_on is not None and based_on is not self.plan:
                merged = evaluate(self.problem, (held & ~based_on.held) | (self.plan.held & (held | ~based_on.held)))
                plan = min(plan, merged, key=lambda each: each.objective)
            better = plan.objective < self.plan.objective - SMALLEST_GAIN
            if better:
                self.plan = plan
                self._check_bound()
                self._report(plan)
            return better

    def raise_bound(self, bound: float) -> None:
        with self._lock:
            if not self.bound_refuted and (self.bound is None or bound > self.bound):
                self.bound = bound
                self._check_bound()
                if time.perf_counter() - self._reported_at > _SECONDS_BETWEEN_BOUNDS:
                    self._report(None)

    @contextmanager
    def surviving_solver_errors(self) -> Iterator[None]:
        """If HiGHS fails, end the block and note why. The other steps can still improve the plan."""
        try:
            yield
        except SolverError as error:
            if self._solver_error is None:
                _log.error("A step of the search was given up: %s.", error)
            self._solver_error = error

    def _check_bound(self) -> None:
        if self.bound is not None and not check_bound(self.bound, self.plan.objective):
            self.bound, self.bound_refuted = None, True

    def _report(self, plan: Plan | None) -> None:
        if not self._control.stopped:
            self._reported_at = time.perf_counter()
            bound = None if self._delay_bound is None else min(self._delay_bound, self.plan.total_delay)
            self._control.report(Progress("Improving the plan", self._control.share_used, plan, bound))
