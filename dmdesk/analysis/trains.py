"""How the trains run under a plan: all of them, one train's calls, and one station's departures."""

from enum import Enum, auto

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.listing import Column, Listing, Unit
from dmdesk.engine.plan import Plan
from dmdesk.engine.problem import Problem
from dmdesk.model.arrays import NONE, EventId, Ints, StationId, TrainId, ints
from dmdesk.model.clock import MINUTE


class TrainState(Enum):
    CANCELLED = auto()
    PARTLY_CANCELLED = auto()
    HELD = auto()
    LATE = auto()
    SLIGHTLY_LATE = auto()
    ON_TIME = auto()


_STATE_LABELS = {
    TrainState.CANCELLED: "Cancelled",
    TrainState.PARTLY_CANCELLED: "Partly cancelled",
    TrainState.HELD: "Held",
    TrainState.LATE: "Late",
    TrainState.SLIGHTLY_LATE: "Slightly late",
    TrainState.ON_TIME: "On time",
}
"""A train has the first of these states that applies."""


def train_listing(plan: Plan) -> Listing:
    """A table of all trains, with the most delayed first. Those whose run is over come last."""
    problem, network = plan.problem, plan.problem.network
    instance, count = problem.instance, len(problem.instance.trains)
    first, last = instance.first_call[:-1], instance.first_call[1:] - 1
    worst = np.zeros(count, np.int32)
    np.maximum.at(worst, network.train, plan.lateness)
    held, cancelled, events = (np.bincount(network.train, each, count) for each in (plan.hold, problem.cancelled, None))
    cases = [cancelled == events, cancelled > 0, held > 0, worst >= problem.settings.punctual_within, worst >= MINUTE]
    state = np.select(cases, range(len(cases)), len(cases))
    now = problem.scenario.now or 0
    order = ints(np.lexsort((-worst, plan.time[network.arrival_of[last]] < now)))
    stations, calls = instance.stations.name, instance.calls
    columns = (
        Column.names("Train", order, instance.trains.name),
        Column.names("Line", order, instance.trains.line).sparing(),
        Column.names("From", calls.station[first[order]], stations),
        Column.times("Leaves", calls.departure[first[order]], "As planned"),
        Column.names("To", calls.station[last[order]], stations),
        Column.times("Arrives", calls.arrival[last[order]], "As planned"),
        Column.minutes("Largest delay", _unless_zero(worst[order])),
        Column.minutes("Final delay", _unless_zero(plan.lateness[network.arrival_of[last[order]]])).sparing(),
        Column.minutes("Time held", _unless_zero(held[order]), "How long it waits for feeders"),
        Column.coded("State", state[order], _STATE_LABELS),
    )
    return Listing(order, columns)


def train_events(plan: Plan, train: TrainId) -> Ints:
    """One event for each call: its departure, or at the end its arrival."""
    network, calls = plan.problem.network, ints(plan.problem.instance.calls_of(train))
    return ints(np.where(network.departure_of[calls] == NONE, network.arrival_of[calls], network.departure_of[calls]))


def latest_event(plan: Plan, train: TrainId) -> EventId:
    """Where a train first reaches its largest delay. If it has none, where it is first cancelled."""
    events = np.flatnonzero(plan.problem.network.train == train)
    late = plan.lateness[events]
    return int(events[(late if late.any() else plan.problem.cancelled[events]).argmax()])


def call_listing(plan: Plan, train: TrainId) -> Listing:
    """A table of one train's calls. The ids are events."""
    events, instance = train_events(plan, train), plan.problem.instance
    return _events(plan, events, Column.names("Station", instance.network.station[events], instance.stations.name))


def late_departures(plan: Plan, station: StationId) -> Listing:
    """A table of a station's late and cancelled departures. The ids are events."""
    problem, network = plan.problem, plan.problem.network
    upset = (plan.lateness > 0) | problem.cancelled
    events = ints(np.flatnonzero((network.station == station) & network.is_departure & upset))
    return _events(plan, events, Column.names("Train", network.train[events], problem.instance.trains.name))


def _events(plan: Plan, events: Ints, name: Column) -> Listing:
    problem = plan.problem
    dropped = problem.cancelled[events] | (problem.baseline.serves[events] & ~problem.serves[events])

    def delay(row: int) -> str:
        event = events[row]
        if dropped[row]:
            closed = "no boarding" if problem.network.is_departure[event] else "no alighting"
            return (
                "cancelled" if problem.cancelled[event] else "no stop" if words.is_skipped(problem, event) else closed
            )
        late = words.lateness(plan.lateness[event]) if plan.lateness[event] else ""
        return f"held, {late}" if plan.hold[event] else late

    planned = Column.times("Planned", problem.network.planned[events])
    delays = Column("Delay", Unit.MINUTES, plan.lateness[events], delay)
    return Listing(events, (planned, name, *_platform_column(problem, events), delays))


def _platform_column(problem: Problem, events: Ints) -> list[Column]:
    """None where no platform is known."""
    names = [words.platform_names(problem, call) for call in problem.network.call[events].tolist()]
    cells = [f"{actual}, not {planned}" if planned not in ("", actual) else actual for actual, planned in names]
    texts = sorted(set(cells))
    return [Column.names("Platform", list(map(texts.index, cells)), texts)] if any(texts) else []


def _unless_zero(values: np.ndarray) -> np.ndarray:
    return np.where(values == 0, np.nan, values)
