"""How long each change of trains takes, and which changes are forbidden, without a list of every pair of trains."""

from copy import copy
from dataclasses import dataclass
from itertools import compress
from typing import Any, Self

import numpy as np

from dmdesk.model.arrays import NONE, Flags, Ints, ints, looked_up, offsets, pair_key, spread
from dmdesk.model.timetable import Calls, Connections, Stations

FORBIDDEN = -1
"""In place of the time that a change takes."""
GROUP_COLUMN = "transfer_group"
"""The extra column of the calls that says which of a station's calls are alike for changing, such as a platform."""
ANY_GROUP = ""


@dataclass(frozen=True, eq=False)
class Transfers:
    """Rules that take the place of a station's `min_transfer`, or that allow a walk to another station.

    A row is about one pair of calls, or else about all changes from one station and group to another. A row that
    names calls wins, then one that names more groups, and then the stricter one.
    """

    from_station: Ints
    from_group: tuple[str, ...]
    to_station: Ints
    to_group: tuple[str, ...]
    feeder_call: Ints
    """NONE in a row about groups, as is `train_call`."""
    train_call: Ints
    min_transfer: Ints
    """Or FORBIDDEN."""

    def __len__(self) -> int:
        return len(self.min_transfer)

    def __add__(self, other: "Transfers") -> "Transfers":
        both = zip(vars(self).values(), vars(other).values(), strict=True)
        columns: list[Any] = [mine + its if isinstance(mine, tuple) else np.append(mine, its) for mine, its in both]
        return Transfers(*columns)

    def take(self, kept: Flags) -> "Transfers":
        each = vars(self).values()
        columns: list[Any] = [tuple(compress(old, kept)) if isinstance(old, tuple) else old[kept] for old in each]
        return Transfers(*columns)

    @classmethod
    def for_pairs(cls, calls: Calls, feeder_call: Ints, train_call: Ints, seconds: Ints) -> Self:
        groups, station = (ANY_GROUP,) * len(seconds), calls.station
        return cls(station[feeder_call], groups, station[train_call], groups, feeder_call, train_call, seconds)


