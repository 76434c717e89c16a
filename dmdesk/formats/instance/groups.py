"""demand.csv: one row per group."""

from collections.abc import Sequence

from dmdesk.formats import limits
from dmdesk.formats.names import station_names
from dmdesk.formats.service_day import ServiceDay
from dmdesk.formats.tables.reader import TableLayout, read_table
from dmdesk.formats.tables.sources import Source
from dmdesk.formats.tables.table import Table
from dmdesk.formats.tables.writer import number_text, spelled
from dmdesk.model.arrays import floats, ints
from dmdesk.model.clock import clock_text
from dmdesk.model.demand import Demand
from dmdesk.model.timetable import Stations

NO_DEMAND = Demand(ints([]), ints([]), ints([]), floats([]))
LAYOUT = TableLayout(
    ("origin", "destination", "start", "passengers"),
    synonyms={
        "origin": ("from", "from station", "origin station", "entry", "entry station"),
        "destination": ("to", "to station", "destination station", "dest", "exit", "exit station"),
        "start": ("start time", "time", "departure", "departure time"),
        "passengers": (
            "passengers*",
            "pax*",
            "travellers*",
            "travelers*",
            "trips*",
            "journeys*",
            "rider*",
            "count",
            "demand",
        ),
    },
)


def read_groups(source: Source, stations: Stations, day: ServiceDay | None) -> Demand:
    """Without a `day`, times count as they are written."""
    table, named = read_table(source, LAYOUT), station_names(stations)
    check_group_count(table)
    demand = Demand(
        table.parse("origin", named),
        table.parse("destination", named),
        day.times(table, "start") if day else table.times("start"),
        table.passengers("passengers"),
    )
    table.check()
    return demand


def check_group_count(table: Table) -> None:
    if len(table) > limits.GROUPS:
        raise table.error(f"it has more than the limit of {limits.GROUPS:,} groups")


def group_columns(demand: Demand, stations: Stations) -> dict[str, Sequence[str]]:
    return {
        "origin": spelled(demand.origin, stations.code.__getitem__),
        "destination": spelled(demand.destination, stations.code.__getitem__),
        "start": spelled(demand.start, clock_text),
        "passengers": spelled(demand.passengers, number_text),
    }
