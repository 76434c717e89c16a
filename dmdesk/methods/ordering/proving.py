"""Exact, where the order is free: a proof for small cases, and otherwise a bound that holds for every order."""

import math
from dataclasses import replace
from itertools import pairwise, permutations, product

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import Plan
from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import Deadlock
from dmdesk.engine.track.order import TrainOrder
from dmdesk.methods.best import Search
from dmdesk.methods.bounds import SMALLEST_GAIN, proves
from dmdesk.methods.exact import Exact
from dmdesk.methods.method import Decision, Status
from dmdesk.methods.ordering.branching import Branching
from dmdesk.methods.ordering.joint_search import JointSearch
from dmdesk.methods.ordering.rescheduling import on_clear_track, plan_of
from dmdesk.model.arrays import Flags, ints
from dmdesk.model.sections import QUADRUPLE

FOR_THIS_ORDER = "The plan is optimal for this order of trains. The lower bound holds for every order."
BEST_ORDER_FOUND = "The plan has the best order of trains that was found. The lower bound holds for every order."
_MOST_ORDERS = 150
_EVENTS_PER_SECOND = 200
"""The first search gets no more time than this allows, so that a small case soon comes to its proof."""


def prove_jointly(method: Exact, problem: Problem, control: TaskControl, start: Flags | None) -> Decision:
    control = control.within(method.time_limit)
    seconds = min(0.3 * control.seconds_left, max(problem.network.event_count / _EVENTS_PER_SECOND, 0.2))
    plan = JointSearch(Search(), problem, control.within(seconds), swap_cost=0).run(start)
    bound = -math.inf if problem.groups.board_late else 0.0  # a late train may bring passengers early

    def exactly(ordered: Problem, held: Flags | None, share: float) -> Decision:
        limit = share * control.seconds_left
        return replace(method, time_limit=limit).decide(ordered, control.within(limit, quiet=True), held)

    if not (problem.graph.actual or problem.groups.board_late) and not proves(bound, plan.objective):
        branching = Branching(plan)
        branching.run(control.within(control.seconds_left / 2))
        plan, bound = branching.plan, branching.bound
    if not proves(bound, plan.objective) and (orders := _every_order(problem)):
        proved = True
        for done, order in enumerate(orders):
            ordered = problem.with_train_order(order)
            decision = exactly(ordered, None, 1 / (len(orders) - done + 1))
            plan, proved = _better(plan, plan_of(decision, ordered)), proved and decision.status == Status.OPTIMAL
        if proved:
            bound = bound if problem.settings.hold_cost else plan.total_delay
            return Decision(plan.held, Status.OPTIMAL, bound, problem=plan.problem, objective_bound=plan.objective)
    if proves(bound, plan.objective):
        return Decision(plan.held, Status.OPTIMAL, bound, problem=plan.problem)

    if _clear_track_is_a_relaxation(problem):
        bound = max(bound, exactly(on_clear_track(problem), None, 0.4).lower_bound or 0)
    decision = exactly(plan.problem, plan.held, 1)
    plan, for_this_order = _better(plan, plan_of(decision, plan.problem)), decision.status == Status.OPTIMAL
    if proves(bound, plan.objective):
        return Decision(plan.held, Status.OPTIMAL, bound, problem=plan.problem)
    details: dict[str, bool | str] = {
        "optimal_for_this_order": for_this_order,
        "note": FOR_THIS_ORDER if for_this_order else BEST_ORDER_FOUND,
    }
    status = Status.HEURISTIC if for_this_order else decision.status
    return Decision(plan.held, status, bound if math.isfinite(bound) else None, details, plan.problem)


def _better(plan: Plan, other: Plan) -> Plan:
    return other if other.objective < plan.objective - SMALLEST_GAIN else plan


def _clear_track_is_a_relaxation(problem: Problem) -> bool:
    """It is if a hold can do for passengers whatever waiting for the track can."""
    settings = problem.settings
    assert problem.traffic
    is_limited = settings.hold_cost or settings.max_hold is not None or problem.choices
    return not (
        problem.graph.actual or problem.groups.board_late or is_limited or len(problem.traffic.running.closed_until)
    )


def _every_order(problem: Problem) -> list[TrainOrder]:
    """All that can be run, if they are few. Otherwise none."""
    traffic = problem.traffic
    assert traffic
    rules, to_come = traffic.layout.rules, traffic.running.active & ~traffic.entered
    if len(rules.rival) or (rules.tracks == QUADRUPLE).any() or len(traffic.running.closed_until):
        return []
    queues = [uses[to_come[uses]].tolist() for uses in np.split(rules.use, rules.first_use[1:-1])]
    if sum(math.lgamma(len(queue) + 1) for queue in queues) > math.log(_MOST_ORDERS):
        return []
    orders, demanded = [], traffic.gates(problem.overrides)
    for sequences in product(*map(permutations, queues)):
        gates = ints([pair for sequence in sequences for pair in pairwise(sequence)]).reshape(-1, 2)
        holds = traffic.holds(problem.timing, problem.forced)
        try:
            forced = np.ones(len(holds.feeder), np.bool_)
            orders.append(traffic.dispatch(holds, gates=np.concatenate([demanded, gates]), forced=forced))
        except Deadlock:
            continue
    return orders
