"""The desk as a program."""

import gc
import os
import signal
import sys
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from dmdesk import __version__
from dmdesk.common.windows import claim_taskbar_button
from dmdesk.ui.crashes import CrashGuard
from dmdesk.ui.preferences import Preferences
from dmdesk.ui.shell import Shell
from dmdesk.ui.startup import Startup

SWITCH_INTERVAL = 0.0005
"""Each call from Qt into Python may wait this long for a busy worker. Python's own 5 ms would make painting crawl."""


def run(database: Path | None, open_path: Path | None) -> int:
    claim_taskbar_button()
    app = QApplication.instance() or QApplication(["dmdesk"])
    QApplication.setApplicationName("dmdesk")
    QApplication.setApplicationVersion(__version__)
    QApplication.setDesktopFileName("dmdesk")
    sys.setswitchinterval(SWITCH_INTERVAL)
    shell = Shell(Preferences())
    guard, startup = CrashGuard(shell), Startup(shell, database, open_path)
    startup.ready.connect(gc.freeze)  # or every full collection would walk all that the libraries have loaded
    _close_on_signals(shell)
    shell.show()
    QTimer.singleShot(0, startup.begin)
    status = app.exec()
    if not startup.close():
        os._exit(status)  # the compiler would crash if Python were taken down around it
    guard.close()
    return status


def _close_on_signals(shell: Shell) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: QApplication.closeAllWindows())
    pulse = QTimer(shell)
    pulse.timeout.connect(lambda: None)  # Python sees a signal only while it runs
    pulse.start(250)
