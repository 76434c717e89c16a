"""The controller's own stations, and what must be done there now."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from dmdesk.analysis.folds import is_fold
from dmdesk.analysis.listing import PENDING
from dmdesk.desk import library
from dmdesk.model.clock import clock
from tests.railways import Railway, instance_of

LONG = "Intercity 17:25 to Amsterdam Bijlmer ArenA"


def open_railway(controller):
    """IC 1 is five minutes late. Trains should wait at Baarn and Deventer, and two buses should not."""
    trains = {
        "IC 1": "Almelo 09:50, Baarn 10:03-10:04, Deventer 10:20-10:21, Ede 10:40",
        LONG: "Baarn 10:06, Cuijk 10:16",
        "SPR 4": "Deventer 10:23, Goor 10:33",
        "BUS 6": "Deventer 10:24, Holten 10:50",
        "BUS 7": "Deventer 10:25, Kampen 10:50",
    }
    groups = [("Almelo", end, "09:45", count) for end, count in (("Cuijk", 30), ("Goor", 20), ("Holten", 0.06))]
    groups += [("Almelo", "Kampen", "09:45", 2), *(("Deventer", end, "10:00", 200) for end in ("Holten", "Kampen"))]
    railway = Railway(instance_of(trains, groups)).delayed("IC 1", "Baarn", 5).at("09:55")
    controller.hub.change_library(lambda store: library.add_instance(store, railway.instance, [railway.scenario]))
    controller.settle()
    controller.press("F5")
    return railway


def choose(controller, names):
    controller.click(controller.window.stations.names)
    controller.type(controller.dialog.field, names)
    controller.press("Return")


def test_the_desk_keeps_to_my_stations_until_one_click_shows_all_and_remembers_them(start):
    controller = start(automatic=False)
    open_railway(controller)
    window, plan = controller.window, controller.snapshot.plan
    table = window.decisions.table
    assert (controller.cells(table, "Station"), window.lists.tabText(0)) == (["Baarn", "Deventer"], "Decisions (2)")
    choose(controller, "deventr, paris")
    assert controller.dialog.error.text() == "No station is called 'paris'"
    controller.press("Esc")
    choose(controller, "deventr")
    assert controller.snapshot.plan is plan and controller.snapshot.solved
    assert (controller.cells(table, "Station"), window.lists.tabText(0)) == (["Deventer"], "Decisions (1)")
    assert (controller.figure("trains_held"), window.stations.names.text()) == ("1", "Deventer")
    for key in "UNNP":
        controller.press(key)
        assert table.selected_ids == table.ids
    controller.press("Alt+4")
    assert LONG not in controller.cells(window.trains.table, "Train")
    assert list(window.delays.first_at()) == [controller.snapshot.instance.stations.by_code["Deventer"]]
    controller.click(window.stations.switch_button)
    assert (len(table.ids), controller.figure("trains_held")) == (2, "2")
    controller.press("M")
    controller.quit()

    controller = start(automatic=False)
    assert controller.cells(controller.window.decisions.table, "Station") == ["Deventer"]
    controller.hub.open_scenario(1)
    controller.settle()
    assert not controller.hub.my_stations, "the demo is another instance"
    choose(controller, "boskoop")
    assert (
        controller.snapshot.instance.stations.name.index("Boskoop")
        in controller.window.pictures.diagram.corridor.stations
    )


def test_search_folds_and_export_of_the_full_list(controller, tmp_path):
    open_railway(controller)
    panel, table = controller.window.decisions, controller.window.decisions.table
    assert table.horizontalScrollBar().maximum() == 0
    controller.type(panel.search, "deventer baarn")
    assert len(table.ids) == 2
    controller.type(panel.search, "deventer")
    table.setFocus()
    controller.press("U")
    assert table.selected_ids == table.ids and "hides 1 action" in controller.message
    panel.search.clear()

    controller.show("All decisions")
    (fold,) = filter(is_fold, table.ids)
    controller.press("Ctrl+Shift+E")
    controller.choose_file(tmp_path / "all.csv")
    assert [line.split(",")[4] for line in (tmp_path / "all.csv").read_text().splitlines()[-2:]] == ["BUS 6", "BUS 7"]
    controller.click_row(table, fold)
    assert controller.cells(table, "Passengers") == ["30", "20", "2", "<1", "2"]
    assert PENDING not in controller.cells(table, "Saves")
    for key, count in (("Space", 3), ("Right", 5), ("N", 5), ("Left", 3)):
        controller.press(key)
        assert len(table.ids) == count
    assert table.selected_ids == [fold] and not controller.snapshot.problem.overrides


def test_a_nearly_due_action_is_signalled_until_it_is_seen_and_the_sound_can_be_switched_off(controller, monkeypatch):
    open_railway(controller)
    window, beeps = controller.window, []
    monkeypatch.setattr(QApplication, "beep", lambda: beeps.append(1))

    def at(time):
        controller.hub.edit(lambda desk: desk.set_scenario(desk.current.plan.scenario_at(clock(time))))
        controller.settle()

    while window.alarm.isVisible():
        controller.click(window.alarm)
    at("10:03")
    assert (beeps, window.alarm.text()) == ([1], "▲ 1 action nearly due")
    assert controller.cells(window.decisions.table, "Time left") == ["3 min", "20 min"]
    controller.press("Alt+2")
    assert window.passengers.filter.currentText() == "Still travelling"
    QTest.mouseClick(window.alarm, Qt.MouseButton.LeftButton)
    assert window.decisions.isVisible() and window.decisions.table.selected_ids == window.decisions.table.ids[:1]
    assert not window.alarm.isVisible()
    controller.press("Ctrl+Shift+B")
    at("10:20")
    assert beeps == [1] and window.alarm.isVisible()
