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
_INTEGRALITY_TOLERANCE = 1e-6
# The start is good and the relaxation nearly integral, so HiGHS's own search for solutions only costs time.
_NO_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_find_analytic_centre": False,
}


def solve_matrix(
    matrix: Matrix, start: Floats, control: TaskControl, on_bound: Callable[[float], None] | None = None, **options: Any
) -> tuple[Floats, bool]:
    """The best binaries found, or `start`'s where the control left no time, and whether they are proved optimal."""
    parts = matrix.split(_SMALLEST_PART)[::-1]
    bounds = [float(np.minimum(part.cost, 0).sum()) for _, part in parts]
    values, proved = start.copy(), True

    def note_bound(position: int, bound: float) -> None:
        if bound > bounds[position]:
            bounds[position] = bound
            if on_bound:
                on_bound(matrix.offset + sum(bounds))

    for position, (columns, part) in enumerate(parts):
        binaries = columns[: part.binaries]
        result = _solve_part(part, start[binaries], control, partial(note_bound, position), options)
        note_bound(position, result.bound)
        if result.values is not None:
            values[binaries] = result.values[: part.binaries]
        proved &= result.proved
    if on_bound:
        on_bound(matrix.offset + sum(bounds))
    return values, proved


def _solve_part(
    part: Matrix, start: Floats, control: TaskControl, on_bound: Callable[[float], None], options: dict[str, Any]
) -> SolverResult:
    relaxed = _load(part, binaries=0, presolve="off")
    solved = run(relaxed, control)
    solution = relaxed.getSolution()
    bound = _bound_from_duals(part, floats(solution.row_dual)) if solution.dual_valid else -np.inf
    if not solved:
        return SolverResult(None, bound, proved=False)
    values = floats(solution.col_value)
    if (abs(values - values.round())[: part.binaries] < _INTEGRALITY_TOLERANCE).all():
        return SolverResult(values, bound, proved=True)
    on_bound(bound)
    del relaxed

    model = _load(part, part.binaries, **{**_NO_HEURISTICS, **options})
    model.setSolution(part.binaries, np.arange(part.binaries, dtype=np.int32), start)
    return solve_integer(model, control, on_bound)


def _bound_from_duals(part: Matrix, duals: Floats) -> float:
    """The Lagrangian bound (B2). It is valid for any multipliers, also those of a simplex stopped half way."""
    duals = np.minimum(duals, 0)
    weighted_columns = np.bincount(
        part.column, part.coefficient * np.repeat(duals, np.diff(part.first_entry)), len(part.cost)
    )
    return float((duals * part.limit).sum() + np.minimum(part.cost - weighted_columns, 0).sum())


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
