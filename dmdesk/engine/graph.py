"""A problem as the flat arrays that kernels read.

Passengers move through the events themselves. Being at an arrival means sitting in that train as it pulls in. Being
at a departure means standing on the platform, free to take that train or any after it: in planned order under
planned routing, and in the order in which they really leave under actual routing.
"""

from typing import NamedTuple

import numpy as np

from dmdesk.engine.simd import LANES
from dmdesk.model.arrays import NONE, Flags, Floats, Ints, bucket, ints, offsets
from dmdesk.model.network import Activities, ActivityKind, EventNetwork, Network

ALWAYS = -(1 << 28)
NEVER = 1 << 28
UNLISTED = -2
"""In place of a connection: a change of trains that has no number in the network."""
AT_ORIGIN = -2
"""In place of the event that a group sets out from: under actual routing, that depends on the timetable."""
_NOTHING = ints([])


class Timing(NamedTuple):
    """What event times follow from: the paper's (2), (3) and (4), and the limits on waiting."""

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
    leave_by: Ints
    """A held train waits until this time at most, and then leaves without the passengers. Or NEVER."""
    longest_hold: Ints
    """A held train does not wait at all if that would take longer than this. Or NEVER."""
    # The connections again, sorted by feeder.
    first_fed: Ints
    fed: Ints


class Queues(NamedTuple):
    """Under actual routing: the departures of each point of a station, in the order in which they leave.

    A queue is a stretch of slots. Its last slot is empty, and stands for "no train left".
    """

    first_of_station: Ints = _NOTHING
    # Per queue.
    station: Ints = _NOTHING
    first_slot: Ints = _NOTHING
    # Per event: the queue of a departure, or NONE.
    of_event: Ints = _NOTHING
    # Per slot. Filled in by `arrange`, as is `slot`.
    departure: Ints = _NOTHING
    time: Ints = _NOTHING
    slot: Ints = _NOTHING
    """Per event."""
    # Per arc: the queue that it joins or NONE, and the time that passengers need to get there.
    joined_by: Ints = _NOTHING
    transfer: Ints = _NOTHING


class PassengerGraph(NamedTuple):
    """Where passengers can go. Arcs are sorted by tail. A departure's first arc boards it, and its second lets it go.

    An arc that leads nowhere has its tail as its head. Under actual routing the heads of the arcs that join a queue or
    move along one depend on the timetable, and `arrange` fills them in.
    """

    actual: bool
    order: Ints
    """The events, so that every open arc leads to a later one."""
    first_arc: Ints
    tail: Ints
    head: Ints
    via: Ints
    """The departure that the arc takes, or else its tail. The arc is open while `time[via] - time[tail] >= need`."""
    need: Ints
    connection: Ints
    """NONE for an arc that is no change of trains. Under actual routing every change is UNLISTED."""
    first_entry: Ints
    entry: Ints
    """The arcs with a fixed head again, sorted by that."""
    ride: Ints
    """Per departure, the arrival that ends its run."""
    earlier: Ints
    """Under planned routing: per departure, the one planned before it at the station. `later` is the one after it."""
    later: Ints
    exit: Ints
    """Per arrival, the column of its station if passengers can end their journey there, else NONE."""
    queues: Queues


class Groups(NamedTuple):
    """The groups, and where they are. Stations that are a destination each have a column, in blocks of LANES."""

    node: Ints
    """The event a group sets out from, AT_ORIGIN, or NONE if it is left out."""
    column: Ints
    origin: Ints
    start: Ints
    planned_arrival: Ints
    passengers: Floats
    # The groups by block and by node, without those whose node is out of reach.
    first_in_block: Ints
    in_block: Ints
    first_at_node: Ints
    at_node: Ints
    # Under actual routing: the groups by origin and then by start, with those starts.
    first_at_origin: Ints
    at_origin: Ints
    start_at_origin: Ints
    least_delay: int
    give_up: int
    overnight: int
    board_late: bool
    in_reach: Flags
    """Per event: whether a group that has not arrived yet may get there. Routing skips the others."""

    def part(self, rows: Ints, node: Ints) -> "Groups":
        """Some of the groups, perhaps several times, setting out from other events. For actual routing only."""
        columns = ("column", "origin", "start", "planned_arrival", "passengers")
        part = self._replace(**{name: getattr(self, name)[rows] for name in columns})
        return place_groups(part._replace(board_late=False, first_at_origin=_NOTHING), node)


class ArcTable(NamedTuple):
    """Arcs of one kind, before they are sorted into a graph. One value stands for the same in every arc."""

    tail: np.ndarray
    head: np.ndarray
    via: np.ndarray
    need: np.ndarray | int = ALWAYS
    connection: np.ndarray | int = NONE
    joins: np.ndarray | int = NONE
    transfer: np.ndarray | int = 0


