"""Keeping what trains have been told. A method decides without it, and its plan is then changed to agree."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dmdesk.engine.graph import NEVER
from dmdesk.engine.limits import OrderLimits
from dmdesk.engine.plan import Plan, evaluate, evaluate_like
from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import Deadlock
from dmdesk.methods.orders.outlook import stated_limit
from dmdesk.model.arrays import Flags
from dmdesk.model.instruction import Instruction
from dmdesk.model.override import Choice, Override

LEAST_WORTH_A_CALL = 20.0
"""In passenger-minutes. It takes the place of a lower cost of an order."""
_ROUNDING = 1e-6


def keep_told(plan: Plan) -> Plan:
    """The plan with all that has been told, except where a change saves more than another call costs.

    The saving is that of the central forecast. It is the same object if it agrees with what was told already.
    """
    told = [each for each in plan.problem.scenario.told if is_open(plan.problem, each.order)]
    disputed = [each for each in told if not agrees(plan, each.order)]
    if not disputed:
        return plan
    cost = max(plan.problem.settings.hold_cost, LEAST_WORTH_A_CALL)

    def worth(calls: Sequence[Instruction]) -> float:
        return cost * sum(not each.superseded for each in calls) + _ROUNDING

    costly = [each for each in disputed if not _changes_no_time(plan, each.order)]
    free = [each for each in disputed if each not in costly]
    best, kept = _with(plan, disputed), costly
    for each in costly:
        others = [other for other in kept if other is not each]
        changed = _with(plan, free + others)
        if best.total_delay - changed.total_delay > worth([each]):
            best, kept = changed, others
    if len(kept) > 1 and best.total_delay - plan.total_delay > worth(kept):  # the changes may pay only together
        return _with(plan, free)
    return best


def is_open(problem: Problem, order: Override) -> bool:
    """Whether a method has a say in it: the train is still there, and no override settles the matter."""
    if any(each.subject == order.subject for each in problem.overrides):
        return False
    if order.is_of_order:
        uses = problem.traffic.uses(order) if problem.traffic else None
        return bool(problem.traffic and uses and problem.traffic.going_first(*uses))
    connection = problem.network.connection_joining(order.calls)
    return connection is not None and bool(problem.holdable[connection])


def agrees(plan: Plan, order: Override) -> bool:
    if order.is_of_order:
        return runs_in_order(plan.problem, order)
    connection = plan.problem.network.connection_joining(order.calls)
    if connection is None or not plan.held[connection]:
        return order.choice == Choice.DEPART
    return order.choice == Choice.WAIT and stated_limit(plan, connection) == order.leave_by


def runs_in_order(problem: Problem, order: Override) -> bool:
    """Whether a train goes first as this order says, or the two trains no longer share that track."""
    uses = problem.traffic.uses(order) if problem.traffic else None
    if not (uses and problem.train_order):
        return True
    return bool(problem.train_order.place[uses[0]] < problem.train_order.place[uses[1]])


def holding_as_told(problem: Problem, held: Flags, orders: Sequence[Override]) -> tuple[Problem, Flags]:
    """The problem with the limits of these orders, and the holds once their trains wait or go as they say."""
    network, held = problem.network, held.copy()
    leave_by = problem.limits.per_connection(network)
    for each in orders:
        if not each.is_of_order and (connection := network.connection_joining(each.calls)) is not None:
            held[connection] = each.choice == Choice.WAIT
            leave_by[connection] = NEVER if each.leave_by is None else each.leave_by
    return problem.with_limits(OrderLimits.of(network, leave_by, held)), problem.obey(held)


def _changes_no_time(plan: Plan, order: Override) -> bool:
    connection = None if order.is_of_order else plan.problem.network.connection_joining(order.calls)
    if connection is None:
        return False
    if order.choice == Choice.DEPART:
        return not plan.wait_needed[connection]
    return bool(plan.usable[connection] and plan.ready[connection] <= (order.leave_by or NEVER))


def _with(plan: Plan, told: Sequence[Instruction]) -> Plan:
    """The method's plan, as far as these orders allow. A hold of its own that they make useless is dropped."""
    if not told:
        return plan
    orders = [each.order for each in told]
    problem, held = holding_as_told(plan.problem, plan.held, orders)
    if all(_changes_no_time(plan, each) for each in orders):
        return replace(plan, problem=problem, held=held)
    changed = evaluate(problem, held)
    if swaps := [each for each in orders if each.is_of_order]:
        changed = _in_order(changed, swaps)
    own = plan.held & ~problem.forced
    for each in problem.scenario.told:
        if (connection := problem.network.connection_joining(each.order.calls)) is not None:
            own[connection] &= not (each in told or agrees(plan, each.order))
    useless = own & (~changed.usable | ((changed.wait_needed == 0) & (plan.wait_needed > 0)))
    return evaluate(changed.problem, changed.held & ~useless) if np.any(useless) else changed


def _in_order(plan: Plan, swaps: Sequence[Override]) -> Plan:
    """The plan as it is, if trains would wait for each other in that order."""
    try:
        ordered = evaluate_like(plan.problem.with_overrides([*plan.problem.overrides, *swaps]), plan)
    except Deadlock:
        return plan
    return evaluate(plan.problem.with_train_order(ordered.problem.train_order), plan.held)
