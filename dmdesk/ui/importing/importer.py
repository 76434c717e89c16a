"""Opening the import dialog for each source in turn, and solving what it imports."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from dmdesk.common.progress import TaskControl
from dmdesk.desk import importing
from dmdesk.desk.importing import NewInstance
from dmdesk.formats.importing import ImportSource
from dmdesk.formats.options import ImportOptions
from dmdesk.ui.dialogs import choose_file
from dmdesk.ui.dialogs.import_summary import ImportSummaryDialog
from dmdesk.ui.files import Files
from dmdesk.ui.hub import Hub
from dmdesk.ui.importing.dialog import ImportDialog
from dmdesk.ui.solver import Solver
from dmdesk.ui.widgets import action


class Importer(QObject):
    wall_clock_wanted = Signal()
    track_wanted = Signal()

    def __init__(self, hub: Hub, solver: Solver, files: Files, window: QWidget) -> None:
        super().__init__(hub)
        self._hub, self._solver, self._files, self._window = hub, solver, files, window
        self._worker = hub.worker()
        self._queue: list[ImportSource] = []
        """The sources that wait to be imported. The dialog shows the first."""
        self.action = action(self, "Import GTFS timetable…", "Ctrl+I", self._choose)
        files.open_actions.insert(2, self.action)
        files.openers.append((importing.may_need_import, self._open))

    def _choose(self) -> None:
        kinds = "GTFS feeds (*.zip stop_times.txt);;All files (*)"
        choose_file(self._window, "Import GTFS timetable", kinds, self._files.open, str(self._files.folder))

    def _open(self, path: Path) -> None:
        def read(control: TaskControl) -> ImportSource | None:
            return importing.open_source(path, control) if importing.needs_import(path) else None

        self._files.run(f"Reading {path.name}", read, partial(self._offer, path))

    def _offer(self, path: Path, source: ImportSource | None) -> None:
        if source is None:
            self._files.open_instance(path)
            return
        self._queue.append(source)
        if len(self._queue) == 1:
            self._ask()

    def _ask(self) -> None:
        source, store = self._queue[0], self._hub.store

        def work(options: ImportOptions, control: TaskControl) -> NewInstance:
            return importing.import_into(store, source, options, control)

        dialog = ImportDialog(self._window, source, self._worker, work, self._files.folder)
        dialog.imported.connect(self._show)
        dialog.finished.connect(self._next)
        dialog.open()

    def _next(self) -> None:
        del self._queue[0]
        if self._queue:
            self._ask()

    def _show(self, added: NewInstance) -> None:
        view = added.first_view
        self._open_scenario(view.scenario_id, view.follows_wall_clock)
        dialog = ImportSummaryDialog(self._window, f"{added.name} is in the library", added.summary, view.explanation)
        dialog.offer("Confirm the track…", self.track_wanted.emit)
        if view.exercise_id is not None:
            dialog.offer("Try an exercise with invented delays", partial(self._open_scenario, view.exercise_id))
        dialog.open()

    def _open_scenario(self, scenario_id: int, with_wall_clock: bool = False) -> None:
        def opened() -> None:
            self._hub.library_changed.emit()
            if with_wall_clock:
                self.wall_clock_wanted.emit()
            if not self._solver.automatic:
                self._solver.solve()

        self._hub.run(lambda desk: desk.open_scenario(scenario_id), opened)
