"""couplings.csv: trains that run as one over a stretch."""

from collections.abc import Sequence

import numpy as np

from dmdesk.formats.call_names import SYNONYMS, CallNames
from dmdesk.formats.tables.reader import TableLayout, read_table
from dmdesk.formats.tables.sources import Source
from dmdesk.model.arrays import NONE, CallId, Ints, ints, matching, pair_key, spread
from dmdesk.model.clock import clock_text
from dmdesk.model.connections import neighbour
from dmdesk.model.portions import Portions
from dmdesk.model.timetable import EventKind

LAYOUT = TableLayout(
    ("train", "coupled_to", "station", "to_station"),
    ("visit", "to_visit"),
    {**SYNONYMS, "coupled_to": ("coupled with", "with train"), "station": ("from station", *SYNONYMS["station"])},
)


def read_couplings(source: Source, names: CallNames) -> tuple[Ints, Ints]:
    """Per run that two trains share, the calls from which they make it."""
    table, calls = read_table(source, LAYOUT), names.calls
    train, other = table.parse("train", names.train_named), table.parse("coupled_to", names.train_named)
    start, end = (table.parse(name, names.station_named) for name in ("station", "to_station"))
    first = names.find(table, train, start, EventKind.DEPARTURE)
    last = names.find(table, train, end, EventKind.ARRIVAL, "to_visit")
    table.reject((train == other) & (train != NONE), lambda row: f"{table['train'][row]} cannot be coupled to itself")
    table.reject(
        (last <= first) & (last != NONE),
        lambda row: f"{table['train'][row]} does not call at {table['to_station'][row]} after {table['station'][row]}",
    )
    table.check()

    row, own = spread(first, last)
    run, theirs = matching(pair_key(other[row], calls.departure[own]), pair_key(calls.train, calls.departure))
    runs_on = neighbour(calls, 1)[theirs] != NONE  # a train's last call may have a departure too
    run, theirs = run[runs_on], theirs[runs_on]
    alike = (calls.station[theirs] == calls.station[own[run]]) & (
        calls.arrival[theirs + 1] == calls.arrival[own[run] + 1]
    )
    alike &= calls.station[theirs + 1] == calls.station[own[run] + 1]
    partner = np.full(len(own), NONE, np.int32)
    partner[run[alike]] = theirs[alike]

    def call_text(call: CallId, times: Ints) -> str:
        return f"{names.stations.name[calls.station[call]]} at {clock_text(times[call])}"

    def cause(at: int) -> str:
        call = own[(row == at) & (partner == NONE)][0]
        return (
            f"coupled trains must have the same calls and times. {table['train'][at]} leaves "
            f"{call_text(call, calls.departure)} and reaches {call_text(call + 1, calls.arrival)}, "
            f"but {table['coupled_to'][at]} does not"
        )

    table.reject(np.bincount(row[partner == NONE], minlength=len(table)) > 0, cause)
    table.check()
    return own, partner


def coupling_columns(portions: Portions, names: CallNames) -> dict[str, Sequence[str]]:
    leader, follower, runs = portions.stretches()
    last = ints(follower + runs)
    return {
        "train": names.train_column(follower),
        "coupled_to": names.train_column(leader),
        "station": names.station_column(follower),
        "to_station": names.station_column(last),
        "visit": names.visit_column(follower),
        "to_visit": names.visit_column(last),
    }
