"""One connection, decided both ways, on real rerouted figures."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.alternatives import Alternatives
from dmdesk.analysis.causes import Cause, Causes
from dmdesk.analysis.changing import changing_at
from dmdesk.analysis.listing import Column, Listing, connection_columns
from dmdesk.analysis.orders import in_case, misses_limit, prospects, refuse_circle
from dmdesk.analysis.telling import Telling, telling_of
from dmdesk.common.phrases import listed
from dmdesk.engine.plan import Plan
from dmdesk.engine.propagation import Deadlock
from dmdesk.model.arrays import NONE, ConnectionId, EventId, Flags, Floats, ints
from dmdesk.model.clock import MINUTE, clock_text
from dmdesk.model.network import CallPair
from dmdesk.model.override import Choice


class Row(NamedTuple):
    label: str
    wait: str
    depart: str


@dataclass(frozen=True, eq=False)
class Inspection:
    connection: ConnectionId
    wait: Plan
    """The plan if the train waits and every other decision stays, as `depart` is if it does not."""
    depart: Plan
    title: str
    subtitle: str
    verdict: str
    notes: list[str]
    """What else an override here does, or why it does nothing."""
    rows: list[Row]
    basis: str
    """Which other orders the figures count on. Empty where that makes no difference."""
    destinations: Listing
    """Who gains and who loses by waiting, with a row per station."""
    broken_by_waiting: Listing
    broken_by_departing: Listing
    announcements: list[str]
    """For the feeder's passengers, if the train departs."""
    causes: list[Cause]
    """Why the feeder is late."""

    @property
    def calls(self) -> CallPair:
        return self.depart.problem.network.calls_joined(self.connection)

    @property
    def saving(self) -> float:
        """The passenger-minutes that waiting saves. Negative where departing is better."""
        return self.depart.total_delay - self.wait.total_delay


def inspect(plan: Plan, connection: ConnectionId) -> Inspection:
    problem, network = plan.problem, plan.problem.network
    depart, refusal = plan.with_choice(connection, Choice.DEPART), ""
    try:
        refuse_circle(plan, connection)
        wait = plan.with_choice(connection, Choice.WAIT)
    except Deadlock as circle:
        wait, refusal = depart, f"It cannot wait, because {circle}."
    passengers = np.maximum(problem.planned_flows.on_connection, plan.flows.on_connection)
    others = (passengers > 0) & (np.arange(network.connection_count) != connection)
    by_waiting, by_departing = others & depart.usable & ~wait.usable, others & wait.usable & ~depart.usable
    broken = not depart.usable[connection]
    changing, planned = (float(each[0]) for each in changing_at(plan, ints([connection])))
    counts = [f"{words.planned_and_rerouted(changing, planned)}."] * (changing - planned > 1e-9)
    others_broken = int(by_waiting.sum()), int(by_departing.sum())
    return Inspection(
        connection,
        wait,
        depart,
        title=_title(plan, connection),
        subtitle=_subtitle(plan, connection),
        verdict=refusal
        or _about_the_order(plan, connection)
        or _verdict(connection, wait, depart) + _why_all_the_same(plan, connection, wait, depart),
        notes=_platforms(plan, connection) + counts + _notes(connection, wait, depart, by_departing),
        rows=[] if refusal else _rows(connection, wait, depart, changing, *others_broken),
        basis=_basis(plan, connection, wait, depart, bool(by_waiting.any())),
        destinations=gains_by_destination(wait, depart, "if the train waits", "if it departs"),
        broken_by_waiting=_connections(wait, by_waiting, passengers),
        broken_by_departing=_connections(depart, by_departing, passengers),
        announcements=Alternatives(depart, ints([connection])).announcements(connection) if broken else [],
        causes=Causes(plan).chain(network.feeder[connection]),
    )


