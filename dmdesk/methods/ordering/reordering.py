"""Local search on the order: let a train go before the one that is in its way, and see what that gives."""

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.propagation import Deadlock
from dmdesk.engine.track.order import OrderPreferences, TrainOrder
from dmdesk.engine.track.ordering import dispatched, preferences_of
from dmdesk.methods.bounds import SMALLEST_GAIN
from dmdesk.methods.ordering.rescoring import Rescorer
from dmdesk.model.arrays import Flags, Floats, Ints, ints

_MOST_PASSES = 4
_LEAST_PROMISE = 0.1
"""Two trains are swapped on trial if the one gains at least this share of what the other loses on the spot."""


def improve_order(plan: Plan, control: TaskControl) -> Plan:
    """After each move all other trains go as they come, so a train that has got ahead stays ahead."""
    descent = _Descent(plan)
    for _ in range(_MOST_PASSES):
        before = descent.order
        descent.swap_trains(control)
        descent.withdraw_decisions(control)
        if descent.order is before or control.stopped:
            break
    return evaluate(plan.problem.with_train_order(descent.order), descent.held) if descent.has_moved else plan


class _Descent:
    def __init__(self, plan: Plan) -> None:
        self.problem = problem = plan.problem
        assert problem.traffic
        self.traffic, nodes = problem.traffic, problem.traffic.layout.nodes
        self.held, self.has_moved = problem.obey(plan.held & (plan.wait_needed > 0)), False
        self._train = problem.instance.calls.train[nodes.call]
        self._load: Floats = np.append(problem.planned_flows.on_departure, 0)[problem.network.departure_of[nodes.call]]
        self._gates, self._rescorer = self.traffic.gates(problem.overrides), Rescorer(plan)
        self._holds = self.traffic.holds(problem.timing, self.held)
        self.order: TrainOrder = dispatched(problem, self.held, preferences_of(problem, self.held))
        self._rescorer.take_if_better(self.order.time, -np.inf)

    def swap_trains(self, control: TaskControl) -> None:
        planned = self.traffic.layout.nodes.planned
        for ahead, behind in self._in_the_way().tolist():
            if control.stopped:
                return
            rows, wishes = self.traffic.going_first(behind, ahead), self.order.preferences
            if rows and self.order.place[ahead] < self.order.place[behind]:
                first, second = wishes.gates.T
                contrary = (self._train[first] == self._train[ahead]) & (self._train[second] == self._train[behind])
                contrary &= planned[first] >= planned[ahead]
                self._try(wishes._replace(gates=np.concatenate([wishes.gates[~contrary], ints(rows)])), self.held)

    def withdraw_decisions(self, control: TaskControl) -> None:
        """Try the plan without each of its preferences and holds."""
        for gate in self.order.preferences.gates:
            if control.stopped:
                return
            wishes = self.order.preferences
            self._try(wishes._replace(gates=wishes.gates[(wishes.gates != gate).any(axis=1)]), self.held)
        for connection in np.flatnonzero(self.held & ~self.problem.forced):
            if control.stopped:
                return
            held = self.held.copy()
            held[connection] = False
            self._try(self.order.preferences, held, self.problem.settings.hold_cost)

    def _in_the_way(self) -> Ints:
        """Rows of a node and one that it holds back, the most promising to swap first."""
        order, time = self.order, self.order.time
        (tail, head, duration, ahead, behind), ready = order.separations, order.ready_times(time)
        rows = np.flatnonzero((time[tail] + duration == time[head]) & (time[head] > ready[head]))
        head, duration, ahead, behind = head[rows], duration[rows], ahead[rows], behind[rows]
        gain = (time[head] - ready[head]) * (self._load[behind] + 1)
        cost = np.maximum(ready[behind] + duration - time[ahead], 0) * self._load[ahead]
        best_first = np.argsort(cost - 2 * gain, kind="stable")
        best_first = best_first[(gain >= _LEAST_PROMISE * cost)[best_first]]
        return ints(list(dict.fromkeys(zip(ahead[best_first].tolist(), behind[best_first].tolist(), strict=True))))

    def _try(self, preferences: OrderPreferences, held: Flags, saves: float = 0) -> None:
        holds = self._holds if held is self.held else self.traffic.holds(self.problem.timing, held)
        try:
            order = self.traffic.dispatch(holds, preferences, self._gates, self.problem.forced[held])
        except Deadlock:
            return
        if self._rescorer.take_if_better(order.time, SMALLEST_GAIN - saves):
            self.order, self.held, self._holds, self.has_moved = order, held, holds, True
