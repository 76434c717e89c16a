import time
from dataclasses import dataclass

import numpy as np
import pytest

from dmdesk.common.progress import Progress
from dmdesk.engine.plan import evaluate
from dmdesk.methods import METHODS, Method, Status
from dmdesk.methods.method import Decision
from dmdesk.model.settings import AS_ON_THE_RAILWAY, Settings
from dmdesk.ui.dialogs.parameters import ParametersDialog
from tests.ui.controller import until


@dataclass(frozen=True)
class Patient(Method):
    """Reports that nothing should wait, and then thinks until it is stopped."""

    name, label, summary = "patient", "Patient", "Takes its time."

    def decide(self, problem, control, start):
        plan = evaluate(problem)
        control.report(Progress("Thinking", 0.5, plan, plan.total_delay / 2))
        while not control.cancelled:
            time.sleep(0.005)
        return Decision(plan.held)


@pytest.fixture
def solving(start, monkeypatch):
    monkeypatch.setitem(METHODS, Patient.name, Patient)
    controller = start(automatic=False, method=Patient.name)
    controller.press("F5", wait=False)
    until(lambda: controller.figure("trains_held") == "0")
    return controller


def runs(controller):
    return controller.hub.store.runs(controller.snapshot.scenario_id)


def test_solve_streams_its_plan_and_gap_and_keeps_the_plan_on_cancel(solving):
    activity = solving.window.toolbar.activity
    assert activity.stage.text().startswith("Gap 50.00%, bound ")
    solving.click(activity.cancel_button)
    assert runs(solving)[-1].status == Status.CANCELLED
    assert solving.snapshot.solved and not activity.isVisible()


def test_result_for_a_scenario_that_has_since_changed_is_dropped(solving):
    solving.press("W")
    assert len(runs(solving)) == 1
    assert not solving.snapshot.solved
    assert np.flatnonzero(solving.snapshot.plan.held).tolist() == [solving.hub.selection.connection]


def test_result_for_a_scenario_that_has_been_left_is_dropped(solving):
    left = solving.snapshot.scenario_id
    solving.pick(solving.window.toolbar.scenarios, solving.window.toolbar.scenarios.itemText(1))
    assert len(solving.hub.store.runs(left)) == len(runs(solving)) == 1
    assert solving.snapshot.run.method == "search"


def test_closing_during_a_solve_ends_cleanly_and_keeps_the_last_override(solving, start):
    solving.press("W", wait=False)
    solving.press("F5", wait=False)
    solving.quit()
    controller = start()
    assert len(controller.snapshot.problem.choices) == len(runs(controller)) == 1


def test_parameters_are_kept_for_the_instance_with_the_table_by_category(controller):
    controller.pick(controller.window.toolbar.methods, "Waiting time rule")
    controller.press("Ctrl+M")
    controller.type(controller.dialog.fields["max_wait"].widget, "0")
    controller.answer("Add row")
    table = controller.dialog.fields["limits"].table
    controller.pick(table.cellWidget(0, 1), "SPR")
    controller.type(table.cellWidget(0, 2), "4")
    controller.answer("OK")
    controller.press("F5")
    plan = controller.snapshot.plan
    assert runs(controller)[-1].parameters["limits"] == [["", "SPR", 4.0]]
    assert {plan.problem.instance.trains.category[each] for each in plan.problem.network.train[plan.hold > 0]} == {
        "SPR"
    }


@pytest.mark.parametrize("method", METHODS.values())
def test_untouched_form_gives_back_the_parameters_it_was_shown(qtbot, method):
    chosen = []
    dialog = ParametersDialog(None, method(), ["IC"], chosen.append)
    dialog.accept()
    assert chosen == [method()]


def test_settings_refuse_what_cannot_be_and_then_change_the_figures(controller):
    on_time = controller.figure("passenger_punctuality")
    controller.press("Ctrl+,")
    controller.type(controller.dialog.fields["punctual_within"].widget, "0")
    controller.answer("OK")
    assert "threshold must be above 0" in controller.dialog.error.text()
    controller.type(controller.dialog.fields["punctual_within"].widget, "1")
    controller.answer("OK")
    assert controller.figure("passenger_punctuality") < on_time
    controller.press("Ctrl+Z")
    assert controller.figure("passenger_punctuality") == on_time


def test_compare_sets_every_method_beside_the_controllers_plan(controller):
    compare, connection = controller.window.compare, controller.hub.selection.connection
    controller.press("D")
    controller.press("Ctrl+F5")
    names = controller.cells(compare.figures, "Plan")
    others = [each.label for each in METHODS.values() if each.label != "Best"]
    assert sorted(names) == sorted(["Your plan", "The solver's own plan: Best", *others])
    controller.click_row(compare.figures, next(at for at, name in enumerate(names) if name.endswith("Best")))
    assert connection in compare.differences.ids


def test_one_choice_sets_the_assumptions_of_the_railway_and_the_dialog_fits_a_small_screen(controller):
    controller.press("Ctrl+,")
    dialog = controller.dialog
    assert dialog.preset.currentText() == "As in the paper"
    assert dialog.width() < 1366 and dialog.height() < 600
    dialog.fields["hold_cost"].set(5)
    assert dialog.preset.currentIndex() == -1
    controller.pick(dialog.preset, "As on the railway")
    controller.answer("OK")
    assert controller.snapshot.problem.settings == Settings(**AS_ON_THE_RAILWAY)
