"""Actual routing: passengers join a queue of the departures in the order in which they really leave.

An arrival has one arc for each queue that it can reach, to the first departure that leaves the transfer time later.
So the graph has a few arcs per event, however many pairs of trains meet.
"""

import numpy as np
from numpy.typing import NDArray

from dmdesk.engine.graph import NEVER, UNLISTED, ArcTable, PassengerGraph, Queues, arcs_onto, assemble
from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.model.arrays import NONE, EventId, Ints, bucket, ints, spread
from dmdesk.model.network import EventNetwork
from dmdesk.model.transfers import FORBIDDEN, ChangeRules

_MOVES_ON = 1 << 31


def build_actual_graph(network: EventNetwork, column_of_station: Ints, rules: ChangeRules) -> PassengerGraph:
    """There is a queue for each point of the rules. `arrange` must be applied before the graph is used."""
    point, count = rules.point[network.call], rules.point_count
    queue_of = ints(np.where(network.next_arrival != NONE, point, NONE))
    first_member, members = bucket(queue_of, count)
    arrivals = np.flatnonzero(~network.is_departure)
    owner, way = rules.ways_from(network.call[arrivals])
    arrival = arrivals[owner]

    # A queue offers every train in it. An arrival that may not take one of them as soon gets an arc to each instead.
    feeder, departure = network.arrival_of[rules.feeder_call], network.departure_of[rules.train_call]
    usual = rules.between_points(rules.feeder_call, rules.train_call)
    stricter = (usual != FORBIDDEN) & ((rules.pair_seconds == FORBIDDEN) | (rules.pair_seconds > usual))
    apart = np.isin(
        arrival * np.int64(count) + rules.to_point[way], (feeder * np.int64(count) + point[departure])[stricter]
    )
    queue = rules.to_point[way[apart]]
    owner, member = spread(first_member[queue], first_member[queue + 1])
    feeder, departure = np.append(feeder, arrival[apart][owner]), np.append(departure, members[member])
    need = rules.needed(network.call[feeder], network.call[departure])
    allowed = need != FORBIDDEN
    direct = arcs_onto(network, feeder[allowed], departure[allowed], need[allowed])._replace(connection=UNLISTED)

    arrival, way = arrival[~apart], way[~apart]
    joins = ArcTable(
        arrival, arrival, arrival, connection=UNLISTED, joins=rules.to_point[way], transfer=rules.seconds[way]
    )
    graph, arcs = assemble(network, column_of_station, ArcTable(members, members, members), direct, joins)
    queues = Queues(
        first_of_station=rules.first_point,
        station=spread(rules.first_point[:-1], rules.first_point[1:])[0],
        first_slot=ints(first_member + np.arange(count + 1)),
        of_event=queue_of,
        joined_by=ints(arcs.joins),
        transfer=ints(arcs.transfer),
    )
    return graph._replace(actual=True, queues=queues)


def arrange(graph: PassengerGraph, time: Ints) -> PassengerGraph:
    """The graph for one timetable, with arrays of its own for all that depends on that. See (E7)."""
    if not graph.actual:
        return graph
    keys, slots = np.empty(len(time), np.int64), graph.queues.first_slot[-1]
    _sort_keys(graph, time, keys)
    keys.sort()
    queues = graph.queues._replace(
        departure=np.empty(slots, np.int32), time=np.empty(slots, np.int32), slot=np.empty(len(time), np.int32)
    )
    graph = graph._replace(order=ints(keys & (_MOVES_ON - 1)), head=graph.head.copy(), queues=queues)
    line_up(graph, time)
    return graph


@inner_kernel
def sort_key(graph: PassengerGraph, time: Ints, event: EventId) -> int:
    """Where an event stands in the real order: by time, then departures whose run takes time last, then by number."""
    ride = graph.ride[event]
    return (np.int64(time[event]) << 32) + _MOVES_ON * (ride != NONE and time[ride] > time[event]) + event


@inner_kernel
def first_at_or_after(values: Ints, first: int, stop: int, wanted: int) -> int:
    """The first position in a sorted stretch whose value is at least `wanted`, or `stop`."""
    count = stop - first
    while count > 1:
        half = count >> 1
        first += half * (values[np.uint32(first + half - 1)] < wanted)
        count -= half
    return first + (count == 1 and values[first] < wanted)


@inner_kernel
def slot_from(queues: Queues, queue: int, ready: int) -> int:
    """The slot of a queue's first departure at or after a time."""
    return first_at_or_after(queues.time, queues.first_slot[queue], queues.first_slot[queue + 1] - 1, ready)


@inner_kernel
def slot_joined(graph: PassengerGraph, time: Ints, arc: int) -> int:
    """The slot of the first departure that the passengers of an arc can catch."""
    queues, arrival = graph.queues, graph.tail[arc]
    slot = slot_from(queues, queues.joined_by[arc], time[arrival] + queues.transfer[arc])
    while queues.time[slot] == time[arrival] and (
        sort_key(graph, time, queues.departure[slot]) < sort_key(graph, time, arrival)
    ):
        slot += 1
    return slot


@inner_kernel
def head_for(graph: PassengerGraph, arc: int, slot: int) -> EventId:
    """The head of an arc that leads to a slot."""
    departure = graph.queues.departure[slot]
    return graph.tail[arc] if departure == NONE else departure


@kernel
def line_up(graph: PassengerGraph, time: Ints) -> None:
    """Fill the queues from `graph.order`, and point every arc that joins one or moves along one at its slot."""
    queues = graph.queues
    for queue in range(len(queues.station)):  # for now, the empty slot counts
        queues.time[queues.first_slot[queue + 1] - 1] = queues.first_slot[queue]
    for event in graph.order:
        if queues.of_event[event] != NONE:
            counter = queues.first_slot[queues.of_event[event] + 1] - 1
            slot = queues.time[counter]
            queues.departure[slot], queues.time[slot], queues.slot[event] = event, time[event], slot
            queues.time[counter] += 1
    for queue in range(len(queues.station)):
        last = queues.first_slot[queue + 1] - 1
        queues.departure[last], queues.time[last] = NONE, NEVER
        for slot in range(queues.first_slot[queue], last):
            arc = graph.first_arc[queues.departure[slot]] + 1
            graph.head[arc] = head_for(graph, arc, slot + 1)
    for arc in range(len(graph.head)):
        if queues.joined_by[arc] != NONE:
            graph.head[arc] = head_for(graph, arc, slot_joined(graph, time, arc))


@kernel
def sort_events(graph: PassengerGraph, time: Ints) -> None:
    """Bring `graph.order` up to date by insertion, which is quick after a few events have moved."""
    order = graph.order
    for position in range(1, len(order)):
        event = order[position]
        if time[order[position - 1]] >= time[event]:
            key, at = sort_key(graph, time, event), position
            while at > 0 and sort_key(graph, time, order[at - 1]) > key:
                order[at] = order[at - 1]
                at -= 1
            order[at] = event


@kernel
def _sort_keys(graph: PassengerGraph, time: Ints, keys: NDArray[np.int64]) -> None:
    for event in range(len(time)):
        keys[event] = sort_key(graph, time, event)
