"""Which of a train's calls each call of a live journey is."""

from collections.abc import Sequence

from dmdesk.formats.names import fold
from dmdesk.formats.realtime.identities import Identities
from dmdesk.formats.realtime.update import LiveCall
from dmdesk.model.arrays import NONE, CallId, StationId, TrainId
from dmdesk.model.clock import MINUTE
from dmdesk.model.timetable import EventKind


class CallFinder:
    def __init__(self, ids: Identities) -> None:
        calls = ids.instance.calls
        self.ids, self.station = ids, calls.station.tolist()
        self.planned: tuple[list[int], list[int]] = calls.arrival.tolist(), calls.departure.tolist()
        """Per `EventKind` and call."""

    def place(self, train: TrainId, stops: Sequence[LiveCall]) -> list[CallId | None]:
        """None for a stop where the train does not call."""
        calls = self.ids.instance.calls_of(train)
        placed: list[CallId | None] = []
        last, before = NONE, LiveCall()
        for stop in stops:
            # A change of platform may come as two stops, of which one is called off.
            again = stop.stop_id != before.stop_id and is_called_off(stop) != is_called_off(before)
            placed.append(call := self._call(calls, stop, last if again else last + 1))
            if call is not None:
                last, before = call, stop
        return placed

    def station_of(self, stop: LiveCall) -> StationId | None:
        ids = self.ids
        station = ids.station_of.get(stop.stop_id, ids.station_of.get(stop.assigned_stop))
        return ids.station_named.get(fold(stop.stop_name)) if station is None and stop.stop_name else station

    def time(self, call: CallId) -> int:
        """Of the planned departure, or at the end of the arrival."""
        return max(self.planned[EventKind.ARRIVAL][call], self.planned[EventKind.DEPARTURE][call])

    def off_aim(self, call: CallId, stop: LiveCall) -> int | None:
        """How far the feed's planned times are from the call's, at best. None if the two have none to compare."""
        gaps = [
            abs(aimed - planned[call])
            for event, planned in zip(stop.events, self.planned, strict=True)
            if (aimed := self.ids.on_clock(event.aimed)) is not None and planned[call] != NONE
        ]
        return min(gaps, default=None)

    def off_time(self, call: CallId, stop: LiveCall) -> int | None:
        """The same, but failing planned times by the prediction, less its delay."""
        if (gap := self.off_aim(call, stop)) is not None:
            return gap
        for event in reversed(stop.events):
            if (time := self.ids.on_clock(event.time)) is not None:
                return abs(time - (event.delay or 0) - self.time(call))
        return None

    def is_on_aim(self, call: CallId, stop: LiveCall) -> bool:
        """One timetable may have seconds where the other has whole minutes."""
        gap = self.off_aim(call, stop)
        return gap is not None and gap < MINUTE

    def _call(self, calls: range, stop: LiveCall, onwards: CallId) -> CallId | None:
        """The station decides, since feeds get the sequence wrong. The rest chooses between two calls there."""
        station = self.station_of(stop)
        there = [call for call in calls if self.station[call] == station]
        if station is None or (not there and stop.assigned_stop):
            return self._call_at_unknown_stop(calls, stop, onwards)
        if len(there) > 1:
            there = [call for call in there if self.ids.sequence[call] == stop.sequence] or there
            there = [call for call in there if self.is_on_aim(call, stop)] or there
            there = [call for call in there if call - calls.start + 1 == stop.position] or there
            there = [call for call in there if call >= onwards] or there
            there.sort(key=lambda call: self.off_time(call, stop) or 0)
        return there[0] if there else None

    def _call_at_unknown_stop(self, calls: range, stop: LiveCall, onwards: CallId) -> CallId | None:
        if stop.sequence is not None:
            fitting = [call for call in calls if self.ids.sequence[call] == stop.sequence]
        elif not stop.stop_id and stop.position:
            fitting = list(calls[stop.position - 1 : stop.position])
        else:
            fitting = [call for call in calls if call >= onwards and not stop.extra and self.is_on_aim(call, stop)]
        return fitting[0] if fitting else None


def is_called_off(stop: LiveCall) -> bool:
    return stop.skipped or all(event.cancelled for event in stop.events)
