"""Keeping what trains have been told."""

from dmdesk.engine.problem import Problem
from dmdesk.model.override import Override


def runs_in_order(problem: Problem, order: Override) -> bool:
    """Whether a train goes first as this order says, or the two trains no longer share that track."""
    uses = problem.traffic.uses(order) if problem.traffic else None
    return not (uses and problem.train_order) or bool(
        problem.train_order.place[uses[0]] < problem.train_order.place[uses[1]]
    )
