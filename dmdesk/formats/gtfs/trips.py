"""trips.txt"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dmdesk.formats.gtfs.calendar import Calendar
from dmdesk.formats.gtfs.files import FeedFiles, first_of_each, references
from dmdesk.formats.gtfs.routes import Route
from dmdesk.formats.tables.table import TextColumn
from dmdesk.model.arrays import NONE, Ints, ints


@dataclass(frozen=True, eq=False)
class Trips:
    id: list[str]
    by_id: dict[str, int]
    route: Ints
    service: Ints
    block: Ints
    """NONE for a trip in no block."""
    short_name: TextColumn
    headsign: TextColumn
    direction: TextColumn
    undefined: list[str]
    """The ids of the trips that are not here, because the feed does not define their route or their service."""

    def __len__(self) -> int:
        return len(self.id)


def load_trips(files: FeedFiles, routes: Sequence[Route], calendar: Calendar) -> Trips:
    optional = "trip_short_name trip_headsign block_id direction_id"
    table = files.read("trips.txt", "trip_id route_id service_id", optional)
    table = first_of_each(table, "trip_id")
    route = references(table, "route_id", {route.id: row for row, route in enumerate(routes)})
    service = references(table, "service_id", calendar.by_id)
    defined = (route >= 0) & (service >= 0)
    undefined = table["trip_id"].take(np.flatnonzero(~defined)).tolist()
    if not len(table):
        raise table.error("it lists no trips")
    if not defined.any():
        wrong, place = ("route_id", "routes.txt") if route[0] < 0 else ("service_id", "the calendar")
        table.fault(0, f"{wrong} '{table[wrong][0]}' is not in {place}, and no other trip can be used")
        table.check()
    table = table.take(np.flatnonzero(defined))
    ids = table["trip_id"].tolist()
    return Trips(
        id=ids,
        by_id={key: trip for trip, key in enumerate(ids)},
        route=route[defined],
        service=service[defined],
        block=ints(np.where(table.filled("block_id"), table["block_id"].index, NONE)),
        short_name=table["trip_short_name"],
        headsign=table["trip_headsign"],
        direction=table["direction_id"],
        undefined=undefined,
    )
