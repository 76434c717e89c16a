import datetime as dt
import shutil
import threading
from zoneinfo import ZoneInfo

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from dmdesk.desk import clock, importing
from dmdesk.formats.instance.folder import write_instance
from dmdesk.formats.options import Mode
from dmdesk.model.clock import clock_text
from dmdesk.model.settings import AS_IN_THE_PAPER, AS_ON_THE_RAILWAY
from tests.lintim_sets import write_data_set
from tests.trip_updates import write_timetable
from tests.ui.controller import LEFT, until


@pytest.fixture
def dialog(controller, tmp_path):
    shutil.make_archive(str(tmp_path / "feed"), "zip", write_timetable(tmp_path / "gtfs"))
    controller.drop(tmp_path / "feed.zip")
    return controller.dialog


def preview(dialog):
    until(lambda: not dialog.busy, 20)
    return dialog.summary.text()


def texts(dialog):
    return "\n".join(each.text() for each in dialog.findChildren(QLabel))


@pytest.mark.parametrize(
    ("moment", "clock_shown", "why"),
    [
        ("2024-03-07 10:10", "Now 10:10, running", "runs with the real time"),
        ("2026-01-05 10:10", "Now 10:10, running", "is for 2024-03-07, not for today"),
        ("2026-01-05 03:00", None, "stands at the first"),
    ],
)
def test_a_dropped_feed_leads_to_its_account_and_the_undisturbed_day(
    controller, dialog, monkeypatch, moment, clock_shown, why
):
    def wall_time():
        return dt.datetime.fromisoformat(moment).replace(tzinfo=ZoneInfo("America/New_York"))

    monkeypatch.setattr(clock, "wall_clock", wall_time)
    assert preview(dialog) == "5 stations, 9 trains"
    controller.press("Return")
    assert "1 trip: bus is not among the chosen modes" in texts(controller.dialog)
    assert why in texts(controller.dialog)
    controller.press("Return")
    shown, headline = controller.snapshot, controller.window.headline
    assert controller.dialog is None
    assert (shown.instance.name, shown.problem.scenario.name) == ("Tiny Rail 2024-03-07", "The day as it runs")
    assert not shown.problem.scenario.delays and not headline.invented.isVisible()
    assert headline.status.text() == "proved optimal"
    first_train = f"Now {clock_text(shown.problem.network.planned[0])}"
    assert controller.window.live.clock.button.text() == (clock_shown or first_train)


def test_the_exercise_stays_labelled_when_it_is_edited_renamed_exported_and_opened_again(controller, dialog, start):
    preview(dialog)
    controller.press("Return")
    controller.answer("Try an exercise with invented delays")
    assert controller.snapshot.problem.scenario.delays
    controller.press("Ctrl+B")
    controller.answer("Add")
    scenario_id = controller.snapshot.scenario_id
    controller.hub.change_library(lambda store: store.rename_scenario(scenario_id, "Monday"))
    controller.settle()
    controller.press("Ctrl+Shift+D")
    controller.choose_file(controller.folder / "late.csv")
    controller.quit()
    controller = start(automatic=False)
    assert controller.window.headline.invented.isVisible() and controller.hub.store.scenario(scenario_id).invented
    controller.drop(controller.folder / "late.csv")
    assert controller.snapshot.problem.scenario.name == "late" and "Invented delays" in controller.shell.windowTitle()


def test_the_track_is_confirmed_from_the_summary_and_the_clock_runs_on(controller, dialog, monkeypatch):
    monkeypatch.setattr(
        clock, "wall_clock", lambda: dt.datetime(2024, 3, 7, 10, 10, tzinfo=ZoneInfo("America/New_York"))
    )
    preview(dialog)
    controller.press("Return")
    controller.answer("Confirm the track…")
    imported = controller.snapshot.instance
    assert controller.dialog.draft.instance is imported
    for step in ("Pick all", "Double or four, as proposed", "Save the track"):
        controller.answer(step)
    on_track = controller.snapshot.instance
    assert on_track.name == f"{imported.name}, with track" and set(on_track.sections.tracks.tolist()) == {2}
    assert controller.window.live.clock.button.text() == "Now 10:10, running"


def test_the_preview_follows_the_hours_the_modes_and_the_routes(controller, dialog):
    fields = dialog.fields
    controller.click(fields.modes[Mode.BUS])
    assert preview(dialog) == "5 stations, 10 trains"
    controller.type(fields.start, "11:50")
    assert preview(dialog) == "5 stations, 4 trains"
    controller.type(fields.start, "")
    controller.click(fields.routes.none_button)
    assert (preview(dialog), dialog.error.text()) == ("Nothing to import", "Tick at least one agency or route")
    controller.type(fields.routes.search, "spr")
    controller.click(fields.routes.all_button)
    assert preview(dialog) == "5 stations, 3 trains"
    assert not dialog.error.isVisible()


