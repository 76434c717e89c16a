"""A live update, train by train."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace

from dmdesk.formats.realtime.identities import Identities
from dmdesk.formats.realtime.matching import Evidence, TrainFinder, Unmatched
from dmdesk.formats.realtime.news import NewsReader, TrainNews
from dmdesk.formats.realtime.placing import CallFinder
from dmdesk.formats.realtime.update import Extent, LiveJourney, LiveUpdate, Service
from dmdesk.model.arrays import TrainId
from dmdesk.model.clock import LATEST_TIME

_NEVER_MATCHED = {
    Service.FREIGHT: Unmatched.FREIGHT,
    Service.UNDEFINED: Unmatched.UNDEFINED,
    Service.EXTRA: Unmatched.ADDED,
    Service.COPY: Unmatched.ADDED,
}


def current_time(update: LiveUpdate, ids: Identities) -> int | None:
    """When the update was made, or failing that when a train was last seen. None if neither is on the clock."""
    last_seen = max((journey.measured or 0 for journey in update.journeys), default=0) or None
    times = map(ids.on_clock, (update.made, last_seen))
    return next((time for time in times if time is not None and 0 <= time <= LATEST_TIME), None)


class Matches:
    def __init__(self, update: LiveUpdate, ids: Identities, entities: Mapping[str, TrainId]) -> None:
        """`entities` are the trains that earlier updates gave each entity id to."""
        self.update, self.ids, self.now = update, ids, current_time(update, ids)
        self.entities = dict(entities if update.incremental else {})
        self.withdrawn: set[TrainId] = set()
        self.unmatched: defaultdict[Unmatched, list[str]] = defaultdict(list)
        """The trips' ids."""
        self.evidence: Counter[Evidence] = Counter()
        calls = CallFinder(ids)
        self._finder = TrainFinder(calls, ids.on_clock(update.made) if self.now is None else self.now)
        reader = NewsReader(calls, self.now)
        self.news: dict[TrainId, TrainNews] = {}
        for train, journeys in self._by_train().items():
            if journeys := self._in_force(train, journeys):
                self.news[train] = reader.news(train, journeys)
        self.unused, self.unlisted = +reader.unused, reader.unlisted

    @property
    def matched(self) -> int:
        return len(self.update.journeys) - sum(map(len, self.unmatched.values()))

    def _by_train(self) -> dict[TrainId, list[LiveJourney]]:
        """A train that some journey names by its id is not given to another that only looks like it."""
        by_reference = list(map(self._by_reference, self.update.journeys))
        taken = {found[0] for found in by_reference if not isinstance(found, Unmatched)}
        journeys = defaultdict(list)
        for journey, found in zip(self.update.journeys, by_reference, strict=True):
            if found == Unmatched.UNKNOWN and journey.extent != Extent.SPARSE:
                found = self._finder.by_likeness(journey, taken)
            if isinstance(found, Unmatched):
                self._leave_out(journey, found)
                continue
            journeys[found[0]].append(journey)
            self.evidence[found[1]] += 1
        return journeys

    def _by_reference(self, journey: LiveJourney) -> tuple[TrainId, Evidence] | Unmatched:
        if journey.service in _NEVER_MATCHED:
            return _NEVER_MATCHED[journey.service]
        if journey.service == Service.WITHDRAWN and journey.entity_id in self.entities:
            return self.entities.pop(journey.entity_id), Evidence.ID
        if journey.service == Service.WITHDRAWN and not journey.trip_id and not journey.route_id:
            train = self._finder.by_reference(replace(journey, trip_id=journey.entity_id))
            return Unmatched.NOT_SEEN if isinstance(train, Unmatched) else (train, Evidence.ID)
        if isinstance(train := self._finder.by_reference(journey), Unmatched):
            return train
        if journey.entity_id and journey.service != Service.WITHDRAWN:
            self.entities[journey.entity_id] = train
        return train, Evidence.ID if journey.trip_id else Evidence.ROUTE_AND_START

    def _in_force(self, train: TrainId, journeys: list[LiveJourney]) -> list[LiveJourney]:
        """The oldest first. In a snapshot, whose order means nothing, a cancellation beats news of the same age."""
        if len(journeys) > 1:
            is_snapshot, made = not self.update.incremental, self.update.made or 0
            journeys = self._of_nearest_run(train, journeys)
            journeys.sort(key=lambda each: (each.measured or made, is_snapshot and each.service == Service.CANCELLED))
        withdrawals = [at for at, journey in enumerate(journeys) if journey.service == Service.WITHDRAWN]
        if withdrawals:
            self.withdrawn.add(train)
        return journeys[max(withdrawals, default=-1) + 1 :]

    def _of_nearest_run(self, train: TrainId, journeys: list[LiveJourney]) -> list[LiveJourney]:
        """Runs of a repeating trip that start at different times are different trains."""
        starts = {journey.start for journey in journeys if journey.start is not None}
        if len(starts) < 2 or not self.ids.headway(train):
            return journeys
        nearest = min(sorted(starts), key=lambda start: abs(start - self.ids.start[train]))
        for journey in journeys:
            if journey.start not in (None, nearest):
                self._leave_out(journey, Unmatched.RUN_TAKEN)
        return [journey for journey in journeys if journey.start in (None, nearest)]

    def _leave_out(self, journey: LiveJourney, why: Unmatched) -> None:
        names = (journey.copy_id, journey.trip_id, *journey.numbers, "one without an id")
        self.unmatched[why].append(next(filter(None, names)))
