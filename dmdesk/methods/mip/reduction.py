"""Narrow a problem down to the times and options among which a best plan lies."""

from dataclasses import dataclass

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.graph import NEVER
from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import propagate
from dmdesk.methods.mip.bound_tightening import tighten_upper_bounds
from dmdesk.methods.mip.candidate_routes import CandidateRoutes, candidate_routes
from dmdesk.methods.mip.candidate_times import CandidateTimes, candidate_times
from dmdesk.methods.mip.override_constraints import justified_from
from dmdesk.model.arrays import Flags, Ints, ints

_WORTH_ANOTHER_ROUND = 0.85


@dataclass(frozen=True)
class SizeLimits:
    """How large a model may grow."""

    labels: int
    """Options kept at one event. Any more are assumed to work, which weakens the bound."""
    entries: int
    """Levels, options, or entries of the matrix."""


@dataclass(frozen=True, eq=False)
class Reduction:
    levels: CandidateTimes
    options: CandidateRoutes
    """Listed for these levels, or for wider ones."""
    justified_from: Ints


def reduce(
    problem: Problem, fixed: Flags, free: Flags, ceiling: Ints | None, room: SizeLimits, control: TaskControl
) -> Reduction:
    """For plans that hold `fixed` and any of `free`, and stay under `ceiling`. Raises TooLarge or Cancelled."""
    timing = problem.timing
    if ceiling is None:
        ceiling, _ = propagate(timing, fixed | free)
    levels = candidate_times(timing, fixed, free, ceiling, room.entries)
    while True:
        options = candidate_routes(problem, levels, room.labels, room.entries, control)
        wanted = np.zeros_like(free)
        wanted[options.connection] = True
        since, helps = justified_from(timing, levels, ints(np.flatnonzero(wanted & ~problem.holdable)))
        ceiling = tighten_upper_bounds(
            problem, levels, options, np.where(since < NEVER, levels.high, levels.low), control
        )
        wider, levels = levels, candidate_times(timing, fixed, levels.free & (wanted | helps), ceiling, room.entries)
        # What was left unlisted may need times above the new ceiling, so incomplete options are never listed again.
        if not options.complete or _choices(levels) >= _WORTH_ANOTHER_ROUND * _choices(wider):
            return Reduction(levels, options, since)


def _choices(levels: CandidateTimes) -> int:
    return len(levels.value) - len(levels.low)
