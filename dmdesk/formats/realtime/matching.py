"""Which train of the instance a live journey is."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from enum import Enum, StrEnum, auto
from functools import cached_property
from itertools import pairwise

from dmdesk.formats.names import fold
from dmdesk.formats.realtime.placing import CallFinder
from dmdesk.formats.realtime.update import LiveCall, LiveJourney
from dmdesk.model.arrays import NONE, StationId, TrainId
from dmdesk.model.clock import DAY, MINUTE

_NO_TIME = 10_000 * DAY
"""A time this far off is a slip, such as one in milliseconds, and does not tell the day."""
_RETIMED = 10 * MINUTE
"""A train with the right number is the one meant if its planned times are no further off than this."""
_ON_AIM = 0.8
"""The share of a journey's aimed times that must be a train's, where nothing else ties the two."""


class Unmatched(StrEnum):
    """Why a trip is left out."""

    UNKNOWN = "not in the imported timetable"
    NO_ROUTE = "extra, but without two timed calls at the instance's stations"
    OTHER_HOURS = "extra, but outside the instance's hours"
    OTHER_DAY = "for another day"
    UNCLEAR = "more than one train fits"
    RUN_TAKEN = "another run is nearer to the planned one"
    FREIGHT = "freight"
    UNDEFINED = "a kind of trip that the reference does not define"
    NOT_SEEN = "withdrawn, but it is not known which train was meant"


class Evidence(Enum):
    """What a match rests on."""

    ID = auto()
    ROUTE_AND_START = auto()
    NUMBER = auto()
    AIMED_TIMES = auto()


class TrainFinder:
    def __init__(self, calls: CallFinder, made: int | None) -> None:
        """`made` is the feed's own time, on the instance's clock."""
        self._calls, self._ids, self._made = calls, calls.ids, made

    def by_reference(self, journey: LiveJourney) -> TrainId | Unmatched:
        """By trip id, or without one by route, direction and start."""
        ids = self._ids
        if journey.trip_id:
            trains = ids.trains_of_trip.get(journey.trip_id, [])
        else:
            trains = [] if journey.start is None else ids.trains_by_start.get((journey.route_id, journey.start), [])
            if journey.direction:
                trains = [train for train in trains if ids.direction[train] in (journey.direction, "")]
        if not trains:
            return Unmatched.UNKNOWN
        if not (trains := self._on_its_day(journey, trains)):
            return Unmatched.OTHER_DAY
        if journey.trip_id and ids.headway(trains[0]):
            return self._run(journey, trains)
        return _best({train: (self._misfits(train, journey), self._distance(train, journey)) for train in trains})

    def by_likeness(self, journey: LiveJourney, taken: Collection[TrainId]) -> tuple[TrainId, Evidence] | Unmatched:
        """By train number, and else by aimed times, among the trains that are not `taken`."""
        stops = [stop for stop in journey.calls or journey.ends if self._calls.station_of(stop) is not None]

        def free(trains: Iterable[TrainId]) -> list[TrainId]:
            category = self._ids.instance.trains.category
            return [each for each in trains if each not in taken and (not journey.by_road or category[each] == "Bus")]

        for number in journey.numbers:
            trains = self._on_its_day(journey, free(self._ids.trains_by_number.get(fold(number), ())))
            if trains := [train for train in trains if self._shares_stops(train, journey, stops)]:
                found = _best({each: (self._misfits(each, journey), self._distance(each, journey)) for each in trains})
                return found if isinstance(found, Unmatched) else (found, Evidence.NUMBER)
        scores = {train: self._aim_score(train, journey, stops) for train in free(self._aimed_trains(stops))}
        if fitting := {train: (-score,) for train, score in scores.items() if score}:
            found = _best(fitting)
            return found if isinstance(found, Unmatched) else (found, Evidence.AIMED_TIMES)
        return Unmatched.UNKNOWN

    def _on_its_day(self, journey: LiveJourney, trains: list[TrainId]) -> list[TrainId]:
        """Aimed times tell the day best. Without them or a date, the nearest day may be one the instance lacks."""
        if journey.date and not any(event.aimed for stop in journey.calls for event in stop.events):
            return [train for train in trains if self._ids.start_date[train] in (journey.date, "")]
        return [train for train in trains if self._distance(train, journey) <= DAY // 2]

    def _run(self, journey: LiveJourney, runs: list[TrainId]) -> TrainId | Unmatched:
        """Of a trip that repeats, the run that starts nearest, within half a headway."""
        ids, start = self._ids, journey.start
        if start is not None:
            near = {run: (abs(ids.start[run] - start), ids.start[run]) for run in runs}
            near = {run: rank for run, rank in near.items() if 2 * rank[0] <= ids.headway(run)}
            return _best(near) if near else Unmatched.UNKNOWN
        gaps = {run: self._gap(run, journey) for run in runs}
        return _best({run: (gap,) for run, gap in gaps.items() if gap is not None})

    def _gap(self, train: TrainId, journey: LiveJourney) -> int | None:
        """How far the journey's first time is from the train's."""
        for stop in (*journey.calls, *journey.ends):
            if (call := self._calls.place(train, [stop])[0]) is not None:
                gap = self._calls.off_time(call, stop)
                if gap is not None and gap < _NO_TIME:
                    return gap
        return None

    def _distance(self, train: TrainId, journey: LiveJourney) -> int:
        """The gap, or else how far the feed's own time is from the train's run."""
        if (gap := self._gap(train, journey)) is not None or self._made is None:
            return gap or 0
        calls = self._ids.instance.calls_of(train)
        return max(self._calls.time(calls[0]) - self._made, self._made - self._calls.time(calls[-1]), 0)

    def _misfits(self, train: TrainId, journey: LiveJourney) -> int:
        """The stops that the train does not make, makes in another order, or numbers otherwise."""
        if journey.trip_id in self._ids.trains_of_trip:
            return 0
        placed = list(zip(self._calls.place(train, journey.calls), journey.calls, strict=True))
        wrong = sum(call is None or stop.sequence not in (None, self._ids.sequence[call]) for call, stop in placed)
        return wrong + sum(one > other for one, other in pairwise(call for call, _ in placed if call is not None))

    def _shares_stops(self, train: TrainId, journey: LiveJourney, stops: list[LiveCall]) -> bool:
        """Operators use the same numbers, so most stops must be the train's too, at about its times."""
        if not journey.calls and not journey.ends:
            return True
        shared = [
            call
            for call, stop in zip(self._calls.place(train, stops), stops, strict=True)
            if call is not None and (self._calls.off_aim(call, stop) or 0) <= _RETIMED
        ]
        return 2 * len(shared) > len(stops)

    def _aim_score(self, train: TrainId, journey: LiveJourney, stops: list[LiveCall]) -> float:
        """0 unless the train keeps the journey's aimed times. A single one is enough only on the same line."""
        instance, stops = self._ids.instance, [stop for stop in stops if not stop.extra]
        placed = zip(self._calls.place(train, stops), stops, strict=True)
        kept = sum(call is not None and self._calls.is_on_aim(call, stop) for call, stop in placed)
        lines = {fold(self._ids.route_id[train]), fold(instance.trains.line[train])} - {""}
        same_line = bool(lines & {fold(journey.route_id), fold(journey.line)})
        if kept < _ON_AIM * len(stops) or kept + same_line < 2:
            return 0
        return kept + same_line / 2 + (len(instance.calls_of(train)) == kept) / 4

    def _aimed_trains(self, stops: list[LiveCall]) -> set[TrainId]:
        """Those that are at one of the stops within a minute or two of its aimed time."""
        return {
            train
            for stop in stops
            for event in stop.events
            if (aimed := self._ids.on_clock(event.aimed)) is not None
            for minute in range(aimed // MINUTE - 1, aimed // MINUTE + 2)
            for train in self._trains_at.get((self._calls.station_of(stop), minute), ())
        }

    @cached_property
    def _trains_at(self) -> dict[tuple[StationId | None, int], list[TrainId]]:
        """By station and minute."""
        trains = defaultdict(list)
        for planned in self._calls.planned:
            calls = zip(self._ids.instance.calls.train.tolist(), self._calls.station, planned, strict=True)
            for train, station, time in calls:
                if time != NONE:
                    trains[station, time // MINUTE].append(train)
        return trains


def _best(ranks: dict[TrainId, tuple]) -> TrainId | Unmatched:
    """The train with the lowest rank, if there is just one."""
    lowest = min(ranks.values(), default=None)
    best = [train for train, rank in ranks.items() if rank == lowest]
    return best[0] if len(best) == 1 else Unmatched.UNCLEAR
