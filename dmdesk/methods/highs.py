"""Running HiGHS so that it can be stopped, and so that "optimal" means proved."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.model.arrays import Floats, floats

_OPTIONS = {
    "output_flag": False,
    "threads": 1,  # methods run several models side by side instead
    "mip_rel_gap": 0.0,  # the default of 1e-4 is no proof
    "mip_abs_gap": 1e-6,
    # These cost more than they bring on models whose relaxation is nearly whole.
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
}
_FEASIBLE = 2


@dataclass(frozen=True, eq=False)
class SolverResult:
    values: Floats | None
    """The best solution, if one was found."""
    bound: float
    proved: bool


def new_model(**options: Any) -> highspy.Highs:
    model = highspy.Highs()
    for name, value in {**_OPTIONS, **options}.items():
        model.setOptionValue(name, value)
    return model


def run(model: highspy.Highs, control: TaskControl, on_bound: Callable[[float], None] | None = None) -> bool:
    """Minimise until the optimum is proved, which gives True, or until the control stops."""
    if control.stopped:
        return False

    def check(event: Any) -> None:
        if control.stopped:
            event.interrupt()

    def check_branching(event: Any) -> None:
        if on_bound:
            on_bound(event.data_out.mip_dual_bound)
        check(event)

    model.setOptionValue("time_limit", control.seconds_left)
    model.cbSimplexInterrupt.subscribe(check)
    model.cbMipInterrupt.subscribe(check_branching)
    model.run()
    model.clearCallbacks()
    return model.getModelStatus() == highspy.HighsModelStatus.kOptimal


def solve_integer(
    model: highspy.Highs, control: TaskControl, on_bound: Callable[[float], None] | None = None
) -> SolverResult:
    proved = run(model, control, on_bound)
    info = model.getInfo()
    values = floats(model.getSolution().col_value) if info.primal_solution_status == _FEASIBLE else None
    if proved:
        return SolverResult(values, info.objective_function_value, proved)
    has_bound = info.valid and info.mip_node_count >= 0 and np.isfinite(info.mip_dual_bound)
    return SolverResult(values, info.mip_dual_bound if has_bound else -math.inf, proved)


def solve_program(program: Any, control: TaskControl) -> SolverResult:
    """Minimise a PuLP problem, and set its variables if there is a solution.

    PuLP calls a model optimal after a time limit or a cancel, so it only builds the model here.
    """
    import pulp  # slow to import, and the dispatching rules do without it

    program.solverModel = new_model()
    pulp.HiGHS(msg=False).buildSolverModel(program)
    program.solverModel.changeObjectiveOffset(program.objective.constant)
    outcome = solve_integer(program.solverModel, control)
    if outcome.values is not None:
        for variable in program.variables():
            variable.varValue = outcome.values[variable.index]
    return outcome
