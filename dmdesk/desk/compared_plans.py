"""The plans that the one on the desk is compared with."""

from dmdesk.analysis import words
from dmdesk.common.errors import InputError
from dmdesk.common.phrases import counted
from dmdesk.common.progress import Progress, TaskControl
from dmdesk.desk.library import method_for
from dmdesk.desk.loading import runs_under
from dmdesk.desk.snapshot import Snapshot, method_of
from dmdesk.desk.stored_plans import StoredPlan, plan_of
from dmdesk.engine.plan import Plan
from dmdesk.methods import METHODS, NoWait, Status, solve
from dmdesk.store import Store

MOST_PLANS = 16
OWN_PLAN = "Your plan"


def plans_to_compare(store: Store, snapshot: Snapshot) -> dict[str, Plan]:
    """Plans by name: the one on the desk, the solver's own, no waiting, and the newest runs with the same inputs."""
    plans = {"This run" if snapshot.stored else OWN_PLAN: snapshot.plan}
    if snapshot.solver_plan and snapshot.problem.choices:
        plans["The solver's own plan"] = snapshot.solver_plan
    plans[NoWait.label] = snapshot.no_wait
    for run in runs_under(store, snapshot.scenario_id, snapshot.inputs):
        method = method_of(run.record)
        name = method.label if method == type(method)() else words.method_summary(method)
        name += f", {counted(len(run.overrides), 'override')}" * bool(run.overrides)
        name += ", stopped" * (run.record.status == Status.CANCELLED)
        if name not in plans:
            plans[name] = plan_of(run, snapshot.no_wait.problem.with_overrides(run.overrides))
        if len(plans) == MOST_PLANS:
            break
    return {name + ", as stored" * isinstance(plan, StoredPlan): plan for name, plan in plans.items()}


def solve_with_every_method(store: Store, snapshot: Snapshot, control: TaskControl) -> list[str]:
    """Store a run without overrides for each method that has none yet. Returns why any method declined."""
    runs = runs_under(store, snapshot.scenario_id, snapshot.inputs)
    solved = [method_of(run.record) for run in runs if not run.overrides and run.record.status != Status.CANCELLED]
    methods = [method_for(store, snapshot.instance_id, name) for name in METHODS]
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
