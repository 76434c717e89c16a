import os
import subprocess
import sys

import pytest

from dmdesk import __version__
from dmdesk.cli import display
from dmdesk.cli.dispatch import COMMANDS, main
from dmdesk.common.errors import SystemFault
from dmdesk.desk.demo.railway import demo_instance, story_scenario
from dmdesk.formats.instance.folder import read_instance
from dmdesk.formats.scenario import read_scenario
from dmdesk.store import Store
from tests.store.samples import assert_same

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="Qt needs no check elsewhere")


def test_help_lists_the_commands_without_loading_anything_heavy(pytestconfig):
    command = [sys.executable, "-X", "importtime", "-m", "dmdesk", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=pytestconfig.rootpath, check=True)
    assert all(name in done.stdout for name in COMMANDS)
    assert not any(heavy in done.stderr for heavy in ("numpy", "PySide6", "sqlalchemy"))


def test_the_version_is_told(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"dmdesk {__version__}\n"


def test_a_mistyped_command_gets_a_hint(capsys):
    assert main(["dmeo"]) == 2
    assert "Did you mean 'demo'?" in capsys.readouterr().err


def test_ctrl_c_ends_a_command_without_a_traceback(monkeypatch, capsys):
    def interrupted(args):
        raise KeyboardInterrupt

    monkeypatch.setattr("dmdesk.cli.demo.run", interrupted)
    assert main(["demo", "--out", "x"]) == 130
    assert capsys.readouterr().err == "dmdesk: interrupted\n"


def test_a_reader_that_has_gone_away_ends_the_command_quietly(pytestconfig, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "dmdesk", "demo", "--out", tmp_path]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, cwd=pytestconfig.rootpath)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_without_a_command_the_desk_opens_what_it_is_given(monkeypatch, tmp_path):
    opened = []
    monkeypatch.setattr("dmdesk.ui.app.run", lambda *args: opened.append(args) or 0)
    assert main([str(tmp_path), "--db", str(tmp_path / "x.db")]) == 0
    assert opened == [(tmp_path / "x.db", tmp_path)]


@linux_only
def test_without_a_display_the_desk_says_so(monkeypatch, capsys):
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    assert main([]) == 2
    assert "no display" in capsys.readouterr().err


@linux_only
def test_all_missing_libraries_are_named_with_their_packages(monkeypatch):
    def load_error(library):
        absent = {"libqxcb.so": "libxcb-cursor.so.0", "libxkbcommon-x11.so.0": "libxkbcommon-x11.so.0"}
        name = absent.get(str(library).rpartition("/")[2])
        return name and f"{name}: cannot open shared object file: No such file or directory"

    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(display, "_load_error", load_error)
    with pytest.raises(SystemFault, match="sudo apt install libxcb-cursor0 libxkbcommon-x11-0\n"):
        display.check_display()


def test_the_demo_is_written_as_an_instance_but_never_over_other_files(tmp_path, capsys):
    assert main(["demo", "--out", str(tmp_path / "demo")]) == 0
    instance = read_instance(tmp_path / "demo")
    assert_same(demo_instance(), instance)
    story = read_scenario(tmp_path / "demo" / "scenarios" / "story.csv", instance)
    assert set(story.delays) == set(story_scenario(instance).delays)
    assert main(["demo", "--out", str(tmp_path / "demo")]) == 2
    assert "not empty" in capsys.readouterr().err


def test_recover_touches_only_a_damaged_database(tmp_path):
    path = tmp_path / "desk.db"
    assert main(["recover", "--db", str(path)]) == 2
    with Store.open(path) as store:
        store.set_state("shift", "early")
        store.keep_daily_backup()
        store.set_state("shift", "late")
    for damage, expected in ((b"", "late"), (b"?" * 100, "early")):
        path.write_bytes(damage + path.read_bytes())
        assert main(["recover", "--db", str(path)]) == 0
        with Store.open(path) as store:
            assert store.state("shift") == expected
