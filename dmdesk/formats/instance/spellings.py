"""One train under several spellings, such as `ic1` among the rows of `IC 1`."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from unicodedata import normalize

import numpy as np

from dmdesk.formats.tables.table import Table, TextColumn
from dmdesk.model.arrays import NONE, Ints, bucket, ints
from dmdesk.model.clock import DAY

_PARTS = re.compile(r"[^\W\d_]+|[1-9]\d*|0(?!\d)")


def with_one_spelling(table: Table) -> Table:
    """Each train gets the spelling that most of its rows have. Namesakes that are trains of their own stay apart."""
    column, alike = table["train"], defaultdict(list)
    for position, name in enumerate(column.texts):
        alike[_plain(name) or name].append(position)
    if len(alike) == len(column.texts):
        return table
    times = np.column_stack([table.times("arrival", NONE), table.times("departure", NONE)])
    first, by_spelling = bucket(column.index, len(column.texts))
    index = column.index.copy()
    for spellings in (each for each in alike.values() if len(each) > 1):
        parts = [np.sort(by_spelling[first[each] : first[each + 1]]) for each in spellings]
        rows = np.sort(np.concatenate(parts))
        if not _are_separate_trains([times[part] for part in parts], times[rows]):
            index[rows] = Counter(column.index[rows].tolist()).most_common(1)[0][0]
    merged = TextColumn(column.texts, ints(index)).take(np.arange(len(table)))
    return replace(table, columns={**table.columns, "train": merged})


def _plain(name: str) -> str:
    """Without case, accents, spaces, punctuation or leading zeros. `RE1 23` still differs from `RE12 3`."""
    parts = _PARTS.findall(normalize("NFKD", name.casefold()))
    return "".join(part + " " if part.isdigit() else part for part in parts)


def _are_separate_trains(parts: list[Ints], together: Ints) -> bool:
    """From the arrivals and departures under each spelling, and under all of them in the order of the file."""
    if min(map(len, parts)) < 2:
        return False
    each_starts_and_ends = all(part[0, 0] == NONE == part[-1, 1] for part in parts)
    ends_and_starts_again = np.any((together[:-1, 1] == NONE) & (together[1:, 0] == NONE))
    steps = np.diff(together[together != NONE])
    return bool(each_starts_and_ends or ends_and_starts_again or np.any((steps < 0) & (steps > -DAY // 2)))
