"""A table as columns of arrays. It sorts and searches as arrays do, and makes text only for the cells asked for."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from dmdesk.analysis import words
from dmdesk.engine.problem import Problem
from dmdesk.formats.names import OTHER_NAMES
from dmdesk.model.arrays import NONE, Flags, Ints, flags, ints
from dmdesk.model.clock import clock_text, minutes_text
from dmdesk.model.instance import Instance

PENDING = "\N{HORIZONTAL ELLIPSIS}"
"""Stands in the place of a figure that is being worked out."""
_DIGITS = re.compile(r"\d+")


class Unit(Enum):
    TEXT = auto()
    TIME = auto()
    """Seconds from the start of the service day."""
    MINUTES = auto()
    """A duration: held in seconds, read in minutes."""
    PASSENGER_MINUTES = auto()
    PASSENGERS = auto()
    SHARE = auto()
    COUNT = auto()
    NUMBER = auto()
    """Any other, whose heading names its unit."""


@dataclass(frozen=True, eq=False)
class Column:
    heading: str
    unit: Unit
    values: np.ndarray
    """Numbers, with NaN for a blank cell. For text, indices into `labels`, or else the key to sort by."""
    text: Callable[[int], str]
    """The cell of a row, to read."""
    help: str = ""
    labels: Sequence[str] | None = None
    key: str = ""
    """The name by which code finds the column. Only the user reads the heading."""
    codes: Sequence[object] | None = None
    """What each of the `labels` stands for."""
    spare: int = 0
    """Its turn, from 1, to be left out of a table that is short of room. With 0 it always stays."""

    def keyed(self, key: str) -> Self:
        return replace(self, key=key)

    def sparing(self, turn: int = 1) -> Self:
        return replace(self, spare=turn)

    def pending(self, rows: Flags) -> Self:
        """With a mark in the rows whose figure is still to come."""
        return replace(self, text=lambda row: PENDING if rows[row] else self.text(row))

    def code(self, row: int) -> object:
        """What the cell stands for, in a column that has `codes`."""
        return None if self.codes is None else self.codes[self.values[row]]

    @property
    def name(self) -> str:
        """What a table knows it by from one listing to the next. A column without a key has a fixed heading."""
        return self.key or self.heading

    @property
    def numeric(self) -> bool:
        return self.unit != Unit.TEXT

    @classmethod
    def names(cls, heading: str, index: ArrayLike, labels: Sequence[str], help: str = "") -> Self:
        """Text out of a list, such as station names. Searches look in these columns."""
        values = ints(index)
        return cls(heading, Unit.TEXT, values, lambda row: labels[values[row]], help, labels)

    @classmethod
    def coded(cls, heading: str, index: ArrayLike, labels: Mapping[Any, str], help: str = "") -> Self:
        """One of a few states in each row. `labels` has the text of each state, and `index` its position there."""
        return replace(cls.names(heading, index, tuple(labels.values()), help), codes=tuple(labels))

    @classmethod
    def sentences(cls, heading: str, sort_key: ArrayLike, text: Callable[[int], str], help: str = "") -> Self:
        return cls(heading, Unit.TEXT, np.asarray(sort_key), text, help)

    @classmethod
    def numbers(cls, heading: str, unit: Unit, values: ArrayLike, spell: Callable[[Any], str], help: str = "") -> Self:
        column = np.asarray(values, np.float64)
        return cls(heading, unit, column, lambda row: "" if np.isnan(column[row]) else spell(column[row]), help)

    @classmethod
    def times(cls, heading: str, time: ArrayLike, help: str = "") -> Self:
        """NONE leaves a cell blank."""
        return cls.numbers(heading, Unit.TIME, np.where(np.asarray(time) == NONE, np.nan, time), clock_text, help)

    @classmethod
    def minutes(cls, heading: str, seconds: ArrayLike, help: str = "") -> Self:
        return cls.numbers(heading, Unit.MINUTES, seconds, lambda each: f"{minutes_text(each)} min", help)

    @classmethod
    def passengers(cls, heading: str, count: ArrayLike, help: str = "") -> Self:
        return cls.numbers(heading, Unit.PASSENGERS, count, words.passenger_count, help)

    @classmethod
    def passenger_delays(cls, heading: str, minutes: ArrayLike, help: str = "", signed: bool = False) -> Self:
        """Large amounts do not turn into hours, so that rows can be compared at a glance."""
        spell = partial(words.saving, signed=signed)
        return cls.numbers(heading, Unit.PASSENGER_MINUTES, minutes, spell, help)

    @classmethod
    def shares(cls, heading: str, share: ArrayLike, help: str = "") -> Self:
        return cls.numbers(heading, Unit.SHARE, share, words.percent, help)

    @classmethod
    def counts(cls, heading: str, count: ArrayLike, help: str = "") -> Self:
        return cls.numbers(heading, Unit.COUNT, count, "{:,.0f}".format, help)


@dataclass(frozen=True, eq=False)
class Listing:
    ids: Ints
    """What each row stands for: a connection, a group, a station."""
    columns: tuple[Column, ...]
    under: Ints | None = None
    """Per row: the row that sums it up together with others, or NONE."""

    def __len__(self) -> int:
        return len(self.ids)

    def text(self, row: int, column: int) -> str:
        return self.columns[column].text(row)

    def column(self, key: str) -> Column:
        return {column.key: column for column in self.columns}[key]

    def row_of(self, wanted: int) -> int | None:
        rows = np.flatnonzero(self.ids == wanted)
        return int(rows[0]) if len(rows) else None

    def sorted_rows(self, column: int, descending: bool = False) -> Ints:
        """The rows sorted by a column. Equal rows keep their order, and blank cells come last.

        Rows that are summed up stay under their sum.
        """
        labels, key = self.columns[column].labels, self.columns[column].values
        if labels is not None:
            key = _ranks(labels)[key]
        key = key.astype(np.float64)
        rows = ints(np.argsort(-key if descending else key, kind="stable"))
        if self.under is None:
            return rows
        place, is_under = np.argsort(rows), self.under != NONE
        return ints(np.lexsort((place, is_under, np.where(is_under, place[self.under], place))))

    def matching(self, search: str) -> Flags:
        """The rows whose names have the search text in them, whatever its case and accents.

        Text that no name has is taken as words. A row must have each of `utrecht 204`, but only one of two names of a
        kind, such as `utrecht amersfoort`, and only one of the parts between commas.
        """
        named = [(each.values, [folded(label) for label in each.labels]) for each in self.columns if each.labels]

        def is_known(text: str) -> bool:
            return any(text in label for _, labels in named for label in labels)

        def having(text: str) -> Flags:
            found = np.zeros(len(self), np.bool_)
            for index, labels in named:
                found |= np.array([text in label for label in labels])[index]
            return found

        def fitting(part: str) -> Flags:
            names = names_in(part.split(), is_known)
            either = len(names) > 1 and any(_are_different(names, labels) for _, labels in named)
            return (np.logical_or if either else np.logical_and).reduce([having(name) for name in names])

        search = " ".join(folded(search).split())
        parts = [search] if "," in search and is_known(search) else search.split(",")
        found = [fitting(part) for part in parts if part.strip()]
        return np.logical_or.reduce(found) if found else np.ones(len(self), np.bool_)


def names_in(typed: Sequence[str], is_known: Callable[[str], bool]) -> list[str]:
    """The words, joined wherever they are known together: `den haag` and `gouda`."""
    names: list[str] = []
    for word in typed:
        if names and is_known(longer := f"{names[-1]} {word}"):
            names[-1] = longer
        else:
            names.append(word)
    return names


def _are_different(names: Sequence[str], labels: Sequence[str]) -> bool:
    """Whether each name begins a word in some of the labels, and no label has them all."""
    fits = [{label for label in labels if f" {name}" in f" {label}"} for name in names]
    return all(fits) and not set.intersection(*fits)


def connection_columns(problem: Problem, connections: Ints) -> tuple[Column, ...]:
    """The columns that name a connection."""
    instance, network = problem.instance, problem.network
    feeder, departure = network.feeder[connections], network.departure[connections]
    return (
        Column.names("Station", network.station[departure], instance.stations.name).keyed("station"),
        _whole_trains("Feeder", instance, feeder, "The train that passengers arrive on").keyed("feeder"),
        _whole_trains("Train", instance, departure, "The train that they change to").keyed("train"),
    )


def _whole_trains(heading: str, instance: Instance, events: Ints, help: str) -> Column:
    """The train of each event, under all its names."""
    network, trains = instance.network, instance.trains
    index, several = network.train[events], network.is_coupled[events]
    if OTHER_NAMES in trains.extras:
        several |= flags([bool(names) for names in trains.extras[OTHER_NAMES]])[index]
    distinct, position = np.unique(events[several], return_inverse=True)
    index[several] = len(trains) + position
    return Column.names(heading, index, (*trains.name, *(words.whole_train(instance, each) for each in distinct)), help)


def _ranks(labels: Sequence[str]) -> Ints:
    return ints(np.unique(np.array([reading_order(label) for label in labels], str), return_inverse=True)[1])


def reading_order(name: str) -> str:
    """A key to sort by, under which `IC 9` comes before `IC 10`."""
    return _DIGITS.sub(lambda number: number[0].zfill(12), folded(name))


def folded(text: str) -> str:
    """In lower case and without accents."""
    if text.isascii():
        return text.lower()
    return "".join(each for each in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(each))
