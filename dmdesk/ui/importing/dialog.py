"""Choosing what to import, with a preview that follows each change."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QDialog, QWidget

from dmdesk.common.errors import DeskError
from dmdesk.common.progress import TaskControl
from dmdesk.desk.importing import ImportPreview, NewInstance, preview_import
from dmdesk.formats.importing import ImportSource
from dmdesk.formats.options import ImportOptions
from dmdesk.ui.dialogs.messages import sentence
from dmdesk.ui.guard import guarded
from dmdesk.ui.importing.area import AreaMap
from dmdesk.ui.importing.fields import Fields
from dmdesk.ui.screen import fit_to_screen, scrolling
from dmdesk.ui.widgets import BusyIndicator, button, column, holder, label, row
from dmdesk.ui.workers import Worker

_PAUSE_MS = 200
"""The wait after a key before the preview, so that a half-typed time gets no error message."""


@guarded
class ImportDialog(QDialog):
    """It stays open until the import has succeeded, so that a fault can be put right without starting again."""

    imported = Signal(object)

    def __init__(
        self,
        parent: QWidget,
        source: ImportSource,
        worker: Worker,
        work: Callable[[ImportOptions, TaskControl], NewInstance],
        folder: Path,
    ) -> None:
        super().__init__(parent)
        self._source, self._worker, self._work, self._importing = source, worker, work, False
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(f"Import {source.path.name}")
        self.fields, self.map = Fields(self, source, folder), AreaMap()
        self.summary, self.error = label("Counting", "title"), label(role="error", wrap=True)
        self.activity = BusyIndicator(self.reject)
        self.activity.cancel_button.hide()
        self.confirm, self.cancel = button("Import", self.accept), button("Cancel", self.reject)
        self.confirm.setDefault(True)
        self._lay_out()
        self._pause = QTimer(self)
        self._pause.setSingleShot(True)
        self._pause.setInterval(_PAUSE_MS)
        self._pause.timeout.connect(self._look_ahead)
        self.fields.changed.connect(self._pause.start)
        if self.fields.is_feed:
            self.map.setCursor(Qt.CursorShape.CrossCursor)
            self.map.dragged.connect(self.fields.show_area)
        self.map.setEnabled(self.fields.is_feed)
        worker.busy_changed.connect(self._note_busy)
        self._look_ahead()

    @property
    def busy(self) -> bool:
        return self._pause.isActive() or self._worker.busy

    def _lay_out(self) -> None:
        taking = column(label("What to take", "section"), spacing=8)
        taking.addLayout(self.fields.taking, self.fields.is_feed)
        assuming = column(label("What to assume", "section"), spacing=8)
        assuming.addLayout(self.fields.assuming)
        preview = column(self.summary, self.map, spacing=8)
        if self.fields.is_feed:
            left, right = taking, column(preview, assuming, spacing=14)
        else:
            left, right = column(taking, assuming, None, spacing=14), preview
        sides = row(left, right, spacing=24)
        for side in (left, right):
            sides.setStretchFactor(side, 1)
        self._page = holder(sides)
        buttons = row(None, self.activity, self.cancel, self.confirm, spacing=8)
        self.setLayout(column(scrolling(self._page), self.error, buttons, spacing=10, margins=(18, 16, 18, 14)))
        self.error.hide()
        width, height = (920, 580) if self.fields.is_feed else (800, 340)
        needed = self._page.minimumSizeHint()
        fit_to_screen(self, max(width, needed.width() + 50), max(height, needed.height() + 80))

    def _look_ahead(self) -> None:
        self._worker.drop()
        if options := self._options():
            source = self._source
            self._worker.submit(lambda _: preview_import(source, options), partial(self._show_preview, options))

    def _options(self) -> ImportOptions | None:
        try:
            return self.fields.options()
        except DeskError as error:
            self.summary.setText("Nothing to import")
            self._show_fault(error)
            return None

    def _show_preview(self, options: ImportOptions, seen: ImportPreview) -> None:
        if seen.date and not self._pause.isActive():
            self.fields.show_dates(seen.dates, seen.date)
        self.summary.setText(seen.summary or "Nothing to import")
        self.map.show_stations(seen.around, seen.taken, options.area)
        self._show_fault(seen.fault)

    def _show_fault(self, error: DeskError | None) -> None:
        self.error.setText(sentence(error or ""))
        self.error.setVisible(error is not None)

    def accept(self) -> None:
        if not self._importing and (options := self._options()):
            self._pause.stop()
            self._worker.drop()
            self._show_fault(None)
            self._set_importing(True)
            self._worker.submit(
                partial(self._work, options),
                self._finish,
                lambda step: self.activity.show_progress(step.stage, step.share),
                self._show_fault,
            )

    def reject(self) -> None:
        """During an import, this stops it and goes back to the options."""
        if self._importing:
            self._worker.cancel()
            self.activity.show_progress("Stopping")
        else:
            self.done(QDialog.DialogCode.Rejected)

    def done(self, result: int) -> None:
        self._pause.stop()
        self._worker.drop()
        super().done(result)

    def _finish(self, added: NewInstance) -> None:
        self.done(QDialog.DialogCode.Accepted)
        self.imported.emit(added)

    def _note_busy(self, busy: bool) -> None:
        if self._importing and not busy:
            self._set_importing(False)

    def _set_importing(self, importing: bool) -> None:
        self._importing = importing
        self._page.setEnabled(not importing)
        self.confirm.setEnabled(not importing)
        self.activity.show_progress("Importing")
        self.activity.setVisible(importing)
