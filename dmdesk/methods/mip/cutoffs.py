"""Cutoffs: for one block of destinations, the events and arcs on a route that could beat a guaranteed arrival.

An event's cutoff is a row of routing keys. A route from there is of use to a group only if it arrives before that.
"""

from typing import NamedTuple

import numpy as np

from dmdesk.engine.graph import Groups, PassengerGraph
from dmdesk.engine.jit import kernel
from dmdesk.engine.routing import CHANGE_BITS, CLOSED, NO_ROUTE, delay_of, new_rows, space_for_rows
from dmdesk.engine.simd import LANES, less, lift, load, relax, store
from dmdesk.model.arrays import Ints


class Cutoffs(NamedTuple):
    best_case: Ints
    """The routing rows over the possible arcs at the earliest times."""
    worst_case: Ints
    """The routing rows over the safe arcs at the latest times."""
    rows: Ints
    lanes: Ints
    """Per event: a bit for each destination that has a cutoff there."""
    event: Ints
    """The events that have one, in order."""
    first_arc: Ints
    """Per listed event: its first place in `arc`."""
    arc: Ints
    arc_lanes: Ints
    """Per listed arc: a bit for each destination that it can reach before the cutoff."""


def new_cutoffs(graph: PassengerGraph) -> Cutoffs:
    events = len(graph.exit)
    return Cutoffs(
        new_rows(events),
        new_rows(events),
        space_for_rows(events),
        *(np.zeros(events + 1, np.int32) for _ in range(3)),
        *(np.empty_like(graph.head) for _ in range(2)),
    )


@kernel
def set_cutoffs(
    cutoffs: Cutoffs, graph: PassengerGraph, possible_cost: Ints, groups: Groups, members: Ints, guaranteed: Ints
) -> int:
    """Set the guaranteed arrivals (R4) of a block's groups, and carry them forward. Returns the events listed."""
    rows, lanes = cutoffs.rows, cutoffs.lanes
    for event in range(len(graph.exit)):
        if lanes[event]:
            lanes[event] = 0
            for lane in range(LANES):
                rows[event * LANES + lane] = 0

    for group in members:
        node, lane, planned = groups.node[group], groups.column[group] % LANES, groups.planned_arrival[group]
        at = node * LANES + lane
        guaranteed[group] = planned + delay_of(groups, group, cutoffs.worst_case[at] >> CHANGE_BITS)
        of_use = (NO_ROUTE if guaranteed[group] > planned + groups.give_up else guaranteed[group]) << CHANGE_BITS
        if cutoffs.best_case[at] < of_use and groups.passengers[group] > 0:
            rows[at] = max(rows[at], of_use)
            lanes[node] |= 1 << lane

    listed = arcs = 0
    for event in range(len(graph.exit)):
        if not lanes[event]:
            continue
        cutoff = relax(load(rows, event * LANES), load(cutoffs.worst_case, event * LANES), 1 << CHANGE_BITS)
        store(rows, event * LANES, cutoff)
        for arc in range(graph.first_arc[event], graph.first_arc[event + 1]):
            head = graph.head[arc]
            best = load(cutoffs.best_case, head * LANES)
            in_time = less(best, cutoff)
            if in_time and possible_cost[arc] != CLOSED:
                store(rows, head * LANES, lift(load(rows, head * LANES), cutoff, best))
                lanes[head] |= in_time
                cutoffs.arc[arcs], cutoffs.arc_lanes[arcs] = arc, in_time
                arcs += 1
        cutoffs.event[listed], cutoffs.first_arc[listed + 1] = event, arcs
        listed += 1
    return listed
