"""Under actual routing: keep the queues of a what-if, and the arcs that join them, in step with its times (E7)."""

from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.engine.journal import (
    FIRST_JOINED,
    HEAD,
    JOINED_SLOT,
    NEXT_JOINED,
    QUEUED,
    QUEUED_TIME,
    SLOT,
    State,
    add,
    check_arc,
    clear,
    write,
)
from dmdesk.engine.queues import head_for, line_up, slot_joined, sort_events, sort_key
from dmdesk.model.arrays import NONE, EventId


@kernel
def rebuild_queues(state: State) -> None:
    """Work out the queues and the lists of arcs from the times alone."""
    graph, joins = state.graph, state.joins
    sort_events(graph, state.time)
    line_up(graph, state.time)
    for slot in range(len(joins.first)):
        joins.first[slot] = NONE
    for arc in range(len(joins.next)):
        if graph.queues.joined_by[arc] != NONE:
            slot = joins.slot[arc] = slot_joined(graph, state.time, arc)
            joins.next[arc], joins.first[slot] = joins.first[slot], arc


@kernel
def requeue(state: State) -> None:
    """Follow the moved events. Leaves in `changed_slots` those that now take other passengers than before."""
    graph, queues, joins, moved = state.graph, state.graph.queues, state.joins, state.moved
    clear(joins.changed_slots)
    for position in range(moved.size[0]):
        departure = moved.items[position]
        if queues.of_event[departure] == NONE and graph.first_entry[departure] < graph.first_entry[departure + 1]:
            departure = graph.via[graph.entry[graph.first_entry[departure]]]  # its arrival is part of its sort key
        if queues.of_event[departure] != NONE:
            add(joins.changed_queues, queues.of_event[departure])
            _put(state, queues.slot[departure], departure)
    for position in range(joins.changed_queues.size[0]):
        _sort_queue(state, joins.changed_queues.items[position])
    clear(joins.changed_queues)

    for position in range(joins.changed_slots.size[0]):
        slot = joins.changed_slots.items[position]
        if slot > 0 and queues.departure[slot - 1] != NONE:
            _point(state, graph.first_arc[queues.departure[slot - 1]] + 1, slot)
        arc = joins.first[slot]
        while arc != NONE:
            following = joins.next[arc]
            _rejoin(state, arc)
            arc = following
    for position in range(moved.size[0]):
        event = moved.items[position]
        for arc in range(graph.first_arc[event], graph.first_arc[event + 1]):
            if queues.joined_by[arc] != NONE:
                _rejoin(state, arc)


@inner_kernel
def _put(state: State, slot: int, departure: EventId) -> None:
    queues = state.graph.queues
    write(state, QUEUED_TIME, queues.time, slot, state.time[departure])
    if queues.departure[slot] != departure:
        write(state, QUEUED, queues.departure, slot, departure)
        write(state, SLOT, queues.slot, departure, slot)
    add(state.joins.changed_slots, slot)
    add(state.joins.changed_slots, slot + 1)


@inner_kernel
def _sort_queue(state: State, queue: int) -> None:
    graph, queues, first = state.graph, state.graph.queues, state.graph.queues.first_slot[queue]
    for slot in range(first + 1, queues.first_slot[queue + 1] - 1):
        if queues.time[slot - 1] >= queues.time[slot]:
            departure, at = queues.departure[slot], slot
            key = sort_key(graph, state.time, departure)
            while at > first and sort_key(graph, state.time, queues.departure[at - 1]) > key:
                _put(state, at, queues.departure[at - 1])
                at -= 1
            if at != slot:
                _put(state, at, departure)


@inner_kernel
def _point(state: State, arc: int, slot: int) -> None:
    graph, head = state.graph, head_for(state.graph, arc, slot)
    if head != graph.head[arc]:
        write(state, HEAD, graph.head, arc, head)
        add(state.seeds, graph.tail[arc])
        check_arc(state, arc)


@kernel
def _rejoin(state: State, arc: int) -> None:
    """Move an arc to the list of the slot that its passengers now reach."""
    joins = state.joins
    old, new = joins.slot[arc], slot_joined(state.graph, state.time, arc)
    if new != old:
        before = joins.first[old]
        if before == arc:
            write(state, FIRST_JOINED, joins.first, old, joins.next[arc])
        else:
            while joins.next[before] != arc:
                before = joins.next[before]
            write(state, NEXT_JOINED, joins.next, before, joins.next[arc])
        write(state, NEXT_JOINED, joins.next, arc, joins.first[new])
        write(state, FIRST_JOINED, joins.first, new, arc)
        write(state, JOINED_SLOT, joins.slot, arc, new)
    _point(state, arc, new)
