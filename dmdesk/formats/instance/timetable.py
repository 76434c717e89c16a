"""timetable.csv, and trains.csv for what else is known about each train."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dmdesk.formats import limits
from dmdesk.formats.call_names import SYNONYMS
from dmdesk.formats.instance import midnight
from dmdesk.formats.instance.spellings import in_usual_spelling, reject_mistyped_trains, with_one_spelling
from dmdesk.formats.names import station_names, train_names
from dmdesk.formats.slack import Slack, planned_dwells, planned_runs
from dmdesk.formats.tables.cells import duration_text, yes_or_no
from dmdesk.formats.tables.reader import TableLayout, extras_of, read_table
from dmdesk.formats.tables.sources import Source
from dmdesk.formats.tables.table import NO_VALUE, Table, first_alike
from dmdesk.formats.tables.writer import extra_columns, spelled
from dmdesk.model.arrays import NONE, Flags, Ints, ints
from dmdesk.model.clock import DAY, clock_text
from dmdesk.model.timetable import PLATFORM, Calls, Stations, Trains
from dmdesk.model.transfers import GROUP_COLUMN

_PLAIN_EXTRAS = (PLATFORM, GROUP_COLUMN)
"""Extra columns of the calls that mean something to dmdesk, and so need no `extra:` in their heading."""
LAYOUT = TableLayout(
    ("train", "station", "arrival", "departure"),
    ("line", "category", "min_run", "min_dwell", "boarding", "alighting", *_PLAIN_EXTRAS),
    {
        **SYNONYMS,
        "arrival": ("arr", "arrival time", "arrives", "planned arrival"),
        "departure": ("dep", "departure time", "departs", "planned departure"),
        "min_run": ("minimum run", "min run time", "min running time", "minimum running time"),
        "min_dwell": ("minimum dwell", "min dwell time", "minimum dwell time"),
    },
)


def read_timetable(source: Source, stations: Stations, slack: Slack, typed: bool = True) -> tuple[Trains, Calls]:
    """A timetable that is not `typed` was written by dmdesk: odd names are meant, and 00:10 starts the day."""
    table = read_table(source, LAYOUT)
    if not len(table):
        raise table.error("it lists no trains")
    if 2 * len(table) > limits.EVENTS:
        raise table.error(f"it has more than the limit of {limits.EVENTS:,} arrivals and departures")
    table = with_one_spelling(table)
    if typed:
        reject_mistyped_trains(table)
    table, train = _by_train(table)
    names = table.names("train")
    station = table.parse("station", station_names(stations))
    first, last = np.diff(train, prepend=-1) != 0, np.diff(train, append=-1) != 0
    arrival, departure = table.times("arrival", NONE), table.times("departure", NONE)
    min_run, min_dwell = table.durations("min_run", NONE), table.durations("min_dwell", NONE)
    boarding, alighting = (table.parse(name, yes_or_no, True, np.bool_) for name in ("boarding", "alighting"))
    table.reject(
        ~table.filled("arrival") & ~table.filled("departure"), lambda row: "arrival and departure are both blank"
    )
    table.check()

    written = np.column_stack([arrival, departure])
    times = midnight.run_on(train, written)
    if typed:
        times = midnight.with_night_trains_last(train, times, by_the_clock=bool(np.any(times != written)))
    arrival, departure = times.T

    # On the way, one time stands for both.
    arrival = ints(np.where((arrival == NONE) & ~first, departure, arrival))
    departure = ints(np.where((departure == NONE) & ~last, arrival, departure))
    run, dwell = planned_runs(train, arrival, departure), planned_dwells(arrival, departure)
    min_run = np.where(first, 0, np.where(min_run == NONE, slack.min_runs(run), min_run))
    min_dwell = np.where(min_dwell == NONE, slack.min_dwells(dwell), min_dwell)
    min_dwell[(arrival == NONE) | (departure == NONE)] = 0
    calls = Calls(
        train, station, arrival, departure, ints(min_run), ints(min_dwell), boarding, alighting, _extras(table)
    )
    _name_contradictions(table, calls, run, dwell)
    table.check()
    starts = np.flatnonzero(first).tolist()
    categories = _per_train(table, "category", train)
    trains = Trains(
        tuple(names[row] for row in starts),
        _per_train(table, "line", train),
        in_usual_spelling(categories) if typed else categories,
    )
    return trains, calls


def _extras(table: Table) -> dict[str, tuple[str, ...]]:
    given = [name for name in _PLAIN_EXTRAS if table.filled(name).any()]
    plain = {name: tuple("" if text in NO_VALUE else text for text in table[name].tolist()) for name in given}
    return extras_of(table) | plain


def _by_train(table: Table) -> tuple[Table, Ints]:
    """The rows train by train, without any that repeats the one before, and the number of each row's train."""
    first = first_alike(table["train"].index)
    order = np.argsort(first, kind="stable")
    alike = first_alike(*(column.index for column in table.columns.values()))[order]
    order = order[np.diff(alike, prepend=-1) != 0]
    return table.take(order), ints(np.unique(first[order], return_inverse=True)[1])


