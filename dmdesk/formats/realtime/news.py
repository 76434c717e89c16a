"""What a live update says of each of a train's calls, on the instance's clock."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TypeAlias

from dmdesk.formats.realtime.placing import CallFinder, is_called_off
from dmdesk.formats.realtime.update import Extent, LiveCall, LiveEvent, LiveJourney, Service
from dmdesk.model.arrays import NONE, CallId, TrainId
from dmdesk.model.clock import DAY
from dmdesk.model.timetable import EventKind

Event: TypeAlias = tuple[CallId, EventKind]
"""Events of one train sort in running order."""

_KINDS = tuple(EventKind)
_LONGEST_PLATFORM = 20


class Unused(StrEnum):
    """Why a stop's update is left out."""

    NO_CALL = "the train does not call there in the timetable"
    NO_DATA = "the feed has no data, so an earlier delay carries on"
    NO_DATE = "it gives only a time, and the instance has no date and time zone"
    FAR_OFF = "more than a day from the planned time"
    OPENED = "it lets passengers on or off where the timetable does not"
    OTHER_STATION = "it moves the call to a stop that is not known to be in the same station"


@dataclass
class TrainNews:
    cancelled: bool = False
    only_changes: bool = False
    """What was known of the calls that are not `listed` still holds. Otherwise those before the first are passed."""
    listed: set[CallId] = field(default_factory=set)
    times: dict[Event, int] = field(default_factory=dict)
    recorded: set[Event] = field(default_factory=set)
    """The `times` that were observed. The others are predicted."""
    no_data: set[CallId] = field(default_factory=set)
    skipped: set[CallId] = field(default_factory=set)
    called_off: set[Event] = field(default_factory=set)
    closed: set[Event] = field(default_factory=set)
    """The train is there, but nobody may alight, or board."""
    platforms: dict[CallId, str] = field(default_factory=dict)

    def is_passed(self, call: CallId) -> bool:
        return not self.only_changes and call < min(self.listed, default=NONE)

    def leaves_as_it_was(self, call: CallId) -> bool:
        return call not in self.listed if self.only_changes else not self.listed or self.is_passed(call)


