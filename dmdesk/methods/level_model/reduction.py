"""Narrow a problem down to the times and options among which a best plan lies."""

from dataclasses import dataclass

import numpy as np

from dmdesk.engine.graph import NEVER
from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import propagate
from dmdesk.methods.level_model.ceiling import lowest_ceiling
from dmdesk.methods.level_model.justification import justified_from
from dmdesk.methods.level_model.levels import Levels, build_levels
from dmdesk.methods.level_model.options import Options, list_options
from dmdesk.methods.watch import Watch
from dmdesk.model.arrays import Flags, Ints, ints

_WORTH_ANOTHER_ROUND = 0.85


@dataclass(frozen=True)
class Room:
    """How large a model may grow."""

    labels: int
    """Options kept at one event. Any more are assumed to work, which weakens the bound."""
    entries: int
    """Levels, options, or entries of the matrix."""


@dataclass(frozen=True, eq=False)
class Reduction:
    levels: Levels
    options: Options
    """Listed for these levels, or for wider ones."""
    justified_from: Ints


def reduce(problem: Problem, fixed: Flags, free: Flags, ceiling: Ints | None, room: Room, watch: Watch) -> Reduction:
    """For plans that hold `fixed` and any of `free`, and stay under `ceiling`. Raises TooLarge or Cancelled."""
    timing = problem.timing
    if ceiling is None:
        ceiling, _ = propagate(timing, fixed | free)
    levels = build_levels(timing, fixed, free, ceiling, room.entries)
    while True:
        options = list_options(problem, levels, room.labels, room.entries, watch)
        wanted = np.zeros_like(free)
        wanted[options.connection] = True
        since, helps = justified_from(timing, levels, ints(np.flatnonzero(wanted & ~problem.holdable)))
        ceiling = lowest_ceiling(problem, levels, options, np.where(since < NEVER, levels.high, levels.low), watch)
        wider, levels = levels, build_levels(timing, fixed, levels.free & (wanted | helps), ceiling, room.entries)
        # What was left unlisted may need times above the new ceiling, so incomplete options are never listed again.
        if not options.complete or _choices(levels) >= _WORTH_ANOTHER_ROUND * _choices(wider):
            return Reduction(levels, options, since)


def _choices(levels: Levels) -> int:
    return len(levels.value) - len(levels.low)
