"""Finding the station or train that a person means."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from dmdesk.common.errors import FAULTS_SHOWN
from dmdesk.formats.tables.cells import quoted
from dmdesk.model.timetable import TRIP_ID, Extras, Stations, Trains

# Extra columns that hold what a feed calls a station or a train. Files may use these names too.
STOP_IDS = "stop_ids"
FEED_NAME = "stop_name"
OTHER_TRIP_IDS = "other_trip_ids"
OTHER_NAMES = "other_names"
"""Of a train that a feed has more than once, as are OTHER_TRIP_IDS."""
CODED_NAME = "coded_name"
"""Of a train without a number: its name with station codes, `Red 07:42 MCAR`. Files for release 0.1.0 use it."""
PLATFORMS = "stop_platforms"
"""The platform of each of a station's stop ids, in their order."""


class Names:
    """Gives the row for a key, or failing that for another spelling or another name that fits just one row."""

    def __init__(self, keys: Sequence[str], *others: Iterable[tuple[int, str]], unknown: str) -> None:
        self._keys = keys
        self._exact = {key: row for row, key in enumerate(keys)}
        self._lists = [list(enumerate(keys)), *map(list, others)]
        self._unknown = unknown
        self._hints_left = 5 * FAULTS_SHOWN

    def __call__(self, text: str) -> int:
        rows = self.matches(text)
        if len(rows) > 1:
            raise ValueError(f"{quoted(text)} could be {' or '.join(self._keys[row] for row in rows[:5])}")
        if not rows:
            raise ValueError(f"{quoted(text)} {self._unknown}{self.hint(text)}")
        return rows[0]

    def matches(self, text: str) -> list[int]:
        if text in self._exact:
            return [self._exact[text]]
        for spell, tables in zip(_SPELLINGS, self._rows, strict=True):
            spelling = spell(text)
            for rows in tables:
                if spelling and spelling in rows:
                    return sorted(rows[spelling])
        return []

    @cached_property
    def _rows(self) -> list[list[dict[str, set[int]]]]:
        """As written and then folded, per list of names, the rows that each name stands for."""
        return [[_rows_by(spell, names) for names in self._lists] for spell in _SPELLINGS]

    def hint(self, text: str) -> str:
        """A further sentence for a message, with the nearest names. Empty if none is near."""
        from difflib import get_close_matches

        self._hints_left -= 1  # a hint is slow, and only the first few faults are shown
        if self._hints_left < 0:
            return ""
        wanted = fold(text)[:60]
        spelled = {fold(name): name for names in reversed(self._lists) for _, name in names}
        near = [name for name in spelled if len(wanted) > 2 and (name.startswith(wanted) or name.endswith(wanted))]
        near = list(dict.fromkeys(sorted(near, key=len)[:3] + get_close_matches(wanted, spelled)))[:3]
        return f". Did you mean {' or '.join(quoted(spelled[name]) for name in near)}?" if near else ""


def _rows_by(spell: Callable[[str], str], names: Iterable[tuple[int, str]]) -> dict[str, set[int]]:
    rows = defaultdict(set)
    for row, name in names:
        rows[spell(name)].add(row)
    return rows


def fold(text: str) -> str:
    """A name without its case, accents, spaces, punctuation, or the leading zeros that a spreadsheet drops."""
    if re.fullmatch(r"[0-9]+([.,]0+)?", text):
        return re.split("[.,]", text)[0].lstrip("0") or "0"
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold())))


_SPELLINGS: tuple[Callable[[str], str], ...] = (str, fold)


def join_ids(ids: Iterable[str]) -> str:
    return "|".join(key.replace("%", "%25").replace("|", "%7C") for key in ids)


def split_ids(joined: str, blanks: bool = False) -> list[str]:
    return [key.replace("%7C", "|").replace("%25", "%") for key in joined.split("|") if key or blanks]


def listed_under(extras: Extras, column: str) -> list[tuple[int, str]]:
    """Each row with each of the texts that are joined in its cell."""
    return [(row, key) for row, joined in enumerate(extras.get(column, ())) for key in split_ids(joined)]


def station_names(stations: Stations) -> Names:
    extras = stations.extras
    others = (listed_under(extras, STOP_IDS), enumerate(stations.name), enumerate(extras.get(FEED_NAME, ())))
    return Names(stations.code, *others, unknown="is not a known station")


def train_names(trains: Trains) -> Names:
    # Release 0.1.0 wrote `L3 08:05 12` for `L3 08:05 from 12`, and people may have files that do.
    shorter = [(train, name.replace(" from ", " ", 1)) for train, name in enumerate(trains.name) if " from " in name]
    earlier = [*enumerate(trains.extras.get(CODED_NAME, ())), *shorter]
    ids = [*enumerate(trains.extras.get(TRIP_ID, ())), *listed_under(trains.extras, OTHER_TRIP_IDS)]
    return Names(trains.name, ids, listed_under(trains.extras, OTHER_NAMES), earlier, unknown="is not in the timetable")
