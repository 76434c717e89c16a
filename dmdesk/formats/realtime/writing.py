"""A disposition timetable as trip updates."""

import time
from pathlib import Path

from google.transit.gtfs_realtime_pb2 import FeedHeader, FeedMessage, TripDescriptor, TripUpdate

from dmdesk.engine.plan import Plan
from dmdesk.formats.files import replacing
from dmdesk.formats.realtime.identities import Identities
from dmdesk.model.arrays import NONE, CallId, TrainId
from dmdesk.model.scenario import SkippedStop


def write_trip_updates(plan: Plan, path: Path) -> None:
    data = trip_updates(plan).SerializeToString()
    with replacing(path) as draft:
        draft.write_bytes(data)


def trip_updates(plan: Plan) -> FeedMessage:
    """Every train is listed, since a missing trip means that nothing is known, and not that it is on time."""
    writer, message, now = _Writer(plan), FeedMessage(), plan.problem.scenario.now
    start = writer.ids.day_start
    message.header.gtfs_realtime_version = "2.0"
    message.header.incrementality = FeedHeader.FULL_DATASET
    if start is None:
        message.header.timestamp = int(time.time())
    else:
        message.header.timestamp = max(start + (int(plan.problem.network.planned[0]) if now is None else now), 0)
    for train, name in enumerate(plan.problem.instance.trains.name):
        writer.fill(message.entity.add(id=name).trip_update, train)
    return message


class _Writer:
    def __init__(self, plan: Plan) -> None:
        problem, network = plan.problem, plan.problem.network
        self.ids, self._instance = Identities(problem.instance), problem.instance
        self._time, self._lateness = plan.time.tolist(), plan.lateness.tolist()
        self._skipped = {each.call for each in problem.scenario.disruptions if isinstance(each, SkippedStop)}
        cancelled = problem.cancelled.tolist()
        self._events = [
            tuple(NONE if event == NONE or cancelled[event] else event for event in pair)
            for pair in zip(network.arrival_of.tolist(), network.departure_of.tolist(), strict=True)
        ]
        """Per call: the arrival and the departure that take place."""

    def fill(self, update: TripUpdate, train: TrainId) -> None:
        ids, calls = self.ids, self._instance.calls_of(train)
        for name in ("trip_id", "route_id", "start_date", "start_time"):
            if value := getattr(ids, name)[train]:
                setattr(update.trip, name, value)
        if all(self._events[call] == (NONE, NONE) for call in calls):
            update.trip.schedule_relationship = TripDescriptor.CANCELED
            return
        for call in calls:
            self._fill_stop(update.stop_time_update.add(), call)

    def _fill_stop(self, stop: TripUpdate.StopTimeUpdate, call: CallId) -> None:
        """The instance knows a call's station but not its platform, so the sequence alone names a stop with several."""
        sequence, stop_ids = self.ids.sequence[call], self.ids.stop_ids[self._instance.calls.station[call]]
        if numbered := sequence.isdecimal() and int(sequence) < 2**32:
            stop.stop_sequence = int(sequence)
        if len(stop_ids) == 1 or not numbered:
            stop.stop_id = stop_ids[0]
        if call in self._skipped or self._events[call] == (NONE, NONE):
            stop.schedule_relationship = stop.SKIPPED
        for event, prediction in zip(self._events[call], (stop.arrival, stop.departure), strict=True):
            if event != NONE:
                prediction.delay = self._lateness[event]
                if self.ids.day_start is not None:
                    prediction.time = self.ids.day_start + self._time[event]
