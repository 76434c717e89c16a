"""From arrival times to the trains taken: first to arrive, then fewest changes, then last to leave."""

from typing import NamedTuple

import numpy as np

from dmdesk.engine.graph import AT_ORIGIN, NEVER, Groups, PassengerGraph
from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.engine.queues import arrange, slot_from
from dmdesk.engine.routes import Routes
from dmdesk.engine.routing import CLOSED, arc_costs, boarding_key, exit_key, group_key, latest, new_rows, sweep
from dmdesk.engine.simd import LANES
from dmdesk.model.arrays import NONE, EventId, Flags, GroupId, IntRows, Ints, bucket, ints
from dmdesk.model.network import Network

_LEGS_PER_GROUP = 8
"""Ample, since too little space means tracing twice, and space that is not written to costs no memory."""


class _Tracing(NamedTuple):
    graph: PassengerGraph
    groups: Groups
    planned: Ints
    train: Ints
    time: Ints
    arc_cost: Ints
    rows: Ints
    max_delay: int
    leave_last: bool


def trace(
    network: Network, graph: PassengerGraph, groups: Groups, time: Ints, wanted: Flags, leave_last: bool = True
) -> Routes:
    """The fastest routes of the wanted groups. One that sets out on board begins with a leg that boards at NONE.

    Without `leave_last`, a group takes the first of equally good trains at its origin, as it does at a change.
    """
    graph, planned = arrange(graph, time), network.planned
    if graph.actual:  # nobody needs what happens before the first group sets out
        sets_out = np.where(groups.node >= 0, time.take(groups.node, mode="clip"), groups.start)[wanted].min(
            initial=NEVER
        )
        graph = graph._replace(order=graph.order[np.count_nonzero(time < sets_out) :])
    arc_cost, rows = arc_costs(graph, time, 1), new_rows(len(time))
    work = _Tracing(graph, groups, planned, network.train, time, arc_cost, rows, latest(planned, time), leave_last)
    count = _LEGS_PER_GROUP * int(wanted.sum()) + 16
    while True:
        legs = np.empty((count, 4), np.int32)
        count = _trace(work, wanted, legs)
        if count <= len(legs):
            break
    found = legs[bucket(legs[:count, 0], len(wanted))[1]]
    routes = Routes(len(wanted), *(ints(column) for column in found.T))
    return routes.listed_in(network) if graph.actual else routes


@inner_kernel
def _after(graph: PassengerGraph, departure: EventId) -> EventId:
    """The next departure for those who let this one go, or NONE."""
    return graph.queues.departure[graph.queues.slot[departure] + 1] if graph.actual else graph.later[departure]


@inner_kernel
def _pick_train(work: _Tracing, group: GroupId, key: int, departure: EventId, best: EventId) -> EventId:
    """Of `best` and the departures from this one on that give the group its key, the one that it takes."""
    lane, time = work.groups.column[group] % LANES, work.time
    while departure != NONE and work.rows[departure * LANES + lane] <= key:
        if (
            time[departure] >= work.groups.start[group]
            and boarding_key(work.graph, work.arc_cost, work.rows, departure, lane) == key
            and (best == NONE or (time[departure] >= time[best]) == work.leave_last)
        ):
            best = departure
        departure = _after(work.graph, departure)
    return best


@inner_kernel
def _first_train(work: _Tracing, group: GroupId, key: int) -> EventId:
    """The departure that a group boards at its origin."""
    graph, groups, queues = work.graph, work.groups, work.graph.queues
    start, departure, best = groups.start[group], groups.node[group], NONE
    if departure == AT_ORIGIN:
        origin = groups.origin[group]
        for queue in range(queues.first_of_station[origin], queues.first_of_station[origin + 1]):
            best = _pick_train(work, group, key, queues.departure[slot_from(queues, queue, start)], best)
        return best
    while groups.board_late and graph.earlier[departure] != NONE and work.planned[departure] + work.max_delay >= start:
        departure = graph.earlier[departure]
    return _pick_train(work, group, key, departure, best)


@inner_kernel
def _is_on_platform(graph: PassengerGraph, node: int) -> bool:
    if node == AT_ORIGIN:
        return True
    arc = graph.first_arc[node]
    return arc < graph.first_arc[node + 1] and graph.via[arc] == node and graph.connection[arc] == NONE


@inner_kernel
def _note(legs: IntRows, count: int, group: GroupId, board: EventId, alight: EventId, connection: int) -> int:
    if count < len(legs):
        legs[count, 0], legs[count, 1], legs[count, 2], legs[count, 3] = group, board, alight, connection
    return count + 1


@inner_kernel
def _trace_group(work: _Tracing, group: GroupId, key: int, legs: IntRows, count: int) -> int:
    """Follow the arcs that attain the minimum in (E4), note a leg for each train, and return the new count."""
    graph, rows, arc_cost = work.graph, work.rows, work.arc_cost
    column, event, board, connection = work.groups.column[group], work.groups.node[group], NONE, NONE
    lane = column % LANES
    if _is_on_platform(graph, event):
        board = _first_train(work, group, key)
        event = graph.ride[board]
    while graph.exit[event] != column or exit_key(work.time, event) != key:
        arc = graph.first_arc[event]
        while rows[graph.head[arc] * LANES + lane] + arc_cost[arc] != key:
            arc += 1
        departure, key = graph.via[arc], key - arc_cost[arc]
        if departure == event:  # the arc joins a queue
            departure = graph.head[arc]
            while boarding_key(graph, arc_cost, rows, departure, lane) != key:
                departure = _after(graph, departure)
        if graph.connection[arc] != NONE or work.train[departure] != work.train[event]:
            count = _note(legs, count, group, board, event, connection)
            board, connection = departure, graph.connection[arc]
        event = graph.ride[departure]
    return _note(legs, count, group, board, event, connection)


@kernel
def _trace(work: _Tracing, wanted: Flags, legs: IntRows) -> int:
    """Write the legs of the wanted groups while there is space, and return how many there are."""
    graph, groups, count = work.graph, work.groups, 0
    for block in range(len(groups.first_in_block) - 1):
        swept = False
        for position in range(groups.first_in_block[block], groups.first_in_block[block + 1]):
            group = groups.in_block[position]
            if not wanted[group]:
                continue
            if not swept:
                sweep(graph, groups.in_reach, work.time, work.arc_cost, work.rows, block)
                swept = True
            key = group_key(graph, groups, work.planned, work.time, work.arc_cost, work.rows, work.max_delay, group)
            if key < CLOSED:
                count = _trace_group(work, group, key, legs, count)
    return count
