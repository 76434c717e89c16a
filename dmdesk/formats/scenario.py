"""Delay files. Each row's `event` says what it is: a source delay, a disruption, an extra train, and so on."""

from collections.abc import Callable, Iterable, Iterator
from enum import StrEnum
from pathlib import Path

import numpy as np

from dmdesk.formats.call_names import ANY_EVENT, SYNONYMS, CallNames
from dmdesk.formats.extra_trains import DETAILS, extra_train_rows, read_extra_trains
from dmdesk.formats.service_day import ServiceDay
from dmdesk.formats.tables.cells import duration_text, one_of, yes_or_no
from dmdesk.formats.tables.csv_style import COMMAS, CsvStyle
from dmdesk.formats.tables.reader import MissingColumns, TableLayout, collect, read_table
from dmdesk.formats.tables.sheets import sheets
from dmdesk.formats.tables.sources import Source, file_source, text_source
from dmdesk.formats.tables.table import Table
from dmdesk.formats.tables.writer import number_text, write_table
from dmdesk.model.arrays import NONE, CallId, Ints, ints
from dmdesk.model.extension import with_extra_trains
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import (
    Blockage,
    Cancellation,
    ChangeCount,
    ClosedDoors,
    Delay,
    Disruption,
    ExtraTime,
    PastWait,
    Platform,
    Scenario,
    SkippedStop,
    SlowSection,
)
from dmdesk.model.timetable import EventKind
from dmdesk.model.tracks import tracks

_COUNT_COLUMNS = ("feeder", "feeder_visit", "passengers")
LAYOUT = TableLayout(
    ("train", "station", "event", "delay"),
    ("visit", "to_station", "to_visit", "start", "end", "platform", *DETAILS, "invented", "reported", *_COUNT_COLUMNS),
    {
        **SYNONYMS,
        "to_station": ("to",),
        "event": ("event type", "type", "kind"),
        "delay": ("delay min", "delay minutes", "minutes", "late"),
    },
)


class Entry(StrEnum):
    """What the `event` column may say."""

    ARRIVAL = "arrival"
    DEPARTURE = "departure"
    CANCELLED = "cancelled"
    SKIPPED = "skipped"
    NO_BOARDING = "no boarding"
    NO_ALIGHTING = "no alighting"
    EXTRA_TRAIN = "extra train"
    PLATFORM = "platform"
    EXTRA_RUN = "extra run"
    EXTRA_DWELL = "extra dwell"
    SLOW_SECTION = "slow section"
    BLOCKED = "blocked"
    NOW = "now"
    HELD = "held"
    HELD_ARRIVAL = "held arrival"
    WAITED = "waited"
    COUNTED = "counted"


# Each pair is in the order of EventKind.
_DELAYS = (Entry.ARRIVAL, Entry.DEPARTURE)
_EXTRA_TIMES = (Entry.EXTRA_RUN, Entry.EXTRA_DWELL)
_DOORS = (Entry.NO_ALIGHTING, Entry.NO_BOARDING)
_HOLDS = (Entry.HELD_ARRIVAL, Entry.HELD)

_entry = one_of(
    {entry.value: entry for entry in Entry},
    **dict.fromkeys(("a", "arr", "arrive", "arrives"), "arrival"),
    **dict.fromkeys(("d", "dep", "depart", "departs"), "departure"),
    canceled="cancelled",
    **dict.fromkeys(("blockage", "closed"), "blocked"),
)
_yes_or_no = one_of({"yes": True, "no": False}, true="yes", false="no")


def read_scenario(path: Path | str, instance: Instance) -> Scenario:
    """The scenario is named after the file."""
    return scenario_from(file_source(path), instance)


def scenario_from(source: Source, instance: Instance) -> Scenario:
    return _scenario(read_table(source, LAYOUT), instance.base, Path(source.name).stem)


def parse_scenario(text: str, instance: Instance) -> Scenario:
    """Rows pasted from a spreadsheet. Without a header, their columns are in the order of a delay file.

    They may name the extra trains that the instance has, which then come first in the result.
    """
    source = text_source(text, "pasted text")
    try:
        table = read_table(source, LAYOUT)
    except MissingColumns as error:
        if error.faults[0].row and not _has_entries(source):
            raise
        table = _without_header(source)
    return _scenario(table, instance, "")


