"""sections.csv: the tracks and the headway between two stations."""

from collections.abc import Sequence

import numpy as np

from dmdesk.formats.names import station_names
from dmdesk.formats.tables.cells import duration_text, number, one_of, quoted
from dmdesk.formats.tables.reader import TableLayout, read_table
from dmdesk.formats.tables.sources import Source
from dmdesk.formats.tables.table import first_alike
from dmdesk.formats.tables.writer import spelled
from dmdesk.model.arrays import NONE
from dmdesk.model.clock import HOUR, MINUTE
from dmdesk.model.sections import DOUBLE, QUADRUPLE, SINGLE, Sections
from dmdesk.model.timetable import Stations

LAYOUT = TableLayout(
    ("from", "to", "tracks"),
    ("headway",),
    {
        "from": ("from station", "station"),
        "to": ("to station",),
        "tracks": ("track", "number of tracks"),
        "headway": ("min headway", "minimum headway"),
    },
)

_in_words = one_of({"single": SINGLE, "double": DOUBLE, "quadruple": QUADRUPLE})


def read_sections(source: Source, stations: Stations) -> Sections | None:
    """A section may be given twice, such as once for each direction, if both rows say the same."""
    table, named = read_table(source, LAYOUT), station_names(stations)
    here, there = table.parse("from", named), table.parse("to", named)
    tracks, headway = table.parse("tracks", _tracks), table.durations("headway", NONE)
    table.reject((here == there) & (here != NONE), lambda row: "a section needs two different stations")
    table.reject(
        headway > HOUR, lambda row: f"headway is {table['headway'][row]}, and at most {HOUR // MINUTE} minutes"
    )
    table.check()
    if not len(table):
        return None
    first = first_alike(np.minimum(here, there), np.maximum(here, there))
    table.reject(
        (tracks != tracks[first]) | (headway != headway[first]),
        lambda row: (
            f"row {table.row_numbers[first[row]]} gives the section between {stations.name[here[row]]} and "
            f"{stations.name[there[row]]} other tracks or another headway. One row is for both directions"
        ),
    )
    table.check()
    rows = np.unique(first)
    return Sections(here[rows], there[rows], tracks[rows], headway[rows])


def section_columns(sections: Sections, stations: Stations) -> dict[str, Sequence[str]]:
    return {
        "from": spelled(sections.from_station, stations.code.__getitem__),
        "to": spelled(sections.to_station, stations.code.__getitem__),
        "tracks": spelled(sections.tracks, str),
        "headway": spelled(sections.headway, lambda seconds: "" if seconds == NONE else duration_text(seconds)),
    }


def _tracks(text: str) -> int:
    try:
        count = _in_words(text) if text.isalpha() else number(text)
    except ValueError:
        count = NONE
    if count not in (SINGLE, DOUBLE, QUADRUPLE):
        raise ValueError(f"{quoted(text)} is not 1, 2 or 4")
    return int(count)
