"""Passengers counted at each station."""

import numpy as np

from dmdesk.common.errors import Fault
from dmdesk.common.phrases import counted, examples
from dmdesk.formats.call_names import SYNONYMS
from dmdesk.formats.demand.flows import MAP_HINT
from dmdesk.formats.demand.stations import DemandStations
from dmdesk.formats.instance import groups
from dmdesk.formats.summary import ImportSummary
from dmdesk.formats.tables.reader import MissingColumns, TableLayout, read_table
from dmdesk.formats.tables.sources import Source
from dmdesk.model.arrays import NONE, Floats, StationId, ints
from dmdesk.model.instance import Instance

_BOTH_WAYS = tuple(
    f"{on} {joined} {off}*"
    for on, off in (("boardings", "alightings"), ("entries", "exits"))
    for joined in ("and", "plus", "")
)
LAYOUT = TableLayout(
    ("station",),
    ("on_and_off", "passengers", "name"),
    {
        "station": ("code", *SYNONYMS["station"], "stop id", "name"),
        "on_and_off": _BOTH_WAYS,
        "passengers": ("boardings*", "entries*", *groups.LAYOUT.synonyms["passengers"]),
        "name": ("station name",),
    },
)


def read_counts(source: Source, stations: DemandStations, summary: ImportSummary) -> Floats:
    """Boardings per imported station, or NaN. Counts are published for more stations than a timetable has."""
    table = read_table(source, LAYOUT)
    if "on_and_off" not in table and "passengers" not in table:
        raise MissingColumns(Fault("it has no column of passengers", source.name))
    counts = table.passengers("on_and_off", 0) / 2 if "on_and_off" in table else table.passengers("passengers", 0)

    def station_of(row: int) -> StationId | None:
        try:
            return next((stations(text) for text in (codes[row], names[row]) if stations.knows(text)), None)
        except ValueError as error:
            table.fault(row, f"station {error}")
            return NONE

    codes, names = table["station"].tolist(), table["name"].tolist()
    found = list(map(station_of, range(len(table))))
    table.check()
    unknown = [names[row] or codes[row] for row, station in enumerate(found) if station is None]
    if len(unknown) == len(found):
        raise table.error(
            f"none of its stations is known: {examples(unknown)}. {MAP_HINT}" if unknown else "it is empty"
        )
    summary.leave_out(len(unknown), "station count", f"not in the timetable: {examples(unknown)}")
    summary.leave_out(found.count(NONE), "station count", "stations that are not imported")

    station = ints([NONE if each is None else each for each in found])
    rows, size = station != NONE, len(stations.imported)
    counted_at = station[rows]
    return np.where(np.bincount(counted_at, minlength=size) > 0, np.bincount(counted_at, counts[rows], size), np.nan)


def with_estimates(boardings: Floats, instance: Instance, summary: ImportSummary) -> Floats:
    """A station without a count gets as many boardings per call as the median station that has one."""
    calls = np.bincount(instance.calls.station, minlength=len(boardings))
    missing = np.isnan(boardings)
    known = ~missing & (calls > 0)
    if not known.any() or not missing.any():
        return np.nan_to_num(boardings)
    names = [instance.stations.name[station] for station in np.flatnonzero(missing)]
    summary.assumed.append(f"Counts in line with their calls for {counted(len(names), 'station')}: {examples(names)}")
    return np.where(missing, calls * np.median(boardings[known] / calls[known]), boardings)
