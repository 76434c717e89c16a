"""What a feed calls an instance's trains, stations and times. Without ids from GTFS, names and codes stand in."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import TypeVar
from zoneinfo import ZoneInfo

from dmdesk.formats.gtfs.files import feed_number, feed_time
from dmdesk.formats.names import (
    FEED_NAME,
    OTHER_NAMES,
    OTHER_TRIP_IDS,
    PLATFORMS,
    STOP_IDS,
    fold,
    listed_under,
    split_ids,
)
from dmdesk.model.arrays import StationId, TrainId
from dmdesk.model.clock import HOUR
from dmdesk.model.instance import Instance
from dmdesk.model.timetable import TRIP_ID

Key = TypeVar("Key", bound=Hashable)

_NUMBER_IN_NAME = re.compile(r"(?:^[A-Za-z]*|(?<= ))(\d+)(?= |$)")
_NUMBER_IN_ID = re.compile(r"\W(\d+)$")


def time_zone(instance: Instance) -> ZoneInfo | None:
    try:
        return ZoneInfo(instance.facts["timezone"])
    except (KeyError, ValueError, OSError):
        return None


def day_start(instance: Instance, date: str = "") -> int | None:
    """The POSIX time of 00:00, which is 12 hours before noon, on the instance's day or another.

    None without a date and a time zone.
    """
    try:
        day, zone = dt.date.fromisoformat(date or instance.facts["service_date"]), time_zone(instance)
        return None if zone is None else int(dt.datetime.combine(day, dt.time(12), zone).timestamp()) - 12 * HOUR
    except (KeyError, ValueError, OSError, OverflowError):
        return None


class Identities:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.day_start = instance, day_start(instance)
        # Per train.
        self.trip_id = [key or name for key, name in zip(self._extra(TRIP_ID), instance.trains.name, strict=True)]
        self.route_id, self.direction = self._extra("route_id"), self._extra("direction_id")
        self.start_date = [date.replace("-", "") for date in self._extra("service_date")]
        self.start_time = self._extra("start_time")

    def on_clock(self, posix: int | None) -> int | None:
        """As the instance counts time. None if it has no date."""
        return None if posix is None or self.day_start is None else posix - self.day_start

    def local_time(self, posix: int | None) -> dt.datetime | None:
        """In the operator's time zone. None for a timestamp that is missing or absurd."""
        try:
            return dt.datetime.fromtimestamp(posix, time_zone(self.instance)) if posix else None
        except (ValueError, OSError, OverflowError):
            return None

    # Trains.

    @cached_property
    def start(self) -> list[int]:
        """Per train: the trip's first departure on the clock of its own service day. Negative if unknown."""
        return list(map(feed_time, self.start_time))

    def headway(self, train: TrainId) -> int:
        """0 unless the train is one run of a trip that repeats. An older import shows it only by those runs."""
        if (stated := feed_number(self._extra("headway_secs")[train])) > 0:
            return stated
        runs = [
            each for each in self.trains_of_trip[self.trip_id[train]] if self.start_date[each] == self.start_date[train]
        ]
        return min(filter(None, (abs(self.start[each] - self.start[train]) for each in runs)), default=0)

    @cached_property
    def trains_of_trip(self) -> dict[str, list[TrainId]]:
        """A trip has several where it repeats by frequency, or runs on more than one of the instance's days."""
        copies = listed_under(self.instance.trains.extras, OTHER_TRIP_IDS)
        return _grouped((key, train) for train, key in [*enumerate(self.trip_id), *copies])

    @cached_property
    def trains_by_start(self) -> dict[tuple[str, int], list[TrainId]]:
        """By route id and start. Feeds give the trip's first departure as its start, or its first arrival."""
        dwells = (max(feed_number(text), 0) for text in self._extra("first_dwell_secs"))
        return _grouped(
            ((route, time), train)
            for train, (route, start, dwell) in enumerate(zip(self.route_id, self.start, dwells, strict=True))
            for time in {start, start - dwell}
            if route and start >= 0
        )

    @cached_property
    def trains_by_number(self) -> dict[str, list[TrainId]]:
        """By folded name, by the number in the name, and by a number that ends the trip id."""
        trains = self.instance.trains
        names = [*enumerate(trains.name), *listed_under(trains.extras, OTHER_NAMES)]
        numbers = {(fold(each), train) for train, name in names for each in (name, *_NUMBER_IN_NAME.findall(name))}
        numbers |= {
            (fold(each), train) for train, key in enumerate(self.trip_id) for each in _NUMBER_IN_ID.findall(key)
        }
        return _grouped(sorted(numbers))

    def _extra(self, name: str) -> tuple[str, ...]:
        return self.instance.trains.extras.get(name) or ("",) * len(self.instance.trains)

    # Calls and stations.

    @cached_property
    def sequence(self) -> list[int]:
        """Per call: its `stop_sequence`, or else its place in the train. Negative where that is no number."""
        instance = self.instance
        given = instance.calls.extras.get("stop_sequence") or ("",) * len(instance.calls)
        firsts = instance.first_call[instance.calls.train].tolist()
        numbers = {text: int(text) if text.isdecimal() and len(text) <= 10 else -1 for text in set(given)}
        return [numbers[text] if text else call - firsts[call] + 1 for call, text in enumerate(given)]

    @cached_property
    def stop_ids(self) -> list[list[str]]:
        """Per station: its own id and those of its platforms."""
        stations = self.instance.stations
        joined = stations.extras.get(STOP_IDS, ("",) * len(stations))
        return [split_ids(ids) or [code] for ids, code in zip(joined, stations.code, strict=True)]

    @cached_property
    def station_of(self) -> dict[str, StationId]:
        return {key: station for station, keys in enumerate(self.stop_ids) for key in keys}

    @cached_property
    def station_named(self) -> dict[str, StationId]:
        """By each folded name that only one station has."""
        stations = self.instance.stations
        names = {*enumerate(map(fold, stations.name)), *enumerate(map(fold, stations.extras.get(FEED_NAME, ())))}
        grouped = _grouped((name, station) for station, name in names if name)
        return {name: found[0] for name, found in grouped.items() if len(found) == 1}

    @cached_property
    def platform_of(self) -> dict[str, str]:
        """By stop id."""
        return {
            key: platform
            for keys, joined in zip(self.stop_ids, self.instance.stations.extras.get(PLATFORMS, ()), strict=False)
            for key, platform in zip(keys, split_ids(joined, blanks=True), strict=False)
            if platform
        }


def _grouped(pairs: Iterable[tuple[Key, int]]) -> dict[Key, list[int]]:
    rows = defaultdict(list)
    for key, row in pairs:
        rows[key].append(row)
    return dict(rows)
