"""Why an event is late: the chain of causes back to a source delay."""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.precedence import in_the_way
from dmdesk.engine.disruptions import slowed_arrivals
from dmdesk.engine.plan import Plan
from dmdesk.model.arrays import NONE, ConnectionId, EventId
from dmdesk.model.network import ActivityKind
from dmdesk.model.scenario import ExtraTime, SlowSection


class CauseKind(IntEnum):
    RUNNING = 0
    """A late train carries its delay on."""
    SOURCE = 1
    HOLD = 2
    PAST_HOLD = 3
    HEADWAY = 4
    TURNAROUND = 5
    THROUGH = 6
    EXTRA_TIME = 7
    SLOW_SECTION = 8
    CANCELLED = 9
    TRACK = 10
    """Another train is in the way, or the line is blocked."""


class Cause(NamedTuple):
    kind: CauseKind
    event: EventId
    """The event that this makes late."""
    text: str
    connection: ConnectionId | None = None
    """The one that a hold is for."""


_LINKS = {
    ActivityKind.HEADWAY: CauseKind.HEADWAY,
    ActivityKind.TURNAROUND: CauseKind.TURNAROUND,
    ActivityKind.THROUGH: CauseKind.THROUGH,
}


class Causes:
    """The causes of delay in a plan.

    If several give the same time, a source delay comes first, then the train's own.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        activities = plan.problem.activities
        binding = np.flatnonzero(plan.time[activities.tail] + activities.duration == plan.time[activities.head])
        binding = binding[np.argsort(activities.kind[binding], kind="stable")]  # the last one written wins
        self._activity = np.full(len(plan.time), NONE, np.int32)
        self._activity[activities.head[binding]] = binding

    def chain(self, event: EventId) -> list[Cause]:
        """From the source to the event, with a stretch of plain running as one step. Empty for an event on time."""
        plan = self.plan
        if plan.problem.cancelled[event]:
            return [Cause(CauseKind.CANCELLED, event, words.event(plan, event))]
        causes = []
        for kind, late, before in self._steps_back(event):
            connection = plan.awaited(late) if kind == CauseKind.HOLD else None
            causes.append(Cause(kind, int(late), self._text(kind, late, before), connection))
        return causes[::-1]

    def last_hold(self, event: EventId) -> ConnectionId:
        """The connection of the last hold in the event's chain, which must have one."""
        return self.plan.awaited(next(late for kind, late, _ in self._steps_back(event) if kind == CauseKind.HOLD))

    def _steps_back(self, event: EventId) -> Iterator[tuple[CauseKind, EventId, EventId]]:
        """Each cause, with the event that it makes late and the event before."""
        event = self.plan.problem.network.leader[event]
        while event != NONE and self.plan.lateness[event] > 0:
            kind, before = self._step(event)
            while kind == CauseKind.RUNNING and (earlier := self._step(before))[0] == CauseKind.RUNNING:
                before = earlier[1]
            yield kind, event, before
            event = before

    def _step(self, event: EventId) -> tuple[CauseKind, EventId]:
        """What sets the time of a late event, and the event that this depends on."""
        plan, problem = self.plan, self.plan.problem
        if plan.hold[event]:
            awaited = plan.awaited(event)  # a wait that runs to its limit is a source: the feeder does not set the time
            return CauseKind.HOLD, problem.network.feeder[awaited] if plan.usable[awaited] else NONE
        if plan.lateness[event] == problem.source_delay[event]:
            turns = problem.turns
            sets_time = plan.time[turns.tail] + turns.duration == plan.time[event]
            if len(vehicle := turns.tail[(turns.head == event) & sets_time]):
                return CauseKind.TURNAROUND, int(vehicle[0])
            return CauseKind.SOURCE, NONE
        if obstruction := in_the_way(plan, event):
            is_on_time = obstruction.precedence and not plan.lateness[obstruction.event]
            return CauseKind.TRACK, self._own_event_before(event) if is_on_time else obstruction.event
        activity = self._activity[event]
        if activity == NONE:
            return CauseKind.PAST_HOLD, NONE
        kind, before = ActivityKind(problem.activities.kind[activity]), problem.activities.tail[activity]
        if (
            kind == ActivityKind.THROUGH
            and problem.extra_time[event]
            and problem.network.is_coupled[[before, event]].any()
        ):
            kind = ActivityKind.DWELL
        if kind in _LINKS:
            return _LINKS[kind], before
        if not problem.extra_time[event]:
            return CauseKind.RUNNING, before
        slowed = any(isinstance(each, SlowSection) for each in self._extras(event))
        return CauseKind.SLOW_SECTION if slowed else CauseKind.EXTRA_TIME, before

    def _own_event_before(self, event: EventId) -> EventId:
        """A train that waits for a punctual one has missed its turn, so its own delay is the cause."""
        network = self.plan.problem.network
        call = network.call[event]
        return int(network.arrival_of[call] if network.is_departure[event] else network.departure_of[call - 1])

    def _extras(self, event: EventId) -> list[ExtraTime | SlowSection]:
        instance = self.plan.problem.instance
        portions = np.flatnonzero(instance.network.leader == event)
        return [
            each
            for each in self.plan.problem.scenario.disruptions
            if (isinstance(each, ExtraTime) and instance.network.event(each.call, each.event) in portions)
            or (isinstance(each, SlowSection) and event in slowed_arrivals(instance, each))
        ]

    def _obstruction(self, event: EventId) -> str:
        instance, found = self.plan.problem.instance, in_the_way(self.plan, event)
        assert found
        waiting = f"after waiting {words.duration(found.seconds)} at {instance.stations.name[found.station]}"
        if not found.precedence:
            return f"{waiting} for the blocked line to open"
        other = instance.trains.name[found.precedence.train]
        if found.precedence.crossing is not None:
            return f"{waiting} for {other} to clear the single track"
        return f"losing {words.duration(found.seconds)} behind {other} at {instance.stations.name[found.station]}"

    def _text(self, kind: CauseKind, event: EventId, before: EventId) -> str:
        plan, instance = self.plan, self.plan.problem.instance
        effect = words.event(plan, event)
        match kind:
            case CauseKind.SOURCE:
                return f"{effect} (source delay)"
            case CauseKind.TRACK:
                return f"{effect}, {self._obstruction(event)}"
            case CauseKind.PAST_HOLD if plan.problem.traffic and not plan.problem.past_hold[event]:
                return f"{effect}, because it has had to wait for the track"
            case CauseKind.PAST_HOLD:
                return f"{effect}, because it has already been held"
            case CauseKind.HOLD:
                feeder = words.connection_parts(plan.problem, plan.awaited(event))[0]
                return f"{effect}, after waiting {words.duration(plan.hold[event])} for {feeder}"
            case CauseKind.HEADWAY:
                return f"{effect}, keeping its distance behind {words.train_of(instance, before)}"
            case CauseKind.TURNAROUND:
                return f"{effect}, because its vehicle comes from {words.train_of(instance, before)}"
            case CauseKind.THROUGH:
                return f"{effect}, as the continuation of {words.train_of(instance, before)}"
            case CauseKind.RUNNING:
                gained = plan.lateness[before] - plan.lateness[event]
                if gained < 0:
                    return f"{effect}, having lost {words.duration(-gained)} on the way"
                return f"{effect}, having made up {words.duration(gained)}" if gained else effect
        return ". ".join([*(words.disruption(instance, each) for each in self._extras(event)), effect])
