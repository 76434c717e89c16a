"""Running HiGHS so that it can be stopped, and so that "optimal" means proved."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from dmdesk.common.errors import SystemFault
from dmdesk.common.progress import TaskControl
from dmdesk.model.arrays import Floats, floats

_OPTIONS = {
    "output_flag": False,
    "threads": 1,  # methods run several models side by side instead
    "mip_rel_gap": 0.0,  # the default of 1e-4 is no proof
    "mip_abs_gap": 1e-6,
    # These cost more than they bring on models whose relaxation is nearly integral.
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
}
_FEASIBLE = 2
_AT_A_LIMIT = (highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kSolutionLimit)  # the second: of nodes


class SolverError(SystemFault):
    """HiGHS ended without an optimum, and no limit or cancel had stopped it."""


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
    """Minimise, and tell whether the optimum was proved before a limit or a cancel. Raises SolverError."""
    if control.stopped:
        return False

    def check(event: Any) -> None:
        if control.stopped:
            event.interrupt()

    def check_branching(event: Any) -> None:
        if on_bound:
            on_bound(event.data_out.mip_dual_bound)
        check(event)

    model.setOptionValue("time_limit", model.getRunTime() + control.seconds_left)  # its clock runs on
    model.cbSimplexInterrupt.subscribe(check)
    model.cbMipInterrupt.subscribe(check_branching)
    with _own_scheduler():
        model.run()
    model.clearCallbacks()
    status = model.getModelStatus()
    if status == highspy.HighsModelStatus.kOptimal:
        return True
    if status in _AT_A_LIMIT or control.stopped:
        return False
    raise SolverError(f'the solver HiGHS failed with the status "{model.modelStatusToString(status)}"')


@contextmanager
def _own_scheduler() -> Iterator[None]:
    """Keep our number of threads apart from that of a program that also uses HiGHS.

    HiGHS keeps a scheduler for each calling thread, and refuses a model that asks for another number of threads than
    that scheduler has. Despite its name, the reset concerns only the calling thread.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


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
    result = solve_integer(program.solverModel, control)
    if result.values is not None:
        for variable in program.variables():
            variable.varValue = result.values[variable.index]
    return result