def _title(plan: Plan, connection: ConnectionId) -> str:
    problem, departure = plan.problem, plan.problem.network.departure[connection]
    station, deadline = words.station_of(problem.instance, departure), plan.deadline[departure]
    if not problem.can_decide(connection):
        return f"{station}, {clock_text(deadline)}"
    left = "" if problem.scenario.now is None else f" (in {words.duration(deadline - problem.scenario.now)})"
    return f"{station}, decide by {clock_text(deadline)}{left}"


def _subtitle(plan: Plan, connection: ConnectionId) -> str:
    network, needed = plan.problem.network, plan.wait_needed[connection]

    def named(event: EventId, late: int) -> str:
        """A train without a number also gets the time by which orders name it."""
        name = words.whole_train(plan.problem.instance, event)
        here = "" if words.has_number(name) else f"the {words.public_time(network.planned[event])}"
        remarks = ", ".join(filter(None, [here, words.lateness(late) if late else ""]))
        return f"{name} ({remarks})" if remarks else name

    feeder = network.feeder[connection]
    trains = f"{named(feeder, plan.lateness[feeder])} → {named(network.departure[connection], 0)}"
    if not plan.problem.exists[connection] or plan.waited_for[connection]:
        return trains
    return f"{trains}, needs {words.duration(needed) if needed else 'no wait'}"


def _about_the_order(plan: Plan, connection: ConnectionId) -> str:
    """Where the order does not simply keep the connection."""
    if in_case(plan, ints([connection]))[0]:
        return "No wait is expected. The order is in case the feeder is later."
    if misses_limit(plan, ints([connection]))[0]:
        return f"They are ready at {clock_text(plan.ready[connection])}. Choose Wait for a later limit, or Depart."
    return ""


def _verdict(connection: ConnectionId, wait: Plan, depart: Plan) -> str:
    if not wait.problem.can_decide(connection):
        return f"Nothing to decide: {words.why_closed(wait.problem, connection)}."
    if not wait.wait_needed[connection]:
        return "Passengers make this connection without a wait."
    saving = depart.total_delay - wait.total_delay
    if abs(saving) < words.NEGLIGIBLE:
        return "Waiting and departing give the same passenger delay."
    amount = words.saving(abs(saving))
    return f"{'Waiting' if saving > 0 else 'Departing'} saves {amount} of passenger delay."


def _why_all_the_same(plan: Plan, connection: ConnectionId, wait: Plan, depart: Plan) -> str:
    """Where the advice is not the better of the two in the central forecast."""
    problem = plan.problem
    if connection in problem.choices or not problem.can_decide(connection) or not wait.wait_needed[connection]:
        return ""
    waits = bool(plan.held[connection])
    if (wait.total_delay - depart.total_delay) * (1 if waits else -1) < words.NEGLIGIBLE * (-1 if waits else 1):
        return ""
    if telling_of(plan, connection) == Telling.TOLD:
        return " The order stays as it was told."
    return " That is if all goes as forecast. The advice allows for surprises." * (waits and problem.is_uncertain)


def _platforms(plan: Plan, connection: ConnectionId) -> list[str]:
    problem = plan.problem
    parts = [
        f"{problem.instance.train_name(call)} {verb} {platform}"
        for call, verb in zip(problem.network.calls_joined(connection), ("arrives at", "leaves from"), strict=True)
        if (platform := words.platform(problem, call))
    ]
    return [f"{', and '.join(parts)}."] if parts else []


def _basis(plan: Plan, connection: ConnectionId, wait: Plan, depart: Plan, breaks_others: bool) -> str:
    """A solve after a Wait may add orders for the connections that it breaks, and every figure changes with them."""
    problem, departure = plan.problem, plan.problem.network.departure
    orders = ints(sorted(prospects(plan).ordered - {connection}))
    longer = orders[(wait.wait_needed[orders] > depart.wait_needed[orders]) & wait.usable[orders]]
    further = [
        "{1} at {2}".format(*words.connection_parts(problem, each))
        for each in longer[departure[longer] != departure[connection]].tolist()
    ]
    if further:
        return f"The figures for Wait include holding {listed(dict.fromkeys(further), most=2)}."
    is_to_solve = breaks_others and not plan.usable[connection]
    return "The figures for Wait include no further orders. With them it may cost less." * is_to_solve


