"""Run a method, and score its decision with the one evaluator."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property

from dmdesk.common.progress import TaskControl
from dmdesk.engine.limits import NO_LIMITS
from dmdesk.engine.native.preparing import compile_missing
from dmdesk.engine.plan import Plan, evaluate, evaluate_like
from dmdesk.engine.problem import Problem
from dmdesk.methods.bounds import INVALID_BOUND_NOTE, check_bound, proves
from dmdesk.methods.keeping import keep_told
from dmdesk.methods.method import Decision, Method, Order, Status
from dmdesk.methods.ordering.deciding import decide_on_the_track
from dmdesk.methods.orders.outlook import Outlook, ordered, stated_limit
from dmdesk.model.arrays import Flags, ints

CENTRAL_ONLY_NOTE = "The plan is optimal for the central forecast. Best also allows for surprises."


@dataclass(frozen=True, eq=False)
class Solution:
    method: Method
    plan: Plan
    status: Status
    lower_bound: float | None
    seconds: float
    details: Mapping[str, float | bool | str]
    saves: Mapping[tuple[int, int], float] | None = None
    """As in `Decision`."""

    @cached_property
    def orders(self) -> tuple[Order, ...]:
        """The orders of the plan, by the time at which each train could leave."""
        plan, saves = self.plan, self.saves or {}
        calls = {each: plan.problem.network.calls_joined(each) for each in ordered(plan).tolist()}
        if all(pair in saves for pair in calls.values()):
            return tuple(Order(each, stated_limit(plan, each), saves[pair]) for each, pair in calls.items())
        return Outlook(plan).orders

    @property
    def gap(self) -> float | None:
        return gap(self.plan.total_delay, self.lower_bound)


def gap(total_delay: float, lower_bound: float | None) -> float | None:
    """How far a plan may be above the optimum, as a share of its total delay."""
    if lower_bound is None:
        return None
    return max(1 - lower_bound / total_delay, 0.0) if total_delay > 0 else 0.0


def solve(
    problem: Problem, method: Method, control: TaskControl | None = None, start: Flags | None = None, spent: float = 0
) -> Solution:
    """Decide which connections to hold. A cancelled method still returns its best plan.

    `start` is the held connections of an earlier plan, in this problem's numbers. Some methods improve on it.
    `spent` is the seconds that building the problem took. They count towards the time limit, up to half of it.
    The plan holds only connections that make a train wait, those with an order in case they break, and those that an
    override forces. What trains have been told is kept, unless a change is worth another call.
    It is called optimal only if the method's lower bound meets the evaluator's objective.
    """
    began = time.perf_counter() - spent
    control = control or TaskControl()
    problem = problem.with_limits(NO_LIMITS)
    planning = problem.without_given_up_changes()
    decision = decide_on_the_track(_after(spent, method), planning, control, start)
    planned = evaluate(decision.problem or planning, decision.held, decision.best)
    status, bound, details = _believed(decision, planned)
    if status == Status.OPTIMAL and problem.is_uncertain:
        status, details = Status.HEURISTIC, {**details, "note": CENTRAL_ONLY_NOTE}
    if _cannot_be_bettered(planned) and not problem.is_uncertain:
        status, bound = Status.OPTIMAL, 0.0
    if status != Status.OPTIMAL and control.cancelled:
        status = Status.CANCELLED
    plan = planned if planning is problem else evaluate_like(problem, planned)
    plan = replace(plan, held=plan.problem.obey(plan.held & plan.usable & ((plan.wait_needed > 0) | decision.in_case)))
    if bound is not None:  # passengers who make a change that was given up can bring the total below the bound
        bound = plan.total_delay if proves(bound, planned.total_delay) else min(bound, plan.total_delay)
    solution = as_told(Solution(method, plan, status, bound, 0.0, details, decision.saves))
    return replace(solution, seconds=time.perf_counter() - began)


def as_told(solution: Solution) -> Solution:
    """The solution with what trains have been told. Its bound still holds, but a worse plan is not the optimum."""
    own = solution.plan
    told = ints([each.order.calls for each in own.problem.scenario.told if not each.order.is_of_order]).reshape(-1, 2)
    network = own.problem.network
    listed = own.listed_in(own.problem.listing(*network.events_joining(*told.T)).network) if len(told) else own
    if (plan := keep_told(listed)) is listed:
        return solution
    status, bound, details = solution.status, solution.lower_bound, dict(solution.details)
    if status == Status.OPTIMAL and plan.objective > own.objective:
        status = Status.HEURISTIC
    if "objective" in details:
        details["objective"] = plan.objective
    bound = None if bound is None else min(bound, plan.total_delay)
    return replace(solution, plan=plan, status=status, lower_bound=bound, details=details, saves=None)


def _after(spent: float, method: Method) -> Method:
    values = method.values()
    limit = values.get("time_limit")
    return method.from_values({**values, "time_limit": max(limit - spent, limit / 2)}) if limit and spent else method


def _cannot_be_bettered(plan: Plan) -> bool:
    """No passenger is delayed, and none could arrive early, which takes a late train to board."""
    return plan.objective == 0 and not (plan.problem.groups.board_late and plan.lateness.any())


def _believed(decision: Decision, plan: Plan) -> tuple[Status, float | None, Mapping[str, float | bool | str]]:
    """The status, the bound on the total delay and the details, as far as the evaluator bears them out."""
    bound, details = decision.lower_bound, decision.details
    objective_bound = bound if decision.objective_bound is None else decision.objective_bound
    claims = [(bound, plan.total_delay), (objective_bound, plan.objective)]
    if not all(claim is None or check_bound(claim, figure) for claim, figure in claims):
        bound, objective_bound, details = None, None, {**details, "note": INVALID_BOUND_NOTE}
    if objective_bound is not None and plan.problem.settings.hold_cost:
        details = {**details, "objective": plan.objective, "objective_bound": min(objective_bound, plan.objective)}
    unproved = decision.status == Status.OPTIMAL and not proves(objective_bound, plan.objective)
    return Status.HEURISTIC if unproved else decision.status, bound, details


@cache
def warm_up() -> None:
    """On a first start, compile the kernels, so that this falls under no time limit."""
    compile_missing()
