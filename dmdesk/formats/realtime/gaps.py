"""Where a train does not run, or takes nobody: from a live update to the entries of a scenario."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TypeAlias

from dmdesk.formats.realtime.news import Event, TrainNews
from dmdesk.model.scenario import Cancellation, ClosedDoors, SkippedStop
from dmdesk.model.timetable import EventKind

Gap: TypeAlias = Cancellation | SkippedStop | ClosedDoors


def gaps_of(events: Sequence[Event], news: TrainNews, earlier: Sequence[Gap]) -> list[Gap]:
    """`events` are the train's, in running order. `earlier` stands in for the calls that the news leaves alone."""
    if news.cancelled:
        return list(_cancellations(events, set(events)))
    called_off = news.called_off | {each for each in _called_off(events, earlier) if news.leaves_as_it_was(each[0])}
    cancellations = list(_cancellations(events, called_off))
    gone = cancelled_events(events, cancellations)
    kept = [each for each in earlier if not isinstance(each, Cancellation) and news.leaves_as_it_was(each.call)]
    closed = called_off | news.closed | {(each.call, each.event) for each in kept if isinstance(each, ClosedDoors)}
    closed = closed.intersection(events) - gone
    skipped = news.skipped | {each.call for each in kept if isinstance(each, SkippedStop)}
    skipped |= {call for call, _ in closed if all((call, kind) in closed for kind in EventKind)}
    return [
        *cancellations,
        *map(SkippedStop, sorted(skipped & {call for call, kind in events if (call, kind) not in gone})),
        *(ClosedDoors(call, kind) for call, kind in sorted(closed) if call not in skipped),
    ]


def cancelled_events(events: Sequence[Event], gaps: Sequence[Gap]) -> set[Event]:
    return {
        event
        for gap in gaps
        if isinstance(gap, Cancellation)
        for event in events
        if (gap.from_call, EventKind.DEPARTURE) <= event <= (gap.to_call, EventKind.ARRIVAL)
    }


def _cancellations(events: Sequence[Event], called_off: set[Event]) -> Iterator[Cancellation]:
    """Calls that are off at an end shorten the train. On the way it runs through them, unless the feed has it arrive
    at one station and not leave, and leave a later one without arriving.
    """
    for is_off, group in groupby(range(len(events)), lambda at: events[at] in called_off):
        stretch = list(group)
        first, last = stretch[0], stretch[-1]
        at_an_end = first == 0 or last == len(events) - 1
        is_cut = (events[first][1], events[last][1]) == (EventKind.DEPARTURE, EventKind.ARRIVAL)
        start, end = events[max(first - 1, 0)][0], events[min(last + 1, len(events) - 1)][0]
        if is_off and (at_an_end or is_cut) and start < end:
            yield Cancellation(start, end)


def _called_off(events: Sequence[Event], earlier: Sequence[Gap]) -> Iterator[Event]:
    """The least that a feed must have said to bring about these cancellations.

    That of a whole train is not among them: it is lifted by any news that does not repeat it.
    """
    for gap in earlier:
        if isinstance(gap, Cancellation):
            from_start, to_end = gap.from_call == events[0][0], gap.to_call == events[-1][0]
            kept = {gap.to_call} if from_start else {gap.from_call} if to_end else set()
            if not (from_start and to_end):
                yield from (event for event in cancelled_events(events, [gap]) if event[0] not in kept)
