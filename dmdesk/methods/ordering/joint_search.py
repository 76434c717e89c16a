"""Best, where the order is free: search the order and the holds by turns."""

import math
from dataclasses import replace

from dmdesk.common.progress import Progress, TaskControl
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.problem import Problem
from dmdesk.engine.track.ordering import dispatched, first_come_first_served, preferences_of
from dmdesk.methods.best import Search
from dmdesk.methods.bounds import SMALLEST_GAIN
from dmdesk.methods.iterative import Iterative
from dmdesk.methods.method import Decision, Status
from dmdesk.methods.ordering.reordering import improve_order
from dmdesk.methods.ordering.rescheduling import decide_by_frfs, first_rescheduled, on_clear_track, plan_of
from dmdesk.model.arrays import Flags

# Shares of the time.
_FOR_AN_ORDER, _FOR_CLEAR_TRACK, _FOR_HOLDS, _TO_FINISH = 0.25, 0.12, 0.2, 0.04
_BEFORE_SURPRISES = 0.5
_ROUNDS_UNDER_A_WORK_LIMIT = 2
_FEW_EVENTS = 500
"""Up to here `iterative` takes next to no time, and its plan is a further start."""
_MANY_EVENTS = 20_000
"""From here on a further start takes more time than it is worth."""


def decide_jointly(method: Search, problem: Problem, control: TaskControl, start: Flags | None) -> Decision:
    """The order is chosen for the central forecast. The orders to wait then allow for surprises in that order."""
    if not problem.is_uncertain:
        plan = search_jointly(method, problem, control, start)
        return Decision(plan.held, problem=plan.problem)
    control = control.within(method.time_limit if method.work_limit is None else math.inf)
    plan = search_jointly(replace(method, time_limit=_BEFORE_SURPRISES * method.time_limit), problem, control, start)
    rest = replace(method, time_limit=min(method.time_limit, control.seconds_left))
    unbounded = control.reporting_to(lambda progress: control.report(replace(progress, lower_bound=None)))
    decision = rest.decide(plan.problem, unbounded, plan.held)
    ordered = decision.problem or plan.problem
    return replace(decision, status=Status.HEURISTIC, lower_bound=None, objective_bound=None, problem=ordered)


def search_jointly(method: Search, problem: Problem, control: TaskControl, start: Flags | None) -> Plan:
    """The order that the problem has is a start too, and so is first come, first served."""
    timed = method.work_limit is None
    seconds = min(method.time_limit, control.seconds_left) if timed else control.seconds_left
    control = control.within(seconds * (1 - _TO_FINISH))
    best = _Best(evaluate(problem.with_train_order(None)), control)
    events = problem.network.event_count

    def holds_for(ordered: Problem, held: Flags | None, share: float, quiet: bool = False) -> Plan:
        limit = min(share * seconds, control.seconds_left)
        part = control.within(limit, quiet=True) if quiet else control.within(limit).reporting_to(best.hear)
        return plan_of(method.search_holds(ordered, part, held, limit), ordered)

    if start is not None or problem.order_is_chosen:
        best.offer(evaluate(problem, start))
    if best.plan.objective == 0:
        return best.plan
    if events < _MANY_EVENTS:
        assert problem.traffic
        as_planned = dispatched(problem, problem.forced, priority=problem.traffic.layout.nodes.planned)
        best.offer(evaluate(problem.with_train_order(as_planned)))
    best.offer(improve_order(best.plan, control.within(_FOR_AN_ORDER * seconds)))
    if events < _MANY_EVENTS and not control.stopped:
        clear = holds_for(on_clear_track(problem), None, _FOR_CLEAR_TRACK, quiet=True)
        wishes, held = preferences_of(best.plan.problem, best.plan.held), clear.held
        starts = [first_rescheduled(clear), first_come_first_served(clear.problem, held)]
        starts.append(clear.problem.with_train_order(dispatched(clear.problem, held, wishes)))
        plan = min((evaluate(each, held) for each in starts), key=lambda each: each.objective)
        best.offer(improve_order(plan, control.within(_FOR_AN_ORDER * seconds)))
    if events <= _FEW_EVENTS and not control.stopped:
        best.offer(plan_of(decide_by_frfs(Iterative(), problem, control.within(quiet=True), None), problem))

    rounds = 0
    while not control.stopped and (timed or rounds < _ROUNDS_UNDER_A_WORK_LIMIT):
        best.offer(
            holds_for(best.plan.problem, best.plan.held, _FOR_HOLDS if events < _MANY_EVENTS else 1), or_equal=True
        )
        rounds += 1
        if not control.stopped and not best.offer(improve_order(best.plan, control.within(_FOR_AN_ORDER * seconds))):
            if timed and not control.stopped:
                best.offer(holds_for(best.plan.problem, best.plan.held, 1), or_equal=True)
            break
    return best.plan


class _Best:
    """The best plan so far. A bound from the search for holds is true of one order only, so none is passed on."""

    def __init__(self, plan: Plan, control: TaskControl) -> None:
        self.plan, self.control, self._shown = plan, control, plan.objective

    def offer(self, plan: Plan, or_equal: bool = False) -> bool:
        better = plan.objective < self.plan.objective + (SMALLEST_GAIN if or_equal else -SMALLEST_GAIN)
        if better:
            self.plan = plan
            self.hear(Progress("", plan=plan))
        return better

    def hear(self, progress: Progress) -> None:
        if progress.plan and progress.plan.objective < self._shown - SMALLEST_GAIN and not self.control.stopped:
            self._shown = progress.plan.objective
            self.control.report(Progress("Improving the plan", self.control.share_used, progress.plan))
