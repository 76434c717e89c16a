"""The rolled-out events and activities, checked against each other."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from dmdesk.formats import limits
from dmdesk.formats.lintim.dataset import DataSet, File
from dmdesk.formats.lintim.records import Record, read_each
from dmdesk.formats.tables.cells import quoted
from dmdesk.formats.tables.sources import Source
from dmdesk.model.clock import clock_text
from dmdesk.model.timetable import EventKind


class LintimActivityKind(Enum):
    DRIVE = auto()
    WAIT = auto()
    CHANGE = auto()
    HEADWAY = auto()
    TURNAROUND = auto()
    IGNORED = auto()


_KINDS = {
    **{
        kind.name.lower(): kind
        for kind in (
            LintimActivityKind.DRIVE,
            LintimActivityKind.WAIT,
            LintimActivityKind.CHANGE,
            LintimActivityKind.HEADWAY,
        )
    },
    **dict.fromkeys(("turnaround", "fixed-turnaround", "turn", "fixed-circulation"), LintimActivityKind.TURNAROUND),
    **dict.fromkeys(("circulation", "sync"), LintimActivityKind.IGNORED),
}
_ENDS = {
    LintimActivityKind.DRIVE: (EventKind.DEPARTURE, EventKind.ARRIVAL),
    LintimActivityKind.WAIT: (EventKind.ARRIVAL, EventKind.DEPARTURE),
    LintimActivityKind.CHANGE: (EventKind.ARRIVAL, EventKind.DEPARTURE),
}
_EVENT_KINDS = {kind.name.lower(): kind for kind in EventKind}


class Event(NamedTuple):
    kind: EventKind
    time: int
    stop: int
    line: str


class LintimActivity(NamedTuple):
    kind: LintimActivityKind
    tail: int
    head: int
    lower: int
    row: int


@dataclass(frozen=True)
class RolledOut:
    """Events and activities are by their ids."""

    events: dict[int, Event]
    activities: dict[int, LintimActivity]
    activity_file: Source

    def of_kind(self, *kinds: LintimActivityKind) -> list[LintimActivity]:
        return [each for each in self.activities.values() if each.kind in kinds]

    def as_planned(self, activity: LintimActivity) -> bool:
        return self.events[activity.head].time - self.events[activity.tail].time >= activity.lower


def read_network(data: DataSet) -> RolledOut:
    events, source = _read_events(data), data.require(File.ACTIVITIES)
    network = RolledOut(events, {}, source)
    factor = data.number("DM_lower_bound_reduction_factor", 1, highest=1)

    def read(record: Record) -> None:
        key, word = record.whole(0, "activity id"), record.text(2, "type").lower()
        if word not in _KINDS:
            raise ValueError(f"the type {quoted(word)} is none of drive, wait, change, headway and turnaround")
        if key in network.activities:
            raise ValueError(f"activity {key} is already in row {network.activities[key].row}")
        kind, lower = _KINDS[word], record.seconds(5, "lower bound")
        if kind in (LintimActivityKind.DRIVE, LintimActivityKind.WAIT) or word == "fixed-circulation":
            lower = int(lower * factor + 0.5)
        activity = LintimActivity(kind, record.whole(3, "from event"), record.whole(4, "to event"), lower, record.row)
        _check(network, activity, word)
        network.activities[key] = activity

    read_each(source, read)
    if not network.of_kind(LintimActivityKind.DRIVE):
        raise source.error("it has no drive activity, so no train runs")
    return network


def _check(network: RolledOut, activity: LintimActivity, word: str) -> None:
    for key in (activity.tail, activity.head):
        if key not in network.events:
            raise ValueError(f"there is no event {key}")
    tail, head = network.events[activity.tail], network.events[activity.head]
    if (ends := _ENDS.get(activity.kind)) and ends != (tail.kind, head.kind):
        raise ValueError(f"a {word} must lead from {ends[0].name.lower()} to {ends[1].name.lower()}")
    if activity.kind == LintimActivityKind.WAIT and tail.stop != head.stop:
        raise ValueError(f"a wait must stay at one stop, and this leads from stop {tail.stop} to stop {head.stop}")
    if activity.kind in (
        LintimActivityKind.DRIVE,
        LintimActivityKind.WAIT,
        LintimActivityKind.TURNAROUND,
    ) and not network.as_planned(activity):
        raise ValueError(
            f"this {word} takes at least {activity.lower} s, "
            f"but is planned from {clock_text(tail.time)} to {clock_text(head.time)}"
        )


def _read_events(data: DataSet) -> dict[int, Event]:
    source = data.require(File.EVENTS)
    periodic = dict(
        read_each(
            data.find(File.PERIODIC_EVENTS),
            lambda record: (record.whole(0, "event id"), (record.whole(2, "stop"), record.text(3, "line"))),
        )
    )
    events: dict[int, Event] = {}

    def read(record: Record) -> None:
        key, word = record.whole(0, "event id"), record.text(2, "type").lower()
        if word not in _EVENT_KINDS:
            raise ValueError(f"the type {quoted(word)} is neither arrival nor departure")
        if key in events:
            raise ValueError(f"event {key} is listed twice")
        if len(events) == limits.EVENTS:
            raise source.error(f"it has more than the limit of {limits.EVENTS:,} arrivals and departures")
        stop, line = periodic.get(record.whole(1, "periodic id", -1), (None, ""))
        if stop is None or (len(record) > 5 and record.text(5, "stop")):
            stop = record.whole(5, "stop")
        events[key] = Event(_EVENT_KINDS[word], record.seconds(3, "time"), stop, line)

    read_each(source, read)
    if not events:
        raise source.error("it lists no events")
    return events
