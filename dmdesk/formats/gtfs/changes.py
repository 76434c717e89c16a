"""The rules for changing trains in a feed: transfers.txt, and walks where that says nothing."""

from dataclasses import replace

import numpy as np

from dmdesk.common.phrases import counted
from dmdesk.formats import limits
from dmdesk.formats.gtfs.feed import Feed
from dmdesk.formats.gtfs.rules import Rules
from dmdesk.formats.gtfs.selection import TripSelection
from dmdesk.formats.gtfs.transfer_groups import PointTimes, with_fewest_groups
from dmdesk.formats.gtfs.transfers import Side, TransferRows, TransferType
from dmdesk.formats.gtfs.walks import Walks
from dmdesk.formats.options import ImportOptions
from dmdesk.formats.summary import ImportSummary
from dmdesk.formats.tables.table import first_alike
from dmdesk.model.arrays import NONE, Ints, ints, matching, offsets, pair_key, spread
from dmdesk.model.clock import DAY
from dmdesk.model.instance import Instance
from dmdesk.model.transfers import FORBIDDEN, Transfers


def with_changes(
    feed: Feed, selection: TripSelection, instance: Instance, options: ImportOptions, summary: ImportSummary
) -> Instance:
    """The instance with its stations' transfer times, its calls' transfer groups, and its transfers."""
    changes = _FeedChanges(feed, selection, instance, options)
    if len(changes.rows):
        summary.read.append(f"{counted(len(changes.rows), 'rule')} for changing trains, from transfers.txt")
    instance, between_groups = with_fewest_groups(instance, changes.between_points())
    transfers = between_groups + changes.between_trips()
    # Even with no rows, transfers keep changes that take no time from closing a circle of events.
    if len(transfers) or not instance.stations.min_transfer.all():
        instance = replace(instance, transfers=transfers)
    changes.walks.account(instance, summary)
    return instance


