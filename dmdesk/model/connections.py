"""The rule that gives an instance its connections when it lists none."""

import numpy as np

from dmdesk.common.errors import InputError
from dmdesk.common.memory import memory_left
from dmdesk.model.arrays import NONE, Flags, Ints, ints, spread
from dmdesk.model.clock import HOUR, LATEST_TIME
from dmdesk.model.portions import Portions
from dmdesk.model.timetable import Calls, Connections, LinkKind, Links
from dmdesk.model.transfers import FORBIDDEN, ChangeRules

DEFAULT_WINDOW = HOUR
MOST_CONNECTIONS = 50_000_000
DENSE = 1_500_000
"""A network with more connections than this is dense."""
BYTES_PER_CONNECTION = 85
"""At the peak of solving under planned routing."""


def connections_by_rule(rules: ChangeRules, calls: Calls, links: Links, window: int = DEFAULT_WINDOW) -> Connections:
    """Join each arrival to the departures of other trains that it can reach, from the transfer time to `window` later.

    A train whose next stop is the station the feeder just came from is no connection, and nor is staying seated.
    A pair of calls with a time of its own is a connection whenever the plan allows it.
    """
    changes = ChangeFinder(calls, links, rules.point)
    feeders, way, first, stop = _within_window(changes, rules, calls, window)
    _check_count(int(np.maximum(stop - first, 0).sum()))
    owner, position = spread(first, stop)
    feeder, onward = feeders[owner], changes.departures[position]
    keep = changes.change_trains(feeder, onward) & ~changes.go_back(feeder, onward)
    if len(rules.feeder_call):
        keep &= ~rules.has_own_rule(feeder, onward)
    own = (rules.pair_seconds != FORBIDDEN) & changes.change_trains(rules.feeder_call, rules.train_call)
    own &= calls.departure[rules.train_call] - calls.arrival[rules.feeder_call] >= rules.pair_seconds
    return Connections(
        np.append(feeder[keep], rules.feeder_call[own]),
        np.append(onward[keep], rules.train_call[own]),
        np.append(rules.seconds[way][owner[keep]], rules.pair_seconds[own]),
    )


def count_by_rule(rules: ChangeRules, calls: Calls, links: Links, window: int) -> int:
    """About how many connections the rule gives, and no fewer, without listing them."""
    *_, first, stop = _within_window(ChangeFinder(calls, links, rules.point), rules, calls, window)
    return int(np.maximum(stop - first, 0).sum()) + len(rules.feeder_call)


def _within_window(
    changes: "ChangeFinder", rules: ChangeRules, calls: Calls, window: int
) -> tuple[Ints, Ints, np.ndarray, np.ndarray]:
    """Each feeder with each way to a point, and the stretch of `changes.departures` that it connects to there."""
    owner, way = rules.ways_from(changes.feeders)
    feeders = changes.feeders[owner]
    arrival = calls.arrival[feeders]
    return feeders, way, *changes.between(rules.to_point[way], arrival + rules.seconds[way], arrival + window)


def _check_count(count: int) -> None:
    if count > MOST_CONNECTIONS:
        cause = f"which is more than the limit of {MOST_CONNECTIONS:,}"
    elif count > DENSE and count * BYTES_PER_CONNECTION > memory_left():
        cause = f"which need {count * BYTES_PER_CONNECTION / 2**30:.1f} GB. There is not enough memory for that"
    else:
        return
    raise InputError(
        f"the trains make about {count:,} connections, {cause}. "
        "Use routing actual, set a shorter connection window, or take fewer trains"
    )


class ChangeFinder:
    """The calls between which passengers could change."""

    def __init__(self, calls: Calls, links: Links, place: Ints | None = None) -> None:
        """`place` is where each call is: by default, its station."""
        self._calls = calls
        self.feeders = ints(np.flatnonzero((calls.arrival != NONE) & calls.alighting))
        leaving = ints(np.flatnonzero((calls.departure != NONE) & calls.boarding))
        keys = _key((calls.station if place is None else place)[leaving], calls.departure[leaving])
        order = np.argsort(keys, kind="stable")
        self.departures, self._keys = leaving[order], keys[order]
        """By place, and then by time."""
        self.came_from, self.goes_to = neighbour(calls, -1), neighbour(calls, 1)
        through, portions = links.kind == LinkKind.THROUGH, Portions(calls, links)
        joins_or_splits = np.flatnonzero(portions.arrives_as != portions.leaves_as)
        arrives, leaves = (np.append(end[through], joins_or_splits) for end in (links.from_call, links.to_call))
        self._seated = self._pair(portions.arrives_as[arrives], portions.leaves_as[leaves])

    def between(self, place: Ints, earliest: Ints, latest: Ints) -> tuple[np.ndarray, np.ndarray]:
        """The stretch of `departures` that leaves each place in a period, both ends included."""
        first = np.searchsorted(self._keys, _key(place, earliest))
        return first, np.searchsorted(self._keys, _key(place, latest), side="right")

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
