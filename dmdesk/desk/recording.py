"""Keeping what a followed feed says about the past, so that the day can be reviewed."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dmdesk.common.errors import DeskError
from dmdesk.common.phrases import counted
from dmdesk.formats.realtime.news import Event
from dmdesk.formats.realtime.reading import LiveScenario
from dmdesk.formats.recorded import EARLIEST, LATEST
from dmdesk.model.arrays import NONE
from dmdesk.model.clock import LATEST_TIME, MINUTE
from dmdesk.model.instance import Instance
from dmdesk.model.record import DayRecord

CLOSE_ENOUGH = 2 * MINUTE
"""Many feeds drop a stop once it is passed. A prediction made at most so long before stands for what happened."""


class _Time(NamedTuple):
    time: int
    observed: bool


class Recording(NamedTuple):
    record: DayRecord
    summary: str


class Recorder:
    """Only the desk's thread may use it."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._times: dict[Event, _Time] = {}
        self._now = 0

    def take(self, live: LiveScenario) -> None:
        """Later news replaces earlier news, but a prediction never replaces an observed time."""
        self._times.update((event, _Time(time, True)) for event, time in live.recorded.items())
        if (now := live.scenario.now) is not None:
            self._now = now
            self._take_predictions(live.predicted, now)

    def _take_predictions(self, predicted: Mapping[Event, int], now: int) -> None:
        for event, time in predicted.items():
            if event in self._times and self._times[event].observed:
                continue
            if time <= now + CLOSE_ENOUGH:
                self._times[event] = _Time(time, False)
            else:
                self._times.pop(event, None)

    def recording(self) -> Recording:
        """What has happened so far to the trains of the timetable. Where times conflict, the later stop counts."""
        calls = self.instance.calls
        planned, times = (calls.arrival, calls.departure), np.full((2, len(calls)), NONE, np.int32)
        next_time: dict[int, int] = {}
        observed = 0
        for (call, kind), (time, is_observed) in sorted(self._times.items(), reverse=True):
            if call >= len(calls) or not (is_observed or time <= self._now):
                continue
            train = int(calls.train[call])
            if 0 <= time <= next_time.get(train, LATEST_TIME) and EARLIEST <= time - planned[kind][call] <= LATEST:
                times[kind, call] = next_time[train] = time
                observed += is_observed
        if not (count := int(np.count_nonzero(times != NONE))):
            raise DeskError("There is nothing to save yet: the feed has not shown any train arrive or leave.")
        summary = f"Saved {counted(count, 'time')} of {counted(len(next_time), 'train')}."
        if observed < count:
            summary += f" For {count - observed:,} of the times, the feed gave only a last prediction."
        return Recording(DayRecord(*times), summary)
