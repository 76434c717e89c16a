"""What goes into the log beside the overrides: reports of delays, advice, and what was told."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from typing import NamedTuple

from dmdesk.analysis import words
from dmdesk.analysis.entries import entries_of, sentence
from dmdesk.analysis.instructions import Message, corrections, message_for, read_out
from dmdesk.analysis.meetings import meetings
from dmdesk.analysis.orders import prospects
from dmdesk.analysis.selection import Selection
from dmdesk.analysis.telling import TELLING_LABELS, Telling
from dmdesk.desk.history import TOLD_PARTS
from dmdesk.desk.snapshot import Snapshot
from dmdesk.engine.plan import Plan
from dmdesk.methods.orders.certain import whole_minute_from
from dmdesk.model.clock import MINUTE
from dmdesk.model.my_stations import MyStations
from dmdesk.model.override import Choice, Override
from dmdesk.store import NoteKind, ShiftNote

LOGGED_PARTS = TOLD_PARTS | {"delays", "disruptions", "counts"}
"""The fields of `Inputs` whose undo gets a note."""
MOST_NAMED = 3
"""An edit of more delays than this gets one line."""
ADVICE_AHEAD = 30 * MINUTE
FIRST_ADVICE = 20
"""The first so many orders are logged, and any other once it is due within `ADVICE_AHEAD`."""
SETTLING = 5 * MINUTE
"""While only the clock or a feed moves, the advice on one subject is logged at most this often."""
LEAST_CHANGE_OF_LIMIT = 3 * MINUTE


class Remark(NamedTuple):
    """A note before it has its times and its user."""

    kind: NoteKind
    text: str
    order: Override | None = None
    cost: float | None = None


def stamped(remarks: Iterable[Remark], user: str, now: int | None) -> tuple[ShiftNote, ...]:
    time = datetime.now(UTC)
    return tuple(ShiftNote(time, user, now, *each) for each in remarks)


def on_reports(before: Snapshot, after: Snapshot, label: str) -> list[Remark]:
    """The delays, disruptions and counts that an edit has entered or withdrawn."""
    old, new, instance = before.problem.scenario, after.problem.scenario, after.instance
    was, remains = set(entries_of(old)), set(entries_of(new))
    added = [each for each in entries_of(new) if each not in was]
    changed = added or [each for each in entries_of(old) if each not in remains]
    if len(changed) > MOST_NAMED:
        texts = [f"{label[0].upper()}{label[1:]}: the scenario has {words.scenario_summary(replace(new, now=None))}"]
    else:
        texts = ["Withdrawn: " * (not added) + sentence(instance, each) for each in changed]
    return [Remark(NoteKind.REPORT, text) for text in texts]


def on_advice(snapshot: Snapshot, area: MyStations) -> list[Remark]:
    """The advice of a solve that the log does not have yet."""
    plan, now = snapshot.plan, snapshot.problem.scenario.now
    said = (NoteKind.ADVICE, NoteKind.TOLD)
    last = {each.order.subject: each for each in snapshot.notes if each.order and each.kind in said}
    edits = [each.time for each in snapshot.notes if each.kind in (NoteKind.REPORT, NoteKind.UNDO)][-1:]
    edited = max(edits + [each.time for each in snapshot.log[-1:]], default=None)

    def is_settling(note: ShiftNote) -> bool:
        is_recent = now is not None and 0 <= now - (note.railway_time or 0) < SETTLING
        return is_recent and (edited is None or edited < note.time)

    remarks = []
    for message in _advised(snapshot, area, [each.order for each in last.values() if each.order]):
        order, earlier = _with_expected_limit(plan, message), last.get(message.order.subject)
        if message.told and message.state == Telling.TOLD:
            order = message.told.order
        if not (earlier and earlier.order):
            is_news = True
        elif message.told and (earlier.kind == NoteKind.TOLD or message.state == Telling.TOLD):
            is_news = earlier.order != order
        else:
            is_news = _differs(earlier.order, order) and not is_settling(earlier)
        if is_news:
            remarks.append(Remark(NoteKind.ADVICE, _advice_text(plan, message), order))
    return remarks


def _advised(snapshot: Snapshot, area: MyStations, logged: list[Override]) -> Iterator[Message]:
    """The holds and swaps that are due soon, what must be corrected, and what has been advised before."""
    plan, problem, now = snapshot.plan, snapshot.problem, snapshot.problem.scenario.now
    network, stations = problem.network, problem.instance.stations
    due = [
        (int(plan.deadline[network.departure[each]]), int(network.station[network.departure[each]]), Selection(each))
        for each in prospects(plan).ordered
        if not problem.forced[each]
    ]
    swaps = (each for each in meetings(plan).values() if each.is_swap and each.precedence.is_open and not each.override)
    due += [(each.precedence.deadline, each.station, Selection(meeting=each.trains)) for each in swaps]
    mine = area.include(stations, [station for _, station, _ in due])
    due = sorted((each for each, is_mine in zip(due, mine, strict=True) if is_mine), key=lambda each: each[:2])
    due = due[:FIRST_ADVICE] + [
        each for each in due[FIRST_ADVICE:] if now is not None and each[0] <= now + ADVICE_AHEAD
    ]
    earlier = (network.connection_joining(each.calls) for each in logged if each.choice == Choice.WAIT)
    wanted = [
        *(each.selection for each in corrections(plan)),
        *(selection for *_, selection in due),
        *(Selection(each) for each in earlier if each is not None and problem.can_decide(each)),
    ]
    for selection in dict.fromkeys(wanted):
        if selection.connection not in problem.choices and (message := message_for(plan, selection)):
            yield message


def _with_expected_limit(plan: Plan, message: Message) -> Override:
    """Where no limit is worked out yet, the minute at which the passengers are aboard shows whether a wait changes."""
    order, connection = message.order, message.selection.connection
    if order.choice != Choice.WAIT or order.leave_by is not None or connection is None:
        return order
    return replace(order, leave_by=whole_minute_from(plan.ready[connection]))


def _differs(one: Override, other: Override) -> bool:
    same = replace(one, leave_by=None) == replace(other, leave_by=None)
    return not same or abs((one.leave_by or 0) - (other.leave_by or 0)) >= LEAST_CHANGE_OF_LIMIT


def _advice_text(plan: Plan, message: Message) -> str:
    connection = message.selection.connection
    if connection is None:
        return read_out(plan, message.order)
    late = plan.lateness[plan.problem.network.feeder[connection]]
    has_limit = message.order.leave_by is not None and plan.usable[connection]
    advice = words.in_short(plan.problem.instance, message.order) if has_limit else words.decision(plan, connection)
    if message.state in (Telling.TO_CHANGE, Telling.TO_RELEASE):
        advice = f"{TELLING_LABELS[message.state]}: {advice}"
    return advice + f" (feeder {words.how_late(late)})" * bool(late)
