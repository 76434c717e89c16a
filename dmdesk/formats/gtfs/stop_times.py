"""stop_times.txt"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dmdesk.formats.gtfs.files import UNREADABLE, FeedFiles, feed_number, feed_time, references
from dmdesk.formats.gtfs.flaws import Flaw, Flaws
from dmdesk.formats.gtfs.stops import Stops
from dmdesk.formats.gtfs.trips import Trips
from dmdesk.model.arrays import NONE, Flags, Ints, offsets
from dmdesk.model.distance import metres_apart

_NOT_ALLOWED = 1


@dataclass(frozen=True, eq=False)
class StopTimes:
    """Trip by trip in running order, each with both its times. A trip with a flaw has no rows."""

    first: Ints
    """Each trip's first row, with the number of rows at the end."""
    stop: Ints
    sequence: Ints
    arrival: Ints
    departure: Ints
    boarding: Flags
    alighting: Flags
    interpolated: Flags


def load_stop_times(
    files: FeedFiles, trips: Trips, stops: Stops, flaws: Flaws, progress: Callable[[float], None]
) -> StopTimes:
    rows = _Rows(files, trips, stops, progress)

    def flag(flaw: Flaw, wrong: Flags) -> None:
        flaws.add(flaw, rows.trip[wrong], rows.number[wrong])

    rows.keep(rows.trip >= 0)
    order = (rows.trip.astype(np.int64) << 32) + rows.sequence
    if (np.diff(order) < 0).any():
        rows.keep(np.argsort(order, kind="stable"))
    del order
    rows.keep(~_as_before(rows.trip, rows.sequence, rows.stop, rows.arrival, rows.departure))

    flag(Flaw.UNKNOWN_STOP, rows.stop < 0)
    flag(Flaw.BAD_TIME, (rows.arrival == UNREADABLE) | (rows.departure == UNREADABLE))
    flag(Flaw.BAD_SEQUENCE, (rows.sequence < 0) | _as_before(rows.trip, rows.sequence))
    np.copyto(rows.arrival, rows.departure, where=rows.arrival == NONE)
    np.copyto(rows.departure, rows.arrival, where=rows.departure == NONE)
    onward = _as_before(rows.trip)
    flag(Flaw.OPEN_END, (rows.arrival == NONE) & ~(onward & np.roll(onward, -1)))
    flaws.add(Flaw.TOO_SHORT, np.flatnonzero(np.bincount(rows.trip, minlength=len(trips)) < 2))
    rows.keep(flaws.sound[rows.trip])

    timed = np.flatnonzero(~rows.blank)
    backwards = rows.departure < rows.arrival
    backwards[timed[1:]] |= (rows.arrival[timed[1:]] < rows.departure[timed[:-1]]) & _as_before(rows.trip[timed])[1:]
    flag(Flaw.BACKWARDS, backwards)
    rows.keep(flaws.sound[rows.trip])
    _interpolate(rows, stops)
    first = offsets(rows.trip, len(trips))
    return StopTimes(
        first, rows.stop, rows.sequence, rows.arrival, rows.departure, rows.boarding, rows.alighting, rows.blank
    )


class _Rows:
    """The table as arrays that are filtered together."""

    def __init__(self, files: FeedFiles, trips: Trips, stops: Stops, progress: Callable[[float], None]) -> None:
        needed = "trip_id stop_id stop_sequence arrival_time departure_time"
        table = files.read("stop_times.txt", needed, "pickup_type drop_off_type", progress)
        if not len(table):
            raise table.error("it lists no calls")
        self.number = table.row_numbers
        self.trip = references(table, "trip_id", trips.by_id)
        self.stop = references(table, "stop_id", stops.by_id)
        self.sequence = table["stop_sequence"].map(feed_number)
        self.arrival = table["arrival_time"].map(feed_time)
        self.departure = table["departure_time"].map(feed_time)
        self.blank = (self.arrival == NONE) & (self.departure == NONE)
        self.boarding = table["pickup_type"].map(lambda kind: feed_number(kind) != _NOT_ALLOWED, np.bool_)
        self.alighting = table["drop_off_type"].map(lambda kind: feed_number(kind) != _NOT_ALLOWED, np.bool_)

    def keep(self, rows: np.ndarray) -> None:
        if rows.dtype != np.bool_ or not rows.all():
            for name in list(vars(self)):
                setattr(self, name, getattr(self, name)[rows])


def _as_before(*columns: np.ndarray) -> Flags:
    """Per row, whether it equals the row before."""
    same = np.zeros(len(columns[0]), np.bool_)
    same[1:] = np.all([column[1:] == column[:-1] for column in columns], axis=0)
    return same


def _interpolate(rows: _Rows, stops: Stops) -> None:
    """Share the time between two timed stops by distance, or evenly where positions are unknown."""
    blank, timed = np.flatnonzero(rows.blank), np.flatnonzero(~rows.blank)
    following = np.searchsorted(timed, blank)
    before, after = timed[following - 1], timed[following]
    legs = np.union1d(blank, after)
    here, there = rows.stop[legs - 1], rows.stop[legs]
    lengths = metres_apart(stops.lat[here], stops.lon[here], stops.lat[there], stops.lon[there])

    def sums(values: np.ndarray, until: np.ndarray) -> np.ndarray:
        """Over the legs from the timed stop before each blank one."""
        total = np.concatenate([[0], np.cumsum(values)])
        return total[np.searchsorted(legs, until, "right")] - total[np.searchsorted(legs, before, "right")]

    metres = np.nan_to_num(lengths) + 1
    by_distance = sums(metres, blank) / sums(metres, after)
    share = np.where(sums(np.isnan(lengths), after) > 0, (blank - before) / (after - before), by_distance)
    start = rows.departure[before]
    rows.arrival[blank] = rows.departure[blank] = start + np.rint(share * (rows.arrival[after] - start))