def _has_entries(source: Source) -> bool:
    return any(cell.strip().lower() in _DELAYS for sheet in sheets(source) for row in sheet.top() for cell in row)


def _without_header(source: Source) -> Table:
    for sheet in sheets(source):
        widths = [len(row) for row in sheet.top() if any(row)]
        if widths and min(widths) >= len(LAYOUT.required):
            return collect(source, sheet, {name: at for at, name in enumerate(LAYOUT.required)}, 0, max(widths))
    raise source.error("each row needs four cells: train, station, event (arrival or departure) and delay in minutes")


def _scenario(table: Table, instance: Instance, name: str) -> Scenario:
    entry = table.parse("event", _entry, dtype=object)
    if len(extra_rows := np.flatnonzero(entry == Entry.EXTRA_TRAIN)):
        extra = instance.extra_trains + read_extra_trains(table.take(extra_rows), instance)
        instance = with_extra_trains(instance, extra)
    names = CallNames(instance.stations, instance.trains, instance.calls)

    def read(reader: Callable[[Table], list], *entries: Entry) -> dict:
        """What the rows of these kinds say, by row."""
        rows = np.flatnonzero([each in entries for each in entry])
        return dict(zip(rows.tolist(), reader(table.take(rows)), strict=True)) if len(rows) else {}

    def timed(make: type[Delay | ExtraTime], entries: tuple[Entry, Entry]) -> dict:
        def reader(part: Table) -> list:
            events = part.parse("event", lambda text: entries.index(_entry(text)))
            calls, seconds = _calls(part, names, events), part.durations("delay")
            if make is ExtraTime:
                _check_extra_times(part, instance, calls, events)
            reported = [part.parse("reported", yes_or_no, False, bool).tolist()] if make is Delay else []
            return list(map(make, calls.tolist(), map(EventKind, events.tolist()), seconds.tolist(), *reported))

        return read(reader, *entries)

    delays, holds = timed(Delay, _DELAYS), timed(Delay, _HOLDS)
    disruptions = timed(ExtraTime, _EXTRA_TIMES)
    disruptions |= read(lambda part: _cancellations(part, names, instance), Entry.CANCELLED)
    disruptions |= read(lambda part: list(map(SkippedStop, _calls(part, names, ANY_EVENT).tolist())), Entry.SKIPPED)
    disruptions |= read(lambda part: _closed_doors(part, names), *_DOORS)
    platforms = read(lambda part: _platforms(part, names), Entry.PLATFORM)
    day = _day_of_delays(delays.values(), instance)
    now = read(lambda part: day.times(part, "start").tolist(), Entry.NOW)
    seen = ServiceDay.of(instance.calls).seen_at(next(iter(now.values()), None))
    disruptions |= read(lambda part: _slow_sections(part, names, seen), Entry.SLOW_SECTION)
    counts = tuple(read(lambda part: _counts(part, names), Entry.COUNTED).values())
    disruptions |= read(lambda part: _blockages(part, names, seen, instance), Entry.BLOCKED)
    waits = read(lambda part: _past_waits(part, names), Entry.WAITED)
    for row in list(now)[1:]:
        table.fault(row, "an earlier row already says what time it is now")
    invented = bool(table.parse("invented", _yes_or_no, False, np.bool_).any())
    table.check()
    in_order = tuple(disruptions[row] for row in sorted(disruptions))
    return Scenario(
        name,
        tuple(delays.values()),
        in_order,
        now=next(iter(now.values()), None),
        past_holds=tuple(holds.values()),
        invented=invented,
        extra_trains=instance.extra_trains,
        platforms=tuple(platforms.values()),
        past_waits=tuple(waits.values()),
        counts=counts,
    )


def _day_of_delays(delays: Iterable[Delay], instance: Instance) -> ServiceDay:
    return ServiceDay.during(Scenario(delays=tuple(delays)), instance)


def _calls(table: Table, names: CallNames, event: Ints | int) -> Ints:
    train, station = table.parse("train", names.train_named), table.parse("station", names.station_named)
    return names.find(table, train, station, event)


