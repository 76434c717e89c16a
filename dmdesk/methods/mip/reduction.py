"""Reduce a problem to the candidate times and routes among which an optimal plan lies."""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.graph import NEVER
from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import propagate
from dmdesk.methods.mip.bound_tightening import tighten_upper_bounds
from dmdesk.methods.mip.candidate_routes import CandidateRoutes, candidate_routes
from dmdesk.methods.mip.candidate_times import CandidateTimes, candidate_times, times_up_to
from dmdesk.methods.mip.override_constraints import trace_overrides
from dmdesk.model.arrays import Flags, Ints, ints
from dmdesk.model.clock import MINUTE

_WORTH_ANOTHER_ROUND = 0.85
_FEW_BINARIES = 0.02
"""Per event. HiGHS solves such a program sooner than the routes are listed again."""


@dataclass(frozen=True)
class SizeLimits:
    """How large a model may grow."""

    labels: int
    """The cap on routes kept at one event. A placeholder stands for any more, which weakens the bound (B4)."""
    entries: int
    """Candidate times, candidate routes, or entries of the matrix."""


@dataclass(frozen=True, eq=False)
class Reduction:
    times: CandidateTimes
    routes: CandidateRoutes
    """Listed for these candidate times, or for wider ones."""
    constrained_from: Ints
    """Per event: the time from which it may be late only for a cause (M5), or NEVER."""
    order_cost: float = 0.0
    """In passenger-seconds."""
    relaxed: bool = False
    """Whether the program's optimum may be below every plan's, as trains wait for nothing or for too long."""
    limits_holds: bool = False
    """Whether the program keeps to the longest holds (M11)."""

    def of_plans_only(self) -> "Reduction":
        """The same times and routes, where every timetable of the program is that of a plan."""
        if not self.relaxed:
            return self
        constrained_from = ints(np.where(self.times.high > self.times.low, self.times.low + 1, NEVER))
        return replace(self, constrained_from=constrained_from, relaxed=False, limits_holds=True)


def reduce(
    problem: Problem,
    fixed: Flags,
    free: Flags,
    upper: Ints | None,
    limits: SizeLimits,
    control: TaskControl,
    margin: float | None = None,
) -> Reduction:
    """Reduce the plans that hold `fixed` and any of `free`, and stay under `upper`. Raises TooLarge or Cancelled.

    Where orders have a cost or holds a longest duration, the result is relaxed. Unless there is a `margin`, in
    passenger-seconds: it then keeps every plan that is at most that much worse than the relaxed optimum.
    """
    longest_hold, order_cost = problem.timing.longest_hold, problem.settings.hold_cost * MINUTE
    problem = copy(problem)
    problem.timing = timing = problem.timing._replace(longest_hold=np.full_like(longest_hold, NEVER))
    if upper is None:
        upper, _ = propagate(timing, fixed | free)
    times = candidate_times(timing, fixed, free, upper, limits.entries)
    relaxed = bool(order_cost or ((times.high - times.low)[timing.departure] > longest_hold)[times.free].any())
    constrained_from = np.full_like(times.low, NEVER)
    while True:
        wider, routes = times, candidate_routes(problem, times, limits.labels, limits.entries, control)
        if not relaxed:
            times, constrained_from = _narrowed(problem, times, routes, limits, control)
        elif margin is None:
            times = times_up_to(times, tighten_upper_bounds(problem, times, routes, times.low, control, order_cost))
        elif routes.complete:
            upper = tighten_upper_bounds(problem, times, routes, times.low, control, order_cost, margin)
            times = candidate_times(timing, fixed, times.free, upper, limits.entries)
        # Routes beyond the cap may need times above the new upper bounds, so a capped list is never made again (B4).
        shrinks = _FEW_BINARIES * len(upper) <= _binary_count(times) < _WORTH_ANOTHER_ROUND * _binary_count(wider)
        if not (routes.complete and shrinks):
            reduction = Reduction(times, routes, constrained_from, order_cost, relaxed)
            return reduction if margin is None else reduction.of_plans_only()


def _narrowed(
    problem: Problem, times: CandidateTimes, routes: CandidateRoutes, limits: SizeLimits, control: TaskControl
) -> tuple[CandidateTimes, Ints]:
    """Fewer times where any wait is free, and per event the time from which it has override constraints."""
    timing, on_route = problem.timing, np.zeros_like(times.free)
    on_route[routes.connection] = True
    forbidden = on_route & ~(problem.holdable & (timing.leave_by == NEVER))
    constrained_from, can_cause = trace_overrides(timing, times, ints(np.flatnonzero(forbidden)))
    least_upper = np.where(constrained_from < NEVER, times.high, times.low)
    upper = tighten_upper_bounds(problem, times, routes, least_upper, control)
    free = times.free & (on_route | can_cause)
    return candidate_times(timing, times.fixed, free, upper, limits.entries), constrained_from


def _binary_count(times: CandidateTimes) -> int:
    return len(times.value) - len(times.low)
