"""An order of trains, and the fixed activities that it stands for."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dmdesk.engine.graph import NEVER
from dmdesk.engine.track.dispatcher import Holds, NodeTiming
from dmdesk.engine.track.elimination import NodeArcs, latest_times, required_times, shortcuts, standing_times
from dmdesk.engine.track.layout import Layout
from dmdesk.model.arrays import NONE, Ints, ints, inversions, owners, pair_key
from dmdesk.model.network import Activities, ActivityKind

NO_ROWS = ints([]).reshape(0, 2)


class OrderPreferences(NamedTuple):
    """How an order departs from first come, first served. The dispatcher drops a gate that would lead to a circle."""

    gates: Ints = NO_ROWS
    """Rows of two nodes: the first goes before the second."""
    lanes: Ints = NO_ROWS
    """Rows of a node and its lane."""


class Separations(NamedTuple):
    """Activities between nodes that keep one train clear of another."""

    tail: Ints
    head: Ints
    duration: Ints
    ahead: Ints
    behind: Ints
    """The node at which the train behind takes its place, as `ahead` is for the other."""


@dataclass(frozen=True, eq=False)
class TrainOrder:
    """Who goes first, everywhere. Only the dispatcher makes one, so it never has a circle."""

    layout: Layout
    running: NodeTiming
    holds: Holds
    """Those that it was dispatched with. The order does not depend on their being kept."""
    time: Ints
    """Per node, under those holds."""
    place: Ints
    """Per node: of two nodes that share a resource, the one with the lower place goes first. Or NONE."""
    lane: Ints
    pairs: Ints
    """As in the dispatcher's `Board`."""
    sequence: Ints
    """The nodes that take place, so that each waits only for earlier ones."""
    preferences: OrderPreferences
    """Those that made a difference."""

    @cached_property
    def separations(self) -> Separations:
        ahead, behind, tail, duration, at_exit = self.pairs.T
        exit, both = self.layout.rules.exit, at_exit != NONE
        first = (tail, behind, duration, ahead, behind)
        second = (exit[ahead], exit[behind], at_exit, ahead, behind)
        return Separations(*(ints(np.append(one, two[both])) for one, two in zip(first, second, strict=True)))

    @cached_property
    def activities(self) -> Activities:
        """The separations as activities between events."""
        events, nodes = self.layout.instance.network.event_count, len(self.time)
        rows = np.column_stack(self.separations[:3])
        rows = rows[(rows[:, :2] < events).all(axis=1)]
        if nodes > events:
            rows = np.concatenate([rows, shortcuts(NodeArcs.by(*self._arcs, nodes), self.sequence, events)])
        tail, head, duration = map(ints, rows.T)
        return Activities(tail, head, duration, np.full(len(rows), ActivityKind.HEADWAY, np.int32))

    @cached_property
    def earliest(self) -> Ints:
        """Per event: what passing points, blockages and the current time demand, whatever is held."""
        running, events = self.running, self.layout.instance.network.event_count
        earliest = running.earliest
        if len(running.closed_until):
            unheld = self.node_times(earliest[:events])
            node = owners(running.first_closure)
            late = unheld[node] >= running.closed_from
            earliest = earliest.copy()
            np.maximum.at(earliest, node[late], running.closed_until[late])
        return standing_times(self._into, self.sequence, events, earliest) if len(earliest) > events else earliest

    @cached_property
    def latest(self) -> Ints | None:
        """Per event: after this time, some train no longer gets through before a line closes. None if none can."""
        running, events, nodes = self.running, self.layout.instance.network.event_count, len(self.time)
        if not len(running.closed_from):
            return None
        node = owners(running.first_closure)
        unheld = self.node_times(self.earliest)[node]
        ahead = (running.now <= unheld) & (unheld < running.closed_from)
        if not ahead.any():
            return None
        latest = np.full(nodes, NEVER, np.int32)
        np.minimum.at(latest, node[ahead], running.closed_from[ahead] - 1)
        return latest_times(NodeArcs.by(*self._arcs, nodes), self.sequence, latest)[:events]

    def node_times(self, time: Ints) -> Ints:
        """The times of all nodes under a timetable. An event that breaks a rule there comes out later."""
        return required_times(self.running, self._into, self.sequence, len(time), time)

    def times_if(self, earliest: Ints, longer: Ints) -> Ints:
        """The times of all nodes in this order and with its holds, under other earliest times per event.

        `longer` is added to the run that ends in each event.
        """
        arcs, (own, head) = self._into_with_holds
        duration = arcs.duration.copy()
        duration[own] += longer[head]
        return required_times(self.running, arcs._replace(duration=duration), self.sequence, len(earliest), earliest)

    def ready_times(self, time: Ints) -> Ints:
        """Per node: when it could happen under these `node_times`, were it not held and its track clear."""
        running, ready = self.running, self.running.came.copy()
        np.maximum.at(ready, owners(running.first_activity), time[running.tail] + running.duration)
        return ready

    def when_open(self, time: Ints) -> Ints:
        """Times per node, put off to the end of a blockage where they fall into one."""
        running, time = self.running, time.copy()
        closures = zip(owners(running.first_closure), running.closed_from, running.closed_until, strict=True)
        for node, start, end in closures:
            time[node] = end if start <= time[node] < end else time[node]
        return time

    @cached_property
    def reversed_pairs(self) -> Ints:
        """Rows of a node and one of another train that it goes before, though it was planned to follow it."""
        rules, place = self.layout.rules, self.place
        use = rules.use[place[rules.use] != NONE]
        use = use[np.argsort(2 * rules.resource[use] + self.lane[use], kind="stable")]
        earlier, later = inversions(pair_key(2 * rules.resource[use] + self.lane[use], place[use]))
        rows = np.column_stack([use[later], use[earlier]])
        rows = rows[rules.planned_lane[rows[:, 0]] == rules.planned_lane[rows[:, 1]]]
        rows = rows[~np.isin(pair_key(rows[:, 1], rows[:, 0]), pair_key(*self.layout.exempt_pairs.T))]
        if len(rules.rival):
            node, rival = owners(rules.first_rival), rules.rival
            swapped = (place[node] != NONE) & (place[node] < place[rival]) & (rules.turn[node] > rules.turn[rival])
            rows = np.concatenate([rows, np.column_stack([node, rival])[swapped]])
        train = self.layout.train[rows]
        return ints(rows[train[:, 0] != train[:, 1]])

    @cached_property
    def swaps(self) -> Ints:
        """The first of the `reversed_pairs` for each two trains."""
        rows = self.reversed_pairs[np.argsort(self.place[self.reversed_pairs[:, 0]])]
        return rows[np.unique(pair_key(*self.layout.train[rows].T), return_index=True)[1]]

    def obeys(self, gates: Ints) -> bool:
        return bool((self.place[gates[:, 0]] < self.place[gates[:, 1]]).all())

    def same_as(self, other: "TrainOrder") -> bool:
        return np.array_equal(self._key, other._key)

    @cached_property
    def _key(self) -> Ints:
        return self.pairs[np.lexsort(self.pairs.T[:2]), :2]

    @cached_property
    def _arcs(self) -> tuple[Ints, Ints, Ints]:
        running, separations = self.running, self.separations
        tail, duration = np.append(running.tail, separations.tail), np.append(running.duration, separations.duration)
        return tail, np.append(owners(running.first_activity), separations.head), duration

    @cached_property
    def _into(self) -> NodeArcs:
        tail, head, duration = self._arcs
        return NodeArcs.by(head, tail, duration, len(self.time))

    @cached_property
    def _into_with_holds(self) -> tuple[NodeArcs, tuple[Ints, Ints]]:
        """With the positions and the heads of those that lead a train to an event of its own."""
        holds, events, train = self.holds, self.layout.instance.network.event_count, self.layout.train
        kept = self.time[holds.feeder] + holds.min_transfer <= self.time[holds.departure]
        waits = (holds.feeder[kept], holds.departure[kept], holds.min_transfer[kept])
        tail, head, duration = map(np.append, self._arcs, waits)
        arcs = NodeArcs.by(head, tail, duration, len(self.time))
        head = owners(arcs.first[: events + 1])
        own = ints(np.flatnonzero(train[arcs.other_end[: len(head)]] == train[head]))
        return arcs, (own, head[own])
