"""The relaxation of a program that is too large for the simplex method, solved roughly and in seconds.

This is the primal-dual hybrid gradient method, with reflection, Halpern's anchor and restarts (Lu and Yang, 2024).
Its multipliers give a valid bound (B2) after any number of steps.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmdesk.engine.jit import kernel
from dmdesk.methods.mip.matrix import Matrix
from dmdesk.model.arrays import Floats, Ints, floats

Singles = NDArray[np.float32]

_STEPS_PER_ROUND = 30
_STEPS_PER_LOOK = 8
"""One step in so many looks at every row. The others skip the rows that have no multiplier."""
_LEAST_WEIGHT = 4.0
"""In passenger-minutes. A row's weight is about its multiplier, so that busy and quiet trains converge alike."""
_WEIGHT_KEPT = 0.4
_FIRST_WEIGHT = 0.3
"""Of the largest cost in a row."""


class _Iterate(NamedTuple):
    first_entry: Ints
    column: Ints
    coefficient: Singles
    # Per row.
    limit: Singles
    weight: Singles
    dual_step: Singles
    dual: Singles
    dual_anchor: Singles
    # Per column.
    cost: Singles
    step: Singles
    value: Singles
    anchor: Singles
    reflected: Singles
    reduced_cost: Singles


class FirstOrderRelaxation:
    def __init__(self, matrix: Matrix) -> None:
        self._matrix, rows, columns = matrix, len(matrix.limit), len(matrix.cost)
        largest = np.maximum.reduceat(abs(matrix.cost).take(matrix.column), matrix.first_entry[:-1])
        given = (matrix.coefficient, matrix.limit, _FIRST_WEIGHT * largest + 1)
        per_row = [*(each.astype(np.float32) for each in given), *np.zeros((3, rows), np.float32)]
        per_column = [matrix.cost.astype(np.float32), *np.full((5, columns), 0.5, np.float32)]
        self._iterate = _Iterate._make([matrix.first_entry, matrix.column, *per_row, *per_column])

    @property
    def binaries(self) -> Floats:
        """Their values so far, from 0 to 1."""
        return floats(self._iterate.value[: self._matrix.binaries])

    def improve(self) -> float:
        """Take a round of steps, and return a lower bound on the program."""
        iterate = self._iterate
        _restart(iterate)
        for number in range(_STEPS_PER_ROUND - 1):
            if number % _STEPS_PER_LOOK == 0:
                rows = np.arange(len(iterate.limit), dtype=np.int32)
            rows = rows[: _step(iterate, rows, 2.0, 1 / (number + 2))]
        _step(iterate, rows, 1.0, 0.0)
        iterate.weight[:] = _WEIGHT_KEPT * iterate.weight + (1 - _WEIGHT_KEPT) * (iterate.dual + _LEAST_WEIGHT)
        return self._matrix.offset + self._matrix.bound_from(floats(iterate.dual))


@kernel
def _restart(it: _Iterate) -> None:
    """Anchor at the present point, and take the step sizes of Pock and Chambolle (2011) for the weighted rows."""
    for column in range(len(it.cost)):
        it.anchor[column], it.reduced_cost[column], it.step[column] = it.value[column], it.cost[column], 1e-6
    for row in range(len(it.limit)):
        size = 0.0
        for entry in range(it.first_entry[row], it.first_entry[row + 1]):
            size += abs(it.coefficient[entry])
            it.step[it.column[entry]] += it.weight[row] * abs(it.coefficient[entry])
            it.reduced_cost[it.column[entry]] += it.dual[row] * it.coefficient[entry]
        it.dual_anchor[row], it.dual_step[row] = it.dual[row], it.weight[row] / size
    for column in range(len(it.cost)):
        it.step[column] = 1 / it.step[column]


@kernel
def _step(it: _Iterate, rows: Ints, reflection: float, pull: float) -> int:
    """Go `reflection` times as far as the plain method would, and then this share of the way back to the anchor.

    The rows that have a multiplier move to the front of `rows`. Returns how many they are.
    """
    far, back, zero, one = np.float32(reflection), np.float32(pull), np.float32(0), np.float32(1)
    for column in range(len(it.cost)):
        value = it.value[column]
        move = min(max(value - it.step[column] * it.reduced_cost[column], zero), one) - value
        it.reflected[column], it.reduced_cost[column] = value + move + move, it.cost[column]
        it.value[column] = (one - back) * (value + far * move) + back * it.anchor[column]
    count = 0
    for number in rows:
        row = np.uint32(number)
        first, stop = np.uint32(it.first_entry[row]), np.uint32(it.first_entry[number + 1])
        excess, dual = -it.limit[row], it.dual[row]
        for entry in range(first, stop):
            excess += it.coefficient[entry] * it.reflected[np.uint32(it.column[entry])]
        move = max(dual + it.dual_step[row] * excess, zero) - dual
        it.dual[row] = dual = (one - back) * (dual + far * move) + back * it.dual_anchor[row]
        if dual != zero:
            for entry in range(first, stop):
                it.reduced_cost[np.uint32(it.column[entry])] += it.coefficient[entry] * dual
        rows[np.uint32(count)] = number
        count += (dual != zero) | (it.dual_anchor[row] != zero)
    return count
