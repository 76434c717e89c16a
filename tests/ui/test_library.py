import sqlite3
import zipfile
from contextlib import closing

import pytest
from PySide6.QtWidgets import QAbstractScrollArea

from dmdesk.desk.demo.railway import write_demo
from dmdesk.desk.desk import Desk
from dmdesk.store import Store, database
from dmdesk.ui.crashes import CrashGuard


def test_rename_and_duplicate_keep_the_plan_and_its_overrides(controller):
    controller.press("D")
    original = controller.snapshot
    controller.click_in_library("scenario", original.scenario_id)
    controller.press("F2")
    controller.type(controller.dialog.field, "Tonight")
    controller.press("Return")
    assert controller.shell.windowTitle().startswith("Tonight")
    controller.press("Ctrl+Shift+N")
    copy = controller.snapshot
    assert (copy.problem.scenario.name, copy.plan.figures) == ("Tonight (2)", original.plan.figures)
    assert copy.problem.choices == original.problem.choices


def test_delete_asks_first_says_what_goes_and_leaves_an_empty_desk(controller):
    controller.press("D")
    controller.click_in_library("instance", controller.snapshot.instance_id)
    controller.press("Del")
    assert "2 scenarios, 2 runs, 1 override" in controller.dialog.text()
    controller.press("Return")
    assert len(controller.hub.store.instances()) == 1
    controller.press("Del")
    controller.answer("Delete")
    assert controller.snapshot is None and not controller.hub.store.instances()
    assert "Open a scenario" in controller.window.decisions.table.empty_text
    for keys in (
        "F5",
        "D",
        "U",
        "Ctrl+Z",
        "Ctrl+D",
        "Ctrl+E",
        *(f"{key}+{n}" for key in ("Ctrl", "Alt") for n in "12345"),
    ):
        controller.press(keys)
        assert controller.dialog is None
    controller.press("Ctrl+F1")
    assert controller.snapshot.solved


def test_no_picture_swallows_a_file_that_is_dropped_on_it(controller):
    for view in controller.window.pictures.by_key.values():
        takers = [each for each in view.findChildren(QAbstractScrollArea) if each.viewport().acceptDrops()]
        assert not takers


def test_scenario_is_handed_over_as_one_file(controller, tmp_path):
    controller.press("D")
    sent = controller.snapshot
    controller.press("Ctrl+Shift+H")
    controller.choose_file(tmp_path / "shift")
    controller.drop(tmp_path / "shift.dmdesk")
    received = controller.snapshot
    assert received.scenario_id != sent.scenario_id
    assert (received.plan.figures, received.override_cost) == (sent.plan.figures, sent.override_cost)


def test_zip_and_delay_file_dropped_together_are_opened_in_turn(controller, tmp_path):
    write_demo(tmp_path / "railway")
    with zipfile.ZipFile(tmp_path / "railway.zip", "w") as archive:
        for table in ("stations.csv", "timetable.csv", "demand.csv"):
            archive.write(tmp_path / "railway" / table, table)
    demo, delays = controller.snapshot, next((tmp_path / "railway" / "scenarios").iterdir())
    controller.drop(delays, tmp_path / "railway.zip")
    assert controller.snapshot.instance_id != demo.instance_id
    assert controller.snapshot.problem.scenario.name == delays.stem
    opened = controller.snapshot.scenario_id
    controller.drop(delays)
    assert controller.snapshot.scenario_id == opened


def test_faulty_file_gets_a_message_with_its_row_and_nothing_is_stored(controller, tmp_path):
    (tmp_path / "late.csv").write_text("train,station,event,delay\nTGV,Gouda,arrival,4\n")
    controller.drop(tmp_path / "late.csv")
    assert "late.csv, row 2" in controller.dialog.text()
    assert len(controller.hub.store.scenarios(controller.snapshot.instance_id)) == 2


@pytest.mark.parametrize(
    ("keys", "name"), [("Ctrl+E", "all.xlsx"), ("Ctrl+Shift+G", "diagram.svg"), ("Ctrl+Shift+D", "delays.csv")]
)
def test_exports_write_their_file(controller, tmp_path, keys, name):
    controller.press(keys)
    controller.choose_file(tmp_path / name)
    assert (tmp_path / name).stat().st_size > 50


def test_override_that_cannot_be_saved_is_not_shown_and_can_be_given_again(start, tmp_path, monkeypatch):
    monkeypatch.setattr(database, "PATIENCE", 0.05)
    controller = start(automatic=False)
    with closing(sqlite3.connect(tmp_path / "desk.db")) as other:
        other.execute("BEGIN IMMEDIATE")
        controller.press("D")
    assert "locked by another program" in controller.dialog.text()
    assert not controller.snapshot.problem.choices and not controller.window.commands.undo.isEnabled()
    controller.answer("Close")
    controller.press("D")
    assert controller.snapshot.problem.choices


def test_second_copy_is_told_so_and_can_try_again(start, tmp_path):
    with Store.open(tmp_path / "desk.db", exclusive=True):
        controller = start()
        assert controller.window is None
    controller.answer("Try again")
    controller.wait_for_desk()
    assert controller.snapshot.solved


def test_damaged_database_is_restored_from_its_backup(start, tmp_path):
    first = start()
    first.press("F5")
    first.quit()
    (tmp_path / "desk.db").write_bytes(b"not a database" * 500)
    controller = start()
    assert "damaged" in controller.dialog.text()
    controller.answer("Restore the last backup")
    controller.wait_for_desk()
    assert "backup" in controller.dialog.text() and controller.snapshot.solved


def test_database_that_is_too_new_is_left_alone_and_work_can_go_on_without_it(start, tmp_path):
    with closing(sqlite3.connect(tmp_path / "desk.db")) as newer, newer:
        newer.execute("UPDATE alembic_version SET version_num = '9999'")
    controller = start()
    assert "newer version" in controller.dialog.text()
    controller.answer("Work without saving")
    controller.wait_for_desk()
    assert controller.hub.store.path.parent != tmp_path and controller.snapshot.solved


def test_unexpected_error_is_logged_and_shown_and_the_window_lives_on(controller, tmp_path, monkeypatch):
    with closing(CrashGuard(controller.shell, tmp_path / "desk.log")), monkeypatch.context() as patch:
        patch.setattr(Desk, "choose", lambda *_: 1 / 0)
        controller.press("D")
        controller.settle()
    assert "unexpected error" in controller.dialog.text()
    assert "ZeroDivisionError" in (tmp_path / "desk.log").read_text()
    controller.answer("Close")
    controller.press("D")
    assert controller.snapshot.problem.choices
