"""Where each train is at the clock's time."""

import numpy as np

from dmdesk.engine.plan import Plan
from dmdesk.model.arrays import NONE, CallId, EventId, Flags, Ints, TrainId, ints
from dmdesk.model.clock import MINUTE
from dmdesk.model.timetable import EventKind

_ABOUT_TO_START = 10 * MINUTE


class RunningTrains:
    """Without a current time, every train has all its stops ahead.

    Per event:
        ahead: passengers can board or alight, and it has yet to happen.
    Per train:
        next_event: the first of those, or NONE if its run is over.
        running: it is on its way, or about to start.
    """

    def __init__(self, plan: Plan) -> None:
        problem, network = plan.problem, plan.problem.network
        self.plan, self.now, count = plan, problem.scenario.now, len(problem.instance.trains)
        self.ahead: Flags = problem.serves & ~problem.cancelled & (plan.time >= (self.now or 0))
        self.next_event: Ints = np.full(count, NONE, np.int32)
        trains, first = np.unique(network.train[self.ahead], return_index=True)
        self.next_event[trains] = np.flatnonzero(self.ahead)[first]
        self.running: Flags = self.next_event != NONE
        if self.now is not None:
            due = ~problem.cancelled & (network.planned <= self.now + _ABOUT_TO_START)
            self.running &= np.bincount(network.train[due], minlength=count) > 0

    def events_of(self, train: TrainId) -> Ints:
        """Those that take place, in running order."""
        problem = self.plan.problem
        calls = ints(problem.instance.calls_of(train))
        events = np.column_stack([problem.network.arrival_of[calls], problem.network.departure_of[calls]]).ravel()
        events = events[events != NONE]
        return ints(events[problem.serves[events] & ~problem.cancelled[events]])

    def has_passed(self, call: CallId, kind: EventKind) -> bool:
        """A call that lacks such an event goes by its other one."""
        network = self.plan.problem.network
        event = network.event(call, kind)
        event = max(network.arrival_of[call], network.departure_of[call]) if event == NONE else event
        return bool(self.plan.time[event] < (self.now or 0))

    def preset(self, train: TrainId, pointed_at: EventId | None = None) -> EventId:
        """Where a delay is entered: at the event pointed at unless it has passed, or else at the train's next stop.

        NONE if the train's run is over. Without a clock, the next stop is its first arrival.
        """
        if pointed_at is not None and self.ahead[pointed_at]:
            return pointed_at
        if self.now is None and len(events := self.events_of(train)) > 1:
            return int(events[1])
        return int(self.next_event[train])

    def soonest(self) -> TrainId:
        """The train that stops or starts next. When the day is over, the one that ran last."""
        events, network = np.flatnonzero(self.ahead), self.plan.problem.network
        return int(network.train[events[self.plan.time[events].argmin()] if len(events) else -1])
