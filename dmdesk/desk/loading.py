"""Loading a stored scenario or run as a `Snapshot`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dmdesk.desk import stored_plans
from dmdesk.desk.history import Inputs
from dmdesk.desk.snapshot import Snapshot, method_of
from dmdesk.engine.plan import Plan, no_wait
from dmdesk.engine.problem import Problem
from dmdesk.methods import Status
from dmdesk.model.instance import Instance
from dmdesk.store import Run, Store


def current_plan(store: Store, instance: Instance, scenario_id: int) -> Snapshot:
    """The scenario as the controller left it."""
    saved = store.load_scenario(scenario_id)
    run = store.load_run(saved.working.run_id) if saved.working and saved.working.run_id else None
    snapshot = _snapshot(store, scenario_id, saved.plan(instance), run)
    if saved.working:
        unknown = stored_plans.unknown_connections(saved.working.held, snapshot.problem, "The plan that was saved")
        snapshot = replace(snapshot, notices=unknown)
    if run and snapshot.solved and not stored_plans.reproduces(snapshot.plan, run):
        notices = (stored_plans.outdated_notice(run, snapshot.plan), *snapshot.notices)
        snapshot = replace(snapshot, solved=False, notices=notices)
    given = {each.override: each.ready_time for each in snapshot.log}
    ready = {each: time for each in saved.overrides if (time := given.get(each)) is not None}
    return _editable(replace(snapshot, ready_when_given=ready))


def stored_run(store: Store, instance: Instance, run_id: int) -> Snapshot:
    """With the figures and the times that it had."""
    run = store.load_run(run_id)
    scenario = replace(run.scenario, name=store.scenario(run.record.scenario_id).name)
    plan = stored_plans.plan_of(run, Problem(instance, scenario, run.overrides, run.settings))
    snapshot = _snapshot(store, run.record.scenario_id, plan, run)
    idle = stored_plans.no_wait_of(run, snapshot.no_wait)
    return replace(snapshot, stored=True, no_wait=idle, notices=stored_plans.run_notices(run, plan, idle))


def continued(stored: Snapshot) -> Snapshot:
    """A stored run as the current plan."""
    return _editable(replace(stored, stored=False, notices=()))


def _editable(snapshot: Snapshot) -> Snapshot:
    """With today's figures. What a method proved under another model no longer holds."""
    plan, idle = stored_plans.as_of_today(snapshot.plan), stored_plans.as_of_today(snapshot.no_wait)
    own = snapshot.solver_plan and stored_plans.as_of_today(snapshot.solver_plan)
    return replace(
        snapshot,
        plan=plan,
        no_wait=idle,
        solver_plan=own,
        solved=snapshot.solved and plan is snapshot.plan,
        solver_proved=snapshot.solver_proved and own is snapshot.solver_plan,
    )


def runs_under(store: Store, scenario_id: int, inputs: Inputs) -> Iterator[Run]:
    """The runs that were solved for these delays and settings, whatever the overrides. The newest comes first."""
    runs = (store.load_run(record.id) for record in reversed(store.runs(scenario_id)))
    return (run for run in runs if Inputs.of(run).same_situation(inputs))


def _snapshot(store: Store, scenario_id: int, plan: Plan, run: Run | None) -> Snapshot:
    inputs, idle = Inputs.of(plan.problem), no_wait(plan.problem)
    own = _own_run(store, scenario_id, inputs, run)
    if own:
        solver_plan: Plan | None = stored_plans.plan_of(own, idle.problem)
    else:
        solver_plan = None if inputs.overrides else plan
    return Snapshot(
        store.scenario(scenario_id).instance_id,
        scenario_id,
        plan,
        idle,
        solver_plan,
        solver_proved=own is not None and own.record.status == Status.OPTIMAL and Inputs.of(own).same_situation(inputs),
        solver_outdated=own is not None and not Inputs.of(own).same_situation(inputs),
        run=run.record if run else None,
        solved=run is not None
        and Inputs.of(run).same_problem(inputs)
        and np.array_equal(run.held.flags(plan.problem.network), plan.held),
        notes=store.shift_notes(scenario_id),
        # A stored run may be older than an extra train that the log names.
        log=tuple(
            each for each in store.override_log(scenario_id) if max(each.calls) < len(plan.problem.instance.calls)
        ),
    )


def _own_run(store: Store, scenario_id: int, inputs: Inputs, run: Run | None) -> Run | None:
    """The run in which the method of `run` had no override to obey."""
    if run is None or not run.overrides:
        return run
    free = (each for each in runs_under(store, scenario_id, inputs) if not each.overrides)
    return next((each for each in free if method_of(each.record) == method_of(run.record)), None)
