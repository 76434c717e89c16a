import json
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QHelpEvent, QPalette, QWheelEvent
from PySide6.QtWidgets import QApplication, QToolTip

from dmdesk.analysis.selection import Selection
from dmdesk.diagrams.palette import DARK, LIGHT
from dmdesk.diagrams.picture import Hit, Thing
from dmdesk.engine.plan import ConnectionState
from dmdesk.model.clock import clock
from dmdesk.model.override import Choice
from dmdesk.model.scenario import Cancellation, ExtraTime, SkippedStop
from dmdesk.model.timetable import EventKind
from dmdesk.ui.views.chooser import CorridorDialog
from dmdesk.ui.views.diagram import DiagramView
from tests.diagrams.railways import (
    between,
    busy_line,
    codes,
    late_feeder,
    main_line,
    overlapping,
    plan_of,
    renamed,
    texts,
)

RAILWAY = late_feeder()
CONNECTION = Hit(Thing.CONNECTION, RAILWAY.connection("RE 7", "SPR 2", at="C"))
RUN_TO_C = Hit(Thing.EVENT, RAILWAY.instance.network.arrival_of[RAILWAY.call("SPR 2", "C")])
LEFT = Qt.MouseButton.LeftButton
pytestmark = pytest.mark.qt_log_ignore("This plugin does not support")


@pytest.fixture
def desk(owning):
    desk = owning(DiagramView(), RAILWAY)
    desk.view.show_corridor(between(RAILWAY, "A", "D"))
    return desk


def length(period):
    return period[1] - period[0]


def test_without_a_plan_it_says_what_to_do(owning):
    desk = owning(DiagramView(), None)
    for key in (Qt.Key.Key_Space, Qt.Key.Key_Plus, Qt.Key.Key_0, Qt.Key.Key_C, Qt.Key.Key_Left):
        desk.press(key)
    assert "Open an instance" in desk.view.canvas.message
    assert desk.pixels(LIGHT.muted, desk.view.canvas) > 20


def test_a_double_click_holds_the_train_and_the_view_stays_where_it_is(desk):
    before = desk.view.canvas.frame
    assert desk.pixels(LIGHT.broken, near=desk.point(CONNECTION)) > 10
    assert desk.pixels(LIGHT.held) == 0
    desk.double_click(CONNECTION)
    assert desk.selection == Selection(connection=CONNECTION.id)
    assert RAILWAY.departure(desk.plan, "SPR 2", at="C") == "10:09"
    assert desk.pixels(LIGHT.held, near=desk.point(CONNECTION)) > 40
    assert desk.pixels(LIGHT.broken) == 0
    assert "SPR 2 +3" in texts(desk.picture)
    assert desk.view.canvas.frame == before


def test_space_toggles_the_selected_connection_and_its_menu_leaves_it_to_the_solver(desk):
    desk.click(CONNECTION)
    desk.press(Qt.Key.Key_Space)
    assert desk.plan.problem.choices == {CONNECTION.id: Choice.WAIT}
    desk.pick_from(desk.menu_at(desk.view.canvas.viewport(), desk.point(CONNECTION)), "Leave to solver")
    assert desk.plan.problem.choices == {}


def test_selecting_a_train_fades_the_others_and_a_click_on_nothing_brings_them_back(owning):
    desk = owning(DiagramView(), busy_line())
    desk.select(Selection(train=1))
    desk.select(Selection())
    vivid = desk.pixels(LIGHT.very_late)
    desk.select(Selection(train=1))
    assert desk.pixels(LIGHT.very_late) < vivid / 10
    assert desk.pixels(LIGHT.text) > 100
    desk.qtbot.mouseClick(desk.view.canvas.viewport(), LEFT, pos=QPoint(2, 2))
    assert not desk.selection
    assert desk.pixels(LIGHT.very_late) == vivid > 100


