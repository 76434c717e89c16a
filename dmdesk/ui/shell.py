"""The bare window. It needs nothing slow, so it can be on the screen while the rest is loading."""

from pathlib import Path

from PySide6.QtCore import QMimeData, Qt, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication, QIcon
from PySide6.QtWidgets import QMainWindow, QProgressBar

from dmdesk.common.resources import resource
from dmdesk.ui.guard import guarded
from dmdesk.ui.preferences import Preferences
from dmdesk.ui.screen import fit_to_screen
from dmdesk.ui.theme import Theme, apply_theme
from dmdesk.ui.widgets import column, holder, label, row


@guarded
class Shell(QMainWindow):
    closing = Signal()
    dropped = Signal(list)
    """Paths."""
    theme_changed = Signal()

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self.preferences = preferences
        apply_theme(self.theme)
        self.setWindowTitle("dmdesk")
        self.setWindowIcon(QIcon(str(resource("icon.svg"))))
        self.setAcceptDrops(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        if not self.restoreGeometry(preferences.get_bytes("geometry")):
            fit_to_screen(self, 1366, 768)
            self.setWindowState(Qt.WindowState.WindowMaximized)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._restyle)
        self._build_waiting_page()

    @property
    def theme(self) -> Theme:
        name = self.preferences.get("theme", "")
        return next((each for each in Theme if each == name), Theme.SYSTEM)

    def set_theme(self, theme: Theme) -> None:
        self.preferences.set("theme", theme)
        self._restyle()

    def _restyle(self) -> None:
        apply_theme(self.theme)
        self.theme_changed.emit()

    def _build_waiting_page(self) -> None:
        logo, bar = label(), QProgressBar()
        logo.setPixmap(self.windowIcon().pixmap(72))
        bar.setRange(0, 0)
        bar.setTextVisible(False)
        bar.setFixedWidth(220)
        self.stage, self._explanation = label("Starting", "title"), label(role="muted")
        for each in (logo, self.stage, self._explanation):
            each.setAlignment(Qt.AlignmentFlag.AlignCenter)
        page = column(None, logo, self.stage, row(None, bar, None), self._explanation, None, spacing=14)
        self.setCentralWidget(holder(page))

    def show_stage(self, stage: str, explanation: str = "") -> None:
        """What the start is waiting for."""
        self.stage.setText(stage)
        self._explanation.setText(explanation)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.preferences.set_bytes("geometry", self.saveGeometry())
        self.closing.emit()
        self.preferences.save()
        event.accept()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _paths(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.dropped.emit(_paths(event.mimeData()))


def _paths(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
