"""One train or category under several spellings, such as `ic1` among the rows of `IC 1`."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from unicodedata import normalize

import numpy as np

from dmdesk.formats.tables.cells import quoted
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
            row_counts = {column.texts[each]: len(part) for each, part in zip(spellings, parts, strict=True)}
            usual = _usual_first(row_counts)[0]
            index[rows] = spellings[list(row_counts).index(usual)]
    merged = TextColumn(column.texts, ints(index)).take(np.arange(len(table)))
    return replace(table, columns={**table.columns, "train": merged})


def reject_mistyped_trains(table: Table) -> None:
    """A name with only one row, just where another train lacks a call. The rows are in the order of the file."""
    train = table["train"]
    alone = np.bincount(train.index)[train.index] == 1
    if not alone.any():
        return
    arrives, leaves = table.filled("arrival"), table.filled("departure")
    before, after = np.insert(train.index[:-1], 0, NONE), np.append(train.index[1:], NONE)
    starts_next = ~arrives & np.append(arrives[1:] & ~alone[1:], False)
    ends_previous = ~leaves & np.insert(leaves[:-1] & ~alone[:-1], 0, False)
    within = (before == after) & (before != NONE)
    table.reject(
        alone & table.filled("train") & (starts_next | ends_previous | within),
        lambda row: (
            f"train {quoted(train[row])} has only this row. "
            f"Did you mean {quoted(train[row + 1 if starts_next[row] else row - 1])}?"
        ),
    )


def in_usual_spelling(categories: tuple[str, ...]) -> tuple[str, ...]:
    """`spr` and `SPR.` become `SPR` if most trains have that, so that a waiting rule finds them all."""
    usual: dict[str, str] = {}
    spelling = {
        name: usual.setdefault(normalize("NFKC", name).casefold().rstrip("."), name)
        for name in _usual_first(Counter(categories))
    }
    return tuple(map(spelling.__getitem__, categories))


def _usual_first(counts: Mapping[str, int]) -> list[str]:
    """Between spellings that are as common, capitals and spaces win, and then the one with fewer other marks."""

    def rank(name: str) -> tuple[int, bool, bool, int]:
        return -counts[name], not name.isupper(), " " not in name, len(name.encode())

    return sorted(counts, key=rank)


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
