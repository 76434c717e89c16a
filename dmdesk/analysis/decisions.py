"""The connections that need a decision, the advice on each, and what the opposite choice would cost."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from enum import Enum, IntEnum, auto

import numpy as np

from dmdesk.analysis.changing import changing_at, has_only_a_draft, rerouted_onto
from dmdesk.analysis.listing import Column, Listing, connection_columns
from dmdesk.analysis.orders import in_case, limits_of, misses_limit, prospects, refuse_circle
from dmdesk.engine.plan import Plan
from dmdesk.engine.propagation import Deadlock
from dmdesk.engine.whatif import WhatIf
from dmdesk.model.arrays import ConnectionId, Flags, Floats, Ints, floats, ints
from dmdesk.model.my_stations import EVERYWHERE, MyStations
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
    WAITED = 5
    """The train has already waited for these passengers."""


class Note(Enum):
    """A remark beside the advice."""

    TRAIN_DOES_NOT_CALL = auto()
    FEEDER_DOES_NOT_CALL = auto()
    CARRIED_OUT = auto()
    ALREADY_LEFT = auto()
    MISSES_LIMIT = auto()
    WAIT_HAS_GROWN = auto()
    AGAINST_ADVICE = auto()
    AS_ADVISED = auto()
    CHANGED = auto()
    ON_AVERAGE = auto()


ADVICE_LABELS = {
    Advice.WAIT: "Wait",
    Advice.COVERED: "Wait (shared)",
    Advice.DEPART: "Depart",
    Advice.SAFE: "No wait needed",
    Advice.CANCELLED: "No connection",
    Advice.WAITED: "Waited",
}
OVERRIDE_LABELS = {choice: f"Override: {choice}" for choice in (Choice.WAIT, Choice.DEPART)}
NOT_SOLVED = "not_solved"
"""Stands in the place of the advice while no method has seen the plan."""
IN_CASE = "in_case"
"""Stands in the place of the advice where a connection needs no wait in the forecast, and has an order anyway."""
NOTE_LABELS = {
    Note.TRAIN_DOES_NOT_CALL: "Train does not call",
    Note.FEEDER_DOES_NOT_CALL: "Feeder does not call",
    Note.CARRIED_OUT: "Override carried out",
    Note.ALREADY_LEFT: "Already left",
    Note.MISSES_LIMIT: "Misses the limit",
    Note.WAIT_HAS_GROWN: "Wait has grown",
    Note.AGAINST_ADVICE: "Against the advice",
    Note.AS_ADVISED: "As advised",
    Note.CHANGED: "Changed",
    Note.ON_AVERAGE: "Saves on average",
}
_LEAST_SAVING = 1.0
"""In passenger-minutes. An order that saves less in the central forecast has been given for the surprises."""


def advice(plan: Plan, connections: Ints) -> Ints:
    """An `Advice` for each. It follows from the timetable alone, so plans that run alike give the same advice."""
    leaves = plan.time[plan.problem.network.departure[connections]]
    cases = {
        Advice.CANCELLED: ~plan.problem.exists[connections],
        Advice.DEPART: ~plan.usable[connections],
        Advice.WAITED: plan.waited_for[connections] > 0,
        Advice.SAFE: plan.wait_needed[connections] == 0,
        Advice.COVERED: plan.ready[connections] < leaves,
    }
    return ints(np.select(list(cases.values()), list(cases), Advice.WAIT))


def toggled(plan: Plan, connection: ConnectionId) -> Choice | None:
    """The override that reverses what a connection has now, or None if there is nothing to decide.

    An override turns into its opposite. Otherwise a connection that works thanks to a wait gets *depart*, even if the
    wait is for another feeder, and any other gets *wait*, which guarantees one that is safe so far. One that
    is safe and has an order already gets *depart*.
    """
    problem = plan.problem
    if not problem.can_decide(connection):
        return None
    if connection in problem.choices:
        waits = problem.choices[connection] == Choice.WAIT
    else:
        waits = bool(plan.usable[connection] and (plan.wait_needed[connection] or in_case(plan, ints([connection]))[0]))
    return Choice.DEPART if waits else Choice.WAIT


def toggle_costs(
    plan: Plan, connections: Iterable[ConnectionId], trial: WhatIf | None = None
) -> Iterator[tuple[ConnectionId, float]]:
    """The passenger-minutes that toggling each connection would add, with everyone rerouted.

    It is infinite for a wait that would make trains wait for each other.
    Each is worked out when asked for, so a caller cancels by asking no further. A closed connection is skipped.
    """
    for connection in map(int, connections):
        if choice := toggled(plan, connection):
            trial = trial or WhatIf(plan)
            try:
                if choice == Choice.WAIT:
                    refuse_circle(plan, connection)
                cost = trial.cost_of(connection, choice)
            except Deadlock:
                cost = np.inf
            yield connection, cost


def waiting_departures(plan: Plan) -> Ints:
    """The departures that wait for a feeder, by the time at which they would otherwise leave."""
    departures = np.flatnonzero(plan.hold > 0)
    return ints(departures[np.argsort(plan.unheld_time[departures], kind="stable")])


def trains_held_earlier(plan: Plan) -> int:
    """The number of trains that waited before the current time. The plan's figures count only later holds."""
    return len(set(plan.problem.network.train[plan.waited > 0].tolist()))


