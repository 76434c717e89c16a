"""A table that has been read: columns of text that turn into arrays, and the faults found on the way."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from dmdesk.common.errors import Fault, InputError
from dmdesk.formats import limits
from dmdesk.formats.tables import cells
from dmdesk.formats.tables.shown import BROKEN, broken_cause
from dmdesk.model.arrays import NONE, Flags, Floats, Ints, ints

FAULTS_PER_CAUSE = 1000
"""A column that is wrong throughout needs no more examples than this."""
NO_VALUE = {"", "-", "--", "\u2013", "\u2014", "n/a", "N/A", "NaN"}
"""What people write in a cell that may be left blank."""


@dataclass(frozen=True)
class TextColumn:
    """Each distinct text is kept once, so it is cleaned, parsed and looked up once however many rows have it."""

    texts: list[str]
    index: Ints
    """Per row, the position of its text."""

    def __getitem__(self, row: int) -> str:
        return self.texts[self.index[row]]

    def tolist(self) -> list[str]:
        return [self.texts[position] for position in self.index.tolist()]

    def map(self, function: Callable[[str], object], dtype: DTypeLike = np.int32) -> np.ndarray:
        return np.array([function(text) for text in self.texts], dtype)[self.index]

    def take(self, rows: np.ndarray) -> "TextColumn":
        index, used = self.index[rows], np.zeros(len(self.texts), np.bool_)
        used[index] = True
        return TextColumn(list(compress(self.texts, used.tolist())), ints(np.cumsum(used) - 1)[index])


@dataclass
class Table:
    """A cell that cannot be used adds a fault and gives a stand-in, so that `check` can report many at once."""

    file: str
    columns: Mapping[str, TextColumn]
    row_numbers: Ints
    point_is_decimal: bool = True
    faults: list[Fault] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> TextColumn:
        """A column that the table lacks is blank throughout."""
        return self.columns.get(name) or TextColumn([""], np.broadcast_to(np.int32(0), len(self)))

    def take(self, rows: np.ndarray) -> "Table":
        """Some of the rows. Their faults count as this table's."""
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        return Table(self.file, columns, self.row_numbers[rows], self.point_is_decimal, self.faults)

    def filled(self, name: str) -> Flags:
        return ~self[name].map(NO_VALUE.__contains__, np.bool_)

    def parse(
        self, name: str, parser: Callable[[str], object], blank: object = None, dtype: DTypeLike = np.int32
    ) -> np.ndarray:
        """A column as an array, with NONE where there is a fault. A blank cell is one, unless `blank` stands in."""
        column = self[name]
        values, causes = [], {}
        for position, text in enumerate(column.texts):
            value: object = NONE
            if not text and blank is None:
                causes[position] = f"{name} is blank"
            else:
                try:
                    value = blank if text in NO_VALUE and blank is not None else parser(text)
                except ValueError as error:
                    causes[position] = f"{name} {error}"
            values.append(value)
        if causes:
            self.reject(np.isin(column.index, list(causes)), lambda row: causes[int(column.index[row])])
        return np.array(values, dtype)[column.index]

    def names(self, name: str) -> list[str]:
        """A column of text that must not be blank."""
        self.reject(self[name].map("".__eq__, np.bool_), lambda row: f"{name} is blank")
        return self[name].tolist()

    def times(self, name: str, blank: int | None = None) -> Ints:
        return self.parse(name, cells.times_of_day(self[name].texts), blank)

    def durations(self, name: str, blank: int | None = None) -> Ints:
        return self.parse(name, cells.duration, blank)

    def passengers(self, name: str, blank: float | None = None) -> Floats:
        return self.parse(name, self.passenger_parser([name]), blank, np.float64)

    def passenger_parser(self, names: Iterable[str]) -> Callable[[str], float]:
        """These columns together tell whether `1.234` is thousands or decimals."""
        texts = {text for name in names for text in self[name].texts}
        return cells.between(0, limits.PASSENGERS, cells.large_numbers(texts, self.point_is_decimal))

    def reject_broken_cells(self, names: Iterable[str]) -> None:
        """Add a fault for each cell of a workbook that holds an error, or a formula without its result."""
        for name in names:
            column = self[name]
            broken = column.map(lambda text: text.startswith(BROKEN), np.bool_)
            for row in np.flatnonzero(broken)[:FAULTS_PER_CAUSE].tolist():
                self.fault(row, f"{name} {broken_cause(column[row])}")

    def fault(self, row: int, cause: str) -> None:
        self.faults.append(Fault(cause, self.file, int(self.row_numbers[row])))

    def reject(self, wrong: ArrayLike, cause: Callable[[int], str]) -> None:
        """Add a fault for each row that is flagged."""
        for row in np.flatnonzero(wrong)[:FAULTS_PER_CAUSE].tolist():
            self.fault(row, cause(row))

    def error(self, cause: str) -> InputError:
        return InputError(Fault(cause, self.file))

    def check(self) -> None:
        if self.faults:
            raise InputError(sorted(dict.fromkeys(self.faults), key=lambda fault: fault.row or 0))


def first_alike(*keys: Sequence | np.ndarray) -> Ints:
    """Per row, the first row that has the same keys."""
    columns = [np.asarray(key) for key in keys]
    order = np.lexsort(columns)
    fresh = np.ones(len(order), np.bool_)
    fresh[1:] = np.any([column[order][1:] != column[order][:-1] for column in columns], axis=0)
    first = np.empty(len(order), np.int32)
    first[order] = order[fresh][np.cumsum(fresh) - 1]
    return first
