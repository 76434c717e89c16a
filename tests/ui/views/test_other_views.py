from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

from dmdesk.analysis.selection import Selection
from dmdesk.diagrams.map import Delays
from dmdesk.diagrams.palette import LIGHT
from dmdesk.diagrams.picture import Hit, Thing
from dmdesk.diagrams.positions import positions
from dmdesk.engine.plan import ConnectionState
from dmdesk.model.my_stations import MyStations
from dmdesk.model.override import Choice
from dmdesk.model.scenario import Cancellation
from dmdesk.model.tracks import tracks
from dmdesk.ui.views.diagram import DiagramView
from dmdesk.ui.views.journey import JourneyView
from dmdesk.ui.views.map import MapView
from dmdesk.ui.views.station import StationView
from tests.diagrams.railways import codes, late_feeder, main_line, overlapping, plan_of, renamed, texts
from tests.railways import Railway, instance_of

RAILWAY = late_feeder()
CONNECTION = RAILWAY.connection("RE 7", "SPR 2", at="C")
STATION = RAILWAY.instance.stations.by_code
LEFT = Qt.MouseButton.LeftButton
pytestmark = pytest.mark.qt_log_ignore("This plugin does not support")


def test_the_journey_asks_for_a_selection_and_then_tells_and_draws_both_routes(owning, qtbot):
    desk = owning(JourneyView(), renamed(RAILWAY, stations={"X": "<b>x"}))
    assert "Select a group" in desk.view.canvas.message
    desk.select(Selection(group=0))
    QApplication.processEvents()
    told = desk.view.text.toPlainText()
    assert "Take RE 7 from <b>x" in told
    assert told.index("to SPR 4 at 10:36") < told.index("Planned") < told.index("to SPR 2 at 10:06")
    assert {"<b>x", "C", "D", "RE 7 +4", "SPR 4", "SPR 2", "10:46", "10:16"} <= set(texts(desk.picture))
    assert "B" not in texts(desk.picture)
    assert overlapping(desk.picture) == []
    assert desk.pixels(LIGHT.text) > 500
    qtbot.mouseClick(desk.view.copy_button, LEFT)
    assert QApplication.clipboard().text().endswith("Change at C to SPR 4 at 10:36 to D, arriving 10:46.")


def test_holding_the_connection_in_the_journey_gives_the_group_its_route_back(owning):
    desk = owning(JourneyView(), RAILWAY)
    desk.select(Selection(connection=CONNECTION))
    desk.double_click(Hit(Thing.CONNECTION, CONNECTION))
    assert "Arrives at 10:19" in desk.view.text.toPlainText()
    assert "SPR 4" not in texts(desk.picture)


def test_a_stranded_group_keeps_its_planned_route_in_the_picture(owning):
    desk = owning(JourneyView(), RAILWAY.disrupted(Cancellation(RAILWAY.call("RE 9", "Y"), RAILWAY.call("RE 9", "Z"))))
    desk.select(Selection(group=2))
    assert "Stranded" in desk.view.text.toPlainText()
    assert "RE 9 cancelled" in texts(desk.picture)


def test_a_station_cell_shows_its_state_and_toggles_by_mouse_keyboard_and_menu(owning, qtbot):
    desk = owning(StationView(), RAILWAY)
    view, page = desk.view, desk.view.table.viewport()
    index = view.model.index_of(CONNECTION)
    at = view.table.visualRect(index).center()
    assert view.station == STATION["C"]
    assert view.model.cell(index)[1:4] == (ConnectionState.BROKEN, 30, 180)
    assert desk.pixels(LIGHT.broken, page) > 10

    qtbot.mouseClick(page, LEFT, pos=at)
    assert desk.selection == Selection(connection=CONNECTION)
    qtbot.mouseDClick(page, LEFT, pos=at)
    assert desk.plan.problem.choices == {CONNECTION: Choice.WAIT}
    assert desk.pixels(LIGHT.held, page) > 40
    desk.press(Qt.Key.Key_Space)
    assert desk.plan.problem.choices == {CONNECTION: Choice.DEPART}
    desk.pick_from(desk.menu_at(page, at), "Leave to solver")
    assert desk.plan.problem.choices == {}


def test_all_trains_adds_the_connections_that_nobody_uses_and_arrows_walk_them(owning, qtbot):
    desk = owning(StationView(), RAILWAY)
    assert desk.view.model.matrix.connection.size == 1
    desk.select(Selection(connection=CONNECTION))
    qtbot.mouseClick(desk.view.all_trains, LEFT)
    desk.view.table.setFocus()
    desk.press(Qt.Key.Key_Right)
    assert desk.selection == Selection(connection=RAILWAY.connection("RE 7", "IC 1", at="C"))
    assert desk.view.save_options() == {"all_trains": True}


def test_a_long_day_at_a_station_comes_a_period_at_a_time(owning):
    trains = {f"F {hour}": f"A {hour}:00, B {hour}:10" for hour in range(6, 22)}
    trains |= {f"T {hour}": f"B {hour}:15, C {hour}:30" for hour in range(6, 22)}
    railway = Railway(instance_of(trains, [("A", "C", f"{hour}:00", 5) for hour in range(6, 22)]))
    desk = owning(StationView(), railway.delayed("F 17", at="B", minutes=6))
    assert desk.view.periods.currentText() == "16:00 to 20:00, 1 broken"
    desk.press(Qt.Key.Key_BracketLeft)
    assert desk.view.periods.currentText() == "12:00 to 16:00"
    desk.select(Selection(connection=railway.connection("F 6", "T 6", at="B")))
    assert desk.view.periods.currentText() == "04:00 to 08:00"


