"""What a train does, and what becomes of a connection."""

from dmdesk.analysis.words.amounts import duration, how_late
from dmdesk.analysis.words.spoken import arriving, at_platform, capital, has_number, leaving, whole_train
from dmdesk.analysis.words.track import goes_first
from dmdesk.engine.plan import ConnectionState, Plan
from dmdesk.engine.problem import Problem
from dmdesk.model.arrays import ConnectionId, EventId
from dmdesk.model.clock import clock_text
from dmdesk.model.instance import Instance
from dmdesk.model.override import Choice, Override
from dmdesk.model.scenario import SkippedStop


def train_of(instance: Instance, event: EventId) -> str:
    return instance.trains.name[instance.network.train[event]]


def station_of(instance: Instance, event: EventId) -> str:
    return instance.stations.name[instance.network.station[event]]


def event(plan: Plan, event: EventId) -> str:
    """`IC 204 leaves Utrecht Centraal at 19:45, 3 min late`."""
    problem = plan.problem
    train, station = whole_train(problem.instance, event), station_of(problem.instance, event)
    leaves = problem.network.is_departure[event]
    if problem.cancelled[event]:
        return not_served(problem, event)
    verb = "passes" if is_skipped(problem, event) else "leaves" if leaves else "reaches"
    return f"{train} {verb} {station} at {clock_text(plan.time[event])}, {how_late(plan.lateness[event])}"


def not_served(problem: Problem, event: EventId) -> str:
    """Why nobody can board or alight at this event."""
    train, station = train_of(problem.instance, event), station_of(problem.instance, event)
    if problem.cancelled[event]:
        return f"{train} is cancelled {'from' if problem.network.is_departure[event] else 'before'} {station}"
    if is_skipped(problem, event):
        return f"{train} does not stop at {station}"
    return f"{train} {'takes up' if problem.network.is_departure[event] else 'sets down'} no passengers at {station}"


def is_skipped(problem: Problem, event: EventId) -> bool:
    if problem.serves[event] or problem.cancelled[event]:
        return False
    return SkippedStop(int(problem.network.call[event])) in problem.scenario.disruptions


def connection_parts(problem: Problem, connection: ConnectionId) -> tuple[str, str, str]:
    """The feeder, the connecting train, and the station where that one leaves."""
    instance, network = problem.instance, problem.network
    feeder, departure = network.feeder[connection], network.departure[connection]
    return whole_train(instance, feeder), whole_train(instance, departure), station_of(instance, departure)


def connection_name(plan: Plan, connection: ConnectionId) -> str:
    return "{} → {} at {}".format(*connection_parts(plan.problem, connection))


def decision(plan: Plan, connection: ConnectionId, as_in_orders: bool = False) -> str:
    """What becomes of a connection: `IC 204 waits 3 min at Utrecht Centraal for IC 101`.

    `as_in_orders` names a train without a number by its time at this station.
    """
    problem, network = plan.problem, plan.problem.network
    feeder, train, station = connection_parts(problem, connection)
    departure = network.departure[connection]
    if as_in_orders:
        feeder = arriving(problem, network.feeder[connection])
        train = train if has_number(train) else leaving(problem, departure)
    if not problem.exists[connection]:
        return why_closed(problem, connection)
    gone = problem.departed[departure]
    if plan.state[connection] == ConnectionState.BROKEN:
        if plan.awaited(departure) == connection:
            return f"{train} {_waits(plan, departure)} for {feeder}, and leaves without it at its limit"
        return f"{train} {'left' if gone else 'leaves'} {station} without waiting for {feeder}"
    if problem.choices.get(connection) == Choice.DEPART and not plan.waited_for[connection]:
        verb = "made" if gone else "make"
        return f"Passengers from {feeder} {verb} {train} at {station} anyway, {_why_anyway(plan, connection)}"
    if plan.waited_for[connection]:
        return f"{train} waited {duration(plan.waited_for[connection])} at {station} for {feeder}"
    if not plan.wait_needed[connection]:
        return f"Passengers from {feeder} {'made' if gone else 'make'} {train} at {station}"
    waits = f"{train} {_waits(plan, departure)}"
    if plan.ready[connection] == plan.time[departure]:
        return f"{waits} for {feeder}"
    other = connection_parts(problem, plan.awaited(departure))[0]
    return f"{waits} for {other}, which also keeps the connection from {feeder}"


def _why_anyway(plan: Plan, connection: ConnectionId) -> str:
    """Why a change works although its train was ordered not to wait for it."""
    network = plan.problem.network
    departure = network.departure[connection]
    if plan.ready[connection] <= network.planned[departure]:
        return "because they are in time for it"
    if plan.wait_needed[connection]:
        other = connection_parts(plan.problem, plan.awaited(departure))[0]
        return f"because it waits {duration(plan.hold[departure])} for {other}"
    if plan.ready[connection] > plan.problem.no_wait_time[departure]:
        return f"because a wait further back makes it {how_late(plan.lateness[departure])}"
    return f"because it is {how_late(plan.lateness[departure])} itself"


def order(plan: Plan, connection: ConnectionId, leave_by: int | None) -> str:
    """`SPR 6968 to Rotterdam waits at Gouda for IC 1768, until 19:55 at the latest`."""
    feeder, train, station = _spoken_parts(plan.problem, connection)
    limit = "however long it takes" if leave_by is None else f"until {clock_text(leave_by)} at the latest"
    return f"{train} waits at {station} for {feeder}, {limit}"


def order_to_go(plan: Plan, connection: ConnectionId) -> str:
    """`SPR 6968 to Rotterdam leaves Gouda without waiting for IC 1768`."""
    feeder, train, station = _spoken_parts(plan.problem, connection)
    return f"{train} leaves {station} without waiting for {feeder}"


def in_short(instance: Instance, order: Override) -> str:
    """An order as a log has it: `SPR 6968 waits at Gouda for IC 1768 until 19:55`."""
    if order.is_of_order:
        return goes_first(instance, order)
    (feeder, train), station = map(instance.train_name, order.calls), instance.station_name(order.train_call)
    if order.choice == Choice.DEPART:
        return f"{train} leaves {station} without waiting for {feeder}"
    until = ", however long it takes" if order.leave_by is None else f" until {clock_text(order.leave_by)}"
    return f"{train} waits at {station} for {feeder}{until}"


def _spoken_parts(problem: Problem, connection: ConnectionId) -> tuple[str, str, str]:
    feeder, departure = problem.network.feeder[connection], problem.network.departure[connection]
    return arriving(problem, feeder), capital(leaving(problem, departure)), at_platform(problem, departure)


def _waits(plan: Plan, departure: EventId) -> str:
    more = " more" * bool(plan.waited[departure])
    return f"waits {duration(plan.hold[departure])}{more} at {station_of(plan.problem.instance, departure)}"


def why_closed(problem: Problem, connection: ConnectionId) -> str:
    """Why there is nothing to decide about a connection."""
    arrival, departure = problem.network.feeder[connection], problem.network.departure[connection]
    if problem.exists[connection]:
        return f"{train_of(problem.instance, departure)} has already left"
    return not_served(problem, departure if problem.serves[arrival] else arrival)