class Decisions:
    """One row per connection, by deadline.

    It has every connection with passengers that needs a wait, has had one or is broken, every one that sets the time
    of a departure or has an order, the overridden ones, and those in `keep`. Given `mine`, it has only those
    at these stations.

    Per row:
        deadline: when the train leaves unless it is told to wait.
        passengers: those who planned on the connection, and the `rerouted` ones who now take it.
        open: it can still be decided.
        ordered: it has an order, and `in_case` if that is for a feeder that is in time as forecast.
    """

    def __init__(
        self,
        plan: Plan,
        keep: Iterable[ConnectionId] = (),
        draft_will_do: bool = False,
        mine: MyStations = EVERYWHERE,
    ) -> None:
        self.plan = plan
        problem, network = plan.problem, plan.problem.network
        self.is_draft = draft_will_do and has_only_a_draft(plan)
        """Its rerouted passengers are those of the plan before."""
        planned, rerouted = problem.planned_flows.on_connection, rerouted_onto(plan, draft_will_do)
        wait = plan.wait_needed + plan.waited_for
        listed = ((wait > 0) | ~problem.exists) & ((planned > 0) | (rerouted > 0))
        ordered = list(prospects(plan).ordered)
        listed[ints([*problem.choices, *keep, *ordered])] = True
        held = np.flatnonzero(plan.held)
        listed[held[advice(plan, ints(held)) == Advice.WAIT]] = True

        past = np.flatnonzero(plan.waited_for)
        listed[past[plan.ready[past] == plan.time[network.departure[past]]]] = True
        found = np.flatnonzero(listed)
        found = found[mine.include(problem.instance.stations, network.station[network.departure[found]])]
        departure = network.departure[found]
        order = np.lexsort((plan.ready[found], departure, plan.deadline[departure]))
        self.connection: Ints = ints(found[order])
        self.departure: Ints = departure[order]
        self.deadline: Ints = plan.deadline[self.departure]
        self.passengers, as_planned = changing_at(plan, self.connection, draft_will_do)
        self.rerouted: Floats = self.passengers - as_planned
        self.wait_needed: Ints = wait[self.connection]
        self.advice = advice(plan, self.connection)
        self.ordered: Flags = np.isin(self.connection, ordered)
        self.in_case = in_case(plan, self.connection)
        self.overridden: Flags = np.isin(self.connection, list(problem.choices))
        self.open: Flags = problem.exists[self.connection] & ~problem.departed[self.departure]

    def __len__(self) -> int:
        return len(self.connection)

    def saving_on_average(self, costs: Mapping[ConnectionId, float]) -> Flags:
        """The advised orders that pay only when surprises are allowed for. The list gives their average saving."""
        central = floats([costs.get(connection, np.nan) for connection in self.connection.tolist()])
        advised = self.ordered & ~self.overridden & self.plan.usable[self.connection] & self.plan.problem.is_uncertain
        return self.in_case | (advised & (central < _LEAST_SAVING))

    def listing(
        self,
        costs: Mapping[ConnectionId, float] | None = None,
        changed: Collection[ConnectionId] = (),
        solver_plan: Plan | None = None,
        advised: bool = True,
        grown: Collection[ConnectionId] = (),
    ) -> Listing:
        """`costs` are those of `toggle_costs` so far. The `changed` and `grown` connections are marked.

        An override takes the place of the advice, and its note says whether it goes against `solver_plan`.
        Unless `advised`, no method has seen the plan yet, and its departures are no advice.
        """
        problem, costs = self.plan.problem, costs or {}
        cost = [costs.get(connection, np.nan) for connection in self.connection.tolist()]
        leave_by, orders = limits_of(self.plan, self.connection), prospects(self.plan).orders
        on_average = self.saving_on_average(costs)
        for row in np.flatnonzero(on_average).tolist():
            order = orders.get(int(self.connection[row]))
            cost[row] = order.saves if order else np.nan
        cancelled, is_changed = self.advice == Advice.CANCELLED, np.isin(self.connection, list(changed))
        in_place = [
            *(np.isin(self.connection, self._overridden_with(choice)) for choice in OVERRIDE_LABELS),
            (self.advice == Advice.DEPART) & (not advised),
            self.in_case,
        ]
        others = {NOT_SOLVED: "Not solved yet", IN_CASE: "Wait if late"}
        labels = dict([*ADVICE_LABELS.items(), *OVERRIDE_LABELS.items(), *others.items()])
        cases = [self.open & rows for rows in in_place]
        advised_as = np.where((self.advice == Advice.WAIT) & ~self.ordered, Advice.COVERED, self.advice)
        shown = np.select(cases, list(range(len(ADVICE_LABELS), len(labels))), advised_as)
        compared = self.overridden & (solver_plan is not None)
        own, feeder = solver_plan or self.plan, problem.network.feeder[self.connection]
        makes_it = own.time[feeder] + problem.network.min_transfer[self.connection] <= own.time[self.departure]
        differs = (makes_it & ~cancelled) != self.plan.usable[self.connection]
        notes = {
            Note.TRAIN_DOES_NOT_CALL: ~problem.serves[self.departure],
            Note.FEEDER_DOES_NOT_CALL: cancelled,
            Note.CARRIED_OUT: np.isin(self.connection, problem.carried_out),
            Note.ALREADY_LEFT: problem.departed[self.departure],
            Note.MISSES_LIMIT: misses_limit(self.plan, self.connection),
            Note.WAIT_HAS_GROWN: np.isin(self.connection, list(grown)),
            Note.AGAINST_ADVICE: compared & differs,
            Note.AS_ADVISED: compared,
            Note.ON_AVERAGE: on_average & ~self.in_case,
            Note.CHANGED: is_changed,
        }
        note = np.select(list(notes.values()), list(range(len(notes))), len(notes))
        columns = [
            Column.times("Decide by", self.deadline, "When the train leaves unless it is told to wait").keyed(
                "deadline"
            ),
            *connection_columns(problem, self.connection),
            Column.passengers("Passengers", self.passengers, "Who planned this change, or is rerouted over it").keyed(
                "passengers"
            ),
            Column.minutes(
                "Wait needed", np.where(cancelled, np.nan, self.wait_needed), "How long the train must wait to keep it"
            ).keyed("wait"),
            Column.coded(
                "Advice",
                shown,
                labels,
                "A shared wait comes with the order for another feeder. Wait if late: no wait is expected",
            ).keyed("advice"),
            Column.times(
                "Leave by", leave_by, "The train leaves when the passengers are aboard, and at this time without them"
            ).keyed("leave_by"),
            Column.passenger_delays(
                "Saves",
                cost,
                "The passenger delay that the opposite choice would add across the network, with everyone rerouted. "
                "For Wait if late, and for a wait that saves nothing as forecast, it is the average over the ways in "
                "which the delays may develop",
            ).keyed("saves"),
            Column.coded("Note", note, {each: NOTE_LABELS[each] for each in notes} | {None: ""}).keyed("note"),
        ]
        if (now := problem.scenario.now) is not None:
            columns.insert(
                1, Column.minutes("Time left", np.where(self.open, self.deadline - now, np.nan)).keyed("time_left")
            )
        return Listing(self.connection, tuple(columns))

    def _overridden_with(self, choice: Choice) -> list[ConnectionId]:
        return [connection for connection, chosen in self.plan.problem.choices.items() if chosen == choice]
