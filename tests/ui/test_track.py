"""Single track and blocked lines at the desk, on a branch where North and South are planned to cross at Q."""

from dataclasses import replace

import openpyxl
import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtTest import QTest

from dmdesk.analysis.ending_short import Way
from dmdesk.desk import library
from dmdesk.diagrams.picture import Hit, Thing
from dmdesk.methods import NoWait
from dmdesk.model.clock import clock
from dmdesk.model.scenario import Blockage, Cancellation, Delay, Scenario
from dmdesk.model.sections import SINGLE
from dmdesk.model.timetable import EventKind
from dmdesk.store import NoteKind
from tests.railways import instance_of
from tests.track.lines import conflicts_in, on_track
from tests.track.test_ending_short import DOWN, UP, Closed
from tests.ui.controller import LEFT

SHIFT = Qt.KeyboardModifier.ShiftModifier
TRAINS = {
    "North": "P 08:00, Q 08:12-08:13, R 08:25-08:26, S 08:38",
    "South": "S 07:47, R 07:59-08:00, Q 08:12-08:13, P 08:25",
}
GROUPS = [("P", "S", "07:40", 80), ("S", "P", "07:40", 120), ("R", "S", "08:10", 50)]
SOUTH_IS_LATE = Scenario("Late", (Delay(4, EventKind.DEPARTURE, 30 * 60),), now=clock("07:45"))


def open_branch(controller, scenario, single=True, groups=GROUPS):
    instance = replace(instance_of(TRAINS, groups), settings={"train_order": "free"})
    instance = on_track(instance, {"P Q": 1, "Q R": 1, "R S": 1}) if single else instance
    controller.hub.change_library(lambda store: library.add_instance(store, instance, [scenario]))
    controller.settle()
    controller.press("F5")


def point_at(canvas, thing, number):
    return QPoint(*map(round, canvas.picture.locate(Hit(thing, number))))


def sheet_rows(controller, name):
    controller.press("Ctrl+E")
    controller.choose_file(controller.folder / "report.xlsx")
    headings, *rows = openpyxl.load_workbook(controller.folder / "report.xlsx")[name].values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def test_a_moved_crossing_is_overridden_logged_reported_and_undone_like_a_hold(controller):
    open_branch(controller, SOUTH_IS_LATE)
    window, advised = controller.window, controller.snapshot.plan
    table, page, canvas = window.decisions.table, window.inspector.meeting, window.pictures.diagram.canvas
    controller.click(canvas.viewport(), point_at(canvas, Thing.MEETING, 0))
    assert page.card.lead.text() == "North to S and South to P cross at R instead of Q"
    assert controller.cells(table, "Advice") == ["Cross at R"] and page.other.text() == "Cross at Q"
    saving = window.decisions.pricing.costs[table.selected_ids[0]]

    controller.click(page.other)
    overridden = controller.snapshot.plan
    assert overridden.total_delay - advised.total_delay == pytest.approx(saving) and saving > 0
    assert not conflicts_in(overridden)
    assert controller.cells(table, "Advice") == ["Override: Cross at Q"] and page.keep.isChecked()
    assert controller.cells(table, "Note") == ["Against the advice, as planned"]
    assert controller.figure("overrides").startswith("+")
    controller.press("R")
    controller.type(controller.dialog.field, "Platform works")
    controller.press("Return")
    controller.press("Alt+5")
    assert controller.cells(window.log.table, "Entry")[:2] == ["Reason given", "Override"]
    (row,) = sheet_rows(controller, "Overrides")
    assert (row["Result"], row["Reason"]) == ("South to P and North to S cross at Q, as planned", "Platform works")

    controller.hub.select(replace(controller.hub.selection, meeting=None, train=0))
    controller.settle()
    assert "for South to clear the single track" in window.inspector.train.causes.text.text()
    controller.press("Ctrl+Z")
    assert (controller.snapshot.plan.time == advised.time).all()
    controller.press("Ctrl+Y")
    controller.click_row(window.log.table, 0)
    controller.press("S")
    assert not controller.snapshot.problem.overrides and (controller.snapshot.plan.time == advised.time).all()


def test_a_crossing_that_a_solve_has_moved_is_marked_as_changed_and_compare_leads_to_it(controller):
    a_little_late = replace(SOUTH_IS_LATE, delays=(Delay(4, EventKind.DEPARTURE, 11 * 60),))
    open_branch(controller, a_little_late, groups=[("P", "S", "07:40", 500), ("S", "P", "07:40", 10)])
    window = controller.window
    controller.pick(window.toolbar.methods, NoWait.label)
    controller.press("F5")
    assert controller.cells(window.decisions.table, "Note") == ["Changed, as planned"]

    controller.press("Ctrl+F5")
    names = controller.cells(window.compare.figures, "Plan")
    controller.click_row(window.compare.figures, names.index("Best"))
    assert controller.cells(window.compare.differences, "Best") == ["Cross at R"]
    controller.click_row(window.compare.differences, -1)
    assert controller.hub.selection.meeting == (0, 1)


