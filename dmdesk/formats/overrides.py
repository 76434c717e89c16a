"""Override files: the controller's decisions on who waits, who departs and who goes first."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from dmdesk.formats.call_names import CHANGE_COLUMNS, CHANGE_DETAILS, SYNONYMS, CallNames
from dmdesk.formats.order_overrides import order_override_columns, read_order_overrides
from dmdesk.formats.tables.cells import one_of, time_of_day, word
from dmdesk.formats.tables.csv_style import COMMAS, CsvStyle
from dmdesk.formats.tables.reader import TableLayout, read_table
from dmdesk.formats.tables.sources import file_source
from dmdesk.formats.tables.table import Table, first_alike
from dmdesk.formats.tables.writer import write_table
from dmdesk.model.arrays import NONE, Flags, Ints, ints
from dmdesk.model.clock import DAY, clock_text
from dmdesk.model.instance import Instance
from dmdesk.model.override import Choice, Override
from dmdesk.model.settings import Routing
from dmdesk.model.transfers import FORBIDDEN

_DETAILS = (*CHANGE_DETAILS, "leave_by")
LAYOUT = TableLayout(
    (*CHANGE_COLUMNS, "decision"),
    _DETAILS,
    {**SYNONYMS, "decision": ("override", "choice"), "feeder": (*SYNONYMS["feeder"], "before")},
)
_WORDS_FOR_FIRST = ("before", "gofirst", "goesfirst")

_choice = one_of({choice.value: choice for choice in Choice}, hold="wait", held="wait", go="depart", nowait="depart")


def read_overrides(path: Path | str, instance: Instance, routing: Routing | None = None) -> tuple[Override, ...]:
    """A row may name any change that the routing allows. By default that is the instance's own."""
    whole, calls = read_table(file_source(path), LAYOUT), instance.calls
    names = CallNames(instance.stations, instance.trains, calls)
    of_order = whole["decision"].map(lambda text: word(text) in (Choice.FIRST, *_WORDS_FOR_FIRST), np.bool_)
    going_first = read_order_overrides(whole.take(np.flatnonzero(of_order)), instance, names)
    table = whole.take(np.flatnonzero(~of_order))
    actual = (routing or instance.settings_with().routing) == Routing.ACTUAL

    def allowed(feeder: Ints, train: Ints) -> Flags:
        if actual:
            return (feeder != train) & (instance.change_rules.needed(feeder, train) != FORBIDDEN)
        return instance.planned_network.find_connections(feeder, train) != NONE

    def meant(row: Ints, feeder: Ints, train: Ints) -> Flags:
        """Where trains meet twice, a change that the timetable plans comes before one that needs a delay."""
        possible = allowed(feeder, train)
        wait = calls.departure[train] - calls.arrival[feeder]
        planned = (
            possible & (instance.change_rules.needed(feeder, train) <= wait) & (wait <= instance.connection_window)
        )
        return np.where(np.isin(row, row[planned]), planned, possible) if actual else possible

    names = CallNames(instance.stations, instance.trains, calls, instance.portions)
    feeder, train = names.find_changes(table, meant)
    choice, leave_by = table.parse("decision", _choice, dtype=object), _limits(table, calls.departure[train])
    table.reject(
        (feeder != NONE) & ~allowed(feeder, train),
        lambda row: (
            f"there is no connection at {instance.station_name(feeder[row])} from {instance.train_name(feeder[row])}, "
            f"which arrives at {clock_text(calls.arrival[feeder[row]])}, to {instance.train_name(train[row])}, "
            f"which leaves at {clock_text(calls.departure[train[row]])}"
        ),
    )
    table.check()
    limited, first = leave_by != NONE, first_alike(feeder, train)
    table.reject(limited & (choice == Choice.DEPART), lambda _: "only a train that waits can have a leave_by")
    table.reject(
        limited & (leave_by < calls.departure[train]),
        lambda row: (
            f"leave_by is {clock_text(leave_by[row])}, but {instance.train_name(train[row])} is not planned to leave "
            f"until {clock_text(calls.departure[train[row]])}"
        ),
    )
    table.reject(
        choice != choice[first],
        lambda row: f"it says {choice[row]}, but row {table.row_numbers[first[row]]} says {choice[first[row]]}",
    )
    table.reject(
        (choice == choice[first]) & (leave_by != leave_by[first]),
        lambda row: f"row {table.row_numbers[first[row]]} gives this connection another leave_by",
    )
    table.check()
    limits = [None if each == NONE else each for each in leave_by.tolist()]
    return tuple(dict.fromkeys(map(Override, feeder.tolist(), train.tolist(), choice, limits))) + tuple(going_first)


def _limits(table: Table, departure: Ints) -> Ints:
    """The column `leave_by`, or NONE. For a train that leaves around midnight, 00:10 is 24:10."""
    time = table.parse("leave_by", time_of_day, NONE)
    return ints(time + DAY * ((time != NONE) & (departure - time > DAY // 2)))


def write_overrides(
    overrides: Sequence[Override], instance: Instance, path: Path | str, style: CsvStyle = COMMAS
) -> None:
    names = CallNames(instance.stations, instance.trains, instance.calls)
    going_first = order_override_columns([each for each in overrides if each.is_of_order], names)
    overrides = [each for each in overrides if not each.is_of_order]
    feeder, train = ints([each.feeder_call for each in overrides]), ints([each.train_call for each in overrides])
    columns = {
        **names.change_columns(feeder, train),
        "decision": [each.choice.value for each in overrides],
        "leave_by": ["" if each.leave_by is None else clock_text(each.leave_by) for each in overrides],
    }
    blank = [""] * len(going_first["train"])
    write_table(path, {name: cells + going_first.get(name, blank) for name, cells in columns.items()}, _DETAILS, style)
