"""Whole jobs at the window, from start to restart."""

import numpy as np
import pytest
from PySide6.QtGui import QColor, QImage

from dmdesk.analysis import words
from dmdesk.analysis.listing import PENDING
from dmdesk.desk.demo.railway import write_demo
from dmdesk.model.settings import Settings
from dmdesk.ui.colours import colours
from tests.ui.screen_check import ScreenCheck
from tests.ui.turns import Turns
from tests.ui.walk import Walk


def pixels(widget):
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
    return np.frombuffer(image.constBits(), np.uint32).copy()


def painted(widget, colour):
    return np.count_nonzero(pixels(widget) == QColor(colour).rgb())


def test_first_start_opens_the_solved_demo_at_its_most_urgent_connection(start, tmp_path):
    (tmp_path / "desk.db").unlink()
    controller = start()
    window = controller.window
    assert controller.snapshot.solved
    assert window.headline.modelled.isVisible()
    assert window.hub.selection.connection == window.decisions.table.ids[0]
    assert " waits " in window.inspector.connection.card.lead.text()
    assert painted(window.pictures.diagram.canvas, colours().held) > 20


def open_solve_toggle_and_restart(start, folder):
    controller = start(automatic=False)
    window = controller.window
    controller.press("Ctrl+O")
    controller.choose_file(folder)
    controller.pick(window.toolbar.scenarios, window.toolbar.scenarios.itemText(1))
    assert window.headline.method.text() == "Not solved yet"
    controller.click(window.toolbar.solve_button)
    solved, drawn = controller.snapshot.plan, pixels(window.pictures.diagram.canvas)
    assert solved.total_delay < controller.snapshot.no_wait.total_delay
    assert painted(window.pictures.diagram.canvas, colours().held) > 20

    controller.click_row(window.decisions.table, window.hub.selection.connection, double=True)
    toggled = controller.snapshot.plan
    assert (toggled.time != solved.time).any()
    assert toggled.total_delay > solved.total_delay
    assert (pixels(window.pictures.diagram.canvas) != drawn).any()
    shown = controller.figure("total_delay"), controller.figure("overrides"), controller.shell.windowTitle()
    controller.quit()

    controller = start()
    assert (controller.figure("total_delay"), controller.figure("overrides"), controller.shell.windowTitle()) == shown
    assert np.array_equal(controller.snapshot.plan.time, toggled.time)
    assert len(controller.hub.store.runs(controller.snapshot.scenario_id)) == 1


def test_newcomer_opens_an_instance_solves_toggles_and_finds_it_all_again(start, tmp_path):
    write_demo(tmp_path / "railway")
    demand = tmp_path / "railway" / "demand.csv"
    demand.write_text("".join(demand.read_text().splitlines(keepends=True)[:-1]))
    settings = tmp_path / "railway" / "settings.csv"  # what sampled futures give in 2 seconds depends on the computer
    settings.write_text(settings.read_text().replace("forecast,typical", "forecast,minimum"))
    open_solve_toggle_and_restart(start, tmp_path / "railway")


def test_the_same_on_the_dutch_network(start, reference_data):
    open_solve_toggle_and_restart(start, reference_data / "cases" / "nl-5")


def test_the_cost_of_a_wait_is_pending_from_a_new_delay_until_its_solve(start):
    controller = start()
    for keys in ("W", "Ctrl+D", "5"):
        controller.press(keys)
    before = controller.snapshot.plan
    controller.press("Return", wait=False)
    shown = []
    controller.hub.changed.connect(lambda: shown.append(controller.figure("overrides")))
    controller.settle()
    assert shown[0] == PENDING and shown[-1] == words.passenger_delay(controller.snapshot.override_cost, signed=True)
    effect = words.passenger_delay(controller.snapshot.plan.total_delay - before.total_delay, signed=True)
    assert f"Passenger delay {effect}" in controller.message


def test_controller_overrules_the_most_urgent_advice_sees_who_pays_and_exports_a_report(start, tmp_path):
    controller = start()
    window, own = controller.window, controller.snapshot.plan
    page = window.inspector.connection
    saving = page.inspection.saving
    controller.click(page.buttons["depart"])
    assert controller.figure("overrides") == words.passenger_delay(saving, signed=True)
    assert "without waiting" in controller.message and "Re-solved" in controller.message

    controller.click(page.who_pays)
    later = (controller.snapshot.plan.delay > own.delay) & (own.problem.groups.passengers > 0)
    assert sorted(window.passengers.table.ids) == np.flatnonzero(later).tolist() != []
    controller.click_row(window.passengers.table, window.passengers.table.ids[0], double=True)
    assert window.views.currentWidget() is window.pictures.journey
    assert window.inspector.group.isVisible()

    controller.click(window.toolbar.export_button)
    controller.choose_file(tmp_path / "report")
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
    assert "report.pdf" in controller.message


@pytest.mark.parametrize(("seed", "routing"), [(1, "planned"), (2, "actual"), (3, "actual")])
def test_on_a_random_walk_every_figure_agrees_with_the_plan_or_is_marked_pending(
    controller, monkeypatch, seed, routing
):
    controller.hub.edit(lambda desk: desk.set_settings(Settings(routing=routing)))
    controller.window.toolbar.methods.setCurrentText("Ratio rule")
    controller.press("Shift+F5")
    look = ScreenCheck(controller)
    with monkeypatch.context() as patch:
        turns = Turns(controller, seed, look, patch)
        walk = Walk(controller, seed, turns.take_some)
        for _ in range(30):
            walk.step()
            look()
        walk.check()
    assert all(look.seen[each] for each in ("veil", "saving", "pending saving", "inspection"))
    assert controller.hub.store.runs(controller.snapshot.scenario_id) or controller.snapshot.log