class _FeedChanges:
    def __init__(self, feed: Feed, selection: TripSelection, instance: Instance, options: ImportOptions) -> None:
        self._feed, self._selection, self._instance = feed, selection, instance
        self.walks = Walks(feed, selection, instance, options)
        self._stop = feed.stop_times.stop[selection.row]
        station_of_place = np.full(len(feed.places.stations) + 1, NONE, np.int32)  # the last is for NONE
        station_of_place[feed.places.of_stop[self._stop]] = instance.calls.station
        self._station_of_stop = np.append(station_of_place[feed.places.of_stop], NONE)

        rows = feed.transfers
        applies = rows.kind < TransferType.SEATED
        for side in (rows.arriving, rows.departing):
            applies &= (side.stop == NONE) | (self._station_of_stop[side.stop] != NONE)
        self.rows = rows = rows.take(applies)
        # A trip that repeats is many trains, so it is better served by a transfer group.
        once = np.append(~feed.frequencies.repeats, False)
        two_trips = once[rows.arriving.trip] & once[rows.departing.trip]
        self._trip_rows, self._general = rows.take(two_trips), rows.take(~two_trips)

    def between_points(self) -> PointTimes:
        """Calls are one point here if no row or pathway could tell them apart."""
        feed, rows, station = self._feed, self._general, self._instance.calls.station
        trip = self._selection.trip[self._instance.calls.train]
        route = feed.trips.route[trip]
        sides = (rows.arriving, rows.departing)
        routes_named = np.concatenate([pair_key(self._station_of_stop[side.stop], side.route) for side in sides])
        route = np.where(np.isin(pair_key(station, route), routes_named), route, NONE)
        trip = np.where(np.isin(trip, [side.trip for side in sides]), trip, NONE)
        alike = first_alike(self._stop, route, trip)
        example = np.unique(alike)
        example = ints(example[np.argsort(station[example], kind="stable")])
        point = np.zeros(len(station), np.int32)
        point[example] = np.arange(len(example))

        stated = self._station_of_stop[np.column_stack([side.stop for side in sides])]
        here, there = np.unique(np.concatenate([self.walks.joined, stated[(stated != NONE).all(axis=1)]]), axis=0).T
        first = offsets(station[example], len(self._instance.stations))
        size = np.diff(first).astype(np.int64)
        if (size[here] * size[there]).sum() > limits.KINDS_OF_CHANGE:
            raise feed.error(
                f"its walks and transfers.txt make more than the limit of {limits.KINDS_OF_CHANGE:,} kinds of change. "
                "Choose a shorter walking distance, or fewer hours, modes or routes"
            )
        way, start = spread(first[here], first[here + 1])
        row, end = spread(first[there[way]], first[there[way] + 1])
        start = start[row]
        feeder, onward = example[start], example[end]
        seconds = np.where(self.walks.allowed(feeder, onward), self.walks.seconds(feeder, onward), FORBIDDEN)
        row = Rules(feed, self._selection, rows).governing(feeder, onward)
        ruled = row != NONE
        seconds[ruled] = self._seconds(rows.take(row[ruled]), feeder[ruled], onward[ruled])

        def name(call: int) -> str:
            by_route = f" route {feed.routes[route[call]].id}" if route[call] != NONE else ""
            by_trip = f" trip {feed.trips.id[trip[call]]}" if trip[call] != NONE else ""
            return f"stop {feed.stops.id[self._stop[call]]}{by_route}{by_trip}"

        return PointTimes(point[alike], station[example], list(map(name, example.tolist())), start, end, ints(seconds))

    def between_trips(self) -> Transfers:
        """The rows that name both trips, as rules for pairs of calls. The wait may be of any length."""
        rows, calls, day = self._trip_rows, self._instance.calls, self._selection.day
        feeder_row, feeder = self._calls_named(rows.arriving, calls.arrival)
        onward_row, onward = self._calls_named(rows.departing, calls.departure)
        left, right = matching(feeder_row, onward_row)
        row, feeder, onward = feeder_row[left], feeder[left], onward[right]
        gap = calls.departure[onward] - calls.arrival[feeder]
        meets = (day[calls.train[feeder]] == day[calls.train[onward]]) | (abs(gap) < DAY / 2)
        stops = np.array([rows.arriving.stop[row], rows.departing.stop[row]])
        meets &= (stops != NONE).all(axis=0) | self.walks.allowed(feeder, onward)
        meets &= calls.train[feeder] != calls.train[onward]

        # A row that names platforms wins over one that names stations. Then a ban wins, and then the longer time.
        detail = ((stops != NONE) * (1 + (self._feed.stops.top[stops] != stops))).sum(axis=0)
        order = np.lexsort((-rows.time[row], rows.kind[row] != TransferType.FORBIDDEN, -detail))
        order = order[meets[order]]
        wins = order[np.unique(pair_key(feeder[order], onward[order]), return_index=True)[1]]
        rows, feeder, onward, gap = rows.take(row[wins]), feeder[wins], onward[wins], gap[wins]
        seconds = self._seconds(rows, feeder, onward)
        # Two trips that the operator times to meet do meet, however tight the plan.
        seconds = np.where((rows.kind == TransferType.TIMED) & (gap >= 0), np.minimum(seconds, gap), seconds)
        return Transfers.for_pairs(calls, feeder, onward, ints(seconds))

    def _calls_named(self, side: Side, time: Ints) -> tuple[Ints, Ints]:
        """Each row with each call of its trip that is at its stop and has such a time."""
        selection, times, first_call = self._selection, self._feed.stop_times, self._instance.first_call
        trains, trips = selection.published()
        row, found = matching(side.trip, trips)
        at, call = spread(first_call[trains[found]], first_call[trains[found] + 1])
        stop, named = times.stop[selection.rows_in(side.trip[row[at]], call, times)], side.stop[row[at]]
        fits = ((named == NONE) | (named == stop) | (named == self._feed.stops.top[stop])) & (time[call] != NONE)
        return row[at][fits], call[fits]

    def _seconds(self, rows: TransferRows, feeder: Ints, onward: Ints) -> Ints:
        """By the row that governs each change. A timed transfer takes no time, unless the row or a pathway says so."""
        cases = [rows.kind == TransferType.FORBIDDEN, rows.time != NONE, rows.kind == TransferType.TIMED]
        times = [np.full_like(feeder, FORBIDDEN), rows.time, self.walks.by_pathway(feeder, onward, 0)]
        return ints(np.select(cases, times, self.walks.seconds(feeder, onward)))
