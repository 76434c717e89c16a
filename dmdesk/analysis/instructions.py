"""What there is to tell a train, in words that can be read out."""

from dataclasses import dataclass

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.meetings import Meeting, meeting_of, trains_of
from dmdesk.analysis.orders import limit_of, prospects
from dmdesk.analysis.selection import Selection
from dmdesk.analysis.telling import Telling, meeting_telling, telling, telling_of, told_on_connections, told_on_meetings
from dmdesk.engine.plan import Plan
from dmdesk.model.arrays import ConnectionId, StationId, ints
from dmdesk.model.clock import clock_text
from dmdesk.model.instruction import Instruction
from dmdesk.model.override import Choice, Override


@dataclass(frozen=True)
class Message:
    """What the plan wants of one train, and how that stands with what the train has been told."""

    selection: Selection
    order: Override
    state: Telling
    station: StationId
    deadline: int
    told: Instruction | None
    is_open: bool
    """There is a decision in it, and the train is still there."""

    @property
    def can_be_told(self) -> bool:
        """Advice that needs no call, such as to depart, can be told too. Methods then keep to it."""
        return self.is_open and self.state not in (Telling.TOLD, Telling.DONE)


def message_for(plan: Plan, selection: Selection) -> Message | None:
    """None unless a connection or two trains that share a track are selected."""
    if selection.meeting:
        meeting = meeting_of(plan, selection.meeting)
        return _on_meeting(plan, meeting) if meeting else None
    return None if selection.connection is None else _on_connection(plan, selection.connection)


def corrections(plan: Plan) -> list[Message]:
    """For the trains that have been told something else than the plan now wants, by deadline."""
    connections = ints(list(told_on_connections(plan)))
    wrong = connections[np.isin(telling(plan, connections), (Telling.TO_CHANGE, Telling.TO_RELEASE))]
    met = [message_for(plan, Selection(meeting=trains)) for trains in told_on_meetings(plan)]
    found = [_on_connection(plan, each) for each in wrong.tolist()]
    found += [each for each in met if each and each.state == Telling.TO_CHANGE]
    return sorted(found, key=lambda each: each.deadline)


def demand(plan: Plan, message: Message) -> str:
    """`Tell SPR 5621 to go`, or `Tell SPR 5621 to wait until 17:31`."""
    order, instance = message.order, plan.problem.instance
    train = instance.train_name(order.train_call)
    if order.is_of_order:
        return f"Tell {train} to go before {instance.train_name(order.feeder_call)}"
    if not words.has_number(train):
        train = words.leaving(plan.problem, int(plan.problem.network.departure_of[order.train_call]))
    if order.choice == Choice.DEPART:
        return f"Tell {train} to go"
    if order.leave_by is not None:
        return f"Tell {train} to wait until {clock_text(order.leave_by)}"
    return f"Tell {train} to wait" + " longer" * bool(message.told and message.told.order.choice == Choice.WAIT)


def read_out(plan: Plan, order: Override) -> str:
    problem = plan.problem
    if order.is_of_order:
        meeting = meeting_of(plan, trains_of(problem.instance, order.calls))
        if meeting and meeting.precedence.override == order:
            return meeting.sentence(problem)
        return words.order_to_go_first(problem, order)
    if (connection := problem.network.connection_joining(order.calls)) is not None:
        if order.choice == Choice.WAIT:
            return words.order(plan, connection, order.leave_by)
        return words.order_to_go(plan, connection)
    return words.in_short(problem.instance, order)


def what_was_told(plan: Plan, told: Instruction) -> str:
    """`Told at 17:02 to wait until 17:26`."""
    order, when = told.order, "" if told.time is None else f" at {words.public_time(told.time)}"
    if order.is_of_order:
        return f"Told{when} that {words.goes_first(plan.problem.instance, order)}"
    until = "" if order.leave_by is None else f" until {clock_text(order.leave_by)}"
    return f"Told{when} to {'go' if order.choice == Choice.DEPART else 'wait'}{until}"


def _on_connection(plan: Plan, connection: ConnectionId) -> Message:
    problem, state = plan.problem, telling_of(plan, connection)
    waits, calls = connection in prospects(plan).ordered, problem.network.calls_joined(connection)
    order = Override(*calls, Choice.WAIT if waits else Choice.DEPART, limit_of(plan, connection))
    deadline = int(plan.deadline[problem.network.departure[connection]])
    is_open = state == Telling.TO_RELEASE or (problem.can_decide(connection) and (waits or not plan.usable[connection]))
    told = told_on_connections(plan).get(connection)
    station = int(problem.instance.calls.station[order.train_call])
    return Message(Selection(connection=connection), order, state, station, deadline, told, is_open)


def _on_meeting(plan: Plan, meeting: Meeting) -> Message:
    precedence, told = meeting.precedence, told_on_meetings(plan).get(meeting.trains)
    state = meeting_telling(plan, meeting)
    return Message(
        Selection(meeting=meeting.trains),
        precedence.override,
        state,
        meeting.station,
        precedence.deadline,
        told,
        precedence.is_open,
    )
