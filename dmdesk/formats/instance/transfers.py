"""transfers.csv: forbidden changes, changes with a time of their own, and walks between stations."""

from collections.abc import Sequence

import numpy as np

from dmdesk.formats.call_names import CHANGE_DETAILS, CallNames
from dmdesk.formats.instance import connections
from dmdesk.formats.tables.cells import duration_text, quoted, yes_or_no
from dmdesk.formats.tables.reader import TableLayout, read_table
from dmdesk.formats.tables.sources import Source
from dmdesk.formats.tables.table import Table, first_alike
from dmdesk.formats.tables.writer import spelled
from dmdesk.model.arrays import NONE, Ints, flags, ints, pair_key
from dmdesk.model.transfers import ANY_GROUP, FORBIDDEN, GROUP_COLUMN, Transfers

LAYOUT = TableLayout(
    ("station",),
    ("feeder", "train", "from_group", "to_group", "min_transfer", "forbidden", *CHANGE_DETAILS),
    {**connections.LAYOUT.synonyms, "station": ("from station", *connections.LAYOUT.synonyms["station"])},
)


def read_transfers(source: Source, names: CallNames) -> Transfers:
    table, calls = read_table(source, LAYOUT), names.calls
    station, to_station = names.station_pair(table)
    seconds, forbidden = table.durations("min_transfer", NONE), table.parse("forbidden", yes_or_no, False, np.bool_)
    table.reject(
        (table.filled("min_transfer") == forbidden) & ~(forbidden & (seconds == 0)),
        lambda row: "give either a min_transfer, or yes under forbidden",
    )
    seconds[forbidden] = FORBIDDEN
    two_trains = table.filled("feeder") & table.filled("train")
    table.reject(
        table.filled("feeder") != table.filled("train"),
        lambda row: f"name both a feeder and a train, or neither. For one train alone, give its call a {GROUP_COLUMN}",
    )
    table.reject(
        two_trains & (table.filled("from_group") | table.filled("to_group")),
        lambda row: "name either two trains or transfer groups, and not both",
    )
    feeder, train = np.full((2, len(table)), NONE, np.int32)
    feeder[two_trains], train[two_trains] = names.find_changes(
        table.take(np.flatnonzero(two_trains)), lambda _, feeder, train: calls.departure[train] >= calls.arrival[feeder]
    )
    table.reject((feeder != NONE) & (feeder == train), lambda row: f"{table['train'][row]} cannot be its own feeder")
    from_group, to_group = _groups(table, "from_group", station, names), _groups(table, "to_group", to_station, names)
    table.check()

    first = first_alike(station, to_station, from_group, to_group, feeder, train)
    table.reject(
        seconds != seconds[first], lambda row: f"row {table.row_numbers[first[row]]} has another rule for this change"
    )
    table.check()
    return Transfers(station, from_group, to_station, to_group, feeder, train, seconds).take(
        first == np.arange(len(table))
    )


def with_bans(transfers: Transfers, bans: Transfers) -> Transfers:
    """The bans take the place of any rules for the same pairs of calls."""
    banned = np.isin(pair_key(transfers.feeder_call, transfers.train_call), pair_key(bans.feeder_call, bans.train_call))
    return transfers.take(~banned) + bans


def _groups(table: Table, column: str, station: Ints, names: CallNames) -> tuple[str, ...]:
    given = zip(table[column].tolist(), table.filled(column).tolist(), strict=True)
    groups = tuple(group if filled else ANY_GROUP for group, filled in given)
    known = set(zip(names.calls.station.tolist(), names.calls.extras.get(GROUP_COLUMN, ()), strict=False))
    table.reject(
        flags([point not in known for point in zip(station.tolist(), groups, strict=True)])
        & table.filled(column)
        & (station != NONE),
        lambda row: (
            f"{column} is {quoted(groups[row])}, but no call at {names.stations.name[station[row]]} "
            f"has that {GROUP_COLUMN} in the timetable"
        ),
    )
    return groups


def transfer_columns(transfers: Transfers, names: CallNames) -> dict[str, Sequence[str]]:
    code, pair = names.stations.code, transfers.feeder_call != NONE
    of_pairs = names.change_columns(transfers.feeder_call, transfers.train_call)
    to_station = ints(np.where(transfers.to_station == transfers.from_station, NONE, transfers.to_station))
    return {
        "station": spelled(transfers.from_station, code.__getitem__),
        "to_station": spelled(to_station, lambda station: "" if station == NONE else code[station]),
        "from_group": transfers.from_group,
        "to_group": transfers.to_group,
        **{
            name: np.where(pair, np.array(of_pairs[name], object), "").tolist()
            for name in ("feeder", "train", "feeder_visit", "train_visit")
        },
        "min_transfer": spelled(transfers.min_transfer, lambda time: "" if time == FORBIDDEN else duration_text(time)),
        "forbidden": spelled(transfers.min_transfer, lambda time: "yes" if time == FORBIDDEN else ""),
    }
