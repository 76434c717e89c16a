"""IC 1 is four minutes late. Thirty passengers change to SPR 2 at B, which is due to leave at 10:06."""

from dataclasses import replace

import pytest

from dmdesk.analysis.instructions import corrections, demand, message_for
from dmdesk.analysis.selection import Selection
from dmdesk.analysis.telling import Telling
from dmdesk.common.progress import TaskControl
from dmdesk.desk.clock import set_time, tick
from dmdesk.desk.compared_plans import plans_to_compare
from dmdesk.desk.desk import Desk
from dmdesk.desk.handover.files import read_handover, write_handover
from dmdesk.desk.logbook import log_lines
from dmdesk.desk.solving import Request, answer
from dmdesk.desk.telling import tell
from dmdesk.methods import NoWait
from dmdesk.model.clock import clock
from dmdesk.model.my_stations import MyStations
from dmdesk.model.override import Choice
from dmdesk.reports import Report
from dmdesk.store import Action, NoteKind, Store
from tests.desk import test_desk
from tests.desk.test_desk import later, reopened, solve

desk, connection = test_desk.desk, test_desk.connection


def message(snapshot, calls):
    return message_for(snapshot.plan, Selection(snapshot.problem.network.connection_joining(calls)))


def accept(desk, calls, **changes):
    return tell(desk, replace(message(desk.snapshot, calls).order, **changes))


def demands(snapshot):
    return [demand(snapshot.plan, each) for each in corrections(snapshot.plan)]


def kinds(snapshot):
    return [each.kind for each in log_lines(snapshot.instance, snapshot.log, snapshot.notes)]


def test_telling_is_no_override_changes_no_figure_and_needs_no_solve(desk, connection):
    before = desk.snapshot
    assert accept(desk, connection).startswith("Told: SPR 2 to C waits at B for IC 1, until 10:")
    for after in (desk.snapshot, reopened(desk)):
        assert message(after, connection).state == Telling.TOLD
        assert (after.solved, after.problem.overrides, after.override_cost) == (True, (), None)
        assert after.plan.total_delay == before.plan.total_delay
    assert desk.snapshot.revision is before.revision
    assert desk.snapshot.problem.graph is before.problem.graph


def test_telling_is_undone_and_redone(desk, connection):
    accept(desk, connection)
    assert desk.undo() == "Undone: told SPR 2."
    assert message(reopened(desk), connection).state == Telling.TO_TELL
    desk.redo()
    assert message(reopened(desk), connection).state == Telling.TOLD
    assert kinds(desk.snapshot) == [NoteKind.ADVICE, NoteKind.TOLD, NoteKind.UNDO, NoteKind.UNDO]


def test_a_feeder_that_will_miss_the_limit_asks_for_a_new_one(desk, junction, connection):
    accept(desk, connection, leave_by=clock("10:10"))
    later(desk, junction, 9)
    assert junction.departure(desk.snapshot.plan, "SPR 2", "B") == "10:10"
    solve(desk)
    assert demands(desk.snapshot) == ["Tell SPR 2 to wait longer"]
    accept(desk, connection)
    solve(desk)
    assert not demands(desk.snapshot)
    assert desk.snapshot.problem.scenario.told[0].order.leave_by >= clock("10:14")


def test_a_release_stays_through_solves_a_restart_and_the_clock_until_it_is_acknowledged(desk, junction, connection):
    accept(desk, connection, leave_by=clock("10:12"))
    later(desk, junction, 28)
    solve(desk)
    assert demands(desk.snapshot) == demands(reopened(desk)) == ["Tell SPR 2 to go"]
    set_time(desk, clock("10:11"))  # by now, going saves less than a call costs
    solve(desk)
    assert junction.departure(desk.snapshot.plan, "SPR 2", "B") == "10:11"
    assert demands(desk.snapshot) == ["Tell SPR 2 to go"]
    assert accept(desk, connection) == "Told: SPR 2 to C leaves B without waiting for IC 1."
    assert not demands(desk.snapshot)


def test_what_is_told_while_a_solve_runs_is_kept_by_that_solve(desk, connection):
    response = answer(Request(desk.snapshot, NoWait()), TaskControl())
    accept(desk, connection)
    desk.accept(response)
    assert message(desk.snapshot, connection).state == Telling.TOLD


def test_an_override_to_depart_releases_a_train_that_was_told_to_wait(desk, connection):
    accept(desk, connection)
    desk.choose(connection, Choice.DEPART)
    solve(desk)
    assert demands(desk.snapshot) == ["Tell SPR 2 to go"]


