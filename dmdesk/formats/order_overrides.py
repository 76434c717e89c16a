"""The rows of an override file that say who goes first: `train` goes before `feeder` from `station`."""

from collections.abc import Sequence

import numpy as np

from dmdesk.engine.track.layout import Layout, probe
from dmdesk.formats.call_names import CallNames
from dmdesk.formats.tables.cells import whole_number
from dmdesk.formats.tables.table import Table
from dmdesk.model.arrays import NONE, Ints, ints
from dmdesk.model.instance import Instance
from dmdesk.model.override import Choice, Override


def read_order_overrides(table: Table, instance: Instance, names: CallNames) -> list[Override]:
    """Faults go to the table. Where the trains share that track more than once, the closest planned times count."""
    if not len(table):
        return []
    lines, nodes = probe(instance), probe(instance).nodes
    columns = [table.parse(name, names.train_named) for name in ("train", "feeder")]
    columns += [table.parse("station", names.station_named), table.parse("to_station", names.station_named, NONE)]
    visits = [table.parse(name, whole_number, NONE) for name in ("train_visit", "feeder_visit")]
    train_of, visit_of = instance.calls.train[nodes.call], np.maximum(names.visit, 1)[nodes.call]
    found: dict[tuple[int, ...], tuple[int, Override]] = {}
    for row, (train, other, station, towards, *wanted) in enumerate(zip(*columns, *visits, strict=True)):
        if NONE in (train, other, station):
            continue
        mine, theirs = (
            ints(np.flatnonzero((train_of == each) & nodes.leaves & ((visit == NONE) | (visit_of == visit))))
            for each, visit in zip((train, other), wanted, strict=True)
        )
        name, other_name, place = (
            instance.trains.name[train],
            instance.trains.name[other],
            instance.stations.name[station],
        )
        mine = mine[nodes.station[mine] == station]
        override = _closest(lines, mine, theirs, towards) if train != other else None
        if override is None:
            shares = f"{name} and {other_name} do not share the track from {place}"
            cause = shares if len(mine) else f"{name} does not leave or pass {place}"
            table.fault(row, cause if train != other else f"{name} cannot go before itself")
        elif (earlier := found.setdefault(override.subject, (row, override)))[1] != override:
            table.fault(row, f"it lets {name} go first, but row {table.row_numbers[earlier[0]]} lets {other_name}")
    return [override for _, override in found.values()]


def order_override_columns(overrides: Sequence[Override], names: CallNames) -> dict[str, list[str]]:
    other, train = ints([each.feeder_call for each in overrides]), ints([each.train_call for each in overrides])
    return {
        "station": [names.stations.code[each.from_station or 0] for each in overrides],
        "feeder": names.train_column(other),
        "train": names.train_column(train),
        "to_station": [names.stations.code[each.to_station or 0] for each in overrides],
        "feeder_visit": names.visit_column(other),
        "train_visit": names.visit_column(train),
        "decision": [Choice.FIRST.value] * len(overrides),
    }


def _closest(lines: Layout, mine: Ints, theirs: Ints, towards: int) -> Override | None:
    planned = lines.nodes.planned
    pairs = [(one, two) for one in mine.tolist() for two in theirs.tolist() if lines.compete(one, two)]
    pairs.sort(key=lambda pair: abs(planned[pair[0]] - planned[pair[1]]))
    overrides = (lines.override(*pair) for pair in pairs)
    return next((each for each in overrides if towards in (NONE, each.to_station)), None)
