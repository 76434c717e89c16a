"""The groups that a plan makes late, reroutes or strands, and why."""

from collections.abc import Callable
from enum import IntEnum
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.blocked_line import stopped_trains
from dmdesk.analysis.causes import Causes
from dmdesk.analysis.listing import Column, Listing
from dmdesk.analysis.local import my_groups
from dmdesk.engine.plan import Plan
from dmdesk.engine.routes import Leg, Routes
from dmdesk.engine.routing import NO_ROUTE
from dmdesk.model.arrays import NONE, ConnectionId, EventId, Flags, Floats, GroupId, Ints, ints
from dmdesk.model.clock import MINUTE, minutes_text
from dmdesk.model.instance import Instance
from dmdesk.model.my_stations import EVERYWHERE, MyStations


class GroupOutcome(IntEnum):
    STRANDED = 0
    REROUTED = 1
    LATE = 2
    AS_PLANNED = 3
    OVERNIGHT = 4
    """Stranded with no route left that day, where the settings give that a delay of its own."""


class Reason(IntEnum):
    CANCELLED = 0
    SKIPPED_STOP = 1
    BROKEN_CONNECTION = 2
    FASTER_ROUTE = 3
    """The planned route works, but another arrives earlier."""
    HELD_TRAIN = 4
    """The last train would be less late if no train waited."""
    LATE_TRAIN = 5


OUTCOME_LABELS = {
    GroupOutcome.STRANDED: "Stranded",
    GroupOutcome.REROUTED: "Rerouted",
    GroupOutcome.LATE: "Late",
    GroupOutcome.AS_PLANNED: "As planned",
    GroupOutcome.OVERNIGHT: "No train left",
}
_BIN_EDGES = (5, 10, 15, 30, 60)


class Passengers:
    """One row per group that is late, rerouted or stranded, the one that loses the most passenger-minutes first.

    They start, change or end at `mine`. Given `groups`, it has those instead. They must have a planned route.
    """

    def __init__(self, plan: Plan, groups: Ints | None = None, mine: MyStations = EVERYWHERE) -> None:
        self.plan = plan
        passengers = plan.problem.groups.passengers
        if groups is None:
            groups = ints(np.flatnonzero(((plan.delay > 0) | plan.rerouted) & (passengers > 0) & my_groups(plan, mine)))
        lost = passengers[groups] * plan.delay[groups] / MINUTE
        order = np.argsort(-lost, kind="stable")
        self.group: Ints = groups[order]
        self.lost: Floats = lost[order]
        self.passengers: Floats = passengers[self.group]
        self.delay: Ints = plan.delay[self.group]
        cases = {
            GroupOutcome.OVERNIGHT: plan.without_route[self.group] & (plan.problem.settings.overnight is not None),
            GroupOutcome.STRANDED: plan.stranded[self.group],
            GroupOutcome.REROUTED: plan.rerouted[self.group],
            GroupOutcome.LATE: self.delay > 0,
        }
        self.outcome = ints(np.select(list(cases.values()), list(cases), GroupOutcome.AS_PLANNED))
        self.reason, self._subject = _reasons(plan, self.group)
        self._explained: dict[tuple[int, int], str] = {}

    def __len__(self) -> int:
        return len(self.group)

    def explanation(self, row: int) -> str:
        """The reason of a row, naming the train and the place."""
        if self.outcome.item(row) == GroupOutcome.AS_PLANNED:
            return ""
        key = self.reason.item(row), self._subject.item(row)
        if key not in self._explained:
            self._explained[key] = self._explain(Reason(key[0]), key[1])
        return self._explained[key]

    def listing(self) -> Listing:
        plan, group = self.plan, self.group
        instance, planned, actual = plan.problem.instance, plan.problem.baseline.routes, plan.routes
        demand, stations = instance.demand, instance.stations.name

        planned_trains, actual_trains = _trains_by_group(instance, planned), _trains_by_group(instance, actual)

        def new_route(row: int) -> str:
            if plan.keeps_route.item(each := group.item(row)):
                return ""
            return actual_trains(each) if plan.arrival.item(each) < NO_ROUTE else "No route"

        columns = (
            Column.names("From", demand.origin[group], stations),
            Column.names("To", demand.destination[group], stations),
            Column.times("Start", demand.start[group]),
            Column.passengers("Passengers", self.passengers),
            Column.minutes(
                "Delay",
                self.delay,
                "At the destination. A stranded group counts with the give-up time or the overnight delay",
            ).keyed("delay"),
            Column.passenger_delays("Passenger delay", self.lost, "Passengers times their delay"),
            Column.coded("Outcome", self.outcome, OUTCOME_LABELS),
            Column.sentences("Reason", self.reason * np.int64(1 << 32) + self._subject, self.explanation),
            Column.sentences(
                "Planned route",
                planned.board[planned.first_leg[group]],
                lambda row: planned_trains(group.item(row)),
            ).sparing(),
            Column.sentences("New route", self.outcome, new_route).sparing(),
        )
        return Listing(group, columns)

    @cached_property
    def _causes(self) -> Causes:
        return Causes(self.plan)

    def _explain(self, reason: Reason, subject: int) -> str:
        plan, instance = self.plan, self.plan.problem.instance
        if reason in (Reason.CANCELLED, Reason.SKIPPED_STOP):
            return words.not_served(plan.problem, subject)
        if reason == Reason.BROKEN_CONNECTION:
            arrival = int(plan.problem.network.feeder[subject])
            if blocked := self._at_blockage(arrival):
                feeder, train, station = words.connection_parts(plan.problem, subject)
                return (
                    f"{feeder} is {words.how_late(plan.lateness[arrival])}{blocked}, too late for {train} at {station}"
                )
            return words.decision(plan, subject)
        train, late = words.train_of(instance, subject), plan.lateness[subject]
        if reason == Reason.HELD_TRAIN:
            hold = self._causes.last_hold(subject)
            waits = words.decision(plan, hold)
            itself = instance.network.train[plan.problem.network.departure[hold]] == instance.network.train[subject]
            return waits if itself else f"{train} is delayed because {waits}"
        if reason == Reason.LATE_TRAIN:
            return f"{train} is {words.how_late(late)}{self._at_blockage(subject)}"
        return f"Another route is faster than {train}, which is {words.how_late(late)}{self._at_blockage(subject)}"

    def _at_blockage(self, arrival: EventId) -> str:
        """The words to add if a blocked line has stopped the train before it arrives late here."""
        network = self.plan.problem.network
        for each in stopped_trains(self.plan) if self.plan.lateness[arrival] > 0 else ():
            if each.train == network.train[arrival] and network.call[arrival] > each.call:
                return " beyond the blocked line" if each.ending else " after waiting for the blocked line"
        return ""


