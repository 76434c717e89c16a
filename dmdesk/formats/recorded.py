"""recorded.csv: when trains really arrived and left."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from dmdesk.formats.call_names import ANY_EVENT, SYNONYMS, CallNames
from dmdesk.formats.tables.csv_style import COMMAS, CsvStyle
from dmdesk.formats.tables.reader import TableLayout, read_table
from dmdesk.formats.tables.sources import TABLE_SUFFIXES, Source, file_source
from dmdesk.formats.tables.table import Table, TextColumn, first_alike
from dmdesk.formats.tables.writer import spelled, write_table
from dmdesk.model.arrays import NONE, Ints, ints, pair_key
from dmdesk.model.clock import DAY, HOUR, MINUTE, clock_text
from dmdesk.model.instance import Instance
from dmdesk.model.record import DayRecord

FILE_NAME = "recorded.csv"
LAYOUT = TableLayout(
    ("train", "station", "arrival", "departure"),
    ("visit",),
    {
        **SYNONYMS,
        "arrival": ("arr", "arrived", "actual arrival", "arrival time"),
        "departure": ("dep", "departed", "actual departure", "departure time"),
    },
)
_EVENTS = ("arrival", "departure")
EARLIEST, LATEST = -2 * HOUR, 20 * HOUR
"""A time that is further from the plan is taken for a mistake."""
_CLOCKS_DIFFER = 5 * MINUTE
"""A train's reports come from different clocks, so they may run backwards by this much."""


def is_record_file(path: Path) -> bool:
    """By its name, such as `recorded.csv` or `Monday recorded.xlsx`."""
    return path.suffix.lower() in TABLE_SUFFIXES and path.stem.lower().endswith(Path(FILE_NAME).stem)


def read_record(source: Path | Source, instance: Instance) -> DayRecord:
    table, calls = read_table(file_source(source) if isinstance(source, Path) else source, LAYOUT), instance.calls
    names = CallNames(instance.stations, instance.trains, calls)
    train, station = table.parse("train", names.train_named), table.parse("station", names.station_named)
    call = names.find(_with_visits(table, instance, train, station), train, station, ANY_EVENT)
    times = [_times(table, name, np.where(call == NONE, NONE, getattr(calls, name)[call])) for name in _EVENTS]
    table.check()
    if (np.array(times) == NONE).all():
        raise table.error("it has no times")
    first = first_alike(call)
    table.reject(
        (times[0] != times[0][first]) | (times[1] != times[1][first]),
        lambda row: f"row {table.row_numbers[first[row]]} gives this call other times",
    )
    _check_order(table, instance, call, times)
    table.check()
    arrival, departure = np.full((2, len(calls)), NONE, np.int32)
    arrival[call], departure[call] = times
    return DayRecord(arrival, departure)


def _with_visits(table: Table, instance: Instance, train: Ints, station: Ints) -> Table:
    """Where a train calls twice and the file has a row for each call, the rows are in running order."""
    if "visit" in table or not len(table):
        return table
    keys, planned = pair_key(train, station), np.sort(pair_key(instance.calls.train, instance.calls.station))
    order = np.argsort(keys, kind="stable")
    first, stop = np.searchsorted(keys[order], keys), np.searchsorted(keys[order], keys, "right")
    visits = np.searchsorted(planned, keys, "right") - np.searchsorted(planned, keys)
    visit = (np.argsort(order) - first + 1) * (stop - first == visits)
    column = TextColumn(["", *map(str, range(1, visit.max() + 1))], ints(visit))
    return replace(table, columns={**table.columns, "visit": column})


def _times(table: Table, name: str, planned: np.ndarray) -> Ints:
    """A time may be written as a clock shows it. One for an event that the timetable lacks is left out."""
    time = table.times(name, NONE)
    given = (time != NONE) & (planned != NONE)
    moved = time + DAY * np.maximum(-((time - planned - EARLIEST) // DAY), 0)
    table.reject(
        given & (moved - planned > LATEST),
        lambda row: f"{name} {clock_text(time[row])} is too far from the planned {clock_text(planned[row])}",
    )
    return ints(np.where(given, moved, NONE))


def _check_order(table: Table, instance: Instance, call: Ints, times: list[Ints]) -> None:
    order = np.argsort(call, kind="stable")
    order = order[np.diff(call[order], prepend=NONE) != 0]
    time = np.column_stack(times)[order].ravel()
    row, time = np.repeat(order, 2)[time != NONE], time[time != NONE]
    same_train = np.diff(instance.calls.train[call[row]]) == 0
    for at in np.flatnonzero(same_train & (np.diff(time) < -_CLOCKS_DIFFER))[:100].tolist():
        earlier = f"{clock_text(time[at])} at {instance.station_name(call[row[at]])}"
        table.fault(row[at + 1], f"{clock_text(time[at + 1])} is before this train's time of {earlier}")


def write_record(record: DayRecord, instance: Instance, path: Path | str, style: CsvStyle = COMMAS) -> None:
    names = CallNames(instance.stations, instance.trains, instance.calls)
    calls = ints(np.flatnonzero((record.arrival != NONE) | (record.departure != NONE)))
    columns = {"train": names.train_column(calls), "station": names.station_column(calls)}
    for name in _EVENTS:
        columns[name] = spelled(getattr(record, name)[calls], lambda time: "" if time == NONE else clock_text(time))
    write_table(path, columns | {"visit": names.visit_column(calls)}, LAYOUT.optional, style)
