"""The one reader of tables: it finds the header, wherever and however it was written, and collects the columns."""

import operator
import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from itertools import count, product

import numpy as np

from dmdesk.common.errors import Fault, InputError
from dmdesk.formats.tables.cells import quoted, word
from dmdesk.formats.tables.sheets import Rows, Sheet, sheets
from dmdesk.formats.tables.sources import Source
from dmdesk.formats.tables.table import FAULTS_PER_CAUSE, Table, TextColumn
from dmdesk.model.arrays import ints

EXTRA = "extra:"
"""Starts the heading of a column that travels with its table without meaning anything to the model."""
HEADER_WITHIN = 50
"""Rows."""

TOTALS = {"total", "totals", "grandtotal", "totaal", "gesamt", "summe"}

_NEARLY_THE_SAME = 0.9
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x00\x1a"))
_GUARDED_TEXT = re.compile(r"""'('*[=+\-@].*)|="(.*)\"""", re.DOTALL)


@dataclass(frozen=True)
class TableLayout:
    """The columns of one kind of table. Others are ignored."""

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    synonyms: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Other headings for a column, which count where its own is absent. One that ends in * stands for a beginning."""
    surplus_cells: bool = False
    """Whether a row may be longer than the header. In a table that people edit, its cells have then slipped."""

    def match(self, header: list[str]) -> dict[str, int]:
        """The position of each column that the header has."""
        words = [word(heading) for heading in header]
        found: dict[str, int] = {}
        for name in self.required + self.optional:
            for heading in (name, *self.synonyms.get(name, ())):
                fits = str.startswith if heading.endswith("*") else operator.eq
                wanted = word(heading)
                free = [at for at, each in enumerate(words) if fits(each, wanted) and at not in found.values()]
                if free:
                    found[name] = free[0]
                    break
        return found | {name: position for position, name in enumerate(map(_extra_name, header)) if name}


def _extra_name(heading: str) -> str:
    """Blank for a column that is no extra. Where the letter case has been changed, so has the name's."""
    heading = clean(heading)
    if heading.startswith(EXTRA):
        return heading
    start, _, name = heading.lower().partition(":")
    return EXTRA + "_".join(name.split()) if name and f"{start.strip()}:" == EXTRA else ""


class MissingColumns(InputError):
    """No row of the table is a header with the columns that are needed."""


def read_table(source: Source, layout: TableLayout, progress: Callable[[float], None] | None = None) -> Table:
    """Read CSV or a workbook's first sheet with the columns and rows. `progress` is told the share read."""
    nearest: tuple[int, list[str], int] = (0, [], 0)
    unreadable, empty, template = None, True, None
    for sheet in sheets(source):
        try:
            top = sheet.top()
        except InputError as error:  # quotes pair up differently under another separator
            unreadable = unreadable or error
            continue
        empty = empty and not any(cell.strip() for row in top for cell in row)
        for number, row in enumerate(top[:HEADER_WITHIN], 1):
            found = layout.match(row)
            missing = [name for name in layout.required if name not in found]
            if found and not missing:
                _refuse_twin_columns(source, row, found, number)
                if not layout.surplus_cells:
                    _refuse_misspelt_columns(source, layout, row, found, number)
                table = collect(source, sheet, found, number, None if layout.surplus_cells else len(row), progress)
                if sheet.name:
                    table.reject_broken_cells(found)
                    table.check()
                if len(table) or not sheet.name:
                    return table
                template = table
                break
            if len(found) > nearest[0]:
                nearest = (len(found), missing, number)
    if template is not None:
        return template
    if unreadable:
        raise unreadable
    needed = ", ".join(layout.required or layout.optional)
    _, missing, number = nearest
    if missing:
        cause = f"the header has no column {' or '.join(map(quoted, missing))}. It needs {needed}"
    else:
        cause = f"{'the file is empty' if empty else 'no header was found'}. It needs the columns {needed}"
    raise MissingColumns(Fault(cause, source.name, number or None))


def _refuse_twin_columns(source: Source, header: list[str], found: Mapping[str, int], number: int) -> None:
    headings = [clean(heading).casefold() for heading in header]
    for name, position in found.items():
        if not name.startswith(EXTRA) and headings.count(headings[position]) > 1:
            raise source.error(f"two columns are headed {quoted(header[position])}", number)


