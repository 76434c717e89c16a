"""Where the library, the lists and the inspector go, and how much room they get."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDockWidget, QMainWindow, QWidget

from dmdesk.ui.widgets import holder, label, row

_AREA = Qt.DockWidgetArea
_NARROW = 1100
"""A narrower window starts without the library. The toolbar still lists the scenarios."""


class Docks:
    def __init__(self, window: QMainWindow, library: QWidget, lists: QWidget, inspector: QWidget) -> None:
        self._window = window
        self.library = _dock("Library", library, "F9", holder(row(label("Library", "section"), margins=(14, 9, 0, 8))))
        self.lists = _dock("Lists", lists, "F10", holder(row(margins=(0, 1, 0, 0))))
        self.inspector = _dock("Inspector", inspector, "F11", holder(row()))
        self._areas = {
            self.library: _AREA.LeftDockWidgetArea,
            self.lists: _AREA.BottomDockWidgetArea,
            self.inspector: _AREA.RightDockWidgetArea,
        }
        self._aside: list[QDockWidget] = []
        self.actions = [dock.toggleViewAction() for dock in self._areas]
        window.setCorner(Qt.Corner.BottomRightCorner, _AREA.RightDockWidgetArea)
        self.reset()

    def make_room(self, wanted: bool) -> None:
        """Hide the lists and the inspector while a view does not need them, and show them again afterwards."""
        for dock in self._aside:
            dock.show()
        self._aside = [dock for dock in (self.lists, self.inspector) if wanted and not dock.isHidden()]
        for dock in self._aside:
            dock.hide()

    def reset(self) -> None:
        window = self._window
        is_narrow = window.width() < _NARROW
        for dock, area in self._areas.items():
            dock.setFloating(False)
            window.addDockWidget(area, dock)
            dock.setHidden(is_narrow and dock is self.library)
        widths = [max(window.width() // 8, 200), max(window.width() * 22 // 100, 310 if is_narrow else 350)]
        window.resizeDocks([self.library, self.inspector], widths, Qt.Orientation.Horizontal)
        window.resizeDocks([self.lists], [window.height() * 28 // 100], Qt.Orientation.Vertical)


def _dock(name: str, content: QWidget, shortcut: str, title: QWidget) -> QDockWidget:
    dock = QDockWidget(name)
    dock.setObjectName(name.lower())
    dock.setWidget(content)
    dock.setTitleBarWidget(title)
    dock.setFeatures(QDockWidget.DockWidgetFeature.DockWidgetClosable)
    dock.toggleViewAction().setShortcut(QKeySequence(shortcut))
    return dock
