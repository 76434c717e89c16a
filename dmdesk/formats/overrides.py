"""Override files: the controller's wait and depart decisions."""

from collections.abc import Sequence
from pathlib import Path

from dmdesk.formats.call_names import CHANGE_COLUMNS, CHANGE_DETAILS, SYNONYMS, CallNames
from dmdesk.formats.tables.cells import one_of
from dmdesk.formats.tables.csv_style import COMMAS, CsvStyle
from dmdesk.formats.tables.reader import TableLayout, read_table
from dmdesk.formats.tables.sources import file_source
from dmdesk.formats.tables.table import first_alike
from dmdesk.formats.tables.writer import write_table
from dmdesk.model.arrays import NONE, ints
from dmdesk.model.clock import clock_text
from dmdesk.model.instance import Instance
from dmdesk.model.override import Choice, Override

LAYOUT = TableLayout((*CHANGE_COLUMNS, "decision"), CHANGE_DETAILS, {**SYNONYMS, "decision": ("override", "choice")})

_choice = one_of({choice.value: choice for choice in Choice}, hold="wait", held="wait", go="depart", nowait="depart")


def read_overrides(path: Path | str, instance: Instance) -> tuple[Override, ...]:
    table, calls = read_table(file_source(path), LAYOUT), instance.calls
    connection = instance.planned_network.find_connections
    names = CallNames(instance.stations, instance.trains, calls, instance.portions)
    feeder, train = names.find_changes(table, lambda _, feeder, train: connection(feeder, train) != NONE)
    choice = table.parse("decision", _choice, dtype=object)
    table.reject(
        (feeder != NONE) & (connection(feeder, train) == NONE),
        lambda row: (
            f"there is no connection at {instance.station_name(feeder[row])} from {instance.train_name(feeder[row])}, "
            f"which arrives at {clock_text(calls.arrival[feeder[row]])}, to {instance.train_name(train[row])}, "
            f"which leaves at {clock_text(calls.departure[train[row]])}"
        ),
    )
    table.check()
    first = first_alike(feeder, train)
    table.reject(
        choice != choice[first],
        lambda row: f"it says {choice[row]}, but row {table.row_numbers[first[row]]} says {choice[first[row]]}",
    )
    table.check()
    return tuple(dict.fromkeys(map(Override, feeder.tolist(), train.tolist(), choice)))


def write_overrides(
    overrides: Sequence[Override], instance: Instance, path: Path | str, style: CsvStyle = COMMAS
) -> None:
    names = CallNames(instance.stations, instance.trains, instance.calls)
    feeder, train = ints([each.feeder_call for each in overrides]), ints([each.train_call for each in overrides])
    columns = {**names.change_columns(feeder, train), "decision": [each.choice.value for each in overrides]}
    write_table(path, columns, CHANGE_DETAILS, style)