def test_an_area_is_dragged_on_the_map_and_a_click_clears_it(dialog):
    preview(dialog)
    corners = [dialog.map.projection().map(QPointF(*place)).toPoint() for place in ((-74.2, 40.41), (-73.99, 40.19))]
    QTest.mousePress(dialog.map, LEFT, Qt.KeyboardModifier.NoModifier, corners[0])
    QTest.mouseRelease(dialog.map, LEFT, Qt.KeyboardModifier.NoModifier, corners[1])
    assert preview(dialog) == "4 stations, 9 trains"  # all but A
    QTest.mouseClick(dialog.map, LEFT)
    assert (preview(dialog), dialog.fields.area.text()) == ("5 stations, 9 trains", "")


def test_the_date_the_assumptions_and_a_demand_file_go_into_the_instance(controller, dialog, tmp_path):
    fields = dialog.fields
    assert fields.date.count() == 3
    controller.pick(fields.date, fields.date.itemText(2))
    for box, text in ((fields.transfer, "3"), (fields.slack, "0"), (fields.dwell, "0.5"), (fields.name, "Mine")):
        controller.type(box, text)
    controller.click(fields.demand_button)
    controller.choose_file(tmp_path / "gtfs/demand.txt")
    controller.answer("Import")
    controller.answer("Close")
    instance = controller.snapshot.instance
    assert (instance.name, instance.facts["service_date"]) == ("Mine", "2024-03-07")
    calls, at_b = instance.calls, instance.calls_of(instance.trains.by_name["IC 1"])[1]
    assert (instance.stations.min_transfer[0], calls.min_run[at_b], calls.min_dwell[at_b]) == (180, 780, 30)
    assert instance.settings == AS_ON_THE_RAILWAY
    assert instance.demand.passengers.tolist() == [30, 10]


def test_walks_couplings_and_the_settings_can_be_chosen(controller, dialog):
    fields = dialog.fields
    controller.type(fields.walk, "far")
    controller.answer("Import")
    assert dialog.error.text().startswith("Walking distance: 'far'")
    controller.type(fields.walk, "800 m")
    fields.couple.setFocus()
    controller.press("Space")
    controller.pick(fields.settings, "As in the paper")
    assert (fields.options().walk, fields.options().couple) == (800, False)
    controller.answer("Import")
    controller.answer("Close")
    assert controller.snapshot.instance.settings == AS_IN_THE_PAPER


def test_a_bad_demand_file_is_named_in_the_dialog_and_nothing_is_stored(controller, dialog, tmp_path):
    (tmp_path / "bad.csv").write_text("origin,destination,start,passengers\nA,C,09:45,many")
    controller.type(dialog.fields.demand, str(tmp_path / "bad.csv"))
    controller.answer("Import")
    assert "bad.csv, row 2" in dialog.error.text()
    assert dialog.confirm.isEnabled()
    assert len(controller.hub.store.instances()) == 1
    controller.press("Esc")


def test_an_import_that_is_cancelled_at_the_last_moment_leaves_nothing(controller, dialog, monkeypatch):
    stored, go_on, add_imported = threading.Event(), threading.Event(), importing.add_imported

    def slowly(*arguments):
        added = add_imported(*arguments)
        stored.set()
        go_on.wait(20)
        return added

    monkeypatch.setattr(importing, "add_imported", slowly)
    controller.click(dialog.confirm, wait=False)
    until(stored.is_set, 60)
    assert dialog.activity.isVisible()
    controller.click(dialog.cancel, wait=False)
    go_on.set()
    controller.settle()
    assert len(controller.hub.store.instances()) == 1
    assert dialog.confirm.isEnabled()
    controller.click(dialog.cancel)
    assert controller.dialog is None


def test_a_lintim_folder_opens_on_its_own_delays_and_exports_its_timetable(controller, tmp_path):
    controller.drop(write_data_set(tmp_path / "set"))
    assert preview(controller.dialog) == "3 stations, 4 trains"
    controller.answer("Import")
    controller.answer("Close")
    assert (controller.snapshot.problem.scenario.name, controller.snapshot.solved) == ("lintim", True)
    controller.press("Ctrl+Shift+M")
    controller.choose_file(tmp_path / "plan.tim")
    assert "\n1; 28920\n" in (tmp_path / "plan.tim").read_text()


def test_an_instance_without_demand_is_offered_modelled_demand(controller, junction, tmp_path):
    write_instance(junction.instance, tmp_path / "bare")
    (tmp_path / "bare/demand.csv").unlink()
    controller.drop(tmp_path / "bare")
    controller.answer("Import")
    controller.answer("Close")
    assert controller.snapshot.instance.demand.modelled


def test_a_damaged_zip_gets_a_message(controller, tmp_path):
    (tmp_path / "feed.zip").write_bytes(b"PK\x03\x04 and no more")
    controller.drop(tmp_path / "feed.zip")
    assert "damaged or incomplete" in controller.dialog.text()
    controller.answer("Close")
