"""Which trains share which track in the planned timetable. Nothing here depends on delays.

A *resource* is what trains take one after another: one direction of a section, or both directions of a single track.
With four tracks it has two *lanes*. A train's use of a resource is known by the node at which it enters.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from dmdesk.engine.track.passages import Nodes, Passages, cut_runs
from dmdesk.model.arrays import (
    NONE,
    CallId,
    Flags,
    Ints,
    StationId,
    bucket,
    ints,
    inversions,
    looked_up,
    pair_key,
    spread,
)
from dmdesk.model.instance import Instance
from dmdesk.model.override import Choice, Override
from dmdesk.model.sections import DOUBLE, QUADRUPLE, SINGLE
from dmdesk.model.tracks import tracks


class TrackRules(NamedTuple):
    """A layout as the dispatcher reads it."""

    # Per node. The first is NONE for a node that enters no resource.
    resource: Ints
    exit: Ints
    forward: Flags
    planned_lane: Ints
    before: Ints
    after: Ints
    """The same train's use before and after this one, where trains cannot pass at the station in between."""
    planned: Ints
    turn: Ints
    """The place in the planned order. `in_turn` has the nodes in that order."""
    in_turn: Ints
    # Per node: the uses that are exempt from the rules towards it.
    first_exempt: Ints
    exempt: Ints
    # Per node: the events that it keeps a listed headway to in either order, with that headway if they go first.
    first_rival: Ints
    rival: Ints
    rival_headway: Ints
    # Per resource.
    headway: Ints
    tracks: Ints
    first_use: Ints
    use: Ints


@dataclass(frozen=True, eq=False)
class Layout:
    instance: Instance
    nodes: Nodes
    passages: Passages
    rules: TrackRules
    exempt_pairs: Ints
    """Rows of two uses that the planned timetable lets meet or overtake where the rules do not."""

    @cached_property
    def decides(self) -> Flags:
        """Per node: whether it takes a place in an order of trains."""
        return (self.rules.resource != NONE) | (np.diff(self.rules.first_rival) > 0)

    @cached_property
    def train(self) -> Ints:
        """Per node."""
        return self.instance.calls.train[self.nodes.call]

    def find(self, call: Ints, station: Ints, leaves: Flags) -> Ints:
        """The nodes with these columns of `Nodes`, which are the same in every layout. NONE where there is none."""
        keys, order = self._names
        return looked_up(keys, order, pair_key(call, 2 * station + leaves), NONE)

    def leaving(self, call: CallId, station: StationId) -> int:
        """The node at which the run that begins with a call leaves a station, or NONE."""
        (keys, order), key = self._names, pair_key(self.instance.portions.leaves_as[call], 2 * station + 1)
        at = int(keys.searchsorted(key))
        return int(order[at]) if at < len(keys) and keys[at] == key else NONE

    def compete(self, node: int, other: int) -> bool:
        """Whether one of two nodes must go before the other."""
        rules = self.rules
        rivals = rules.rival[rules.first_rival[node] : rules.first_rival[node + 1]]
        return bool(NONE != rules.resource[node] == rules.resource[other] or other in rivals)

    def opposed(self, use: int, other: int) -> bool:
        rules = self.rules
        return bool(NONE != rules.resource[use] == rules.resource[other] and rules.forward[use] != rules.forward[other])

    def override(self, first: int, second: int) -> Override:
        """The override that puts one node before another."""
        nodes, exit = self.nodes, self.rules.exit[first]
        towards = nodes.station[second if exit == NONE else exit]
        other, call = int(nodes.call[second]), int(nodes.call[first])
        return Override(other, call, Choice.FIRST, from_station=int(nodes.station[first]), to_station=int(towards))

    def shared_with(self, use: int, other: int) -> list[tuple[int, int]]:
        """Two uses of one resource, and those next to them in which the two trains cannot change places."""
        return _shared(self.rules, use, other)

    @cached_property
    def _names(self) -> tuple[np.ndarray, Ints]:
        keys = pair_key(self.nodes.call, 2 * self.nodes.station + self.nodes.leaves)
        order = ints(np.argsort(keys))
        return keys[order], order


_layouts: WeakKeyDictionary[Instance, dict[tuple, tuple]] = WeakKeyDictionary()
_MOST_KEPT = 4


