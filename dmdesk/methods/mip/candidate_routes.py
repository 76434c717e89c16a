"""Candidate routes: for each group, the routes that could beat its guaranteed arrival, (R3)-(R7).

A route is reduced to its last arrival and its critical connections. A labelling algorithm builds the routes backward
from each destination, and drops the dominated ones.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmdesk.common.errors import Cancelled
from dmdesk.common.progress import TaskControl
from dmdesk.engine.graph import ALWAYS, Groups, PassengerGraph, Timing
from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.engine.problem import Problem
from dmdesk.engine.routing import CHANGE_BITS, CLOSED, NO_ROUTE, delay_of, sweep
from dmdesk.engine.simd import LANES
from dmdesk.methods.mip.candidate_times import CandidateTimes, TooLarge
from dmdesk.methods.mip.cutoffs import Cutoffs, new_cutoffs, set_cutoffs
from dmdesk.model.arrays import NONE, EventId, Floats, IntRows, Ints, bucket, floats, ints


class CandidateRoutes(NamedTuple):
    """The groups whose arrival depends on the plan, each with its candidate routes (R7).

    A group that may be left overnight is listed once more, with placeholders that arrive a second sooner (R13).
    """

    passengers: Floats
    guaranteed: Ints
    """The arrival that the group has in every timetable, at most its give-up time (R4)."""
    first_route: Ints
    # Per route.
    end: Ints
    """The last arrival. NONE marks a placeholder for routes beyond the cap, which arrives at `earliest` if it works."""
    earliest: Ints
    """The route arrives no sooner, if it works at all."""
    first_critical: Ints
    # Per critical connection of a route: one that is usable in some timetables and broken in others.
    connection: Ints
    remaining: Ints
    """The least time from the connection's departure to the route's end. ALWAYS for a placeholder."""
    worst_total: float
    """In passenger-seconds: the total delay if every group had its guaranteed arrival."""
    complete: bool = True
    """Whether no route was beyond the cap. Otherwise the model can underestimate the delay (B4)."""
    raised: bool = False
    """Whether being early earns nothing. A route that is sooner than `earliest` then counts as arriving at it."""


_MANY_GROUPS = 50_000
"""From here on, two threads share the destinations."""
# The columns of a label, and of a link in a label's list of critical connections.
_END, _EARLIEST, _REMAINING, _LATEST, _FIRST_LINK, _SIGNATURE = range(6)
_CONNECTION, _LINK_REMAINING, _NEXT = range(3)
_LABELS_USED, _LINKS_USED, _GROUPS_OUT, _ROUTES_OUT, _CRITICAL_OUT, _CAPPED_OUT = range(6)


class _Labelling(NamedTuple):
    timing: Timing
    graph: PassengerGraph
    groups: Groups
    times: CandidateTimes
    min_duration: Ints
    """Per arc: the least time from its tail to the departure it takes."""
    min_run: Ints
    """Per departure: the least running time."""
    possible_cost: Ints
    """Per arc: 0 if it is open in some timetable, else CLOSED."""
    safe_cost: Ints
    """Per arc: 0 if it is open in every timetable, else CLOSED."""
    cutoffs: Cutoffs
    first_label: Ints
    label_count: Ints
    labels: IntRows
    links: IntRows
    used: NDArray[np.int64]
    most_labels: int


def candidate_routes(
    problem: Problem, times: CandidateTimes, most_labels: int, most_routes: int, control: TaskControl
) -> CandidateRoutes:
    """List the routes, with a cap of `most_labels` at each event. Raises TooLarge or Cancelled."""
    groups = problem.groups
    blocks, guaranteed = range(len(groups.first_in_block) - 1), groups.planned_arrival.copy()
    _settle_past_arrivals(groups, times.low, guaranteed)
    in_blocks = partial(_in_blocks, problem, times, most_labels, most_routes, guaranteed, control)
    if len(groups.in_block) < _MANY_GROUPS:
        routes = in_blocks(blocks)
    else:
        with ThreadPoolExecutor(1, "dmdesk-solver") as thread:
            others = thread.submit(in_blocks, blocks[1::2])
            routes = _joined(in_blocks(blocks[::2]), others.result())
        if len(routes.end) > most_routes:
            raise TooLarge
    worst_total = float((groups.passengers * (guaranteed - groups.planned_arrival)).sum())
    return routes._replace(worst_total=worst_total, raised=groups.least_delay == 0)


def _joined(one: CandidateRoutes, other: CandidateRoutes) -> CandidateRoutes:
    other = other._replace(
        first_route=other.first_route[1:] + one.first_route[-1],
        first_critical=other.first_critical[1:] + one.first_critical[-1],
    )
    arrays = (name for name in one._fields if isinstance(getattr(one, name), np.ndarray))
    columns: dict[str, Any] = {name: np.append(getattr(one, name), getattr(other, name)) for name in arrays}
    return one._replace(**columns, complete=one.complete and other.complete)


def _in_blocks(
    problem: Problem,
    times: CandidateTimes,
    most_labels: int,
    most_routes: int,
    guaranteed: Ints,
    control: TaskControl,
    blocks: range,
) -> CandidateRoutes:
    """The routes to some blocks of destinations. It sets the `guaranteed` arrivals of their groups."""
    graph, groups, events = problem.graph, problem.groups, problem.network.event_count
    work = _Labelling(
        problem.timing,
        graph,
        groups,
        times,
        min_duration=np.zeros_like(graph.need),
        min_run=np.zeros(events, np.int32),
        possible_cost=np.zeros_like(graph.need),
        safe_cost=np.zeros_like(graph.need),
        cutoffs=new_cutoffs(graph),
        first_label=np.zeros(events, np.int32),
        label_count=np.zeros(events, np.int32),
        labels=np.empty((most_routes, 6), np.int32),
        links=np.empty((most_routes, 3), np.int32),
        used=np.zeros(6, np.int64),
        most_labels=most_labels,
    )
    _classify_arcs(work)
    count = 2 * len(groups.node)
    out = CandidateRoutes(
        np.empty(count),
        np.empty(count, np.int32),
        np.zeros(count + 1, np.int32),
        np.empty(most_routes, np.int32),
        np.empty(most_routes, np.int32),
        np.zeros(most_routes + 1, np.int32),
        np.empty(3 * most_routes, np.int32),
        np.empty(3 * most_routes, np.int32),
        0.0,
    )
    travels = np.append(groups.in_reach, False)[groups.node]
    first, members = bucket(ints(np.where(travels, groups.column, NONE)), (len(groups.first_in_block) - 1) * LANES)
    for block in blocks:
        sweep(graph, groups.in_reach, times.low, work.possible_cost, work.cutoffs.best_case, block)
        sweep(graph, groups.in_reach, times.high, work.safe_cost, work.cutoffs.worst_case, block)
        bound_for_it = members[first[block * LANES] : first[(block + 1) * LANES]]
        events = set_cutoffs(work.cutoffs, graph, work.possible_cost, groups, bound_for_it, guaranteed)
        for column in range(block * LANES, (block + 1) * LANES):
            if control.stopped:
                raise Cancelled
            if not _list_destination(work, column, events, members[first[column] : first[column + 1]], guaranteed, out):
                raise TooLarge
    listed, routes, critical, capped = work.used[_GROUPS_OUT:]
    return CandidateRoutes(
        floats(out.passengers[:listed]),
        ints(out.guaranteed[:listed]),
        ints(out.first_route[: listed + 1]),
        out.end[:routes].copy(),
        out.earliest[:routes].copy(),
        out.first_critical[: routes + 1].copy(),
        out.connection[:critical].copy(),
        out.remaining[:critical].copy(),
        0.0,
        not capped,
    )


@inner_kernel
def _min_duration(timing: Timing, tail: EventId, head: EventId) -> int:
    """The least time that the activities from `tail` to `head` put between them: L in the paper's (3)."""
    least = 0
    for activity in range(timing.first_activity[head], timing.first_activity[head + 1]):
        if timing.tail[activity] == tail:
            least = max(least, timing.duration[activity])
    return least


