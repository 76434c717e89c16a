"""A live update, train by train."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

from dmdesk.formats.realtime.extra_journeys import Assigned, ExtraJourneys
from dmdesk.formats.realtime.identities import Identities
from dmdesk.formats.realtime.matching import Evidence, TrainFinder, Unmatched
from dmdesk.formats.realtime.news import NewsReader, TrainNews
from dmdesk.formats.realtime.placing import CallFinder
from dmdesk.formats.realtime.update import Extent, LiveJourney, LiveUpdate, Service
from dmdesk.model.arrays import TrainId
from dmdesk.model.clock import LATEST_TIME
from dmdesk.model.extension import with_extra_trains
from dmdesk.model.instance import Instance

_NEVER_MATCHED = {Service.FREIGHT: Unmatched.FREIGHT, Service.UNDEFINED: Unmatched.UNDEFINED}


def current_time(update: LiveUpdate, ids: Identities) -> int | None:
    """When the update was made, or failing that when a train was last seen. None if neither is on the clock."""
    last_seen = max((journey.measured or 0 for journey in update.journeys), default=0) or None
    times = map(ids.on_clock, (update.made, last_seen))
    return next((time for time in times if time is not None and 0 <= time <= LATEST_TIME), None)


class Matches:
    def __init__(
        self, update: LiveUpdate, instance: Instance, entities: Mapping[str, TrainId], stopped: Collection[TrainId]
    ) -> None:
        """From earlier updates come the instance's extra trains, each entity id's train, and the cancelled trains.

        `ids.instance` then has the new extra trains too.
        """
        self.update, self.now = update, current_time(update, Identities(instance))
        calls = self._look_in(instance)
        extra = ExtraJourneys(update, calls, self._finder, stopped)
        if (extended := with_extra_trains(instance, tuple(extra.trains))) is not instance:
            calls = self._look_in(extended)
        self.entities = dict(entities if update.incremental else {})
        self.withdrawn: set[TrainId] = set()
        self.unmatched: defaultdict[Unmatched, list[str]] = defaultdict(list)
        """The trips' ids."""
        self.evidence: Counter[Evidence] = Counter()
        reader = NewsReader(calls, self.now)
        self.news: dict[TrainId, TrainNews] = {}
        for train, journeys in self._by_train(extra.assigned).items():
            if journeys := self._in_force(train, journeys):
                self.news[train] = reader.news(train, journeys)
        self.unused, self.unlisted = +reader.unused, reader.unlisted

    @property
    def matched(self) -> int:
        return len(self.update.journeys) - sum(map(len, self.unmatched.values()))

    def _look_in(self, instance: Instance) -> CallFinder:
        self.ids = Identities(instance)
        calls = CallFinder(self.ids)
        self._finder = TrainFinder(calls, self.ids.on_clock(self.update.made) if self.now is None else self.now)
        return calls

    def _by_train(self, assigned: Mapping[int, Assigned]) -> dict[TrainId, list[LiveJourney]]:
        """A train that some journey names by its id is not given to another that only looks like it."""
        journeys = self.update.journeys
        named = [assigned.get(at) or self._by_reference(journey) for at, journey in enumerate(journeys)]
        taken = {train for found in named if not isinstance(found, Unmatched) for train, _ in found}
        by_train = defaultdict(list)
        for journey, found in zip(journeys, named, strict=True):
            evidence = Evidence.ROUTE_AND_START if journey.route_id and not journey.trip_id else Evidence.ID
            if found == Unmatched.UNKNOWN and journey.extent != Extent.SPARSE:
                alike = self._finder.by_likeness(journey, taken)
                found, evidence = (
                    (alike, evidence) if isinstance(alike, Unmatched) else ([(alike[0], journey)], alike[1])
                )
            if isinstance(found, Unmatched):
                self._leave_out(journey, found)
                continue
            self.evidence[evidence] += 1
            if journey.entity_id and journey.service != Service.WITHDRAWN:
                self.entities[journey.entity_id] = found[-1][0]
            for train, part in found:
                by_train[train].append(part)
        return by_train

    def _by_reference(self, journey: LiveJourney) -> Assigned:
        if journey.service in _NEVER_MATCHED:
            return _NEVER_MATCHED[journey.service]
        if journey.service == Service.WITHDRAWN and journey.entity_id in self.entities:
            return [(self.entities[journey.entity_id], journey)]
        if journey.service == Service.WITHDRAWN and not journey.trip_id and not journey.route_id:
            train = self._finder.by_reference(replace(journey, trip_id=journey.entity_id))
            return Unmatched.NOT_SEEN if isinstance(train, Unmatched) else [(train, journey)]
        train = self._finder.by_reference(journey)
        return train if isinstance(train, Unmatched) else [(train, journey)]

    def _in_force(self, train: TrainId, journeys: list[LiveJourney]) -> list[LiveJourney]:
        """The oldest first. In a snapshot, whose order means nothing, a cancellation beats news of the same age."""
        if len(journeys) > 1:
            is_snapshot, made = not self.update.incremental, self.update.made or 0
            journeys = self._of_nearest_run(train, journeys)
            journeys.sort(key=lambda each: (each.measured or made, is_snapshot and each.service == Service.CANCELLED))
            journeys = _of_running_copies(journeys)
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


def _of_running_copies(journeys: list[LiveJourney]) -> list[LiveJourney]:
    """A train that the timetable has under several trip ids runs if it does under any of them."""
    last = {journey.trip_id: journey.service for journey in journeys if journey.trip_id}
    cancelled = {key for key, service in last.items() if service == Service.CANCELLED}
    return journeys if len(cancelled) == len(last) else [each for each in journeys if each.trip_id not in cancelled]
