"""The journeys of a live update that need a train of their own: extra, copied and diverted ones.

An extra train keeps its place in the scenario from one update to the next, because orders refer to its calls. One that
no longer runs is cancelled.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import count, pairwise
from typing import TypeAlias

from dmdesk.formats.extra_trains import spelling
from dmdesk.formats.realtime.identities import day_start
from dmdesk.formats.realtime.matching import TrainFinder, Unmatched
from dmdesk.formats.realtime.placing import CallFinder, is_called_off
from dmdesk.formats.realtime.update import Extent, LiveCall, LiveEvent, LiveJourney, LiveUpdate, Service
from dmdesk.model.arrays import NONE, TrainId
from dmdesk.model.clock import HOUR, LATEST_TIME, MINUTE, clock_text
from dmdesk.model.extra_trains import ExtraCall, ExtraTrain
from dmdesk.model.timetable import PLATFORM

Assigned: TypeAlias = list[tuple[TrainId, LiveJourney]] | Unmatched
"""What one journey of the update says, train by train."""

_AFTER_LAST_TRAIN = 6 * HOUR
"""An extra train that starts later than this is of no use to the instance's passengers."""
_AHEAD_OF_PLAN = 2 * MINUTE
"""A replacement that is this early runs to a timetable of its own."""
_LONGEST_TEXT = 40
_CANCELLED = LiveJourney(service=Service.CANCELLED)


