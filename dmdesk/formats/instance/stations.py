"""stations.csv"""

from collections.abc import Sequence

import numpy as np

from dmdesk.formats.tables.cells import between, duration_text, yes_or_no
from dmdesk.formats.tables.reader import TableLayout, extras_of, read_table
from dmdesk.formats.tables.sources import Source
from dmdesk.formats.tables.table import first_alike
from dmdesk.formats.tables.writer import extra_columns, number_text, spelled
from dmdesk.model.clock import MINUTE
from dmdesk.model.timetable import Stations

DEFAULT_MIN_TRANSFER = 2 * MINUTE
LAYOUT = TableLayout(
    ("station",),
    ("name", "lat", "lon", "min_transfer", "passing"),
    {
        "station": ("code", "station code", "station id", "id"),
        "name": ("station name",),
        "lat": ("latitude",),
        "lon": ("longitude", "lng", "long"),
        "min_transfer": ("min transfer time", "minimum transfer", "minimum transfer time", "transfer time"),
    },
)


def read_stations(source: Source) -> Stations:
    table = read_table(source, LAYOUT)
    if not len(table):
        raise table.error("it lists no stations")
    table = table.take(np.unique(first_alike(*(column.index for column in table.columns.values()))))
    codes = table.names("station")
    first = first_alike(table["station"].index)
    table.reject(
        (first != np.arange(len(table))) & table.filled("station"),
        lambda row: f"station {codes[row]} is already in row {table.row_numbers[first[row]]}",
    )
    passing = table.parse("passing", yes_or_no, True, np.bool_)
    stations = Stations(
        code=tuple(codes),
        name=tuple(name or code for name, code in zip(table["name"].tolist(), codes, strict=True)),
        lat=table.parse("lat", between(-90, 90), np.nan, np.float64),
        lon=table.parse("lon", between(-180, 180), np.nan, np.float64),
        min_transfer=table.durations("min_transfer", DEFAULT_MIN_TRANSFER),
        extras=extras_of(table),
        passing=None if passing.all() else passing,
    )
    table.check()
    return stations


def station_columns(stations: Stations) -> dict[str, Sequence[str]]:
    return {
        "station": stations.code,
        "name": stations.name,
        "lat": spelled(stations.lat, number_text),
        "lon": spelled(stations.lon, number_text),
        "min_transfer": spelled(stations.min_transfer, duration_text),
        **({} if stations.passing is None else {"passing": ["yes" if each else "no" for each in stations.passing]}),
        **extra_columns(stations.extras),
    }
