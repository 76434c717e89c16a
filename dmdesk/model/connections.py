"""The rule that gives an instance its connections when it lists none."""

import numpy as np

from dmdesk.common.errors import InputError
from dmdesk.model.arrays import NONE, Flags, Ints, ints, spread
from dmdesk.model.clock import HOUR, LATEST_TIME
from dmdesk.model.timetable import Calls, Connections, LinkKind, Links, Stations

DEFAULT_WINDOW = HOUR
MOST_CONNECTIONS = 50_000_000


def connections_by_rule(stations: Stations, calls: Calls, links: Links, window: int = DEFAULT_WINDOW) -> Connections:
    """Join each arrival to the departures of other trains there, from `min_transfer` to `window` later.

    A train whose next stop is the station the feeder just came from is no connection, and nor is staying seated.
    """
    changes = ChangeFinder(calls, links)
    feeders = changes.feeders
    station, arrival = calls.station[feeders], calls.arrival[feeders]
    first, stop = changes.between(station, arrival + stations.min_transfer[station], arrival + window)
    check_connection_count(int(np.maximum(stop - first, 0).sum()))
    owner, position = spread(first, stop)
    feeder, onward = feeders[owner], changes.departures[position]
    keep = changes.change_trains(feeder, onward) & ~changes.go_back(feeder, onward)
    feeder, onward = feeder[keep], onward[keep]
    return Connections(feeder, onward, stations.min_transfer[calls.station[feeder]])


def check_connection_count(count: int, limit: int = MOST_CONNECTIONS) -> None:
    if count > limit:
        raise InputError(
            f"its trains make about {count:,} connections, which is more than the limit of {limit:,}. "
            "Set a shorter connection window, or take fewer trains"
        )


class ChangeFinder:
    """The calls between which passengers could change."""

    def __init__(self, calls: Calls, links: Links) -> None:
        self._calls = calls
        self.feeders = ints(np.flatnonzero((calls.arrival != NONE) & calls.alighting))
        leaving = ints(np.flatnonzero((calls.departure != NONE) & calls.boarding))
        keys = _key(calls.station[leaving], calls.departure[leaving])
        order = np.argsort(keys, kind="stable")
        self.departures, self._keys = leaving[order], keys[order]
        """By station, and then by time."""
        self.came_from, self.goes_to = neighbour(calls, -1), neighbour(calls, 1)
        through = links.kind == LinkKind.THROUGH
        self._seated = self._pair(links.from_call[through], links.to_call[through])

    def between(self, station: Ints, earliest: Ints, latest: Ints) -> tuple[np.ndarray, np.ndarray]:
        """The stretch of `departures` that leaves each station in a period, both ends included."""
        first = np.searchsorted(self._keys, _key(station, earliest))
        return first, np.searchsorted(self._keys, _key(station, latest), side="right")

    def change_trains(self, feeder: Ints, onward: Ints) -> Flags:
        other = self._calls.train[feeder] != self._calls.train[onward]
        return other & ~np.isin(self._pair(feeder, onward), self._seated) if len(self._seated) else other

    def go_back(self, feeder: Ints, onward: Ints) -> Flags:
        came_from = self.came_from[feeder]
        return (came_from == self.goes_to[onward]) & (came_from != NONE)

    def _pair(self, feeder: Ints, onward: Ints) -> np.ndarray:
        return feeder.astype(np.int64) * len(self._calls) + onward


def _key(station: Ints, time: Ints) -> np.ndarray:
    return station.astype(np.int64) * (4 * LATEST_TIME) + time


def neighbour(calls: Calls, step: int) -> Ints:
    """The station of the call before (-1) or after (1) each call of a train."""
    other = np.arange(len(calls)) + step
    inside = (other >= 0) & (other < len(calls))
    other[~inside] = 0
    return ints(np.where(inside & (calls.train[other] == calls.train), calls.station[other], NONE))
