import subprocess
import sys
import threading
import weakref

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox

from dmdesk.common import windows
from dmdesk.ui.preferences import Preferences
from dmdesk.ui.shell import Shell
from dmdesk.ui.startup import Startup
from tests.ui.controller import until


def test_bare_window_needs_neither_the_engine_nor_the_store():
    script = "import sys, dmdesk.ui.app; print(*{'numba', 'sqlalchemy', 'pyqtgraph'} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"


def test_garbage_that_a_worker_makes_is_collected_on_the_interface_thread(controller):
    class Knot:
        def __init__(self):
            self.itself = self

    def litter(control):
        return [weakref.ref(Knot(), lambda _: collectors.add(threading.current_thread())) for _ in range(50_000)]

    collectors, knots = set(), []
    controller.hub.worker().submit(litter, knots.extend)
    until(lambda: knots and not knots[0](), seconds=30)
    assert collectors == {threading.main_thread()}


def test_the_window_names_a_missing_visual_cpp_runtime(qtbot, tmp_path, monkeypatch):
    def failing(*_):
        raise ImportError("DLL load failed while importing _typeconv: The specified module could not be found.")

    monkeypatch.setattr(windows, "ON_WINDOWS", True)
    monkeypatch.setattr(Startup, "_prepare", failing)
    qtbot.addWidget(shell := Shell(Preferences(tmp_path / "window.ini")))
    shell.show()
    startup = Startup(shell, tmp_path / "desk.db")
    startup.begin()
    until(lambda: shell.findChild(QMessageBox))
    box = shell.findChild(QMessageBox)
    assert "Visual C++ Redistributable" in box.text()
    qtbot.mouseClick(box.defaultButton(), Qt.MouseButton.LeftButton)
    assert not shell.isVisible() and startup.close()