def _notes(connection: ConnectionId, wait: Plan, depart: Plan, by_departing: Flags) -> list[str]:
    instance, network = wait.problem.instance, wait.problem.network
    departure = network.departure[connection]
    train, notes = words.whole_train(instance, departure), []
    if wait.wait_needed[connection] and (other := depart.awaited(departure)) != NONE:
        waits = f"{words.duration(depart.hold[departure])} for {words.connection_parts(wait.problem, other)[0]}"
        kept = ", which keeps this connection too" if depart.usable[connection] else ""
        notes.append(f"Either way {train} waits {waits}{kept}.")
    shared = [each for each in network.connections_into(departure) if by_departing[each]]
    if shared:
        feeders = listed([words.connection_parts(wait.problem, each)[0] for each in shared], most=4)
        notes.append(f"The same wait keeps the connection from {feeders}. Departing breaks that too.")
    return notes


def _rows(
    connection: ConnectionId, wait: Plan, depart: Plan, changing: float, by_waiting: int, by_departing: int
) -> list[Row]:
    problem, departure = wait.problem, wait.problem.network.departure[connection]
    passengers = problem.groups.passengers
    best = min(wait.total_delay, depart.total_delay)

    def both(label: str, text: Callable[[Plan, Plan], str]) -> Row:
        return Row(label, text(wait, depart), text(depart, wait))

    def leaves(plan: Plan, _: Plan) -> str:
        late = plan.lateness[departure]
        when = clock_text(plan.time[departure]) + (f" ({words.lateness(late)})" if late else "")
        return when if problem.serves[departure] else "cancelled"

    def extra_delay(plan: Plan, _: Plan) -> str:
        return words.saving(plan.total_delay - best, signed=True)

    def people(groups: Flags) -> str:
        return words.passenger_count(passengers[groups].sum())

    rows = [
        both("Train leaves", leaves),
        both("Extra passenger delay", extra_delay),
        both("Miss this connection", lambda plan, _: words.passenger_count(changing * ~plan.usable[connection])),
        both("Passengers who arrive later", lambda plan, other: people(plan.delay > other.delay)),
        Row("Other connections broken", f"{by_waiting:,}", f"{by_departing:,}"),
    ]
    if (wait.stranded != depart.stranded).any():
        rows.append(both("Newly stranded", lambda plan, other: people(plan.stranded & ~other.stranded)))
    return rows


def gains_by_destination(wait: Plan, depart: Plan, this_way: str, that_way: str) -> Listing:
    """Who gains and who loses by the first plan. The last two say what happens in each."""
    instance = wait.problem.instance
    group = np.flatnonzero((wait.delay != depart.delay) & (wait.problem.groups.passengers > 0))
    passengers, gained = wait.problem.groups.passengers[group], (depart.delay - wait.delay)[group] / MINUTE
    station, index = np.unique(instance.demand.destination[group], return_inverse=True)
    gain, lose, net = (np.bincount(index, passengers * part, len(station)) for part in (gained > 0, gained < 0, gained))
    order = np.argsort(-np.abs(net), kind="stable")
    columns = (
        Column.names("Destination", station[order], instance.stations.name),
        Column.passengers("Gain", gain[order], f"Passengers who arrive earlier {this_way}"),
        Column.passengers("Lose", lose[order], f"Passengers who arrive later {this_way}"),
        Column.passenger_delays("Saves", net[order], f"Their delay {that_way}, less that {this_way}"),
    )
    return Listing(ints(station[order]), columns)


def _connections(plan: Plan, which: Flags, passengers: Floats) -> Listing:
    connections = ints(np.flatnonzero(which))
    leaves = plan.time[plan.problem.network.departure[connections]]
    columns = (
        Column.times("Leaves", leaves),
        *connection_columns(plan.problem, connections),
        Column.passengers("Passengers", passengers[connections]),
        Column.minutes("Short by", plan.ready[connections] - leaves),
    )
    return Listing(connections, columns)
