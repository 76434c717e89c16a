"""Fastest routes for all groups: one backward pass over the events for each block of destinations.

The pass keeps a row per event with a key per destination: the earliest arrival from there, and below it in the low
bits the fewest changes. Only one block's rows exist at a time, so memory does not grow with events x stations.
"""

import numpy as np

from dmdesk.engine.graph import AT_ORIGIN, Groups, PassengerGraph
from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.engine.queues import arrange, slot_from
from dmdesk.engine.simd import LANES, load, one_lane, relax, store
from dmdesk.model.arrays import NONE, EventId, GroupId, Ints

CHANGE_BITS = 7
NO_ROUTE = 1 << 22
"""The arrival time of a group that cannot arrive."""
CLOSED = NO_ROUTE << CHANGE_BITS
"""The cost of an arc that cannot be used, and the key of a destination that cannot be reached."""


def arrivals(graph: PassengerGraph, groups: Groups, planned: Ints, time: Ints) -> Ints:
    """When each group arrives at the earliest under a timetable."""
    graph, arrival = arrange(graph, time), np.full(len(groups.node), NO_ROUTE, np.int32)
    arc_cost, rows = arc_costs(graph, time, 0), new_rows(len(time))
    _arrivals(graph, groups, planned, time, arc_cost, rows, latest(planned, time), arrival)
    return arrival


def arc_costs(graph: PassengerGraph, time: Ints, change: int) -> Ints:
    """What each arc adds to a key: nothing, `change` for a change of trains, or CLOSED."""
    arc_cost = np.empty_like(graph.need)
    _arc_costs(graph, time, change, arc_cost)
    return arc_cost


def new_rows(count: int) -> Ints:
    """Space for rows, each in a cache line of its own."""
    space = np.zeros((count + 1) * LANES, np.int32)
    skip = -space.ctypes.data // space.itemsize % LANES
    return space[skip : skip + count * LANES]


def latest(planned: Ints, time: Ints) -> int:
    """The largest delay of any event."""
    return int((time - planned).max(initial=0))


@inner_kernel
def is_open(graph: PassengerGraph, time: Ints, arc: int) -> bool:
    """Whether passengers can take an arc under a timetable: (E3)."""
    tail, via, head = graph.tail[arc], graph.via[arc], graph.head[arc]
    if graph.actual and (head == tail or (via < tail and time[head] == time[tail])):
        return False  # the second is a change in no time onto a run in no time, which could lead in a circle
    return time[via] - time[tail] >= graph.need[arc]


@inner_kernel
def exit_key(time: Ints, event: EventId) -> int:
    """The key of ending a journey with an arrival."""
    return min(time[event], NO_ROUTE) << CHANGE_BITS


@inner_kernel
def best_row(graph: PassengerGraph, time: Ints, arc_cost: Ints, rows: Ints, block: int, event: EventId) -> object:
    """An event's row, from the rows of the events its arcs lead to: (E4)."""
    row = one_lane(graph.exit[event] - block * LANES, exit_key(time, event), CLOSED)
    for arc in range(np.uint32(graph.first_arc[event]), np.uint32(graph.first_arc[event + 1])):
        row = relax(row, load(rows, graph.head[np.uint32(arc)] * LANES), arc_cost[np.uint32(arc)])
    return row


@kernel
def sweep(graph: PassengerGraph, time: Ints, arc_cost: Ints, rows: Ints, block: int) -> None:
    """Every event's row for one block of destinations: (E4), from the last event to the first."""
    for position in range(len(time) - 1, -1, -1):
        event = graph.order[position]
        store(rows, event * LANES, best_row(graph, time, arc_cost, rows, block, event))


@inner_kernel
def boarding_key(graph: PassengerGraph, arc_cost: Ints, rows: Ints, departure: EventId, lane: int) -> int:
    """The key of taking this very departure, and not one after it."""
    arc = graph.first_arc[departure]
    return min(rows[graph.head[arc] * LANES + lane] + arc_cost[arc], CLOSED)


@inner_kernel
def group_key(
    graph: PassengerGraph,
    groups: Groups,
    planned: Ints,
    time: Ints,
    arc_cost: Ints,
    rows: Ints,
    max_delay: int,
    group: GroupId,
) -> int:
    """The key of a group's best route from where it is: the arrival of (E5)."""
    node, lane = groups.node[group], groups.column[group] & (LANES - 1)
    if node == AT_ORIGIN:
        queues, origin, key = graph.queues, groups.origin[group], CLOSED
        for queue in range(queues.first_of_station[origin], queues.first_of_station[origin + 1]):
            departure = queues.departure[slot_from(queues, queue, groups.start[group])]
            if departure != NONE:
                key = min(key, rows[departure * LANES + lane])
        return key
    key = rows[node * LANES + lane]
    if groups.board_late:
        departure = graph.earlier[node]
        while departure != NONE and planned[departure] + max_delay >= groups.start[group]:
            if time[departure] >= groups.start[group]:
                key = min(key, boarding_key(graph, arc_cost, rows, departure, lane))
            departure = graph.earlier[departure]
    return key


@inner_kernel
def delay_of(groups: Groups, group: GroupId, arrival: int) -> int:
    """The seconds of delay that an arrival counts for: (E5). `Plan.delay` is the same for all groups at once."""
    if arrival >= NO_ROUTE:
        return groups.overnight
    return max(min(arrival - groups.planned_arrival[group], groups.give_up), groups.least_delay)


@kernel
def _arc_costs(graph: PassengerGraph, time: Ints, change: int, arc_cost: Ints) -> None:
    for arc in range(len(arc_cost)):
        arc_cost[arc] = (change if graph.connection[arc] != NONE else 0) if is_open(graph, time, arc) else CLOSED


@kernel
def _arrivals(
    graph: PassengerGraph,
    groups: Groups,
    planned: Ints,
    time: Ints,
    arc_cost: Ints,
    rows: Ints,
    max_delay: int,
    arrival: Ints,
) -> None:
    for block in range(len(groups.first_in_block) - 1):
        sweep(graph, time, arc_cost, rows, block)
        for position in range(groups.first_in_block[block], groups.first_in_block[block + 1]):
            group = groups.in_block[position]
            arrival[group] = group_key(graph, groups, planned, time, arc_cost, rows, max_delay, group) >> CHANGE_BITS
