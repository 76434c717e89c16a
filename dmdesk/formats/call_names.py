"""How files name a call: by train and station, and by `visit` where the train calls there more than once."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dmdesk.formats.names import station_names, train_names
from dmdesk.formats.tables.cells import whole_number
from dmdesk.formats.tables.table import Table
from dmdesk.formats.tables.writer import spelled
from dmdesk.model.arrays import NONE, CallId, Flags, Ints, ints, spread
from dmdesk.model.clock import clock_text
from dmdesk.model.portions import Portions
from dmdesk.model.timetable import Calls, EventKind, Stations, Trains

ANY_EVENT = -1


class CallNames:
    def __init__(self, stations: Stations, trains: Trains, calls: Calls, portions: Portions | None = None) -> None:
        """With `portions`, a change from or to any portion of a coupled train is found as that of the leader."""
        self.stations, self.trains, self.calls, self._portions = stations, trains, calls, portions
        self.station_named, self.train_named = station_names(stations), train_names(trains)
        keys = self._key(calls.train, calls.station)
        self._order = ints(np.argsort(keys, kind="stable"))
        self._keys = keys[self._order]

    def find(self, table: Table, train: Ints, station: Ints, event: ArrayLike, visit: str = "visit") -> Ints:
        """Per row, the one call that fits and has the event. Otherwise NONE, and a fault in the table."""
        row, call = self._candidates(table, train, station, event, visit)
        fits = np.bincount(row, minlength=len(table))
        found = np.full(len(table), NONE, np.int32)
        found[row] = call

        def cause(at: int) -> str:
            times = " and ".join(clock_text(self._time(each)) for each in call[row == at].tolist())
            return f"{self._calls_at(found[at])} at {times}. Say which with 1 or 2 in a column '{visit}'"

        table.reject(fits > 1, cause)
        found[fits > 1] = NONE
        return found

    def find_changes(self, table: Table, possible: Callable[[Ints, Ints, Ints], Flags]) -> tuple[Ints, Ints]:
        """Per row of a table of connections, the feeder's call and the train's, or NONE and a fault.

        Where a train calls twice and the row does not say which, `possible(row, feeder call, train call)` chooses.
        """
        station, to_station = self.station_pair(table)
        feeder, train = table.parse("feeder", self.train_named), table.parse("train", self.train_named)
        rows, arrivals = self._candidates(table, feeder, station, EventKind.ARRIVAL, "feeder_visit")
        leaving_rows, departures = self._candidates(table, train, to_station, EventKind.DEPARTURE, "train_visit")
        left, right = spread(np.searchsorted(leaving_rows, rows), np.searchsorted(leaving_rows, rows, "right"))
        row, feeder_call, train_call = rows[left], arrivals[left], departures[right]
        if self._portions:
            feeder_call, train_call = self._portions.arrives_as[feeder_call], self._portions.leaves_as[train_call]

        good = possible(row, feeder_call, train_call)
        table.reject(
            np.bincount(row[good], minlength=len(table)) > 1,
            lambda at: (
                f"{table['feeder'][at]} and {table['train'][at]} meet more than once at {table['station'][at]}. "
                "Say which calls with 1 or 2 in columns 'feeder_visit' and 'train_visit'"
            ),
        )
        found = np.full((2, len(table)), NONE, np.int32)
        found[:, row] = feeder_call, train_call
        found[:, row[good]] = feeder_call[good], train_call[good]
        return found[0], found[1]

    def station_pair(self, table: Table) -> tuple[Ints, Ints]:
        """The columns `station` and `to_station`. Where the second is blank it is the same as the first."""
        station = table.parse("station", self.station_named)
        other = table.parse("to_station", self.station_named, NONE)
        return station, ints(np.where(table.filled("to_station"), other, station))

    def _candidates(self, table: Table, train: Ints, station: Ints, event: ArrayLike, visit: str) -> tuple[Ints, Ints]:
        """Every (row, call) that fits. Rows whose train or station is NONE have none, and get no further fault."""
        named = (train != NONE) & (station != NONE)
        keys = np.where(named, self._key(train, station), -1)
        first, stop = np.searchsorted(self._keys, keys), np.searchsorted(self._keys, keys, "right")
        row, position = spread(first, stop)
        call = self._order[position]
        wanted, kind = table.parse(visit, whole_number, NONE), np.broadcast_to(event, len(table))
        fits = (wanted[row] == NONE) | (wanted[row] == position - first[row] + 1)
        fits &= (kind[row] != EventKind.ARRIVAL) | (self.calls.arrival[call] != NONE)
        fits &= (kind[row] != EventKind.DEPARTURE) | (self.calls.departure[call] != NONE)

        def cause(at: int) -> str:
            name, place, count = self.trains.name[train[at]], self.stations.name[station[at]], stop[at] - first[at]
            if not count:
                route = [self.stations.code[each] for each in self.calls.station[self.calls.train == train[at]]]
                return f"{name} does not call at {place}. It calls at {', '.join(route)}"
            if wanted[at] != NONE and not 1 <= wanted[at] <= count:
                return (
                    f"{visit} is {wanted[at]}, but {name} calls at {place} {'once' if count == 1 else f'{count} times'}"
                )
            if kind[at] == EventKind.ARRIVAL:
                return f"{name} starts at {place}, so it has no arrival there"
            return f"{name} ends at {place}, so it has no departure there"

        table.reject(named & (np.bincount(row[fits], minlength=len(table)) == 0), cause)
        return row[fits], call[fits]

    def train_column(self, calls: Ints) -> list[str]:
        return spelled(self.calls.train[calls], self.trains.name.__getitem__)

    def station_column(self, calls: Ints) -> list[str]:
        return spelled(self.calls.station[calls], self.stations.code.__getitem__)

    def to_station_column(self, from_calls: Ints, to_calls: Ints) -> list[str]:
        here, there = self.calls.station[from_calls], self.calls.station[to_calls]
        return spelled(np.where(here == there, NONE, there), lambda at: "" if at == NONE else self.stations.code[at])

    def visit_column(self, calls: Ints) -> list[str]:
        return spelled(self.visit[calls], lambda visit: str(visit or ""))

    def change_columns(self, feeder_calls: Ints, train_calls: Ints) -> dict[str, list[str]]:
        """The columns that `find_changes` reads."""
        return {
            "station": self.station_column(feeder_calls),
            "feeder": self.train_column(feeder_calls),
            "train": self.train_column(train_calls),
            "to_station": self.to_station_column(feeder_calls, train_calls),
            "feeder_visit": self.visit_column(feeder_calls),
            "train_visit": self.visit_column(train_calls),
        }

    @cached_property
    def visit(self) -> Ints:
        """Per call, which of its train's calls at that station it is, from 1. It is 0 for an only call."""
        first, stop = np.searchsorted(self._keys, self._keys), np.searchsorted(self._keys, self._keys, "right")
        visit = np.zeros(len(self.calls), np.int32)
        visit[self._order] = np.where(stop - first > 1, np.arange(len(first)) - first + 1, 0)
        return visit

    def _key(self, train: Ints, station: Ints) -> np.ndarray:
        return train.astype(np.int64) * len(self.stations) + station

    def _time(self, call: CallId) -> int:
        return int(self.calls.departure[call] if self.calls.arrival[call] == NONE else self.calls.arrival[call])

    def _calls_at(self, call: CallId) -> str:
        return f"{self.trains.name[self.calls.train[call]]} calls at {self.stations.name[self.calls.station[call]]}"


CHANGE_COLUMNS = ("station", "feeder", "train")
CHANGE_DETAILS = ("to_station", "feeder_visit", "train_visit")
SYNONYMS = {
    "station": ("station code", "station id", "stop", "station name", "code"),
    "train": ("train name", "train number", "train no", "train id", "connecting train"),
    "feeder": ("feeder train", "from train"),
}
"""Headings that people give to the columns which name a call."""
