"""The same plan or solution once something else has been told. Nothing is evaluated again."""

from copy import copy
from dataclasses import replace

from dmdesk.analysis.orders import share_prospects
from dmdesk.analysis.telling import Telling, telling_of
from dmdesk.desk.history import TOLD_PARTS
from dmdesk.engine.plan import Plan
from dmdesk.engine.problem import Problem
from dmdesk.methods import Solution
from dmdesk.methods.keeping import agrees, holding_as_told, is_open
from dmdesk.methods.solving import as_told
from dmdesk.model.override import Override
from dmdesk.model.scenario import Scenario


def with_told(problem: Problem, source: Scenario) -> Problem:
    """The same problem, where trains have been told what they have in another scenario."""
    if all(getattr(problem.scenario, name) == getattr(source, name) for name in TOLD_PARTS):
        return problem
    changed = copy(problem)
    changed.scenario = replace(problem.scenario, **{name: getattr(source, name) for name in TOLD_PARTS})
    return changed


def retold(plan: Plan, source: Scenario) -> Plan:
    return _in_problem(plan, with_told(plan.problem, source))


def with_told_limit(plan: Plan, order: Override) -> Plan:
    """Where a hold had no limit of its own, it takes the told one, so that a later delay cannot make it longer."""
    connection = None if order.is_of_order else plan.problem.network.connection_joining(order.calls)
    if connection is None or order.leave_by is None or agrees(plan, order):
        return plan
    if not plan.held[connection] or telling_of(plan, connection) != Telling.TOLD:
        return plan
    return _in_problem(plan, holding_as_told(plan.problem, plan.held, [order])[0])


def settled(solution: Solution, scenario: Scenario) -> Solution:
    """A solution that allows for what was told while it was being solved, and marks what it goes against."""
    told = scenario.told
    if told != solution.plan.problem.scenario.told:
        solution = as_told(replace(solution, plan=retold(solution.plan, scenario)))
    plan = solution.plan
    marked = (
        replace(each, superseded=is_open(plan.problem, each.order) and not agrees(plan, each.order)) for each in told
    )
    return replace(solution, plan=retold(plan, replace(scenario, told=tuple(marked))))


def goes_against_told(plan: Plan) -> bool:
    told = plan.problem.scenario.told
    return any(is_open(plan.problem, each.order) and not agrees(plan, each.order) for each in told)


def _in_problem(plan: Plan, problem: Problem) -> Plan:
    """For a problem that gives the same times. What has been worked out for the plan stays."""
    if problem is plan.problem:
        return plan
    same = copy(plan)
    vars(same).update(problem=problem)
    vars(same).pop("limits", None)
    share_prospects(plan, same)
    return same
