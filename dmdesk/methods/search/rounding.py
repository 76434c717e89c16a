"""From a fractional solution to a plan: keep what the relaxation is sure of, and solve the rest exactly."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.graph import NEVER
from dmdesk.engine.propagation import propagate
from dmdesk.methods.mip.candidate_times import TooLarge
from dmdesk.methods.mip.first_order import FirstOrderRelaxation
from dmdesk.methods.mip.program import Program
from dmdesk.methods.search.incumbent import Incumbent
from dmdesk.methods.search.neighbourhoods import solve_piece
from dmdesk.model.arrays import Floats

_DOUBT = 0.15
"""A binary that is this close to 0 or 1 counts as decided."""
_ROUNDS_BEFORE_A_PLAN = (12, 10, 14)
_EVALUATIONS_FOR_A_PLAN = 40


def solve_near(incumbent: Incumbent, program: Program, binaries: Floats, control: TaskControl) -> None:
    """Offer the best plan between the earliest and the latest timetable that these values make likely."""
    problem = incumbent.problem
    timing = problem.timing._replace(longest_hold=np.full_like(problem.timing.longest_hold, NEVER))
    earliest, latest = program.timetable(binaries, _DOUBT), program.timetable(binaries, 1 - _DOUBT)
    surely_kept = latest[timing.feeder] + timing.min_transfer <= earliest[timing.departure]
    fixed = problem.obey(surely_kept)
    upper, _ = propagate(timing._replace(earliest=latest), fixed)
    with suppress(TooLarge):
        solve_piece(incumbent, program.held_in(binaries), fixed, problem.holdable, upper, control)


def relax_roughly(
    incumbent: Incumbent, program: Program, on_bound: Callable[[float], None], control: TaskControl
) -> None:
    """Raise the bound round by round, and now and then make a plan. There is always time left for the first."""
    relaxation, reserve = FirstOrderRelaxation(program.matrix), _EVALUATIONS_FOR_A_PLAN * incumbent.evaluation_seconds
    for rounds in _ROUNDS_BEFORE_A_PLAN:
        for _ in range(rounds):
            if control.seconds_left <= reserve or control.cancelled:
                break
            on_bound(relaxation.improve())
        if incumbent.proved or control.stopped:
            return
        solve_near(incumbent, program, relaxation.binaries, control)
        reserve = 0.0
