"""Following a feed, and saying at all times how it is doing."""

import time
from functools import partial
from pathlib import Path

from PySide6.QtCore import QFileSystemWatcher, Signal
from PySide6.QtWidgets import QToolButton

from dmdesk.common.errors import DeskError
from dmdesk.desk.desk import Desk
from dmdesk.desk.feed_sources import FeedSource
from dmdesk.desk.live import Follower, Reading
from dmdesk.desk.recording import Recorder
from dmdesk.formats.realtime.update import LiveUpdate
from dmdesk.formats.recorded import FILE_NAME, write_record
from dmdesk.ui.banners import Banner
from dmdesk.ui.dialogs import choose_save
from dmdesk.ui.dialogs.import_summary import ImportSummaryDialog
from dmdesk.ui.exports import Exports
from dmdesk.ui.files import Files
from dmdesk.ui.hub import Hub
from dmdesk.ui.live.address import AddressDialog, Subscription
from dmdesk.ui.live.pulse import Pulse
from dmdesk.ui.solver import Solver
from dmdesk.ui.widgets import action

_SETTLING = 0.1
"""Seconds for whoever is writing the file to finish."""
_BETWEEN_PARTS = 1.0
"""Seconds until a server that has more to send is asked again."""


class FeedBanner(Banner):
    started = Signal()

    def __init__(self, hub: Hub, solver: Solver, files: Files, exports: Exports) -> None:
        buttons = [QToolButton() for _ in range(3)]
        super().__init__("", *buttons)
        self._hub, self._solver, self._files, self._worker = hub, solver, files, hub.worker()
        self._exports = exports
        self._follower: Follower | None = None
        self._latest: Follower | None = None
        """It outlasts following, so that its day can still be saved."""
        self._subscription, self._was_shown = Subscription(), False
        self._pulse, self._watcher = Pulse(hub, solver, self._refresh), QFileSystemWatcher(self)
        self._watcher.fileChanged.connect(self._file_changed)
        self.follow_action = action(self, "Follow a feed…", "Ctrl+K", self._ask)
        self.refresh_action = action(self, "Refresh the feed now", "Ctrl+Alt+K", self._refresh)
        self.details_action = action(self, "What the feed matched…", "Ctrl+J", self._explain)
        self.stop_action = action(self, "Stop following", "Ctrl+Shift+K", self.stop)
        self.commands = [self.follow_action, self.refresh_action, self.details_action, self.stop_action]
        self.details_button, self.change_button, self.stop_button = buttons
        shown = {"Details": self.details_action, "Change": self.follow_action, "Stop": self.stop_action}
        for made, (text, command) in zip(buttons, shown.items(), strict=True):
            command.setIconText(text)
            made.setDefaultAction(command)
        self.save_action = action(self, "Save the feed as a recorded day…", "Ctrl+Alt+S", self._choose_record)
        hub.changed.connect(self._follow_desk)
        hub.closing.connect(self.stop)
        self._show()

    def _ask(self) -> None:
        AddressDialog(self.window(), self._subscription, self._files.folder, self._begin).open()

    def _begin(self, source: FeedSource, subscription: Subscription) -> None:
        self.stop()
        if snapshot := self._hub.snapshot:
            self._follower, self._subscription, self._was_shown = (
                Follower(source, snapshot, self._latest),
                subscription,
                True,
            )
            self._latest = self._follower
            self.started.emit()
            self._refresh()

    def stop(self) -> None:
        if self._follower:
            self._follower.stop()
        self._follower = None
        self._pulse.stop()
        self._worker.drop()
        if watched := self._watcher.files():
            self._watcher.removePaths(watched)
        self._show()

    def stop_if_shown(self) -> None:
        if self._follower and self._follower.feeds(self._hub.snapshot):
            self.stop()

    def _file_changed(self) -> None:
        self._pulse.after(_SETTLING)

    def _refresh(self) -> None:
        follower = self._follower
        if follower and self._worker.busy and isinstance(follower.source, Path):
            self._pulse.after(_SETTLING)
        elif follower and not self._worker.busy and follower.feeds(self._hub.snapshot):
            self._pulse.stop()
            self._pulse.after(self._subscription.every)  # whatever becomes of this attempt
            if isinstance(follower.source, Path) and not self._watcher.files() and follower.source.exists():
                self._watcher.addPath(str(follower.source))  # a file that is replaced drops out of the control
            self._worker.submit(
                follower.reader.read, partial(self._take, follower), failed=partial(self._fail, follower)
            )
        self._show()

    def _take(self, follower: Follower, update: LiveUpdate) -> None:
        self._hub.run(lambda desk: follower.take(desk, update), partial(self._taken, follower, follower.last))

    def _taken(self, follower: Follower, before: Reading | None) -> None:
        if before is None:
            self._hub.library_changed.emit()
        self._solver.hurry()
        self._go_on(follower, before)

    def _fail(self, follower: Follower, error: DeskError) -> None:
        follower.trouble = str(error)
        self._go_on(follower, follower.last)

    def _go_on(self, follower: Follower, before: Reading | None) -> None:
        if follower is self._follower:
            has_more = follower.last and follower.last.update.more_to_come and not follower.trouble
            self._pulse.after(_BETWEEN_PARTS if has_more and follower.last is not before else self._subscription.every)
            self._show()

    def _follow_desk(self) -> None:
        """Pause the feed while another scenario is shown, and fetch at once when its own scenario is shown again."""
        was_shown, self._was_shown = self._was_shown, bool(self._follower and self._follower.feeds(self._hub.snapshot))
        if self._was_shown and not was_shown:
            self._refresh()
        self._show()

    def _explain(self) -> None:
        if (follower := self._follower) and (last := follower.last):
            ImportSummaryDialog(
                self.window(), f"{follower.source.name}: {last.live.headline}", last.live.summary
            ).open()

    def _choose_record(self) -> None:
        def save(recorder: Recorder, path: Path) -> None:
            def write(_: Desk) -> str:
                record, summary = recorder.recording()
                write_record(record, recorder.instance, path, style)
                return summary

            style = self._exports.csv_style
            self._files.remember_folder(path)
            self._hub.run(write)

        if self._latest:
            chosen, suggestion = partial(save, self._latest.recorder), self._files.folder / FILE_NAME
            choose_save(self.window(), "Save as a recorded day", "CSV (*.csv)", suggestion, chosen)

    def _show(self) -> None:
        follower, snapshot = self._follower, self._hub.snapshot
        self.setVisible(follower is not None)
        self.follow_action.setEnabled(snapshot is not None and not snapshot.stored)
        for command in (self.refresh_action, self.stop_action):
            command.setEnabled(follower is not None)
        self.details_action.setEnabled(bool(follower and follower.last))
        self.save_action.setEnabled(self._latest is not None)
        if follower:
            status = follower.status(snapshot, time.time())
            self.text.show_text("\N{BLACK UP-POINTING TRIANGLE} " * status.flagged + status.text)
            self.change_button.setVisible(status.flagged)
            self.setProperty("calm", not status.flagged)
            self.style().polish(self)
