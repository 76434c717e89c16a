"""A disposition timetable as trip updates."""

import time
from pathlib import Path

from google.transit.gtfs_realtime_pb2 import FeedHeader, FeedMessage, TripDescriptor, TripUpdate

from dmdesk.engine.plan import Plan
from dmdesk.formats.files import replacing
from dmdesk.formats.realtime.identities import Identities
from dmdesk.model.arrays import NONE, CallId, TrainId
from dmdesk.model.scenario import ClosedDoors, SkippedStop
from dmdesk.model.timetable import EventKind


def write_trip_updates(plan: Plan, path: Path) -> None:
    """Readers take two feeds with one timestamp to be the same, so each export waits for a second of its own."""
    made = int(time.time()) + 1
    data = trip_updates(plan, made).SerializeToString()
    time.sleep(min(max(made - time.time(), 0), 1))
    with replacing(path) as draft:
        draft.write_bytes(data)


def trip_updates(plan: Plan, made: int) -> FeedMessage:
    """Every train is listed, since a missing trip means that nothing is known, and not that it is on time.

    `made` is a POSIX time. The scenario's own current time is given as the time at which each train was last seen.
    """
    writer, message, now = _Writer(plan), FeedMessage(), plan.problem.scenario.now
    message.header.gtfs_realtime_version = "2.0"
    message.header.incrementality = FeedHeader.FULL_DATASET
    message.header.timestamp = made
    seen = 0 if now is None or writer.ids.day_start is None else writer.ids.day_start + now
    for train, name in enumerate(plan.problem.instance.trains.name):
        update = message.entity.add(id=name).trip_update
        writer.fill(update, train)
        if 0 < seen <= made:
            update.timestamp = seen
    return message


class _Writer:
    def __init__(self, plan: Plan) -> None:
        problem, network = plan.problem, plan.problem.network
        self.ids, self._instance = Identities(problem.instance), problem.instance
        self._time, self._lateness = plan.time.tolist(), plan.lateness.tolist()
        self._skipped = {each.call for each in problem.scenario.disruptions if isinstance(each, SkippedStop)}
        self._closed = {each for each in problem.scenario.disruptions if isinstance(each, ClosedDoors)}
        self._platforms = {each.call: each.name for each in problem.scenario.platforms}
        cancelled = problem.cancelled.tolist()
        self._events = [
            tuple(NONE if event == NONE or cancelled[event] else event for event in pair)
            for pair in zip(network.arrival_of.tolist(), network.departure_of.tolist(), strict=True)
        ]
        """Per call: the arrival and the departure that take place."""

    def fill(self, update: TripUpdate, train: TrainId) -> None:
        ids, calls = self.ids, self._instance.calls_of(train)
        for name in ("trip_id", "route_id", "start_date"):
            if value := getattr(ids, name)[train]:
                setattr(update.trip, name, value)
        if ids.headway(train):  # only the runs of a repeating trip need it
            update.trip.start_time = ids.start_time[train]
        if all(self._events[call] == (NONE, NONE) for call in calls):
            update.trip.schedule_relationship = TripDescriptor.CANCELED
            return
        if train >= len(self._instance.base.trains):
            update.trip.schedule_relationship = TripDescriptor.NEW
            lines = self._instance.trains.line
            if route := ids.route_id[lines.index(lines[train])]:
                update.trip.route_id = route
            update.trip_properties.trip_short_name = self._instance.trains.name[train].removeprefix("Extra ")
        for call in calls:
            self._fill_stop(update.stop_time_update.add(), call)

    def _fill_stop(self, stop: TripUpdate.StopTimeUpdate, call: CallId) -> None:
        is_extra, start = call >= len(self._instance.base.calls), self.ids.day_start
        self._name_stop(stop, call, is_extra)
        if call in self._skipped or self._events[call] == (NONE, NONE):
            stop.schedule_relationship = stop.SKIPPED
        for kind, name in zip(EventKind, ("drop_off_type", "pickup_type"), strict=True):
            if ClosedDoors(call, kind) in self._closed:
                setattr(stop.stop_time_properties, name, stop.stop_time_properties.NONE)
        for event, prediction in zip(self._events[call], (stop.arrival, stop.departure), strict=True):
            if event != NONE:
                prediction.delay = self._lateness[event]
                if start is not None:
                    prediction.time = start + self._time[event]
                if start is not None and is_extra:
                    prediction.scheduled_time = prediction.time - prediction.delay

    def _name_stop(self, stop: TripUpdate.StopTimeUpdate, call: CallId, is_extra: bool) -> None:
        """The instance does not keep a call's stop id, so the sequence alone names it in a station with several."""
        sequence, stop_ids = self.ids.sequence[call], self.ids.stop_ids[self._instance.calls.station[call]]
        platform = self._platforms.get(call)
        assigned = next((key for key in stop_ids if platform and self.ids.platform_of.get(key) == platform), "")
        if numbered := 0 <= sequence < 2**32:
            stop.stop_sequence = sequence
        if is_extra or len(stop_ids) == 1 or not numbered:
            stop.stop_id = assigned or stop_ids[0]
        elif assigned:
            stop.stop_time_properties.assigned_stop_id = assigned