def _closed_doors(table: Table, names: CallNames) -> list[ClosedDoors]:
    events = table.parse("event", lambda text: _DOORS.index(_entry(text)))
    return list(map(ClosedDoors, _calls(table, names, events).tolist(), map(EventKind, events.tolist())))


def _platforms(table: Table, names: CallNames) -> list[Platform]:
    table.reject(~table.filled("platform"), lambda row: "say which platform in a column 'platform'")
    return list(map(Platform, _calls(table, names, ANY_EVENT).tolist(), table["platform"].tolist()))


def _check_extra_times(table: Table, instance: Instance, calls: Ints, events: Ints) -> None:
    no_run = (events == EventKind.ARRIVAL) & (calls == instance.first_call[instance.calls.train[calls]])
    no_dwell = (events == EventKind.DEPARTURE) & (instance.calls.arrival[calls] == NONE)
    table.reject(
        (calls != NONE) & (no_run | no_dwell),
        lambda row: f"{table['train'][row]} starts at {table['station'][row]}, so delay its departure instead",
    )


def _cancellations(table: Table, names: CallNames, instance: Instance) -> list[Cancellation]:
    """A blank station stands for the train's first, and a blank to_station for its last."""
    train = table.parse("train", names.train_named)
    start = names.find(table, train, table.parse("station", names.station_named, NONE), EventKind.DEPARTURE)
    end = names.find(table, train, table.parse("to_station", names.station_named, NONE), EventKind.ARRIVAL, "to_visit")
    start = np.where(table.filled("station"), start, instance.first_call[train])
    end = np.where(table.filled("to_station"), end, instance.first_call[train + 1] - 1)
    table.reject(
        (train != NONE) & (end != NONE) & (end <= start),
        lambda row: (
            f"{table['train'][row]} does not run from {instance.station_name(start[row])} "
            f"on to {instance.station_name(end[row])}"
        ),
    )
    turning, there = (
        table.parse("feeder", names.train_named, NONE),
        table.parse("to_station", names.station_named, NONE),
    )
    table.reject(
        table.filled("feeder") & ~table.filled("to_station"),
        lambda row: f"say in 'to_station' where the vehicle of {table['feeder'][row]} turns back",
    )
    vehicle = names.find(table, turning, there, ANY_EVENT, "feeder_visit").tolist()
    return list(map(Cancellation, start.tolist(), end.tolist(), [None if each == NONE else each for each in vehicle]))


def _counts(table: Table, names: CallNames) -> list[ChangeCount]:
    """The feeder arrives at `station`, and the train leaves from there or from `to_station`."""
    station, to_station = names.station_pair(table)
    feeder = names.find(table, table.parse("feeder", names.train_named), station, EventKind.ARRIVAL, "feeder_visit")
    train = names.find(table, table.parse("train", names.train_named), to_station, EventKind.DEPARTURE)
    return list(map(ChangeCount, feeder.tolist(), train.tolist(), table.passengers("passengers").tolist()))


def _slow_sections(table: Table, names: CallNames, day: ServiceDay) -> list[SlowSection]:
    table.reject(table.filled("train"), lambda row: "a slow section is for all trains. For one train, use 'extra run'")
    return list(map(SlowSection, *_sections_and_periods(table, names, day), table.durations("delay").tolist()))


def _blockages(table: Table, names: CallNames, day: ServiceDay, instance: Instance) -> list[Blockage]:
    table.reject(table.filled("train"), lambda row: "a line is blocked for all trains, so leave the train blank")
    found = list(map(Blockage, *_sections_and_periods(table, names, day)))
    for row, each in enumerate(found):
        ends = each.from_station, each.to_station
        if NONE not in ends and not tracks(instance).path(*ends):
            table.fault(row, "no line joins {} and {}".format(*(instance.stations.name[end] for end in ends)))
    return found


def _sections_and_periods(table: Table, names: CallNames, day: ServiceDay) -> list[list[int]]:
    here, there = table.parse("station", names.station_named), table.parse("to_station", names.station_named)
    start, end = table.times("start"), table.times("end")
    for row in np.flatnonzero((start != NONE) & (end != NONE)).tolist():
        try:
            start[row], end[row] = day.period(start[row], end[row], table["start"][row])
        except ValueError as error:
            table.fault(row, str(error))
    table.reject((here != NONE) & (here == there), lambda row: "a section needs two different stations")
    return [column.tolist() for column in (here, there, start, end)]


