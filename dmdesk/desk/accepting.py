"""Taking the answer of a solve onto the desk."""

from dataclasses import replace

from dmdesk.analysis import words
from dmdesk.analysis.comparison import PlanChanges
from dmdesk.analysis.meetings import meetings
from dmdesk.common.phrases import counted
from dmdesk.desk.shift_notes import on_advice, stamped
from dmdesk.desk.snapshot import Snapshot
from dmdesk.desk.solving import AUTOMATIC, Response
from dmdesk.desk.told_plans import settled
from dmdesk.methods import Solution, Status
from dmdesk.model.my_stations import MyStations
from dmdesk.store import RunRecord, Store, WorkingPlan


def accepted(
    store: Store, before: Snapshot, response: Response, area: MyStations, with_figures: bool
) -> tuple[Snapshot, str]:
    """Store the runs and log the advice. Returns the snapshot to show, and a sentence for the controller."""
    solution = settled(response.solution, before.problem.scenario)
    changes, scenario = PlanChanges(response.request.snapshot.plan, solution.plan), solution.plan.problem.scenario
    after = replace(before.with_told(scenario), plan=solution.plan, solved=True)
    advice = stamped(on_advice(after, area), store.user, scenario.now)
    with store.together():
        store.add_shift_notes(before.scenario_id, advice)
        if scenario.told != before.problem.scenario.told:
            store.update_scenario(before.scenario_id, scenario)
        if response.own:
            _keep(store, before.scenario_id, response.own)
        run = _keep(store, before.scenario_id, solution)
        store.set_working_plan(before.scenario_id, WorkingPlan.of(solution.plan, run.id))
    changed = changes.calls - before.overridden if before.run else frozenset()
    after = replace(after, run=run, changed_calls=changed, notes=before.notes + advice)
    after = replace(after, changed_meetings=changes.reordered if before.run else frozenset())
    if own := response.own if before.problem.overrides else solution:
        after = replace(after, solver_plan=own.plan, solver_proved=own.status == Status.OPTIMAL, solver_outdated=False)
    return after, _outcome(solution, after, changes if before.run else None, with_figures)


def _keep(store: Store, scenario_id: int, solution: Solution) -> RunRecord:
    """Of the automatic runs, only the last with overrides and the last without them stay."""
    earlier = store.runs(scenario_id) if AUTOMATIC in solution.details else []
    run = store.add_run(scenario_id, solution)
    for each in earlier:
        if AUTOMATIC in each.details and bool(each.override_count) == bool(run.override_count):
            store.delete_run(each.id)
    return run


def _outcome(solution: Solution, after: Snapshot, changes: PlanChanges | None, with_figures: bool) -> str:
    """A scenario's first solve has no `changes`."""
    verb = "Stopped" if solution.status == Status.CANCELLED else "Re-solved" if changes else "Solved"
    summary = f"{counted(solution.plan.figures.trains_held, 'train')} to hold"
    if changes:
        summary = changes.summary if with_figures else changes.advice
    elif swaps := sum(each.is_swap for each in meetings(after.plan).values()):
        summary += f", and {counted(swaps, 'change')} to the order of trains"
    outcome = f"{verb}: {summary[0].lower()}{summary[1:]}."
    if with_figures and (cost := after.override_cost) and cost >= words.NEGLIGIBLE:
        outcome += f" Your overrides now cost {words.passenger_delay(cost)}."
    return f"{outcome} {solution.details.get('note', '')}".rstrip()
