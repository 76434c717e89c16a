"""First come, first served: the order of trains for a method that decides only holds."""

from dataclasses import replace

from dmdesk.common.progress import TaskControl
from dmdesk.engine.problem import Problem
from dmdesk.engine.track.ordering import first_come_first_served
from dmdesk.methods.method import Decision, Method
from dmdesk.model.arrays import Flags

_MOST_ROUNDS = 12


def decide_as_they_come(method: Method, problem: Problem, control: TaskControl, start: Flags | None) -> Decision:
    """Holds change who comes first, and that changes which holds a rule gives. Both are repeated until they agree."""
    problem = problem.with_train_order(None)
    for _ in range(_MOST_ROUNDS):
        decision = method.decide(problem, control, start)
        decided = decision.problem or problem
        problem = first_come_first_served(decided, decision.held)
        assert problem.train_order and decided.train_order
        if control.stopped or problem.train_order.same_as(decided.train_order):
            break
    return replace(decision, problem=problem, lower_bound=None)
