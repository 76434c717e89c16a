"""The tables of a feed, and the forms of value that several of them share."""

import datetime as dt
import re
from collections.abc import Callable, Mapping
from contextlib import suppress

import numpy as np

from dmdesk.common.errors import Fault, InputError
from dmdesk.formats.tables.cells import quoted
from dmdesk.formats.tables.reader import MissingColumns, TableLayout, read_table
from dmdesk.formats.tables.sources import Folder, Source
from dmdesk.formats.tables.table import Table, first_alike
from dmdesk.model.arrays import NONE, Ints, ints
from dmdesk.model.clock import DAY, HOUR, MINUTE

UNREADABLE = -2
"""In place of a time that is not one, or an id that the feed does not define. NONE stands for a blank."""
LATEST_FEED_TIME = 5 * DAY
MARKS = ("stop_times.txt", "trips.txt", "stops.txt", "routes.txt", "agency.txt")
"""A folder with one of these is meant as a feed."""

_TIME = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d))?")
_EMPTY_BYTES = 8


class FeedFiles:
    def __init__(self, folder: Folder) -> None:
        self.path = folder.path
        place = folder.locate(MARKS[0]) or folder.locate(*MARKS)
        self._sources: Mapping[str, Source] = {} if place is None else folder.files(place)

    def __contains__(self, name: str) -> bool:
        return name in self._sources

    def require(self, *names: str) -> None:
        if missing := [name for name in names if name not in self]:
            raise InputError([Fault(f"the feed has no {name}", str(self.path)) for name in missing])

    def read(
        self, name: str, needed: str, optional: str = "", progress: Callable[[float], None] | None = None
    ) -> Table:
        """The columns are named with spaces between. A table that is absent or blank has no rows."""
        source = self._sources.get(name)
        if source:
            layout = TableLayout(tuple(needed.split()), tuple(optional.split()), surplus_cells=True)
            try:
                return read_table(source, layout, progress)
            except MissingColumns:
                if source.size > _EMPTY_BYTES:
                    raise
        return Table(source.name if source else name, {}, ints([]))


def first_of_each(table: Table, key: str) -> Table:
    """The table without the rows that repeat an id."""
    return table.take(np.unique(first_alike(table[key].index)))


def references(table: Table, name: str, rows: Mapping[str, int]) -> Ints:
    """The row of another table that each id refers to."""
    return table[name].map(lambda text: rows.get(text, UNREADABLE) if text else NONE)


def feed_time(text: str) -> int:
    match = _TIME.fullmatch(text)
    if not match:
        return UNREADABLE if text else NONE
    time = int(match[1]) * HOUR + int(match[2]) * MINUTE + int(match[3] or 0)
    return time if time <= LATEST_FEED_TIME else UNREADABLE


def feed_time_text(time: int) -> str:
    return f"{time // HOUR:02}:{time // MINUTE % 60:02}:{time % MINUTE:02}"


def feed_number(text: str) -> int:
    """A whole number that is not negative."""
    if re.fullmatch(r"[0-9]{1,10}(\.0*)?", text) and float(text) < 2**31:
        return int(float(text))
    return UNREADABLE if text else NONE


def feed_date(text: str) -> int:
    """The ordinal of a date."""
    if re.fullmatch(r"\d{4}-?\d\d-?\d\d", text):
        with suppress(ValueError):
            return dt.date.fromisoformat(text).toordinal()
    raise ValueError(f"{quoted(text)} is not a date such as 20250131")
