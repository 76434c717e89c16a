"""The times that release 0.1.0 gave the trains under a run's held connections. Frozen.

Events are slots here: twice the call for its arrival, and one more for its departure. Arcs are three rows: tail, head
and duration. Overrides and the clock play no part, since the held connections that were stored already obey them.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import networkx as nx
import numpy as np

from dmdesk.model.arrays import NONE, ints
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import Cancellation, ExtraTime, Scenario, SlowSection
from dmdesk.model.settings import Settings
from dmdesk.store.event_times import EventTimes
from dmdesk.store.first_model.slow_sections import FirstTracks
from dmdesk.store.held import Held

_THROUGH = 0


class FirstModel:
    def __init__(self, instance: Instance) -> None:
        self._instance, calls, links = instance, instance.calls, instance.links
        self._planned = np.column_stack([calls.arrival, calls.departure]).ravel().astype(np.int64)
        ending = np.flatnonzero(np.diff(calls.train) == 0) + 1
        dwelling = np.flatnonzero((calls.arrival != NONE) & (calls.departure != NONE))
        self._runs = np.stack([2 * ending - 1, 2 * ending, calls.min_run[ending]])
        self._dwells = np.stack([2 * dwelling, 2 * dwelling + 1, calls.min_dwell[dwelling]])
        self._links = np.stack(
            [2 * links.from_call + links.from_event, 2 * links.to_call + links.to_event, links.duration]
        )
        self._rank = np.argsort(np.lexsort((self._depths(), self._planned)))

    def times(self, scenario: Scenario, settings: Settings, held: Held) -> EventTimes:
        cancelled, extra = self._disruptions(scenario)
        earliest = self._planned.copy()
        for delay in (*scenario.delays, *scenario.past_holds):
            slot = 2 * delay.call + delay.event
            if self._planned[slot] != NONE and not cancelled[slot]:
                earliest[slot] = max(earliest[slot], self._planned[slot] + delay.seconds)

        own = np.hstack([self._runs, self._dwells])
        own[2] += extra[own[1]]
        headway = self._instance.min_headway if settings.min_headway is None else settings.min_headway
        fixed = np.hstack([own, self._links, *self._headways(headway, cancelled)])
        fixed = fixed[:, ~cancelled[fixed[0]] & ~cancelled[fixed[1]]]

        arcs, time = np.hstack([fixed, self._connections(held)]), earliest.tolist()
        for tail, head, duration in zip(*arcs[:, np.argsort(self._rank[arcs[1]])].tolist(), strict=True):
            time[head] = max(time[head], time[tail] + duration)
        actual, unheld = np.array(time), earliest
        np.maximum.at(unheld, fixed[1], actual[fixed[0]] + fixed[2])
        late = np.unique(np.flatnonzero(actual != self._planned) // 2)
        return EventTimes(ints(np.column_stack([late, actual.reshape(-1, 2)[late], unheld.reshape(-1, 2)[late]])))

    def _disruptions(self, scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
        """Per slot: whether it is cancelled, and what is added to the run or dwell that ends there."""
        cancelled, extra = np.zeros(len(self._planned), np.bool_), np.zeros_like(self._planned)
        for each in scenario.disruptions:
            if isinstance(each, Cancellation):
                cancelled[2 * each.from_call + 1 : 2 * each.to_call + 1] = True
            elif isinstance(each, ExtraTime):
                extra[2 * each.call + each.event] += each.seconds
            elif isinstance(each, SlowSection):
                for calls, seconds in self._tracks.slowed(each):
                    extra[2 * calls] += seconds
        return cancelled, extra

    @cached_property
    def _tracks(self) -> FirstTracks:
        return FirstTracks(self._instance)

    def _headways(self, headway: int, cancelled: np.ndarray) -> Iterator[np.ndarray]:
        """Trains between the same two stations leave the first, and reach the second, in planned order."""
        if not headway:
            return
        runs = self._runs[:2, ~cancelled[self._runs[0]]]
        start, end = self._instance.calls.station[runs // 2].astype(np.int64)
        section = start << 32 | end
        for slots in runs:
            order = np.lexsort((self._rank[slots], section))
            follows = np.diff(section[order]) == 0
            ahead, behind = slots[order][:-1][follows], slots[order][1:][follows]
            yield np.stack([ahead, behind, np.minimum(headway, self._planned[behind] - self._planned[ahead])])

    def _connections(self, held: Held) -> np.ndarray:
        instance, (feeder, train) = self._instance, held.calls.T.astype(np.int64)
        transfer = instance.stations.min_transfer[instance.calls.station[feeder]]
        if instance.connections is not None:
            transfer = ints([self._listed.get(pair, NONE) for pair in map(tuple, held.calls.tolist())])
        arrives, leaves = instance.calls.arrival[feeder], instance.calls.departure[train]
        possible = (transfer != NONE) & (arrives != NONE) & (arrives + transfer <= leaves)
        return np.stack([2 * feeder, 2 * train + 1, transfer])[:, possible]

    @cached_property
    def _listed(self) -> dict[tuple[int, ...], int]:
        """The transfer time of each connection that the instance lists."""
        if (listed := self._instance.connections) is None:
            return {}
        pairs = zip(listed.feeder_call.tolist(), listed.train_call.tolist(), strict=True)
        return dict(zip(pairs, listed.min_transfer.tolist(), strict=True))

    def _depths(self) -> np.ndarray:
        """What orders events of one planned time: the longest chain of arcs without any time that leads to each."""
        arcs = np.hstack([self._runs[:2], self._dwells[:2], self._links[:2], self._changes_to_order()])
        instant = nx.DiGraph(arcs[:, self._planned[arcs[0]] == self._planned[arcs[1]]].T.tolist())
        depths = np.zeros_like(self._planned)
        for depth, slots in enumerate(nx.topological_generations(instant)):
            depths[slots] = depth
        return depths

    def _changes_to_order(self) -> np.ndarray:
        """Tails and heads of connections, among them all that are planned to take no time."""
        instance, calls, links = self._instance, self._instance.calls, self._instance.links
        if instance.connections is not None:
            return np.stack([2 * instance.connections.feeder_call, 2 * instance.connections.train_call + 1])
        at_once = instance.stations.min_transfer[calls.station] == 0
        came_from, goes_to = np.full((2, len(calls)), NONE)
        left, reached = self._runs[:2] // 2
        came_from[reached], goes_to[left] = calls.station[left], calls.station[reached]
        seated = set(map(tuple, np.column_stack([links.from_call, links.to_call])[links.kind == _THROUGH].tolist()))
        leaving = defaultdict(list)
        for call in np.flatnonzero(at_once & calls.boarding & (calls.departure != NONE)).tolist():
            leaving[calls.station[call], calls.departure[call]].append(call)
        changes = [
            (2 * feeder, 2 * onward + 1)
            for feeder in np.flatnonzero(at_once & calls.alighting & (calls.arrival != NONE)).tolist()
            for onward in leaving[calls.station[feeder], calls.arrival[feeder]]
            if calls.train[feeder] != calls.train[onward]
            and (feeder, onward) not in seated
            and not NONE != came_from[feeder] == goes_to[onward]
        ]
        return ints(changes).reshape(-1, 2).T
