"""What the window says in passing: the strip above the views, and the status bar."""

from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices, QResizeEvent
from PySide6.QtWidgets import QFrame, QStatusBar, QToolButton, QWidget

from dmdesk.analysis.words import NEGLIGIBLE
from dmdesk.desk.desk import Desk
from dmdesk.ui.guard import guarded
from dmdesk.ui.hub import Hub
from dmdesk.ui.widgets import Line, action, label, row, tool_button

EARLIER = "Before the last change: "
_KEYS = "Ctrl+D: report a delay · U: most urgent · T: told · W: wait · D: depart · S: leave to solver · F1: all keys"


class Banner(QFrame):
    def __init__(self, text: str = "", *buttons: QWidget) -> None:
        super().__init__()
        self.setProperty("role", "banner")
        self.text = Line()
        self.text.show_text(text)
        self.setLayout(row(self.text, *buttons, margins=(12, 5, 8, 5)))


class StoredRunBanner(Banner):
    def __init__(self, hub: Hub) -> None:
        back, go_on = QToolButton(), QToolButton()
        super().__init__("", go_on, back)
        self._hub = hub
        self.back_action = action(self, "Back to the current plan", "Alt+Left", self._go_back)
        self.continue_action = action(
            self,
            "Continue from this run",
            "Alt+Return",
            lambda: hub.edit(Desk.continue_from_run),
            "Make it the current plan, with the delays and overrides it had",
        )
        back.setDefaultAction(self.back_action)
        go_on.setDefaultAction(self.continue_action)
        hub.changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        snapshot = self._hub.snapshot
        run = snapshot.run if snapshot and snapshot.stored else None
        for part in (self.back_action, self.continue_action):
            part.setEnabled(run is not None)
        self.setHidden(run is None)
        if run:
            self.text.show_text(f"This is the stored run of {run.created.astimezone():%Y-%m-%d %H:%M}.")

    def _go_back(self) -> None:
        if snapshot := self._hub.snapshot:
            self._hub.open_scenario(snapshot.scenario_id)


@guarded
class NoticeBanner(QFrame):
    """Says where today's engine disagrees with what was stored, and shows the method's note on the plan."""

    def __init__(self, hub: Hub) -> None:
        super().__init__()
        self.setProperty("role", "banner")
        self._hub, self.text = hub, label(wrap=True)
        self.setLayout(row(self.text, margins=(12, 5, 8, 5)))
        hub.changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        snapshot = self._hub.snapshot
        notices = list(filter(None, (*snapshot.notices, snapshot.note))) if snapshot else []
        self.text.setText(" ".join(notices))
        self.setHidden(not notices)
        self._fit_text()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_text()

    def _fit_text(self) -> None:
        """In a low window the views would otherwise take the room of the last lines."""
        self.setMinimumHeight(max(self.heightForWidth(self.width()), 0))


class StatusBar(QStatusBar):
    """The status bar. A message stays until the next one, because the controller may have been looking elsewhere.

    Once the passenger delay has changed without a new message, the old one is marked as earlier.
    """

    def __init__(self, hub: Hub, activity: QWidget) -> None:
        super().__init__()
        self._hub, self._written = hub, Path()
        self._said, self._said_of = "", 0.0
        """The message, and the passenger delay when it came."""
        self.message = Line()
        self.message.setContentsMargins(10, 0, 0, 0)
        self.open_button = tool_button(action(self, "Open it", "", self._open))
        self.setSizeGripEnabled(False)
        self.setMinimumHeight(self.open_button.sizeHint().height() + 6)
        self.addWidget(self.message, 1)
        self.addPermanentWidget(activity)
        self.addPermanentWidget(self.open_button)
        for each in (activity, self.open_button):
            each.hide()
        hub.told.connect(self.tell)
        hub.changed.connect(self._mark_if_earlier)

    def tell(self, text: str) -> None:
        self._said, self._said_of = text, self._total_delay
        self.message.show_text(text or _KEYS)
        self.open_button.hide()

    def tell_written(self, path: Path) -> None:
        self.tell(f"Exported to {path}")
        self._written = path
        self.open_button.show()

    @property
    def _total_delay(self) -> float:
        return self._hub.snapshot.plan.total_delay if self._hub.snapshot else 0

    def _mark_if_earlier(self) -> None:
        if self._said and abs(self._total_delay - self._said_of) >= NEGLIGIBLE:
            self.message.show_text(f"{EARLIER}{self._said}")

    def _open(self) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(self._written))
