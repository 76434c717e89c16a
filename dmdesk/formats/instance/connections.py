"""connections.csv"""

from collections.abc import Sequence

import numpy as np

from dmdesk.formats.call_names import CHANGE_COLUMNS, CHANGE_DETAILS, SYNONYMS, CallNames
from dmdesk.formats.instance import stations
from dmdesk.formats.tables.cells import duration_text, yes_or_no
from dmdesk.formats.tables.reader import TableLayout, read_table
from dmdesk.formats.tables.sources import Source
from dmdesk.formats.tables.table import first_alike
from dmdesk.formats.tables.writer import spelled
from dmdesk.model.arrays import NONE, Ints, ints
from dmdesk.model.clock import clock_text
from dmdesk.model.timetable import Connections
from dmdesk.model.transfers import FORBIDDEN, ChangeRules, Transfers

LAYOUT = TableLayout(
    CHANGE_COLUMNS, ("min_transfer", "forbidden", *CHANGE_DETAILS), {**stations.LAYOUT.synonyms, **SYNONYMS}
)


def read_connections(source: Source, names: CallNames, transfers: Transfers | None) -> tuple[Connections, Transfers]:
    """The connections, and the changes that the table forbids."""
    table, calls = read_table(source, LAYOUT), names.calls
    given, forbidden = table.durations("min_transfer", NONE), table.parse("forbidden", yes_or_no, False, np.bool_)
    rules = ChangeRules(names.stations, calls, transfers)

    def needed(row: Ints, feeder: Ints, train: Ints) -> Ints:
        usual = rules.needed(feeder, train)
        usual = np.where(usual == FORBIDDEN, names.stations.min_transfer[calls.station[feeder]], usual)
        return ints(np.where(forbidden[row], FORBIDDEN, np.where(given[row] == NONE, usual, given[row])))

    feeder, train = names.find_changes(
        table, lambda row, feeder, train: calls.departure[train] - calls.arrival[feeder] >= needed(row, feeder, train)
    )
    rows, found = ints(np.arange(len(table))), feeder != NONE
    min_transfer = needed(rows, feeder, train)
    table.reject(
        found & ~forbidden & rules.has_own_rule(feeder, train) & (rules.needed(feeder, train) == FORBIDDEN),
        lambda row: "transfers.csv forbids this change",
    )
    table.reject(
        found & ~forbidden & (calls.departure[train] - calls.arrival[feeder] < min_transfer),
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
    listed, banned = (first == rows) & ~forbidden, (first == rows) & forbidden
    return (
        Connections(feeder[listed], train[listed], min_transfer[listed]),
        Transfers.for_pairs(calls, feeder[banned], train[banned], min_transfer[banned]),
    )


def connection_columns(connections: Connections, names: CallNames) -> dict[str, Sequence[str]]:
    return {
        **names.change_columns(connections.feeder_call, connections.train_call),
        "min_transfer": spelled(connections.min_transfer, duration_text),
    }