def layout(instance: Instance, min_headway: int, free: bool, closed: frozenset[int]) -> Layout:
    """Kept while the instance lives. `closed` are tracks, at whose ends trains need nodes to wait at."""
    known, key = _layouts.setdefault(instance, {}), (min_headway, free, closed)
    parts = known.get(key)
    if parts is None:
        if len(known) >= _MOST_KEPT:
            known.clear()
        parts = known[key] = _build(instance, min_headway, free, closed)
    return Layout(instance, *parts)


def probe(instance: Instance) -> Layout:
    """The layout in which every track has a rule, to see which trains share one whatever the settings."""
    return layout(instance, int(not instance.links.swappable.any()), True, frozenset())


def _build(instance: Instance, min_headway: int, free: bool, closed: frozenset[int]) -> tuple:
    relevant = None
    if instance.sections or closed:
        railway = tracks(instance)
        relevant = (railway.section != NONE) | bool(instance.sections and min_headway)
        relevant[list(closed)] = True
    nodes, passages = cut_runs(instance, relevant)
    uses = _on_sections if instance.sections else _between_calls
    entry, exit, key, count, headway = uses(instance, nodes, passages, min_headway * bool(free or instance.sections))
    _, first, resource = np.unique(key, return_index=True, return_inverse=True)

    def per_node(values: np.ndarray, otherwise: int = NONE) -> Ints:
        column = np.full(len(nodes), otherwise, np.int32)
        column[entry] = values
        return column

    ends = nodes.planned.copy()
    ends[entry] = nodes.planned[exit]
    in_turn = ints(np.lexsort((ends, nodes.planned)))
    first_use, use = bucket(per_node(resource)[in_turn], len(first))
    before, after = _joined_without_passing(instance, nodes, entry, exit, count)
    nothing = ints([])
    rules = TrackRules(
        per_node(resource),
        per_node(exit),
        per_node(nodes.station[entry] < nodes.station[exit], 0).astype(np.bool_),
        np.zeros(len(nodes), np.int32),
        before,
        after,
        nodes.planned,
        ints(np.argsort(in_turn)),
        in_turn,
        nothing,
        nothing,
        *_rivals(instance, len(nodes), free),
        ints(headway[first]),
        ints(count[first]),
        first_use,
        in_turn[use],
    )
    _plan_lanes(rules)
    pairs = _exempt_pairs(rules)
    first_exempt, rows = bucket(ints(pairs.ravel()), len(nodes))
    return nodes, passages, rules._replace(first_exempt=first_exempt, exempt=pairs[:, ::-1].ravel()[rows]), pairs


def _on_sections(instance: Instance, nodes: Nodes, passages: Passages, min_headway: int) -> tuple[np.ndarray, ...]:
    """Per use: its two nodes, a key for its resource, its tracks and its headway. What is not listed is double."""
    assert instance.sections
    section = np.append(tracks(instance).section, NONE)[passages.track]
    count, headway = np.append(instance.sections.tracks, DOUBLE), np.append(instance.sections.headway, NONE)
    headway[headway == NONE] = min_headway
    forward = nodes.station[passages.entry] < nodes.station[passages.exit]
    key = 2 * passages.track + (forward & (count[section] != SINGLE))
    ruled = (passages.track != NONE) & ((section != NONE) | bool(min_headway))
    return tuple(each[ruled] for each in (passages.entry, passages.exit, key, count[section], headway[section]))


def _between_calls(instance: Instance, nodes: Nodes, passages: Passages, min_headway: int) -> tuple[np.ndarray, ...]:
    """The same where no sections are listed: trains share a track if they run straight between the same stations."""
    network = instance.network
    leads = network.leader == np.arange(network.event_count)
    entry = np.flatnonzero((network.next_arrival != NONE) & leads & bool(min_headway))
    entry = entry[np.argsort(network.call[entry])]
    exit = network.next_arrival[entry]
    key = pair_key(network.station[entry], network.station[exit])
    return entry, exit, key, np.full(len(entry), DOUBLE), np.full(len(entry), min_headway)


