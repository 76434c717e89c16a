"""links.csv: through trains, turnarounds and headways."""

from collections.abc import Sequence

import numpy as np

from dmdesk.formats.call_names import CallNames
from dmdesk.formats.parts import some_rows
from dmdesk.formats.tables.cells import duration_text, one_of
from dmdesk.formats.tables.reader import TableLayout, read_table
from dmdesk.formats.tables.sources import Source
from dmdesk.formats.tables.writer import spelled
from dmdesk.model.arrays import NONE, ints
from dmdesk.model.clock import clock_text
from dmdesk.model.timetable import EventKind, LinkKind, Links

LAYOUT = TableLayout(
    ("kind", "station", "from_train", "to_train"),
    ("min_time", "from_event", "to_event", "to_station", "from_visit", "to_visit", "swapped_time"),
)

_kind = one_of({kind.name.lower(): kind for kind in LinkKind if kind != LinkKind.COUPLED})
_event = one_of({kind.name.lower(): kind for kind in EventKind}, arr="arrival", dep="departure")


def read_links(source: Source, names: CallNames) -> Links:
    table, calls = read_table(source, LAYOUT), names.calls
    kind = table.parse("kind", _kind)
    usual = np.where(kind == LinkKind.HEADWAY, EventKind.DEPARTURE, EventKind.ARRIVAL)
    from_event = ints(np.where(table.filled("from_event"), table.parse("from_event", _event, NONE), usual))
    to_event = table.parse("to_event", _event, EventKind.DEPARTURE)
    station, to_station = names.station_pair(table)
    from_call = names.find(table, table.parse("from_train", names.train_named), station, from_event, "from_visit")
    to_call = names.find(table, table.parse("to_train", names.train_named), to_station, to_event, "to_visit")
    duration = table.durations("min_time", 0)
    swapped = table.durations("swapped_time", NONE)
    table.reject(
        (swapped != NONE) & (kind != LinkKind.HEADWAY) & (kind != NONE),
        lambda row: "only a headway can have a swapped_time",
    )
    table.check()

    times = np.column_stack([calls.arrival, calls.departure])
    before, after = times[from_call, from_event], times[to_call, to_event]
    table.reject(
        after - before < duration,
        lambda row: (
            f"the plan does not keep this link: {table['to_train'][row]} at {clock_text(after[row])} is not "
            f"{duration_text(duration[row])} minutes after {table['from_train'][row]} at {clock_text(before[row])}"
        ),
    )
    table.reject(
        (kind == LinkKind.THROUGH) & ((from_event != EventKind.ARRIVAL) | (to_event != EventKind.DEPARTURE)),
        lambda row: "a through link must lead from an arrival to a departure",
    )
    table.check()
    return Links(kind, from_call, from_event, to_call, to_event, duration, swapped if (swapped != NONE).any() else None)


def link_columns(links: Links, names: CallNames) -> dict[str, Sequence[str]]:
    """Couplings have a table of their own."""
    links = some_rows(links, np.flatnonzero(links.kind != LinkKind.COUPLED))
    swapped = np.full(len(links), NONE) if links.swapped is None else links.swapped
    return {
        "kind": spelled(links.kind, lambda kind: LinkKind(kind).name.lower()),
        "station": names.station_column(links.from_call),
        "from_train": names.train_column(links.from_call),
        "to_train": names.train_column(links.to_call),
        "min_time": spelled(links.duration, duration_text),
        "from_event": spelled(links.from_event, lambda kind: EventKind(kind).name.lower()),
        "to_event": spelled(links.to_event, lambda kind: EventKind(kind).name.lower()),
        "to_station": names.to_station_column(links.from_call, links.to_call),
        "from_visit": names.visit_column(links.from_call),
        "to_visit": names.visit_column(links.to_call),
        "swapped_time": spelled(swapped, lambda seconds: "" if seconds == NONE else duration_text(seconds)),
    }
