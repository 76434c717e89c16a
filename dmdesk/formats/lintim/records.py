"""LinTim's text files: a record per line, `;` between fields and `#` before a comment. Fields go by position."""

import math
from collections.abc import Callable, Iterator
from typing import TypeVar

from dmdesk.common.errors import Fault, InputError
from dmdesk.formats import limits
from dmdesk.formats.tables.cells import quoted
from dmdesk.formats.tables.encoding import likeliest_encoding, wide_encoding
from dmdesk.formats.tables.sources import Source
from dmdesk.model.clock import LATEST_TIME

T = TypeVar("T")

LARGEST_FILE = 2**29
MOST_FAULTS = 100


class Record:
    """Each accessor raises ValueError with a cause that is fit to show."""

    def __init__(self, row: int, fields: list[str]) -> None:
        self.row, self.fields = row, fields

    def __len__(self) -> int:
        return len(self.fields)

    def text(self, position: int, name: str) -> str:
        if position >= len(self.fields):
            raise ValueError(f"the {name} is missing. It is field {position + 1}, with ';' between fields")
        return self.fields[position].strip().strip('"').strip()

    def number(self, position: int, name: str, lowest: float = 0, highest: float = math.inf) -> float:
        text = self.text(position, name)
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise ValueError(f"the {name} {quoted(text)} is not a number")
        if not lowest <= value <= highest:
            bound = f"at least {lowest:,.0f}" if value < lowest else f"at most {highest:,.0f}"
            raise ValueError(f"the {name} is {quoted(text)}, and must be {bound}")
        return value

    def whole(self, position: int, name: str, lowest: float = 0, highest: float = 2**31 - 1) -> int:
        value = self.number(position, name, lowest, highest)
        if not value.is_integer():
            raise ValueError(f"the {name} {value:g} is not a whole number")
        return int(value)

    def seconds(self, position: int, name: str) -> int:
        return self.whole(position, name, 0, LATEST_TIME)

    def passengers(self, position: int) -> float:
        return self.number(position, "number of passengers", 0, limits.PASSENGERS)


def records(source: Source) -> Iterator[Record]:
    if source.size > LARGEST_FILE:
        raise source.error(f"it is larger than the limit of {LARGEST_FILE >> 20} MB for a LinTim file")
    with source.open() as stream:
        data = stream.read()
    try:
        text = data.decode(wide_encoding(data[:1000]) or "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode(likeliest_encoding(data[:100_000]), errors="replace")
    for row, line in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1):
        if content := line.partition("#")[0].strip():
            yield Record(row, content.split(";"))


def read_each(source: Source | None, read: Callable[[Record], T]) -> list[T]:
    """What `read` makes of each record. Raises InputError with the rows that it refuses. No file has no records."""
    if source is None:
        return []
    results, faults = [], []
    for record in records(source):
        try:
            results.append(read(record))
        except ValueError as error:
            faults.append(Fault(str(error), source.name, record.row))
            if len(faults) == MOST_FAULTS:
                break
    if faults:
        raise InputError(faults)
    return results
