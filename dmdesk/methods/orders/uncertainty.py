"""Best under a forecast that may be wrong: first the central forecast, and then the futures around it."""

import time
from collections.abc import Callable

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.common.windows import THREAD_TIME_STEP
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.problem import Problem
from dmdesk.methods.method import Decision
from dmdesk.methods.orders.hedging import Hedging
from dmdesk.methods.orders.margins import with_margins
from dmdesk.methods.orders.need import horizon, open_to_orders
from dmdesk.model.arrays import Flags

_CENTRAL_SHARE = 0.25
"""Of the time. Holds that pay only together are found sooner in one future than in many."""
_MOST_SECONDS = 5
_MOST_EVENTS = 30_000
"""With a clock, the whole day of a larger railway is not searched first. Nor is one that already has orders."""


def allowing_for_surprises(
    problem: Problem,
    search: Callable[[float], Decision],
    start: Flags | None,
    control: TaskControl,
    seed: int,
    rounds: int | None,
) -> Decision:
    """`search` solves the central forecast within some seconds. `rounds` take the place of the control's time limit."""
    began, began_on_the_clock = time.thread_time(), time.perf_counter()
    unordered = evaluate(problem)
    evaluation = time.perf_counter() - began_on_the_clock
    needed = min(time.thread_time() - began + THREAD_TIME_STEP, evaluation) * _evaluations_needed(unordered)
    if needed > control.seconds_left:
        return with_margins(_plan_of(search(control.seconds_left), unordered))
    has_orders = start is not None and bool((start & ~problem.forced).any())
    if problem.scenario.now is None or (problem.network.event_count <= _MOST_EVENTS and not has_orders):
        central = search(min(_CENTRAL_SHARE * control.seconds_left, control.seconds_left - needed, _MOST_SECONDS))
    else:
        central = Decision(start if start is not None and has_orders else unordered.held)
    plan = _plan_of(central, unordered)
    earlier = None if start is None else plan.problem.network.carry_over(start, problem.network)
    hedging = Hedging(plan, earlier, control, seed, evaluation)
    hedging.improve(rounds)
    return hedging.decision(unordered.total_delay)


def _plan_of(decision: Decision, unordered: Plan) -> Plan:
    if decision.held is unordered.held:
        return unordered
    return evaluate(decision.problem or unordered.problem, decision.held)


def _evaluations_needed(unordered: Plan) -> float:
    """About how long the first orders take. That depends on the late groups and broken changes within the horizon."""
    problem, groups = unordered.problem, unordered.problem.groups
    near = (groups.start <= horizon(problem)) & (groups.planned_arrival + groups.give_up >= (problem.scenario.now or 0))
    late = np.count_nonzero(near & (unordered.delay > 0)) / max(len(near), 1)
    broken = np.count_nonzero(open_to_orders(problem) & ~unordered.usable & (problem.planned_flows.on_connection > 0))
    return 8 + 40 * late + broken * (0.1 + broken / 10_000)  # the more orders, the more each one moves
