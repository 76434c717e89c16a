"""The signal for a new or nearly due action: a sound, a call from the taskbar, and a mark in the status bar."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QToolButton

from dmdesk.ui.panels.decisions import DecisionsPanel
from dmdesk.ui.preferences import Preferences
from dmdesk.ui.widgets import action


class Alarm(QToolButton):
    """The mark stays until the rows have been selected. Switching the signal off silences it, and keeps the mark."""

    def __init__(self, decisions: DecisionsPanel, preferences: Preferences) -> None:
        super().__init__()
        self._decisions = decisions
        self.switch = action(
            self,
            "Signal new and nearly due actions",
            "Ctrl+Shift+B",
            lambda: preferences.set("signal", self.switch.isChecked()),
            "With a sound, and in the taskbar",
        )
        self.switch.setCheckable(True)
        self.switch.setChecked(preferences.get("signal", True))
        self.setProperty("role", "alarm")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setToolTip("Go to it")
        decisions.news.connect(self._sound)
        decisions.marks_changed.connect(self._mark)

    def _sound(self) -> None:
        if self.switch.isChecked():
            QApplication.beep()
            QApplication.alert(self.window())

    def _mark(self) -> None:
        summary = self._decisions.watch.summary
        self.setText(f"▲ {summary}")
        self.setVisible(bool(summary))
