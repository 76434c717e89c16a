"""A part of the window that follows the desk."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from dmdesk.desk.snapshot import Snapshot
from dmdesk.engine.plan import Plan
from dmdesk.ui.guard import guarded
from dmdesk.ui.hub import Hub
from dmdesk.ui.veil import Veil

NOTHING_OPEN = "Open a scenario from the library, or drop an instance folder on the window."


@guarded
class Panel(QWidget):
    """While it is hidden it does no work, and it catches up when it is next shown."""

    def __init__(self, hub: Hub) -> None:
        super().__init__()
        self.hub = hub
        self._outdated = True
        self.setProperty("role", "page")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.veil = Veil(self)
        self._figures_of: Plan | None = None
        hub.changed.connect(self._cover)
        hub.changed.connect(self.refresh)

    def draw(self, snapshot: Snapshot | None) -> None:
        raise NotImplementedError

    def caught_up(self, snapshot: Snapshot | None) -> None:
        """A panel that a worker fills says here whose figures it shows. They are veiled while there is a newer plan."""
        self._figures_of = snapshot.plan if snapshot else None
        self._cover()

    def _cover(self) -> None:
        snapshot, shown = self.hub.snapshot, self._figures_of
        self.veil.setVisible(bool(snapshot and shown and shown is not snapshot.plan))

    def refresh(self) -> None:
        self._outdated = not self.isVisible()
        if not self._outdated:
            self.draw(self.hub.snapshot)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._outdated:
            self.refresh()
