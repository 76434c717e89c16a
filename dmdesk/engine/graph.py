"""A problem as the flat arrays that kernels read.

Passengers move through the events themselves. Being at an arrival means sitting in that train as it pulls in; being
at a departure means standing on the platform, free to take that train or any planned after it.
"""

from typing import NamedTuple

import numpy as np

from dmdesk.engine.simd import LANES
from dmdesk.model.arrays import NONE, Flags, Floats, Ints, bucket, ints, offsets
from dmdesk.model.network import Activities, ActivityKind, Network

ALWAYS = -(1 << 28)
NEVER = 1 << 28


class Timing(NamedTuple):
    """What event times follow from: the paper's (2), (3) and (4)."""

    planned: Ints
    earliest: Ints
    # Fixed activities, sorted by head.
    first_activity: Ints
    tail: Ints
    duration: Ints
    # The heads of the fixed activities, sorted by tail.
    first_successor: Ints
    successor: Ints
    # Connections, sorted by departure.
    first_connection: Ints
    feeder: Ints
    departure: Ints
    min_transfer: Ints


class PassengerGraph(NamedTuple):
    """Where passengers can go. Arcs are sorted by tail, and a departure's first arc boards it."""

    first_arc: Ints
    tail: Ints
    head: Ints
    via: Ints
    """The departure that the arc takes. The arc is open while `time[via] - time[tail] >= need`."""
    need: Ints
    connection: Ints
    """NONE for an arc that is no change of trains."""
    first_entry: Ints
    entry: Ints
    """The arcs again, sorted by head."""
    ride: Ints
    """Per departure, the arrival that ends its run."""
    earlier: Ints
    """Per departure, the one planned before it at the station; `later` is the one after it."""
    later: Ints
    exit: Ints
    """Per arrival, the column of its station if passengers can end their journey there, else NONE."""


class Groups(NamedTuple):
    """The groups, and where they are. Stations that are a destination each have a column, in blocks of LANES."""

    node: Ints
    """The event a group sets out from, or NONE if it is left out."""
    column: Ints
    start: Ints
    planned_arrival: Ints
    passengers: Floats
    first_in_block: Ints
    in_block: Ints
    first_at_node: Ints
    at_node: Ints
    give_up: int
    board_late: bool


def build_timing(network: Network, earliest: Ints, activities: Activities) -> Timing:
    first_activity, by_head = bucket(activities.head, network.event_count)
    first_successor, by_tail = bucket(activities.tail, network.event_count)
    return Timing(
        network.planned,
        earliest,
        first_activity,
        activities.tail[by_head],
        activities.duration[by_head],
        first_successor,
        activities.head[by_tail],
        network.first_connection,
        network.feeder,
        network.departure,
        network.min_transfer,
    )


def build_graph(network: Network, column_of_station: Ints) -> PassengerGraph:
    """Every arc of the network, whether or not the trains take passengers there: `close_arcs` sees to that."""
    events, ride, activities = network.event_count, network.next_arrival, network.activities
    departures = np.flatnonzero(network.is_departure)
    queue = departures[np.argsort(network.station[departures], kind="stable")]
    same_station = network.station[queue[1:]] == network.station[queue[:-1]]
    before, after = queue[:-1][same_station], queue[1:][same_station]
    earlier, later = np.full(events, NONE, np.int32), np.full(events, NONE, np.int32)
    earlier[after], later[before] = before, after
    seated = (activities.kind == ActivityKind.DWELL) | (activities.kind == ActivityKind.THROUGH)

    # In this order: board, let a train go, stay seated, change.
    tail = np.concatenate([departures, before, activities.tail[seated], network.feeder])
    via = ints(np.concatenate([departures, before, activities.head[seated], network.departure]))
    head = np.where(ride[via] == NONE, via, ride[via])
    need = np.full(len(tail), ALWAYS)
    connection = np.full(len(tail), NONE)
    changes = slice(len(tail) - network.connection_count, None)
    need[changes], connection[changes] = network.min_transfer, np.arange(network.connection_count)
    need[ride[via] == NONE] = NEVER
    waits = slice(len(departures), len(departures) + len(before))
    head[waits], need[waits] = after, ALWAYS

    order = np.argsort(tail, kind="stable")
    tail, head, via, need, connection = (ints(column[order]) for column in (tail, head, via, need, connection))
    exits = ints(np.where(network.is_departure, NONE, column_of_station[network.station]))
    return PassengerGraph(
        offsets(tail, events), tail, head, via, need, connection, *bucket(head, events), ride, earlier, later, exits
    )


def close_arcs(graph: PassengerGraph, serves: Flags, gone: Flags) -> PassengerGraph:
    """Let passengers on and off only where `serves`, and onto no departure that is `gone`, even by staying seated."""
    if serves.all() and not gone.any():
        return graph
    takes_train = graph.head == graph.ride[graph.via]
    changes = graph.connection != NONE
    boards = changes | (graph.tail == graph.via)
    closed = takes_train & (gone[graph.via] | (boards & ~serves[graph.via]) | (changes & ~serves[graph.tail]))
    return graph._replace(need=ints(np.where(closed, NEVER, graph.need)), exit=ints(np.where(serves, graph.exit, NONE)))


def place_groups(groups: Groups, node: Ints) -> Groups:
    """The same groups, setting out from other events."""
    blocks, events = len(groups.first_in_block) - 1, len(groups.first_at_node) - 1
    first_in_block, in_block = bucket(ints(np.where(node == NONE, NONE, groups.column // LANES)), blocks)
    first_at_node, at_node = bucket(node, events)
    return groups._replace(
        node=node, first_in_block=first_in_block, in_block=in_block, first_at_node=first_at_node, at_node=at_node
    )
