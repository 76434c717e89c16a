"""From arrival times to the trains taken: first to arrive, then fewest changes, then last to leave."""

import numpy as np

from dmdesk.engine.graph import Groups, PassengerGraph
from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.engine.routes import Routes
from dmdesk.engine.routing import CLOSED, arc_costs, boarding_key, exit_key, group_key, latest, new_rows, sweep
from dmdesk.engine.simd import LANES
from dmdesk.model.arrays import NONE, EventId, Flags, GroupId, Ints, ints
from dmdesk.model.network import Network

_LEGS_PER_GROUP = 8
"""Ample, since too little room means tracing twice, and room that is not written to costs no memory."""


def trace(network: Network, graph: PassengerGraph, groups: Groups, time: Ints, wanted: Flags) -> Routes:
    """The fastest routes of the wanted groups. One that sets out on board begins with a leg that boards at NONE."""
    arc_cost, rows, max_delay = arc_costs(graph, time, 1), new_rows(len(time)), latest(network.planned, time)
    count = _LEGS_PER_GROUP * int(wanted.sum()) + 16
    while True:
        legs = np.empty((count, 4), np.int32)
        count = _trace(graph, groups, network.planned, network.train, time, arc_cost, rows, max_delay, wanted, legs)
        if count <= len(legs):
            break
    found = legs[:count][np.argsort(legs[:count, 0], kind="stable")]
    return Routes(len(wanted), *(ints(column) for column in found.T))


@inner_kernel
def _last_to_leave(
    graph: PassengerGraph,
    groups: Groups,
    planned: Ints,
    time: Ints,
    arc_cost: Ints,
    rows: Ints,
    max_delay: int,
    group: GroupId,
    key: int,
) -> EventId:
    lane, start, departure = groups.column[group] % LANES, groups.start[group], groups.node[group]
    while groups.board_late and graph.earlier[departure] != NONE and planned[departure] + max_delay >= start:
        departure = graph.earlier[departure]
    best = NONE
    while departure != NONE and rows[departure * LANES + lane] <= key:
        if (
            time[departure] >= start
            and boarding_key(graph, arc_cost, rows, departure, lane) == key
            and (best == NONE or time[departure] >= time[best])
        ):
            best = departure
        departure = graph.later[departure]
    return best


@inner_kernel
def _note(legs: Ints, count: int, group: GroupId, board: EventId, alight: EventId, connection: int) -> int:
    if count < len(legs):
        legs[count, 0], legs[count, 1], legs[count, 2], legs[count, 3] = group, board, alight, connection
    return count + 1


@kernel
def _trace(
    graph: PassengerGraph,
    groups: Groups,
    planned: Ints,
    train: Ints,
    time: Ints,
    arc_cost: Ints,
    rows: Ints,
    max_delay: int,
    wanted: Flags,
    legs: Ints,
) -> int:
    """Write legs while there is room, and return how many there are."""
    count = 0
    for block in range(len(groups.first_in_block) - 1):
        swept = False
        for position in range(groups.first_in_block[block], groups.first_in_block[block + 1]):
            group = groups.in_block[position]
            if not wanted[group]:
                continue
            if not swept:
                sweep(graph, time, arc_cost, rows, block)
                swept = True
            key = group_key(graph, groups, planned, time, arc_cost, rows, max_delay, group)
            if key >= CLOSED:
                continue
            column, event, board, connection = groups.column[group], groups.node[group], NONE, NONE
            if graph.first_arc[event] < graph.first_arc[event + 1] and graph.via[graph.first_arc[event]] == event:
                board = _last_to_leave(graph, groups, planned, time, arc_cost, rows, max_delay, group, key)
                event = graph.ride[board]
            while graph.exit[event] != column or exit_key(time, event) != key:
                arc = graph.first_arc[event]
                while rows[graph.head[arc] * LANES + column % LANES] + arc_cost[arc] != key:
                    arc += 1
                if graph.connection[arc] != NONE or train[graph.via[arc]] != train[event]:
                    count = _note(legs, count, group, board, event, connection)
                    board, connection = graph.via[arc], graph.connection[arc]
                event, key = graph.head[arc], key - arc_cost[arc]
            count = _note(legs, count, group, board, event, connection)
    return count
