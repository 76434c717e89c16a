"""Opening files, whether chosen, dropped or named on the command line."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QObject, QTimer

from dmdesk.common.errors import DeskError
from dmdesk.common.progress import Progress, TaskControl
from dmdesk.desk import library
from dmdesk.desk.demo.installing import install_demo
from dmdesk.desk.desk import Desk
from dmdesk.desk.handover import files as handover
from dmdesk.desk.library import FileKind, OpenedInstance
from dmdesk.desk.snapshot import Snapshot
from dmdesk.formats.overrides import read_overrides
from dmdesk.formats.scenario import read_scenario
from dmdesk.formats.tables.sources import TABLE_SUFFIXES
from dmdesk.ui.dialogs import choose_file, choose_folder, offer
from dmdesk.ui.hub import Hub
from dmdesk.ui.shell import Shell
from dmdesk.ui.widgets import BusyIndicator, action

T = TypeVar("T")

TABLES = "Tables (*.csv *.tsv *.txt *.xlsx);;All files (*)"


class Files(QObject):
    def __init__(self, hub: Hub, shell: Shell) -> None:
        super().__init__(hub)
        self._hub, self._shell, self._worker = hub, shell, hub.worker()
        self.openers: list[tuple[Callable[[Path], bool], Callable[[Path], object]]] = []
        """Further kinds of file, which are tried first: whether a path is one, and how to open it."""
        self.activity = BusyIndicator(self._worker.cancel)
        self._worker.busy_changed.connect(self.activity.setVisible)
        self.folder_action = action(self, "Open instance folder…", "Ctrl+O", self._choose_folder)
        self.archive_action = action(
            self,
            "Open zip or hand-over file…",
            "Ctrl+Shift+O",
            lambda: self._choose("Open", f"Instances and hand-over files (*.zip *{handover.SUFFIX})", self.open),
        )
        self.delays_action = action(
            self, "Open delay file…", "Ctrl+L", lambda: self._choose("Open delay file", TABLES, self._open_delays)
        )
        self.overrides_action = action(
            self,
            "Open override file…",
            "Ctrl+Shift+L",
            lambda: self._choose("Open override file", TABLES, self._open_overrides),
        )
        self.open_actions = [self.folder_action, self.archive_action, self.delays_action, self.overrides_action]
        self.demo_action = action(self, "Add the demo to the library", "Ctrl+F1", self._add_demo)
        self._waiting: list[Path] = []
        self._turn = QTimer(self)
        self._turn.setInterval(50)
        self._turn.timeout.connect(self._open_next)
        hub.closing.connect(self._turn.stop)

    @property
    def busy(self) -> bool:
        return self._worker.busy or bool(self._waiting)

    @property
    def folder(self) -> Path:
        """Where the user last opened or saved something."""
        return Path(self._shell.preferences.get("folder", str(Path.home())))

    def remember_folder(self, path: Path) -> None:
        self._shell.preferences.set("folder", str(path.absolute().parent))

    def run(self, stage: str, task: Callable[[TaskControl], T], done: Callable[[T], object]) -> None:
        """Slow work on files, with its progress and Cancel in the status bar."""

        def announced(control: TaskControl) -> T:
            control.report(Progress(stage))
            return task(control)

        self.activity.show_progress(stage)
        self._worker.submit(announced, done, lambda step: self.activity.show_progress(step.stage, step.share))

    def open_all(self, paths: Sequence[Path]) -> None:
        """One after another, so that a delay file finds the instance that was dropped with it."""
        self._waiting += sorted(paths, key=lambda path: path.suffix.lower() in TABLE_SUFFIXES)
        self._turn.start()
        self._open_next()

    def open(self, path: Path) -> None:
        self.remember_folder(path)
        for accepts, opener in self.openers:
            if accepts(path):
                opener(path)
                return
        by_kind = {
            FileKind.HANDOVER: self._open_handover,
            FileKind.INSTANCE: self.open_instance,
            FileKind.DELAYS: self._open_delays,
            FileKind.OVERRIDES: self._open_overrides,
        }
        self.run(f"Reading {path.name}", lambda _: library.kind_of_file(path), lambda kind: by_kind[kind](path))

    def _open_next(self) -> None:
        if not self._waiting:
            self._turn.stop()
        elif not self._worker.busy and not self._hub.editing:
            self.open(self._waiting.pop(0))

    def _choose_folder(self) -> None:
        choose_folder(self._shell, "Open instance folder", self.open, str(self.folder))

    def _choose(self, title: str, kinds: str, opener: Callable[[Path], object]) -> None:
        def chosen(path: Path) -> None:
            self.remember_folder(path)
            opener(path)

        choose_file(self._shell, title, kinds, chosen, str(self.folder))

    def open_instance(self, path: Path) -> None:
        def show(imported: OpenedInstance) -> None:
            self._hub.open_scenario(imported.scenario_id)
            if imported.left_out:
                text = "The instance is open, without the delay files that could not be read."
                offer(self._shell, text, str(imported.left_out), {"Close": None})

        store = self._hub.store
        self.run(f"Reading {path.name}", lambda control: library.import_instance(store, path, control), show)

    def _open_handover(self, path: Path) -> None:
        hub = self._hub

        def take_over(received: handover.Received) -> None:
            hub.open_scenario(received.id)
            if received.my_stations:
                hub.run(lambda _: None, lambda: hub.keep_to(received.my_stations))

        self.run(f"Reading {path.name}", lambda _: handover.read_handover(hub.store, path), take_over)

    def _add_demo(self) -> None:
        self.run("Solving the demo", partial(install_demo, self._hub.store), self._hub.open_scenario)

    def _open_delays(self, path: Path) -> None:
        def add(desk: Desk) -> None:
            shown = _open_on(desk, path)
            scenario = read_scenario(path, shown.instance)
            known = library.find_scenario(desk.store, shown.instance_id, scenario)
            desk.open_scenario(
                known or library.add_scenario(desk.store, shown.instance_id, scenario, shown.problem.settings)
            )

        self._hub.run(add, self._hub.library_changed.emit)

    def _open_overrides(self, path: Path) -> None:
        def add(desk: Desk) -> str:
            instance = _open_on(desk, path).instance
            overrides = read_overrides(path, instance, desk.current.problem.settings.routing)
            return desk.add_overrides(overrides, f"From {path.name}")

        self._hub.run(add)


def _open_on(desk: Desk, path: Path) -> Snapshot:
    if desk.snapshot is None:
        raise DeskError(f"Open the instance that {path.name} belongs to first.")
    return desk.snapshot
