"""A run is shown as it was stored. Here another engine is imitated by filing the run under another timetable."""

from dataclasses import replace

import pytest
from pypdf import PdfReader

from dmdesk.desk.compared_plans import plans_to_compare
from dmdesk.desk.desk import Desk
from dmdesk.methods import AlwaysWait, solve
from dmdesk.model.arrays import ints
from dmdesk.model.timetable import Connections
from dmdesk.reports import Report, write_report
from dmdesk.store import Store, WorkingPlan
from tests.railways import junction

LATE = junction().delayed("IC 1", at="B", minutes=4)
QUICKER_CHANGES = {"stations": replace(LATE.instance.stations, min_transfer=LATE.instance.stations.min_transfer // 2)}
OTHER_CONNECTIONS = {"connections": Connections(ints([1]), ints([7]), ints([120]))}


def file_run(store, **changes):
    """Returns the record of a run in which SPR 2 waits until 10:09, on the junction with these changes."""
    with Store.temporary() as earlier:
        earlier.add_instance(LATE.instance, [LATE.scenario])
        solution = solve(LATE.problem, AlwaysWait())
        earlier.set_working_plan(1, WorkingPlan.of(solution.plan, earlier.add_run(1, solution).id))
        return store.runs(store.add_dossier(replace(LATE.instance, **changes), earlier.archive(1)).id)[0]


@pytest.fixture
def desk():
    with Store.temporary() as store:
        yield Desk(store)


def leaves(plan):
    return LATE.departure(plan, "SPR 2", at="B")


def test_nothing_is_said_about_a_run_that_the_engine_reproduces(desk):
    desk.open_run(file_run(desk.store).id)
    assert (leaves(desk.snapshot.plan), desk.snapshot.notices, desk.current.solved) == ("10:09", (), True)


@pytest.mark.parametrize("changes", [QUICKER_CHANGES, OTHER_CONNECTIONS])
def test_a_run_keeps_its_times_and_figures_on_the_desk_in_compare_and_in_reports(desk, changes, tmp_path):
    run = file_run(desk.store, **changes)
    desk.open_run(run.id)
    shown = desk.snapshot
    assert (leaves(shown.plan), shown.plan.figures) == ("10:09", run.figures)
    assert shown.plan.total_delay == run.figures.total_delay
    assert "other times for 1 train" in shown.notices[0]
    report = Report.of(shown, "")
    for suffix in ("xlsx", "pdf"):
        write_report(report, tmp_path / f"run.{suffix}")
    assert "figures and times that were stored" in PdfReader(tmp_path / "run.pdf").pages[0].extract_text()
    desk.open_scenario(run.scenario_id)
    compared = plans_to_compare(desk.store, desk.snapshot)
    [stored] = [each for each in compared if each.name.endswith(f"{AlwaysWait.label}, as stored")]
    assert stored.plan.figures == run.figures


def test_a_run_keeps_the_delay_without_waiting_that_it_was_compared_with(desk):
    run = file_run(desk.store, demand=replace(LATE.instance.demand, passengers=LATE.instance.demand.passengers * 2))
    desk.open_run(run.id)
    assert Report.of(desk.snapshot, "").no_wait.total_delay == run.no_wait_delay == 900
    assert "Today no waiting gives" in desk.snapshot.notices[0]
    assert desk.current.no_wait.total_delay == 1800


def test_a_held_connection_that_is_unknown_is_named(desk):
    run = file_run(desk.store, **OTHER_CONNECTIONS)
    for open_it, number in ((desk.open_scenario, run.scenario_id), (desk.open_run, run.id)):
        open_it(number)
        assert "does not know: IC 1 → SPR 2 at B" in desk.snapshot.notices[-1]


def test_the_current_plan_has_the_times_of_today_and_no_longer_counts_as_solved(desk):
    run = file_run(desk.store, **QUICKER_CHANGES)
    desk.open_scenario(run.scenario_id)
    assert (leaves(desk.snapshot.plan), desk.snapshot.solved) == ("10:08", False)
    assert "Today the same decisions give" in desk.snapshot.notices[0]
    desk.open_run(run.id)
    desk.continue_from_run()
    assert (leaves(desk.snapshot.plan), desk.snapshot.solved, desk.snapshot.notices) == ("10:08", False, ())
