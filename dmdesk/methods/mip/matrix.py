"""A sparse program over variables from 0 to 1, and its independent parts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.methods.mip.candidate_times import TooLarge
from dmdesk.methods.mip.variables import ONE
from dmdesk.model.arrays import Floats, Ints, bucket, floats, ints, offsets, pair_key, spread


@dataclass(frozen=True, eq=False)
class Matrix:
    """Minimise `offset + cost . x` with each row at most its `limit`. The first `binaries` columns are 0 or 1."""

    cost: Floats
    offset: float
    binaries: int
    first_entry: Ints
    column: Ints
    coefficient: Floats
    limit: Floats

    def bound_from(self, multipliers: Floats) -> float:
        """The Lagrangian bound (B2), without the offset. Any multipliers will do. A negative one counts as 0."""
        reduced = self.cost.copy()
        owed = _price_rows(self.first_entry, self.column, self.coefficient, self.limit, multipliers, reduced)
        return float(np.minimum(reduced, 0).sum()) - owed

    def split(self, smallest: int) -> list[tuple[Ints, "Matrix"]]:
        """Parts that share no row, largest first, each with its columns. Those under `smallest` columns are pooled.

        The parts have no offset.
        """
        root = np.arange(len(self.cost), dtype=np.int32)
        _connected_components(self.first_entry, self.column, root)
        size = np.bincount(root, minlength=len(root))
        roots = np.flatnonzero(size)
        roots = roots[np.argsort(-size[roots], kind="stable")]
        large = size[roots] >= smallest
        part_of_root = np.zeros(len(root), np.int32)
        part_of_root[roots[large]] = np.arange(large.sum())
        part_of_root[roots[~large]] = large.sum() + (np.cumsum(size[roots[~large]]) - size[roots[~large]]) // smallest
        part = part_of_root[root]
        count = int(part.max(initial=-1)) + 1
        first_column, columns = bucket(part, count)
        first_row, rows = bucket(part[self.column[self.first_entry[:-1]]], count)
        renumbered = np.empty_like(part)
        renumbered[columns] = np.arange(len(part)) - first_column[part[columns]]
        return [
            self._part(
                columns[first_column[each] : first_column[each + 1]],
                rows[first_row[each] : first_row[each + 1]],
                renumbered,
            )
            for each in range(count)
        ]

    def _part(self, columns: Ints, rows: Ints, renumbered: Ints) -> tuple[Ints, "Matrix"]:
        row, entry = spread(self.first_entry[rows], self.first_entry[rows + 1])
        binaries = int(np.searchsorted(columns, self.binaries))
        return columns, Matrix(
            self.cost[columns],
            0.0,
            binaries,
            offsets(row, len(rows)),
            renumbered[self.column[entry]],
            self.coefficient[entry],
            self.limit[rows],
        )


class MatrixBuilder:
    """Takes rows many at a time. A column may be the constant ZERO or ONE."""

    def __init__(self, columns: int, binaries: int, offset: float, most_entries: int) -> None:
        self.cost, self.offset = np.zeros(columns), offset
        self._binaries, self._entries_left = binaries, most_entries
        self._row_count = 0
        self._entries: list[tuple[Ints, Ints, Floats]] = []

    def add_columns(self, cost: Floats) -> Ints:
        self.cost = np.concatenate([self.cost, cost])
        return ints(np.arange(len(self.cost) - len(cost), len(self.cost)))

    def add_rows(self, count: int, *entries: tuple[Ints, Ints, int]) -> None:
        """Rows that sum to at most 0. Entries are (rows counted from 0, columns, one coefficient for them all)."""
        for row, column, coefficient in entries:
            self._entries_left -= len(row)
            if self._entries_left < 0:
                raise TooLarge
            self._entries.append((row + self._row_count, column, np.full(len(row), float(coefficient))))
        self._row_count += count

    def at_most(self, left: Sequence[Ints], right: Sequence[Ints]) -> None:
        """One row for each position: the columns on the left sum to no more than those on the right."""
        row = np.arange(len(left[0]), dtype=np.int32)
        self.add_rows(len(row), *((row, each, 1) for each in left), *((row, each, -1) for each in right))

    def finish(self) -> Matrix:
        """Move constants into the limits, add up repeated entries, and drop the rows that nothing can violate."""
        row, column, coefficient = (np.concatenate(each) for each in zip(*self._entries, strict=True))
        limit = -np.bincount(row[column == ONE], coefficient[column == ONE], self._row_count)
        variable = column >= 0
        place = pair_key(row[variable], column[variable])
        order = np.argsort(place, kind="stable")  # quick, as the entries come in sorted runs
        place, coefficient = place.take(order), coefficient[variable].take(order)
        is_new = np.diff(place, prepend=-1) != 0
        place, coefficient = place[is_new], floats(np.bincount(np.cumsum(is_new) - 1, coefficient))
        row, column = place >> 32, ints(place & 0xFFFFFFFF)
        binds = np.bincount(row, np.maximum(coefficient, 0), self._row_count) > limit
        keep = binds[row] & (coefficient != 0)
        first_entry = offsets((np.cumsum(binds) - 1)[row[keep]], int(binds.sum()))
        return Matrix(
            self.cost,
            float(self.offset),
            self._binaries,
            first_entry,
            column[keep],
            coefficient[keep],
            floats(limit[binds]),
        )


@kernel
def _price_rows(
    first_entry: Ints, column: Ints, coefficient: Floats, limit: Floats, multipliers: Floats, reduced: Floats
) -> float:
    """Add each row to the costs at its multiplier, and return the sum of the limits at theirs."""
    owed = 0.0
    for row in range(len(limit)):
        if multipliers[row] > 0:
            owed += multipliers[row] * limit[row]
            for entry in range(first_entry[row], first_entry[row + 1]):
                reduced[column[entry]] += multipliers[row] * coefficient[entry]
    return owed


@inner_kernel
def _find_root(root: Ints, column: int) -> int:
    """The column that stands for a column's independent part (B3): the find of union-find, with path halving."""
    while root[column] != column:
        root[column] = root[root[column]]
        column = root[column]
    return column


@kernel
def _connected_components(first_entry: Ints, column: Ints, root: Ints) -> None:
    """Give columns that are linked through rows the same root. These sets are the independent parts of (B3)."""
    for row in range(len(first_entry) - 1):
        for entry in range(first_entry[row] + 1, first_entry[row + 1]):
            root[_find_root(root, column[entry])] = _find_root(root, column[entry - 1])
    for each in range(len(root)):
        root[each] = _find_root(root, each)
