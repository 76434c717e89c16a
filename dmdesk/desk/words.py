"""Amounts, trains and plans in a controller's words. Everything here is plain text, never markup."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dmdesk.engine.figures import Figures
from dmdesk.engine.plan import ConnectionState, Plan
from dmdesk.engine.problem import Problem
from dmdesk.engine.routes import Leg
from dmdesk.methods.method import Method, Status
from dmdesk.model.arrays import NONE, ConnectionId, EventId, GroupId, ints
from dmdesk.model.clock import MINUTE, clock_text, minutes_text
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import Cancellation, Delay, Disruption, ExtraTime, Scenario, SkippedStop, SlowSection
from dmdesk.model.settings import Settings
from dmdesk.model.timetable import EventKind

MODELLED_DEMAND = "Passenger numbers are modelled, not counted."
NEGLIGIBLE = 0.005
"""Passenger-minutes below this are rounding, and read as none."""
_HOURS_FROM = 6000

# Amounts.


def duration(seconds: float) -> str:
    """`3 min`, `2.5 min`, or `24 s` for less than a minute."""
    return f"{seconds:.0f} s" if 1 <= abs(seconds) < MINUTE else f"{minutes_text(seconds)} min"


def lateness(seconds: float) -> str:
    """As written beside a train: `+3`."""
    return f"+{minutes_text(seconds)}" if seconds > 0 else minutes_text(seconds)


def how_late(seconds: float) -> str:
    return f"{duration(abs(seconds))} {'late' if seconds > 0 else 'early'}" if seconds else "on time"


def passenger_delay(minutes: float, signed: bool = False, beside: float = 0) -> str:
    """Passenger-minutes as `0.4 min`, `340 min` or, from a hundred hours, `1,850 h`.

    An hour or more is also given in hours where it stands `beside` such an amount.
    """
    size = abs(minutes)
    if size < NEGLIGIBLE:
        return "0 min"
    sign = "-" if minutes < 0 else "+" * signed
    in_hours = size >= 60 and max(size, beside) >= _HOURS_FROM
    return f"{sign}{_amount(size / 60)} h" if in_hours else f"{sign}{_amount(size)} min"


def passenger_count(count: float) -> str:
    """Demand may be fractional. Fractions show below ten, and a few passengers never read as none."""
    return _amount(count) if count > 1e-9 else "0"


def passengers(count: float) -> str:
    text = passenger_count(count)
    return f"{text} passenger{'s' * (text != '1')}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def percent(share: float) -> str:
    """Reads 100% only if nobody is left out."""
    return "100%" if share > 1 - 1e-9 else f"{min(share, 0.999):.1%}"


def listed(items: Sequence[str], most: int | None = None) -> str:
    """`A, B and C`, or where several come after the first `most`, `A, B and 4 more`."""
    if most is not None and len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _amount(size: float) -> str:
    return f"{size:,.0f}" if size >= 10 else f"{round(size, 1):g}" if size >= 0.1 else f"{max(round(size, 2), 0.01):g}"


# Trains and connections.


def train_of(instance: Instance, event: EventId) -> str:
    return instance.trains.name[instance.network.train[event]]


def station_of(instance: Instance, event: EventId) -> str:
    return instance.stations.name[instance.network.station[event]]


def event(plan: Plan, event: EventId) -> str:
    """`IC 204 leaves Utrecht Centraal at 19:45, 3 min late`."""
    problem = plan.problem
    train, station = train_of(problem.instance, event), station_of(problem.instance, event)
    leaves = problem.network.is_departure[event]
    if problem.cancelled[event]:
        return not_served(problem, event)
    verb = (
        "passes" if problem.baseline.serves[event] and not problem.serves[event] else "leaves" if leaves else "reaches"
    )
    return f"{train} {verb} {station} at {clock_text(plan.time[event])}, {how_late(plan.lateness[event])}"


def not_served(problem: Problem, event: EventId) -> str:
    """Why nobody can board or alight at this event."""
    train, station = train_of(problem.instance, event), station_of(problem.instance, event)
    if problem.cancelled[event]:
        return f"{train} is cancelled {'from' if problem.network.is_departure[event] else 'before'} {station}"
    return f"{train} does not stop at {station}"


def connection_parts(instance: Instance, connection: ConnectionId) -> tuple[str, str, str]:
    """The feeder, the connecting train, and the station where that one leaves."""
    feeder, departure = instance.network.feeder[connection], instance.network.departure[connection]
    return train_of(instance, feeder), train_of(instance, departure), station_of(instance, departure)


def connection_name(plan: Plan, connection: ConnectionId) -> str:
    return "{} → {} at {}".format(*connection_parts(plan.problem.instance, connection))


def awaited(plan: Plan, departure: EventId) -> ConnectionId:
    """The held connection that sets the time of a departure, or NONE if the train does not wait."""
    into = ints(plan.problem.network.connections_into(departure))
    last = into[plan.held[into] & (plan.ready[into] == plan.time[departure])]
    return int(last[0]) if len(last) and plan.hold[departure] else NONE


def decision(plan: Plan, connection: ConnectionId) -> str:
    """What becomes of a connection: `IC 204 waits 3 min at Utrecht Centraal for IC 101`."""
    problem, network = plan.problem, plan.problem.network
    feeder, train, station = connection_parts(problem.instance, connection)
    departure = network.departure[connection]
    if not problem.exists[connection]:
        return why_closed(problem, connection)
    gone = problem.departed[departure]
    if plan.state[connection] == ConnectionState.BROKEN:
        return f"{train} {'left' if gone else 'leaves'} {station} without waiting for {feeder}"
    if not plan.wait_needed[connection]:
        return f"Passengers from {feeder} {'made' if gone else 'make'} {train} at {station}"
    waits = f"{train} waits {duration(plan.hold[departure])} at {station}"
    if plan.ready[connection] == plan.time[departure]:
        return f"{waits} for {feeder}"
    other = connection_parts(problem.instance, awaited(plan, departure))[0]
    return f"{waits} for {other}, which also keeps the connection from {feeder}"


def hold_order(plan: Plan, departure: EventId) -> str:
    """What to tell the driver of a train that waits, naming every feeder it waits for that has passengers for it."""
    instance, network = plan.problem.instance, plan.problem.network
    last, into = awaited(plan, departure), ints(network.connections_into(departure))
    kept = into[plan.usable[into] & (plan.wait_needed[into] > 0) & (plan.flows.on_connection[into] > 0)]
    feeders = [train_of(instance, network.feeder[each]) for each in [last, *kept[kept != last]]]
    waits = f"waits {duration(plan.hold[departure])} at {station_of(instance, departure)} for {listed(feeders, most=4)}"
    return f"{train_of(instance, departure)} {waits}, and leaves at {clock_text(plan.time[departure])}."


# Journeys.


def group_name(instance: Instance, group: GroupId) -> str:
    demand, name = instance.demand, instance.stations.name
    return f"{name[demand.origin[group]]} to {name[demand.destination[group]]}, from {clock_text(demand.start[group])}"


def public_time(time: int) -> str:
    """As passengers are told it, without seconds."""
    return clock_text(time - time % MINUTE)


def itinerary(plan: Plan, legs: Sequence[Leg], planned: bool = False) -> list[str]:
    """A sentence for each leg, fit to announce. `planned` gives the times of the timetable."""
    instance = plan.problem.instance

    def when(event: EventId) -> str:
        late = 0 if planned else plan.lateness[event]
        return f"{public_time(instance.network.planned[event] + late)}{f' ({lateness(late)})' if late else ''}"

    lines = []
    for position, (board, alight, connection) in enumerate(legs):
        train, station = train_of(instance, board), station_of(instance, board)
        if not position:
            start = f"Take {train} from {station} at {when(board)}"
        elif connection == NONE:
            start = f"Stay on board at {station}, where the train continues as {train} at {when(board)},"
        else:
            start = f"Change at {station} to {train} at {when(board)}"
        lines.append(f"{start} to {station_of(instance, alight)}, arriving {when(alight)}.")
    return lines


def trains_taken(instance: Instance, legs: Sequence[Leg]) -> str:
    """A route on one line: `IC 101 → Utrecht Centraal → IC 204`."""
    steps = []
    for leg in legs:
        steps += [station_of(instance, leg.board)] * (leg.connection != NONE) + [train_of(instance, leg.board)]
    return " → ".join(steps)


# Scenarios.


def delay(instance: Instance, delay: Delay) -> str:
    verb = "leaves" if delay.event == EventKind.DEPARTURE else "reaches"
    return f"{instance.train_name(delay.call)} {verb} {instance.station_name(delay.call)} {how_late(delay.seconds)}"


def disruption(instance: Instance, disruption: Disruption) -> str:
    train, station = instance.train_name, instance.station_name
    match disruption:
        case Cancellation(start, end):
            whole = end - start + 1 == len(instance.calls_of(instance.calls.train[start]))
            return f"{train(start)} is cancelled{f' between {station(start)} and {station(end)}' * (not whole)}"
        case SkippedStop(call):
            return f"{train(call)} does not stop at {station(call)}"
        case ExtraTime(call, EventKind.ARRIVAL, seconds):
            return f"{train(call)} needs {duration(seconds)} longer from {station(call - 1)} to {station(call)}"
        case ExtraTime(call, _, seconds):
            return f"{train(call)} needs {duration(seconds)} longer at {station(call)}"
        case SlowSection(here, there, start, end, seconds):
            section = f"from {instance.stations.name[here]} to {instance.stations.name[there]}"
            return f"Trains need {duration(seconds)} longer {section} between {clock_text(start)} and {clock_text(end)}"


def scenario_summary(scenario: Scenario) -> str:
    """`12 delays and 1 cancellation, as of 19:30`."""
    kinds = {
        Cancellation: "cancellation",
        SkippedStop: "skipped stop",
        ExtraTime: "extra time",
        SlowSection: "slow section",
    }
    counts = {"delay": len(scenario.delays)}
    counts |= {noun: sum(isinstance(each, kind) for each in scenario.disruptions) for kind, noun in kinds.items()}
    text = listed([counted(count, noun) for noun, count in counts.items() if count]) or "no delays"
    return text if scenario.now is None else f"{text}, as of {clock_text(scenario.now)}"


def notices(problem: Problem) -> list[str]:
    """What a reader must know to trust the figures."""
    instance, left_out = problem.instance, ~problem.baseline.routed
    lines = [MODELLED_DEMAND] * instance.demand.modelled
    if count := int(np.count_nonzero(left_out)):
        who = f"{counted(count, 'group')} ({passengers(instance.demand.passengers[left_out].sum())})"
        lines.append(
            f"{who} with no route in the planned timetable {'are' if count > 1 else 'is'} left out of every figure."
        )
    for connection in problem.choices:
        if not problem.can_decide(connection):
            feeder, train, station = connection_parts(instance, connection)
            cause = why_closed(problem, connection)
            lines.append(f"The override on {feeder} → {train} at {station} has no effect: {cause}.")
    return lines


def why_closed(problem: Problem, connection: ConnectionId) -> str:
    """Why there is nothing to decide about a connection."""
    arrival, departure = problem.network.feeder[connection], problem.network.departure[connection]
    if problem.exists[connection]:
        return f"{train_of(problem.instance, departure)} has already left"
    return not_served(problem, departure if problem.serves[arrival] else arrival)


# Plans.


def method_summary(method: Method) -> str:
    """`Waiting time rule (longest wait 2 min)`. Advanced parameters show only where they were changed."""
    defaults, parts = type(method)().values(), []
    for name, parameter in method.parameters().items():
        value, label = getattr(method, name), parameter.label.lower()
        if value is None or (parameter.advanced and value == defaults[name]):
            continue
        if parameter.kind in (int, float):
            parts.append(f"{label} {value:.10g} {parameter.unit}".rstrip())
        elif value:
            parts.append(label)
    return f"{method.label} ({', '.join(parts)})" if parts else method.label


def status(status: Status, gap: float | None = None) -> str:
    """Says "proved optimal" only of a plan that is. `gap` is that of `Solution`."""
    if status == Status.OPTIMAL:
        return "proved optimal"
    stopped = {Status.TIME_LIMIT: "best found within the limit", Status.CANCELLED: "best found before it was stopped"}
    text = stopped.get(status, "not proved optimal")
    return text if gap is None else f"{text}; the optimum is at most {max(np.ceil(gap * 1e4), 1) / 1e4:.2%} lower"


def against(total: float, no_wait_total: float) -> str:
    """`-6.1% against no waiting`."""
    change = total - no_wait_total
    if abs(change) < NEGLIGIBLE:
        return "the same as no waiting"
    if no_wait_total <= 0 or abs(change) < 0.0005 * no_wait_total:
        return f"{passenger_delay(change, signed=True)} against no waiting"
    return f"{change / no_wait_total:+.1%} against no waiting"


class Figure(NamedTuple):
    label: str
    value: str
    no_wait: str
    change: str
    """Signed, and empty where there is none to speak of."""
    help: str
    name: str
    """Its field in `Figures`."""


def headline(figures: Figures, no_wait: Figures, settings: Settings) -> list[Figure]:
    """Every figure of a plan beside that of no waiting, the total delay first."""
    within, give_up = duration(settings.punctual_within), duration(settings.give_up)

    def points(share: float) -> str:
        return f"{share * 100:.1f} points"

    def total(minutes: float) -> str:
        return passenger_delay(minutes, beside=max(figures.total_delay, no_wait.total_delay))

    def plain_minutes(minutes: float) -> str:
        return duration(minutes * MINUTE)

    rows: list[tuple[str, str, Callable[[float], str], str]] = [
        ("total_delay", "Passenger delay", total, "The delay of all passengers at their destinations"),
        ("passenger_punctuality", "Passengers on time", percent, f"Passengers who arrive less than {within} late"),
        ("train_punctuality", "Trains on time", percent, f"Arrivals less than {within} late"),
        ("passengers_missed", "Miss a connection", passenger_count, "Passengers who miss a planned connection"),
        ("passengers_rerouted", "Rerouted", passenger_count, "Passengers who take other trains than planned"),
        ("passengers_stranded", "Stranded", passenger_count, f"Passengers with no route, or {give_up} late or more"),
        ("trains_held", "Trains held", "{:,}".format, "Trains that wait for a feeder"),
        ("minutes_held", "Time held", plain_minutes, "How long trains wait for feeders, added up"),
    ]
    lines = []
    for name, label, spell, explanation in rows:
        value, base = getattr(figures, name), getattr(no_wait, name)
        size = points(abs(round(value, 3) - round(base, 3))) if spell is percent else spell(abs(value - base))
        change = f"{'+' if value > base else '-'}{size}" if size.split()[0].strip("0.") else ""
        lines.append(Figure(label, spell(value), spell(base), change, explanation, name))
    return lines
