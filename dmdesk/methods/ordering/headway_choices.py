"""The classical model with the order of trains as decisions, for headways that are listed in pairs as LinTim's are.

Each pair has one binary variable that says which of its two activities holds. Most pairs never come close, so a pair
joins the program only once a solution has broken it. The last program's optimum breaks none, and is thus the optimum.
"""

from typing import Any, NamedTuple

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.graph import NEVER
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.problem import Problem
from dmdesk.engine.track.ordering import dispatched
from dmdesk.methods.highs import solve_program
from dmdesk.methods.ordering.rescheduling import on_clear_track
from dmdesk.model.arrays import Floats, Ints, ints, owners
from dmdesk.model.clock import HOUR

MOST_EVENTS = 3000
_LONGEST_WAIT = 2 * HOUR
"""No event is later than the latest one of the start by more than this. It is the big M of the program."""


class ClassicalWeights(NamedTuple):
    """Objective (14), in passenger-seconds."""

    per_second: Floats
    """Per event, for each second that it is late."""
    if_missed: Floats
    """Per connection."""

    def cost(self, plan: Plan) -> float:
        return float(self.per_second @ plan.lateness + self.if_missed @ ~plan.usable)


def has_only_listed_pairs(problem: Problem) -> bool:
    traffic = problem.traffic
    assert traffic
    is_plain = not (len(traffic.layout.rules.use) or len(traffic.running.closed_until) or problem.overrides)
    return is_plain and problem.scenario.now is None and problem.network.event_count <= MOST_EVENTS


def solve_with_choices(problem: Problem, weights: ClassicalWeights, control: TaskControl) -> tuple[Plan, bool]:
    """The best plan by these weights, and whether that is proved."""
    import pulp  # slow to import, and the dispatching rules do without it

    assert problem.traffic
    network, fixed, rules = problem.network, problem.traffic.activities, problem.traffic.layout.rules
    best, low = evaluate(problem.with_train_order(None)), on_clear_track(problem).no_wait_time
    high = network.planned + int(best.lateness.max()) + _LONGEST_WAIT
    program = pulp.LpProblem("order")
    x = [program.add_variable(f"x{e}", int(low[e]), int(high[e])) for e in range(network.event_count)]
    priced = np.flatnonzero((weights.if_missed > 0) & problem.holdable).tolist()
    z = {a: program.add_variable(f"z{a}", cat=pulp.LpBinary) for a in priced}
    program += pulp.LpAffineExpression(
        [*zip(x, weights.per_second, strict=True), *((z[a], weights.if_missed[a]) for a in z)]
    )

    def unless(switch: Any, tail: int, head: int, duration: int) -> Any:
        return x[head] + int(max(high[tail] + duration - low[head], 0)) * switch >= x[tail] + int(duration)

    for activity in zip(fixed.tail, fixed.head, fixed.duration, strict=True):
        program += unless(0, *activity)
    for a in z:
        program += unless(z[a], network.feeder[a], network.departure[a], network.min_transfer[a])
    node, other, after_other = owners(rules.first_rival), rules.rival, rules.rival_headway
    reverse = np.lexsort((node, other))[np.argsort(np.lexsort((other, node)))]
    pairs = np.flatnonzero((node < other) & ~problem.cancelled[node] & ~problem.cancelled[other])
    while (result := solve_program(program, control)).values is not None:
        time = ints(np.rint([each.varValue if each.varValue is not None else low[e] for e, each in enumerate(x)]))
        plan = _plan_like(problem, time, [a for a in z if z[a].varValue < 0.5])
        best = min(best, plan, key=weights.cost)
        too_close = time[node] < time[other] + after_other
        broken = pairs[too_close[pairs] & too_close[reverse[pairs]]]
        if not (len(broken) and result.proved):
            return best, result.proved
        for at in broken.tolist():
            first = program.add_variable(f"g{at}", cat=pulp.LpBinary)
            program += unless(first, other[at], node[at], after_other[at])
            program += unless(1 - first, node[at], other[at], after_other[reverse[at]])
        pairs = np.setdiff1d(pairs, broken)
    return best, False


def _plan_like(problem: Problem, time: Ints, kept: list[int]) -> Plan:
    held = np.isin(np.arange(problem.network.connection_count), kept)
    order = dispatched(problem, problem.forced, priority=ints(np.minimum(time, NEVER - 1)))
    return evaluate(problem.with_train_order(order), held)
