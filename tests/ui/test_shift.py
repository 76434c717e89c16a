"""A whole shift at Baarn and Deventer, from the import to the hand-over, with clicks and keys only."""

import datetime as dt
import re
import shutil
from zoneinfo import ZoneInfo

import openpyxl
from pypdf import PdfReader

from dmdesk.analysis.folds import is_fold
from dmdesk.desk import clock
from dmdesk.model.clock import HOUR, MINUTE, clock_text
from tests.formats.feeds import feed_folder
from tests.ui.controller import Controller, until
from tests.ui.screen_check import ScreenCheck
from tests.ui.test_reporting import choose, right_click

STATIONS = ("Almelo", "Baarn", "Cuijk", "Deventer", "Ede", "Goor", "Holten", "Kampen")
LINES = {
    "ic 1": [("Almelo", -10), ("Baarn", 4), ("Deventer", 21), ("Ede", 40)],
    "s 2": [("Baarn", 7), ("Cuijk", 17)],
    "s 3": [("Deventer", 25), ("Goor", 35)],
    "s 4": [("Deventer", 24), ("Holten", 50)],
    "s 5": [("Deventer", 24), ("Kampen", 50)],
    "s 6": [("Ede", 44), ("Kampen", 59)],
}
"""Each runs every half hour, with the minutes from 17:00 of its train 02."""
PASSENGERS = {
    **{("Almelo", end): count for end, count in (("Cuijk", 40), ("Goor", 30), ("Holten", 0.06), ("Kampen", 2))},
    **{("Deventer", end): 200 for end in ("Holten", "Kampen")},
    ("Baarn", "Cuijk"): 80,
}


def write_railway(folder):
    """Returns the zip of its timetable, and its demand."""
    starts = {run: 16 * HOUR + 30 * MINUTE * run for run in range(7)}
    runs = {
        f"{line}0{run}": ", ".join(f"{station} {clock_text(start + minute * MINUTE)}" for station, minute in calls)
        for line, calls in LINES.items()
        for run, start in starts.items()
    }
    stops = [f"{name},{name},{52 + at % 3 / 10},{5 + at / 10}" for at, name in enumerate(STATIONS)]
    feed = feed_folder(folder / "gtfs", runs, stops="\n".join(["stop_id,stop_name,stop_lat,stop_lon", *stops]))
    groups = [
        f"{origin},{end},{clock_text(start + dict(LINES['ic 1'])[origin] * MINUTE)},{count}"
        for (origin, end), count in PASSENGERS.items()
        for start in list(starts.values())[:4]
    ]
    (folder / "demand.csv").write_text("\n".join(["origin,destination,start,passengers", *groups]))
    return shutil.make_archive(str(folder / "feed"), "zip", feed), folder / "demand.csv"


class Shift:
    """The controller's steps. After each one, every figure on the screen must agree with the plan."""

    def __init__(self, controller):
        self.controller, self.window, self.check = controller, controller.window, ScreenCheck(controller)
        self.table, self.card = self.window.decisions.table, self.window.inspector.connection.card

    @property
    def order(self):
        return " ".join(self.card.lead.text().split())

    def press(self, keys):
        self.controller.press(keys, wait=False)
        until(lambda: self.check() or not self.window.busy)
        self.controller.settle()

    def enter(self, keys, text):
        self.press(keys)
        self.controller.type(self.controller.dialog.focusWidget(), text)
        self.press("Return")
        assert self.controller.dialog is None

    def rows(self, *headings):
        return list(zip(*(self.controller.cells(self.table, each) for each in headings), strict=True))

    def log(self):
        self.press("Alt+5")
        columns = [self.controller.cells(self.window.log.table, each)[::-1] for each in ("Time", "Entry", "What")]
        self.press("Alt+1")
        return list(zip(*columns, strict=True))


def start_the_day(shift, folder):
    controller, (feed, demand) = shift.controller, write_railway(folder)
    controller.drop(feed)
    controller.type(controller.dialog.fields.demand, str(demand))
    until(lambda: not controller.dialog.busy)
    controller.press("Return")
    controller.press("Return")
    assert not controller.snapshot.problem.scenario.delays and not shift.window.headline.invented.isVisible()
    assert shift.window.live.clock.button.text() == "Now 17:00, running"
    assert shift.window.headline.status.text() == "proved optimal"
    shift.enter("Shift+M", "baarn, deventer")
    assert shift.table.footnote.startswith("All is well. Nothing needs action at Baarn and Deventer.")


def take_a_delay_and_tell_the_train(shift):
    controller = shift.controller
    shift.enter("Ctrl+D", "102 9")
    assert shift.rows("Train", "Time left", "Passengers", "State") == [
        ("S 202", "7 min", "40", "To tell"),
        ("S 302", "25 min", "30", "To tell"),
    ]
    assert shift.window.alarm.isVisible()
    assert re.fullmatch(r"S 202 to Cuijk waits at Baarn for IC 102, until 17:\d\d at the latest", shift.order)
    before = controller.snapshot
    shift.press("T")
    assert (controller.snapshot.run, controller.snapshot.plan.total_delay) == (before.run, before.plan.total_delay)
    assert not controller.snapshot.problem.overrides
    assert shift.order.startswith("S 302 to Goor waits")

    controller.show("All decisions")
    (fold,) = filter(is_fold, shift.table.ids)
    controller.click_row(shift.table, fold)
    assert "<1" in controller.cells(shift.table, "Passengers")
    controller.show("Needs action")


