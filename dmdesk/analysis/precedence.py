"""Who goes first in a plan: its swaps, who is in whose way, and what the other order would give."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dmdesk.common.remembering import remembered
from dmdesk.engine.plan import Plan, evaluate_like
from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import Deadlock
from dmdesk.engine.track.layout import Layout, breaking_pairs, probe
from dmdesk.engine.track.order import TrainOrder
from dmdesk.engine.track.running import blockages
from dmdesk.model.arrays import NONE, EventId, Ints, StationId, TrainId
from dmdesk.model.override import Override
from dmdesk.model.scenario import Blockage


@dataclass(frozen=True)
class Precedence:
    """`train` goes before the train `before` from `station`."""

    station: StationId
    train: TrainId
    before: TrainId
    crossing: StationId | None
    """For opposing trains on single track: where they cross. In a swap, they were planned to cross at `station`."""
    time: int
    """When `train` leaves `station`."""
    follows: int
    """When `before` enters the track behind it."""
    deadline: int
    """When the first of the two could enter the track that they share."""
    wait: int
    """The seconds that `before` stands there for it."""
    is_open: bool
    """Whether the order can still be changed."""
    override: Override
    """Demands this order."""
    reverse: Override
    """Demands the other order. For a swap that is the planned one."""


class Obstruction(NamedTuple):
    """What keeps a train back on its way to an event: another train, or a blockage."""

    station: StationId
    """Where it waits, or which it reaches late by running behind the other train. It need not call there."""
    seconds: int
    precedence: Precedence | None
    blockage: Blockage | None
    event: EventId
    """The last event of the other train that sets this time, to follow the causes further. Otherwise NONE."""


class Conflict(NamedTuple):
    """Two trains that are on one track together, and meet or overtake there."""

    train: TrainId
    other: TrainId
    from_station: StationId
    to_station: StationId
    """The section, as `train` runs over it."""
    time: int
    share: float
    """How much of the section `train` has behind it at `time`."""
    head_on: bool
    planned: bool
    """The planned timetable has the same conflict, so the pair is exempt from the rules."""


def swaps(plan: Plan) -> list[Precedence]:
    """Each pair of trains that runs in another order than planned, by deadline."""
    order = plan.problem.train_order
    if order is None:
        return []
    lines, times = order.layout, _node_times(plan)
    first, second = order.reversed_pairs.T
    train = lines.train
    stretches: dict[tuple[int, int, bool], list[tuple[int, int]]] = {}
    for at in np.lexsort((second, order.place[first])).tolist():
        one, two = int(first[at]), int(second[at])
        stretches.setdefault((train[one], train[two], lines.opposed(one, two)), []).append((one, two))
    found = [
        times.precedence(pairs[0], pairs[-1] if opposed else pairs[0]) for (*_, opposed), pairs in stretches.items()
    ]
    return sorted(found, key=lambda each: (each.deadline, each.train, each.before))


def giving_way(plan: Plan, to_cross: int, to_follow: int) -> list[Precedence]:
    """Wherever a train stands at least so many seconds for another one to go first, be that a swap or not."""
    order = plan.problem.train_order
    if order is None:
        return []
    times, (tail, head, duration, ahead, behind) = _node_times(plan), order.separations
    forward, train = order.layout.rules.forward, order.layout.train
    is_long = (times.at - times.may_enter)[head] >= np.where(forward[ahead] == forward[behind], to_follow, to_cross)
    binds = (head == behind) & (times.at[tail] + duration == times.at[head]) & is_long & (train[ahead] != train[behind])
    pairs = zip(ahead[binds].tolist(), behind[binds].tolist(), strict=True)
    return sorted((times.precedence(pair, pair) for pair in pairs), key=lambda each: (each.deadline, each.train))


def closest_precedence(plan: Plan, one: TrainId, other: TrainId, named: Override | None = None) -> Precedence | None:
    """Where two trains cross or follow each other most closely. In one direction, the section `named` comes first."""
    order, traffic = plan.problem.train_order, plan.problem.traffic
    if order is None or traffic is None:
        return None
    lines, times = order.layout, _node_times(plan)
    pairs = [uses] if named and (uses := traffic.uses(named)) else []
    if not pairs or lines.opposed(*pairs[0]):
        resource, use = lines.rules.resource, lines.rules.use[order.place[lines.rules.use] != NONE]
        mine, theirs = (use[lines.train[use] == train] for train in (one, other))
        pairs = [(int(mine[i]), int(theirs[j])) for i, j in np.argwhere(resource[mine, None] == resource[theirs])]
    if not pairs:
        return None
    pairs = [pair if order.place[pair[0]] < order.place[pair[1]] else (pair[1], pair[0]) for pair in pairs]
    closest = min(pairs, key=lambda pair: times.at[pair[1]] - times.at[lines.rules.exit[pair[0]]])
    return times.precedence(closest, closest)


def with_override(plan: Plan, override: Override) -> Plan:
    """The direct effect of an override of the order. Holds stay, and other trains go as they come. Raises Deadlock."""
    return evaluate_like(plan.problem.with_overrides(overrides_with(plan.problem, override)), plan)


def overrides_with(problem: Problem, override: Override) -> list[Override]:
    """The problem's overrides with one more, and without those that put the same two trains the other way round."""
    trains = problem.instance.calls.train

    def contradicts(other: Override) -> bool:
        pair = trains[[other.train_call, other.feeder_call]] == trains[[override.feeder_call, override.train_call]]
        return other.is_of_order and (other.subject == override.subject or bool(pair.all()))

    return [*(each for each in problem.overrides if not contradicts(each)), override]