def build_timing(network: Network, earliest: Ints, activities: Activities) -> Timing:
    first_activity, by_head = bucket(activities.head, network.event_count)
    first_successor, by_tail = bucket(activities.tail, network.event_count)
    timing = Timing(
        network.planned,
        earliest,
        first_activity,
        activities.tail[by_head],
        activities.duration[by_head],
        first_successor,
        activities.head[by_tail],
        *[_NOTHING] * 8,
    )
    return with_connections(timing, network)


def with_connections(timing: Timing, network: Network) -> Timing:
    """The same events and activities with the connections of a network, and no limits on waiting."""
    unlimited, (first_fed, fed) = np.full(network.connection_count, NEVER, np.int32), network.by_feeder
    return timing._replace(
        first_connection=network.first_connection,
        feeder=network.feeder,
        departure=network.departure,
        min_transfer=network.min_transfer,
        leave_by=unlimited,
        longest_hold=unlimited,
        first_fed=first_fed,
        fed=fed,
    )


def build_graph(network: Network, column_of_station: Ints) -> PassengerGraph:
    """For planned routing: an arc for each connection. `close_arcs` sees to those that trains do not serve."""
    departures = np.flatnonzero(network.is_departure)
    queue = departures[np.argsort(network.station[departures], kind="stable")]
    same_station = network.station[queue[1:]] == network.station[queue[:-1]]
    before, after = queue[:-1][same_station], queue[1:][same_station]
    earlier, later = (np.full(network.event_count, NONE, np.int32) for _ in range(2))
    earlier[after], later[before] = before, after
    changes = arcs_onto(network, network.feeder, network.departure, network.min_transfer)
    changes = changes._replace(connection=np.arange(network.connection_count))
    graph, _ = assemble(network, column_of_station, ArcTable(before, after, before), changes)
    return graph._replace(earlier=earlier, later=later)


def arcs_onto(
    network: EventNetwork, tail: np.ndarray, departure: np.ndarray, need: np.ndarray | int = ALWAYS
) -> ArcTable:
    """Arcs that take these departures, and so lead to the arrivals that end their runs."""
    ride = network.next_arrival[departure]
    return ArcTable(tail, np.where(ride == NONE, tail, ride), departure, np.where(ride == NONE, NEVER, need))


def assemble(
    network: EventNetwork, column_of_station: Ints, waits: ArcTable, *changes: ArcTable
) -> tuple[PassengerGraph, ArcTable]:
    """The graph, and its arcs as one table. Each event has its arcs in this order: board, wait, stay seated, change."""
    events, activities, departures = network.event_count, network.activities, np.flatnonzero(network.is_departure)
    seated = (activities.kind == ActivityKind.DWELL) | (activities.kind == ActivityKind.THROUGH)
    kinds = [
        arcs_onto(network, departures, departures),
        waits,
        arcs_onto(network, activities.tail[seated], activities.head[seated]),
        *changes,
    ]
    columns = [
        np.concatenate([np.broadcast_to(ints(kind[column]), len(kind.tail)) for kind in kinds])
        for column in range(len(ArcTable._fields))
    ]
    order = np.argsort(columns[0], kind="stable")
    tail, head, via, need, connection, joins, transfer = (column[order] for column in columns)
    graph = PassengerGraph(
        False,
        ints(np.arange(events)),
        offsets(tail, events),
        tail,
        head,
        via,
        need,
        connection,
        *bucket(ints(np.where(head == tail, NONE, head)), events),
        ride=network.next_arrival,
        earlier=_NOTHING,
        later=_NOTHING,
        exit=ints(np.where(network.is_departure, NONE, column_of_station[network.station])),
        queues=Queues(),
    )
    return graph, ArcTable(tail, head, via, need, connection, joins, transfer)


def close_arcs(graph: PassengerGraph, serves: Flags, gone: Flags) -> PassengerGraph:
    """Let passengers on and off only where `serves`, and onto no departure that is `gone`, even by staying seated."""
    if serves.all() and not gone.any():
        return graph
    takes_train = graph.head == graph.ride[graph.via]
    changes = graph.connection != NONE
    boards = changes | (graph.tail == graph.via)
    closed = (takes_train & (gone[graph.via] | (boards & ~serves[graph.via]))) | (changes & ~serves[graph.tail])
    return graph._replace(need=ints(np.where(closed, NEVER, graph.need)), exit=ints(np.where(serves, graph.exit, NONE)))


def place_groups(groups: Groups, node: Ints) -> Groups:
    """The same groups, setting out from other events."""
    blocks, events = len(groups.first_in_block) - 1, len(groups.first_at_node) - 1
    first_in_block, in_block = bucket(ints(np.where(node == NONE, NONE, groups.column // LANES)), blocks)
    first_at_node, at_node = bucket(ints(np.maximum(node, NONE)), events)
    groups = groups._replace(node=node, in_reach=np.ones(events, np.bool_))
    return groups._replace(
        first_in_block=first_in_block, in_block=in_block, first_at_node=first_at_node, at_node=at_node
    )
