"""Reduce a problem to the candidate times and routes among which an optimal plan lies."""

from dataclasses import dataclass

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.graph import NEVER
from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import propagate
from dmdesk.methods.mip.bound_tightening import tighten_upper_bounds
from dmdesk.methods.mip.candidate_routes import CandidateRoutes, candidate_routes
from dmdesk.methods.mip.candidate_times import CandidateTimes, candidate_times
from dmdesk.methods.mip.override_constraints import trace_overrides
from dmdesk.model.arrays import Flags, Ints, ints

_WORTH_ANOTHER_ROUND = 0.85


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
    """Per event: the time from which it has override constraints, or NEVER."""


def runs_in_planned_order(problem: Problem) -> bool:
    """Whether every time is an event's, and every fixed activity leads to a later event, as the reductions assume."""
    timing, events = problem.timing, problem.network.event_count
    head = np.repeat(np.arange(len(timing.planned)), np.diff(timing.first_activity))
    return len(timing.planned) == events and bool((timing.tail < head).all())


def reduce(
    problem: Problem, fixed: Flags, free: Flags, upper: Ints | None, limits: SizeLimits, control: TaskControl
) -> Reduction:
    """Reduce the plans that hold `fixed` and any of `free`, and stay under `upper`. Raises TooLarge or Cancelled."""
    timing = problem.timing
    if upper is None:
        upper, _ = propagate(timing, fixed | free)
    times = candidate_times(timing, fixed, free, upper, limits.entries)
    while True:
        routes = candidate_routes(problem, times, limits.labels, limits.entries, control)
        on_route = np.zeros_like(free)
        on_route[routes.connection] = True
        constrained_from, can_cause = trace_overrides(timing, times, ints(np.flatnonzero(on_route & ~problem.holdable)))
        upper = tighten_upper_bounds(
            problem, times, routes, np.where(constrained_from < NEVER, times.high, times.low), control
        )
        wider, times = times, candidate_times(timing, fixed, times.free & (on_route | can_cause), upper, limits.entries)
        # Routes beyond the cap may need times above the new upper bounds, so a capped list is never made again (B4).
        if not routes.complete or _binary_count(times) >= _WORTH_ANOTHER_ROUND * _binary_count(wider):
            return Reduction(times, routes, constrained_from)


def _binary_count(times: CandidateTimes) -> int:
    return len(times.value) - len(times.low)