@kernel
def _classify_arcs(work: _Labelling) -> None:
    """Mark the possible and the safe arcs (R3), and note the minimum durations that (R5) adds up."""
    graph, times, leave_by = work.graph, work.times, work.timing.leave_by
    for event in range(len(work.min_run)):
        if graph.ride[event] != NONE:
            work.min_run[event] = _min_duration(work.timing, event, graph.ride[event])
    for arc in range(len(graph.need)):
        tail, via, need, connection = graph.tail[arc], graph.via[arc], graph.need[arc], graph.connection[arc]
        possible = times.high[via] - times.low[tail] >= need
        kept = connection != NONE and times.fixed[connection] and times.high[tail] + need <= leave_by[connection]
        safe = kept or times.low[via] - times.high[tail] >= need
        work.possible_cost[arc] = 0 if possible else CLOSED
        work.safe_cost[arc] = 0 if possible and safe else CLOSED
        work.min_duration[arc] = need if connection != NONE else _min_duration(work.timing, tail, via)


@inner_kernel
def _dominates(work: _Labelling, one: int, other: int) -> bool:
    """Whether a label works whenever the other does, and then arrives no later (R6)."""
    labels, links = work.labels, work.links
    if labels[one, _SIGNATURE] & ~labels[other, _SIGNATURE]:
        return False
    end = labels[one, _END]
    latest = labels[one, _EARLIEST] if end == NONE else work.times.high[end]
    if latest > labels[other, _EARLIEST] and (end != labels[other, _END] or end == NONE):
        return False
    mine, theirs = labels[one, _FIRST_LINK], labels[other, _FIRST_LINK]
    while mine != NONE and mine != theirs:
        if theirs == NONE or links[theirs, _CONNECTION] > links[mine, _CONNECTION]:
            return False
        if links[theirs, _CONNECTION] == links[mine, _CONNECTION]:
            mine = links[mine, _NEXT]
        theirs = links[theirs, _NEXT]
    return True


