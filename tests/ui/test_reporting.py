"""A driver calls in, at five in the afternoon."""

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu

from dmdesk.analysis import words
from dmdesk.analysis.entries import KIND_LABELS, EntryKind
from dmdesk.desk import library
from tests.railways import Railway, instance_of

TRAINS = {
    "IC 101": "Almere 02:01, Baarn 02:13-02:14, Delft 02:30",
    "SPR 202": "Ede 02:05, Baarn 02:17-02:18, Cuijk 02:30",
    "IC 171": "Almere 16:40, Baarn 16:53-16:54, Delft 17:10-17:11, Gouda 17:30",
    "SPR 272": "Ede 16:45, Baarn 16:57-16:58, Cuijk 17:12",
    "IC 173": "Almere 16:55, Baarn 17:08-17:09, Delft 17:25",
    "SPR 274": "Ede 17:00, Baarn 17:12-17:13, Cuijk 17:27",
}


@pytest.fixture
def desk(controller):
    groups = [("Almere", "Cuijk", start, count) for start, count in (("02:00", 90), ("16:35", 9), ("16:50", 9))]
    railway = Railway(instance_of(TRAINS, groups)).at("17:00")
    controller.hub.change_library(lambda store: library.add_instance(store, railway.instance, [railway.scenario]))
    controller.settle()
    return controller


def delays(desk):
    return [words.delay(desk.snapshot.instance, each) for each in desk.snapshot.problem.scenario.delays]


def say(desk, text):
    QTest.keyClicks(desk.dialog.focusWidget(), text)


def report(desk, text):
    desk.press("Ctrl+D")
    say(desk, text)
    desk.press("Return")


def right_click(widget, at):
    QTest.mouseClick(widget, Qt.MouseButton.RightButton, pos=at)
    QApplication.sendEvent(widget, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, widget.mapToGlobal(at)))
    return QApplication.activePopupWidget()


def choose(desk, menu: QMenu, text):
    [wanted] = [each for each in menu.actions() if each.text() == text]
    desk.click(menu, menu.actionGeometry(wanted).center())


def test_a_delay_takes_three_actions_and_a_new_figure_replaces_it(desk):
    report(desk, "171 9")
    assert delays(desk) == ["IC 171 reaches Delft 9 min late"]
    desk.press("Ctrl+D")
    say(desk, "almere 16:40 14")
    assert desk.dialog.outcome.text() == "IC 171 reaches Delft 14 min late, in place of 9 min"
    desk.press("Return")
    assert delays(desk) == ["IC 171 reaches Delft 14 min late"]
    desk.press("Ctrl+Z")
    assert delays(desk) == ["IC 171 reaches Delft 9 min late"]


def test_a_train_picked_with_the_arrow_keys_stays_picked_while_the_minutes_are_typed(desk):
    desk.press("Ctrl+D")
    say(desk, "ic to delft")
    desk.press("Down")
    desk.press("Return")
    assert "minutes" in desk.dialog.error.text()
    say(desk, " 9")
    desk.press("Return")
    assert delays(desk) == ["IC 171 reaches Delft 9 min late"]


def test_minutes_alone_are_not_given_to_a_train_that_nobody_named(desk):
    report(desk, "9")
    assert "Type a train" in desk.dialog.error.text() and delays(desk) == []
    desk.press("Down")
    desk.press("Return")
    assert delays(desk) == ["SPR 274 leaves Ede 9 min late"]


def test_the_full_dialog_starts_from_a_running_train_and_the_current_time(desk):
    desk.press("Ctrl+D")
    say(desk, "173")
    desk.answer("Other disruption…")
    dialog = desk.dialog
    assert (dialog.train.currentText(), dialog.call.currentText()) == ("IC 173", "17:08  Baarn")
    dialog.train.setCurrentText("IC 171")
    assert dialog.call.currentText() == "17:10  Delft"
    desk.pick(dialog.kind, KIND_LABELS[EntryKind.SLOW_SECTION])
    assert dialog.start.text() == "17:00"
    desk.answer("Cancel")


def test_the_views_open_at_the_current_time(desk):
    first, last = desk.window.pictures.diagram.period
    assert first < 17 * 3600 < last
    desk.press("Ctrl+3")
    assert desk.window.pictures.station.periods.currentText().startswith("16:00")
    desk.press("Alt+4")
    assert desk.cells(desk.window.trains.table, "Train")[0] == "IC 171"


def test_a_right_click_on_a_passed_stop_in_the_station_view_presets_the_next_one(desk):
    desk.press("Ctrl+3")
    header = desk.window.pictures.station.table.verticalHeader()
    choose(desk, right_click(header.viewport(), QPoint(20, 10)), "Delay IC 171 reaching Delft…")
    say(desk, "9")
    desk.press("Return")
    assert delays(desk) == ["IC 171 reaches Delft 9 min late"]


def test_a_right_click_on_a_cell_offers_its_decision_and_its_feeder(desk):
    desk.press("Ctrl+3")
    table = desk.window.pictures.station.table
    menu = right_click(table.viewport(), table.visualRect(table.model().index(1, 1)).center())
    assert "SPR 274 waits for IC 173" in [each.text() for each in menu.actions()]
    choose(desk, menu, "Delay IC 173 reaching Baarn…")
    say(desk, "6")
    desk.press("Return")
    assert delays(desk) == ["IC 173 reaches Baarn 6 min late"]
