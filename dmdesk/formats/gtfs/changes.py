"""The connections of a feed: the usual rule, amended by transfers.txt and by walks between stations."""

from collections.abc import Iterator

import numpy as np

from dmdesk.formats import limits
from dmdesk.formats.gtfs.feed import Feed
from dmdesk.formats.gtfs.rules import Rules
from dmdesk.formats.gtfs.selection import TripSelection
from dmdesk.formats.gtfs.transfers import TransferRows, TransferType
from dmdesk.formats.options import ImportOptions
from dmdesk.model.arrays import NONE, Ints, bucket, ints, spread
from dmdesk.model.clock import DAY
from dmdesk.model.connections import ChangeFinder, check_connection_count
from dmdesk.model.distance import EARTH_RADIUS, metres_apart
from dmdesk.model.timetable import Calls, Connections, Links, Stations

WALKING_SPEED = 1.2
"""Metres a second, as the crow flies."""
_BLOCK = 1_000_000


def transfers_between(feed: Feed, station_of_stop: Ints) -> TransferRows:
    """The rows about changing trains that can apply at the imported stations."""
    transfers = feed.transfers
    rows = transfers.kind < TransferType.SEATED
    for side in (transfers.arriving, transfers.departing):
        rows &= (side.stop == NONE) | (station_of_stop[side.stop] != NONE)
    return transfers.take(rows)


def station_transfer_times(feed: Feed, selection: TripSelection, station_of_stop: Ints, default: int) -> Ints:
    """Per station, the time from a row about all its changes, or else the default."""
    rows, times = transfers_between(feed, station_of_stop), np.full(station_of_stop.max() + 1, default, np.int32)
    stop, station = rows.arriving.stop, station_of_stop[rows.arriving.stop]
    general = (stop == rows.departing.stop) & (rows.kind != TransferType.FORBIDDEN)
    for side in (rows.arriving, rows.departing):
        general &= (side.route == NONE) & (side.trip == NONE)
    served = np.unique(feed.stop_times.stop[selection.row])
    covered = np.bincount(np.concatenate([served, feed.stops.top[served[feed.stops.top[served] != served]]]))
    general &= np.pad(covered, (0, len(feed.stops)))[stop] == np.bincount(station_of_stop[served])[station]
    times[station[general]] = _stated_times(rows, default)[general]
    return times


def _stated_times(rows: TransferRows, default: int) -> Ints:
    """A timed transfer that states no time takes none: the trains stand side by side."""
    return ints(np.select([rows.time != NONE, rows.kind == TransferType.TIMED], [rows.time, 0], default))


class FeedConnections:
    """Gives the connections in blocks, so that a dense network's need never be in memory all at once."""

    def __init__(
        self,
        feed: Feed,
        selection: TripSelection,
        station_of_stop: Ints,
        planned: tuple[Stations, Calls, Links],
        options: ImportOptions,
        window: int,
    ) -> None:
        self.stations, self.calls, links = planned
        self.rows = transfers_between(feed, station_of_stop)
        self._options = options
        self._rules, self._changes = Rules(feed, selection, self.rows), ChangeFinder(self.calls, links)

        ends = [self.rows.arriving.stop, self.rows.departing.stop]
        stated = station_of_stop[np.column_stack(ends)[(ends[0] != NONE) & (ends[1] != NONE)]]
        own = np.repeat(np.arange(len(self.stations)), 2).reshape(-1, 2)
        here, there = np.unique(np.concatenate([own, stated, _within(self.stations, options.walk)]), axis=0).T
        first, _ = bucket(ints(here), len(self.stations))
        feeders = self._changes.feeders
        owner, pair = spread(first[self.calls.station[feeders]], first[self.calls.station[feeders] + 1])
        self._feeder, arrival = feeders[owner], self.calls.arrival[feeders[owner]]
        self._first, self._stop = self._changes.between(ints(there[pair]), arrival, arrival + window)
        self.at_most = int((self._stop - self._first).sum())
        """The number of connections before any rule is applied."""
        check_connection_count(self.at_most, limits.CHANGES)

    def __iter__(self) -> Iterator[Connections]:
        total = np.cumsum(self._stop - self._first)
        cuts = np.searchsorted(total, np.arange(_BLOCK, total.max(initial=0), _BLOCK))
        for block in np.split(np.arange(len(total)), cuts):
            owner, position = spread(self._first[block], self._stop[block])
            yield self._allowed(self._feeder[block][owner], self._changes.departures[position])

    def _allowed(self, feeder: Ints, onward: Ints) -> Connections:
        calls, stations, rows, default = self.calls, self.stations, self.rows, self._options.min_transfer
        here, there = calls.station[feeder], calls.station[onward]
        needed = np.full(len(feeder), default, np.int32)
        keep, walks = here == there, np.flatnonzero(here != there)
        start, end = here[walks], there[walks]
        metres = metres_apart(stations.lat[start], stations.lon[start], stations.lat[end], stations.lon[end])
        needed[walks] = np.clip(np.nan_to_num(metres) / WALKING_SPEED, default, DAY)
        if self._options.walk:
            keep[walks] = metres <= self._options.walk

        gap, wanted = calls.departure[onward] - calls.arrival[feeder], ~self._changes.go_back(feeder, onward)
        row = self._rules.governing(feeder, onward)
        ruled, row = np.flatnonzero(row != NONE), row[row != NONE]
        timed = rows.kind[row] == TransferType.TIMED
        keep[ruled] = rows.kind[row] != TransferType.FORBIDDEN
        needed[ruled] = np.where((rows.time[row] != NONE) | timed, _stated_times(rows, default)[row], needed[ruled])
        # Two trips that the operator times to meet do meet, whatever their direction and however tight the plan.
        meant = ruled[timed & (rows.arriving.trip[row] != NONE) & (rows.departing.trip[row] != NONE)]
        wanted[meant], needed[meant] = True, np.minimum(needed[meant], gap[meant])

        # A change in no time onto a run in no time could close a circle of events that wait for each other.
        instant = (gap == 0) & (calls.arrival[onward + 1] == calls.departure[onward])
        keep &= wanted & (gap >= needed) & ~instant & self._changes.change_trains(feeder, onward)
        return Connections(feeder[keep], onward[keep], needed[keep])


def _within(stations: Stations, metres: float) -> Ints:
    """The pairs of stations that are no further apart."""
    known = np.flatnonzero(~np.isnan(stations.lat) & (metres > 0))
    known = known[np.argsort(stations.lat[known])]
    lat, lon, margin = stations.lat[known], stations.lon[known], np.degrees(metres / EARTH_RADIUS)
    one, other = spread(np.searchsorted(lat, lat - margin), np.searchsorted(lat, lat + margin, "right"))
    near = metres_apart(lat[one], lon[one], lat[other], lon[other]) <= metres
    return ints(np.column_stack([known[one[near]], known[other[near]]]))
