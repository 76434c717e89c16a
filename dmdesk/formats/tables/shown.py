"""A workbook's cells as text, with what their format adds to the stored value: 0.07 may be shown as 7%."""

import datetime as dt
import re
from collections.abc import Callable
from typing import TypeAlias

from dmdesk.model.clock import DAY, HOUR, MINUTE

NumberFormat: TypeAlias = Callable[[float], str | None]
"""Gives the text of a number, or None where the format adds nothing to it."""

BROKEN = "\ufdd0"
"""Starts the text of a cell that has no usable value. The error follows, or nothing for a formula without a result."""
BUILT_IN_FORMATS = {2: "0.00", 4: "#,##0.00", 9: "0%", 10: "0.00%", 39: "#,##0.00", 40: "#,##0.00"}
"""Those that matter here, of the formats which Excel names by number only."""

_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_DIGITS_AS_CLOCK = re.compile(r'[0#]{1,2}(\\?:|":"|\\\.|"\.")00')
_OPEN_DOCUMENT_TIME = re.compile(r"PT(\d{1,4})H(\d\d?)M(\d\d?(?:\.\d+)?)S")
_DAY_ZERO = {1899: dt.datetime(1899, 12, 31), 1900: dt.datetime(1899, 12, 31), 1904: dt.datetime(1904, 1, 1)}
"""A time from 24:00 on is stored as a date in the first days of the workbook's date system."""


def number_format(code: str) -> NumberFormat | None:
    """For a format's code, such as `0.0%`. None if it only changes how a number looks."""
    positive = _LITERAL.sub("", code).partition(";")[0]
    if "%" in positive:
        return percentage
    if _DIGITS_AS_CLOCK.fullmatch(code):
        return _digits_as_clock
    return two_decimals if re.search(r"(?<![s.])\.00(?![0#?Ee])", positive) else None


def percentage(value: float) -> str:
    return f"{value * 100:.12g}%"


def two_decimals(value: float) -> str | None:
    """In a column of times, 9.50 is ten to ten, but 9.5 may be half past nine."""
    return f"{value:.2f}" if 0 < value < 100 and round(value, 1) == value != round(value) else None


def _digits_as_clock(value: float) -> str | None:
    """People use such a format to type 1905 for 19:05."""
    return f"{value // 100:.0f}:{value % 100:02.0f}" if value >= 0 and value.is_integer() else None


def broken_cause(text: str) -> str:
    if error := text.removeprefix(BROKEN):
        return f"is the spreadsheet error {error[:20]}"
    return "is a formula with no stored result. Open the workbook in a spreadsheet program and save it"


def cell_text(cell: object) -> str:
    if isinstance(cell, str):
        if not (match := _OPEN_DOCUMENT_TIME.fullmatch(cell)):
            return cell
        cell = dt.timedelta(hours=int(match[1]), minutes=int(match[2]), seconds=float(match[3]))
    elif isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    elif isinstance(cell, dt.time):
        cell = dt.datetime.combine(dt.date.min, cell) - dt.datetime.min
    elif isinstance(cell, dt.date) and cell.year in _DAY_ZERO:
        moment = cell if isinstance(cell, dt.datetime) else dt.datetime.combine(cell, dt.time())
        cell = moment - _DAY_ZERO[cell.year]
    if isinstance(cell, dt.timedelta) and 0 <= (seconds := round(cell.total_seconds())) < 100 * DAY:
        return f"{seconds // HOUR:02}:{seconds // MINUTE % 60:02}:{seconds % MINUTE:02}"
    return str(cell)
