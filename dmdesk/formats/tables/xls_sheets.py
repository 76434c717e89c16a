"""What calamine does not pass on from xls files: errors and number formats.

xlrd finds the formats and the sheet. It would take three times as long as calamine to read the cells, so their
records are only skimmed here. Each starts with its row, column and style.
"""

import io
import struct
from collections.abc import Iterator
from functools import cache

import xlrd

from dmdesk.formats.tables import shown

_FORMULA, _NUMBER, _BOOLEAN_OR_ERROR, _SHORT_NUMBER, _SHORT_NUMBERS = 0x6, 0x203, 0x205, 0x27E, 0xBD
_START, _END = 0x809, 0xA
_CELL = struct.Struct("<5H")


def show_xls_cells(data: bytes, sheet: str, cells: list[list]) -> None:
    """Changes the `cells` that calamine has read from this sheet."""
    options = {"formatting_info": True, "on_demand": True, "ignore_workbook_corruption": True}
    with xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), **options) as book:
        codes = shown.BUILT_IN_FORMATS | {key: each.format_str or "" for key, each in book.format_map.items()}
        found = (shown.number_format(codes.get(style.format_key, "")) for style in book.xf_list)
        formats = {style: cache(spell) for style, spell in enumerate(found) if spell}
        stream, start = book.mem, book._sh_abs_posn[book.sheet_names().index(sheet)]
    for row, column, style, error in _special_cells(stream, start, set(formats)):
        if error is not None and row < len(cells) and column < len(cells[row]):
            cells[row][column] = shown.BROKEN + xlrd.error_text_from_code.get(error, "#N/A")
        elif error is None and row < len(cells) and type(value := cells[row][column]) in (int, float):
            cells[row][column] = formats[style](float(value)) or value


def _special_cells(stream: bytes, at: int, styles: set[int]) -> Iterator[tuple[int, int, int, int | None]]:
    """Row, column, style and error code of each cell that has an error or one of these styles."""
    at += 4 + _CELL.unpack_from(stream, at)[1]
    last = len(stream) - _CELL.size
    while at <= last:
        kind, length, row, column, style = _CELL.unpack_from(stream, at)
        value, at = at + _CELL.size, at + 4 + length
        if kind == _SHORT_NUMBERS:
            for step, (each,) in enumerate(struct.iter_unpack("<H4x", stream[value - 2 : at - 2])):
                if each in styles:
                    yield row, column + step, each, None
        elif kind == _BOOLEAN_OR_ERROR and stream[value + 1]:
            yield row, column, style, stream[value]
        elif kind == _FORMULA and stream[value] == 2 and stream[value + 6 : value + 8] == b"\xff\xff":
            yield row, column, style, stream[value + 2]
        elif style in styles and kind in (_NUMBER, _SHORT_NUMBER, _FORMULA):
            yield row, column, style, None
        elif kind in (_START, _END):  # a chart within the sheet starts after its cells
            return
