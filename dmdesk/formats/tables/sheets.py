"""Rows of text from a CSV file or a workbook, before anything is known about their meaning."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import chain, islice
from typing import TypeAlias

from dmdesk.formats import limits
from dmdesk.formats.tables.encoding import STRAY_BYTES, likeliest_encoding, wide_encoding
from dmdesk.formats.tables.shown import cell_text
from dmdesk.formats.tables.sources import Source

Rows: TypeAlias = list[list[str]]

SEPARATORS = ",;\t|"
BLOCK_ROWS = 500
"""Few enough that a block is freed before the garbage collector has looked at it twice."""
_BLOCK_BYTES = 2**20
_TEXTS_KEPT = 2**17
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
        from dmdesk.formats.tables.workbooks import workbook_cells  # most runs read text only

        for name, cells in workbook_cells(source):
            yield Sheet(partial(_cell_blocks, cells), len(cells), True, name)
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


def _cell_blocks(cells: list[list]) -> Generator[Rows, None, None]:
    text = lru_cache(_TEXTS_KEPT, typed=True)(cell_text)
    for first in range(0, len(cells), BLOCK_ROWS):
        yield [list(map(text, row)) for row in cells[first : first + BLOCK_ROWS]]
