"""Files of live updates: opened as a scenario, and exported from the plan."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from dmdesk.common.errors import DeskError
from dmdesk.desk.live import add_update_file
from dmdesk.formats.lintim.disposition import write_disposition
from dmdesk.formats.lintim.trains import EVENT_COUNT
from dmdesk.formats.realtime.opening import SUFFIXES, is_update_file
from dmdesk.formats.realtime.reading import LiveScenario
from dmdesk.formats.realtime.writing import write_trip_updates
from dmdesk.ui.dialogs import choose_file
from dmdesk.ui.dialogs.import_summary import ImportSummaryDialog
from dmdesk.ui.exports import Exports
from dmdesk.ui.files import Files
from dmdesk.ui.hub import Hub
from dmdesk.ui.widgets import action

KINDS = f"GTFS-Realtime or SIRI ({' '.join(f'*{suffix}' for suffix in SUFFIXES)} *.gz);;All files (*)"


class UpdateFiles(QObject):
    def __init__(self, hub: Hub, files: Files, exports: Exports, window: QWidget) -> None:
        super().__init__(hub)
        self._hub, self._files, self._exports, self._window = hub, files, exports, window
        self.open_action = action(self, "Open live updates…", "Ctrl+U", self._choose)
        self.export_action = action(self, "Export trip updates…", "Ctrl+Shift+U", self._export)
        self.lintim_action = action(self, "Export LinTim timetable…", "Ctrl+Shift+M", self._export_lintim)
        self.commands = [self.open_action]
        exports.actions += [self.export_action, self.lintim_action]
        files.openers.append((is_update_file, self._open))
        hub.changed.connect(self._follow)

    def _follow(self) -> None:
        snapshot = self._hub.snapshot
        self.open_action.setEnabled(snapshot is not None)
        self.lintim_action.setVisible(snapshot is not None and EVENT_COUNT in snapshot.instance.facts)

    def _choose(self) -> None:
        choose_file(self._window, "Open live updates", KINDS, self._open, str(self._files.folder))

    def _open(self, path: Path) -> None:
        def show(added: tuple[int, LiveScenario]) -> None:
            scenario_id, live = added
            self._hub.open_scenario(scenario_id)
            ImportSummaryDialog(self._window, f"{path.name}: {live.headline}", live.summary).open()

        shown, store = self._hub.snapshot, self._hub.store
        self._files.remember_folder(path)
        if shown:
            self._files.run(f"Reading {path.name}", partial(add_update_file, store, shown, path), show)
        else:
            self._hub.failed.emit(DeskError(f"Import or open the timetable that {path.name} belongs to first."))

    def _export(self) -> None:
        kinds = "GTFS-Realtime (*.pb)"
        self._exports.save(
            "Export trip updates", kinds, ".pb", lambda shown, path, _: write_trip_updates(shown.plan, path)
        )

    def _export_lintim(self) -> None:
        kinds = "LinTim timetable (*.tim)"
        self._exports.save(
            "Export timetable", kinds, ".tim", lambda shown, path, _: write_disposition(shown.plan, path)
        )
