"""Which train a trip update is about, and what it says of each of that train's calls."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TypeAlias

from google.transit.gtfs_realtime_pb2 import FeedMessage, TripDescriptor, TripUpdate

from dmdesk.formats.realtime.identities import Identities
from dmdesk.model.arrays import NONE, CallId, TrainId
from dmdesk.model.clock import DAY, LATEST_TIME
from dmdesk.model.timetable import EventKind

StopUpdate: TypeAlias = TripUpdate.StopTimeUpdate
Event: TypeAlias = tuple[CallId, EventKind]
"""Events of one train sort in running order."""

_ADDED = (TripDescriptor.ADDED, TripDescriptor.DUPLICATED, TripDescriptor.NEW)
_NO_TIME = 10_000 * DAY
"""A time this far off is a slip, such as one in milliseconds, and does not tell the day."""
_CANCELLED = (TripDescriptor.CANCELED, TripDescriptor.DELETED)


class Unmatched(StrEnum):
    """Why a trip is left out."""

    UNKNOWN = "not in the imported timetable"
    ADDED = "added to the timetable"
    OTHER_DAY = "for another day"
    UNCLEAR = "more than one train fits"


class Unused(StrEnum):
    """Why a stop's update is left out."""

    NO_CALL = "the train does not call there in the timetable"
    NO_DATA = "the feed has no data, so an earlier delay carries on"
    NO_DATE = "it gives only a time, and the instance has no date and time zone"
    FAR_OFF = "more than a day from the planned time"


@dataclass
class TrainNews:
    cancelled: bool = False
    first_listed: CallId | None = None
    times: dict[Event, int] = field(default_factory=dict)
    """Predicted or observed, on the instance's clock."""
    skipped: set[CallId] = field(default_factory=set)


