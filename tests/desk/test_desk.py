from dataclasses import replace

import numpy as np
import pytest

from dmdesk.common.errors import DeskError
from dmdesk.common.progress import TaskControl
from dmdesk.desk import library
from dmdesk.desk.desk import Desk
from dmdesk.desk.solving import Request, answer
from dmdesk.methods import Exact
from dmdesk.model.clock import clock
from dmdesk.model.override import Choice
from dmdesk.store import Store


@pytest.fixture
def desk(junction):
    """IC 1 is four minutes late, and the solver has SPR 2 wait for it."""
    with Store.temporary() as store:
        desk = Desk(store)
        desk.open_scenario(library.add_instance(store, junction.instance, [junction.delayed("IC 1", "B", 4).scenario]))
        solve(desk)
        yield desk


@pytest.fixture
def connection(junction):
    return junction.call("IC 1", "B"), junction.call("SPR 2", "B")


def solve(desk, automatic=False):
    return desk.accept(answer(Request(desk.snapshot, Exact(), automatic), TaskControl()))


def reopened(desk):
    other = Desk(desk.store)
    other.open_scenario(desk.store.last_scenario())
    return other.snapshot


def later(desk, junction, minutes):
    desk.change_entries(junction.delayed("IC 1", "B", minutes).scenario.delays)


def test_override_costs_what_it_adds_to_the_solvers_own_plan(desk, connection):
    desk.choose(connection, Choice.DEPART)
    assert desk.snapshot.override_cost == reopened(desk).override_cost == 30 * 30 - 40 * 3


def test_a_wait_that_has_grown_stays_marked_through_later_changes_until_the_delay_is_undone(desk, junction, connection):
    desk.wait_until(connection, None)
    assert not desk.snapshot.grown
    later(desk, junction, 9)
    solve(desk)
    desk.choose((junction.call("IC 1", "B"), junction.call("SPR 4", "B")), Choice.DEPART)
    assert desk.snapshot.grown == {desk.snapshot.problem.network.connection_joining(connection)}
    desk.undo()
    desk.undo()
    assert not desk.snapshot.grown


def test_the_effect_of_an_edit_is_stated_again_once_it_has_been_solved(desk, junction):
    before = desk.snapshot.plan.total_delay
    said = desk.change_entries(junction.delayed("IC 1", "B", 29).scenario.delays)
    told = desk.accept(answer(Request(desk.snapshot, Exact()), TaskControl()), said)
    effect = f"Passenger delay +{desk.snapshot.plan.total_delay - before:,.0f} min"
    assert told.endswith(f" late. {effect}. Re-solved: advice changed on 1 connection.") and effect not in said


def test_new_delays_give_the_solver_a_new_plan_of_its_own(desk, junction, connection):
    desk.choose(connection, Choice.WAIT)
    later(desk, junction, 29)
    assert desk.snapshot.override_cost is reopened(desk).override_cost is None
    solve(desk)
    assert desk.snapshot.override_cost == reopened(desk).override_cost == 40 * 28 - 30 * 30


def test_undo_brings_back_the_plan_as_it_was_solved(desk, junction, connection):
    before = desk.snapshot
    desk.toggle(connection)
    later(desk, junction, 29)
    solve(desk)
    after = desk.snapshot
    desk.undo(), desk.undo()
    for snapshot in (desk.snapshot, reopened(desk)):
        assert (snapshot.inputs, snapshot.solved, snapshot.run) == (before.inputs, True, before.run)
        assert np.array_equal(snapshot.plan.time, before.plan.time)
    desk.redo(), desk.redo()
    assert (desk.snapshot.inputs, desk.snapshot.plan.figures) == (after.inputs, after.plan.figures)


def test_undo_does_not_turn_back_the_clock(desk, connection):
    desk.toggle(connection)
    desk.set_scenario(replace(desk.snapshot.problem.scenario, now=clock("10:00")))
    desk.undo()
    assert (desk.snapshot.problem.scenario.now, desk.snapshot.problem.choices) == (clock("10:00"), {})


def test_answer_to_an_older_question_is_dropped(desk, connection):
    response = answer(Request(desk.snapshot, Exact()), TaskControl())
    desk.toggle(connection)
    desk.accept(response)
    assert not desk.snapshot.plan.held.any()
    assert len(desk.store.runs(desk.snapshot.scenario_id)) == 1


def test_automatic_runs_do_not_pile_up_and_those_asked_for_stay(desk, junction):
    first = desk.snapshot.run
    for minutes in (5, 6, 7):
        later(desk, junction, minutes)
        solve(desk, automatic=True)
    assert desk.store.runs(first.scenario_id) == [first, desk.snapshot.run]


def test_older_run_can_be_continued_from_but_not_edited(desk, junction, connection):
    first = desk.snapshot
    later(desk, junction, 29)
    edited = desk.snapshot
    desk.open_run(first.run.id)
    with pytest.raises(DeskError, match="stored run"):
        desk.toggle(connection)
    desk.continue_from_run()
    assert reopened(desk).inputs == first.inputs
    desk.undo()
    assert reopened(desk).inputs == edited.inputs


def test_opening_an_instance_twice_stores_it_once(desk, junction):
    assert library.add_instance(desk.store, junction.instance) == desk.snapshot.scenario_id
    assert len(desk.store.instances()) == 1