def test_a_line_is_blocked_with_a_drag_and_a_train_is_ended_short(controller):
    open_branch(controller, Scenario("Blocked", now=clock("08:05")))
    window, diagram = controller.window, controller.window.pictures.diagram
    page, viewport = window.inspector.blockage, diagram.canvas.viewport()
    corners = diagram.canvas.frame.points([clock("08:03"), clock("08:30")], [0.35, 0.65])
    start, end = (QPoint(*map(round, each)) for each in corners)
    QTest.mousePress(viewport, LEFT, SHIFT, start)
    QTest.mouseMove(viewport, end)
    QTest.mouseRelease(viewport, LEFT, SHIFT, end)
    controller.settle()
    assert controller.snapshot.problem.scenario.disruptions == (Blockage(1, 2, clock("08:05"), clock("08:30")),)

    controller.click(page.change)
    controller.type(controller.dialog.end, "soon")
    controller.press("Return")
    assert "soon" in controller.dialog.error.text()
    controller.type(controller.dialog.end, "45 min")
    controller.press("Return")
    assert "North to S waits at Q until 08:50" in page.announcements.text.text()
    assert "For S: stay with North" in page.announcements.text.text()
    assert "so the rest is cancelled" in page.assumed.text.text()
    assert "With a spare vehicle at R" in page.assumed.text.text()
    waiting, (row_id,) = controller.snapshot.plan, window.decisions.table.ids
    cost = window.decisions.pricing.costs[row_id]
    assert page.card.lead.text().startswith("North to S waits") and cost > 0

    controller.click(page.ways[Way.END_SHORT])
    assert Cancellation(1, 3) in controller.snapshot.problem.scenario.disruptions
    assert controller.snapshot.plan.total_delay - waiting.total_delay == pytest.approx(cost)
    controller.click(page.ways[Way.SPARE_VEHICLE])
    assert [way for way, each in page.ways.items() if each.isChecked()] == [Way.SPARE_VEHICLE]
    assert (
        "North to S ends at Q, and another vehicle runs the rest from R, at 08:26"
        in sheet_rows(controller, "Track")[0]["To announce"]
    )
    controller.click(page.ways[Way.WAIT])
    assert controller.snapshot.plan.total_delay == waiting.total_delay


def test_one_key_tells_two_trains_to_turn_back_and_the_card_and_the_log_name_both(controller):
    railway = Closed(UP | DOWN, now="08:06")
    instance = replace(railway.railway.instance, settings={"train_order": "free"})
    controller.hub.change_library(lambda store: library.add_instance(store, instance, [railway.plan.problem.scenario]))
    controller.settle()
    controller.press("F5")
    page, table = controller.window.inspector.blockage, controller.window.decisions.table
    controller.click_row(table, -2)
    orders = [
        "SPR 2 to P ends at R and turns back as SPR 1 to S, leaving at 08:29",
        "SPR 1 to S ends at Q and turns back as SPR 2 to P",
    ]
    assert " ".join(page.card.lead.text().split()) == ". ".join(orders) and page.card.tell.text() == "Both told (T)"
    assert [way for way, each in page.ways.items() if each.isChecked()] == [Way.END_SHORT]
    assert "to P ends at R" in page.announcements.text.text()
    controller.press("T")
    assert [each.text for each in controller.snapshot.notes if each.kind == NoteKind.TOLD] == orders
    stored = controller.hub.store.load_scenario(controller.snapshot.scenario_id).scenario
    assert stored.disruptions[1:] == (Cancellation(5, 6, vehicle_call=1), Cancellation(1, 2, vehicle_call=5))


def test_only_confirmed_sections_become_single_track_and_the_stored_runs_stay(controller):
    open_branch(controller, SOUTH_IS_LATE, single=False)
    before, store = controller.snapshot, controller.hub.store
    runs = store.runs(before.scenario_id)
    controller.press("Ctrl+Alt+T")
    dialog = controller.dialog
    canvas, ends = dialog.canvas, dialog.draft.ends.tolist()
    assert not dialog.save.isEnabled()
    for section in ([0, 1], [1, 2]):
        controller.click(canvas.viewport(), point_at(canvas, Thing.TRACK, ends.index(section)))
    controller.answer("Single")
    controller.click(canvas.viewport(), point_at(canvas, Thing.STATION, 3))
    controller.answer("No passing")
    controller.answer("Save the track")

    after = controller.snapshot
    assert after.instance.sections.tracks.tolist() == [SINGLE] * 2
    assert after.instance.stations.passing.tolist() == [True, True, True, False]
    assert after.problem.scenario == before.problem.scenario
    assert controller.cells(controller.window.decisions.table, "Advice") == ["Cross at R"]
    assert store.load_instance(before.instance_id).sections is None and store.runs(before.scenario_id) == runs


def test_a_whole_way_is_picked_with_shift_and_a_click_or_with_a_box(controller):
    open_branch(controller, SOUTH_IS_LATE, single=False)
    controller.press("Ctrl+Alt+T")
    dialog = controller.dialog
    viewport, places = dialog.canvas.viewport(), [point_at(dialog.canvas, Thing.STATION, each) for each in range(4)]
    controller.click(viewport, places[0])
    QTest.mouseClick(viewport, LEFT, SHIFT, places[2])
    assert dialog.picked.text() == "Picked: 2 sections and 1 station"
    controller.answer("Single")
    assert dialog.picked.text() == "Picked: Q"
    controller.answer("No passing")

    box = QRect(places[2], places[3]).normalized().adjusted(-15, -15, 15, 15)
    QTest.mousePress(viewport, LEFT, SHIFT, box.topLeft())
    QTest.mouseMove(viewport, box.bottomRight())
    QTest.mouseRelease(viewport, LEFT, SHIFT, box.bottomRight())
    assert dialog.picked.text() == "Picked: R \N{EN DASH} S"
    controller.answer("Four")
    controller.answer("Save the track")
    assert controller.snapshot.instance.sections.tracks.tolist() == [1, 1, 4]
    assert controller.snapshot.instance.stations.passing.tolist() == [True, False, True, True]
