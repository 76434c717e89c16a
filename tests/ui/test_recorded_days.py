import time

import pytest

from dmdesk.formats.recorded import read_record
from dmdesk.methods.recorded.day import RecordedDay
from dmdesk.methods.recorded.replaying import without_waiting
from dmdesk.model.clock import clock
from dmdesk.ui.live import review
from tests.trip_updates import feed, stop, trip
from tests.ui import test_following
from tests.ui.controller import pause, until
from tests.ui.test_following import follow

desk = test_following.desk


@pytest.fixture
def record(desk, tmp_path):
    path = tmp_path / "recorded.csv"
    path.write_text("train,station,arrival,departure\nIC 1,B,10:07,\n")
    desk.pick(desk.window.toolbar.methods, "Always wait")
    return path


def test_a_recorded_day_ends_with_the_methods_side_by_side(desk, record, tmp_path):
    before = desk.snapshot
    desk.drop(record)
    table, instance = desk.dialog.table, before.instance
    methods = desk.cells(table, "Method")
    assert (methods[0], methods[1], methods[-1]) == ("No waiting", "Always wait", "With hindsight")
    unheld = without_waiting(RecordedDay(instance, read_record(record, instance), before.problem.settings))
    assert desk.cells(table, "Informed delay")[0] == f"{unheld.informed.total_delay:,.0f} min"
    assert desk.cells(table, "Loyal share")[0] == "100.0%" and desk.cells(table, "Orders")[0] == "0"
    assert desk.dialog.verdict.text().startswith("Least delay") and desk.snapshot is before
    desk.answer("Export as CSV…")
    desk.choose_file(tmp_path / "review.csv")
    assert "With hindsight" in (tmp_path / "review.csv").read_text()


def test_a_review_shows_its_progress_and_can_be_cancelled(desk, record, monkeypatch):
    controls = []

    def endless(*_, control):
        controls.append(control)
        while True:
            control.begin("Best at 10:05", 0.5)
            time.sleep(0.01)

    monkeypatch.setattr(review, "review_day", endless)
    desk.press("Ctrl+Alt+R")
    desk.choose_file(record, wait=False)
    until(lambda: desk.dialog and desk.dialog.activity.stage.text() == "Best at 10:05", 30)
    desk.answer("Cancel")
    pause()
    assert controls[0].cancelled and desk.dialog is None


def test_a_bad_record_is_refused_with_its_row(desk, record):
    record.write_text("train,station,arrival,departure\nIC 99,B,10:07,\n")
    desk.drop(record)
    assert "recorded.csv" in desk.dialog.error.text() and "IC 99" in desk.dialog.error.text()


def test_a_followed_feed_is_saved_with_what_happened_and_no_distant_prediction(desk, tmp_path):
    source, saved = tmp_path / "feed.pb", tmp_path / "Monday recorded.csv"

    def send(*trips, at):
        source.write_bytes(feed(*trips, at=at).SerializeToString())
        desk.press("Ctrl+Alt+K")
        until(lambda: desk.snapshot.problem.scenario.now == clock(at), 30)

    source.write_bytes(feed(trip("ic1", stop("B1", "10:05")), at="09:55").SerializeToString())
    follow(desk, source)
    desk.press("Ctrl+Alt+S")
    desk.choose_file(saved)
    assert "nothing to save yet" in desk.dialog.text() and not saved.exists()
    desk.answer("Close")
    send(trip("ic1", stop("B1", "10:07")), trip("spr2", stop("B2", departure="10:09")), at="10:06")
    send(trip("spr2", stop("B2", departure="10:10"), stop("C", "10:31")), at="10:11")
    desk.press("Ctrl+Shift+K")
    desk.press("Ctrl+Alt+S")
    desk.choose_file(saved)
    assert saved.read_text().splitlines()[1:] == ["IC 1,B,10:07,", "SPR 2,B,,10:10"]
    assert desk.message == "Saved 2 times of 2 trains. For 1 of the times, the feed gave only a last prediction."