def other_outcome(plan: Plan, precedence: Precedence) -> Plan | None:
    """The plan with the two trains the other way round. None if that is too late, or would be a deadlock."""
    try:
        return with_override(plan, precedence.reverse) if precedence.is_open else None
    except Deadlock:
        return None


def in_the_way(plan: Plan, event: EventId) -> Obstruction | None:
    """What sets the time of an event, if that is the track. For an arrival this may lie anywhere on its run."""
    order = plan.problem.train_order
    if order is None or plan.problem.cancelled[event] or plan.hold[event]:
        return None
    times, nodes, running = _node_times(plan), order.layout.nodes, order.running
    tail, head, duration, ahead, behind = order.separations
    node = event
    while node != NONE:
        at, station, seconds = times.at[node], int(nodes.station[node]), int(times.at[node] - times.ready[node])
        binding = np.flatnonzero((head == node) & (times.at[tail] + duration == at))
        closures = slice(*running.first_closure[node : node + 2])
        if seconds and len(binding):
            pair = int(ahead[binding[0]]), int(behind[binding[0]])
            return Obstruction(station, seconds, times.precedence(pair, pair), None, times.last_event(tail[binding[0]]))
        if seconds and len(starts := running.closed_from[closures][running.closed_until[closures] == at]):
            closing = (each for each in blockages(plan.problem.scenario) if each.start in starts and each.end >= at)
            return Obstruction(station, seconds, None, min(closing, key=lambda each: each.end), NONE)
        node = times.passing_point_before(node)
    return None


def conflicts(plan: Plan) -> list[Conflict]:
    """The conflicts that are left, by time. Without track rules, they are overtakings between the same two calls."""
    problem, order = plan.problem, plan.problem.train_order
    if order is not None and len(order.layout.rules.use):
        lines, time, lane, active = order.layout, order.node_times(plan.time), order.lane, order.running.active
    elif problem.instance.links.swappable.any():
        return []
    else:
        lines, time, active = probe(problem.instance), plan.time, ~problem.cancelled
        lane = lines.rules.planned_lane
    exempt = {frozenset(pair) for pair in lines.exempt_pairs.tolist()}
    pairs = breaking_pairs(lines.rules, time, lane, active).tolist()
    return sorted(
        (_conflict(lines, time, one, two, frozenset((one, two)) in exempt) for one, two in pairs),
        key=lambda each: each.time,
    )


@remembered
def _node_times(plan: Plan) -> "_NodeTimes":
    assert plan.problem.train_order
    return _NodeTimes(plan.problem.train_order, plan)


class _NodeTimes:
    """When each node happens in a plan, and when it could have if the track were clear."""

    def __init__(self, order: TrainOrder, plan: Plan) -> None:
        self.order, self.traffic, self.events = order, plan.problem.traffic, len(plan.time)
        self.at = order.node_times(plan.time)
        self.ready = order.ready_times(self.at)
        self.ready[: self.events] = np.where(plan.hold > 0, plan.time, self.ready[: self.events])
        self.may_enter = order.when_open(self.ready)
        """As `ready`, but not while the line is blocked."""

    def precedence(self, begin: tuple[int, int], end: tuple[int, int]) -> Precedence:
        """Of two trains over a stretch, from their nodes on its first section and on its last."""
        assert self.traffic
        lines, (first, second), (last, waiting) = self.order.layout, begin, end
        nodes = lines.nodes
        while (behind := lines.opposed(last, waiting)) and (onward := self._further(last, waiting)):
            last, waiting = onward
        precedence = Precedence(
            station=int(nodes.station[first]),
            train=int(lines.train[first]),
            before=int(lines.train[second]),
            crossing=None,
            time=int(self.at[first]),
            follows=int(self.at[waiting]),
            deadline=int(min(self.at[first], self.may_enter[waiting])),
            wait=int(self.at[waiting] - self.may_enter[waiting]),
            is_open=bool(self.traffic.going_first(second, first)),
            override=lines.override(last, waiting),
            reverse=lines.override(second, first),
        )
        return replace(precedence, crossing=int(nodes.station[waiting])) if behind else precedence

    def passing_point_before(self, node: int) -> int:
        """The passing point of the same train that sets the time of a node, or NONE."""
        running = self.order.running
        for activity in range(*running.first_activity[node : node + 2]):
            tail = int(running.tail[activity])
            if tail >= self.events and self.at[tail] + running.duration[activity] == self.at[node]:
                return tail
        return NONE

    def last_event(self, node: int) -> EventId:
        lines = self.order.layout
        return int(node if node < self.events else lines.instance.network.departure_of[lines.nodes.call[node]])

    def _further(self, first: int, second: int) -> tuple[int, int] | None:
        """The next section of two opposing trains, if they cannot cross before it."""
        onward = int(self.order.layout.rules.after[first]), int(self.order.layout.rules.before[second])
        return onward if NONE not in onward and self.order.layout.compete(*onward) else None


def _conflict(lines: Layout, time: Ints, first: int, second: int, planned: bool) -> Conflict:
    nodes, exit = lines.nodes, lines.rules.exit
    head_on = lines.opposed(first, second)
    near, far = (exit[second], second) if head_on else (second, exit[second])
    lead, lag = int(time[near] - time[first]), int(time[exit[first]] - time[far])
    share = min(max(lead / ((lead + lag) or 1), 0), 1)
    return Conflict(
        int(lines.train[first]),
        int(lines.train[second]),
        int(nodes.station[first]),
        int(nodes.station[exit[first]]),
        round(time[first] + share * (time[exit[first]] - time[first])),
        share,
        head_on,
        planned,
    )
