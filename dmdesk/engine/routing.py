"""Fastest routes for all groups: one backward pass over the events for each block of destinations.

The pass keeps a row per event with a key per destination: the earliest arrival from there, and below it in the low
bits the fewest changes. Only one block's rows exist at a time, so memory does not grow with events x stations.
"""

import numpy as np

from dmdesk.engine.graph import AT_ORIGIN, Groups, PassengerGraph
from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.engine.queues import arrange, slot_from
from dmdesk.engine.simd import LANES, load, one_lane, relax, store
from dmdesk.model.arrays import NONE, EventId, Flags, GroupId, Ints

CHANGE_BITS = 7
NO_ROUTE = 1 << 22
"""The arrival time of a group that cannot arrive."""
CLOSED = NO_ROUTE << CHANGE_BITS
"""The cost of an arc that cannot be used, and the key of a destination that cannot be reached."""


def arrivals(graph: PassengerGraph, groups: Groups, planned: Ints, time: Ints) -> Ints:
    """When each group arrives at the earliest under a timetable."""
    graph, arrival = arrange(graph, time), np.full(len(groups.node), NO_ROUTE, np.int32)
    if graph.actual:
        graph, groups, time = _in_real_order(graph, groups, time)
    arc_cost = np.zeros_like(graph.head) if graph.actual else arc_costs(graph, time, 0)
    _arrivals(graph, groups, planned, time, arc_cost, new_rows(len(time)), latest(planned, time), arrival)
    return arrival


def _in_real_order(graph: PassengerGraph, groups: Groups, time: Ints) -> tuple[PassengerGraph, Groups, Ints]:
    """What `_arrivals` reads, with only the open arcs and the events renumbered, so that it reads memory in order."""
    order, count = graph.order, len(time)
    number = np.empty(count + 2, np.int32)
    number[order], number[NONE], number[AT_ORIGIN] = np.arange(count), NONE, AT_ORIGIN
    first_arc, head = np.zeros_like(graph.first_arc), np.empty_like(graph.head)
    _open_arcs(graph, groups.in_reach, time, number, first_arc, head)
    queues = graph.queues._replace(departure=number.take(graph.queues.departure))
    graph = graph._replace(order=number.take(order), first_arc=first_arc, head=head, exit=graph.exit.take(order))
    graph = graph._replace(queues=queues)
    groups = groups._replace(node=number.take(groups.node), in_reach=groups.in_reach.take(order))
    _place_at_first_departures(graph, groups)
    return graph, groups, time.take(order)


def arc_costs(graph: PassengerGraph, time: Ints, change: int) -> Ints:
    """What each arc adds to a key: nothing, `change` for a change of trains, or CLOSED."""
    arc_cost = np.empty_like(graph.need)
    _arc_costs(graph, time, change, arc_cost)
    return arc_cost


def new_rows(count: int) -> Ints:
    """Rows from which no destination can be reached."""
    rows = space_for_rows(count)
    rows.fill(CLOSED)
    return rows


def space_for_rows(count: int) -> Ints:
    """Zeros, with each row in a cache line of its own. A row that is never written costs no memory."""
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
def sweep(graph: PassengerGraph, in_reach: Flags, time: Ints, arc_cost: Ints, rows: Ints, block: int) -> None:
    """For one block of destinations, the row of every event in `graph.order` that is in reach: (E4), last to first."""
    for position in range(len(graph.order) - 1, -1, -1):
        event = graph.order[position]
        if in_reach[np.uint32(event)]:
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
    if not groups.in_reach[node]:  # it has arrived
        return exit_key(time, node)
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
def _open_arcs(graph: PassengerGraph, in_reach: Flags, time: Ints, number: Ints, first_arc: Ints, head: Ints) -> None:
    """List the heads of the arcs that are open (E3), with tails and heads under their new numbers."""
    count = 0
    for position, event in enumerate(graph.order):
        for arc in range(graph.first_arc[event], graph.first_arc[event + 1] * in_reach[event]):
            head[count] = number[graph.head[arc]]
            count += is_open(graph, time, arc)
        first_arc[position + 1] = count


@kernel
def _place_at_first_departures(graph: PassengerGraph, groups: Groups) -> None:
    """At an origin with one queue, find the first departures (E7) of all groups in one pass, without searching."""
    queues = graph.queues
    for station in range(len(groups.first_at_origin) - 1):
        queue = queues.first_of_station[station]
        if queues.first_of_station[station + 1] == queue + 1:
            slot = queues.first_slot[queue]
            for position in range(groups.first_at_origin[station], groups.first_at_origin[station + 1]):
                while queues.time[slot] < groups.start_at_origin[position]:
                    slot += 1
                group = groups.at_origin[position]
                if groups.node[group] == AT_ORIGIN and queues.departure[slot] != NONE:
                    groups.node[group] = queues.departure[slot]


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
    for group, node in enumerate(groups.node):
        if node >= 0 and not groups.in_reach[node]:
            arrival[group] = time[node]
    for block in range(len(groups.first_in_block) - 1):
        sweep(graph, groups.in_reach, time, arc_cost, rows, block)
        for position in range(groups.first_in_block[block], groups.first_in_block[block + 1]):
            group = groups.in_block[position]
            arrival[group] = group_key(graph, groups, planned, time, arc_cost, rows, max_delay, group) >> CHANGE_BITS
