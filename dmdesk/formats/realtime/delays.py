"""From predictions to source delays.

A prediction says that an event is no earlier than some time, which is just what a source delay says. Many predictions
merely follow from the one before, so only those are kept that the train's minimum times do not explain. Where the
instance's forecast lets delays persist, those are kept too that say that a train makes up time.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np

from dmdesk.formats.realtime.news import Event, TrainNews
from dmdesk.model.arrays import NONE, TrainId
from dmdesk.model.clock import LATEST_TIME
from dmdesk.model.forecast import MINIMUM
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import Delay, PastWait
from dmdesk.model.timetable import EventKind


def lags(news: dict[TrainId, TrainNews], instance: Instance, now: int | None) -> list[int]:
    """Per train: by how much its minimum times, and the trip that its vehicle comes from, keep it behind its
    predictions at worst.
    """
    runs = {train: TrainTimes(instance, train) for train in news}
    times = {train: run.reconciled(news[train], now) for train, run in runs.items()}
    links, train_of = instance.links, instance.calls.train
    bounds: defaultdict[TrainId, dict[Event, int]] = defaultdict(dict)
    for row in np.flatnonzero(np.isin(train_of[links.from_call], list(runs))).tolist():
        before, event = int(train_of[links.from_call[row]]), (int(links.to_call[row]), EventKind(links.to_event[row]))
        ends = runs[before].time_of((int(links.from_call[row]), EventKind(links.from_event[row])), times[before])
        if not news[before].cancelled:
            bounds[int(train_of[event[0]])][event] = ends + int(links.duration[row])
    return [run.lag(news[train], times[train], bounds[train]) for train, run in runs.items()]


class TrainTimes:
    """One train's events in running order."""

    def __init__(self, instance: Instance, train: TrainId) -> None:
        table, self._station = instance.calls, instance.calls.station
        self._delays_persist = instance.settings.get("forecast", MINIMUM) != MINIMUM
        self._planned: dict[Event, int] = {}
        self._least: dict[Event, int] = {}
        """The least time from the train's first event."""
        least = 0
        for call in instance.calls_of(train):
            for kind, time, step in (
                (EventKind.ARRIVAL, table.arrival[call], table.min_run[call]),
                (EventKind.DEPARTURE, table.departure[call], table.min_dwell[call]),
            ):
                if time != NONE:
                    least += int(step)
                    self._planned[call, kind], self._least[call, kind] = int(time), least
        self.events = list(self._planned)
        self.start = min(self._planned.values())

    def source_delays(
        self, news: TrainNews, earlier: Sequence[Delay], cancelled: Collection[Event], now: int | None
    ) -> Iterator[Delay]:
        stated = self.reconciled(news, now)
        times = self._carried_on(stated, news) | self._remembered(earlier, news, now) | stated
        late_before = 0
        for event, time, earliest in self._run(times, cancelled):
            late = max(time, earliest) - self._planned[event]
            makes_up_time = self._delays_persist and event in times and late < late_before
            if time > earliest or makes_up_time:
                yield Delay(*event, late, reported=self._delays_persist)
            late_before = late if event in times else max(late, late_before)

    def confirmed(self, holds: Iterable[Delay], news: TrainNews) -> Iterator[Delay]:
        """A hold that was advised counts as carried out only as far as the feed leaves room for it."""
        for event, time in self._possible(holds, news):
            if time > self._planned[event]:
                yield Delay(*event, time - self._planned[event])

    def confirmed_waits(self, waits: Iterable[PastWait], news: TrainNews) -> Iterator[PastWait]:
        """The same for waits for the track. One at a station that the train passes shows at its next stop."""
        for wait in waits:
            calls_there = self._station[wait.call] == wait.station
            event = (wait.call, EventKind.DEPARTURE) if calls_there else (wait.call + 1, EventKind.ARRIVAL)
            for each in self.confirmed([Delay(*event, wait.seconds)], news):
                yield PastWait(wait.call, wait.station, each.seconds)

    def time_of(self, wanted: Event, times: dict[Event, int]) -> int:
        return next(max(time, earliest) for event, time, earliest in self._run(times) if event == wanted)

    def lag(self, news: TrainNews, times: dict[Event, int], bounds: dict[Event, int]) -> int:
        """`bounds` are what other trains allow."""
        bound = times | {event: max(time, times.get(event, time)) for event, time in bounds.items()}
        reached = {event: max(time, earliest) for event, time, earliest in self._run(bound)}
        return max((reached[event] - time for event, time, _ in self._run(times) if event in news.times), default=0)

    def reconciled(self, news: TrainNews, now: int | None) -> dict[Event, int]:
        """Of two past times that no train could make, the later counts: it tells where the train is now."""
        times, lead = dict(news.times), LATEST_TIME
        for event in sorted((event for event, time in times.items() if now is not None and time < now), reverse=True):
            lead = min(lead, max(times[event], self._planned[event]) - self._least[event])
            times[event] = lead + self._least[event]
        return times

    def _run(self, times: dict[Event, int], cancelled: Collection[Event] = ()) -> Iterator[tuple[Event, int, int]]:
        """Each event, its time if that is later than planned, and the earliest that the events before it allow."""
        lead = self.start
        for event, planned in self._planned.items():
            if event in cancelled:
                lead = self.start
                continue
            time = max(times.get(event, planned), planned)
            yield event, time, max(planned, lead + self._least[event])
            lead = max(lead, time - self._least[event])

    def _carried_on(self, stated: dict[Event, int], news: TrainNews) -> dict[Event, int]:
        """A delay holds until the next time that the feed gives, or until it has no data.

        Where it gives only an arrival, the dwell takes up what it can. Mere changes say nothing past the last one.
        """
        times, delay, last = {}, 0, max(stated, default=(NONE, EventKind.ARRIVAL))
        for event, planned in self._planned.items():
            arrival = (event[0], EventKind.ARRIVAL)
            if event in stated:
                delay = stated[event] - planned
            elif event[0] in news.no_data or (news.only_changes and event > last):
                delay = 0
            elif arrival in stated:
                delay = stated[arrival] + self._least[event] - self._least[arrival] - planned
            elif delay > 0:
                times[event] = self._in_time_for_next(event, planned + delay, stated)
        return times

    def _remembered(self, delays: Iterable[Delay], news: TrainNews, now: int | None) -> dict[Event, int]:
        """The times last known where the news gives none. A stop that is no longer listed has been passed by now."""
        first, times = min(news.times, default=None), dict[Event, int]()
        for event, time in self._possible(delays, news):
            is_new = event in news.times or (event[0], EventKind.ARRIVAL) in news.times
            if first is None or event < first or (news.only_changes and not is_new):
                time = min(time, now) if now is not None and news.is_passed(event[0]) else time
                times[event] = max(time, times.get(event, time))
        return times

    def _possible(self, delays: Iterable[Delay], news: TrainNews) -> Iterator[tuple[Event, int]]:
        for delay in delays:
            if (event := (delay.call, delay.event)) in self._planned:
                yield event, self._in_time_for_next(event, self._planned[event] + delay.seconds, news.times)

    def _in_time_for_next(self, event: Event, time: int, stated: dict[Event, int]) -> int:
        """The time, brought forward where the train could not otherwise meet its next prediction."""
        if following := min((other for other in stated if other >= event), default=None):
            return min(time, stated[following] - self._least[following] + self._least[event])
        return time
