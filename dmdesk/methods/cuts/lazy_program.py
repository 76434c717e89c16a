"""A program that grows: binaries that say "at least this much", in chains, and rows on them."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable

import highspy
import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.methods.highs import SolverResult, new_model, run, solve_integer
from dmdesk.methods.mip.candidate_times import TooLarge
from dmdesk.methods.mip.variables import ONE, ZERO
from dmdesk.model.arrays import Floats, floats, ints


class Chain:
    """The columns that say of one quantity that it is at least each of some `steps`."""

    def __init__(self) -> None:
        self.steps: list[int] = []
        self.columns: list[int] = []


class LazyProgram:
    """Minimises `cost` over columns from 0 to 1. It keeps its basis from one solve to the next."""

    def __init__(self, most_entries: int) -> None:
        self.cost: list[float] = []
        self._model, self._entries_left = new_model(presolve="off"), most_entries
        self._known: set[tuple[int, tuple[tuple[int, int], ...]]] = set()
        self._new: list[tuple[int, tuple[tuple[int, int], ...]]] = []

    @property
    def has_grown(self) -> bool:
        """Since it was last solved."""
        return bool(self._new) or len(self.cost) > self._model.getNumCol()

    def add_column(self, cost: float = 0.0) -> int:
        self.cost.append(cost)
        return len(self.cost) - 1

    def add_step(self, chain: Chain, step: int) -> int:
        """A new column in a chain, between its neighbours (C1)."""
        at, column = bisect_left(chain.steps, step), self.add_column()
        self.at_most([column], chain.columns[at - 1 : at] if at else [ONE])
        self.at_most(chain.columns[at : at + 1], [column])
        chain.steps.insert(at, step)
        chain.columns.insert(at, column)
        return column

    def at_most(self, left: Iterable[int], right: Iterable[int]) -> None:
        """The columns on the left sum to no more than those on the right. Raises TooLarge."""
        times = Counter(left)
        times.subtract(right)
        limit = -times.pop(ONE, 0)
        row = limit, tuple(sorted(entry for entry in times.items() if entry[1] and entry[0] != ZERO))
        if sum(max(count, 0) for _, count in row[1]) > limit and row not in self._known:
            self._entries_left -= len(row[1])
            if self._entries_left < 0:
                raise TooLarge
            self._known.add(row)
            self._new.append(row)

    def solve_relaxed(self, control: TaskControl) -> SolverResult:
        self._hand_over()
        if not self.cost:
            return SolverResult(floats([]), 0.0, proved=True)
        if not run(self._model, control):
            return SolverResult(None, -np.inf, proved=False)
        values = floats(self._model.getSolution().col_value)
        return SolverResult(values, self._model.getInfo().objective_function_value, proved=True)

    def solve_whole(self, start: Floats, control: TaskControl, on_bound: Callable[[float], None]) -> SolverResult:
        """With every column 0 or 1. `start` is a solution."""
        self._hand_over()
        model, columns = new_model(), ints(np.arange(len(self.cost)))
        model.passModel(self._model.getLp())
        model.changeColsIntegrality(len(columns), columns, np.full(len(columns), highspy.HighsVarType.kInteger))
        model.setSolution(len(columns), columns, start)
        return solve_integer(model, control, on_bound)

    def _hand_over(self) -> None:
        model, count = self._model, len(self.cost)
        more = count - model.getNumCol()
        model.addVars(more, np.zeros(more), np.ones(more))
        model.changeColsCost(count, ints(np.arange(count)), floats(self.cost))
        if rows := self._new:
            column, coefficient = ints([entry for _, entries in rows for entry in entries]).reshape(-1, 2).T
            first = ints(np.cumsum([0, *(len(entries) for _, entries in rows[:-1])]))
            limit = floats([limit for limit, _ in rows])
            lower = np.full(len(rows), -np.inf)
            model.addRows(len(rows), lower, limit, len(column), first, ints(column), floats(coefficient))
            self._new = []
