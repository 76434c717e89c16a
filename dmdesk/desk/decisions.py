"""The connections that need a decision, the advice on each, and what the opposite choice would cost."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from enum import IntEnum

import numpy as np

from dmdesk.desk.listing import Column, Listing, connection_columns
from dmdesk.engine.plan import Plan
from dmdesk.engine.whatif import WhatIf
from dmdesk.model.arrays import ConnectionId, Flags, Floats, Ints, floats, ints
from dmdesk.model.override import Choice


class Advice(IntEnum):
    WAIT = 0
    """The train waits, and these are the last passengers it waits for."""
    COVERED = 1
    """The connection needs a wait, and the train waits longer than that for another feeder."""
    DEPART = 2
    SAFE = 3
    CANCELLED = 4
    """One of the trains does not run or does not stop there."""


ADVICE_LABELS = ("Wait", "Wait (shared)", "Depart", "No wait needed", "Cancelled")


def advice(plan: Plan, connections: Ints) -> Ints:
    """An `Advice` for each. It follows from the timetable alone, so plans that run alike give the same advice."""
    leaves = plan.time[plan.problem.network.departure[connections]]
    cases = {
        Advice.CANCELLED: ~plan.problem.exists[connections],
        Advice.DEPART: ~plan.usable[connections],
        Advice.SAFE: plan.wait_needed[connections] == 0,
        Advice.COVERED: plan.ready[connections] < leaves,
    }
    return ints(np.select(list(cases.values()), list(cases), Advice.WAIT))


def toggled(plan: Plan, connection: ConnectionId) -> Choice | None:
    """The override that reverses what a connection has now, or None if there is nothing to decide.

    An override turns into its opposite. Otherwise a connection that works thanks to a wait gets *depart*, even if the
    wait is for another feeder, and any other gets *wait*, which guarantees one that is safe so far.
    """
    problem = plan.problem
    if not problem.can_decide(connection):
        return None
    if connection in problem.choices:
        waits = problem.choices[connection] == Choice.WAIT
    else:
        waits = bool(plan.usable[connection] and plan.wait_needed[connection])
    return Choice.DEPART if waits else Choice.WAIT


def toggle_costs(plan: Plan, connections: Iterable[ConnectionId]) -> Iterator[tuple[ConnectionId, float]]:
    """The passenger-minutes that toggling each connection would add, with everyone rerouted.

    Each is worked out when asked for, so a caller cancels by asking no further. A closed connection is skipped.
    """
    trial = None
    for connection in map(int, connections):
        if choice := toggled(plan, connection):
            trial = trial or WhatIf(plan)
            yield connection, trial.cost_of(connection, choice)


def waiting_departures(plan: Plan) -> Ints:
    """The departures that wait for a feeder, by the time at which they would otherwise leave."""
    departures = np.flatnonzero(plan.hold > 0)
    return ints(departures[np.argsort(plan.unheld_time[departures], kind="stable")])


def rerouted_onto(plan: Plan) -> Floats:
    """Per connection: the passengers who take it although it is not on their planned route."""
    count = plan.problem.network.connection_count
    planned_group, planned = plan.problem.baseline.routes.changes
    group, taken = plan.routes.changes
    was, now = ~plan.keeps_route[planned_group], ~plan.keeps_route[group]
    group, taken = group[now], taken[now]
    new = ~np.isin(group * np.int64(count) + taken, planned_group[was] * np.int64(count) + planned[was])
    return floats(np.bincount(taken[new], plan.problem.groups.passengers[group[new]], count))


class Decisions:
    """One row per connection, by deadline.

    It has every connection with passengers that needs a wait or is broken, every one that sets the time of a
    departure, the overridden ones, and those in `keep`.

    Per row:
        deadline: when the train leaves unless it is told to wait.
        passengers: those who planned on the connection, and the `rerouted` ones who now take it.
        open: it can still be decided.
    """

    def __init__(self, plan: Plan, keep: Iterable[ConnectionId] = (), earlier: "Decisions | None" = None) -> None:
        """With `earlier`, this is a draft that borrows its rerouted passengers, and so need not trace any route."""
        self.plan = plan
        self._rerouted_onto: Floats = rerouted_onto(plan) if earlier is None else earlier._rerouted_onto
        problem, network = plan.problem, plan.problem.network
        planned, rerouted = problem.planned_flows.on_connection, self._rerouted_onto
        listed = ((plan.wait_needed > 0) | ~problem.exists) & ((planned > 0) | (rerouted > 0))
        listed[ints([*problem.choices, *keep])] = True
        held = np.flatnonzero(plan.held)
        listed[held[advice(plan, ints(held)) == Advice.WAIT]] = True

        found = np.flatnonzero(listed)
        departure = network.departure[found]
        order = np.lexsort((plan.ready[found], departure, plan.unheld_time[departure]))
        self.connection: Ints = ints(found[order])
        self.departure: Ints = departure[order]
        self.deadline: Ints = plan.unheld_time[self.departure]
        self.rerouted: Floats = rerouted[self.connection]
        self.passengers: Floats = planned[self.connection] + self.rerouted
        self.wait_needed: Ints = plan.wait_needed[self.connection]
        self.advice = advice(plan, self.connection)
        self.overridden: Flags = np.isin(self.connection, list(problem.choices))
        self.open: Flags = problem.exists[self.connection] & ~problem.departed[self.departure]

    def __len__(self) -> int:
        return len(self.connection)

    @property
    def most_urgent(self) -> ConnectionId | None:
        """The first for which a train must be told to wait, or else the first that can still be decided."""
        for rows in (self.open & (self.advice == Advice.WAIT), self.open):
            if rows.any():
                return int(self.connection[rows.argmax()])
        return None

    def listing(
        self, costs: Mapping[ConnectionId, float] | None = None, changed: Collection[ConnectionId] = ()
    ) -> Listing:
        """`costs` are those of `toggle_costs` so far. The `changed` connections are marked as such."""
        problem, costs = self.plan.problem, costs or {}
        cost = [costs.get(connection, np.nan) for connection in self.connection.tolist()]
        cancelled = self.advice == Advice.CANCELLED
        notes = {
            "Already left": problem.departed[self.departure],
            **{f"Override: {choice}": np.isin(self.connection, self._ordered_to(choice)) for choice in Choice},
            "Changed": np.isin(self.connection, list(changed)),
        }
        note = np.select(list(notes.values()), list(range(len(notes))), len(notes))
        columns = [
            Column.times("Decide by", self.deadline, "When the train leaves unless it is told to wait"),
            *connection_columns(problem.instance, self.connection),
            Column.passengers("Passengers", self.passengers, "Who planned this change, or is rerouted over it"),
            Column.minutes(
                "Wait needed", np.where(cancelled, np.nan, self.wait_needed), "How long the train must wait to keep it"
            ),
            Column.names(
                "Advice", self.advice, ADVICE_LABELS, "A shared wait is part of a longer one for another feeder"
            ),
            Column.passenger_delays(
                "Saves",
                cost,
                "The passenger delay that the opposite choice would add across the network, with everyone rerouted",
            ),
            Column.names("Note", note, (*notes, "")),
        ]
        if (now := problem.scenario.now) is not None:
            columns.insert(1, Column.minutes("Time left", np.where(self.open, self.deadline - now, np.nan)))
        return Listing(self.connection, tuple(columns))

    def _ordered_to(self, choice: Choice) -> list[ConnectionId]:
        return [connection for connection, order in self.plan.problem.choices.items() if order == choice]
