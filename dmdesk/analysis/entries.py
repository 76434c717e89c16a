"""A scenario as a list of entries, each a source delay, a disruption or a passenger count."""

from collections.abc import Iterable
from dataclasses import replace
from enum import Enum, auto
from typing import TypeAlias

from dmdesk.analysis import words
from dmdesk.analysis.delay_reports.revision import delay_at
from dmdesk.analysis.delay_reports.running import RunningTrains
from dmdesk.analysis.listing import Column, Listing
from dmdesk.analysis.selection import Selection
from dmdesk.model.arrays import NONE, CallId, EventId, TrainId, ints
from dmdesk.model.clock import MINUTE, clock_text
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import (
    Blockage,
    Cancellation,
    ChangeCount,
    ClosedDoors,
    Delay,
    Disruption,
    ExtraTime,
    Scenario,
    SkippedStop,
    SlowSection,
)
from dmdesk.model.timetable import EventKind

Entry: TypeAlias = Delay | Disruption | ChangeCount


class EntryKind(Enum):
    LATE_ARRIVAL = auto()
    LATE_DEPARTURE = auto()
    CANCELLATION = auto()
    SKIPPED_STOP = auto()
    NO_BOARDING = auto()
    NO_ALIGHTING = auto()
    LONGER_RUN = auto()
    LONGER_STOP = auto()
    SLOW_SECTION = auto()
    BLOCKAGE = auto()
    COUNT = auto()


KIND_LABELS = {
    EntryKind.LATE_ARRIVAL: "Late arrival",
    EntryKind.LATE_DEPARTURE: "Late departure",
    EntryKind.CANCELLATION: "Cancellation",
    EntryKind.SKIPPED_STOP: "Skipped stop",
    EntryKind.NO_BOARDING: "No boarding",
    EntryKind.NO_ALIGHTING: "No alighting",
    EntryKind.LONGER_RUN: "Longer run",
    EntryKind.LONGER_STOP: "Longer stop",
    EntryKind.SLOW_SECTION: "Slow section",
    EntryKind.BLOCKAGE: "Blocked line",
    EntryKind.COUNT: "Passenger count",
}
TIMED: dict[EntryKind, tuple[type[Delay | ExtraTime], EventKind]] = {
    EntryKind.LATE_ARRIVAL: (Delay, EventKind.ARRIVAL),
    EntryKind.LATE_DEPARTURE: (Delay, EventKind.DEPARTURE),
    EntryKind.LONGER_RUN: (ExtraTime, EventKind.ARRIVAL),
    EntryKind.LONGER_STOP: (ExtraTime, EventKind.DEPARTURE),
}
"""The kinds that give one event of a train a number of minutes."""
DOORS = {EntryKind.NO_ALIGHTING: EventKind.ARRIVAL, EntryKind.NO_BOARDING: EventKind.DEPARTURE}
_OTHER_KINDS: dict[type, EntryKind] = {
    Cancellation: EntryKind.CANCELLATION,
    SkippedStop: EntryKind.SKIPPED_STOP,
    SlowSection: EntryKind.SLOW_SECTION,
    Blockage: EntryKind.BLOCKAGE,
    ChangeCount: EntryKind.COUNT,
}


def kind_of(entry: Entry) -> EntryKind:
    if isinstance(entry, Delay | ExtraTime):
        return next(kind for kind, form in TIMED.items() if form == (type(entry), entry.event))
    if isinstance(entry, ClosedDoors):
        return next(kind for kind, event in DOORS.items() if event == entry.event)
    return _OTHER_KINDS[type(entry)]


def entries_of(scenario: Scenario) -> tuple[Entry, ...]:
    return (*scenario.disruptions, *scenario.delays, *scenario.counts)


def call_of(entry: Entry) -> CallId:
    """The call at which an entry begins. NONE for a slow section or a blockage, which belong to no train."""
    if isinstance(entry, SlowSection | Blockage):
        return NONE
    if isinstance(entry, ChangeCount):
        return entry.train_call
    return entry.from_call if isinstance(entry, Cancellation) else entry.call


