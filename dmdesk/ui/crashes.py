"""Errors that nobody expected: they go to a rotating log and into a dialog, and the window lives on."""

import logging
import sys
import threading
import traceback
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from platformdirs import user_log_path
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QWidget

from dmdesk import __version__
from dmdesk.common.errors import DeskError
from dmdesk.ui.dialogs import offer, show_error

_log = logging.getLogger("dmdesk")


class CrashGuard(QObject):
    """Handles every uncaught exception, on any thread, until it is closed."""

    _caught = Signal(object)

    def __init__(self, window: QWidget, path: Path | None = None) -> None:
        super().__init__(window)
        self._window, self._showing = window, False
        self.path = path or user_log_path("dmdesk", appauthor=False) / "dmdesk.log"
        self._handler: logging.Handler
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._handler = RotatingFileHandler(self.path, maxBytes=2**20, backupCount=3, encoding="utf-8")
            self._where = f"The details are in {self.path}."
        except OSError:
            self._handler, self._where = logging.StreamHandler(), ""
        self._handler.setFormatter(logging.Formatter(f"%(asctime)s dmdesk {__version__} %(threadName)s: %(message)s"))
        _log.addHandler(self._handler)
        self._caught.connect(self._show, Qt.ConnectionType.QueuedConnection)
        self._hooks = sys.excepthook, threading.excepthook
        sys.excepthook = self._catch
        threading.excepthook = lambda each: self._catch(each.exc_type, each.exc_value, each.exc_traceback)

    def close(self) -> None:
        sys.excepthook, threading.excepthook = self._hooks
        _log.removeHandler(self._handler)
        self._handler.close()

    def _catch(self, kind: type[BaseException], error: BaseException | None, trace: TracebackType | None) -> None:
        if not isinstance(error, DeskError):
            _log.error("unexpected error", exc_info=error)
        self._caught.emit(error)

    def _show(self, error: BaseException) -> None:
        """One dialog at a time, since an error in painting comes back with every frame."""
        if self._showing:
            return
        self._showing = True
        if isinstance(error, DeskError):
            box = show_error(self._window, error)
        else:
            more = f"What you had done before is saved, and you can go on working. {self._where}"
            details = "".join(traceback.format_exception(error))
            box = offer(self._window, "dmdesk ran into an unexpected error.", more, {"Close": None}, details)
        box.finished.connect(self._allow_next)

    def _allow_next(self) -> None:
        self._showing = False
