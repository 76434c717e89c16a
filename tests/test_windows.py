"""What Windows does differently. Most of it is played here on any system, and the rest runs only on Windows."""

import io
import sys
from pathlib import Path

import pytest

from dmdesk.cli import main, terminal
from dmdesk.common import file_names, windows
from dmdesk.common.errors import InputError, SystemFault
from dmdesk.desk.demo.railway import write_demo
from dmdesk.formats.files import replacing
from dmdesk.formats.instance.folder import read_instance
from dmdesk.formats.targets import check_targets
from dmdesk.store import Store

windows_only = pytest.mark.skipif(sys.platform != "win32", reason="needs the file system of Windows")


@pytest.fixture
def as_on_windows(monkeypatch):
    monkeypatch.setattr(windows, "ON_WINDOWS", True)


@pytest.mark.parametrize(
    ("on_windows", "expected"),
    [(True, r'dmdesk solve C:\rail\nl "early shift" "R&D"'), (False, r"dmdesk solve 'C:\rail\nl' 'early shift' 'R&D'")],
)
def test_a_suggested_command_can_be_pasted_into_the_shell(on_windows, expected, monkeypatch):
    monkeypatch.setattr(windows, "ON_WINDOWS", on_windows)
    assert terminal.command_line("dmdesk", "solve", r"C:\rail\nl", "early shift", "R&D") == expected


def test_a_wildcard_stands_for_the_recorded_days(as_on_windows, tmp_path):
    days = [tmp_path / "[old] day-1", tmp_path / "[old] day-2"]
    for day in days:
        day.mkdir()
    patterns = [tmp_path / "[old] day-*", tmp_path / "night-*"]
    assert terminal.with_wildcards_expanded(patterns) == [*days, patterns[1]]


def test_output_that_goes_to_a_file_keeps_every_station_name(as_on_windows, monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    terminal.prepare_output()
    print("Łódź → Győr", end="", flush=True)
    assert sys.stdout.buffer.getvalue().decode() == "Łódź → Győr"


@pytest.mark.parametrize(
    ("name", "expected"), [("10:30 A/B?", "10 30 A B"), ("Aux", "Aux_"), ("Auxerre", "Auxerre"), ("...", "dmdesk")]
)
def test_a_scenario_of_any_name_gets_a_file_name(name, expected):
    assert file_names.file_name(name) == expected


@pytest.mark.parametrize(
    ("name", "cause"),
    [("shift 10:30.pdf", "not allow ':'"), ("why?/a.pdf", r"not allow '\?'"), ("con.pdf", "name CON for a device")],
)
def test_a_name_that_windows_cannot_store_is_refused(name, cause, as_on_windows, tmp_path):
    with pytest.raises(InputError, match=cause):
        check_targets([tmp_path / name], None)
    with pytest.raises(SystemFault, match=cause), replacing(tmp_path / name):
        pass
    with pytest.raises(SystemFault, match=cause):
        Store.open(tmp_path / name)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("name", [r"C:\rail\a.pdf", r"\\server\share\a.pdf", r"\\?\C:\a.pdf", r"..\console.pdf"])
def test_drives_and_shares_are_good_places_for_a_report(name, as_on_windows):
    assert file_names.name_fault(name) == ""


@pytest.mark.parametrize(("start", "long_form"), [("C:", r"\\?\C:"), (r"\\server\share", r"\\?\UNC\server\share")])
def test_only_a_long_path_is_given_in_the_long_form(start, long_form, as_on_windows):
    folders = r"\control room" * 20
    assert str(file_names.any_length(Path(start + folders))) == long_form + folders
    assert file_names.any_length(Path(start + r"\a.pdf")) == Path(start + r"\a.pdf")


def test_a_report_is_written_although_a_virus_scanner_holds_it_for_a_moment(as_on_windows, tmp_path, monkeypatch):
    refusals, replace = [PermissionError()] * 2, Path.replace

    def scanned(source, target):
        if refusals:
            raise refusals.pop()
        replace(source, target)

    monkeypatch.setattr(Path, "replace", scanned)
    with replacing(tmp_path / "report.csv") as draft:
        draft.write_text("today")
    assert (tmp_path / "report.csv").read_text() == "today"


@pytest.mark.parametrize("has_console", [True, False])
def test_a_missing_runtime_is_named(has_console, as_on_windows, capsys, monkeypatch):
    def failing(_):
        raise ImportError("DLL load failed while importing _typeconv: The specified module could not be found.")

    boxes = []
    monkeypatch.setattr("dmdesk.cli.dispatch.import_module", failing)
    monkeypatch.setattr(windows, "show_message", boxes.append)
    if not has_console:
        monkeypatch.setattr(sys, "stderr", None)
    assert main(["solve", "demo"]) == 2
    assert "Visual C++ Redistributable" in (capsys.readouterr().err if has_console else boxes.pop())
    assert boxes == []


@windows_only
def test_a_report_that_is_open_in_another_program_stays_and_the_user_is_told(tmp_path):
    report = tmp_path / "report.csv"
    report.write_text("yesterday")
    with report.open():
        with pytest.raises(InputError, match="open in another program"):
            check_targets([report], None)
        with pytest.raises(SystemFault, match="open in another program"), replacing(report) as draft:
            draft.write_text("today")
    check_targets([report], None)
    assert (list(tmp_path.iterdir()), report.read_text()) == ([report], "yesterday")


@windows_only
def test_two_outputs_that_differ_only_in_capitals_are_one_file(tmp_path):
    with pytest.raises(InputError, match="two outputs"):
        check_targets([tmp_path / "Shift.pdf", tmp_path / "shift.PDF"], None)


def test_an_instance_is_written_and_read_deep_in_a_tree_of_folders(tmp_path):
    deep = tmp_path.joinpath(*["traffic control, region north"] * 10)
    write_demo(deep)
    assert len(read_instance(deep).trains) > 0
