"""Dates as spreadsheets save them in different countries."""

import datetime as dt
import re
from collections.abc import Collection
from contextlib import suppress

_SPREADSHEET_DAY_ZERO = dt.date(1899, 12, 30)
_SERIAL = re.compile(r"([3-6]\d{4})(\.0+)?")
_THREE_PARTS = re.compile(r"(\d{1,4}|[a-z]{3,9})([-./ ]) ?(\d\d?|[a-z]{3,9})[-./, ]+(\d{1,4})([ t]0?0:00\S*)?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def possible_dates(column: Collection[str]) -> dict[str, set[dt.date]]:
    """Per text, the dates it may mean. One `25/03/2026` in the column shows that `10/03/2026` is in March too."""
    readings = {text: _readings(text) for text in column}
    dated = [both for both in readings.values() if any(both)]
    orders = [order for order in (0, 1) if all(both[order] for both in dated)] or [0, 1]
    return {text: {date for order in orders if (date := both[order])} for text, both in readings.items()}


def _readings(text: str) -> tuple[dt.date | None, dt.date | None]:
    """With the day first, and with the month first. They are the same where the form leaves no doubt."""
    if serial := _SERIAL.fullmatch(text):
        return (_SPREADSHEET_DAY_ZERO + dt.timedelta(int(serial[1])),) * 2
    if re.fullmatch(r"\d{8}", text):
        return (_date(text[:4], text[4:6], text[6:]),) * 2
    if not (match := _THREE_PARTS.fullmatch(text.lower())):
        return None, None
    first, mark, second, third = match.groups()[:4]
    if first.isdigit() and len(first) == 4:
        return (_date(first, second, third),) * 2
    if first.isalpha():
        return (_date(third, first, second),) * 2
    if second.isalpha() or mark == ".":
        return (_date(third, second, first),) * 2
    return _date(third, second, first), _date(third, first, second)


def _date(year: str, month: str, day: str) -> dt.date | None:
    with suppress(ValueError):
        number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
        return dt.date(int(year) + 2000 * (len(year) <= 2), number, int(day))
    return None
