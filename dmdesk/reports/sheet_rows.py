"""The rows of a listing as the XML of a worksheet.

XlsxWriter takes a call and several objects for each cell, and a day of a whole railway has two million cells. So it
lays the workbook out, and the rows under the headings are written here, a column at a time.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from html import escape
from math import isfinite
from typing import TypeAlias

from xlsxwriter.utility import xl_col_to_name

from dmdesk.analysis.listing import Column, Listing
from dmdesk.formats.tables.writer import spelled
from dmdesk.reports import cells

LONGEST_TEXT = 32_767
"""All that a cell holds."""
_ROWS_AT_ONCE = 50
_TEXTS_REMEMBERED = 1 << 14
_NEEDS_A_CODE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)|[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
"""What XML cannot hold is written as `_x000D_`, and so is the underscore of a text that already looks like that."""

Contents: TypeAlias = Callable[[range], list[str]]
"""For each of these rows, the XML that follows the address and the style of its cell. Empty for a blank cell."""


def rows_as_xml(listing: Listing, rows: range, styles: Sequence[str]) -> Iterator[tuple[float, str]]:
    """A few rows at a time, from the second row of the sheet on, each with the share of the rows that is then done."""
    columns = [
        (f'<c r="{xl_col_to_name(position)}', f'" s="{style}"', _contents(column))
        for position, (column, style) in enumerate(zip(listing.columns, styles, strict=True))
    ]
    for done in range(0, len(rows), _ROWS_AT_ONCE):
        part = rows[done : done + _ROWS_AT_ONCE]
        lines = [str(line) for line in range(done + 2, done + 2 + len(part))]
        filled = [
            [content and f"{start}{line}{style}{content}" for line, content in zip(lines, contents(part), strict=True)]
            for start, style, contents in columns
        ]
        xml = [f'<row r="{line}">{"".join(row)}</row>' for line, *row in zip(lines, *filled, strict=True)]
        yield (done + len(part)) / len(rows), "".join(xml)


def _contents(column: Column) -> Contents:
    if column.numeric:
        numbers = spelled(cells.numbers(column), _number)
        return lambda rows: numbers[rows.start : rows.stop]
    text = lru_cache(_TEXTS_REMEMBERED)(_text)
    return lambda rows: list(map(text, map(column.text, rows)))


def _number(value: float) -> str:
    return f"><v>{value + 0:.16G}</v></c>" if isfinite(value) else ""


def _text(text: str) -> str:
    """An inline string, which no spreadsheet takes for a formula or a number."""
    if not text:
        return ""
    text = text[:LONGEST_TEXT]
    if "_x" in text or not text.isprintable():
        text = _NEEDS_A_CODE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    keep_spaces = ' xml:space="preserve"' * (text != text.strip())
    return f' t="inlineStr"><is><t{keep_spaces}>{escape(text, quote=False)}</t></is></c>'
