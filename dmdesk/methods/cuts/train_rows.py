"""The times of the events as columns, and the rows that hold for the timetable of every plan: (C2)-(C5)."""

from collections import defaultdict

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.graph import NEVER
from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import propagate
from dmdesk.engine.routing import NO_ROUTE
from dmdesk.methods.cuts.lazy_program import Chain, LazyProgram
from dmdesk.methods.mip.causes import waiting_arcs
from dmdesk.methods.mip.variables import ONE, ZERO
from dmdesk.model.arrays import NONE, EventId, Flags, Floats, Ints, bucket, ints

_UNLIMITED = NO_ROUTE // 2


class TrainRows:
    """Every plan's times lie from `low` to `high`, and are multiples of one tick."""

    def __init__(self, problem: Problem, program: LazyProgram, most_later: int | None) -> None:
        """With `most_later`, only for the plans that make no event later than it must be by more than that."""
        self._problem, self._program, timing = problem, program, problem.timing
        self._arcs = arcs = waiting_arcs(timing, problem.holdable)
        self._is_activity = np.arange(len(arcs.tail)) < len(timing.tail)
        self._is_fixed = np.append(np.ones(len(timing.tail), np.bool_), problem.forced[problem.holdable])
        self._first_arc, self._into = bucket(arcs.head, len(timing.planned))
        limits = arcs.limit[arcs.limit < NEVER]
        self._tick = int(np.gcd.reduce(np.concatenate([timing.earliest, arcs.duration, limits]))) or 1
        free = problem.holdable & ~problem.forced
        self._longest = np.zeros_like(timing.planned)
        np.maximum.at(self._longest, timing.departure[free], timing.longest_hold[free])
        self.low = propagate(timing, problem.forced)[0]
        self.high = self._latest_times(NEVER if most_later is None else most_later)

        train, call = problem.network.train, problem.network.call
        own = self._is_activity & (train[arcs.tail] == train[arcs.head]) & (call[arcs.head] - call[arcs.tail] <= 1)
        self._before, self._after = (np.full(len(self.low), NONE) for _ in range(2))
        self._before[arcs.head[own]] = self._after[arcs.tail[own]] = np.flatnonzero(own)
        self._chains: dict[EventId, Chain] = defaultdict(Chain)
        self._columns: dict[tuple[EventId, int], int] = {}
        self._unlinked: list[tuple[EventId, int]] = []
        self._orders: dict[EventId, int] = {}

    def at_least(self, event: EventId, time: int) -> int:
        """The column that says that an event is at this time or later. `link_along_trains` must follow."""
        time = -(-int(time) // self._tick) * self._tick
        if time <= self.low[event]:
            return ONE
        if time > min(self.high[event], _UNLIMITED):
            return ZERO
        if (event, time) not in self._columns:
            self._columns[event, time] = self._program.add_step(self._chains[event], time)
            self._unlinked.append((event, time))
        return self._columns[event, time]

    def link_along_trains(self, control: TaskControl) -> None:
        """Tie each new column to those of the same train's other events, which is nearly always needed."""
        arcs = self._arcs
        while self._unlinked and not control.stopped:
            event, time = self._unlinked.pop()
            if (after := self._after[event]) != NONE:
                self._add_precedence(after, time)
            if (before := self._before[event]) != NONE:
                self.at_least(int(arcs.tail[before]), time - arcs.duration[before])
            into = self._arcs_into(event)
            if self._is_activity[into].sum() == (before != NONE):
                if len(into) == (before != NONE):
                    self._add_cause(event, time, NEVER)
                else:
                    self._add_order(event, time)

    def timetable(self, values: Floats, least: float) -> Ints:
        """Each event at its last step whose column is above `least`."""
        time = self.low.copy()
        event, step = ints(list(self._columns)).reshape(-1, 2).T
        reached = np.append(values, np.zeros(len(self._program.cost)))[list(self._columns.values())] > least
        np.maximum.at(time, event[reached], step[reached])
        return time

    def fill_in(self, values: Floats, time: Ints, waits: Flags) -> None:
        """Set the columns to a plan's timetable."""
        for (event, step), column in self._columns.items():
            values[column] = time[event] >= step
        for event, column in self._orders.items():
            values[column] = waits[event]

    def held_in(self, time: Ints) -> Flags:
        """The connections that explain the waits of a timetable."""
        timing = self._problem.timing
        until = np.minimum(time[timing.feeder] + timing.min_transfer, timing.leave_by)
        return (until == time[timing.departure]) & (until > self._unheld(time)[timing.departure])

    def add_broken_by(self, time: Ints) -> None:
        """Add the rows that a timetable breaks if it is no plan's, and those that count its orders."""
        arcs, unheld = self._arcs, self._unheld(time)
        ends = np.minimum(time[arcs.tail] + arcs.duration, arcs.limit)
        for arc in np.flatnonzero(self._is_fixed & (ends > time[arcs.head])).tolist():
            self._add_precedence(arc, time[arcs.tail[arc]])
        for event in np.flatnonzero(time > unheld).tolist():
            into, now = self._arcs_into(event), int(time[event])
            self._add_order(event, now)
            if now > self.low[event] and now not in ends[into]:
                earlier, later = ends[into][ends[into] < now], ends[into][ends[into] > now]
                self._add_cause(event, int(earlier.max(initial=self.low[event])) + 1, int(later.min(initial=NEVER)))
            if now - unheld[event] > self._longest[event] and now > self.low[event]:
                self._add_longest_hold(event, now)

    def _latest_times(self, most_later: int) -> Ints:
        arcs, high = self._arcs, np.full(len(self.low), NEVER, np.int64)
        for event in range(len(high)):
            fixed = self._arcs_into(event)
            fixed = fixed[self._is_fixed[fixed]]
            ends = np.minimum(high[arcs.tail[fixed]] + arcs.duration[fixed], arcs.limit[fixed])
            latest = ends.max(initial=self.low[event]) + self._longest[event]
            high[event] = min(latest, self.low[event] + most_later, NEVER)
        return ints(high)

    def _unheld(self, time: Ints) -> Ints:
        timing, unheld = self._problem.timing, self._problem.timing.earliest.copy()
        np.maximum.at(unheld, self._arcs.head[self._is_activity], time[timing.tail] + timing.duration)
        return unheld

    def _arcs_into(self, event: EventId) -> Ints:
        return self._into[self._first_arc[event] : self._first_arc[event + 1]]

    def _end_from(self, arcs: Ints, time: int) -> list[int]:
        """For each of these arcs, the column that says that it ends at this time or later."""
        arcs = arcs[self._arcs.limit[arcs] >= time]
        tails, times = self._arcs.tail[arcs].tolist(), (time - self._arcs.duration[arcs]).tolist()
        return [self.at_least(*each) for each in zip(tails, times, strict=True)]

    def _add_precedence(self, arc: int, time: int) -> None:
        """(C2): the head of an activity or of a forced hold is late if its tail is."""
        tail, head, duration, limit = (int(column[arc]) for column in self._arcs)
        self._program.at_most([self.at_least(tail, time)], [self.at_least(head, min(time + duration, limit))])

    def _add_cause(self, event: EventId, first: int, stop: int) -> None:
        """(C3): an event is in a period only if an activity or a hold ends in it."""
        into = self._arcs_into(event)
        into = into[
            self.low[self._arcs.tail[into]] + self._arcs.duration[into] < np.where(self._is_fixed[into], NEVER, stop)
        ]
        self._program.at_most(
            [self.at_least(event, first), *self._end_from(into, stop)],
            [self.at_least(event, stop), *self._end_from(into, first)],
        )

    def _add_order(self, event: EventId, time: int) -> None:
        """(C4): a departure that is later than all its activities end costs an order."""
        if cost := self._problem.settings.hold_cost:
            if event not in self._orders:
                self._orders[event] = self._program.add_column(cost)
            into = self._arcs_into(event)
            causes = self._end_from(into[self._is_activity[into]], time)
            self._program.at_most([self.at_least(event, time)], [self._orders[event], *causes])

    def _add_longest_hold(self, event: EventId, time: int) -> None:
        """(C5): a departure is at most the longest hold later than its activities end, unless an override says so."""
        into, from_then = self._arcs_into(event), time - int(self._longest[event])
        activities, forced = into[self._is_activity[into]], into[self._is_fixed[into] & ~self._is_activity[into]]
        causes = [*self._end_from(activities, from_then), *self._end_from(forced, time)]
        self._program.at_most([self.at_least(event, time)], causes)