@inner_kernel
def _copy_label(labels: Ints, source: int, target: int) -> None:
    """Overwrite the label at `target` with the one at `source`."""
    for column in range(6):
        labels[target, column] = labels[source, column]


@kernel
def _insert_label(work: _Labelling, first: int, new: int) -> int:
    """Add the label at `new` to those from `first` up to it, drop the dominated ones (R6), and return the new end.

    At the cap, the label with the latest `earliest` gives way to a placeholder (B4).
    """
    labels = work.labels
    for label in range(first, new):
        if _dominates(work, label, new):
            return new
    if new - first >= work.most_labels:
        last = new
        for label in range(first, new):
            if labels[label, _END] != NONE and labels[label, _EARLIEST] > labels[last, _EARLIEST]:
                last = label
        earliest = labels[last, _EARLIEST]
        _copy_label(labels, new, last)
        labels[new, _END], labels[new, _EARLIEST], labels[new, _REMAINING] = NONE, earliest, 0
        labels[new, _LATEST], labels[new, _FIRST_LINK], labels[new, _SIGNATURE] = CLOSED, NONE, 0
    end = first
    for label in range(first, new):
        if not _dominates(work, new, label):
            _copy_label(labels, label, end)
            end += 1
    _copy_label(labels, new, end)
    return end + 1


@kernel
def _label_event(work: _Labelling, listed: int, column: int) -> bool:
    """Make a listed event's labels from those at the heads of its arcs (R5). Returns False if an array is full."""
    graph, low, high, labels, links = work.graph, work.times.low, work.times.high, work.labels, work.links
    cutoffs, event, lane = work.cutoffs, work.cutoffs.event[listed], column & (LANES - 1)
    cutoff, first = cutoffs.rows[event * LANES + lane] >> CHANGE_BITS, work.used[_LABELS_USED]
    if first + work.most_labels + 2 > len(labels):
        return False
    end = first
    if graph.exit[event] == column:
        labels[end, _END], labels[end, _EARLIEST], labels[end, _REMAINING] = event, low[event], 0
        labels[end, _LATEST], labels[end, _FIRST_LINK], labels[end, _SIGNATURE] = high[event], NONE, 0
        end += 1
    for place in range(cutoffs.first_arc[listed], cutoffs.first_arc[listed + 1]):
        if not cutoffs.arc_lanes[place] >> lane & 1:
            continue
        arc = cutoffs.arc[place]
        head, via = graph.head[arc], graph.via[arc]
        for label in range(work.first_label[head], work.first_label[head] + work.label_count[head]):
            if labels[label, _EARLIEST] >= cutoff:
                continue
            _copy_label(labels, label, end)
            if via != event:  # on board; for those on the platform the time of this event plays no part
                remaining = labels[label, _REMAINING] + work.min_run[via]
                labels[end, _REMAINING] = remaining + work.min_duration[arc]
                labels[end, _EARLIEST] = max(labels[label, _EARLIEST], low[event] + labels[end, _REMAINING])
                labels[end, _LATEST] = (
                    min(labels[label, _LATEST] - work.min_run[via], high[via]) - work.min_duration[arc]
                )
                if labels[end, _EARLIEST] >= cutoff or labels[end, _LATEST] < low[event]:
                    continue
                if labels[end, _END] == NONE:  # (B4): a placeholder arrives at `earliest` however late it sets out
                    remaining, labels[end, _REMAINING] = ALWAYS, 0
                if work.safe_cost[arc] == CLOSED:  # a critical connection
                    link = work.used[_LINKS_USED]
                    if link == len(links):
                        return False
                    work.used[_LINKS_USED] += 1
                    links[link, _CONNECTION], links[link, _LINK_REMAINING] = graph.connection[arc], remaining
                    links[link, _NEXT], labels[end, _FIRST_LINK] = labels[label, _FIRST_LINK], link
                    labels[end, _SIGNATURE] |= 1 << (graph.connection[arc] % 31)
            end = end + 1 if end == first else _insert_label(work, first, end)
    work.first_label[event], work.label_count[event], work.used[_LABELS_USED] = first, end - first, end
    return True


