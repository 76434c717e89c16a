"""Reviewing a recorded day: the methods live through it, and end up side by side."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QDialog, QWidget

from dmdesk.analysis import words
from dmdesk.analysis.day_review import KINDS_OF_PASSENGER, review_listing, verdict
from dmdesk.analysis.listing import Listing
from dmdesk.common.errors import DeskError
from dmdesk.common.phrases import counted
from dmdesk.common.progress import Progress, TaskControl
from dmdesk.desk.snapshot import Snapshot
from dmdesk.formats.recorded import is_record_file, read_record
from dmdesk.methods import Method
from dmdesk.methods.best import Search
from dmdesk.methods.recorded.day import RecordedDay
from dmdesk.methods.recorded.replaying import RULE_BOOK, STEP, review_day
from dmdesk.model.clock import clock_text
from dmdesk.reports import write_listing
from dmdesk.ui.dialogs import choose_file
from dmdesk.ui.dialogs.messages import sentence
from dmdesk.ui.exports import Exports
from dmdesk.ui.files import TABLES, Files
from dmdesk.ui.hub import Hub
from dmdesk.ui.screen import fit_to_screen
from dmdesk.ui.solver import HURRIED, Solver
from dmdesk.ui.table import ListingTable
from dmdesk.ui.widgets import BusyIndicator, action, button, column, label, row

_Result = tuple[Listing, str, str]
"""The table, the verdict, and what they rest on."""


class ReviewDialog(QDialog):
    """It is not modal, because a long day takes minutes."""

    def __init__(self, parent: QWidget, title: str, method: Method) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Recorded day")
        introduction = (
            f"Every {words.duration(STEP)}, each method sees only what has happened so far, and gives its orders. "
            f"The method {method.label} is compared with the waiting rules. Your own plan stays as it is."
        )
        self.activity, self.table = BusyIndicator(self.reject), ListingTable("Recorded day")
        self.verdict, self.notes = label(role="strong", wrap=True), label(role="muted", wrap=True)
        self.error = label(role="error", wrap=True)
        self.export, self.close_button = button("Export as CSV…", lambda: None), button("Close", self.accept)
        lead = column(label(title, "title", wrap=True), label(introduction, "muted", wrap=True), spacing=4)
        foot = row(self.activity, self.export, None, self.close_button)
        foot.setStretch(0, 100)
        parts = lead, self.error, self.verdict, self.table, self.notes, foot
        self.setLayout(column(*parts, spacing=10, margins=(18, 16, 18, 14)))
        for part in (self.error, self.verdict, self.notes, self.export, self.close_button):
            part.hide()
        self.table.empty_text = "The figures come when every method has lived through the day."
        self.activity.show_progress("Reading the record")
        fit_to_screen(self, 900, 490)

    def show_progress(self, progress: Progress) -> None:
        self.activity.show_progress(progress.stage, progress.share)

    def show_result(self, result: _Result) -> None:
        self.table.show_listing(result[0])
        self.verdict.setText(result[1])
        self.notes.setText(result[2])
        self._end(self.verdict, self.notes, self.export)

    def show_fault(self, error: DeskError) -> None:
        self.error.setText(sentence(error))
        self.table.empty_text = ""
        self.table.viewport().update()
        self._end(self.error)

    def _end(self, *shown: QWidget) -> None:
        self.activity.hide()
        for part in (*shown, self.close_button):
            part.show()


class DayReviews(QObject):
    """One review runs at a time."""

    def __init__(self, hub: Hub, solver: Solver, files: Files, exports: Exports, window: QWidget) -> None:
        super().__init__(hub)
        self._hub, self._solver, self._files, self._exports, self._window = hub, solver, files, exports, window
        self._worker = hub.worker()
        self._dialog: ReviewDialog | None = None
        self.action = action(self, "Review a recorded day…", "Ctrl+Alt+R", self._choose)
        self.action.setEnabled(False)
        files.openers.append((is_record_file, self._open))
        hub.changed.connect(self._follow)
        hub.closing.connect(self._close)

    def _follow(self) -> None:
        self.action.setEnabled(self._hub.snapshot is not None)

    def _choose(self) -> None:
        choose_file(self._window, "Review a recorded day", TABLES, self._open, str(self._files.folder))

    def _open(self, path: Path) -> None:
        snapshot, method = self._hub.snapshot, self._solver.method
        if not snapshot or not method:
            self._hub.failed.emit(DeskError(f"Open the instance that {path.name} belongs to first."))
            return
        self._close()
        self._files.remember_folder(path)
        method = HURRIED if method == Search() else method
        self._dialog = dialog = ReviewDialog(self._window, f"{snapshot.instance.name}, as in {path.name}", method)
        dialog.finished.connect(self._forget)
        dialog.export.clicked.connect(self._export)
        dialog.show()
        task = partial(_review, snapshot, path, method)
        self._worker.submit(task, dialog.show_result, dialog.show_progress, dialog.show_fault)

    def _export(self) -> None:
        if self._dialog:
            listing, style = self._dialog.table.listing, self._exports.csv_style
            self._exports.save(
                "Export the review",
                "CSV (*.csv)",
                ".csv",
                lambda _, path, control: write_listing(listing, path, None, control, style),
                "review",
            )

    def _close(self) -> None:
        if self._dialog:
            self._dialog.reject()

    def _forget(self) -> None:
        self._dialog = None
        self._worker.drop()


def _review(snapshot: Snapshot, path: Path, method: Method, control: TaskControl) -> _Result:
    instance = snapshot.instance.base
    day = RecordedDay(instance, read_record(path, instance), snapshot.problem.settings)
    review = review_day(day, [method, *(rule for rule in RULE_BOOK if rule != method)], control=control)
    looks = review.looks
    notes = [
        f"{counted(len(looks), 'look')} from {clock_text(looks[0])} to {clock_text(looks[-1])}." if looks else "",
        KINDS_OF_PASSENGER,
        words.MODELLED_DEMAND * instance.demand.modelled,
    ]
    return review_listing(review), verdict(review), " ".join(filter(None, notes))
