"""The `extra train` rows of a delay file: one for each call, in running order."""

from collections.abc import Iterator

from dmdesk.common.errors import InputError
from dmdesk.formats.names import fold, station_names
from dmdesk.formats.service_day import ServiceDay
from dmdesk.formats.tables.table import Table
from dmdesk.model.arrays import NONE
from dmdesk.model.extra_trains import ExtraCall, ExtraTrain
from dmdesk.model.instance import Instance

DETAILS = ("line", "category", "trip_id")


def read_extra_trains(table: Table, instance: Instance) -> tuple[ExtraTrain, ...]:
    """`start` is a call's arrival and `end` its departure. One of them stands for both."""
    day, station = ServiceDay.of(instance.base.calls), table.parse("station", station_names(instance.stations))
    start, end = (day.times(table, name, NONE).tolist() for name in ("start", "end"))
    table.reject(~table.filled("start") & ~table.filled("end"), lambda row: "give the time of the call in 'start'")
    table.reject(~table.filled("train"), lambda row: "an extra train needs a name")
    table.check()
    rows_of: dict[str, list[int]] = {}
    for row, name in enumerate(table["train"].tolist()):
        rows_of.setdefault(spelling(name), []).append(row)
    trains, taken = [], set(map(spelling, instance.trains.name))
    for name, rows in rows_of.items():
        times = [
            (end[row] if start[row] == NONE else start[row], start[row] if end[row] == NONE else end[row])
            for row in rows
        ]
        calls = tuple(ExtraCall(int(station[row]), *pair) for row, pair in zip(rows, times, strict=True))
        details = [next(filter(None, (table[column][row] for row in rows)), "") for column in DETAILS]
        if name in taken:
            table.fault(rows[0], f"there is a train {table['train'][rows[0]]} already. Give the extra one another name")
        try:
            trains.append(ExtraTrain(table["train"][rows[0]], calls, *details))
        except InputError as error:
            table.fault(rows[0], str(error))
    table.check()
    return tuple(trains)


def extra_train_rows(train: ExtraTrain, instance: Instance) -> Iterator[dict[str, str]]:
    day, details = ServiceDay.of(instance.base.calls), {name: getattr(train, name) for name in DETAILS}
    for call in train.calls:
        times = {"start": day.text(call.arrival), "end": day.text(call.departure) * (call.departure != call.arrival)}
        yield {"train": train.name, "station": instance.stations.code[call.station], **times, **details}
        details = {}


def spelling(name: str) -> str:
    """Names that a file could not tell apart have the same one."""
    return fold(name) or name