class ChangeRules:
    """The rules by *point*: the calls of one station and transfer group. Without groups, each station is one point.

    Attributes:
        point: per call.
        first_point: per station, with the number of points at the end.
        from_point, to_point, seconds: the allowed changes between points, sorted by `from_point`.
        feeder_call, train_call, pair_seconds: the pairs of calls that have a rule of their own, which may be FORBIDDEN.
    """

    def __init__(self, stations: Stations, calls: Calls, transfers: Transfers | None) -> None:
        groups = calls.extras.get(GROUP_COLUMN, ())
        self._groups = {name: number for number, name in enumerate(sorted({ANY_GROUP, *groups}))}
        group = ints([self._groups[name] for name in groups]) if groups else 0
        every_station = np.arange(len(stations))
        self._point_keys = np.union1d(pair_key(every_station, 0), pair_key(calls.station, group))
        self.point = ints(np.searchsorted(self._point_keys, pair_key(calls.station, group)))
        self.first_point = offsets(self._point_keys >> 32, len(stations))

        # Each station's own time is the least specific rule.
        starts = ends = np.stack([self.first_point[:-1], self.first_point[1:]])
        seconds, named = stations.min_transfer, np.full(len(stations), -1)
        self.feeder_call = self.train_call = self.pair_seconds = ints([])
        if transfers is not None:
            general = transfers.feeder_call == NONE
            starts = np.hstack([starts, self._points_of(transfers.from_station, transfers.from_group)[:, general]])
            ends = np.hstack([ends, self._points_of(transfers.to_station, transfers.to_group)[:, general]])
            counts = ints([sum(map(bool, pair)) for pair in zip(transfers.from_group, transfers.to_group, strict=True)])
            seconds, named = np.append(seconds, transfers.min_transfer[general]), np.append(named, counts[general])
            self._add_pairs(*(getattr(transfers, name)[~general] for name in _PAIR_COLUMNS))
        rule, start = spread(*starts)
        row, end = spread(*ends[:, rule])
        rule, start = rule[row], start[row]
        wins = _winners(pair_key(start, end), named[rule], seconds[rule])
        wins = wins[seconds[rule[wins]] != FORBIDDEN]
        self.from_point, self.to_point, self.seconds = start[wins], end[wins], ints(seconds[rule[wins]])

    @property
    def point_count(self) -> int:
        return len(self._point_keys)

    @property
    def first_way(self) -> Ints:
        """Where each point's ways begin. A way is an allowed change from one point to another."""
        return offsets(self.from_point, self.point_count)

    def ways_from(self, calls: Ints) -> tuple[Ints, Ints]:
        """Every way from each of these calls, as columns of positions in `calls` and of ways."""
        first, point = self.first_way, self.point[calls]
        return spread(first[point], first[point + 1])

    def stations_joined(self) -> tuple[Ints, Ints]:
        """The two stations of each allowed kind of change."""
        station, allowed = ints(self._point_keys >> 32), self.pair_seconds != FORBIDDEN
        start = np.append(self.from_point, self.point[self.feeder_call[allowed]])
        return station[start], station[np.append(self.to_point, self.point[self.train_call[allowed]])]

    def needed(self, feeder_call: Ints, train_call: Ints) -> Ints:
        """The seconds that each change takes, or FORBIDDEN."""
        usual = self.between_points(feeder_call, train_call)
        return looked_up(
            pair_key(self.feeder_call, self.train_call), self.pair_seconds, pair_key(feeder_call, train_call), usual
        )

    def between_points(self, feeder_call: Ints, train_call: Ints) -> Ints:
        """As `needed`, without the rules for single pairs."""
        wanted = pair_key(self.point[feeder_call], self.point[train_call])
        return looked_up(pair_key(self.from_point, self.to_point), self.seconds, wanted, FORBIDDEN)

    def has_own_rule(self, feeder_call: Ints, train_call: Ints) -> Flags:
        return np.isin(pair_key(feeder_call, train_call), pair_key(self.feeder_call, self.train_call))

    def with_listed(self, listed: Connections) -> "ChangeRules":
        """A listed connection whose time is not the usual one is a rule for that pair."""
        own = listed.min_transfer != self.needed(listed.feeder_call, listed.train_call)
        return self.with_pairs(listed.feeder_call[own], listed.train_call[own], listed.min_transfer[own])

    def with_pairs(self, feeder_call: Ints, train_call: Ints, seconds: Ints) -> "ChangeRules":
        """These take the place of any rules on the same pairs."""
        rules = copy(self)
        rules._add_pairs(feeder_call, train_call, seconds)
        return rules

    def _add_pairs(self, feeder_call: Ints, train_call: Ints, seconds: Ints) -> None:
        is_new = np.arange(len(self.feeder_call) + len(feeder_call)) >= len(self.feeder_call)
        feeder, train = np.append(self.feeder_call, feeder_call), np.append(self.train_call, train_call)
        seconds = np.append(self.pair_seconds, seconds)
        wins = _winners(pair_key(feeder, train), is_new, seconds)
        self.feeder_call, self.train_call, self.pair_seconds = (ints(each[wins]) for each in (feeder, train, seconds))

    def _points_of(self, station: Ints, groups: tuple[str, ...]) -> np.ndarray:
        """Per row, the first point that it means and the one after the last. A group with no calls means none."""
        group = ints([self._groups.get(name, len(self._groups)) for name in groups])
        first = np.searchsorted(self._point_keys, pair_key(station, group))
        stop = np.searchsorted(self._point_keys, pair_key(station, group), side="right")
        return np.stack([first, np.where(group == 0, self.first_point[station + 1], stop)])


_PAIR_COLUMNS = ("feeder_call", "train_call", "min_transfer")


def _winners(key: np.ndarray, priority: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Per key in rising order, the row with the highest priority, and of those the strictest."""
    order = np.lexsort((seconds, seconds == FORBIDDEN, priority, key))
    return order[np.diff(key[order], append=-1) != 0]
