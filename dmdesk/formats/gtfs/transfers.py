"""transfers.txt"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from dmdesk.formats.gtfs.files import UNREADABLE, FeedFiles, feed_number, references
from dmdesk.formats.gtfs.routes import Route
from dmdesk.formats.gtfs.stops import Stops
from dmdesk.formats.gtfs.trips import Trips
from dmdesk.model.arrays import NONE, Ints, ints
from dmdesk.model.clock import DAY


class TransferType(IntEnum):
    RECOMMENDED = 0
    TIMED = 1
    MINIMUM_TIME = 2
    FORBIDDEN = 3
    SEATED = 4
    SAME_VEHICLE = 5


@dataclass(frozen=True, eq=False)
class Side:
    """What each row says about the arriving or the departing train. NONE fits any."""

    stop: Ints
    route: Ints
    """NONE also where the row names a trip, which takes precedence."""
    trip: Ints

    def take(self, rows: np.ndarray) -> "Side":
        return Side(self.stop[rows], self.route[rows], self.trip[rows])


@dataclass(frozen=True, eq=False)
class TransferRows:
    arriving: Side
    departing: Side
    kind: Ints
    time: Ints
    """NONE where the row states none."""
    unusable: Ints
    """The numbers of the rows that are not here, because of an unknown id or type."""

    def __len__(self) -> int:
        return len(self.kind)

    def take(self, rows: np.ndarray) -> "TransferRows":
        arriving, departing = self.arriving.take(rows), self.departing.take(rows)
        return TransferRows(arriving, departing, self.kind[rows], self.time[rows], self.unusable)


def load_transfers(files: FeedFiles, stops: Stops, routes: Sequence[Route], trips: Trips) -> TransferRows:
    ends = " ".join(f"{end}_{thing}_id" for end in ("from", "to") for thing in ("stop", "route", "trip"))
    table = files.read("transfers.txt", "", f"{ends} transfer_type min_transfer_time")
    route_rows = {route.id: row for row, route in enumerate(routes)}

    def side(end: str) -> Side:
        trip = references(table, f"{end}_trip_id", trips.by_id)
        route = np.where(trip == NONE, references(table, f"{end}_route_id", route_rows), NONE)
        return Side(references(table, f"{end}_stop_id", stops.by_id), ints(route), trip)

    arriving, departing = side("from"), side("to")
    kind, time = table["transfer_type"].map(feed_number), table["min_transfer_time"].map(feed_number)
    kind[kind == NONE] = TransferType.RECOMMENDED
    usable = (kind >= 0) & (kind <= max(TransferType)) & (time != UNREADABLE)
    for each in (arriving, departing):
        usable &= (each.stop != UNREADABLE) & (each.route != UNREADABLE) & (each.trip != UNREADABLE)
        usable &= (each.trip != NONE) | ((each.stop != NONE) & (kind < TransferType.SEATED))
    return TransferRows(arriving, departing, kind, np.minimum(time, DAY), table.row_numbers[~usable]).take(usable)
