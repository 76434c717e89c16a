"""Solving the open scenario: with the overrides, and without them to find what they cost."""

from dataclasses import dataclass, replace

from dmdesk.common.progress import Progress, TaskControl
from dmdesk.desk.snapshot import Snapshot
from dmdesk.desk.told_plans import with_told
from dmdesk.engine.plan import evaluate_like
from dmdesk.methods import Method, Solution, solve

AUTOMATIC = "automatic"
"""The key in a run's details that marks it as an automatic re-solve. The next one replaces it."""


@dataclass(frozen=True, eq=False)
class Request:
    snapshot: Snapshot
    method: Method
    automatic: bool = False


@dataclass(frozen=True, eq=False)
class Response:
    request: Request
    solution: Solution
    own: Solution | None
    """The solver's own plan, where that had to be found as well."""


def answer(request: Request, control: TaskControl) -> Response:
    """Start from the plan on the desk. A cancelled solve still answers, with its best plan.

    Unless it is proved, the solver's own plan is solved again too. Otherwise whatever a longer search finds elsewhere
    would be credited to the overrides.
    """
    snapshot, method = request.snapshot, request.method
    solution, own = solve(snapshot.problem, method, control, snapshot.plan.held), None
    settled = snapshot.solver_proved and snapshot.run is not None and snapshot.run.method == method.name
    if snapshot.problem.overrides and not settled and not control.cancelled:
        control.report(Progress("Costing your overrides", plan=solution.plan))
        start = min(solution.plan, snapshot.solver_plan or solution.plan, key=lambda plan: plan.total_delay)
        overridden = {each.subject for each in snapshot.problem.overrides}
        advised = tuple(each for each in snapshot.problem.scenario.told if each.order.subject not in overridden)
        start = evaluate_like(
            with_told(snapshot.no_wait.problem, replace(snapshot.problem.scenario, told=advised)), start
        )
        own = solve(start.problem, method, control.within(quiet=True), start.held)
        own = None if control.cancelled else _marked(own)
    return Response(request, _marked(solution) if request.automatic else solution, own)


def _marked(solution: Solution) -> Solution:
    return replace(solution, details={**solution.details, AUTOMATIC: True})
