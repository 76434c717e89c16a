"""Which row of transfers.txt governs a change from one call to another."""

from dataclasses import dataclass

import numpy as np

from dmdesk.formats.gtfs.feed import Feed
from dmdesk.formats.gtfs.selection import TripSelection
from dmdesk.formats.gtfs.transfers import Side, TransferRows, TransferType
from dmdesk.model.arrays import NONE, Ints, ints, pair_key

_ANY, _ROUTE, _TRIP = 0, 1, 3
"""How closely a row names a train. Summed over both sides, these give the reference's order of specificity."""
_ANYWHERE, _STATION, _STOP = range(3)


@dataclass(frozen=True)
class _Tier:
    """The rows that name the same kinds of thing, as a look-up."""

    arriving: Ints
    """Per call, the number of what these rows would have to say about it, or NONE if none says that."""
    departing: Ints
    keys: np.ndarray
    rows: np.ndarray


class Rules:
    def __init__(self, feed: Feed, selection: TripSelection, transfers: TransferRows) -> None:
        stop, trip = feed.stop_times.stop[selection.row], selection.trip[selection.train]
        nothing = np.full(len(stop), NONE)
        self._places = {_ANYWHERE: nothing, _STATION: feed.stops.top[stop], _STOP: stop}
        self._trains = {_ANY: nothing, _ROUTE: feed.trips.route[trip], _TRIP: trip}
        self._top = feed.stops.top

        shapes = np.column_stack([*self._shape(transfers.arriving), *self._shape(transfers.departing)])
        distinct, tier_of = np.unique(shapes, axis=0, return_inverse=True)
        self._tiers = []
        for tier in np.lexsort((distinct[:, 0] + distinct[:, 2], distinct[:, 1] + distinct[:, 3])):
            # Between rows that say the same, a ban wins, and then the longer time.
            rows = np.flatnonzero(tier_of.ravel() == tier)
            rows = rows[np.lexsort((-transfers.time[rows], transfers.kind[rows] != TransferType.FORBIDDEN))]
            said_first, arriving = self._number(transfers.arriving.take(rows), *distinct[tier, :2])
            said_second, departing = self._number(transfers.departing.take(rows), *distinct[tier, 2:])
            keys, first = np.unique(pair_key(said_first, said_second), return_index=True)
            self._tiers.append(_Tier(arriving, departing, keys, rows[first]))

    def governing(self, feeder: Ints, onward: Ints) -> Ints:
        """Per change, the most specific row that applies, or NONE."""
        row = np.full(len(feeder), NONE, np.int32)
        for tier in self._tiers:
            changes = np.flatnonzero((tier.arriving[feeder] != NONE) & (tier.departing[onward] != NONE))
            found = _find(tier.keys, pair_key(tier.arriving[feeder[changes]], tier.departing[onward[changes]]))
            row[changes[found != NONE]] = tier.rows[found[found != NONE]]
        return row

    def _shape(self, side: Side) -> tuple[np.ndarray, np.ndarray]:
        place = np.select([side.stop == NONE, self._top[side.stop] == side.stop], [_ANYWHERE, _STATION], _STOP)
        return place, np.select([side.trip != NONE, side.route != NONE], [_TRIP, _ROUTE], _ANY)

    def _number(self, side: Side, place: int, train: int) -> tuple[Ints, Ints]:
        """Number the different things that the rows say. Give each row's number, and each call's."""
        said, number = np.unique(pair_key(side.stop, np.maximum(side.trip, side.route)), return_inverse=True)
        return ints(number), _find(said, pair_key(self._places[place], self._trains[train]))


def _find(keys: np.ndarray, wanted: np.ndarray) -> Ints:
    position = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return ints(np.where(keys[position] == wanted, position, NONE))
