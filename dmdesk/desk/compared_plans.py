"""The plans that the one on the desk is compared with."""

from collections.abc import Hashable
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.meetings import override_count
from dmdesk.common.errors import InputError
from dmdesk.common.phrases import counted
from dmdesk.common.progress import Progress, TaskControl
from dmdesk.desk.library import method_for
from dmdesk.desk.loading import runs_under
from dmdesk.desk.snapshot import Snapshot, method_of
from dmdesk.desk.stored_plans import StoredPlan, plan_of
from dmdesk.engine.plan import Plan
from dmdesk.methods import METHODS, Exact, Method, NoWait, Status, solve
from dmdesk.store import Store

MOST_PLANS = 16
_EXACT_SECONDS = 10.0
"""Under actual routing `exact` seldom ends before its time limit, and the comparison would wait minutes for it."""
OWN_PLAN = "Your plan"
SOLVERS_PLAN = "The solver's own plan"


class PlanRole(Enum):
    ON_THE_DESK = auto()
    SOLVERS_OWN = auto()
    NO_WAIT = auto()


class ComparedPlan(NamedTuple):
    key: Hashable
    """Its role, or what tells its run from the others. It stays the same when the plan is solved again."""
    name: str
    plan: Plan


def plans_to_compare(store: Store, snapshot: Snapshot) -> list[ComparedPlan]:
    """The plan on the desk, the solver's own, no waiting, and the newest runs with the same inputs.

    A run that is one of the first two is not listed again. It gives that plan the name of its method. The row that
    is called only `No waiting` always has the figures that the headline compares with.
    """
    own = snapshot.yardstick if override_count(snapshot.problem) else None
    roles = {PlanRole.ON_THE_DESK: ("This run" if snapshot.stored else OWN_PLAN, snapshot.plan)}
    roles |= {PlanRole.SOLVERS_OWN: (SOLVERS_PLAN, own)} if own else {}
    listed = {role: ComparedPlan(role, name, plan) for role, (name, plan) in roles.items()}
    others = [ComparedPlan(PlanRole.NO_WAIT, NoWait.label, snapshot.no_wait)]
    seen, desk_method = set(), snapshot.run and method_of(snapshot.run)
    for run in runs_under(store, snapshot.scenario_id, snapshot.inputs):
        method, stopped = method_of(run.record), run.record.status == Status.CANCELLED
        key = (method, len(run.overrides), stopped)
        if key in seen or len(listed) + len(others) == MOST_PLANS:
            continue
        seen.add(key)
        plan = plan_of(run, snapshot.no_wait.problem.with_overrides(run.overrides))
        name = method.label if method == type(method)() else words.method_summary(method)
        name += words.except_as_told(method, plan)
        is_baseline = method == NoWait() and not run.overrides
        role = next((role for role, each in listed.items() if method == desk_method and _same(each.plan, plan)), None)
        if role:
            name += f", {counted(len(run.overrides), 'override')}" * (method == NoWait() and bool(run.overrides))
            listed[role] = listed[role]._replace(name=f"{roles[role][0]}: {name}")
            if is_baseline and _same(plan, snapshot.no_wait):
                others = [each for each in others if each.key != PlanRole.NO_WAIT]
        elif not is_baseline:
            name += f", {counted(len(run.overrides), 'override')}" * bool(run.overrides) + ", stopped" * stopped
            name += f", run of {run.record.created.astimezone():%H:%M:%S}" * any(name == each.name for each in others)
            others.append(ComparedPlan(key, name, plan))
    return [
        each._replace(name=each.name + ", as stored" * isinstance(each.plan, StoredPlan))
        for each in (*listed.values(), *others)
    ]


def _same(plan: Plan, other: Plan) -> bool:
    return set(plan.problem.overrides) == set(other.problem.overrides) and np.array_equal(plan.time, other.time)


def solve_with_every_method(store: Store, snapshot: Snapshot, control: TaskControl) -> list[str]:
    """Store a run without overrides for each method that has none yet. Returns why any method declined."""
    runs = runs_under(store, snapshot.scenario_id, snapshot.inputs)
    solved = [method_of(run.record) for run in runs if not run.overrides and run.record.status != Status.CANCELLED]
    methods = [method_for(store, snapshot.instance_id, name) for name in METHODS]
    if snapshot.problem.graph.actual:
        methods = [_hurried(each) for each in methods]
    methods = [each for each in methods if each not in (NoWait(), *solved)]
    declined = []
    for done, method in enumerate(methods):
        control.report(Progress(f"Solving with {method.label}", done / len(methods)))
        try:
            solution = solve(snapshot.no_wait.problem, method, control.within(quiet=True))
        except InputError as error:
            declined.append(f"{method.label}: {error}")
            continue
        if control.cancelled:
            break
        store.add_run(snapshot.scenario_id, solution)
    return declined


def _hurried(method: Method) -> Method:
    return replace(method, time_limit=min(method.time_limit, _EXACT_SECONDS)) if isinstance(method, Exact) else method
