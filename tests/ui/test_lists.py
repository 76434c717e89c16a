from collections import Counter

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QLabel

from dmdesk.analysis.entries import KIND_LABELS, EntryKind, entries_of, kind_of
from dmdesk.desk import library
from dmdesk.ui.colours import colours
from tests.railways import Railway, instance_of


def test_decisions_sort_search_and_export_as_shown(controller, tmp_path):
    panel = controller.window.decisions
    header = panel.table.horizontalHeader()
    controller.click(header.viewport(), QPoint(header.sectionViewportPosition(4) + 20, 8))
    passengers = [float(each) for each in controller.cells(panel.table, "Passengers")]
    assert passengers == sorted(passengers)
    assert panel.table.selected_ids == [controller.hub.selection.connection]
    controller.press("Ctrl+F")
    controller.type(panel.search, "gouda")
    assert set(controller.cells(panel.table, "Station")) == {"Gouda"}
    assert not controller.snapshot.problem.choices, "typing a name is no order to depart"
    controller.press("Ctrl+Shift+E")
    controller.choose_file(tmp_path / "gouda.csv")
    assert len((tmp_path / "gouda.csv").read_text().splitlines()) == len(panel.table.ids) + 1


def test_inspector_traces_a_held_train_back_to_the_source_delay(controller):
    controller.press("Alt+4")
    table = controller.window.trains.table
    controller.click_row(table, table.ids[controller.cells(table, "State").index("Held")])
    causes = controller.window.inspector.train.causes.text.text()
    assert causes.index("source delay") < causes.index("wait")


@pytest.mark.parametrize(
    ("minutes", "said", "note"),
    [("5", "On your order", "Wait has grown"), ("25", "will miss the limit", "Misses the limit")],
)
def test_typing_replaces_the_suggested_delay_and_a_longer_order_to_wait_is_flagged(controller, minutes, said, note):
    controller.press("W")
    for keys in ("Ctrl+D", *minutes, "Return"):
        controller.press(keys)
    assert f" {minutes} min late" in controller.message
    assert said in controller.message
    controller.press("F5")
    assert note in controller.cells(controller.window.decisions.table, "Note")


def test_a_delay_is_added_by_train_number_alone(controller):
    controller.press("Ctrl+Shift+A")
    for keys in ("Ctrl+B", *"3071"):
        controller.press(keys)
    controller.dialog.train.completer().popup().hide()
    controller.answer("Add")
    assert controller.message.startswith("IC 3071 reaches")


@pytest.mark.parametrize("kind", [each for each in EntryKind if each != EntryKind.COUNT])
def test_each_kind_of_entry_can_be_added_reopened_and_deleted(controller, kind):
    panel, before = controller.window.delays, set(entries_of(controller.snapshot.problem.scenario))
    controller.press("Alt+3")
    controller.press("Ctrl+B")
    controller.pick(controller.dialog.kind, KIND_LABELS[kind])
    controller.dialog.minutes.stepUp()
    controller.answer("Add")
    entries = entries_of(controller.snapshot.problem.scenario)
    [added] = set(entries) - before
    assert kind_of(added) == kind
    controller.click_row(panel.table, entries.index(added), double=True)
    controller.answer("Change")
    assert set(entries_of(controller.snapshot.problem.scenario)) == set(entries)
    controller.press("Del")
    assert added not in entries_of(controller.snapshot.problem.scenario)


def test_unknown_train_is_named_and_the_dialog_stays(controller):
    controller.press("Ctrl+B")
    controller.type(controller.dialog.train.lineEdit(), "TGV")
    controller.answer("Add")
    assert controller.dialog.error.text() == "There is no train called 'TGV'"


def test_pasted_rows_become_delays_and_faulty_ones_change_nothing(controller):
    instance, count = controller.snapshot.instance, len(controller.snapshot.problem.scenario.delays)
    QGuiApplication.clipboard().setText(f"{instance.train_name(1)}\t{instance.station_name(1)}\tarrival\t9\n")
    controller.press("Ctrl+V")
    QGuiApplication.clipboard().setText("TGV\tGouda\tarrival\t9\n")
    controller.press("Ctrl+V")
    assert "row 1" in controller.dialog.text() and "TGV" in controller.dialog.text()
    assert len(controller.snapshot.problem.scenario.delays) == count + 1


def test_random_scenario_is_a_new_one(controller):
    controller.press("Ctrl+R")
    controller.type(controller.dialog.seed, "7")
    controller.answer("Draw")
    assert controller.window.toolbar.scenarios.currentText() == "Random delays, seed 7"
    assert controller.window.toolbar.scenarios.count() == 3


def test_names_that_look_like_markup_stay_text(start):
    controller = start()
    trains = {"<i>IC 1": "A 09:50, <b>x 10:03-10:04, D 10:20", "S&P 2": "E 09:55, <b>x 10:05-10:06, C 10:16"}
    railway = Railway(instance_of(trains, [("A", "C", "09:45", 30)])).delayed("<i>IC 1", at="<b>x", minutes=4)
    controller.hub.change_library(lambda store: library.add_instance(store, railway.instance, [railway.scenario]))
    controller.settle()
    controller.press("D")
    assert controller.window.inspector.connection.title.text().startswith("<b>x, decide by")
    assert "S&&P 2" in controller.window.commands.undo.text()
    for each in controller.shell.findChildren(QLabel):
        assert "<b>x" not in each.toolTip()
        assert each.textFormat() == Qt.TextFormat.PlainText or not ("<b>x" in each.text() or "<i>IC" in each.text())


def test_every_command_has_a_shortcut_of_its_own(controller):
    window = controller.window
    commands = [each for menu in window.menus for each in menu.actions() if not each.isSeparator()]
    assert [each.text() for each in commands if each.shortcut().isEmpty()] == []
    keys = Counter(
        key.toString() for each in commands + window.pictures.diagram.view_actions for key in each.shortcuts()
    )
    assert [key for key, count in keys.items() if count > 1] == []


def test_window_fits_a_small_screen_and_remembers_theme_and_docks(start):
    controller = start()
    assert controller.shell.minimumSizeHint().width() <= 1366 and controller.shell.minimumSizeHint().height() <= 680
    light = colours()
    controller.press("Ctrl+F7")
    controller.press("F9")
    controller.shell.resizeDocks([controller.window.docks.lists], [300], Qt.Orientation.Vertical)
    controller.settle()
    controller.quit()
    controller = start()
    assert colours() != light
    assert not controller.window.library.isVisible()
    assert controller.window.docks.lists.height() == pytest.approx(300, abs=20)
    controller.press("Ctrl+F9")
    assert controller.window.library.isVisible()
