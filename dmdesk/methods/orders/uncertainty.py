"""Best under a forecast that may be wrong: first the central forecast, and then the futures around it."""

from collections.abc import Callable

from dmdesk.common.progress import TaskControl
from dmdesk.engine.problem import Problem
from dmdesk.methods.method import Decision
from dmdesk.methods.orders.hedging import hedge, seconds_needed, with_margins
from dmdesk.methods.search.phases import waits_for_iterative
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
    needed = seconds_needed(problem)
    if needed > control.seconds_left:
        central = search(control.seconds_left)
        return with_margins(central.problem or problem, central.held)
    has_orders = start is not None and bool((start & ~problem.forced).any())
    if problem.scenario.now is None or (problem.network.event_count <= _MOST_EVENTS and not has_orders):
        central = search(min(_CENTRAL_SHARE * control.seconds_left, control.seconds_left - needed, _MOST_SECONDS))
    else:
        central = Decision(problem.forced if start is None else start)
    decided = central.problem or problem
    if waits_for_iterative(problem) and control.seconds_left < needed:
        return with_margins(decided, central.held)
    earlier = None if start is None else decided.network.carry_over(start, problem.network)
    return hedge(decided, central.held, earlier, control, seed, rounds)