def release_it_when_the_delay_grows(shift):
    shift.enter("Ctrl+D", "baarn 17:04 15")
    for _ in range(2):
        assert shift.window.correction.text.text() == "Tell S 202 to go." and shift.window.correction.isVisible()
        shift.press("F5")
    shell, small = shift.controller.shell, (911, 470)  # 1366x768 at 150%
    shift.press("F9")  # a desk that starts this small hides the library itself
    shell.resize(*small)
    shift.controller.settle()
    assert shell.size().toTuple() == small and not shift.window.correction.button.visibleRegion().isEmpty()
    assert shift.window.correction.text.width() >= shift.window.correction.text.sizeHint().width()
    shell.resize(1366, 768)
    shift.press("T")
    assert shift.controller.message == "Told: S 202 to Cuijk leaves Baarn without waiting for IC 102."
    assert not shift.window.correction.isVisible()


def override_one_train_and_forget_another(shift):
    controller = shift.controller
    controller.show("All decisions")
    controller.type(shift.window.decisions.search, "S 402")
    controller.click_row(shift.table, shift.table.ids[0])
    shift.press("W")
    assert controller.figure("overrides").startswith("+")
    shift.enter("Ctrl+D", "102 14")
    shift.enter("Ctrl+T", "17:45")
    controller.click_row(shift.table, shift.table.ids[0])
    shift.window.decisions.search.clear()
    assert "Carried out. It cost" in shift.card.more.text()
    assert {("S 302", "Not confirmed"), ("S 402", "Done")} <= set(shift.rows("Train", "State"))
    controller.show("Needs action")


def open_a_report_from_the_station_view(shift):
    controller, view = shift.controller, shift.window.pictures.station
    shift.press("Ctrl+3")
    first, _, last = view.periods.currentText().split(",")[0].split()
    assert first <= "17:45" < last
    cell = view.model.index(view.model.rowCount() - 1, 0)
    view.table.scrollTo(cell)
    menu = right_click(view.table.viewport(), view.table.visualRect(cell).center())
    choose(controller, menu, next(each.text() for each in menu.actions() if each.text().startswith("Delay")))
    assert controller.dialog.windowTitle() == "Report a delay"
    shift.press("Esc")
    shift.press("Ctrl+1")


def block_a_line(shift):
    controller = shift.controller
    shift.press("Ctrl+Alt+B")
    dialog = controller.dialog
    assert dialog.start.text() == "17:45"
    for field, text in ((dialog.here.lineEdit(), "Baarn"), (dialog.there.lineEdit(), "Cuijk"), (dialog.end, "18:12")):
        controller.type(field, text)
    shift.press("Return")
    assert shift.rows("Train", "State") == [("S 204", "To tell")]
    shift.press("T")
    assert controller.message == "Told: S 204 to Cuijk waits at Baarn until 18:12, because the line is blocked."
    assert shift.table.footnote.startswith("Nothing needs action")


def hand_over(shift, folder):
    controller, log = shift.controller, shift.log()
    assert [each[:2] for each in log if each[1] != "Advice"] == [
        *[("17:00", entry) for entry in ("Report", "Told", "Report", "Told", "Override", "Report")],
        *[("17:45", entry) for entry in ("Not confirmed", "Override carried out", "Report", "Told")],
    ]
    assert 3 <= sum(each[1] == "Advice" for each in log) <= 5
    for keys, name in (("Ctrl+E", "shift.pdf"), ("Ctrl+E", "shift.xlsx"), ("Ctrl+Shift+H", "shift.dmdesk")):
        controller.press(keys)
        controller.choose_file(folder / name)
    printed = " ".join(" ".join(page.extract_text() for page in PdfReader(folder / "shift.pdf").pages).split())
    assert all(what in printed for *_, what in log) and "1 carried out, which cost" in printed
    assert [row[2] for row in openpyxl.load_workbook(folder / "shift.xlsx")["Log"].values][1:] == [e[2] for e in log]
    return log


def test_a_whole_shift(start, tmp_path, monkeypatch, demo_database):
    monkeypatch.setattr(clock, "wall_clock", lambda: dt.datetime(2025, 1, 15, 17, tzinfo=ZoneInfo("Europe/Amsterdam")))
    monkeypatch.setattr("dmdesk.ui.solver.PAUSE_MS", 20)
    shift = Shift(start())
    start_the_day(shift, tmp_path)
    take_a_delay_and_tell_the_train(shift)
    release_it_when_the_delay_grows(shift)
    override_one_train_and_forget_another(shift)
    open_a_report_from_the_station_view(shift)
    block_a_line(shift)
    log, scenario = hand_over(shift, tmp_path), shift.controller.snapshot.problem.scenario
    assert shift.check.seen["saving"] and shift.check.seen["pending cost"]
    shift.controller.quit()

    (tmp_path / "relief").mkdir()
    shutil.copy(demo_database, tmp_path / "relief" / "desk.db")
    relief = Controller(tmp_path / "relief", open_path=tmp_path / "shift.dmdesk")
    try:
        assert (relief.snapshot.problem.scenario, Shift(relief).log()) == (scenario, log)
        assert relief.hub.my_stations.codes == ("Baarn", "Deventer")
    finally:
        relief.quit()
