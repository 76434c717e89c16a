"""The log as a table: reports of delays, advice, what was told, and overrides."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.listing import Column, Listing
from dmdesk.analysis.meetings import trains_of
from dmdesk.analysis.selection import TrainPair
from dmdesk.model.arrays import NONE, Ints, ints
from dmdesk.model.instance import Instance
from dmdesk.model.network import CallPair, Network
from dmdesk.model.override import Choice
from dmdesk.store import Action, LogEntry, NoteKind, ShiftNote

CHOICE_LABELS = {Choice.WAIT: "Wait", Choice.DEPART: "Depart", None: "Leave to solver"}
_KIND_LABELS: dict[NoteKind | Action, str] = {
    NoteKind.REPORT: "Report",
    NoteKind.ADVICE: "Advice",
    NoteKind.TOLD: "Told",
    NoteKind.NOT_CONFIRMED: "Not confirmed",
    NoteKind.CARRIED_OUT: "Override carried out",
    NoteKind.UNDO: "Correction",
    Action.EDIT: "Override",
    Action.UNDO: "Override, by undo",
    Action.REDO: "Override, by redo",
    Action.REASON: "Reason given",
}


@dataclass(frozen=True)
class LogLine:
    time: datetime
    railway_time: int | None
    user: str
    kind: NoteKind | Action
    text: str
    calls: CallPair | None
    is_of_order: bool
    reason: str = ""
    cost: float | None = None


def logged_connections(network: Network, log: Sequence[LogEntry]) -> Ints:
    log = [each for each in log if not each.is_of_order]
    return network.find_connections([each.feeder_call for each in log], [each.train_call for each in log])


def logged_meetings(instance: Instance, log: Sequence[LogEntry]) -> list[TrainPair]:
    return [trains_of(instance, each.calls) for each in log if each.is_of_order]


def given_by(entry: LogEntry) -> str:
    """`Override by anna at 17:02`, on the railway's clock if the scenario had one."""
    when = f"{entry.time.astimezone():%H:%M}" if entry.railway_time is None else words.public_time(entry.railway_time)
    return f"Override by {entry.user} at {when}"


def log_lines(instance: Instance, log: Sequence[LogEntry], notes: Sequence[ShiftNote]) -> list[LogLine]:
    """The overrides and the other notes together, oldest first."""
    lines = [
        LogLine(
            each.time,
            each.railway_time,
            each.user,
            each.action,
            _override_text(instance, each),
            each.calls,
            each.is_of_order,
            each.reason,
        )
        for each in log
    ]
    for each in notes:
        calls, is_of_order = (each.order.calls, each.order.is_of_order) if each.order else (None, False)
        lines.append(
            LogLine(each.time, each.railway_time, each.user, each.kind, each.text, calls, is_of_order, cost=each.cost)
        )
    return sorted(lines, key=lambda each: each.time)


def log_listing(lines: Sequence[LogLine], newest_first: bool = False) -> Listing:
    """The ids are positions in `lines`."""
    positions = ints(range(len(lines))[:: -1 if newest_first else 1])
    rows = [lines[each] for each in positions]

    def texts(heading: str, cells: list[str]) -> Column:
        index = {text: at for at, text in enumerate(dict.fromkeys(cells))}
        return Column.names(heading, [index[text] for text in cells], list(index))

    def computer_time(row: int) -> str:
        return f"{rows[row].time.astimezone():%Y-%m-%d %H:%M:%S}"

    times = [NONE if each.railway_time is None else each.railway_time // 60 * 60 for each in rows]
    costs = [np.nan if each.cost is None else each.cost for each in rows]
    columns = (
        Column.times("Time", times, "On the railway's clock. Blank where the scenario had no current time").keyed(
            "time"
        ),
        Column.coded("Entry", [list(_KIND_LABELS).index(each.kind) for each in rows], _KIND_LABELS).keyed("kind"),
        texts("What", [each.text for each in rows]).keyed("text"),
        texts("Reason", [each.reason for each in rows]).keyed("reason"),
        Column.passenger_delays("Cost", costs, "Of an override, against the opposite choice", signed=True).keyed(
            "cost"
        ),
        texts("User", [each.user for each in rows]).keyed("user").sparing(),
        Column.sentences("Computer's time", positions, computer_time).keyed("computer_time"),
    )
    return Listing(positions, columns)


def _override_text(instance: Instance, entry: LogEntry) -> str:
    if override := entry.override:
        return words.in_short(instance, override)
    feeder, train = map(instance.train_name, entry.calls)
    if entry.is_of_order:
        return f"Left to the solver: the order of {train} and {feeder}"
    return f"Left to the solver: {feeder} → {train} at {instance.station_name(entry.train_call)}"