def test_a_station_without_changes_says_what_to_do(owning):
    desk = owning(StationView(), RAILWAY)
    desk.select(Selection(station=STATION["Z"]))
    assert desk.view.message.isVisible()
    assert "No passengers change trains at Z" in desk.view.message.text()


def test_the_map_colours_delay_and_a_click_on_a_track_chooses_its_corridor(owning, qtbot):
    assert owning(MapView(), main_line()).pixels(LIGHT.late) == 0
    desk = owning(MapView(), RAILWAY)
    assert desk.pixels(LIGHT.late) + desk.pixels(LIGHT.very_late) + desk.pixels(LIGHT.tint(LIGHT.late, 0.6)) > 100
    assert set(STATION) <= set(texts(desk.picture))
    assert overlapping(desk.picture) == []
    [track] = tracks(RAILWAY.instance).along((STATION["A"], STATION["B"]))
    with qtbot.waitSignal(desk.view.corridor_chosen) as chosen:
        desk.click(Hit(Thing.TRACK, track))
    assert codes(RAILWAY, chosen.args[0].stations) == "ABCD"
    assert desk.pixels(LIGHT.tint(LIGHT.selection, 0.35)) > 2000


def test_the_map_offers_the_way_from_the_selected_station_to_another(owning, qtbot):
    desk = owning(MapView(), RAILWAY)
    desk.click(Hit(Thing.STATION, STATION["X"]))
    menu = desk.menu_at(desk.view.canvas.viewport(), desk.point(Hit(Thing.STATION, STATION["A"])))
    with qtbot.waitSignal(desk.view.corridor_chosen) as chosen:
        desk.pick_from(menu, "Show X \N{EN DASH} A")
    assert codes(RAILWAY, chosen.args[0].stations) == "XCBA"


def test_stations_are_added_to_mine_and_taken_out_on_the_map(owning, qtbot):
    desk, picked = owning(MapView(), RAILWAY), []
    page, at = desk.view.canvas.viewport(), desk.point(Hit(Thing.STATION, STATION["A"]))
    desk.view.stations_picked.connect(lambda *change: picked.append(change))
    desk.pick_from(desk.menu_at(page, at), "Add A to my stations")
    desk.view.show_my_stations(MyStations(("A",)))
    desk.pick_from(desk.menu_at(page, at), "Take A out of my stations")
    corners = at - QPoint(12, 12), at + QPoint(12, 12)
    qtbot.mousePress(page, LEFT, Qt.KeyboardModifier.ShiftModifier, corners[0])
    qtbot.mouseMove(page, corners[1])
    qtbot.mouseRelease(page, LEFT, pos=corners[1])
    assert picked == [([STATION["A"]], wanted) for wanted in (True, False, True)]


def test_with_a_clock_the_map_counts_only_the_delay_that_is_still_to_come():
    assert Delays(plan_of(RAILWAY)).on_track.any()
    assert not Delays(plan_of(RAILWAY.at("23:00"))).on_track.any()


def test_the_map_draws_a_selected_route_and_keeps_its_zoom_through_a_toggle(owning):
    desk = owning(MapView(), RAILWAY)
    desk.select(Selection(group=0))
    assert desk.pixels(LIGHT.held) > 200
    whole = desk.view.canvas.frame
    desk.press(Qt.Key.Key_Plus)
    desk.choose(CONNECTION, Choice.WAIT)
    assert desk.view.canvas.frame.scale == pytest.approx(np.multiply(whole.scale, 1.3))


def test_without_coordinates_tracks_keep_their_lengths_and_branches_part():
    instance = main_line().instance
    place, found = positions(instance), tracks(instance)
    drawn = np.hypot(*(place[found.ends[:, 0]] - place[found.ends[:, 1]]).T)
    assert drawn == pytest.approx(found.metres, rel=0.25)
    apart = np.linalg.norm(place[:, None] - place, axis=2)[np.triu_indices(len(place), 1)]
    assert apart.min() > 0.7 * found.metres.min()


def test_a_station_without_coordinates_lies_between_its_neighbours():
    instance = instance_of({"SPR 1": "A 10:00, B 10:10, C 10:20", "SPR 2": "X 10:00, Y 10:10"}, [])
    unknown = np.nan
    lat, lon = np.array([[52, unknown, 52, unknown, unknown], [4, unknown, 5, unknown, unknown]])
    place = positions(replace(instance, stations=replace(instance.stations, lat=lat, lon=lon)))
    assert place[1] == pytest.approx((place[0] + place[2]) / 2)
    assert np.isfinite(place).all()


@pytest.mark.parametrize("kind", [DiagramView, JourneyView, StationView, MapView])
@pytest.mark.parametrize("calls", ["A 10:00, B 10:00", "A 10:00, A 10:05"])
def test_one_train_without_passengers_gets_a_picture_or_a_message(owning, kind, calls):
    desk = owning(kind(), Railway(instance_of({"SPR 1": calls}, [])))
    for selection in (Selection(train=0), Selection(station=0)):
        desk.select(selection)
        if kind is StationView:
            assert desk.view.message.text()
        else:
            assert desk.view.canvas.message or {"A", "B"} <= set(texts(desk.picture))