def _refuse_misspelt_columns(
    source: Source, layout: TableLayout, header: list[str], found: Mapping[str, int], number: int
) -> None:
    """An optional column would otherwise be ignored without a word."""
    unread = [heading for position, heading in enumerate(header) if position not in found.values()]
    for heading, name in product(unread, (name for name in layout.optional if name not in found)):
        typed, meant = word(heading), word(name)
        swapped = sorted(typed) == sorted(meant) and sum(map(operator.ne, typed, meant)) == 2
        if len(meant) > 4 and (swapped or SequenceMatcher(None, typed, meant).ratio() >= _NEARLY_THE_SAME):
            cause = f"the column {quoted(heading)} looks like '{name}'. Correct it, or call it something else"
            raise source.error(cause, number)


def collect(
    source: Source,
    sheet: Sheet,
    positions: Mapping[str, int],
    header_row: int,
    width: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Table:
    """The columns at `positions`, from the rows below `header_row`. No row may have more than `width` cells."""
    known = {name: defaultdict[str, int](count().__next__) for name in positions}
    index = {name: array("i") for name in positions}
    faults: list[Fault] = []
    needed = max(positions.values()) + 1
    above: Rows = []
    read = header_row
    for block in _below(sheet, header_row, above):
        lengths = set(map(len, block))
        if width and max(lengths) > width and len(faults) < FAULTS_PER_CAUSE:
            faults += _overlong_rows(source, block, width, read)
        if min(lengths) < needed:
            block = [row + [""] * (needed - len(row)) for row in block]
        across = list(zip(*block, strict=False))
        for name, position in positions.items():
            index[name].fromlist(list(map(known[name].__getitem__, across[position])))
        read += len(block)
        if progress:
            progress(min(read / sheet.row_count, 1))

    columns = {name: _column(list(known[name]), np.asarray(index.pop(name))) for name in positions}
    table = Table(source.name, columns, ints(np.arange(header_row, read) + 1), sheet.point_is_decimal, faults)
    table.check()
    idle = _idle_rows(table, {name: clean(above[-1][at]) for name, at in positions.items()} if above else {})
    return table.take(np.flatnonzero(~idle)) if idle.any() else table


def _below(sheet: Sheet, header_row: int, above: Rows) -> Iterator[Rows]:
    """The blocks of rows under the header. The rows down to the header are put in `above`."""
    for block in sheet.blocks():
        skip = header_row - len(above)
        above += block[:skip]
        if block[skip:]:
            yield block[skip:]


def _overlong_rows(source: Source, block: Rows, width: int, rows_before: int) -> list[Fault]:
    cause = "it has more cells than the header. Put quotation marks around a name or a number with a comma in it"
    return [
        Fault(cause, source.name, number)
        for number, row in enumerate(block, rows_before + 1)
        if "".join(row[width:]).strip() and not row[0].startswith("#")
    ]


def _column(texts: list[str], index: np.ndarray) -> TextColumn:
    cleaned = [clean(text) for text in texts]
    if cleaned == texts:
        return TextColumn(texts, ints(index))
    position: dict[str, int] = {}
    merged = ints([position.setdefault(text, len(position)) for text in cleaned])
    return TextColumn(list(position), merged[index])


def _idle_rows(table: Table, headings: Mapping[str, str]) -> np.ndarray:
    """Rows that are empty, a comment, a total at the foot, or the header again, as where two files were joined."""
    blank = np.ones(len(table), np.bool_)
    header = np.full(len(table), bool(headings))
    for name, column in table.columns.items():
        blank &= column.map(lambda text: not text or text.startswith(("# ", "```")), np.bool_)
        header &= column.map(headings.get(name, "").__eq__, np.bool_)
    for last in np.flatnonzero(~blank)[-1:].tolist():
        cells = [word(column[last]) for column in table.columns.values()]
        blank[last] = "" in cells and next(filter(None, cells), "") in TOTALS
    return blank | header


def clean(text: str) -> str:
    """A cell without the spaces around it, invisible characters, or the marks that keep it from being a formula."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE).replace("\xa0", " "))
    text = text.strip()
    if text.startswith(("'", "=")) and (match := _GUARDED_TEXT.fullmatch(text)):
        return match[1] or match[2]
    return text


def extras_of(table: Table) -> dict[str, tuple[str, ...]]:
    return {name.removeprefix(EXTRA): tuple(table[name].tolist()) for name in table.columns if name.startswith(EXTRA)}
