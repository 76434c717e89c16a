"""The rule that gives an instance its connections when it lists none."""

import numpy as np

from dmdesk.model.arrays import NONE, Ints, ints, spread
from dmdesk.model.clock import HOUR, LATEST_TIME
from dmdesk.model.timetable import Calls, Connections, LinkKind, Links, Stations

DEFAULT_WINDOW = HOUR


def connections_by_rule(stations: Stations, calls: Calls, links: Links, window: int = DEFAULT_WINDOW) -> Connections:
    """Join each arrival to the departures of other trains there, from `min_transfer` to `window` later.

    A train whose next stop is the station the feeder just came from is no connection, and nor is staying seated.
    """
    feeders = np.flatnonzero((calls.arrival != NONE) & calls.alighting)
    leaving = np.flatnonzero((calls.departure != NONE) & calls.boarding)
    place = calls.station.astype(np.int64) * (4 * LATEST_TIME)
    leaving = leaving[np.argsort((place + calls.departure)[leaving], kind="stable")]
    leaves, arrives = (place + calls.departure)[leaving], (place + calls.arrival)[feeders]
    owner, position = spread(
        np.searchsorted(leaves, arrives + stations.min_transfer[calls.station[feeders]]),
        np.searchsorted(leaves, arrives + window, side="right"),
    )
    feeder, onward = ints(feeders)[owner], ints(leaving)[position]

    came_from, goes_to = _neighbour(calls, -1)[feeder], _neighbour(calls, 1)[onward]
    keep = (calls.train[feeder] != calls.train[onward]) & ((came_from != goes_to) | (came_from == NONE))
    through = links.kind == LinkKind.THROUGH
    if through.any():
        size = np.int64(len(calls))
        keep &= ~np.isin(feeder * size + onward, links.from_call[through] * size + links.to_call[through])
    feeder, onward = feeder[keep], onward[keep]
    return Connections(feeder, onward, stations.min_transfer[calls.station[feeder]])


def _neighbour(calls: Calls, step: int) -> Ints:
    """The station of the call before (-1) or after (1) each call of a train."""
    other = np.arange(len(calls)) + step
    inside = (other >= 0) & (other < len(calls))
    other[~inside] = 0
    return ints(np.where(inside & (calls.train[other] == calls.train), calls.station[other], NONE))
