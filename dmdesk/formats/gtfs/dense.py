"""Fewer connections for a network on which the usual rule gives too many to solve quickly."""

from collections.abc import Iterable

import numpy as np

from dmdesk.formats.summary import ImportSummary
from dmdesk.model.arrays import NONE, Flags, Ints, ints, offsets
from dmdesk.model.clock import MINUTE
from dmdesk.model.connections import DEFAULT_WINDOW, check_connection_count, neighbour
from dmdesk.model.timetable import Calls, Connections, Trains

COMFORTABLE = 1_500_000
"""Connections. Up to this many, all are kept."""
AIM = 1_000_000
SHORTEST_WINDOW = 15 * MINUTE
NEXT_DEPARTURES = 2


def gather(blocks: Iterable[Connections]) -> Connections:
    parts, count = [], 0
    for block in blocks:
        parts.append(block)
        check_connection_count(count := count + len(block))
    columns = zip(*((part.feeder_call, part.train_call, part.min_transfer) for part in parts), strict=True)
    return Connections(*map(np.concatenate, columns))


def thinned(blocks: Iterable[Connections], trains: Trains, calls: Calls, summary: ImportSummary) -> Connections:
    """All the connections if they are few enough. `blocks` is gone through twice.

    Otherwise each feeder keeps the next two departures of each line in each direction, however rare the line.
    Of the rest it keeps those within a shorter window, except to trains that make the same calls as itself:
    its passengers could have taken those in the first place.
    """
    pattern, earlier = _patterns(trains, calls), _earlier_departure(trains, calls)

    def judge(block: Connections) -> tuple[Flags, Flags, Ints]:
        """Whether each connection is kept for certain, whether the window decides, and its wait in whole minutes."""
        feeder, onward = block.feeder_call, block.train_call
        certain = earlier[onward] < calls.arrival[feeder] + block.min_transfer
        other_calls = pattern[calls.train[feeder]] != pattern[calls.train[onward]]
        return certain, ~certain & other_calls, -((calls.arrival[feeder] - calls.departure[onward]) // MINUTE)

    total, kept = 0, np.zeros(DEFAULT_WINDOW // MINUTE + 1, np.int64)
    for block in blocks:
        certain, optional, wait = judge(block)
        total += len(block)
        kept += np.count_nonzero(certain) + np.cumsum(np.bincount(wait[optional], minlength=len(kept)))
    if total <= COMFORTABLE:
        return gather(blocks)
    window = max(int(np.count_nonzero(kept <= AIM) - 1) // 5 * 5, SHORTEST_WINDOW // MINUTE)

    def thin(block: Connections) -> Connections:
        certain, optional, wait = judge(block)
        keep = certain | (optional & (wait <= window))
        return Connections(block.feeder_call[keep], block.train_call[keep], block.min_transfer[keep])

    summary.assumed.append(
        f"The network is dense. A feeder connects to the next {NEXT_DEPARTURES} departures of each line and direction "
        f"within 60 min, and to others only within {window} min and if their calls differ from its own"
    )
    summary.leave_out(
        total - kept[window], "connection", "the network is dense. Set a connection window to keep all within it"
    )
    return gather(map(thin, blocks))


def _patterns(trains: Trains, calls: Calls) -> Ints:
    """Per train, a number that trains with the same calls share."""
    doors = calls.station * 4 + calls.boarding * 2 + calls.alighting
    numbers: dict[bytes, int] = {}
    each = np.split(doors, offsets(calls.train, len(trains))[1:-1])
    return ints([numbers.setdefault(stops.tobytes(), len(numbers)) for stops in each])


def _earlier_departure(trains: Trains, calls: Calls) -> Ints:
    """Per call, when the train NEXT_DEPARTURES before it on its line and in its direction leaves, or NONE."""
    line = np.unique(np.array(trains.line), return_inverse=True)[1][calls.train]
    keys = np.array([calls.departure, neighbour(calls, 1), line, calls.station])
    order = np.flatnonzero((calls.departure != NONE) & calls.boarding)
    order = order[np.lexsort(keys[:, order])]
    ahead, behind = order[:-NEXT_DEPARTURES], order[NEXT_DEPARTURES:]
    alike = (keys[1:, ahead] == keys[1:, behind]).all(axis=0)
    earlier = np.full(len(calls), NONE, np.int32)
    earlier[behind[alike]] = calls.departure[ahead[alike]]
    return earlier