def _joined_without_passing(
    instance: Instance, nodes: Nodes, entry: np.ndarray, exit: np.ndarray, count: np.ndarray
) -> tuple[Ints, Ints]:
    before, after = np.full((2, len(nodes)), NONE, np.int32)
    if (passing := instance.stations.passing) is not None and instance.sections:
        same_call = nodes.call[exit[:-1]] == nodes.call[entry[1:]]
        station = nodes.station[entry[1:]]
        one_lane = count != QUADRUPLE
        joined = same_call & (nodes.station[exit[:-1]] == station) & ~passing[station] & one_lane[1:] & one_lane[:-1]
        before[entry[1:][joined]], after[entry[:-1][joined]] = entry[:-1][joined], entry[1:][joined]
    return before, after


def _rivals(instance: Instance, node_count: int, free: bool) -> tuple[Ints, Ints, Ints]:
    links, network = instance.links, instance.network
    rows = np.flatnonzero(links.swappable & free)
    event = np.column_stack([network.arrival_of, network.departure_of])
    tail, head = event[links.from_call, links.from_event][rows], event[links.to_call, links.to_event][rows]
    first, order = bucket(ints(np.append(head, tail)), node_count)
    swapped = rows if links.swapped is None else links.swapped[rows]
    return first, ints(np.append(tail, head)[order]), ints(np.append(links.duration[rows], swapped)[order])


def _plan_lanes(rules: TrackRules) -> None:
    """With four tracks, a train follows as closely as the headway allows, which leaves the other lane free."""
    for resource in np.flatnonzero(rules.tracks == QUADRUPLE):
        uses = rules.use[rules.first_use[resource] : rules.first_use[resource + 1]]
        last, headway = [(-(1 << 28),) * 2] * 2, rules.headway[resource]
        times = zip(rules.planned[uses].tolist(), rules.planned[rules.exit[uses]].tolist(), strict=True)
        for use, (enters, exits) in zip(uses, times, strict=True):
            room = [min(enters - entered, exits - left) for entered, left in last]
            lane = room.index(min(room) if min(room) >= headway else max(room))
            rules.planned_lane[use], last[lane] = lane, (enters, max(exits, last[lane][1]))


def breaking_pairs(rules: TrackRules, time: Ints, lane: Ints, active: Flags) -> Ints:
    """Rows of two uses that meet or overtake in one lane under these times. The one that enters first comes first."""
    use = rules.use[active[rules.use]]
    enters, exits = (pair_key(2 * rules.resource[use] + lane[use], time[each]) for each in (use, rules.exit[use]))
    order = np.lexsort((exits, enters))
    use, enters, exits = use[order], enters[order], exits[order]
    earlier, later = spread(np.arange(len(use)) + 1, np.searchsorted(enters, exits))
    breaks = (rules.forward[use[earlier]] != rules.forward[use[later]]) | (exits[later] < exits[earlier])
    return np.column_stack([use[earlier], use[later]])[breaks]


def _exempt_pairs(rules: TrackRules) -> Ints:
    """The use that is planned first comes first."""
    pairs = breaking_pairs(rules, rules.planned, rules.planned_lane, rules.resource != NONE).tolist()
    if (rules.after != NONE).any():
        pairs = [each for pair in pairs + _passing_where_none_is(rules) for each in _shared(rules, *pair)]
    ordered = {tuple(sorted(pair, key=rules.turn.__getitem__)) for pair in pairs}
    return ints(sorted(ordered)).reshape(-1, 2)


def _passing_where_none_is(rules: TrackRules) -> list[tuple[int, int]]:
    """Uses whose trains are planned to change places at the next station, which has no passing."""
    use = np.flatnonzero(rules.after != NONE)
    onward = rules.after[use]
    ascending = rules.resource[use] < rules.resource[onward]
    low, high = np.where(ascending, use, onward), np.where(ascending, onward, use)
    place = pair_key(rules.resource[low], rules.resource[high])
    order = np.lexsort((rules.turn[low], place))
    earlier, later = inversions(pair_key(np.unique(place[order], return_inverse=True)[1], rules.turn[high[order]]))
    return list(zip(low[order[earlier]].tolist(), low[order[later]].tolist(), strict=True))


def _shared(rules: TrackRules, use: int, other: int) -> list[tuple[int, int]]:
    pairs, opposed = [(use, other)], rules.forward[use] != rules.forward[other]
    for mine, theirs in ((rules.after, rules.before), (rules.before, rules.after)):
        one, two = use, other
        while True:
            one, two = int(mine[one]), int((theirs if opposed else mine)[two])
            if NONE in (one, two) or rules.resource[one] != rules.resource[two]:
                break
            pairs.append((one, two))
    return pairs
