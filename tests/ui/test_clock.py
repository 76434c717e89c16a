import datetime as dt

import pytest

from dmdesk.desk.clock import wall_time
from dmdesk.desk.replaying import Scene
from dmdesk.formats.instance.folder import write_instance
from dmdesk.formats.scenario import write_scenario
from dmdesk.model.clock import clock, clock_text
from dmdesk.ui.live import clock as clock_module
from tests.trip_updates import posix, tiny_instance
from tests.ui.controller import until


@pytest.fixture
def railway(junction):
    """SPR 2 should wait at B from 10:06 to 10:09."""
    return junction.delayed("IC 1", "B", 4).delayed("SPR 4", "C", 6)


@pytest.fixture
def desk(start, railway, tmp_path):
    write_instance(railway.instance, tmp_path / "junction")
    write_scenario(railway.scenario, railway.instance, tmp_path / "junction/scenarios/late.csv")
    controller = start()
    controller.drop(tmp_path / "junction")
    return controller


def set_time(desk, text):
    desk.press("Ctrl+T")
    desk.type(desk.dialog.field, text)
    desk.press("Return")


def now(desk):
    return desk.snapshot.problem.scenario.now


def test_the_decision_list_counts_down_as_the_time_is_set_and_stepped(desk):
    set_time(desk, "10:01")
    table, clock_widget = desk.window.decisions.table, desk.window.live.clock
    assert (clock_widget.button.text(), desk.cells(table, "Time left")) == ("Now 10:01", ["5 min"])
    desk.click(clock_widget.on)
    assert desk.cells(table, "Time left") == ["4 min"]
    desk.press("Ctrl+Z")
    assert now(desk) == clock("10:01")
    desk.press("Ctrl+Shift+T")
    assert (now(desk), clock_widget.button.text()) == (None, "Clock")
    assert desk.cells(table, "Train") == ["SPR 2"]


def test_what_is_no_time_is_refused_in_the_dialog(desk):
    set_time(desk, "soon")
    assert "'soon' is not a time" in desk.dialog.error.text()
    desk.press("Esc")
    assert now(desk) is None


def test_a_train_that_has_left_keeps_its_hold_and_cannot_be_overridden(desk, railway):
    desk.press("U")
    desk.press("T")
    set_time(desk, "10:12")
    assert railway.departure(desk.snapshot.plan, "SPR 2", "B") == "10:09"
    desk.press("D")
    assert "left" in desk.message
    assert not desk.snapshot.problem.overrides


def test_a_train_that_is_waiting_can_still_be_sent_off_but_not_in_the_past(desk, railway):
    desk.press("Ctrl+Alt+A")  # the train waits as advised, although nobody has told it
    set_time(desk, "10:07")
    desk.press("D")
    assert railway.departure(desk.snapshot.plan, "SPR 2", "B") == "10:07"


def test_the_diagram_moves_to_the_current_time(controller):
    for time in ("22:10", "19:20"):
        set_time(controller, time)
        first, last = controller.window.pictures.diagram.period
        assert first < clock(time) < last


def test_a_running_clock_moves_on_until_it_is_stopped_and_is_no_step_to_undo(desk, monkeypatch):
    monkeypatch.setattr(clock_module, "TICK", 0.05)
    set_time(desk, "10:01")
    desk.press("Ctrl+G")
    assert desk.window.live.clock.button.text() == "Now 10:01, running"
    until(lambda: now(desk) > clock("10:01"), 20)
    desk.press("Ctrl+G")
    assert "running" not in desk.window.live.clock.button.text()
    assert desk.snapshot.undo_label == "set the time to 10:01"


def test_the_wall_clock_gives_the_time_of_day(desk):
    desk.press("Ctrl+Shift+W")
    expected = clock(f"{dt.datetime.now():%H:%M:%S}")
    assert min(abs(now(desk) - expected + day) for day in (-86400, 0, 86400)) < 60


def test_the_wall_clock_is_read_in_the_operators_time_zone_and_runs_past_midnight(tmp_path):
    instance = tiny_instance(tmp_path)
    for time, days in (("10:00", 0), ("24:10", 0), ("10:00", 1), ("24:10", -2)):
        assert clock_text(wall_time(instance, dt.datetime.fromtimestamp(posix(time, days), dt.UTC))) == time


def begin_replay(desk, progress):
    desk.press("F6")
    desk.type(desk.dialog.progress, progress)
    desk.answer("Play")
    return desk.window.live.replay


def test_a_replay_reveals_the_delays_step_by_step_and_leaves_the_plan_alone(desk):
    before = desk.snapshot
    banner = begin_replay(desk, "600")
    assert desk.snapshot.problem.scenario.delays == ()
    desk.click(banner.next_button)
    assert banner.text.text() == "Replay 09:55: IC 1 reaches B 4 min late"
    assert desk.cells(desk.window.decisions.table, "State") == ["To tell"]
    assert banner.pause_button.text() == "Play"
    desk.press("D")
    assert "This is a replay" in desk.dialog.text()
    desk.answer("Close")
    desk.click(banner.stop_button)
    assert desk.snapshot.plan is before.plan
    assert not banner.isVisible()


def test_a_replay_plays_to_its_end_and_says_what_came_of_it(desk):
    banner = begin_replay(desk, "0")
    until(lambda: "The replay ends with" in banner.text.text(), 30)
    assert "with 120 min" in banner.text.text()  # 40 passengers, 3 minutes each
    desk.settle()
    assert isinstance(desk.snapshot, Scene)
    assert not banner.pause_button.isVisible()


def test_solving_ends_a_replay(desk):
    banner = begin_replay(desk, "600")
    desk.press("F5")
    assert desk.snapshot.solved
    assert not banner.isVisible()
