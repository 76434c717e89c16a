"""The small changes to an order of trains and its holds. After each, all other trains go as they come."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import Deadlock
from dmdesk.engine.track.order import OrderPreferences, TrainOrder
from dmdesk.engine.track.ordering import dispatched, preferences_of
from dmdesk.model.arrays import Flags, Floats, Ints, ints
from dmdesk.model.clock import MINUTE

_URGENT = 30 * MINUTE
_LEAST_PROMISE = 0.1
"""A move is tried if those whom it helps gain at least this share of what others lose on the spot."""
_USUAL_LOSS = 30 * MINUTE
"""What a missed connection is taken to cost each passenger. A hold promises only if that outweighs its cost."""


class Step(IntEnum):
    GO_FIRST = auto()
    DROP_GATE = auto()
    HOLD = auto()
    RELEASE = auto()


class Move(NamedTuple):
    step: Step
    one: int
    other: int
    """Two nodes: the train to go first and the other one, the ends of a gate, or a feeder and a departure."""

    @property
    def is_of_order(self) -> bool:
        return self.step in (Step.GO_FIRST, Step.DROP_GATE)


@dataclass(frozen=True, eq=False)
class Draft:
    """A plan as the dispatcher gives it. Its passengers are not routed."""

    order: TrainOrder
    held: Flags


class Moves:
    def __init__(self, problem: Problem) -> None:
        assert problem.traffic
        self.problem, self._traffic, nodes = problem, problem.traffic, problem.traffic.layout.nodes
        self.train: Ints = problem.traffic.layout.train
        """Per node."""
        self._load: Floats = np.append(problem.planned_flows.on_departure, 0)[problem.network.departure_of[nodes.call]]
        self._gates = self._traffic.gates(problem.overrides)
        self._wanted = np.flatnonzero(problem.holdable & (problem.planned_flows.on_connection > 0))

    def draft_of(self, plan: Plan) -> Draft:
        held = plan.problem.obey(plan.held & plan.usable & (plan.wait_needed > 0))
        order = plan.problem.train_order
        if order is not self._traffic.first_come or held.any():
            order = dispatched(plan.problem, held, preferences_of(plan.problem, held))
        return Draft(order, held)

    def plan_of(self, draft: Draft) -> Plan:
        return evaluate(self.problem.with_train_order(draft.order), draft.held)

    def waiting_departures(self, draft: Draft) -> int:
        network, time, held = self.problem.network, draft.order.time, np.flatnonzero(draft.held)
        departure = network.departure[held]
        return len(set(departure[time[network.feeder[held]] + network.min_transfer[held] == time[departure]].tolist()))

    def promising(self, draft: Draft, back_to_plan: bool, least: float = _LEAST_PROMISE) -> list[Move]:
        """With `back_to_plan`, also those that undo a swap for which no train waits."""
        back = self._back_to_plan(draft) if back_to_plan else ()
        moves = dict.fromkeys([*self._of_the_order(draft, least), *self._of_the_holds(draft, least), *back])
        return self.urgent_first(draft, moves)

    def urgent_first(self, draft: Draft, moves: Iterable[Move]) -> list[Move]:
        """With a clock, what is further ahead can wait for the next solve if time runs out."""
        return sorted(moves, key=lambda each: not self.is_urgent(draft, each))

    def is_urgent(self, draft: Draft, move: Move) -> bool:
        now = self.problem.scenario.now
        return now is not None and bool(draft.order.time[move.other] <= now + _URGENT)

    def every(self, draft: Draft) -> list[Move]:
        return self.promising(draft, True, 0)

    def made(self, draft: Draft, move: Move) -> Draft | None:
        """None if the move changes nothing, comes too late, or would leave trains waiting for each other."""
        wishes, held = draft.order.preferences, draft.held
        if not move.is_of_order:
            held = held.copy()
            held[self.problem.network.connections_between(*ints([[move.one], [move.other]]))] = move.step == Step.HOLD
        elif (changed := self._preferences(draft.order, move)) is None:
            return None
        else:
            wishes = changed
        holds = self._traffic.holds(self.problem.timing, held)
        try:
            return Draft(self._traffic.dispatch(holds, wishes, self._gates, self.problem.forced[held]), held)
        except Deadlock:
            return None

    def _of_the_order(self, draft: Draft, least: float) -> Iterator[Move]:
        """Let a train go before the one in its way, the most promising first. Then drop each gate."""
        order, time = draft.order, draft.order.time
        (tail, head, duration, ahead, behind), ready = order.separations, order.ready_times(time)
        binds = (time[tail] + duration == time[head]) & (time[head] > ready[head])
        rows = np.flatnonzero(binds & ~self._traffic.entered[ahead])
        head, duration, ahead, behind = head[rows], duration[rows], ahead[rows], behind[rows]
        gain = (time[head] - ready[head]) * (self._load[behind] + 1)
        cost = np.maximum(ready[behind] + duration - time[ahead], 0) * self._load[ahead]
        yield from _moves(Step.GO_FIRST, behind, ahead, _best_first(gain, cost, least))
        yield from _moves(Step.DROP_GATE, *order.preferences.gates.T)

    def _back_to_plan(self, draft: Draft) -> Iterator[Move]:
        """For each swap that can still be undone, let the other train go first."""
        first, second = draft.order.swaps.T
        yield from _moves(Step.GO_FIRST, second, first, np.flatnonzero(~self._traffic.entered[first]))

    def _of_the_holds(self, draft: Draft, least: float) -> Iterator[Move]:
        """Hold a broken connection, the most promising first. Then release each hold."""
        problem, network, time, wanted = self.problem, self.problem.network, draft.order.time, self._wanted
        feeder, departure = network.feeder[wanted], network.departure[wanted]
        wait = time[feeder] + network.min_transfer[wanted] - time[departure]
        possible = (wait > 0) & (wait <= problem.timing.longest_hold[wanted]) & ~draft.held[wanted]
        gain = problem.planned_flows.on_connection[wanted] * _USUAL_LOSS
        rows = np.flatnonzero(possible & (gain > problem.settings.hold_cost * MINUTE))
        cost = wait[rows] * self._load[departure[rows]]
        yield from _moves(Step.HOLD, feeder, departure, rows[_best_first(gain[rows] * _LEAST_PROMISE, cost, least)])
        yield from _moves(Step.RELEASE, network.feeder, network.departure, np.flatnonzero(draft.held & ~problem.forced))

    def _preferences(self, order: TrainOrder, move: Move) -> OrderPreferences | None:
        gates, (first, second) = order.preferences.gates, order.preferences.gates.T
        if move.step == Step.DROP_GATE:
            kept = (first != move.one) | (second != move.other)
            return None if kept.all() else order.preferences._replace(gates=gates[kept])
        rows, train, planned = self._traffic.going_first(*move[1:]), self.train, self._traffic.layout.nodes.planned
        if not rows or order.place[move.one] < order.place[move.other]:
            return None
        contrary = (train[first] == train[move.other]) & (train[second] == train[move.one])
        contrary &= planned[first] >= planned[move.other]  # a train that has got ahead stays ahead
        return order.preferences._replace(gates=np.concatenate([gates[~contrary], ints(rows)]))


def _best_first(gain: np.ndarray, cost: np.ndarray, least: float) -> np.ndarray:
    best_first = np.argsort(cost - 2 * gain, kind="stable")
    return best_first[(gain >= least * cost)[best_first]]


def _moves(step: Step, one: Ints, other: Ints, rows: np.ndarray | slice = slice(None)) -> Iterator[Move]:
    return (Move(step, *pair) for pair in zip(one[rows].tolist(), other[rows].tolist(), strict=True))