def test_a_selection_made_elsewhere_moves_to_its_corridor_and_time_once_the_view_is_seen(desk):
    moves = []
    desk.view.corridor_changed.connect(moves.append)
    desk.view.hide()
    desk.select(Selection(train=RAILWAY.instance.trains.by_name["RE 9"]))
    assert moves == []
    assert codes(RAILWAY, desk.view.corridor.stations) == "YZ"
    desk.view.show()
    assert moves == [desk.view.corridor]
    assert desk.view.period[0] < clock("13:00") < clock("13:20") < desk.view.period[1]


def test_another_corridor_opens_at_the_same_time(owning):
    railway = busy_line()
    desk = owning(DiagramView(), railway)
    desk.select(Selection(train=50))
    desk.select(Selection())
    before = desk.view.period
    desk.view.show_corridor(between(railway, "B", "E"))
    assert sum(desk.view.period) == pytest.approx(sum(before), abs=2)


def test_a_click_on_a_train_that_is_mostly_elsewhere_does_not_move_the_view(desk):
    before = desk.view.canvas.frame
    desk.click(Hit(Thing.EVENT, RAILWAY.instance.network.departure_of[RAILWAY.call("RE 7", "C")]))
    assert desk.selection == Selection(train=RAILWAY.instance.trains.by_name["RE 7"])
    assert desk.view.canvas.frame == before


def test_a_right_click_on_a_train_asks_for_a_delay(desk, qtbot):
    with qtbot.waitSignal(desk.view.delay_requested) as asked:
        desk.pick_from(desk.menu_at(desk.view.canvas.viewport(), desk.point(RUN_TO_C)), "Delay SPR 2 reaching C…")
    assert asked.args == [RAILWAY.instance.network.event(RAILWAY.call("SPR 2", "C"), EventKind.ARRIVAL)]


@pytest.mark.parametrize(
    ("path", "disruption"),
    [
        (["Skip the stop at B"], SkippedStop(RAILWAY.call("SPR 2", "B"))),
        (["Cancel SPR 2", "From B on"], Cancellation(RAILWAY.call("SPR 2", "B"), RAILWAY.call("SPR 2", "D"))),
        (["Extra running time to C", "5 min"], ExtraTime(RAILWAY.call("SPR 2", "C"), EventKind.ARRIVAL, 300)),
    ],
)
def test_a_right_click_on_a_train_asks_for_a_disruption(desk, qtbot, path, disruption):
    with qtbot.waitSignal(desk.view.disruption_requested) as asked:
        desk.pick_from(desk.menu_at(desk.view.canvas.viewport(), desk.point(RUN_TO_C)), *path)
    assert asked.args == [disruption]


def test_keys_zoom_and_pan_and_home_goes_back(desk):
    desk.press(Qt.Key.Key_Home)
    start = desk.view.period
    desk.press(Qt.Key.Key_Plus)
    closer = desk.view.period
    assert length(closer) < length(start)
    desk.press(Qt.Key.Key_Right)
    assert desk.view.period[0] > closer[0]
    assert length(desk.view.period) == pytest.approx(length(closer), abs=1)
    desk.press(Qt.Key.Key_Home)
    assert desk.view.period == start


def test_the_wheel_zooms_about_the_pointer_and_a_drag_pans_without_selecting(desk, qtbot):
    page, at, start = desk.view.canvas.viewport(), desk.point(CONNECTION), desk.view.period
    plain = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
    QApplication.sendEvent(page, QWheelEvent(QPointF(at), QPointF(at), QPoint(), QPoint(0, 240), *plain))
    assert length(desk.view.period) < 0.7 * length(start)
    assert (desk.point(CONNECTION) - at).manhattanLength() <= 1
    qtbot.mousePress(page, LEFT, pos=at)
    qtbot.mouseMove(page, at + QPoint(60, 0))
    qtbot.mouseRelease(page, LEFT, pos=at + QPoint(60, 0))
    assert (desk.point(CONNECTION) - at - QPoint(60, 0)).manhattanLength() <= 1
    assert not desk.selection


def test_a_kind_of_connection_can_be_hidden(desk, qtbot):
    qtbot.mouseClick(desk.view.kind_boxes[ConnectionState.BROKEN], LEFT)
    assert desk.picture.locate(CONNECTION) is None
    assert desk.pixels(LIGHT.broken) == 0


