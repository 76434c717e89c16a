"""Times as a controller types them, and CSV as their spreadsheet reads it."""

import pytest
from PySide6.QtCore import QLocale

from dmdesk.analysis.entries import KIND_LABELS, EntryKind
from dmdesk.model.clock import clock
from tests.formats.folders import saved
from tests.formats.test_midnight import night


@pytest.fixture
def dutch():
    before = QLocale()
    QLocale.setDefault(QLocale("nl_NL"))
    yield
    QLocale.setDefault(before)


@pytest.fixture
def desk(controller, tmp_path):
    saved(night(tmp_path) / "scenarios/late.csv", "train,station,event,delay\nIC 1,B,arrival,8.5")
    controller.drop(tmp_path / "night")
    return controller


def exported(desk, keys, path):
    desk.press(keys)
    desk.choose_file(path)
    return path.read_text("utf-8-sig")


def test_ten_past_midnight_is_at_the_end_of_an_evening_timetable(desk):
    desk.press("Ctrl+T")
    desk.type(desk.dialog.field, "00:10")
    desk.press("Return")
    assert desk.window.live.clock.button.text() == "Now 24:10"


def test_a_slow_section_may_end_after_midnight(desk):
    desk.window.delays.add_action.trigger()
    desk.dialog.kind.setCurrentText(KIND_LABELS[EntryKind.SLOW_SECTION])
    desk.type(desk.dialog.start, "23:15")
    desk.type(desk.dialog.end, "0:30")
    desk.press("Return")
    (section,) = desk.snapshot.problem.scenario.disruptions
    assert (section.start, section.end) == (clock("23:15"), clock("24:30"))


def test_a_dutch_desk_exports_semicolons_until_it_is_told_not_to(dutch, desk, start, tmp_path):
    assert "IC 1;B;arrival;8,5" in exported(desk, "Ctrl+Shift+D", tmp_path / "a.csv")
    assert ";" in exported(desk, "Ctrl+Shift+E", tmp_path / "b.csv").splitlines()[0]
    desk.press("Ctrl+Shift+C")
    assert "IC 1,B,arrival,8.5" in exported(desk, "Ctrl+Shift+D", tmp_path / "c.csv")
    desk.quit()
    assert not start(automatic=False).window.exports.semicolons_action.isChecked()
