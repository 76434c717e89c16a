"""A timer for work that changes the scenario."""

import time
from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer

from dmdesk.ui.hub import Hub
from dmdesk.ui.solver import Solver

_RETRY_MS = 100
_MOST_PATIENCE = 10.0


class Pulse(QObject):
    """A timer that waits for a running solve to finish, because a change would discard it.

    It waits only for a while.
    """

    def __init__(self, hub: Hub, solver: Solver, act: Callable[[], object]) -> None:
        super().__init__(hub)
        self._solver, self._act, self._due = solver, act, 0.0
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._beat)
        hub.closing.connect(self.stop)

    def after(self, seconds: float) -> None:
        """Act once, and no later than was already asked for."""
        due = time.monotonic() + seconds
        if not self._timer.isActive() or due < self._due:
            self._due = due
            self._timer.start(round(seconds * 1000))

    def stop(self) -> None:
        self._timer.stop()

    def _beat(self) -> None:
        if self._solver.busy and time.monotonic() < self._due + _MOST_PATIENCE:
            self._timer.start(_RETRY_MS)
        else:
            self._act()
