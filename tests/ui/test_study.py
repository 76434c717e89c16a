import threading
from dataclasses import replace

import pytest
from PySide6.QtGui import QColor

from dmdesk.desk.library import add_instance
from dmdesk.study.trials import ROWS, Stage
from dmdesk.ui.colours import colours
from tests.studies import BUSY
from tests.ui.controller import until


@pytest.fixture
def view(controller):
    """On a railway small enough for a study to take a moment."""
    controller.hub.change_library(lambda store: add_instance(store, replace(BUSY, name="<b>busy"), ()))
    controller.settle()
    controller.press("Ctrl+6")
    return controller.window.study


@pytest.fixture
def stuck(monkeypatch):
    """The first comparison lasts until it is cancelled."""
    reached, solve_row = threading.Event(), ROWS[Stage.SOLVE]

    def dawdle(problem, design, best, control):
        if not reached.is_set():
            reached.set()
            while not control.cancelled:
                threading.Event().wait(0.005)
        return solve_row(problem, design, best, control)

    monkeypatch.setitem(ROWS, Stage.SOLVE, dawdle)
    return reached


def begin(controller, view, seed="0", replays="0", wait=True):
    controller.click(view.new if view.study else view.first)
    dialog = controller.dialog
    for field, text in ((dialog.scenarios, "3"), (dialog.seed, seed), (dialog.share, "25"), (dialog.replays, replays)):
        controller.type(field, text)
    controller.click(dialog.methods["classical"])
    controller.click(dialog.confirm, wait=wait)


def test_a_study_shows_its_conclusions_tables_and_charts(controller, view):
    begin(controller, view, replays="2")
    sections = view.page.sections
    assert controller.message == "The study of <b>busy is complete."
    assert set(sections) == {"quality", "replay", "max-wait", "ratio", "running-time", "convergence"}
    assert controller.cells(sections["quality"].table, "Of no waiting (%)")[0] == "100.0"
    assert "Under replay" in view.page.conclusions.text()
    for chart in (view.page.bars, view.page.curves):
        image, ink = chart.grab().toImage(), QColor(colours().held).rgb()
        pixels = (image.pixel(x, y) for x in range(0, image.width(), 2) for y in range(0, image.height(), 2))
        assert sum(pixel == ink for pixel in pixels) > 50


def test_adopted_values_are_those_that_the_next_solve_uses(controller, view):
    begin(controller, view)
    best = view.study.findings.best_values["max_wait"]
    controller.click(view.adopt)
    assert f"longest wait {best:g} min" in controller.message
    controller.pick(controller.window.toolbar.methods, "Waiting time rule")
    controller.press("F5")
    assert controller.snapshot.run.parameters["max_wait"] == best != 2


def test_a_cancelled_study_keeps_its_curves_and_resumes(controller, view, stuck):
    begin(controller, view, wait=False)
    until(lambda: stuck.is_set() and view.activity.stage.text() == "Comparing the methods: 0 of 3 scenarios")
    assert not view.new.isEnabled()
    controller.click(view.activity.cancel_button)
    assert "tuned on 3 of 3 and compared on 0 of 3" in view.page.notices.text()
    assert (view.page.curves.isVisible(), view.page.bars.isVisible(), view.activity.isVisible()) == (True, False, False)
    controller.click(view.resume)
    assert (view.study.findings.complete, view.resume.isEnabled()) == (True, False)
    assert "not complete" not in view.page.notices.text()


def test_a_study_cut_off_by_closing_goes_on_after_a_restart(controller, view, stuck, start):
    begin(controller, view, wait=False)
    until(stuck.is_set)
    controller.quit()
    controller = start()
    assert controller.window.docks.lists.isVisible()
    controller.press("Ctrl+6")
    view = controller.window.study
    assert len(view.study.findings.results) == 3
    controller.click(view.resume)
    assert view.study.findings.complete


def test_earlier_studies_can_be_picked_and_deleted(controller, view):
    begin(controller, view, seed="1")
    begin(controller, view, seed="2")
    assert view.study.findings.design.seed == 2
    controller.pick(view.studies, view.studies.itemText(1))
    assert view.study.findings.design.seed == 1
    controller.click(view.delete)
    controller.answer("Delete")
    assert (view.studies.count(), view.study.findings.design.seed) == (1, 2)


def test_a_study_belongs_to_its_instance(controller, view):
    begin(controller, view)
    controller.hub.open_scenario(controller.hub.store.scenarios(1)[0].id)
    controller.settle()
    assert (view.study, view.first.isVisible()) == (None, True)


def test_a_study_exports_as_pdf(controller, view, tmp_path):
    begin(controller, view)
    controller.click(view.export)
    controller.choose_file(tmp_path / "findings.pdf")
    assert (tmp_path / "findings.pdf").read_bytes().startswith(b"%PDF")


def test_a_value_that_is_no_number_is_refused_in_the_dialog(controller, view):
    controller.press("Ctrl+Shift+Y")
    dialog = controller.dialog
    controller.type(next(iter(dialog.values.values())), "1 two 3")
    controller.click(dialog.confirm)
    assert "longest wait, 'two' is not a number" in dialog.error.text()
    controller.answer("Cancel")
    assert view.study is None


def test_the_lists_and_the_inspector_step_aside_and_come_back(controller, view):
    docks = controller.window.docks
    assert not (docks.lists.isVisible() or docks.inspector.isVisible())
    controller.press("Ctrl+1")
    assert docks.lists.isVisible() and docks.inspector.isVisible()
