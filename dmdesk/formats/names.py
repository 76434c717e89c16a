"""Finding the station or train that a person means."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

from dmdesk.formats.cells import quoted
from dmdesk.model.errors import FAULTS_SHOWN
from dmdesk.model.timetable import Stations, Trains

STOP_IDS = "stop_ids"
"""The extra column of stations that holds the ids they have in a feed, joined by ID_SEPARATOR."""
ID_SEPARATOR = "|"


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
            raise ValueError(f"{quoted(text)} {self._unknown}{self._hint(text)}")
        return rows[0]

    def matches(self, text: str) -> list[int]:
        if text in self._exact:
            return [self._exact[text]]
        spellings = [text, fold(text)]
        return next((sorted(rows[s]) for s in spellings for rows in self._rows if s and s in rows), [])

    @cached_property
    def _rows(self) -> list[dict[str, set[int]]]:
        """Per list of names, the rows that each stands for, as written and folded."""
        tables = []
        for names in self._lists:
            rows = defaultdict(set)
            for row, name in names:
                rows[name].add(row)
                rows[fold(name)].add(row)
            tables.append(dict(rows))
        return tables

    def _hint(self, text: str) -> str:
        from difflib import get_close_matches

        self._hints_left -= 1  # a hint is slow, and only the first few faults are shown
        if self._hints_left < 0:
            return ""
        wanted = fold(text)[:60]
        spelled = {fold(name): name for names in reversed(self._lists) for _, name in names}
        near = [name for name in spelled if len(wanted) > 2 and (name.startswith(wanted) or name.endswith(wanted))]
        near = list(dict.fromkeys(sorted(near, key=len)[:3] + get_close_matches(wanted, spelled)))[:3]
        return f". Did you mean {' or '.join(quoted(spelled[name]) for name in near)}?" if near else ""


def fold(text: str) -> str:
    """A name without its case, accents, spaces, punctuation, or the leading zeros that a spreadsheet drops."""
    if re.fullmatch(r"[0-9]+([.,]0+)?", text):
        return re.split("[.,]", text)[0].lstrip("0") or "0"
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold())))


def station_names(stations: Stations) -> Names:
    ids = [
        (station, stop)
        for station, joined in enumerate(stations.extras.get(STOP_IDS, ()))
        for stop in joined.split(ID_SEPARATOR)
    ]
    return Names(stations.code, enumerate(stations.name), ids, unknown="is not a known station")


def train_names(trains: Trains) -> Names:
    return Names(trains.name, unknown="is not in the timetable")