def test_swapped_axes_run_the_clock_down_the_page_and_are_remembered(desk, owning):
    desk.press(Qt.Key.Key_X)
    first, last = (desk.point(Hit(Thing.STATION, RAILWAY.instance.stations.by_code[code])) for code in "AD")
    assert first.y() == pytest.approx(last.y(), abs=2) and first.x() < last.x()
    desk.double_click(CONNECTION)
    assert desk.plan.problem.choices == {CONNECTION.id: Choice.WAIT}
    later = DiagramView()
    later.restore_options(json.loads(json.dumps(desk.view.save_options())) | {"legend": "nonsense", "unknown": 1})
    assert owning(later, RAILWAY).view.canvas.frame.swapped
    assert later.save_options() == desk.view.save_options()


def test_stations_are_spaced_by_distance_or_by_running_time(owning):
    instance = main_line().instance
    stations = replace(instance.stations, lat=np.full(7, 52.0), lon=0.1 * np.arange(7.0))
    desk = owning(DiagramView(), replace(RAILWAY, instance=replace(instance, stations=stations)))
    desk.view.show_corridor(between(RAILWAY, "A", "D"))

    def share_at_b():
        a, b, d = (desk.point(Hit(Thing.STATION, stations.by_code[code])).y() for code in "ABD")
        return (b - a) / (d - a)

    assert share_at_b() == pytest.approx(1 / 3, abs=0.01)
    desk.press(Qt.Key.Key_Y)
    assert share_at_b() == pytest.approx(5 / 24, abs=0.01)


def test_a_corridor_is_found_by_typing_or_made_from_two_stations(desk, qtbot):
    qtbot.mouseClick(desk.view.chooser.lineEdit(), LEFT)
    qtbot.keyClicks(desk.view.chooser, "z")
    qtbot.keyClick(desk.view.chooser.completer().popup(), Qt.Key.Key_Return)
    assert codes(RAILWAY, desk.view.corridor.stations) == "YZ"
    assert QApplication.activePopupWidget() is None
    assert desk.view.canvas.hasFocus()
    desk.press(Qt.Key.Key_C)
    dialog = desk.view.findChild(CorridorDialog)
    qtbot.waitUntil(dialog.start.hasFocus)
    desk.press(Qt.Key.Key_Up)
    desk.press(Qt.Key.Key_Return)
    assert codes(RAILWAY, desk.view.corridor.stations) == "XCYZ"


def test_hovering_tells_the_decision_and_names_stay_text(owning):
    desk = owning(DiagramView(), renamed(RAILWAY, stations={"C": "<b>x"}))
    page, at = desk.view.canvas.viewport(), desk.point(CONNECTION)
    QApplication.sendEvent(page, QHelpEvent(QEvent.Type.ToolTip, at, page.mapToGlobal(at)))
    assert "SPR 2 leaves &lt;b&gt;x without waiting for RE 7" in QToolTip.text()
    assert "<b>x" in texts(desk.picture)
    QToolTip.hideText()


def test_it_follows_the_theme(desk, qapp):
    qapp.setPalette(QPalette(QColor("#202020")))
    qapp.processEvents()
    assert desk.pixels(DARK.background) > 200_000
    assert desk.pixels(DARK.broken, near=desk.point(CONNECTION)) > 10


def test_another_instance_starts_afresh(desk):
    desk.click(CONNECTION)
    other = busy_line()
    desk.view.show_plan(plan_of(other))
    assert codes(other, desk.view.corridor.stations) == "ABCDEF"
    assert overlapping(desk.picture) == []


def test_the_past_is_shaded(owning):
    desk = owning(DiagramView(), busy_line().at("11:00"))
    now = QPoint(*desk.view.canvas.frame.points([clock("11:00")], 1.05)[0].round().astype(int).tolist())
    assert desk.pixels(LIGHT.background, near=now - QPoint(20, 0)) == 0
    assert desk.pixels(LIGHT.background, near=now + QPoint(20, 0)) > 100