class Matches:
    """A snapshot, train by train."""

    def __init__(self, message: FeedMessage, identities: Identities) -> None:
        self._ids, self._calls = identities, identities.instance.calls
        self._planned = self._calls.arrival.tolist(), self._calls.departure.tolist()
        self._made = self._on_clock(message.header.timestamp)
        self.now = self._made if self._made is not None and 0 <= self._made <= LATEST_TIME else None
        self.news: dict[TrainId, TrainNews] = {}
        self.unmatched: defaultdict[Unmatched, list[str]] = defaultdict(list)
        """The trips' ids."""
        self.unused: Counter[Unused] = Counter()
        updates = [each.trip_update for each in message.entity if each.HasField("trip_update") and not each.is_deleted]
        self.trips = len(updates)
        for update in updates:
            train = self._train(update)
            if isinstance(train, Unmatched):
                self.unmatched[train].append(_text(update.trip.trip_id) or "one without an id")
            else:
                self.news[train] = self._news(train, update)

    @property
    def matched(self) -> int:
        return self.trips - sum(map(len, self.unmatched.values()))

    def _train(self, update: TripUpdate) -> TrainId | Unmatched:
        trip, ids = update.trip, self._ids
        if trip.schedule_relationship in _ADDED:
            return Unmatched.ADDED
        key, start_time = _text(trip.trip_id), _text(trip.start_time).zfill(8)
        trains = ids.trains_of_trip.get(key) if key else ids.trains_by_start.get((_text(trip.route_id), start_time))
        if not trains:
            return Unmatched.UNKNOWN
        if date := _text(trip.start_date).replace("-", ""):
            trains = [train for train in trains if ids.start_date[train] in (date, "")]
        trains = [train for train in trains if ids.start_time[train] == start_time] or trains
        distance = {train: self._distance(train, update) for train in trains}
        if not date:  # the nearest service day may be one that the instance does not have
            trains = [train for train in trains if distance[train] <= DAY // 2]
        if not trains:
            return Unmatched.OTHER_DAY
        nearest, *others = sorted(trains, key=distance.__getitem__)
        return Unmatched.UNCLEAR if others and distance[others[0]] == distance[nearest] else nearest

    def _distance(self, train: TrainId, update: TripUpdate) -> int:
        """How far the update's first time is from the train's, or else the feed's own time from the train's run."""
        calls = self._ids.instance.calls_of(train)
        for stop in update.stop_time_update:
            time = self._on_clock(stop.departure.time or stop.arrival.time)
            if time is not None and abs(time) < _NO_TIME and (call := self._call(calls, stop, calls.start)) is not None:
                return abs(time - self._time(call))
        if self._made is None:
            return 0
        return max(self._time(calls[0]) - self._made, self._made - self._time(calls[-1]), 0)

    def _news(self, train: TrainId, update: TripUpdate) -> TrainNews:
        if update.trip.schedule_relationship in _CANCELLED:
            return TrainNews(cancelled=True)
        calls, news, listed = self._ids.instance.calls_of(train), TrainNews(), [NONE]
        for stop in update.stop_time_update:
            call = self._call(calls, stop, listed[-1] + 1)
            if call is None:
                self.unused[Unused.NO_CALL] += 1
                continue
            listed.append(call)
            if stop.schedule_relationship == StopUpdate.NO_DATA:
                self.unused[Unused.NO_DATA] += 1
                continue
            if stop.schedule_relationship == StopUpdate.SKIPPED:
                news.skipped.add(call)
            news.times |= self._times(call, stop)
        news.first_listed = min(listed[1:], default=None)
        if update.HasField("delay") and abs(update.delay) <= DAY:
            self._add_trip_delay(calls, update.delay, news)
        return news

    def _call(self, calls: range, stop: StopUpdate, onwards: CallId) -> CallId | None:
        """The station decides, since feeds get the sequence wrong. The sequence chooses between two calls there."""
        sequence = str(stop.stop_sequence) if stop.HasField("stop_sequence") else None
        station = self._ids.station_of.get(_text(stop.stop_id))
        if station is None:
            return next((call for call in calls if self._ids.sequence[call] == sequence), None)
        there = (calls.start + (self._calls.station[calls.start : calls.stop] == station).nonzero()[0]).tolist()
        there = [call for call in there if self._ids.sequence[call] == sequence] or there
        there = [call for call in there if call >= onwards] or there
        event = stop.departure if stop.departure.time else stop.arrival
        if len(there) > 1 and (time := self._on_clock(event.time)) is not None:
            return min(there, key=lambda call: abs(time - event.delay - self._time(call)))
        return there[0] if there else None

    def _times(self, call: CallId, stop: StopUpdate) -> dict[Event, int]:
        given = [
            event if event.time > 0 or event.HasField("delay") else None for event in (stop.arrival, stop.departure)
        ]
        times = {}
        for kind in EventKind:
            planned, event = self._planned[kind][call], given[kind]
            if event is None and self._planned[1 - kind][call] == NONE:
                event = given[1 - kind]  # a feed may give an arrival where the train starts, or the reverse
            if event is None or planned == NONE:
                continue
            time = self._on_clock(event.time)
            if time is None and not event.HasField("delay"):
                self.unused[Unused.NO_DATE] += 1
            elif abs((time := planned + event.delay if time is None else time) - planned) > DAY:
                self.unused[Unused.FAR_OFF] += 1
            else:
                times[call, kind] = time
        return times

    def _add_trip_delay(self, calls: range, delay: int, news: TrainNews) -> None:
        """The delay of a whole trip holds from its next event, until a stop has a prediction of its own."""
        for event in ((call, kind) for call in calls for kind in EventKind):
            if event in news.times:
                return
            planned = self._planned[event[1]][event[0]]
            if planned != NONE and (planned + delay >= (self.now or 0) or event[0] == calls[-1]):
                news.times[event] = planned + delay
                return

    def _time(self, call: CallId) -> int:
        return max(self._planned[EventKind.ARRIVAL][call], self._planned[EventKind.DEPARTURE][call])

    def _on_clock(self, posix: int) -> int | None:
        return posix - self._ids.day_start if posix > 0 and self._ids.day_start is not None else None


def _text(value: str | bytes) -> str:
    """Protobuf hands over a string as bytes if it is not UTF-8."""
    return (value.decode(errors="replace") if isinstance(value, bytes) else value).strip()
