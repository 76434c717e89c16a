import threading

import numpy as np
import pytest

from dmdesk.analysis import words
from dmdesk.analysis.decisions import Decisions
from dmdesk.analysis.listing import PENDING
from dmdesk.desk import snapshot
from dmdesk.model.override import Choice
from dmdesk.model.settings import Settings
from tests.ui.controller import until


def test_every_saving_in_the_list_is_what_toggling_changes(controller):
    panel = controller.window.decisions
    controller.show("All decisions")
    connections = [each for each in panel.table.ids if each >= 0]
    assert len(connections) > 3
    for connection in connections:
        controller.click_row(panel.table, connection)
        before, cost, cell = (
            controller.snapshot.plan,
            panel.pricing.costs[connection],
            controller.cells(panel.table, "Saves")[panel.table.ids.index(connection)],
        )
        assert abs(controller.window.inspector.connection.inspection.saving) == pytest.approx(abs(cost))
        controller.press("Space")
        added = controller.snapshot.plan.total_delay - before.total_delay
        assert added == pytest.approx(cost) and cell == words.passenger_delay(added)
        assert controller.hub.selection.connection in panel.table.ids
        controller.press("Ctrl+Z")


def test_override_changes_its_own_decision_and_no_other(controller):
    connection, before = controller.hub.selection.connection, controller.snapshot.plan
    controller.press("D")
    assert np.flatnonzero(controller.snapshot.plan.held != before.held).tolist() == [connection]
    assert "edited since" in controller.window.headline.method.text()
    assert "optimal" not in controller.window.headline.status.text()
    controller.press("S")
    assert np.array_equal(controller.snapshot.plan.time, before.time)
    assert controller.figure("overrides") == "None"


def test_on_a_large_network_the_list_has_the_new_advice_before_routes_are_traced(controller, monkeypatch):
    monkeypatch.setattr(snapshot, "DRAFT_FROM_GROUPS", 0)
    controller.hub.edit(lambda desk: desk.set_settings(Settings(routing="actual")))
    controller.settle()
    panel, traced = controller.window.decisions, threading.Event()
    controller.hub.worker(reads_plan=True).submit(lambda _: traced.wait(30))
    controller.press("D", wait=False)
    until(lambda: "Override: depart" in controller.cells(panel.table, "Advice"), 20)
    assert set(controller.cells(panel.table, "Passengers")) == {PENDING}
    assert "routes" not in vars(controller.snapshot.plan)
    traced.set()
    controller.settle()
    assert panel.agenda.decisions.passengers.tolist() == Decisions(controller.snapshot.plan).passengers.tolist()


def test_space_in_the_diagram_and_in_the_station_matrix_toggles_too(controller):
    connection = controller.hub.selection.connection
    for view, choice in (("Ctrl+1", Choice.DEPART), ("Ctrl+3", Choice.WAIT)):
        controller.press(view)
        controller.press("Space")
        assert controller.snapshot.problem.choices == {connection: choice}


def test_override_survives_a_solve_and_edited_delays_while_stored_runs_stay(controller):
    store, scenario_id = controller.hub.store, controller.snapshot.scenario_id
    connection, [first] = controller.hub.selection.connection, store.runs(scenario_id)
    controller.press("D")
    controller.press("F5")
    controller.press("Ctrl+D")
    controller.type(controller.dialog.field, "5,5")
    controller.answer("Report")
    controller.press("F5")
    assert 330 in [each.seconds for each in controller.snapshot.problem.scenario.delays]
    assert controller.snapshot.problem.choices == {connection: Choice.DEPART}
    assert not controller.snapshot.plan.usable[connection]
    assert store.run(first.id) == first
    controller.click_in_library("run", first.id)
    assert controller.snapshot.plan.figures == first.figures
    assert controller.window.stored_run.isVisible()


def test_log_has_the_user_the_reason_and_the_undo(controller):
    controller.press("D")
    controller.type(controller.window.inspector.connection.reason, "<b>crew change")
    controller.press("Return")
    controller.press("Alt+5")
    controller.press("Ctrl+Z")
    controller.press("Ctrl+Y")
    table = controller.window.log.table
    assert controller.cells(table, "Entry")[:4] == [
        "Override, by redo",
        "Override, by undo",
        "Reason given",
        "Override",
    ]
    assert ["without waiting" in each for each in controller.cells(table, "What")[:4]] == [True, False, True, True]
    assert controller.cells(table, "Reason")[:4] == ["<b>crew change", "", "<b>crew change", ""]
    assert set(controller.cells(table, "User")) == {controller.hub.store.user}


def test_solve_marks_the_advice_that_it_changed(controller):
    controller.pick(controller.window.toolbar.methods, "No waiting")
    waited = controller.cells(controller.window.decisions.table, "Advice").count("Wait")
    controller.press("F5")
    controller.show("Changed")
    assert controller.cells(controller.window.decisions.table, "Note").count("Changed") >= waited > 0
    assert "advice changed" in controller.message


def test_automatic_re_solve_can_be_switched_off_and_on(start):
    controller = start()
    controller.press("D")
    assert controller.snapshot.solved
    controller.click(controller.window.toolbar.automatic)
    controller.press("W")
    assert not controller.snapshot.solved
    controller.click(controller.window.toolbar.automatic)
    assert controller.snapshot.solved


def test_override_file_goes_out_and_comes_back_by_drag_and_drop(controller, tmp_path):
    controller.press("D")
    choices = controller.snapshot.problem.choices
    controller.press("Ctrl+Shift+R")
    controller.choose_file(tmp_path / "orders.csv")
    controller.press("Ctrl+Shift+S")
    assert not controller.snapshot.problem.choices
    controller.drop(tmp_path / "orders.csv")
    assert controller.snapshot.problem.choices == choices