def _per_train(table: Table, name: str, train: Ints) -> tuple[str, ...]:
    """The first value that each train's rows give."""
    rows = np.flatnonzero(table.filled(name))
    trains, first = np.unique(train[rows], return_index=True)
    given = dict(zip(trains.tolist(), table[name].take(rows[first]).tolist(), strict=True))
    return tuple(given.get(each, "") for each in range(train[-1] + 1))


def _name_contradictions(table: Table, calls: Calls, run: Ints, dwell: Ints) -> None:
    train, station = table["train"], table["station"]

    def backwards(row: int, event: str, time: int, before: str, earlier: int) -> str:
        hint = f". After midnight, write {clock_text(time + DAY)}" if earlier - time > DAY / 2 else ""
        return (
            f"time runs backwards: {train[row]} {event} {station[row]} at {clock_text(time)}, "
            f"before it {before} at {clock_text(earlier)}{hint}"
        )

    def too_long(name: str, given: Ints, planned: Ints, what: str) -> None:
        table.reject(
            (given > planned) & (planned >= 0),
            lambda row: (
                f"{name} is {duration_text(given[row])} minutes, "
                f"more than the {duration_text(planned[row])} that {train[row]} is planned to {what} {station[row]}"
            ),
        )

    arrival, departure = calls.arrival, calls.departure
    table.reject(
        run < 0, lambda row: backwards(row, "reaches", arrival[row], f"leaves {station[row - 1]}", departure[row - 1])
    )
    table.reject(dwell < 0, lambda row: backwards(row, "leaves", departure[row], "arrives", arrival[row]))
    too_long("min_run", calls.min_run, run, "take to")
    too_long("min_dwell", calls.min_dwell, dwell, "stop at")


def read_train_extras(source: Source, trains: Trains) -> Trains:
    table = read_table(source, TableLayout(("train",), synonyms=SYNONYMS))
    named = train_names(trains)
    # A train that was taken out of the timetable may still have its row here.
    row_of = {found[0]: row for row, name in enumerate(table["train"].tolist()) if (found := named.matches(name))}
    extras = {
        name: tuple(column[row_of[train]] if train in row_of else "" for train in range(len(trains)))
        for name, column in extras_of(table).items()
    }
    return replace(trains, extras=extras)


def timetable_columns(stations: Stations, trains: Trains, calls: Calls) -> dict[str, Sequence[str]]:
    def times(values: Ints) -> list[str]:
        return spelled(values, lambda time: "" if time == NONE else clock_text(time))

    def durations(values: Ints, given: Flags) -> list[str]:
        return spelled(np.where(given, values, NONE), lambda time: "" if time == NONE else duration_text(time))

    return {
        "train": spelled(calls.train, trains.name.__getitem__),
        "line": spelled(calls.train, trains.line.__getitem__),
        "category": spelled(calls.train, trains.category.__getitem__),
        "station": spelled(calls.station, stations.code.__getitem__),
        "arrival": times(calls.arrival),
        "departure": times(calls.departure),
        "min_run": durations(calls.min_run, np.diff(calls.train, prepend=-1) == 0),
        "min_dwell": durations(calls.min_dwell, (calls.arrival != NONE) & (calls.departure != NONE)),
        "boarding": spelled(calls.boarding, lambda allowed: "" if allowed else "no"),
        "alighting": spelled(calls.alighting, lambda allowed: "" if allowed else "no"),
        **{name: calls.extras[name] for name in _PLAIN_EXTRAS if name in calls.extras},
        **extra_columns({name: texts for name, texts in calls.extras.items() if name not in _PLAIN_EXTRAS}),
    }
