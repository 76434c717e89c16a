"""Walks between platforms and between stations, as far as transfers.txt says nothing about them."""

import numpy as np

from dmdesk.common.phrases import counted, listed
from dmdesk.formats.gtfs.feed import Feed
from dmdesk.formats.gtfs.pathways import WALKING_SPEED
from dmdesk.formats.gtfs.selection import TripSelection
from dmdesk.formats.options import HEAVY_RAIL, SHORT_WALK, STREET_WALK, ImportOptions
from dmdesk.formats.summary import ImportSummary
from dmdesk.model.arrays import NONE, Flags, Floats, Ints, flags, ints, looked_up, pair_key, spread
from dmdesk.model.clock import DAY
from dmdesk.model.components import components
from dmdesk.model.distance import EARTH_RADIUS, metres_apart
from dmdesk.model.instance import Instance
from dmdesk.model.timetable import LinkKind

WALKS_NAMED = 20


class Walks:
    """`joined` has a row for each ordered pair of stations between which passengers walk, or stay at one."""

    def __init__(self, feed: Feed, selection: TripSelection, instance: Instance, options: ImportOptions) -> None:
        self._stations, self._options, calls = instance.stations, options, instance.calls
        self._stop, self._station = feed.stop_times.stop[selection.row], calls.station
        start, end, seconds = feed.pathways.quickest(np.unique(self._stop)).T
        order = np.argsort(pair_key(start, end))
        self._pathway, self._pathway_seconds = pair_key(start, end)[order], seconds[order]

        if options.walk is None:
            heavy = flags([route.mode in HEAVY_RAIL for route in feed.routes])[feed.trips.route[selection.trip]]
            has_trains = np.bincount(calls.station[heavy[calls.train]], minlength=len(self._stations)) > 0
            self._nearby = self._within(np.where(has_trains, SHORT_WALK, STREET_WALK))
        else:
            self._nearby = self._within(np.full(len(self._stations), options.walk))
        station_of_stop = np.full(len(feed.stops), NONE)
        station_of_stop[self._stop] = calls.station
        own = np.repeat(np.arange(len(self._stations)), 2).reshape(-1, 2)
        by_pathway = station_of_stop[np.column_stack([start, end])]
        self.joined = ints(np.unique(np.concatenate([own, self._nearby, self._nearby[:, ::-1], by_pathway]), axis=0))

    def allowed(self, feeder: Ints, onward: Ints) -> Flags:
        return np.isin(pair_key(self._station[feeder], self._station[onward]), pair_key(*self.joined.T))

    def seconds(self, feeder: Ints, onward: Ints) -> Ints:
        """Between two calls: by the pathways or else as the crow flies, and at least the usual transfer time."""
        straight = np.nan_to_num(self._metres(self._station[feeder], self._station[onward])) / WALKING_SPEED
        return ints(np.clip(self.by_pathway(feeder, onward, straight), self._options.min_transfer, DAY))

    def by_pathway(self, feeder: Ints, onward: Ints, otherwise: np.ndarray | int) -> Ints:
        wanted = pair_key(self._stop[feeder], self._stop[onward])
        return looked_up(self._pathway, self._pathway_seconds, wanted, otherwise)

    def account(self, instance: Instance, summary: ImportSummary) -> None:
        """`instance` has its transfers by now, which may forbid a walk."""
        if len(self._pathway):
            summary.read.append(f"{counted(len(self._pathway), 'walk')} between platforms, from pathways.txt")
        here, there = instance.change_rules.stations_joined()
        walks = self._nearby[np.isin(pair_key(*self._nearby.T), pair_key(*np.sort([here, there], axis=0)))]
        if len(walks):
            names, metres = instance.stations.name, self._metres(*walks.T)
            pairs = (
                f"{names[walks[at, 0]]} to {names[walks[at, 1]]} ({metres[at]:,.0f} m)"
                for at in np.argsort(metres, kind="stable")
            )
            summary.assumed.append(
                f"Passengers walk between nearby stations, at {WALKING_SPEED} m/s: {listed(pairs, WALKS_NAMED)}"
            )

    def _metres(self, here: Ints, there: Ints) -> Floats:
        lat, lon = self._stations.lat, self._stations.lon
        return metres_apart(lat[here], lon[here], lat[there], lon[there])

    def _within(self, reach: np.ndarray) -> Ints:
        """The pairs of stations of which one is within the reach of the other, the lower number first."""
        known = np.flatnonzero(~np.isnan(self._stations.lat))
        known = known[np.argsort(self._stations.lat[known])]
        lat, margin = self._stations.lat[known], np.degrees(reach[known] / EARTH_RADIUS)
        first, stop = np.searchsorted(lat, lat - margin), np.searchsorted(lat, lat + margin, "right")
        one, other = (ints(known[side]) for side in spread(first, stop))
        near = (one != other) & (reach[one] > 0) & (self._metres(one, other) <= reach[one])
        return ints(np.unique(np.sort(np.column_stack([one[near], other[near]])), axis=0))


def name_separate_networks(instance: Instance, summary: ImportSummary) -> None:
    """Each is named by its busiest station."""
    calls, links, stations = instance.calls, instance.links, instance.stations
    runs = np.flatnonzero(calls.train[1:] == calls.train[:-1])
    seated = links.kind == LinkKind.THROUGH
    here, there = instance.change_rules.stations_joined()
    network = components(
        len(stations),
        np.concatenate([calls.station[runs], calls.station[links.from_call[seated]], here]),
        np.concatenate([calls.station[runs + 1], calls.station[links.to_call[seated]], there]),
    )
    busiest = np.argsort(-np.bincount(calls.station, minlength=len(stations)), kind="stable")
    _, first, size = np.unique(network[busiest], return_index=True, return_counts=True)
    if len(size) > 1:
        named = (
            f"{stations.name[busiest[first[at]]]} ({counted(size[at], 'station')})"
            for at in np.argsort(-size, kind="stable")
        )
        summary.assumed.append(
            f"No train or walk joins these {len(size):,} networks: {listed(named, WALKS_NAMED)}. "
            "A longer walking distance may join them"
        )