class ExtraJourneys:
    """Attributes:
    trains: the instance's extra trains so far, and then the new ones.
    assigned: by position in the update, the journeys that are dealt with here.
    """

    def __init__(
        self, update: LiveUpdate, calls: CallFinder, finder: TrainFinder, stopped: Collection[TrainId]
    ) -> None:
        """`stopped` are the trains that earlier updates cancelled."""
        self._calls, self._finder, self._ids, self._stopped = calls, finder, calls.ids, stopped
        self._instance = instance = calls.ids.instance
        self._first = len(instance.base.trains)
        self.trains = list(instance.extra_trains)
        self._by_key = {each.trip_id: train for train, each in enumerate(self.trains, self._first) if each.trip_id}
        self._names = set(map(spelling, instance.trains.name))
        self._cancelled_trips = {each.trip_id for each in update.journeys if each.service == Service.CANCELLED}
        self._planned = instance.base.network.planned
        found = enumerate(map(self._assign, update.journeys))
        self.assigned = {position: each for position, each in found if each is not None}

    def _assign(self, journey: LiveJourney) -> Assigned | None:
        if journey.service in (Service.FREIGHT, Service.UNDEFINED):
            return None
        if journey.copy_id and journey.service == Service.WITHDRAWN:
            return [(self._by_key[journey.copy_id], journey)] if journey.copy_id in self._by_key else Unmatched.NOT_SEEN
        if journey.service in (Service.EXTRA, Service.COPY):
            return self._extra(journey)
        if journey.extent != Extent.COMPLETE and not self._by_key:
            return None
        train = self._finder.by_reference(journey)
        return None if isinstance(train, Unmatched) else self._diversion(train, journey)

    # Extra journeys and copies.

    def _extra(self, journey: LiveJourney) -> Assigned:
        """An extra journey with the id of a planned trip is a copy of that, or else is that trip itself."""
        ids, key = self._ids, journey.copy_id or journey.trip_id
        originals = [train for train in ids.trains_of_trip.get(journey.trip_id, ()) if train < self._first]
        if not key or (originals and not journey.copy_id):
            key = (
                f"{key or journey.route_id}/{journey.entity_id if journey.start is None else clock_text(journey.start)}"
            )
        if originals and journey.service == Service.EXTRA and journey.trip_id not in self._cancelled_trips:
            train = self._finder.by_reference(journey)
            if not isinstance(train, Unmatched) and self._is_itself(train, journey):
                return [(train, journey)]
        if originals and journey.start is not None and not self._leaves_route(originals[0], journey.calls):
            return self._copy(key, originals[0], journey)
        return self._run(key, journey, self._route(journey.calls), originals[0] if originals else None)

    def _is_itself(self, train: TrainId, journey: LiveJourney) -> bool:
        placed = zip(self._calls.place(train, journey.calls), journey.calls, strict=True)
        on_aim = any(call is not None and self._calls.is_on_aim(call, stop) for call, stop in placed)
        return on_aim or journey.start == self._ids.start[train]

    def _copy(self, key: str, original: TrainId, journey: LiveJourney) -> Assigned:
        ids, table, calls = self._ids, self._instance.calls, self._instance.calls_of(original)
        starts = ids.start[original] if ids.start[original] >= 0 else self._calls.time(calls[0])
        days = [day_start(self._instance, date) or 0 for date in (journey.date, ids.start_date[original])]
        shift = (journey.start or 0) - starts + days[0] - days[1]
        kept = [call for call in calls if self._calls.time(call) + shift >= 0]
        route = [
            _call(
                self._calls.station[call],
                *(None if each[call] == NONE else each[call] + shift for each in self._calls.planned),
            )
            for call in kept
        ]
        platforms = table.extras.get(PLATFORM)
        as_planned = tuple(
            LiveCall(
                events=(LiveEvent(serves=bool(table.alighting[call])), LiveEvent(serves=bool(table.boarding[call]))),
                sequence=number,
                platform=platforms[call] if platforms else "",
            )
            for number, call in enumerate(kept, 1)
        )
        stops = tuple(
            stop._replace(sequence=kept.index(call) + 1 if call in kept else NONE)
            for call, stop in zip(self._calls.place(original, journey.calls), journey.calls, strict=True)
        )
        found = self._run(key, replace(journey, calls=stops), _in_order(route), original)
        if isinstance(found, Unmatched):
            return found
        return [(found[-1][0], LiveJourney(calls=as_planned, measured=journey.measured)), *found]

    # Planned trains that take another way.

    def _diversion(self, train: TrainId, journey: LiveJourney) -> Assigned | None:
        """The planned train is cancelled, and an extra one runs in its place."""
        ids = self._ids
        key = f"{ids.trip_id[train]}/{clock_text(self._calls.time(self._instance.calls_of(train)[0]))}/changed"
        stand_in, cancelled = self._by_key.get(key), replace(_CANCELLED, measured=journey.measured)
        if journey.service != Service.CANCELLED and self._is_diverted(train, journey):
            found = self._run(key, journey, self._route(journey.calls), train, is_stand_in=True)
            return None if isinstance(found, Unmatched) else [(train, cancelled), *found]
        if stand_in is None or stand_in in self._stopped:
            return None
        if journey.service == Service.PLANNED and journey.extent == Extent.CHANGES:
            return [(train, cancelled), (stand_in, journey)]
        return [(stand_in, cancelled), (train, journey)]

    def _is_diverted(self, train: TrainId, journey: LiveJourney) -> bool:
        """Without a word from the feed, a call that the timetable lacks may just belong to another trip there."""
        if journey.extent != Extent.COMPLETE:
            return False
        stops = [stop for stop in journey.calls if not is_called_off(stop) and self._times(stop) != (None, None)]
        if journey.service != Service.REPLACEMENT:
            return any(stop.extra for stop in stops) and self._leaves_route(train, stops)
        return self._leaves_route(train, stops) or any(
            time is not None and planned[call] != NONE and time <= planned[call] - _AHEAD_OF_PLAN
            for call, stop in zip(self._calls.place(train, stops), stops, strict=True)
            if call is not None
            for time, planned in zip(self._times(stop), self._calls.planned, strict=True)
        )

    def _leaves_route(self, train: TrainId, stops: Sequence[LiveCall]) -> bool:
        placed = self._calls.place(train, [stop for stop in stops if self._calls.station_of(stop) is not None])
        made = [call for call in placed if call is not None]
        return len(made) < len(placed) or any(one > other for one, other in pairwise(made))

    # The trains.

    def _run(
        self, key: str, journey: LiveJourney, route: list[ExtraCall], like: TrainId | None, is_stand_in: bool = False
    ) -> Assigned:
        """The journey's own train comes last. `like` is the planned train that it copies or replaces."""
        train, retired = self._by_key.get(key), []
        if train is not None and self._fits(train, route):
            return [(train, journey)]
        if len(route) < 2:
            return Unmatched.NO_ROUTE
        if not self._is_in_hours(route):
            return Unmatched.OTHER_HOURS
        if train is not None:
            self.trains[train - self._first] = replace(self.trains[train - self._first], trip_id="")
            retired = [(train, _CANCELLED)]
        line, category = self._line(journey, like)
        name = self._name(journey, line, route[0], like if is_stand_in else None)
        self._by_key[key] = train = self._first + len(self.trains)
        self.trains.append(ExtraTrain(name, tuple(route), line, category, key))
        return [*retired, (train, journey)]

    def _fits(self, train: TrainId, route: list[ExtraCall]) -> bool:
        """Whether the train makes these calls. If so, its plan is brought forward where they are now earlier."""
        extra = self.trains[train - self._first]
        calls, at = list(extra.calls), -1
        for call in route:
            there = [other for other in range(at + 1, len(calls)) if calls[other].station == call.station]
            if not there:
                return False
            at = min(there, key=lambda other: abs(calls[other].departure - call.departure))
            if max(calls[at].arrival - call.arrival, calls[at].departure - call.departure) >= MINUTE:
                calls[at] = _call(
                    call.station, min(call.arrival, calls[at].arrival), min(call.departure, calls[at].departure)
                )
        if (calls := _in_order(calls))[0].arrival >= 0:
            self.trains[train - self._first] = replace(extra, calls=tuple(calls))
        return True

    def _is_in_hours(self, route: list[ExtraCall]) -> bool:
        starts, ends = route[0].arrival, route[-1].departure
        return 0 <= starts <= self._planned[-1] + _AFTER_LAST_TRAIN and self._planned[0] <= ends <= LATEST_TIME

    def _route(self, stops: Sequence[LiveCall]) -> list[ExtraCall]:
        """The calls that have a time and are at a station of the instance."""
        route: list[ExtraCall] = []
        for stop in stops:
            station, times = self._calls.station_of(stop), self._times(stop)
            if station is not None and times != (None, None) and not is_called_off(stop):
                route.append(_call(station, *times))
        return _in_order(route)

    def _times(self, stop: LiveCall) -> tuple[int | None, int | None]:
        """The aimed times, or else the predicted ones."""
        times = (self._ids.on_clock(event.aimed or event.time) for event in stop.events)
        arrival, departure = (time if time is not None and 0 <= time <= LATEST_TIME else None for time in times)
        return arrival, departure

    def _line(self, journey: LiveJourney, like: TrainId | None) -> tuple[str, str]:
        """With the category."""
        trains, routes = self._instance.trains, self._ids.route_id
        if like is None and journey.route_id and journey.route_id in routes:
            like = routes.index(journey.route_id)
        line, category = (_tidy(journey.line), "") if like is None else (trains.line[like], trains.category[like])
        return line, "Bus" if journey.by_road else category

    def _name(self, journey: LiveJourney, line: str, start: ExtraCall, replaced: TrainId | None) -> str:
        """`Extra IC 77`, `Extra IC 10:05 UT` or `IC 1 (changed)`."""
        if replaced is None:
            leaves = f"{clock_text(start.departure // MINUTE * MINUTE)} {self._instance.stations.code[start.station]}"
            number = next(filter(None, map(_tidy, journey.numbers)), leaves)
            label = "bus" if journey.by_road else line * (number[0].isdigit() and len(line) <= _LONGEST_TEXT // 3)
            name = " ".join(filter(None, ("Extra", label, number)))
        else:
            name = f"{self._instance.trains.name[replaced]} (changed)"
        choices = (f"{name} ({number})" if number > 1 else name for number in count(1))
        name = next(each for each in choices if spelling(each) not in self._names)
        self._names.add(spelling(name))
        return name


def _call(station: int, arrival: int | None, departure: int | None) -> ExtraCall:
    times = [time for time in (arrival, departure) if time is not None]
    return ExtraCall(station, max(min(times), 0), times[-1])


def _in_order(route: list[ExtraCall]) -> list[ExtraCall]:
    """Each run takes at least a second. Where times contradict that, the earlier calls are brought forward."""
    route = list(route)
    for at in reversed(range(len(route) - 1)):
        latest, call = route[at + 1].arrival - 1, route[at]
        route[at] = ExtraCall(call.station, min(call.arrival, latest), min(call.departure, latest))
    return route


def _tidy(text: str) -> str:
    return " ".join("".join(filter(str.isprintable, text[:_LONGEST_TEXT])).split())
