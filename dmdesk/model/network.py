"""The event-activity network of the paper's section 2."""

from dataclasses import dataclass, fields
from enum import IntEnum
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from dmdesk.common.errors import InputError
from dmdesk.model.arrays import NONE, CallId, ConnectionId, EventId, Flags, Ints, bucket, ints, offsets
from dmdesk.model.clock import clock_text
from dmdesk.model.portions import Portions
from dmdesk.model.timetable import Calls, Connections, EventKind, Links, Stations, Trains

CallPair: TypeAlias = tuple[CallId, CallId]
"""A feeder's call and a connecting train's. Unlike a connection's number, it means the same in every network."""


class ActivityKind(IntEnum):
    """Those of links have the values of `LinkKind`."""

    THROUGH = 0
    TURNAROUND = 1
    HEADWAY = 2
    RUN = 3
    DWELL = 4
    COUPLED = 5


@dataclass(frozen=True, eq=False)
class Activities:
    """Activities that always hold: `time[head] >= time[tail] + duration`."""

    tail: Ints
    head: Ints
    duration: Ints
    kind: Ints

    def __len__(self) -> int:
        return len(self.tail)

    def soonest(self, earliest: Ints, time: Ints) -> Ints:
        """When each event could happen, from its `earliest` time on, after the events before it in a timetable."""
        soonest = earliest.copy()
        np.maximum.at(soonest, self.head, time[self.tail] + self.duration)
        return soonest


@dataclass(frozen=True, eq=False)
class EventNetwork:
    """The events, numbered in planned order, and the activities that always hold. Each leads to a higher number."""

    # Per event.
    planned: Ints
    call: Ints
    train: Ints
    station: Ints
    is_departure: Flags
    leader: Ints
    """The event that stands for the whole train: the event itself, unless its train follows in a coupling."""
    # Per call; NONE where the call has no such event.
    arrival_of: Ints
    departure_of: Ints

    activities: Activities

    @property
    def event_count(self) -> int:
        return len(self.planned)

    @cached_property
    def next_arrival(self) -> Ints:
        """Per departure, the arrival that ends its run. NONE for other events."""
        runs = self.activities.kind == ActivityKind.RUN
        arrival = np.full(self.event_count, NONE, np.int32)
        arrival[self.activities.tail[runs]] = self.activities.head[runs]
        return arrival

    @cached_property
    def is_coupled(self) -> Flags:
        """Per event, whether several portions share it."""
        return np.bincount(self.leader, minlength=self.event_count)[self.leader] > 1

    def event(self, call: CallId, kind: EventKind) -> EventId:
        return int((self.departure_of if kind == EventKind.DEPARTURE else self.arrival_of)[call])

    def with_connections(self, feeder: Ints, departure: Ints, min_transfer: Ints) -> "Network":
        """The same events with these connections, of which each counts once."""
        _, order = np.unique(departure.astype(np.int64) * self.event_count + feeder, return_index=True)
        shared = {each.name: getattr(self, each.name) for each in fields(EventNetwork)}
        return Network(**shared, feeder=feeder[order], departure=departure[order], min_transfer=min_transfer[order])


@dataclass(frozen=True, eq=False)
class Network(EventNetwork):
    """The events with a list of connections: the changes of trains that can be held, overridden and shown.

    A connection that the plan allows leads to a higher event number. One that only delays make possible may not.
    Problems on one instance can have different lists, so a connection's number means something only in its network.
    """

    # Per connection, sorted by departure and then by feeder. Both are events.
    feeder: Ints
    departure: Ints
    min_transfer: Ints

    @property
    def connection_count(self) -> int:
        return len(self.feeder)

    @cached_property
    def first_connection(self) -> Ints:
        """Per event, the first connection into it, with the number of connections at the end."""
        return offsets(self.departure, self.event_count)

    @cached_property
    def by_feeder(self) -> tuple[Ints, Ints]:
        """The connections out of each event, as `bucket` gives them."""
        return bucket(self.feeder, self.event_count)

    def connections_into(self, departure: EventId) -> range:
        return range(self.first_connection[departure], self.first_connection[departure + 1])

    def calls_joined(self, connection: ConnectionId) -> CallPair:
        """The feeder's call and the connecting train's: the form in which a connection is stored."""
        return int(self.call[self.feeder[connection]]), int(self.call[self.departure[connection]])

    def connection_joining(self, calls: CallPair) -> ConnectionId | None:
        """The reverse of `calls_joined`. None if that change is not listed here."""
        found = int(self.find_connections([calls[0]], [calls[1]])[0])
        return None if found == NONE else found

    def find_connections(self, feeder_call: ArrayLike, train_call: ArrayLike) -> Ints:
        """The connection between each pair of calls, or NONE."""
        return self.connections_between(*self.events_joining(feeder_call, train_call))

    def events_joining(self, feeder_call: ArrayLike, train_call: ArrayLike) -> tuple[Ints, Ints]:
        """The arrival and the departure of each change. Both are NONE if it is with an extra train that is not here."""
        feeder, train = ints(feeder_call), ints(train_call)
        here = np.maximum(feeder, train) < len(self.arrival_of)
        arrival, departure = self.arrival_of[feeder * here], self.departure_of[train * here]
        return ints(np.where(here, arrival, NONE)), ints(np.where(here, departure, NONE))

    def connections_between(self, feeder: Ints, departure: Ints) -> Ints:
        """The connection between each pair of events, or NONE."""
        wanted = departure.astype(np.int64) * self.event_count + feeder
        found = np.searchsorted(self._keys, wanted)
        return ints(np.where((self._keys[found] == wanted) & (feeder != NONE), found, NONE))

    def renumber(self, connections: ArrayLike, source: "Network") -> Ints:
        """The numbers here of connections of another network of the instance. NONE for those not listed here."""
        numbers = ints(connections)
        if source is self:
            return numbers
        return self.connections_between(*self.events_like(numbers, source))

    def events_like(self, connections: ArrayLike, source: "Network") -> tuple[Ints, Ints]:
        """The feeder and the departure here of connections of another network, which may have other extra trains."""
        feeder, departure = source.feeder[ints(connections)], source.departure[ints(connections)]
        return self.events_joining(source.call[feeder], source.call[departure])

    def carry_over(self, marked: Flags, source: "Network") -> Flags:
        """A flag per connection of another network, as a flag per connection here."""
        if source is self:
            return marked
        found, here = self.renumber(np.flatnonzero(marked), source), np.zeros(self.connection_count, np.bool_)
        here[found[found != NONE]] = True
        return here

    @cached_property
    def _keys(self) -> np.ndarray:
        return np.append(self.departure.astype(np.int64) * self.event_count + self.feeder, np.iinfo(np.int64).max)


