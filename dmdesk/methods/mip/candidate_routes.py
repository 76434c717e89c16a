"""Each group's options: the routes that could beat the best one that is sure to work.

A route is reduced to the arrival it ends with and the connections on it that might break. Options are built backward
from each destination as labels on the events, and one that can never beat another is dropped.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmdesk.common.errors import Cancelled
from dmdesk.common.progress import TaskControl
from dmdesk.engine.graph import Groups, PassengerGraph, Timing
from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.engine.problem import Problem
from dmdesk.engine.routing import CHANGE_BITS, CLOSED, new_rows, sweep
from dmdesk.engine.simd import LANES
from dmdesk.methods.mip.candidate_times import CandidateTimes, TooLarge
from dmdesk.model.arrays import NONE, EventId, Floats, Ints, floats, ints


class CandidateRoutes(NamedTuple):
    """The groups whose arrival is still open. Each arrives at the least of its `bound` and its options that work."""

    passengers: Floats
    bound: Ints
    first_option: Ints
    # Per option.
    end: Ints
    """The last arrival. NONE stands in for options that were too many to list: it always arrives at `earliest`."""
    earliest: Ints
    """The option arrives no sooner, if it works at all."""
    first_step: Ints
    # Per step: a connection that might break.
    connection: Ints
    remaining: Ints
    """The least time from the connection's departure to the option's end."""
    worst_total: float
    """In passenger-seconds: the total delay if every group arrived at its bound."""

    @property
    def complete(self) -> bool:
        """If not, a model of these options underestimates the delay."""
        return bool((self.end != NONE).all())


# The columns of a label, and of a step in a label's linked list.
_END, _EARLIEST, _REMAINING, _LATEST, _STEPS, _SIGNATURE = range(6)
_CONNECTION, _STEP_REMAINING, _NEXT = range(3)
_LABELS_USED, _STEPS_USED, _GROUPS_OUT, _OPTIONS_OUT, _STEPS_OUT = range(5)


class _Search(NamedTuple):
    timing: Timing
    graph: PassengerGraph
    groups: Groups
    levels: CandidateTimes
    gap: Ints
    """Per arc: the least time from its tail to the departure it takes."""
    run: Ints
    """Per departure: the least running time."""
    possible: Ints
    """Tolls: arcs that can be open, and in `sure` those that always are. `best` and `worst` are their rows."""
    sure: Ints
    best: Ints
    worst: Ints
    cutoff: Ints
    """Per event: only options that can arrive before this are of use to any group."""
    first_label: Ints
    label_count: Ints
    labels: Ints
    steps: Ints
    used: NDArray[np.int64]
    most_labels: int


def candidate_routes(
    problem: Problem, levels: CandidateTimes, most_labels: int, most_options: int, control: TaskControl
) -> CandidateRoutes:
    """At most `most_labels` options are kept at any event. Raises Cancelled when the control stops."""
    graph, groups, events = problem.graph, problem.groups, problem.network.event_count
    search = _Search(
        problem.timing,
        graph,
        groups,
        levels,
        gap=np.zeros_like(graph.need),
        run=np.zeros(events, np.int32),
        possible=np.zeros_like(graph.need),
        sure=np.zeros_like(graph.need),
        best=new_rows(events),
        worst=new_rows(events),
        cutoff=np.zeros(events, np.int32),
        first_label=np.zeros(events, np.int32),
        label_count=np.zeros(events, np.int32),
        labels=np.empty((most_options, 6), np.int32),
        steps=np.empty((most_options, 3), np.int32),
        used=np.zeros(5, np.int64),
        most_labels=most_labels,
    )
    _prepare(search)
    count = len(groups.node)
    out = CandidateRoutes(
        np.empty(count),
        np.empty(count, np.int32),
        np.zeros(count + 1, np.int32),
        np.empty(most_options, np.int32),
        np.empty(most_options, np.int32),
        np.zeros(most_options + 1, np.int32),
        np.empty(3 * most_options, np.int32),
        np.empty(3 * most_options, np.int32),
        0.0,
    )
    bound = groups.planned_arrival.copy()
    for block in range(len(groups.first_in_block) - 1):
        sweep(graph, levels.low, search.possible, search.best, block)
        sweep(graph, levels.high, search.sure, search.worst, block)
        for lane in range(LANES):
            if control.stopped:
                raise Cancelled
            if not _list_destination(search, block, lane, bound, out):
                raise TooLarge
    listed, options, steps = search.used[_GROUPS_OUT:]
    return CandidateRoutes(
        floats(out.passengers[:listed]),
        ints(out.bound[:listed]),
        ints(out.first_option[: listed + 1]),
        out.end[:options].copy(),
        out.earliest[:options].copy(),
        out.first_step[: options + 1].copy(),
        out.connection[:steps].copy(),
        out.remaining[:steps].copy(),
        float((groups.passengers * (bound - groups.planned_arrival)).sum()),
    )


@inner_kernel
def _least_time(timing: Timing, tail: EventId, head: EventId) -> int:
    least = 0
    for activity in range(timing.first_activity[head], timing.first_activity[head + 1]):
        if timing.tail[activity] == tail:
            least = max(least, timing.duration[activity])
    return least


@kernel
def _prepare(search: _Search) -> None:
    graph, levels = search.graph, search.levels
    for event in range(len(search.run)):
        if graph.ride[event] != NONE:
            search.run[event] = _least_time(search.timing, event, graph.ride[event])
    for arc in range(len(graph.need)):
        tail, via, need, connection = graph.tail[arc], graph.via[arc], graph.need[arc], graph.connection[arc]
        possible = levels.high[via] - levels.low[tail] >= need
        sure = levels.low[via] - levels.high[tail] >= need or (connection != NONE and levels.fixed[connection])
        search.possible[arc], search.sure[arc] = 0 if possible else CLOSED, 0 if possible and sure else CLOSED
        search.gap[arc] = need if connection != NONE else _least_time(search.timing, tail, via)


@inner_kernel
def _beats(search: _Search, one: int, other: int) -> bool:
    """Whether a label works whenever the other does, and then arrives no later."""
    labels, steps = search.labels, search.steps
    if labels[one, _SIGNATURE] & ~labels[other, _SIGNATURE]:
        return False
    end = labels[one, _END]
    latest = labels[one, _EARLIEST] if end == NONE else search.levels.high[end]
    if latest > labels[other, _EARLIEST] and (end != labels[other, _END] or end == NONE):
        return False
    mine, theirs = labels[one, _STEPS], labels[other, _STEPS]
    while mine != NONE and mine != theirs:
        if theirs == NONE or steps[theirs, _CONNECTION] > steps[mine, _CONNECTION]:
            return False
        if steps[theirs, _CONNECTION] == steps[mine, _CONNECTION]:
            mine = steps[mine, _NEXT]
        theirs = steps[theirs, _NEXT]
    return True


@inner_kernel
def _copy_label(labels: Ints, source: int, target: int) -> None:
    for column in range(6):
        labels[target, column] = labels[source, column]


@kernel
def _admit(search: _Search, first: int, new: int) -> int:
    """Add the label at `new` to those from `first` up to it, drop the beaten ones, and return the new end."""
    labels = search.labels
    for label in range(first, new):
        if _beats(search, label, new):
            return new
    if new - first >= search.most_labels:
        last = new
        for label in range(first, new):
            if labels[label, _END] != NONE and labels[label, _EARLIEST] > labels[last, _EARLIEST]:
                last = label
        earliest = labels[last, _EARLIEST]
        _copy_label(labels, new, last)
        labels[new, _END], labels[new, _EARLIEST], labels[new, _REMAINING] = NONE, earliest, 0
        labels[new, _LATEST], labels[new, _STEPS], labels[new, _SIGNATURE] = CLOSED, NONE, 0
    end = first
    for label in range(first, new):
        if not _beats(search, new, label):
            _copy_label(labels, label, end)
            end += 1
    _copy_label(labels, new, end)
    return end + 1


@kernel
def _label_event(search: _Search, event: EventId, column: int, lane: int) -> bool:
    graph, low, high, labels, steps = search.graph, search.levels.low, search.levels.high, search.labels, search.steps
    cutoff, first = search.cutoff[event], search.used[_LABELS_USED]
    if first + search.most_labels + 2 > len(labels):
        return False
    end = first
    if graph.exit[event] == column:
        labels[end, _END], labels[end, _EARLIEST], labels[end, _REMAINING] = event, low[event], 0
        labels[end, _LATEST], labels[end, _STEPS], labels[end, _SIGNATURE] = high[event], NONE, 0
        end += 1
    for arc in range(graph.first_arc[event], graph.first_arc[event + 1]):
        head, via = graph.head[arc], graph.via[arc]
        if search.possible[arc] or search.best[head * LANES + lane] >> CHANGE_BITS >= cutoff:
            continue
        for label in range(search.first_label[head], search.first_label[head] + search.label_count[head]):
            if labels[label, _EARLIEST] >= cutoff:
                continue
            _copy_label(labels, label, end)
            if via != event:  # on board; for those on the platform the time of this event plays no part
                remaining = labels[label, _REMAINING] + search.run[via]
                labels[end, _REMAINING] = remaining + search.gap[arc]
                labels[end, _EARLIEST] = max(labels[label, _EARLIEST], low[event] + labels[end, _REMAINING])
                labels[end, _LATEST] = min(labels[label, _LATEST] - search.run[via], high[via]) - search.gap[arc]
                if labels[end, _EARLIEST] >= cutoff or labels[end, _LATEST] < low[event]:
                    continue
                if search.sure[arc]:
                    step = search.used[_STEPS_USED]
                    if step == len(steps):
                        return False
                    search.used[_STEPS_USED] += 1
                    steps[step, _CONNECTION], steps[step, _STEP_REMAINING] = graph.connection[arc], remaining
                    steps[step, _NEXT], labels[end, _STEPS] = labels[label, _STEPS], step
                    labels[end, _SIGNATURE] |= 1 << (graph.connection[arc] % 31)
            end = _admit(search, first, end)
    search.first_label[event], search.label_count[event], search.used[_LABELS_USED] = first, end - first, end
    return True


@kernel
def _write_group(search: _Search, group: int, bound: int, out: CandidateRoutes) -> bool:
    labels, steps, used, node = search.labels, search.steps, search.used, search.groups.node[group]
    for label in range(search.first_label[node], search.first_label[node] + search.label_count[node]):
        if labels[label, _EARLIEST] >= bound:
            continue
        option, step = used[_OPTIONS_OUT], labels[label, _STEPS]
        if option == len(out.end):
            return False
        out.end[option], out.earliest[option] = labels[label, _END], labels[label, _EARLIEST]
        while step != NONE:
            if used[_STEPS_OUT] == len(out.connection):
                return False
            out.connection[used[_STEPS_OUT]] = steps[step, _CONNECTION]
            out.remaining[used[_STEPS_OUT]] = steps[step, _STEP_REMAINING]
            used[_STEPS_OUT] += 1
            step = steps[step, _NEXT]
        used[_OPTIONS_OUT] += 1
        out.first_step[option + 1] = used[_STEPS_OUT]
    listed = used[_GROUPS_OUT]
    if used[_OPTIONS_OUT] > out.first_option[listed]:
        out.passengers[listed], out.bound[listed] = search.groups.passengers[group], bound
        out.first_option[listed + 1] = used[_OPTIONS_OUT]
        used[_GROUPS_OUT] += 1
    return True


@kernel
def _list_destination(search: _Search, block: int, lane: int, bound: Ints, out: CandidateRoutes) -> bool:
    """False if there was no room."""
    graph, groups, cutoff, column = search.graph, search.groups, search.cutoff, block * LANES + lane
    members = range(groups.first_in_block[block], groups.first_in_block[block + 1])
    begin, last = len(cutoff), 0
    for position in members:
        group = groups.in_block[position]
        if groups.column[group] == column:
            node = groups.node[group]
            give_up = groups.planned_arrival[group] + groups.give_up
            bound[group] = min(search.worst[node * LANES + lane] >> CHANGE_BITS, give_up)
            if search.best[node * LANES + lane] >> CHANGE_BITS < bound[group] and groups.passengers[group] > 0:
                cutoff[node], begin, last = max(cutoff[node], bound[group]), min(begin, node), max(last, node)

    for event in range(begin, len(cutoff)):
        if event > last:
            break
        if cutoff[event]:
            cutoff[event] = min(cutoff[event], (search.worst[event * LANES + lane] >> CHANGE_BITS) + 1)
            for arc in range(graph.first_arc[event], graph.first_arc[event + 1]):
                head = graph.head[arc]
                if not search.possible[arc] and search.best[head * LANES + lane] >> CHANGE_BITS < cutoff[event]:
                    cutoff[head], last = max(cutoff[head], cutoff[event]), max(last, head)

    search.used[_LABELS_USED] = search.used[_STEPS_USED] = 0
    for event in range(last, begin - 1, -1):
        if cutoff[event] and not _label_event(search, event, column, lane):
            return False
    for position in members:
        group = groups.in_block[position]
        if (
            groups.column[group] == column
            and cutoff[groups.node[group]]
            and not _write_group(search, group, bound[group], out)
        ):
            return False
    for event in range(begin, last + 1):
        cutoff[event] = 0
    return True