def _trains_by_group(instance: Instance, routes: Routes) -> Callable[[GroupId], str]:
    """A group's `words.trains_taken`. Many groups board the same train, and its text is made once."""

    @cache
    def ride(board: EventId, connection: ConnectionId) -> str:
        return words.trains_taken(instance, [Leg(board, NONE, connection)])

    def trains(group: GroupId) -> str:
        legs = slice(routes.first_leg.item(group), routes.first_leg.item(group + 1))
        return " → ".join(map(ride, routes.board[legs].tolist(), routes.connection[legs].tolist()))

    return trains


def _reasons(plan: Plan, groups: Ints) -> tuple[Ints, Ints]:
    """Per group a `Reason`, and the event or connection it is about: the first obstacle on the planned route."""
    problem, network, routes = plan.problem, plan.problem.network, plan.problem.baseline.routes
    subject = routes.last_event.copy()
    reason = np.where((plan.time > problem.no_wait_time)[subject], Reason.HELD_TRAIN, Reason.LATE_TRAIN)
    reason[~plan.keeps_route] = Reason.FASTER_ROUTE
    met_at = np.full(routes.group_count, network.event_count)

    def obstacle(kind: Reason, legs: Ints | Flags, at: Ints, about: Ints) -> None:
        """These legs fail at these events."""
        group, first = np.unique(routes.group[legs], return_index=True)
        sooner = at[first] < met_at[group]
        group, first = group[sooner], first[sooner]
        reason[group], subject[group], met_at[group] = kind, about[first], at[first]

    if problem.cancelled.any():
        cut = problem.off_plan[routes.group]
        leg, departure = routes.where(cut).runs(network)
        leg = ints(np.flatnonzero(cut))[leg]
        cancelled = problem.cancelled[departure]
        obstacle(Reason.CANCELLED, leg[cancelled], departure[cancelled], departure[cancelled])
    skipped = problem.baseline.serves & ~problem.serves & ~problem.cancelled
    if skipped.any():
        boards = (routes.connection != NONE) | (np.diff(routes.group, prepend=NONE) != 0)
        for event, on_platform in ((routes.board, boards), (routes.alight, np.append(boards[1:], True))):
            legs = on_platform & skipped[event]
            obstacle(Reason.SKIPPED_STOP, legs, event[legs], event[legs])
    broken = ~np.append(plan.usable | ~problem.exists, True)[routes.connection]
    obstacle(Reason.BROKEN_CONNECTION, broken, routes.board[broken], routes.connection[broken])
    return ints(reason[groups]), subject[groups]


class Journey(NamedTuple):
    title: str
    outcome: str
    reason: str
    planned: list[str]
    actual: list[str]


def journey(plan: Plan, group: GroupId) -> Journey:
    """One group's planned and new itinerary, fit to announce."""
    problem, instance = plan.problem, plan.problem.instance
    title = f"{words.group_name(instance, group)}, {words.passengers(instance.demand.passengers[group])}"
    if not problem.baseline.routed[group]:
        return Journey(title, "Left out of every figure", "The planned timetable has no route for this group", [], [])
    arrival = plan.arrival[group]
    if arrival >= NO_ROUTE:
        outcome = "Stranded, with no route to the destination"
        if problem.settings.overnight is not None:
            outcome = f"No train left today, which counts as {words.how_late(plan.delay[group])}"
    else:
        late = words.how_late(arrival - problem.groups.planned_arrival[group])
        verb = (
            "Stranded: arrives" if plan.stranded[group] else "Rerouted: arrives" if plan.rerouted[group] else "Arrives"
        )
        outcome = f"{verb} at {words.public_time(arrival)}, {late}"
    return Journey(
        title,
        outcome,
        Passengers(plan, ints([group])).explanation(0),
        words.itinerary(plan, problem.baseline.routes.legs(group), planned=True),
        words.itinerary(plan, plan.legs(group)),
    )


class Bin(NamedTuple):
    label: str
    passengers: float


def delay_histogram(plan: Plan) -> list[Bin]:
    """Passengers by their delay. A bin includes its lower end, and one of them ends at the punctuality threshold."""
    settings = plan.problem.settings
    inner = sorted(each for each in {settings.punctual_within, *(edge * MINUTE for edge in _BIN_EDGES)} if each > 1)
    edges = [*(edge for edge in inner if edge < settings.give_up), settings.give_up]
    labels = [
        "No delay",
        f"Under {words.duration(edges[0])}",
        *(f"{minutes_text(low)} to {words.duration(high)}" for low, high in pairwise(edges)),
        "Stranded",
    ]
    bins = np.searchsorted([1, *edges], plan.delay, "right")
    return list(map(Bin, labels, np.bincount(bins, plan.problem.groups.passengers, len(labels)).tolist()))
