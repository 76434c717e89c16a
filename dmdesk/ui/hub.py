"""What joins the parts of the window: the desk on its own thread, the one selection, and the workers."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal

from dmdesk.analysis.selection import NOTHING, Selection
from dmdesk.common.progress import TaskControl
from dmdesk.desk.desk import Desk
from dmdesk.desk.snapshot import Snapshot
from dmdesk.model.arrays import ConnectionId
from dmdesk.model.override import Choice
from dmdesk.store import Store
from dmdesk.ui.workers import Worker, new_thread

Edit = Callable[[Desk], str | None]


class Hub(QObject):
    changed = Signal()
    """`snapshot` has been replaced."""
    selection_changed = Signal()
    library_changed = Signal()
    told = Signal(str)
    """A sentence for the status bar."""
    failed = Signal(object)
    """A `DeskError` to show."""
    closing = Signal()

    def __init__(self, store: Store, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.store = store
        self.snapshot: Snapshot | None = None
        self.selection = NOTHING
        self._desk = Desk(store)
        self._workers: list[Worker] = []
        self._reading_thread = new_thread()
        self._clerk = self.worker()

    def worker(self, reads_plan: bool = False) -> Worker:
        """A new worker that ends with the window.

        Those that read the plan share a thread, so routes are traced only once.
        """
        worker = Worker(self, self._reading_thread if reads_plan else None)
        worker.failed.connect(self.failed)
        self._workers.append(worker)
        return worker

    @property
    def busy(self) -> bool:
        return any(worker.busy for worker in self._workers)

    @property
    def editing(self) -> bool:
        """Whether the desk has yet to answer an edit or a request to open something."""
        return self._clerk.busy

    def shutdown(self) -> None:
        """End the workers. Every edit that has been asked for is stored first."""
        self.closing.emit()
        for worker in self._workers:
            worker.close(finish=worker is self._clerk)
        for worker in self._workers:
            worker.shutdown()

    def select(self, selection: Selection) -> None:
        if selection != self.selection:
            self.selection = selection
            self.selection_changed.emit()

    def choose(self, connection: ConnectionId, choice: Choice | None) -> None:
        self.edit(lambda desk: desk.choose(connection, choice))

    def toggle(self, connection: ConnectionId) -> None:
        self.edit(lambda desk: desk.toggle(connection))

    def edit(self, change: Edit, then: Callable[[], object] | None = None) -> None:
        """Edit the scenario that is shown now. If another has been opened by its turn, the edit is dropped."""
        meant = self.snapshot and self.snapshot.scenario_id
        self.run(lambda desk: change(desk) if desk.snapshot and desk.snapshot.scenario_id == meant else None, then)

    def open_scenario(self, scenario_id: int) -> None:
        self._open(lambda desk: desk.open_scenario(scenario_id))

    def open_run(self, run_id: int) -> None:
        self._open(lambda desk: desk.open_run(run_id))

    def _open(self, change: Edit) -> None:
        def opened() -> None:
            self.told.emit("")
            self.library_changed.emit()

        self.told.emit("Opening…")
        self.run(change, opened)

    def change_library(self, change: Callable[[Store], int | None]) -> None:
        """Add, rename or delete in the store. `change` may return a scenario to open."""

        def apply(desk: Desk) -> None:
            scenario_id = change(desk.store)
            desk.reload()
            if scenario_id is not None:
                desk.open_scenario(scenario_id)

        self.run(apply, self.library_changed.emit)

    def run(self, change: Edit, then: Callable[[], object] | None = None) -> None:
        """Run a task on the desk's thread, after those that were asked for earlier."""

        def task(_: TaskControl) -> tuple[str | None, Snapshot | None]:
            message, snapshot = change(self._desk), self._desk.snapshot
            if snapshot:
                snapshot.complete()
            return message, snapshot

        self._clerk.submit(task, partial(self._show, then))

    def _show(self, then: Callable[[], object] | None, response: tuple[str | None, Snapshot | None]) -> None:
        (message, snapshot), before = response, self.snapshot
        if snapshot is not before:
            self.snapshot = snapshot
            if not snapshot or not before or snapshot.scenario_id != before.scenario_id:
                self.selection = NOTHING
                self.told.emit("")
            self.changed.emit()
        if message:
            self.told.emit(message)
        if then:
            then()
