"""The studies of the open instance: start one, stop it, let it go on, and use what it found."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QComboBox, QSizePolicy, QStackedWidget

from dmdesk.common.errors import DeskError
from dmdesk.common.progress import Progress, TaskControl
from dmdesk.desk.snapshot import Snapshot
from dmdesk.model.instance import Instance
from dmdesk.store import Gone, Store, StudyRecord
from dmdesk.study import sentences, stored
from dmdesk.study.design import Design
from dmdesk.study.running import default_jobs
from dmdesk.study.stored import Study
from dmdesk.study.tables import StudyTable, tables
from dmdesk.ui.dialogs import ask
from dmdesk.ui.hub import Hub
from dmdesk.ui.panel import NOTHING_OPEN, Panel
from dmdesk.ui.study.dialog import StudyDialog
from dmdesk.ui.study.page import StudyPage
from dmdesk.ui.widgets import BusyIndicator, action, button, column, holder, label, row, tool_button

_NO_STUDY = (
    "Which method suits this railway, and how long should its trains wait?\n"
    "A study tries every method on many random scenarios, and finds the best value for each rule."
)
_REFRESH_MILLISECONDS = 1500


class _Shown(NamedTuple):
    records: list[StudyRecord]
    study: Study | None
    tables: list[StudyTable]


def _load(store: Store, instance_id: int | None, wanted: int | None) -> _Shown:
    """Load the instance's studies, newest first, with the findings of the wanted one or else of the newest."""
    records = [] if instance_id is None else store.studies(instance_id)[::-1]
    if not records:
        return _Shown([], None, [])
    study = stored.load_study(store, wanted if wanted and wanted in [each.id for each in records] else records[0].id)
    return _Shown(records, study, tables(study.findings))


