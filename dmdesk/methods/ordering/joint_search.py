"""Best, where the order is free: search the order and the holds by turns."""

import math
import time
from dataclasses import replace

from dmdesk.common.progress import Progress, TaskControl
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.problem import Problem
from dmdesk.engine.track.ordering import dispatched, first_come_first_served, preferences_of
from dmdesk.methods.best import Search
from dmdesk.methods.bounds import SMALLEST_GAIN
from dmdesk.methods.iterative import Iterative
from dmdesk.methods.method import Decision, Status
from dmdesk.methods.ordering.reordering import Reordering, is_large
from dmdesk.methods.ordering.rescheduling import decide_by_frfs, first_rescheduled, on_clear_track, plan_of
from dmdesk.methods.ordering.surprises import FEWEST_FUTURES, surest_order
from dmdesk.model.arrays import Flags

# Shares of the time.
_FOR_AN_ORDER, _FOR_CLEAR_TRACK, _FOR_HOLDS, _TO_FINISH = 0.25, 0.12, 0.1, 0.04
_FOR_A_LARGE_ORDER, _FOR_THE_CENTRAL_FORECAST, _FOR_FUTURES = 0.7, 0.5, 0.15
_ROUNDS_UNDER_A_WORK_LIMIT, _KICKS_UNDER_A_WORK_LIMIT = 2, 20
_EVALUATIONS_TO_BEGIN = 10
"""About what the search for holds takes before its first move."""
_FEW_EVENTS = 500
"""Up to here `iterative` takes next to no time, and its plan is a further start."""


def decide_jointly(method: Search, problem: Problem, control: TaskControl, start: Flags | None) -> Decision:
    """A swap is an order too, so it must earn `hold_cost`. The orders to wait allow for surprises last."""
    control = control.within(method.time_limit if method.work_limit is None else math.inf)
    seconds = control.seconds_left
    central = control.within(_FOR_THE_CENTRAL_FORECAST * seconds) if problem.is_uncertain else control
    search = JointSearch(method, problem, central, problem.settings.hold_cost)
    plan = search.run(start)
    if not problem.is_uncertain:
        return Decision(plan.held, problem=plan.problem)
    futures = control.within(_FOR_FUTURES * seconds)
    if futures.seconds_left > 2 * FEWEST_FUTURES * search.evaluation_seconds:
        plan = surest_order(search.reordering, plan, search.most_delay, method.seed, futures)
    unbounded = control.reporting_to(lambda progress: control.report(replace(progress, lower_bound=None)))
    decision = method.decide(plan.problem, unbounded, plan.held)
    ordered = decision.problem or plan.problem
    return replace(decision, status=Status.HEURISTIC, lower_bound=None, objective_bound=None, problem=ordered)


class JointSearch:
    """For the central forecast. A bound from the search for holds is true of one order only, so none is passed on."""

    def __init__(self, method: Search, problem: Problem, control: TaskControl, swap_cost: float) -> None:
        self._method, self._problem, self._seconds = method, problem, control.seconds_left
        self._control = control.within(self._seconds * (1 - _TO_FINISH))
        as_they_come, began = problem.with_train_order(None), time.thread_time()
        self.plan = evaluate(as_they_come)
        self.evaluation_seconds = time.thread_time() - began
        self.most_delay, self._shown = self.plan.total_delay, self.plan.objective
        """No plan has more delay than first come, first served, however many orders it saves."""
        self.reordering = Reordering(self.plan, swap_cost, method.seed)

    def run(self, start: Flags | None) -> Plan:
        """The order that the problem has is a start too."""
        problem = self._problem
        if start is not None or problem.order_is_chosen:
            self._offer(evaluate(problem, start))
        if self._cost(self.plan) == 0:
            return self.plan
        if not is_large(problem):
            self._try_other_starts()
            self._take_turns()
        elif problem.is_uncertain:  # the orders to wait are searched afterwards
            self._offer(self.reordering.descend(self.plan, self._control))
        else:
            self._offer(self.reordering.descend(self.plan, self._part(_FOR_A_LARGE_ORDER)))
            if self._control.seconds_left > _EVALUATIONS_TO_BEGIN * self.evaluation_seconds:
                self._search_holds(1)
        return self.plan

    def _try_other_starts(self) -> None:
        problem, control = self._problem, self._control
        assert problem.traffic
        as_planned = dispatched(problem, problem.forced, priority=problem.traffic.layout.nodes.planned)
        self._offer(evaluate(problem.with_train_order(as_planned)))
        self._offer(self.reordering.descend(self.plan, self._part(_FOR_AN_ORDER)))
        if not control.stopped:
            clear = self._holds_for(on_clear_track(problem), None, self._part(_FOR_CLEAR_TRACK, quiet=True))
            wishes, held = preferences_of(self.plan.problem, self.plan.held), clear.held
            starts = [first_rescheduled(clear), first_come_first_served(clear.problem, held)]
            starts.append(clear.problem.with_train_order(dispatched(clear.problem, held, wishes)))
            plan = min((evaluate(each, held) for each in starts), key=self._cost)
            self._offer(self.reordering.descend(plan, self._part(_FOR_AN_ORDER)))
        if problem.network.event_count <= _FEW_EVENTS and not control.stopped:
            self._offer(plan_of(decide_by_frfs(Iterative(), problem, control.within(quiet=True), None), problem))

    def _take_turns(self) -> None:
        timed, rounds = self._method.work_limit is None, 0
        while not self._control.stopped and (timed or rounds < _ROUNDS_UNDER_A_WORK_LIMIT):
            before, rounds = self._cost(self.plan), rounds + 1
            self._search_holds(_FOR_HOLDS)
            self._offer(self.reordering.descend(self.plan, self._part(_FOR_AN_ORDER)))
            part = self._part(_FOR_AN_ORDER)
            self._offer(self.reordering.explore(self.plan, part, None if timed else _KICKS_UNDER_A_WORK_LIMIT))
            if self._cost(self.plan) > before - SMALLEST_GAIN and not part.stopped:
                if timed and not self._problem.is_uncertain:
                    self._search_holds(1)
                return

    def _search_holds(self, share: float) -> None:
        if not self._control.stopped:
            part = self._part(share).reporting_to(self._hear)
            self._offer(self._holds_for(self.plan.problem, self.plan.held, part), or_equal=True)

    def _holds_for(self, ordered: Problem, held: Flags | None, part: TaskControl) -> Plan:
        return plan_of(self._method.search_holds(ordered, part, held, part.seconds_left), ordered)

    def _part(self, share: float, quiet: bool = False) -> TaskControl:
        return self._control.within(share * self._seconds, quiet)

    def _cost(self, plan: Plan) -> float:
        order, swap_cost = plan.problem.train_order, self.reordering.swap_cost
        return plan.objective + (swap_cost * len(order.swaps) if order and swap_cost else 0)

    def _offer(self, plan: Plan, or_equal: bool = False) -> None:
        better = self._cost(plan) < self._cost(self.plan) + (SMALLEST_GAIN if or_equal else -SMALLEST_GAIN)
        if better and plan.total_delay <= self.most_delay + SMALLEST_GAIN:
            self.plan = plan
            self._hear(Progress("", plan=plan))

    def _hear(self, progress: Progress) -> None:
        if progress.plan and progress.plan.objective < self._shown - SMALLEST_GAIN and not self._control.stopped:
            self._shown = progress.plan.objective
            self._control.report(Progress("Improving the plan", self._control.share_used, progress.plan))
