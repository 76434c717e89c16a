"""Why a trip cannot be used. One bad trip does not spoil a feed: it is left out, and the summary says so."""

from enum import Enum

import numpy as np

from dmdesk.model.arrays import NONE, Flags, Ints


class Flaw(Enum):
    UNKNOWN_STOP = ("a stop_id that is not in stops.txt", "stop_times.txt")
    BAD_TIME = ("a time that cannot be read", "stop_times.txt")
    BAD_SEQUENCE = ("a stop_sequence that is not a number, or is used for two calls", "stop_times.txt")
    OPEN_END = ("no time at the first or last stop", "stop_times.txt")
    BACKWARDS = ("times that run backwards", "stop_times.txt")
    TOO_SHORT = ("fewer than two calls", "stop_times.txt")
    BAD_FREQUENCY = ("a period or headway that cannot be used", "frequencies.txt")


class Flaws:
    """The first flaw found in each trip."""

    def __init__(self, trip_count: int) -> None:
        self._kind = np.full(trip_count, NONE, np.int8)
        self._row = np.zeros(trip_count, np.int32)

    def add(self, flaw: Flaw, trips: np.ndarray, row_numbers: Ints | None = None) -> None:
        trips, first = np.unique(trips, return_index=True)
        fresh = self._kind[trips] == NONE
        self._kind[trips[fresh]] = list(Flaw).index(flaw)
        if row_numbers is not None:
            self._row[trips[fresh]] = row_numbers[first[fresh]]

    @property
    def sound(self) -> Flags:
        return self._kind == NONE

    def having(self, flaw: Flaw) -> Flags:
        return self._kind == list(Flaw).index(flaw)

    def place(self, trip: int) -> str:
        """The file and row of a trip's flaw."""
        _, file = list(Flaw)[self._kind[trip]].value
        return f"{file}, row {self._row[trip]}" if self._row[trip] else file
