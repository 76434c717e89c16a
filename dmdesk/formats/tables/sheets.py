"""Rows of text from a CSV file or a workbook, before anything is known about their meaning."""

import codecs
import csv
import datetime as dt
import io
import re
import zipfile
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from typing import TypeAlias

from dmdesk.formats import limits
from dmdesk.formats.tables.encoding import STRAY_BYTES, likeliest_encoding, wide_encoding
from dmdesk.formats.tables.sources import Source
from dmdesk.model.clock import DAY

Rows: TypeAlias = list[list[str]]

SEPARATORS = ",;\t|"
BLOCK_ROWS = 500
"""Few enough that a block is freed before the garbage collector has looked at it twice."""
_BLOCK_BYTES = 2**20
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROL = re.compile(rb"[\0-\x08\x0e-\x19]")
_END = "\x1e"
"""A line added after the last. If it does not come back as a row of its own, an open quote has swallowed it."""


@dataclass(frozen=True)
class Sheet:
    """One way to read a source: a sheet of a workbook, or text split at one separator."""

    blocks: Callable[[], Generator[Rows, None, None]]
    """Every row from the first, empty ones too, so that they can be numbered as a spreadsheet does."""
    row_count: int
    """For text, the number of lines."""
    point_is_decimal: bool
    """Whether `1.234` is known to be a little over one."""
    name: str = ""

    def top(self) -> Rows:
        blocks = self.blocks()
        try:
            return next(blocks, [])
        finally:
            blocks.close()


def sheets(source: Source) -> Iterator[Sheet]:
    """The ways to read a source, the likeliest first. The content decides, not the name."""
    with source.open() as stream:
        start = stream.read(4096)
    if start.startswith(_WORKBOOK_MARKS):
        yield from _workbook_sheets(source)
        return
    wide = wide_encoding(start)
    if not wide and (len(_CONTROL.findall(start)) > 2 + len(start) / 100 or start.startswith(b"%PDF")):
        raise source.error("this is not a table. Save it as CSV or xlsx")
    encoding, lines = _survey(source, wide)
    for separator in SEPARATORS:
        yield Sheet(partial(_text_blocks, source, encoding, separator), lines, separator == ",")


def _survey(source: Source, wide: str | None) -> tuple[str, int]:
    """The encoding and the number of lines, from one quick pass over the bytes."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    encoding, lines = wide, 1
    with source.open() as stream:
        while block := stream.read(_BLOCK_BYTES):
            breaks = block.count(b"\n") or block.count(b"\r")
            lines += breaks
            if lines > limits.ROWS:
                raise source.error(f"it has more than the limit of {limits.ROWS:,} rows")
            if not breaks and len(block) == _BLOCK_BYTES:
                raise source.error("this is not a table: it has a line of more than a million characters")
            if encoding is None:
                try:
                    decoder.decode(block, final=len(block) < _BLOCK_BYTES)
                except UnicodeDecodeError:
                    encoding = likeliest_encoding(block)
    return encoding or "utf-8-sig", lines


def _text_blocks(source: Source, encoding: str, separator: str) -> Generator[Rows, None, None]:
    count = 0
    with source.open() as stream, io.TextIOWrapper(stream, encoding, errors=STRAY_BYTES, newline="") as text:
        reader = csv.reader(chain(text, [_END]), delimiter=separator, skipinitialspace=True)
        while True:
            block: Rows = []
            try:
                block.extend(islice(reader, BLOCK_ROWS))
            except csv.Error:
                cause = 'a cell is too long. Is a quotation mark (") left open?'
                raise source.error(cause, count + len(block) + 1) from None
            if not block:
                return
            count += len(block)
            if block[-1] == [_END]:
                block.pop()
            elif block[-1] and block[-1][-1].endswith(_END):
                raise source.error('a quotation mark (") opens here and is never closed', count)
            yield block


def _workbook_sheets(source: Source) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum  # most runs read text only

    too_large = f"the workbook is larger than the limit of {limits.WORKBOOK_BYTES >> 20} MB unpacked. Save it as CSV"
    with source.open() as stream:
        if source.size > limits.WORKBOOK_BYTES:
            raise source.error(too_large)
        data = io.BytesIO(stream.read())
        if data.getvalue().startswith(b"PK"):
            with zipfile.ZipFile(data) as archive:
                if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
                    raise source.error(too_large)
    data.seek(0)
    with _explained(source):
        book = CalamineWorkbook.from_filelike(data)
    names = [about.name for about in book.sheets_metadata if about.visible == SheetVisibleEnum.Visible]
    chosen = [name for name in names if source.sheet.casefold() in ("", name.casefold())]
    if source.sheet and not chosen:
        raise source.error(f"it has no sheet '{source.sheet}'. Its sheets are {', '.join(names)}")
    for name in chosen:
        with _explained(source):
            cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        yield Sheet(partial(_cell_blocks, cells), len(cells), True, name)


@contextmanager
def _explained(source: Source) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a panic in the library's Rust code is not an Exception
        raise source.error(f"it cannot be read as a workbook ({error})") from error


def _cell_blocks(cells: list[list]) -> Generator[Rows, None, None]:
    for first in range(0, len(cells), BLOCK_ROWS):
        yield [[_cell_text(cell) for cell in row] for row in cells[first : first + BLOCK_ROWS]]


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(dt.date.min, cell) - dt.datetime.min
    elif isinstance(cell, dt.date) and cell.year <= 1900:
        # A time from 24:00 on, in a cell formatted as a time of day: day 1 is 1 January 1900.
        moment = cell if isinstance(cell, dt.datetime) else dt.datetime.combine(cell, dt.time())
        cell = moment - dt.datetime(1899, 12, 31)
    if isinstance(cell, dt.timedelta) and 0 <= (seconds := round(cell.total_seconds())) < 100 * DAY:
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return str(cell)
