"""The profile by which passengers are spread over the day: one of ours by name, or the user's own table."""

import datetime as dt
import re
from calendar import SATURDAY
from pathlib import Path

import numpy as np

from dmdesk.common.errors import InputError
from dmdesk.formats.tables.cells import between, large_numbers, time_of_day
from dmdesk.formats.tables.reader import TableLayout, read_table
from dmdesk.formats.tables.sources import file_source
from dmdesk.model.clock import DAY, HOUR
from dmdesk.model.profile import PROFILES, WEEKDAY, WEEKEND, Profile

LAYOUT = TableLayout(
    ("hour", "share"), synonyms={"hour": ("time", "start"), "share": ("weight", "percent*", "passengers")}
)


def profile_named(name: str, date: dt.date | None) -> Profile:
    """Without a name, the day of the week chooses."""
    if not name:
        return WEEKEND if date and date.weekday() >= SATURDAY else WEEKDAY
    if name.lower() in PROFILES:
        return PROFILES[name.lower()]
    if not Path(name).suffix:
        raise InputError(f"the profile '{name}' is not {', '.join(PROFILES)} or a file")
    table = read_table(file_source(name), LAYOUT)
    weight = between(0, 1e12, large_numbers(map(_bare, table["share"].texts), table.point_is_decimal))
    hours = table.parse("hour", hour_of_day)
    shares = table.parse("share", lambda text: weight(_bare(text)), dtype=np.float64)
    table.check()
    if not shares.any():
        raise table.error("no hour has a share above 0")
    return Profile(Path(name).name, tuple(np.bincount(hours, shares, DAY // HOUR).tolist()))


def _bare(share: str) -> str:
    return share.removesuffix("%").strip()


def hour_of_day(text: str) -> int:
    whole = re.fullmatch(r"(\d+)([.,]0+)?", text)
    return time_of_day(f"{whole[1]}:00" if whole else text) % DAY // HOUR