def edited(scenario: Scenario, add: Iterable[Entry] = (), remove: Iterable[Entry] = ()) -> Scenario:
    """The scenario with entries removed and added. An added entry replaces any of its kind on the same event."""
    added, removed = {_place(each): each for each in add}, set(remove)
    entries = [each for each in entries_of(scenario) if each not in removed and _place(each) not in added]
    entries += added.values()
    delays = tuple(each for each in entries if isinstance(each, Delay))
    counts = tuple(each for each in entries if isinstance(each, ChangeCount))
    disruptions = tuple(each for each in entries if not isinstance(each, Delay | ChangeCount))
    return replace(scenario, delays=delays, disruptions=disruptions, counts=counts)


def _place(entry: Entry) -> object:
    if isinstance(entry, ChangeCount):
        return entry.feeder_call, entry.train_call
    return (type(entry), entry.call, entry.event) if isinstance(entry, Delay | ExtraTime) else entry


def selected_event(positions: RunningTrains, selection: Selection) -> EventId:
    """Where a delay of the selected train or feeder would be entered. NONE if there is none, or its run is over."""
    network = positions.plan.problem.network
    if selection.connection is not None:
        arrival = int(network.feeder[selection.connection])
        return positions.preset(int(network.train[arrival]), arrival if positions.now is None else None)
    return NONE if selection.train is None else positions.preset(selection.train)


def suggested_delay(positions: RunningTrains, event: EventId) -> Delay:
    """The delay that the dialog first shows: that of this event, or with NONE that of the next train to stop."""
    plan = positions.plan
    if event == NONE and (event := positions.preset(positions.soonest())) == NONE:
        event = plan.problem.network.event_count - 1
    return delay_at(plan, event, int(plan.problem.source_delay[event]) or 5 * MINUTE)


def calls_for(instance: Instance, train: TrainId, kind: EntryKind) -> list[CallId]:
    """The calls of a train at which an entry of this kind can begin."""
    calls, times = instance.calls_of(train), instance.calls
    if kind in (EntryKind.LONGER_RUN, EntryKind.CANCELLATION):
        return list(calls[1:] if kind == EntryKind.LONGER_RUN else calls[:-1])
    arrives, leaves = (
        kind in (EntryKind.LATE_ARRIVAL, EntryKind.LONGER_STOP, EntryKind.NO_ALIGHTING),
        kind in (EntryKind.LATE_DEPARTURE, EntryKind.LONGER_STOP, EntryKind.NO_BOARDING),
    )
    return [
        call
        for call in calls
        if not (arrives and times.arrival[call] == NONE) and not (leaves and times.departure[call] == NONE)
    ]


def planned_time(instance: Instance, call: CallId, kind: EntryKind) -> int:
    times = instance.calls.arrival[call], instance.calls.departure[call]
    at_arrival = kind in (EntryKind.LATE_ARRIVAL, EntryKind.LONGER_RUN, EntryKind.NO_ALIGHTING)
    first, second = times if at_arrival else reversed(times)
    return int(second if first == NONE else first)


def call_text(instance: Instance, call: CallId, kind: EntryKind) -> str:
    return f"{clock_text(planned_time(instance, call, kind))}  {instance.station_name(call)}"


def sentence(instance: Instance, entry: Entry) -> str:
    if isinstance(entry, ChangeCount):
        return words.change_count(instance, entry)
    return words.delay(instance, entry) if isinstance(entry, Delay) else words.disruption(instance, entry)


def entry_listing(instance: Instance, scenario: Scenario) -> Listing:
    """The entries as a table, sorted by time. The ids are positions in `entries_of`."""
    entries, kinds, calls = entries_of(scenario), list(EntryKind), instance.calls

    def row(position: int, entry: Entry) -> tuple[int, int, int, int, int, float]:
        kind, call, seconds = kind_of(entry), call_of(entry), getattr(entry, "seconds", float("nan"))
        if isinstance(entry, SlowSection | Blockage):
            return entry.start, position, len(instance.trains), entry.from_station, kinds.index(kind), seconds
        time = planned_time(instance, call, kind)
        return time, position, calls.train[call], calls.station[call], kinds.index(kind), seconds

    rows = sorted(row(*each) for each in enumerate(entries))
    time, position, train, station, kind, seconds = ([each[column] for each in rows] for column in range(6))
    columns = (
        Column.times("Planned", time),
        Column.names("Train", train, (*instance.trains.name, "All trains")),
        Column.names("Station", station, instance.stations.name),
        Column.names("Kind", kind, [KIND_LABELS[each] for each in kinds]),
        Column.minutes("Delay", seconds),
        Column.sentences("What happens", kind, lambda at: sentence(instance, entries[int(position[at])])),
    )
    return Listing(ints(position), columns)