class StudyPanel(Panel):
    """A study runs on while the user works elsewhere, even on another instance, and leaves them a core."""

    export_requested = Signal(Study)

    def __init__(self, hub: Hub) -> None:
        super().__init__(hub)
        self.study: Study | None = None
        self._instance_id: int | None = None
        self._wanted: int | None = None
        self._loader, self._runner, self._clerk = hub.worker(), hub.worker(), hub.worker()
        self._soon = QTimer(self, singleShot=True, interval=_REFRESH_MILLISECONDS)

        self.new_action = action(self, "New study…", "Ctrl+Shift+Y", self._set_up)
        self.studies, self.page, self.activity = QComboBox(), StudyPage(), BusyIndicator(self._runner.cancel)
        self.studies.setAccessibleName("Study")
        self.studies.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.studies.setMaximumWidth(440)
        self.new, self.resume, self.adopt, self.export, self.delete = buttons = [
            tool_button(self.new_action),
            tool_button(action(self, "Resume", "", self._resume, "Go on where the study stopped")),
            tool_button(action(self, "Adopt as default", "", self._adopt, "Use the best values for this instance")),
            tool_button(action(self, "Export…", "", self._export, "Write the tables and charts to a file")),
            tool_button(action(self, "Delete…", "", self._ask_to_delete, "Delete this study")),
        ]
        tools = row(self.studies, *buttons, None, margins=(8, 4, 8, 4))
        tools.setStretch(0, 100)
        self.hint, self.first = label(role="muted", wrap=True), button("New study…", self._set_up, primary=True)
        self.hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._empty = holder(column(None, self.hint, row(None, self.first, None), None, spacing=12))
        self._full = holder(column(tools, self.page, spacing=0))
        self._stack = QStackedWidget()
        self._stack.addWidget(self._empty)
        self._stack.addWidget(self._full)
        self.activity.setContentsMargins(8, 4, 8, 4)
        self.setLayout(column(self._stack, self.activity, spacing=0))
        self.setFocusProxy(self.page)

        self.studies.activated.connect(lambda: self._choose(self.studies.currentData()))
        self._runner.busy_changed.connect(self._note_busy)
        self._soon.timeout.connect(self.refresh)
        hub.closing.connect(self._soon.stop)
        hub.changed.connect(self._follow)
        self._show(_Shown([], None, []))

    def draw(self, snapshot: Snapshot | None) -> None:
        store, instance_id, wanted = self.hub.store, snapshot.instance_id if snapshot else None, self._wanted
        self._loader.replace(lambda _: _load(store, instance_id, wanted), self._show, failed=self._fail)

    def _follow(self) -> None:
        """Clear the page when another instance is opened, so that the old study cannot be adopted or resumed."""
        instance_id = self.hub.snapshot.instance_id if self.hub.snapshot else None
        if instance_id != self._instance_id:
            self._instance_id = instance_id
            self._show(_Shown([], None, []))
            self._loader.drop()
            self.refresh()

    def _choose(self, study_id: int | None) -> None:
        self._wanted = study_id
        self.refresh()

    def _show(self, shown: _Shown) -> None:
        before, self.study = self.study, shown.study
        if [each.id for each in shown.records] != [self.studies.itemData(at) for at in range(self.studies.count())]:
            self.studies.clear()
            for each in shown.records:
                self.studies.addItem(f"{each.name} ({each.created.astimezone():%d %b %H:%M})", each.id)
        if study := shown.study:
            self.studies.setCurrentIndex(self.studies.findData(study.record.id))
            self.page.show_study(study, shown.tables)
            if not before or before.record.id != study.record.id:
                self.page.verticalScrollBar().setValue(0)
        self._stack.setCurrentWidget(self._full if study else self._empty)
        self._enable()

    def _enable(self) -> None:
        idle, is_open = not self._runner.busy, self.hub.snapshot is not None
        findings = self.study and self.study.findings
        self.hint.setText(_NO_STUDY if is_open else NOTHING_OPEN)
        self.first.setVisible(is_open)
        self.first.setEnabled(idle)
        self.new_action.setEnabled(is_open and idle)
        for tool, enabled in (
            (self.resume, idle and findings and not findings.complete),
            (self.adopt, findings and findings.best_values),
            (self.export, findings and findings.results),
            (self.delete, idle and findings),
        ):
            tool.defaultAction().setEnabled(bool(enabled))

    def _fail(self, error: DeskError) -> None:
        """Show an error, unless the cause is that the user has deleted the instance."""
        if not isinstance(error, Gone):
            self.hub.failed.emit(error)

    # Running.

    def _set_up(self) -> None:
        if not (snapshot := self.hub.snapshot):
            return
        store, instance, instance_id = self.hub.store, snapshot.instance.base, snapshot.instance_id

        def start(design: Design) -> None:
            self._wanted = None
            self._run(lambda: stored.add_study(store, instance_id, design), instance)

        like = self.study.findings.design if self.study else Design()
        StudyDialog(self.window(), like, snapshot.problem.settings, start).open()

    def _resume(self) -> None:
        if (study := self.study) and self.hub.snapshot:
            self._run(lambda: study.record.id, self.hub.snapshot.instance.base)

    def _run(self, study_id: Callable[[], int], instance: Instance) -> None:
        def task(control: TaskControl) -> None:
            stored.carry_on(self.hub.store, study_id(), instance, control, max(default_jobs() - 1, 1))

        done = f"The study of {instance.name} is complete."
        self._runner.submit(task, lambda _: self.hub.told.emit(done), self._hear, self._fail)

    def _hear(self, progress: Progress) -> None:
        self.activity.show_progress(progress.stage, progress.share)
        if progress.share is None:  # it has only just been stored
            self.refresh()
        elif not self._soon.isActive():
            self._soon.start()

    def _note_busy(self, busy: bool) -> None:
        self._enable()
        if not busy:
            self._soon.stop()
            self.activity.hide()
            self.refresh()

    # Using the findings.

    def _adopt(self) -> None:
        if study := self.study:
            done = f"The defaults for {study.instance.name} are now {sentences.best_values(study.findings)}."
            self._clerk.submit(lambda _: stored.adopt(self.hub.store, study), lambda _: self.hub.told.emit(done))

    def _export(self) -> None:
        if study := self.study:
            self.export_requested.emit(study)

    def _ask_to_delete(self) -> None:
        if study := self.study:

            def delete() -> None:
                self._clerk.submit(lambda _: self.hub.store.delete_study(study.record.id), lambda _: self.refresh())

            question = f"Delete the study of {study.record.name}?"
            ask(self.window(), question, "Its results go with it. Defaults adopted from it stay.", "Delete", delete)