def build_network(
    stations: Stations, trains: Trains, calls: Calls, connections: Connections, links: Links
) -> EventNetwork:
    """Of the `connections`, those that take no time decide the order of simultaneous events. Others may be left out."""
    # Until they are sorted, events are slots: 2 * call for the arrival, and one more for the departure.
    time = np.column_stack([calls.arrival, calls.departure]).ravel()
    runs = np.flatnonzero(calls.train[1:] == calls.train[:-1]) + 1
    dwells = np.flatnonzero((calls.arrival != NONE) & (calls.departure != NONE))
    tail = np.concatenate([2 * runs - 1, 2 * dwells, 2 * links.from_call + links.from_event])
    head = np.concatenate([2 * runs, 2 * dwells + 1, 2 * links.to_call + links.to_event])
    duration = np.concatenate([calls.min_run[runs], calls.min_dwell[dwells], links.duration])
    kind = np.concatenate([np.full(len(runs), ActivityKind.RUN), np.full(len(dwells), ActivityKind.DWELL), links.kind])
    portions = Portions(calls, links)
    leader = np.column_stack([2 * portions.arrives_as, 2 * portions.leaves_as + 1]).ravel()
    if len(portions.follower):
        tail, head, duration, kind = _moved_to_leaders(leader, tail, head, duration, kind)
    feeder, departure = 2 * connections.feeder_call, 2 * connections.train_call + 1

    tails, heads = np.concatenate([tail, feeder]), np.concatenate([head, departure])
    instant = time[tails] == time[heads]
    depth = _depth(len(time), tails[instant], heads[instant])
    if depth is None:
        raise InputError(_explain_cycle(stations, trains, calls, time, tails[instant], heads[instant]))

    slots = np.flatnonzero(time != NONE)
    slots = slots[np.lexsort((depth[slots], time[slots]))]
    event = np.full(len(time), NONE, np.int32)
    event[slots] = np.arange(len(slots))
    call = ints(slots // 2)
    return EventNetwork(
        planned=ints(time[slots]),
        call=call,
        train=calls.train[call],
        station=calls.station[call],
        is_departure=slots % 2 == 1,
        leader=event[leader[slots]],
        arrival_of=ints(event[0::2]),
        departure_of=ints(event[1::2]),
        activities=Activities(event[tail], event[head], ints(duration), ints(kind)),
    )


def _moved_to_leaders(
    leader: np.ndarray, tail: np.ndarray, head: np.ndarray, duration: np.ndarray, kind: np.ndarray
) -> np.ndarray:
    """The activities, as rows of the same four columns. Followers keep only their runs, and a tie to their leaders.

    A portion's stop where it joins or leaves another train becomes a through link, so its passengers stay seated.
    """
    followers = np.flatnonzero(leader != np.arange(len(leader)))
    ties = np.stack(np.broadcast_arrays(leader[followers], followers, 0, ActivityKind.COUPLED))
    runs = np.stack([tail, head, duration, kind])[:, (kind == ActivityKind.RUN) & (leader[head] != head)]
    tail, head = leader[tail], leader[head]
    kind = np.where((kind == ActivityKind.DWELL) & (head != tail + 1), ActivityKind.THROUGH, kind)
    moved = np.stack([tail, head, duration, kind])[:, np.lexsort((-duration, head, tail, kind))]
    longest = np.diff(moved[[0, 1, 3]], prepend=NONE).any(axis=0)
    return np.hstack([moved[:, longest & (moved[0] != moved[1])], runs, ties])


def _depth(size: int, tail: np.ndarray, head: np.ndarray) -> np.ndarray | None:
    """The longest chain of arcs into each node, or None if they form a cycle."""
    depth = np.zeros(size, np.int32)
    waiting = np.bincount(head, minlength=size)
    while len(tail):
        ready = waiting[tail] == 0
        if not ready.any():
            return None
        np.maximum.at(depth, head[ready], depth[tail[ready]] + 1)
        np.subtract.at(waiting, head[ready], 1)
        tail, head = tail[~ready], head[~ready]
    return depth


def _explain_cycle(
    stations: Stations, trains: Trains, calls: Calls, time: np.ndarray, tail: np.ndarray, head: np.ndarray
) -> str:
    import networkx as nx  # slow to import, and sound input never gets here

    slots = [slot for slot, _ in nx.find_cycle(nx.DiGraph(zip(tail.tolist(), head.tolist(), strict=True)))]
    steps = (
        f"{trains.name[calls.train[slot // 2]]} {'leaves' if slot % 2 else 'reaches'} "
        f"{stations.name[calls.station[slot // 2]]}"
        for slot in slots
    )
    return (
        f"at {clock_text(time[slots[0]])} these events each wait for the one before, in a circle: {', '.join(steps)}. "
        "Give one of the runs, changes or links between them some time"
    )
