"""Links between the trips of one vehicle, from linked trips in transfers.txt and from blocks."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from dmdesk.common.phrases import counted
from dmdesk.formats.gtfs.feed import Feed
from dmdesk.formats.gtfs.selection import TripSelection
from dmdesk.formats.gtfs.transfers import TransferType
from dmdesk.formats.options import ImportOptions
from dmdesk.formats.summary import ImportSummary
from dmdesk.formats.tables.table import first_alike
from dmdesk.model.arrays import NONE, CallId, Ints, TrainId, ints, offsets
from dmdesk.model.clock import DAY, MINUTE, minutes_text
from dmdesk.model.connections import neighbour
from dmdesk.model.timetable import Calls, EventKind, LinkKind, Links

LONGEST_THROUGH_STOP = 30 * MINUTE
"""Passengers do not stay in a vehicle that stands longer between two trips of its block."""


def link_vehicles(
    feed: Feed, selection: TripSelection, calls: Calls, options: ImportOptions, summary: ImportSummary
) -> Links:
    first_call = offsets(calls.train, len(selection.trip))
    stated = ints(list(dict.fromkeys(_linked_trips(feed, selection, calls, first_call)))).reshape(-1, 3)
    blocks = _blocks(feed, selection, calls, first_call)
    blocks = blocks[np.unique(first_alike(*blocks.T))]  # a train and its copy may each have a block
    # Linked trips take precedence over a block.
    blocks = blocks[~np.isin(blocks[:, 1], stated[:, 1]) & ~np.isin(blocks[:, 2], stated[:, 2])]
    kind, arrives, leaves = np.concatenate([stated, blocks]).T
    gap = calls.departure[leaves] - calls.arrival[arrives]
    possible = (gap >= 0) & (calls.arrival[arrives] != NONE)
    summary.leave_out(np.count_nonzero(~possible), "link", "the vehicle's next trip leaves before it has arrived")
    kind, arrives, leaves, gap = (ints(column[possible]) for column in (kind, arrives, leaves, gap))

    through = kind == LinkKind.THROUGH
    if through.any():
        summary.read.append(f"{counted(through.sum(), 'through train')}, on which passengers stay seated")
    if not through.all():
        summary.read.append(f"{counted((~through).sum(), 'turnaround')}, which carry a delay into the next trip")
        summary.assumed.append(f"A turnaround takes {minutes_text(options.min_turnaround)} min, or as planned if less")
    duration = np.minimum(gap, np.where(through, options.slack.min_dwell, options.min_turnaround))
    arrivals, departures = (np.full(len(kind), event, np.int32) for event in EventKind)
    return Links(kind, arrives, arrivals, leaves, departures, ints(duration))


def _linked_trips(
    feed: Feed, selection: TripSelection, calls: Calls, first_call: Ints
) -> Iterator[tuple[LinkKind, CallId, CallId]]:
    linked, times = feed.transfers.take(feed.transfers.kind >= TransferType.SEATED), feed.stop_times
    trains_of = defaultdict(list)
    for train, trip in np.column_stack(selection.published()).tolist():
        trains_of[trip].append(train)

    def call_at(train: TrainId, stop: int, event: EventKind) -> CallId:
        """The last arrival or first departure at the stop, or by default of the trip. NONE if it was cut off."""
        trip, arriving = selection.trip[train], event == EventKind.ARRIVAL
        rows = np.arange(times.first[trip] + arriving, times.first[trip + 1] - (not arriving))
        named = rows[feed.places.of_stop[times.stop[rows]] == feed.places.of_stop[stop]] if stop != NONE else rows[:0]
        row = (named if len(named) else rows)[-1 if arriving else 0]
        call = int(first_call[train] + row - selection.row[first_call[train]])
        kept = first_call[train] <= call < first_call[train + 1]
        return call if kept and (calls.arrival if arriving else calls.departure)[call] != NONE else NONE

    for row in range(len(linked)):
        kind = LinkKind.THROUGH if linked.kind[row] == TransferType.SEATED else LinkKind.TURNAROUND
        before, after = (trains_of.get(int(side.trip[row]), []) for side in (linked.arriving, linked.departing))
        departures = [call_at(train, linked.departing.stop[row], EventKind.DEPARTURE) for train in after]
        for train in before:
            arrival = call_at(train, linked.arriving.stop[row], EventKind.ARRIVAL)
            gaps = {calls.departure[call] - calls.arrival[arrival]: call for call in departures if call != NONE}
            gaps = {gap: call for gap, call in gaps.items() if abs(gap) < DAY / 2 and calls.train[call] != train}
            if arrival != NONE and gaps:
                yield kind, arrival, gaps[min(gaps, key=lambda gap: (gap < 0, abs(gap)))]


def _blocks(feed: Feed, selection: TripSelection, calls: Calls, first_call: Ints) -> Ints:
    """Each trip of a block and the next. It is a through train if it soon goes on, and not back the way it came."""
    trains, trips = selection.published()
    runs = np.column_stack([feed.trips.block[trips], selection.day[trains], trains])
    runs = np.unique(runs[(feed.trips.block[trips] != NONE) & ~feed.frequencies.repeats[trips]], axis=0)
    before, after = runs[:-1, 2], runs[1:, 2]
    same = (runs[:-1, :2] == runs[1:, :2]).all(axis=1)
    arrives, leaves = first_call[before[same] + 1] - 1, first_call[after[same]]
    through = (
        (calls.station[arrives] == calls.station[leaves])
        & (calls.departure[leaves] - calls.arrival[arrives] <= LONGEST_THROUGH_STOP)
        & (neighbour(calls, -1)[arrives] != neighbour(calls, 1)[leaves])
    )
    return ints(np.column_stack([np.where(through, LinkKind.THROUGH, LinkKind.TURNAROUND), arrives, leaves]))