@inner_kernel
def _soonest(groups: Groups, group: int) -> int:
    """Arriving before this earns a group nothing, as on an extra train that beats the timetable."""
    return groups.planned_arrival[group] + groups.least_delay


@kernel
def _write_group(work: _Labelling, group: int, guaranteed: int, out: CandidateRoutes) -> bool:
    """Append to `out` a group's routes that can beat its guaranteed arrival (R7). Returns False if `out` is full.

    With NO_ROUTE guaranteed, what counts is only whether a route works (R13).
    """
    groups, overnight = work.groups, guaranteed == NO_ROUTE
    labels, links, used, node = work.labels, work.links, work.used, work.groups.node[group]
    for label in range(work.first_label[node], work.first_label[node] + work.label_count[node]):
        earliest = max(labels[label, _EARLIEST], _soonest(groups, group))
        if earliest >= guaranteed:
            continue
        route, link = used[_ROUTES_OUT], labels[label, _FIRST_LINK]
        if route == len(out.end):
            return False
        out.end[route] = NONE if overnight else labels[label, _END]
        out.earliest[route] = 0 if overnight else earliest
        used[_CAPPED_OUT] += labels[label, _END] == NONE
        while link != NONE:
            if used[_CRITICAL_OUT] == len(out.connection):
                return False
            out.connection[used[_CRITICAL_OUT]] = links[link, _CONNECTION]
            out.remaining[used[_CRITICAL_OUT]] = ALWAYS if overnight else links[link, _LINK_REMAINING]
            used[_CRITICAL_OUT] += 1
            link = links[link, _NEXT]
        used[_ROUTES_OUT] += 1
        out.first_critical[route + 1] = used[_CRITICAL_OUT]
    listed = used[_GROUPS_OUT]
    if used[_ROUTES_OUT] > out.first_route[listed]:
        out.passengers[listed] = groups.passengers[group] * (groups.overnight - groups.give_up if overnight else 1)
        out.guaranteed[listed] = 1 if overnight else guaranteed
        out.first_route[listed + 1] = used[_ROUTES_OUT]
        used[_GROUPS_OUT] += 1
    return True


@kernel
def _settle_past_arrivals(groups: Groups, time: Ints, guaranteed: Ints) -> None:
    for group, node in enumerate(groups.node):
        if node != NONE and not groups.in_reach[node]:
            guaranteed[group] += delay_of(groups, group, time[node])


@kernel
def _list_destination(
    work: _Labelling, column: int, events: int, members: Ints, guaranteed: Ints, out: CandidateRoutes
) -> bool:
    """List the candidate routes (R7) of the groups with one destination. Returns False if an array is full.

    `events` is how many the cutoffs list.
    """
    groups, cutoffs, bit = work.groups, work.cutoffs, 1 << column % LANES
    work.used[_LABELS_USED] = work.used[_LINKS_USED] = 0
    for listed in range(events - 1, -1, -1):
        if cutoffs.lanes[cutoffs.event[listed]] & bit and not _label_event(work, listed, column):
            return False
    for group in members:
        if cutoffs.lanes[groups.node[group]] & bit:
            give_up = groups.planned_arrival[group] + groups.give_up
            if not _write_group(work, group, min(guaranteed[group], give_up), out):
                return False
            if guaranteed[group] > give_up and not _write_group(work, group, NO_ROUTE, out):
                return False
    return True