class NewsReader:
    def __init__(self, finder: CallFinder, now: int | None) -> None:
        self._finder, self._ids, self._now = finder, finder.ids, now
        self.unused: Counter[Unused] = Counter()
        self.unlisted = 0
        """The planned calls that complete journeys leave out."""

    def news(self, train: TrainId, journeys: Sequence[LiveJourney]) -> TrainNews:
        """From all that one update says of a train, the oldest first. The later fills in and corrects the earlier."""
        if journeys[-1].service == Service.CANCELLED:
            return TrainNews(cancelled=True)
        last_whole = max((at for at, each in enumerate(journeys) if _is_complete(each)), default=0)
        journeys = [each for each in journeys[last_whole:] if each.service != Service.CANCELLED]
        news = TrainNews(only_changes=all(each.extent != Extent.SPARSE and not _is_complete(each) for each in journeys))
        said: defaultdict[CallId, list[tuple[LiveJourney, LiveCall]]] = defaultdict(list)
        for journey in journeys:
            placed = self._finder.place(train, journey.calls)
            for call, stop in zip(placed, journey.calls, strict=True):
                if call is None:
                    self.unused[Unused.NO_CALL] += 1
                else:
                    said[call].append((journey, stop))
        for call, stops in said.items():
            for journey, stop in _in_force(stops):
                self._add_stop(news, call, stop, journey, self._start_shift(train, journey))
        if _is_complete(journeys[0]) and len(said) > 1:
            self._call_off_the_rest(news, train, journeys[0])
        for journey in reversed(journeys):
            self._add_trip_delay(news, train, journey)
        return news

    def _add_stop(self, news: TrainNews, call: CallId, stop: LiveCall, journey: LiveJourney, shift: int) -> None:
        news.listed.add(call)
        if stop.no_data:
            self.unused[Unused.NO_DATA] += 1
        _mark(news.no_data, call, stop.no_data)
        _mark(news.skipped, call, stop.skipped)
        if not is_called_off(stop) and (platform := self._platform(call, stop)):
            news.platforms[call] = platform
        planned, table = self._finder.planned, self._ids.instance.calls
        for kind in _KINDS:
            if planned[kind][call] == NONE:
                continue
            event, said = (call, kind), stop.events[kind]
            _mark(news.called_off, event, said.cancelled)
            if said.serves is not None:
                as_planned = (table.alighting, table.boarding)[kind][call]
                _mark(news.closed, event, as_planned and not said.serves)
                is_at_an_end = planned[1 - kind][call] == NONE
                self.unused[Unused.OPENED] += bool(said.serves and not as_planned and not is_at_an_end)
            if not said.is_timed and planned[1 - kind][call] == NONE:
                said = stop.events[1 - kind]  # a feed may give an arrival where the train starts, or the reverse
            if said.is_timed and (time := self._time(said, planned[kind][call], shift)) is not None:
                news.times[event] = time
                _mark(news.recorded, event, self._is_recorded(said, time, journey))

    def _time(self, said: LiveEvent, planned: int, shift: int) -> int | None:
        time = self._ids.on_clock(said.time)
        if time is None and said.delay is not None:
            aimed = self._ids.on_clock(said.aimed)
            time = (planned + shift if aimed is None else aimed) + said.delay
        if time is None or abs(time - planned) > DAY:
            self.unused[Unused.NO_DATE if time is None else Unused.FAR_OFF] += 1
            return None
        return time

    def _is_recorded(self, said: LiveEvent, time: int, journey: LiveJourney) -> bool:
        if said.recorded is not None:
            return said.recorded
        seen = self._last_seen(journey)
        return seen is not None and time <= seen

    def _last_seen(self, journey: LiveJourney) -> int | None:
        measured = self._ids.on_clock(journey.measured)
        return self._now if measured is None or self._now is None else min(measured, self._now)

    def _start_shift(self, train: TrainId, journey: LiveJourney) -> int:
        """A run of a trip that repeats may start at any time, and its delays count from that."""
        if journey.start is None or journey.service != Service.PLANNED or journey.start == self._ids.start[train]:
            return 0
        return journey.start - self._ids.start[train] if journey.trip_id and self._ids.headway(train) else 0

    def _platform(self, call: CallId, stop: LiveCall) -> str:
        ids, key = self._ids, stop.assigned_stop or stop.stop_id
        if ids.station_of.get(key) != self._finder.station[call]:
            self.unused[Unused.OTHER_STATION] += bool(stop.assigned_stop and not stop.platform)
            key = ""
        return "".join(filter(str.isprintable, stop.platform[:_LONGEST_PLATFORM])).strip() or ids.platform_of.get(
            key, ""
        )

    def _call_off_the_rest(self, news: TrainNews, train: TrainId, journey: LiveJourney) -> None:
        """A replacement lists even its past calls. Other complete journeys may begin where the train is now."""
        for call in self._ids.instance.calls_of(train):
            is_due = self._now is None or self._finder.time(call) >= self._now
            is_passed = news.is_passed(call) and not is_due and journey.service != Service.REPLACEMENT
            if call not in news.listed and not is_passed:
                self.unlisted += 1
                news.listed.add(call)
                news.called_off |= {(call, kind) for kind in _KINDS}

    def _add_trip_delay(self, news: TrainNews, train: TrainId, journey: LiveJourney) -> None:
        """The delay of a whole trip holds from its next call, until a stop has a time of its own."""
        calls, planned = self._ids.instance.calls_of(train), self._finder.planned
        delay = _delay_before(self._ids.sequence[calls[0]], journey)
        seen = self._last_seen(journey) or 0
        if delay is None or abs(delay) > DAY:
            return
        delay += self._start_shift(train, journey)
        for call in calls:
            if call in news.no_data or any((call, kind) in news.times for kind in _KINDS):
                return
            times = {(call, kind): planned[kind][call] + delay for kind in _KINDS if planned[kind][call] != NONE}
            if ahead := {event: time for event, time in times.items() if time >= seen or call == calls[-1]}:
                news.times |= ahead
                return


def _is_complete(journey: LiveJourney) -> bool:
    return journey.extent == Extent.COMPLETE and len(journey.calls) > 1


def _in_force(stops: list[tuple[LiveJourney, LiveCall]]) -> list[tuple[LiveJourney, LiveCall]]:
    """Of all that is said of one call. That it is off at one platform means nothing if it is on at another."""
    latest = {stop.stop_id: stop for _, stop in stops if stop.stop_id}
    served = {key for key, stop in latest.items() if not is_called_off(stop)}
    return [(journey, stop) for journey, stop in stops if not served or not stop.stop_id or stop.stop_id in served]


def _delay_before(first_sequence: int, journey: LiveJourney) -> int | None:
    """With which the train reaches the instance's first call of it, where the import has cut the train short."""
    delay = journey.delay
    for stop in journey.calls:
        if stop.sequence is not None and stop.sequence < first_sequence:
            stated = [event.delay for event in stop.events if event.delay is not None]
            delay = None if stop.no_data else stated[-1] if stated else delay
    return delay


def _mark(marked: set, item: object, is_so: bool) -> None:
    if is_so:
        marked.add(item)
    else:
        marked.discard(item)
