"""Collecting garbage on the interface thread only.

Workaround for PySide 6.12: while it destroys a dialog it lets other threads run, though a layout still lists children
that it has freed. A collection that a worker set off at that moment would follow them, and end the process.
"""

import gc

from PySide6.QtCore import QObject, QTimer

_EVERY_MS = 200
_FIRST_AFTER_MS = 2000
"""What the libraries load at the start is no garbage."""


class Collector(QObject):
    """Takes the place of Python's automatic collection, with the same thresholds, until it is closed."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._was_automatic = gc.isenabled()
        gc.disable()
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._collect)
        self._timer.start(_FIRST_AFTER_MS)

    def close(self) -> None:
        self._timer.stop()
        if self._was_automatic:
            gc.enable()

    def _collect(self) -> None:
        self._timer.setInterval(_EVERY_MS)
        due = [count > most for count, most in zip(gc.get_count(), gc.get_threshold(), strict=True)]
        if due[0]:
            gc.collect(max(generation for generation, is_due in enumerate(due) if is_due))
