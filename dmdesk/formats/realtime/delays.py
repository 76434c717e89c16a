"""From predictions to source delays.

A prediction says that an event is no earlier than some time, which is just what a source delay says. Most predictions
merely follow from the one before, so only those are kept that the train's minimum times do not explain.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TypeVar

import numpy as np

from dmdesk.formats.realtime.matching import Event, Matches, TrainNews
from dmdesk.model.arrays import NONE, CallId, TrainId
from dmdesk.model.clock import LATEST_TIME
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import Cancellation, Delay, Disruption, Scenario, SkippedStop
from dmdesk.model.timetable import EventKind

Entry = TypeVar("Entry", Delay, Cancellation | SkippedStop)


def scenario_of(matches: Matches, instance: Instance, earlier: Scenario) -> Scenario:
    """`earlier` is what previous snapshots said. It stands in for stops and trains that the feed no longer lists."""
    now = earlier.now if matches.now is None else matches.now
    old_delays, old_holds = _by_train(instance, earlier.delays), _by_train(instance, earlier.past_holds)
    old_gaps = _by_train(
        instance, [each for each in earlier.disruptions if isinstance(each, Cancellation | SkippedStop)]
    )
    delays: list[Delay] = []
    holds: list[Delay] = []
    disruptions: list[Disruption] = []
    for train in sorted({*matches.news, *old_delays, *old_holds, *old_gaps}):
        run, news = _Run(instance, train), matches.news.get(train)
        if news is None:
            if now is not None and run.start < now:  # no news of a train under way is not news that it is on time
                delays += old_delays[train]
                holds += old_holds[train]
                disruptions += old_gaps[train]
        elif news.cancelled:
            if len(run.calls) > 1:
                disruptions.append(Cancellation(run.calls[0], run.calls[-1]))
        else:
            delays += run.source_delays(run.remembered(old_delays[train], news, now) | run.reconciled(news, now))
            holds += run.confirmed(old_holds[train], news)
            passed = [each.call for each in old_gaps[train] if isinstance(each, SkippedStop)]
            passed = [call for call in passed if news.first_listed is None or call < news.first_listed]
            disruptions += map(SkippedStop, sorted(news.skipped.union(passed)))
    return Scenario(earlier.name, tuple(delays), tuple(disruptions), now, tuple(holds))


def lags(matches: Matches, instance: Instance) -> list[int]:
    """Per train: by how much its minimum times, and the trip that its vehicle comes from, keep it behind its
    predictions at worst.
    """
    runs = {train: _Run(instance, train) for train in matches.news}
    times = {train: run.reconciled(matches.news[train], matches.now) for train, run in runs.items()}
    links, train_of = instance.links, instance.calls.train
    bounds: defaultdict[TrainId, dict[Event, int]] = defaultdict(dict)
    for row in np.flatnonzero(np.isin(train_of[links.from_call], list(runs))).tolist():
        before, event = int(train_of[links.from_call[row]]), (int(links.to_call[row]), EventKind(links.to_event[row]))
        ends = runs[before].time_of((int(links.from_call[row]), EventKind(links.from_event[row])), times[before])
        if not matches.news[before].cancelled:
            bounds[int(train_of[event[0]])][event] = ends + int(links.duration[row])
    return [run.lag(matches.news[train], times[train], bounds[train]) for train, run in runs.items()]


def _by_train(instance: Instance, entries: Iterable[Entry]) -> defaultdict[TrainId, list[Entry]]:
    grouped = defaultdict(list)
    for each in entries:
        grouped[int(instance.calls.train[each.from_call if isinstance(each, Cancellation) else each.call])].append(each)
    return grouped


class _Run:
    """One train's events in running order."""

    def __init__(self, instance: Instance, train: TrainId) -> None:
        self.calls, table = instance.calls_of(train), instance.calls
        self._planned: dict[Event, int] = {}
        self._least: dict[Event, int] = {}
        """The least time from the train's first event."""
        least = 0
        for call in self.calls:
            for kind, time, step in (
                (EventKind.ARRIVAL, table.arrival[call], table.min_run[call]),
                (EventKind.DEPARTURE, table.departure[call], table.min_dwell[call]),
            ):
                if time != NONE:
                    least += int(step)
                    self._planned[call, kind], self._least[call, kind] = int(time), least
        self.start = min(self._planned.values())

    def source_delays(self, times: dict[Event, int]) -> Iterator[Delay]:
        for event, time, earliest in self._run(times):
            if time > earliest:
                yield Delay(*event, time - self._planned[event])

    def time_of(self, wanted: Event, times: dict[Event, int]) -> int:
        return next(max(time, earliest) for event, time, earliest in self._run(times) if event == wanted)

    def lag(self, news: TrainNews, times: dict[Event, int], bounds: dict[Event, int]) -> int:
        """`bounds` are what other trains allow."""
        bound = times | {event: max(time, times.get(event, time)) for event, time in bounds.items()}
        reached = {event: max(time, earliest) for event, time, earliest in self._run(bound)}
        return max((reached[event] - time for event, time, _ in self._run(times) if event in news.times), default=0)

    def _run(self, times: dict[Event, int]) -> Iterator[tuple[Event, int, int]]:
        """Each event, its time if that is later than planned, and the earliest that the events before it allow."""
        lead = self.start
        for event, planned in self._planned.items():
            time = max(times.get(event, planned), planned)
            yield event, time, max(planned, lead + self._least[event])
            lead = max(lead, time - self._least[event])

    def reconciled(self, news: TrainNews, now: int | None) -> dict[Event, int]:
        """Of two past times that no train could make, the later counts: it tells where the train is now."""
        times, lead = dict(news.times), LATEST_TIME
        for event in sorted((event for event, time in times.items() if now is not None and time < now), reverse=True):
            lead = min(lead, max(times[event], self._planned[event]) - self._least[event])
            times[event] = lead + self._least[event]
        return times

    def remembered(self, delays: Iterable[Delay], news: TrainNews, now: int | None) -> dict[Event, int]:
        """The times last known before the first new one. A stop that is no longer listed has been passed by now."""
        first, times = min(news.times, default=None), dict[Event, int]()
        for event, time in self._possible(delays, news):
            if first is None or event < first:
                time = min(time, now) if now is not None and _is_passed(event[0], news) else time
                times[event] = max(time, times.get(event, time))
        return times

    def confirmed(self, holds: Iterable[Delay], news: TrainNews) -> Iterator[Delay]:
        """A hold that was advised counts as carried out only as far as the feed leaves room for it."""
        for event, time in self._possible(holds, news):
            if time > self._planned[event]:
                yield Delay(*event, time - self._planned[event])

    def _possible(self, delays: Iterable[Delay], news: TrainNews) -> Iterator[tuple[Event, int]]:
        """Each delayed time, brought forward where the train could not otherwise meet its next prediction."""
        for delay in delays:
            if (event := (delay.call, delay.event)) in self._planned:
                time = self._planned[event] + delay.seconds
                if following := min((other for other in news.times if other >= event), default=None):
                    time = min(time, news.times[following] - self._least[following] + self._least[event])
                yield event, time


def _is_passed(call: CallId, news: TrainNews) -> bool:
    return news.first_listed is not None and call < news.first_listed
