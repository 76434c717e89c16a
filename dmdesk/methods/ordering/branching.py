"""Branch and bound over the order of trains and the holds together, under planned routing.

A branch has some activities decided, and some connections ruled out. Its bound lets trains run as early as those
activities allow, and lets passengers make every other connection whatever the times. No plan in the branch is better,
because under planned routing a later train never helps anyone except by keeping a connection.
"""

import heapq
from itertools import combinations, count
from typing import NamedTuple

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.graph import ALWAYS, NEVER
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.track.dispatcher import separation
from dmdesk.engine.track.elimination import NodeArcs, required_times
from dmdesk.engine.track.ordering import dispatched
from dmdesk.methods.bounds import PROOF_TOLERANCE, SMALLEST_GAIN
from dmdesk.methods.ordering.rescoring import routed
from dmdesk.model.arrays import NONE, Ints, ints, owners
from dmdesk.model.sections import QUADRUPLE

MOST_PAIRS = 3000
"""With more pairs of trains that share a track, only the first bound is worked out."""

Activity = tuple[int, int, int]
"""A tail, a head and a duration."""


class Branch(NamedTuple):
    activities: tuple[Activity, ...] = ()
    held: tuple[int, ...] = ()
    ruled_out: tuple[int, ...] = ()


class Branching:
    """`plan` is the best one known, and `bound` is true of the total delay in every order."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self._problem = plan, plan.problem
        problem, traffic = plan.problem, plan.problem.traffic
        assert traffic
        self._traffic, running = traffic, traffic.running
        self._floor = ints(np.where(traffic.entered, traffic.first_come.time, running.earliest))
        head = owners(running.first_activity)
        self._fixed = np.column_stack([running.tail, head, running.duration])
        demanded = [each for gate in traffic.gates(problem.overrides).tolist() for each in self._apart(*gate)]
        forced = np.flatnonzero(problem.forced & (problem.timing.leave_by == NEVER)).tolist()
        self._root = Branch((*demanded, *map(self._waiting, forced)), tuple(forced))
        time = self._times(self._root)
        self.bound = 0.0 if time is None else self._total(time, self._root.ruled_out)

    def run(self, control: TaskControl) -> None:
        """Raise the bound until it meets the plan, no branch is left, or the control stops."""
        if (choices := self._choices(control)) is None:
            return
        rows = [(at, way, *each) for at, ways in enumerate(choices) for way in (0, 1) for each in ways[way]]
        choice, way, tail, head, duration = ints(rows).reshape(-1, 5).T
        number, unreached = count(), np.inf
        heap = [(self.bound, next(number), self._root)]
        while heap and heap[0][0] < self.plan.total_delay - PROOF_TOLERANCE / 2 and not control.stopped:
            bound, _, branch = heapq.heappop(heap)
            time = self._times(branch)
            assert time is not None
            broken = np.zeros((len(choices), 2), np.bool_)
            too_close = time[tail] + duration > time[head]
            broken[choice[too_close], way[too_close]] = True
            if len(clashes := np.flatnonzero(broken.all(axis=1))):
                first = clashes[time[[choices[at][0][0][0] for at in clashes]].argmin()]
                children = [branch._replace(activities=branch.activities + each) for each in choices[first]]
            elif not (children := self._on_a_connection(branch, time, bound)):
                self._offer(branch, time)
                unreached = min(unreached, bound)
            for child in children:
                if (times := self._times(child)) is not None:
                    heapq.heappush(heap, (self._total(times, child.ruled_out), -next(number), child))
        self.bound = max(self.bound, min(self.plan.total_delay, unreached, heap[0][0] if heap else np.inf))

    def _choices(self, control: TaskControl) -> list[tuple[tuple[Activity, ...], ...]] | None:
        """For each two trains on a stretch, the activities of either order. Four tracks are taken to be enough."""
        traffic, lines, rules = self._traffic, self._traffic.layout, self._traffic.layout.rules
        one_lane = np.flatnonzero(rules.tracks != QUADRUPLE)
        if (np.diff(rules.first_use)[one_lane].astype(np.int64) ** 2).sum() + len(rules.rival) > 2 * MOST_PAIRS:
            return None
        node = owners(rules.first_rival)
        pairs = [pair for pair in zip(node.tolist(), rules.rival.tolist(), strict=True) if pair[0] < pair[1]]
        for resource in one_lane:
            pairs += combinations(rules.use[rules.first_use[resource] : rules.first_use[resource + 1]].tolist(), 2)
        done, choices, active = {frozenset(pair) for pair in lines.exempt_pairs.tolist()}, [], traffic.running.active
        for pair in pairs:
            if frozenset(pair) not in done and active[list(pair)].all():
                stretch = self._stretch(*pair)
                done.update(map(frozenset, stretch))
                ways = [tuple(each for row in stretch for each in self._apart(*row[::step])) for step in (1, -1)]
                if traffic.entered[ints(stretch)].any():
                    place = traffic.first_come.place
                    ways = [ways[int(place[pair[0]] > place[pair[1]])]] * 2
                choices.append(tuple(ways))
        return None if control.stopped else choices

    def _stretch(self, one: int, two: int) -> list[tuple[int, int]]:
        active = self._traffic.running.active
        rows = self._traffic.layout.shared_with(one, two)
        return rows if active[ints(rows)].all() else [(one, two)]

    def _apart(self, ahead: int, behind: int) -> list[Activity]:
        rules = self._traffic.layout.rules
        rivals = range(rules.first_rival[behind], rules.first_rival[behind + 1])
        found = [(ahead, behind, int(rules.rival_headway[at])) for at in rivals if rules.rival[at] == ahead]
        resource, exempt = (
            rules.resource[ahead],
            rules.exempt[rules.first_exempt[ahead] : rules.first_exempt[ahead + 1]],
        )
        if NONE != resource == rules.resource[behind] and rules.tracks[resource] != QUADRUPLE and behind not in exempt:
            tail, duration, at_exit = separation(rules, ahead, behind)
            found.append((tail, behind, duration))
            found += [(int(rules.exit[ahead]), int(rules.exit[behind]), at_exit)] * (at_exit != NONE)
        return found

    def _waiting(self, connection: int) -> Activity:
        network = self._problem.network
        return (
            int(network.feeder[connection]),
            int(network.departure[connection]),
            int(network.min_transfer[connection]),
        )

    def _times(self, branch: Branch) -> Ints | None:
        """Per node, the earliest times under a branch's activities. None if they form a circle."""
        tail, head, duration = map(ints, np.concatenate([self._fixed, ints(branch.activities).reshape(-1, 3)]).T)
        into, time = NodeArcs.by(head, tail, duration, len(self._floor)), self._floor
        sequence = self._traffic.first_come.sequence
        for _ in range(len(branch.activities) + 2):
            time, before = required_times(self._traffic.running, into, sequence, len(time), time), time
            if np.array_equal(time, before):
                return time
        return None

    def _total(self, time: Ints, ruled_out: tuple[int, ...] | None) -> float:
        """The total delay if every connection but these could be made. With None, only those that the times allow."""
        problem, graph, time = self._problem, self._problem.graph, time[: self._problem.network.event_count]
        if ruled_out is not None:
            need = np.where((graph.connection != NONE) & (graph.need < NEVER), ALWAYS, graph.need)
            graph = graph._replace(need=ints(np.where(np.isin(graph.connection, ruled_out), NEVER, need)))
        return routed(problem, time, graph).total_delay

    def _on_a_connection(self, branch: Branch, time: Ints, bound: float) -> list[Branch]:
        """Hold or rule out a broken connection that the bound relies on. Empty if it relies on none."""
        if self._total(time, None) <= bound + SMALLEST_GAIN:
            return []
        network = self._problem.network
        short = time[network.feeder] + network.min_transfer > time[network.departure]
        broken = [each for each in np.flatnonzero(short).tolist() if each not in branch.ruled_out]
        low, high = 0, len(broken)  # ruling out the first `high` raises the bound, and the first `low` does not
        while high - low > 1:
            middle = (low + high) // 2
            rises = self._total(time, (*branch.ruled_out, *broken[:middle])) > bound + SMALLEST_GAIN
            low, high = (low, middle) if rises else (middle, high)
        chosen = broken[low]
        holding = Branch((*branch.activities, self._waiting(chosen)), (*branch.held, chosen), branch.ruled_out)
        return [branch._replace(ruled_out=(*branch.ruled_out, chosen)), holding]

    def _offer(self, branch: Branch, time: Ints) -> None:
        problem = self._problem
        held = np.isin(np.arange(problem.network.connection_count), branch.held)
        exit = self._traffic.layout.rules.exit
        rank = np.argsort(np.lexsort((np.where(exit == NONE, time, time[exit]), time)))
        plan = evaluate(problem.with_train_order(dispatched(problem, problem.forced, priority=ints(rank))), held)
        if plan.objective < self.plan.objective - SMALLEST_GAIN:
            self.plan = plan
