"""A part of the window that follows the desk."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from dmdesk.desk.snapshot import Snapshot
from dmdesk.ui.guard import guarded
from dmdesk.ui.hub import Hub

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
        hub.changed.connect(self.refresh)

    def draw(self, snapshot: Snapshot | None) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        self._outdated = not self.isVisible()
        if not self._outdated:
            self.draw(self.hub.snapshot)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._outdated:
            self.refresh()
