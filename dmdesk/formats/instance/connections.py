"""connections.csv"""

from collections.abc import Sequence

import numpy as np

from dmdesk.formats.call_names import CHANGE_COLUMNS, CHANGE_DETAILS, SYNONYMS, CallNames
from dmdesk.formats.instance import stations
from dmdesk.formats.tables.cells import duration_text
from dmdesk.formats.tables.reader import TableLayout, read_table
from dmdesk.formats.tables.sources import Source
from dmdesk.formats.tables.table import first_alike
from dmdesk.formats.tables.writer import spelled
from dmdesk.model.arrays import NONE, Ints, ints
from dmdesk.model.clock import clock_text
from dmdesk.model.timetable import Connections

LAYOUT = TableLayout(CHANGE_COLUMNS, ("min_transfer", *CHANGE_DETAILS), {**stations.LAYOUT.synonyms, **SYNONYMS})


def read_connections(source: Source, names: CallNames) -> Connections:
    table, calls = read_table(source, LAYOUT), names.calls
    given = table.durations("min_transfer", NONE)

    def needed(row: Ints, feeder: Ints) -> Ints:
        return ints(np.where(given[row] == NONE, names.stations.min_transfer[calls.station[feeder]], given[row]))

    feeder, train = names.find_changes(
        table, lambda row, feeder, train: calls.departure[train] - calls.arrival[feeder] >= needed(row, feeder)
    )
    rows, found = ints(np.arange(len(table))), feeder != NONE
    min_transfer = needed(rows, feeder)
    table.reject(
        found & (calls.departure[train] - calls.arrival[feeder] < min_transfer),
        lambda row: (
            f"the plan cannot make this connection: {table['feeder'][row]} arrives at "
            f"{clock_text(calls.arrival[feeder[row]])}, the change takes {duration_text(min_transfer[row])} minutes, "
            f"and {table['train'][row]} leaves at {clock_text(calls.departure[train[row]])}"
        ),
    )
    table.reject(found & (feeder == train), lambda row: f"{table['train'][row]} cannot be its own feeder")
    first = first_alike(feeder, train)
    table.reject(
        found & (min_transfer != min_transfer[first]),
        lambda row: f"row {table.row_numbers[first[row]]} has this connection with another min_transfer",
    )
    table.check()
    once = first == rows
    return Connections(feeder[once], train[once], min_transfer[once])


def connection_columns(connections: Connections, names: CallNames) -> dict[str, Sequence[str]]:
    return {
        **names.change_columns(connections.feeder_call, connections.train_call),
        "min_transfer": spelled(connections.min_transfer, duration_text),
    }
