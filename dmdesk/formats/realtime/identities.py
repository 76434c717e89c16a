"""What a feed calls an instance's trains, stations and times. Without ids from GTFS, names and codes stand in."""

import datetime as dt
from collections import defaultdict
from functools import cached_property
from zoneinfo import ZoneInfo

from dmdesk.formats.names import STOP_IDS, TRIP_ID, split_ids
from dmdesk.model.arrays import StationId, TrainId
from dmdesk.model.clock import HOUR
from dmdesk.model.instance import Instance


def day_start(instance: Instance) -> int | None:
    """The POSIX time of the instance's 00:00, which is 12 hours before noon. None without a date and a time zone."""
    try:
        date = dt.date.fromisoformat(instance.facts["service_date"])
        return int(dt.datetime.combine(date, dt.time(12), ZoneInfo(instance.facts["timezone"])).timestamp()) - 12 * HOUR
    except (KeyError, ValueError, OSError):
        return None


class Identities:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.day_start = instance, day_start(instance)
        extras, blank = instance.trains.extras, ("",) * len(instance.trains)
        # Per train.
        self.trip_id = [key or name for key, name in zip(extras.get(TRIP_ID, blank), instance.trains.name, strict=True)]
        self.route_id = extras.get("route_id", blank)
        self.start_date = [date.replace("-", "") for date in extras.get("service_date", blank)]
        self.start_time = extras.get("start_time", blank)
        # Per call.
        self.sequence = instance.calls.extras.get("stop_sequence") or [
            str(call - calls.start + 1)
            for calls in map(instance.calls_of, range(len(instance.trains)))
            for call in calls
        ]

    def local_time(self, posix: int) -> dt.datetime | None:
        """In the operator's time zone. None for a timestamp that is missing or absurd."""
        try:
            return dt.datetime.fromtimestamp(posix, ZoneInfo(self.instance.facts["timezone"])) if posix else None
        except (KeyError, ValueError, OSError, OverflowError):
            return None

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
    def trains_of_trip(self) -> dict[str, list[TrainId]]:
        """A trip has several where it repeats by frequency, or runs on more than one of the instance's days."""
        trains = defaultdict(list)
        for train, key in enumerate(self.trip_id):
            trains[key].append(train)
        return dict(trains)

    @cached_property
    def trains_by_start(self) -> dict[tuple[str, str], list[TrainId]]:
        """By route id and start time."""
        trains = defaultdict(list)
        for train, key in enumerate(zip(self.route_id, self.start_time, strict=True)):
            if all(key):
                trains[key].append(train)
        return dict(trains)