@pytest.mark.parametrize(
    ("is_told", "follows_advice", "leaves", "state"),
    [
        (False, False, "10:06", Telling.NOT_CONFIRMED),
        (True, False, "10:09", Telling.DONE),
        (False, True, "10:09", Telling.DONE),
    ],
)
def test_the_clock_carries_out_only_what_was_confirmed(
    desk, junction, connection, is_told, follows_advice, leaves, state
):
    desk.follows_advice = follows_advice
    if is_told:
        accept(desk, connection)
    for now in ("10:05", "10:07", "10:12"):
        tick(desk, clock(now))
        solve(desk)
    for shown in (desk.snapshot, reopened(desk)):
        assert junction.departure(shown.plan, "SPR 2", "B") == leaves
        assert message(shown, connection).state == state
    assert kinds(desk.snapshot) == [NoteKind.ADVICE] + [NoteKind.TOLD] * is_told + [NoteKind.NOT_CONFIRMED] * (
        leaves == "10:06"
    )


def test_going_back_in_time_opens_a_hold_that_nobody_confirmed(desk, connection):
    assert "Nobody confirmed 1 hold" in set_time(desk, clock("10:07"))
    set_time(desk, clock("10:00"))
    solve(desk)
    assert message(desk.snapshot, connection).state == Telling.TO_TELL
    assert not desk.snapshot.problem.scenario.unconfirmed


def test_an_override_keeps_its_cost_once_it_is_carried_out(desk, connection):
    desk.choose(connection, Choice.DEPART)
    cost = desk.snapshot.override_cost
    for now in ("10:07", "10:20"):
        set_time(desk, clock(now))
    assert list(reopened(desk).kept_costs.values()) == [cost]
    assert kinds(desk.snapshot).count(NoteKind.CARRIED_OUT) == 1


def test_advice_for_other_stations_stays_out_of_the_log(desk, junction):
    desk.my_stations = MyStations(("D",))
    desk.open_scenario(desk.store.add_scenario(desk.snapshot.instance_id, desk.snapshot.problem.scenario).id)
    solve(desk)
    assert desk.snapshot.plan.held.any()
    assert not desk.snapshot.notes


def test_a_hand_over_carries_what_was_told_and_the_log_in_railway_time(desk, junction, connection, tmp_path):
    set_time(desk, clock("10:00"))
    accept(desk, connection, leave_by=clock("10:12"))
    set_time(desk, clock("10:02"))
    later(desk, junction, 28)
    solve(desk)
    desk.choose(connection, Choice.DEPART)
    write_handover(desk.store, desk.snapshot.scenario_id, tmp_path / "shift.dmdesk")
    with Store.temporary() as store:
        relief = Desk(store)
        relief.open_scenario(read_handover(store, tmp_path / "shift.dmdesk").id)
        shown = relief.snapshot
    assert demands(shown) == ["Tell SPR 2 to go"]
    assert [(each.railway_time, each.kind) for each in log_lines(shown.instance, shown.log, shown.notes)] == [
        (None, NoteKind.ADVICE),
        (clock("10:00"), NoteKind.TOLD),
        (clock("10:02"), NoteKind.REPORT),
        (clock("10:02"), NoteKind.ADVICE),
        (clock("10:02"), Action.EDIT),
    ]


def test_a_wait_that_has_grown_is_still_marked_after_a_restart_and_a_hand_over(desk, junction, connection, tmp_path):
    desk.wait_until(connection, None)
    desk.give_reason(desk.snapshot.problem.overrides[0], "School class")
    assert not reopened(desk).grown
    later(desk, junction, 9)
    solve(desk)
    assert reopened(desk).grown == desk.snapshot.grown != frozenset()
    write_handover(desk.store, desk.snapshot.scenario_id, tmp_path / "shift.dmdesk")
    with Store.temporary() as store:
        colleague = Desk(store)
        colleague.open_scenario(read_handover(store, tmp_path / "shift.dmdesk").id)
        assert colleague.snapshot.grown == desk.snapshot.grown
    desk.wait_until(connection, clock("10:30"))
    assert not desk.snapshot.grown and not reopened(desk).grown


def test_the_plan_called_no_waiting_holds_no_train_even_if_one_was_told_to_wait(desk, connection):
    def compared():
        desk.accept(answer(Request(desk.snapshot, NoWait()), TaskControl()))
        return {each.name: each.plan for each in plans_to_compare(desk.store, desk.snapshot)}

    accept(desk, connection)
    plans = compared()
    assert plans["Your plan: No waiting, except as told"].figures.trains_held == 1
    assert plans["No waiting"].figures == desk.snapshot.no_wait.figures
    assert desk.snapshot.origin[0].startswith("No waiting, except as told")
    assert dict(Report.of(desk.snapshot, "").facts())["Method"].startswith("No waiting, except as told")
    desk.undo()
    plans = compared()
    assert plans["Your plan: No waiting"].figures == desk.snapshot.no_wait.figures and "No waiting" not in plans
