"""What trains have been told, set against what a plan wants of them. It is quick enough for the interface thread."""

from enum import IntEnum

import numpy as np

from dmdesk.analysis.blocked_line import StoppedTrain
from dmdesk.analysis.meetings import Meeting, trains_of
from dmdesk.analysis.orders import prospects
from dmdesk.analysis.selection import TrainPair
from dmdesk.engine.plan import Plan
from dmdesk.methods.keeping import runs_in_order
from dmdesk.methods.orders.outlook import stated_limit
from dmdesk.model.arrays import NONE, ConnectionId, Ints, ints
from dmdesk.model.instruction import Instruction, LineWait
from dmdesk.model.network import Network
from dmdesk.model.override import Choice, Override


class Telling(IntEnum):
    NOTHING = 0
    """Left alone, the train does what the plan says."""
    TO_TELL = 1
    TOLD = 2
    TO_CHANGE = 3
    """The train has been told another limit or another order of trains, or to go although it is now to wait."""
    TO_RELEASE = 4
    """The train has been told to wait, and is now to go."""
    DONE = 5
    """The train has left, and did as it was told."""
    NOT_CONFIRMED = 6
    """The train was to wait, but nobody told it, and it has left without the passengers."""


NEEDS_A_CALL = (Telling.TO_TELL, Telling.TO_CHANGE, Telling.TO_RELEASE)
TELLING_LABELS = {
    Telling.NOTHING: "",
    Telling.TO_TELL: "To tell",
    Telling.TOLD: "Told",
    Telling.TO_CHANGE: "Tell the change",
    Telling.TO_RELEASE: "Tell to go",
    Telling.DONE: "Done",
    Telling.NOT_CONFIRMED: "Not confirmed",
}


def telling(plan: Plan, connections: Ints) -> Ints:
    """A `Telling` for each connection."""
    problem = plan.problem
    gone = problem.departed[problem.network.departure[connections]]
    lapsed = np.isin(connections, list(_by_connection(problem.network, problem.scenario.unconfirmed)))
    cases = {
        Telling.TO_TELL: np.isin(connections, list(prospects(plan).ordered)),
        Telling.NOT_CONFIRMED: gone & lapsed & ~plan.usable[connections],
        Telling.DONE: gone & (lapsed | (plan.waited_for[connections] > 0) | np.isin(connections, problem.carried_out)),
    }
    states = ints(np.select(list(cases.values()), list(cases), Telling.NOTHING))
    for connection, told in told_on_connections(plan).items():
        rows = (connections == connection) & (states != Telling.NOT_CONFIRMED)
        states[rows] = _against(plan, connection, told.order)
    return states


def telling_of(plan: Plan, connection: ConnectionId) -> Telling:
    return Telling(telling(plan, ints([connection]))[0])


def meeting_telling(plan: Plan, meeting: Meeting) -> Telling:
    """The same for the order of two trains. A swap needs a call, and so does the end of one that was told."""
    told, precedence = told_on_meetings(plan).get(meeting.trains), meeting.precedence
    if not precedence.is_open:
        return Telling.DONE if told or meeting.is_swap else Telling.NOTHING
    if told is None:
        return Telling.TO_TELL if meeting.is_swap else Telling.NOTHING
    same = told.order == precedence.override if meeting.is_swap else runs_in_order(plan.problem, told.order)
    return Telling.TOLD if same else Telling.TO_CHANGE


def stopped_telling(plan: Plan, stopped: StoppedTrain) -> Telling:
    """The same for a train at a blocked line. It must be told again when the end of the blockage changes."""
    if stopped.ending:
        return Telling.NOTHING
    if line_wait(plan, stopped) in plan.problem.scenario.line_waits:
        return Telling.TOLD if stopped.leaves >= (plan.problem.scenario.now or 0) else Telling.DONE
    return Telling.TO_TELL if stopped.is_open else Telling.NOTHING


def line_wait(plan: Plan, stopped: StoppedTrain) -> LineWait:
    blockage, calls = stopped.blockage, plan.problem.instance.calls_of(stopped.train)
    return LineWait(calls[0], blockage.from_station, blockage.to_station, blockage.end)


def told_on_connections(plan: Plan) -> dict[ConnectionId, Instruction]:
    return _by_connection(plan.problem.network, plan.problem.scenario.told)


def told_on_meetings(plan: Plan) -> dict[TrainPair, Instruction]:
    """A list must keep these pairs, because `meetings` loses one that is back in its planned order."""
    instance, told = plan.problem.instance, plan.problem.scenario.told
    return {trains_of(instance, each.order.calls): each for each in told if each.order.is_of_order}


def on_record(plan: Plan) -> list[ConnectionId]:
    """The connections that a list must keep whatever the plan does: those told, and those that nobody confirmed."""
    scenario = plan.problem.scenario
    return list(_by_connection(plan.problem.network, scenario.told + scenario.unconfirmed))


def _by_connection(network: Network, instructions: tuple[Instruction, ...]) -> dict[ConnectionId, Instruction]:
    about = [each for each in instructions if not each.order.is_of_order]
    found = network.find_connections(*ints([each.order.calls for each in about]).reshape(-1, 2).T)
    return {connection: each for connection, each in zip(found.tolist(), about, strict=True) if connection != NONE}


def _against(plan: Plan, connection: ConnectionId, told: Override) -> Telling:
    problem, departure = plan.problem, plan.problem.network.departure[connection]
    if problem.cancelled[departure]:
        return Telling.NOTHING
    if told.choice == Choice.WAIT and _waits_in_vain(plan, connection, told.leave_by):
        return Telling.TO_RELEASE
    if problem.departed[departure]:
        return Telling.DONE
    if told.choice == Choice.DEPART:
        return Telling.TO_CHANGE if connection in prospects(plan).ordered else Telling.TOLD
    limit = stated_limit(plan, connection)
    if limit is not None or problem.forced[connection]:
        return Telling.TOLD if limit == told.leave_by else Telling.TO_CHANGE
    too_early = plan.held[connection] and told.leave_by is not None and told.leave_by < plan.ready[connection]
    return Telling.TO_CHANGE if too_early else Telling.TOLD


def _waits_in_vain(plan: Plan, connection: ConnectionId, leave_by: int | None) -> bool:
    """Whether a train that was told to wait would still stand there after the plan lets it go."""
    problem = plan.problem
    if plan.held[connection] or plan.usable[connection]:
        return False
    aboard = plan.ready[connection] if problem.exists[connection] else np.inf
    until = min(aboard, np.inf if leave_by is None else leave_by)
    return bool(until > max(plan.time[problem.network.departure[connection]], problem.scenario.now or 0))
