"""The stations that a demand file names, perhaps by codes of its own."""

from pathlib import Path

import numpy as np

from dmdesk.formats.names import fold, station_names
from dmdesk.formats.tables.reader import TableLayout, read_table
from dmdesk.formats.tables.sources import file_source
from dmdesk.formats.tables.table import Table
from dmdesk.model.arrays import NONE, Floats, Ints, StationId, ints
from dmdesk.model.timetable import Stations

MAP_LAYOUT = TableLayout(
    ("code", "station"),
    synonyms={"code": ("from", "demand code"), "station": ("to", "stop id", "station name", "name")},
)


class DemandStations:
    """Calling it gives the station for a name, or NONE for one that exists but is not imported."""

    def __init__(self, imported: Stations, everywhere: Stations, station_map: Path | None) -> None:
        self.imported = imported
        self._here, self._anywhere = station_names(imported), station_names(everywhere)
        self._mapped: dict[str, StationId] = {}
        if station_map:
            table = read_table(file_source(station_map), MAP_LAYOUT)
            stations = table.parse("station", self, NONE).tolist()
            for row, (code, station) in enumerate(zip(table.names("code"), stations, strict=True)):
                if self._mapped.setdefault(fold(code), station) != station:
                    table.fault(row, f"an earlier row maps {code} to another station")
            table.check()

    def __call__(self, text: str) -> StationId:
        if fold(text) in self._mapped:
            return self._mapped[fold(text)]
        if self._here.matches(text):
            return self._here(text)
        if not self._anywhere.matches(text):
            self._anywhere(text)  # raises, with the nearest names
        return NONE

    def knows(self, text: str) -> bool:
        return fold(text) in self._mapped or bool(self._anywhere.matches(text))

    def find(self, table: Table, name: str, passengers: Floats) -> Ints:
        """A column's stations. One that is unknown is a fault in the first row in which it has passengers."""
        column = table[name]
        station = np.full(len(column.texts), NONE)
        rows = np.flatnonzero(passengers != 0)
        for position, first in zip(*np.unique(column.index[rows], return_index=True), strict=True):
            try:
                station[position] = self(column.texts[position])
            except ValueError as error:
                table.fault(rows[first], f"{name} {error if column.texts[position] else 'is blank'}")
        return ints(station[column.index])
