"""Solve a matrix part by part (B3). It goes to HiGHS directly, because PuLP would take longer than the solve."""

from collections.abc import Callable
from functools import partial
from typing import Any

import highspy
import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.methods.highs import SolverResult, new_model, run, solve_integer
from dmdesk.methods.mip.matrix import Matrix
from dmdesk.model.arrays import Floats, floats

_SMALLEST_PART = 1000
_FEW_ENTRIES = 5000
"""In the parts that are not integral. Branching on these is quicker than finding a better start."""
_INTEGRALITY_TOLERANCE = 1e-6
# The start is good and the relaxation nearly integral, so HiGHS's own search for solutions only costs time.
_BRANCHING = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_find_analytic_centre": False,
    # A few dozen nodes close the gap sooner than more rounds of cuts, strong branching or a restart.
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_lp_age_limit": 0,
    "mip_pool_age_limit": 0,
}


def solve_matrix(
    matrix: Matrix,
    start: Floats,
    control: TaskControl,
    on_bound: Callable[[float], None] | None = None,
    better_start: Callable[[Floats], Floats] | None = None,
    **options: Any,
) -> tuple[Floats, bool]:
    """The best binaries found, or `start`'s where the control left no time, and whether they are proved optimal.

    If the relaxation is not integral, `better_start` gets its binaries, and returns those to branch from.
    """
    parts = matrix.split(_SMALLEST_PART)[::-1]
    bounds = [float(np.minimum(part.cost, 0).sum()) for _, part in parts]
    values, relaxed, fractional, proved = start.copy(), start.copy(), [], True

    def note_bound(position: int, bound: float) -> None:
        if bound > bounds[position]:
            bounds[position] = bound
            if on_bound:
                on_bound(matrix.offset + sum(bounds))

    for position, (columns, part) in enumerate(parts):
        binaries, result = columns[: part.binaries], _solve_relaxed(part, control)
        note_bound(position, result.bound)
        if result.values is None:
            proved = False
            continue
        relaxed[binaries] = found = result.values[: part.binaries]
        if (abs(found - found.round()) < _INTEGRALITY_TOLERANCE).all():
            values[binaries] = found
        else:
            fractional.append(position)
    if better_start and sum(len(parts[each][1].column) for each in fractional) > _FEW_ENTRIES:
        start = better_start(relaxed)
    for position in fractional:
        columns, part = parts[position]
        binaries, model = columns[: part.binaries], _load(part, part.binaries, **{**_BRANCHING, **options})
        model.setSolution(part.binaries, np.arange(part.binaries, dtype=np.int32), start[binaries])
        result = solve_integer(model, control, partial(note_bound, position))
        note_bound(position, result.bound)
        values[binaries] = start[binaries] if result.values is None else result.values[: part.binaries]
        proved &= result.proved
    if on_bound:
        on_bound(matrix.offset + sum(bounds))
    return values, proved


def _solve_relaxed(part: Matrix, control: TaskControl) -> SolverResult:
    """Even a simplex that is stopped half way gives a bound."""
    model = _load(part, binaries=0, presolve="off")
    solved, solution = run(model, control), model.getSolution()
    bound = part.bound_from(-floats(solution.row_dual)) if solution.dual_valid else -np.inf
    return SolverResult(floats(solution.col_value) if solved else None, bound, solved)


def _load(part: Matrix, binaries: int, **options: Any) -> highspy.Highs:
    model, columns, rows = new_model(**options), len(part.cost), len(part.limit)
    model.passModel(
        columns,
        rows,
        len(part.column),
        highspy.MatrixFormat.kRowwise,
        highspy.ObjSense.kMinimize,
        0.0,
        part.cost,
        np.zeros(columns),
        np.ones(columns),
        np.full(rows, -np.inf),
        part.limit,
        part.first_entry,
        part.column,
        part.coefficient,
        (np.arange(columns) < binaries).astype(np.int32),
    )
    return model