def _past_waits(table: Table, names: CallNames) -> list[PastWait]:
    columns = _calls(table, names, EventKind.DEPARTURE), names.station_pair(table)[1], table.durations("delay")
    return list(map(PastWait, *(column.tolist() for column in columns)))


def write_scenario(scenario: Scenario, instance: Instance, path: Path | str, style: CsvStyle = COMMAS) -> None:
    instance = with_extra_trains(instance, scenario.extra_trains)
    rows = [row | {"invented": "yes" * scenario.invented} for row in _rows(scenario, instance)]
    columns = {name: [row.get(name, "") for row in rows] for name in LAYOUT.required + LAYOUT.optional}
    write_table(path, columns, LAYOUT.optional, style)


def _rows(scenario: Scenario, instance: Instance) -> Iterator[dict[str, str]]:
    visit = CallNames(instance.stations, instance.trains, instance.calls).visit_column(ints(range(len(instance.calls))))
    codes = instance.stations.code

    def at(call: CallId, entry: Entry) -> dict[str, str]:
        train, station = instance.train_name(call), instance.station_code(call)
        return {"train": train, "station": station, "event": entry, "visit": visit[call]}

    def timed(item: Delay | ExtraTime, entries: tuple[Entry, Entry]) -> dict[str, str]:
        reported = "yes" * (isinstance(item, Delay) and item.reported)
        return at(item.call, entries[item.event]) | {"delay": duration_text(item.seconds), "reported": reported}

    def counted(count: ChangeCount) -> dict[str, str]:
        here, there = instance.station_code(count.feeder_call), instance.station_code(count.train_call)
        feeder = {"feeder": instance.train_name(count.feeder_call), "feeder_visit": visit[count.feeder_call]}
        place = {"station": here, "to_station": there * (here != there)}
        return at(count.train_call, Entry.COUNTED) | feeder | place | {"passengers": number_text(count.passengers)}

    def on_section(item: SlowSection | Blockage, entry: Entry) -> dict[str, str]:
        since, until = ServiceDay.of(instance.calls).seen_at(scenario.now).period_text(item.start, item.end)
        ends = {"station": codes[item.from_station], "to_station": codes[item.to_station]}
        return ends | {"event": entry, "start": since, "end": until}

    def disrupted(item: Disruption) -> dict[str, str]:
        match item:
            case Cancellation(start, end, vehicle):
                row = at(start, Entry.CANCELLED) | {"to_station": instance.station_code(end), "to_visit": visit[end]}
                return (
                    row
                    if vehicle is None
                    else row | {"feeder": instance.train_name(vehicle), "feeder_visit": visit[vehicle]}
                )
            case SkippedStop(call):
                return at(call, Entry.SKIPPED)
            case ClosedDoors(call, event):
                return at(call, _DOORS[event])
            case ExtraTime():
                return timed(item, _EXTRA_TIMES)
            case SlowSection():
                return on_section(item, Entry.SLOW_SECTION) | {"delay": duration_text(item.seconds)}
            case Blockage():
                return on_section(item, Entry.BLOCKED)

    if scenario.now is not None:
        yield {"event": Entry.NOW, "start": _day_of_delays(scenario.delays, instance).text(scenario.now)}
    for train in scenario.extra_trains:
        yield from (row | {"event": Entry.EXTRA_TRAIN} for row in extra_train_rows(train, instance))
    yield from (timed(delay, _DELAYS) for delay in scenario.delays)
    yield from map(disrupted, scenario.disruptions)
    yield from map(counted, scenario.counts)
    yield from (timed(hold, _HOLDS) for hold in scenario.past_holds)
    yield from (at(each.call, Entry.PLATFORM) | {"platform": each.name} for each in scenario.platforms)
    for wait in scenario.past_waits:
        passed = {"to_station": codes[wait.station]} if wait.station != instance.calls.station[wait.call] else {}
        yield at(wait.call, Entry.WAITED) | {"delay": duration_text(wait.seconds)} | passed
