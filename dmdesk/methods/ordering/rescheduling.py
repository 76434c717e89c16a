"""First rescheduled, first served (FRFS): the order that trains have in a plan made without the track."""

from dataclasses import replace

from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.problem import Problem
from dmdesk.engine.track.ordering import dispatched
from dmdesk.methods.method import Decision, Method
from dmdesk.model.arrays import Flags


def on_clear_track(problem: Problem) -> Problem:
    """The same problem, where no train is in another's way. Blockages stay. Its plans cannot be run."""
    assert problem.traffic
    order = problem.traffic.first_come
    return problem.with_train_order(replace(order, pairs=order.pairs[:0]))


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
