"""First rescheduled, first served (FRFS): the order that trains have in a plan made without the track."""

from dataclasses import replace

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.problem import Problem
from dmdesk.engine.track.ordering import dispatched
from dmdesk.methods.method import Decision, Method
from dmdesk.model.arrays import Flags, ints


def on_clear_track(problem: Problem) -> Problem:
    """The same problem, where no train is in another's way. Its plans cannot be run.

    Blockages stay. So does the past, since passengers are where it has left them, and routing skips it.
    """
    assert problem.traffic
    order, now = problem.traffic.first_come, problem.scenario.now
    running = order.running
    if now is not None:
        so_far = np.minimum(order.time, now) * running.active
        running = running._replace(earliest=ints(np.maximum(running.earliest, so_far)))
    return problem.with_train_order(replace(order, pairs=order.pairs[:0], running=running))


def plan_of(decision: Decision, problem: Problem) -> Plan:
    return evaluate(decision.problem or problem, decision.held)


def first_rescheduled(clear: Plan) -> Problem:
    """The problem of a plan on clear track, with the trains in the order that they have in that plan."""
    problem = clear.problem
    assert problem.train_order
    time = problem.train_order.node_times(clear.time)
    return problem.with_train_order(dispatched(problem, problem.forced, priority=time))


def decide_by_frfs(method: Method, problem: Problem, control: TaskControl, start: Flags | None) -> Decision:
    """Decide the holds on clear track, take the order from that, and decide the holds again for this order."""
    clear = on_clear_track(problem)
    first = method.decide(clear, control.within(control.seconds_left / 2, quiet=True), start)
    ordered = first_rescheduled(plan_of(first, clear))
    second = method.decide(ordered, control, None)
    return replace(second, problem=second.problem or ordered, details={**second.details, "train_order": "FRFS"})
