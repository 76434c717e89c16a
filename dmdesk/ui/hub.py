"""What joins the parts of the window: the desk on its own thread, the one selection, and the workers."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal

from dmdesk.analysis.selection import NOTHING, Selection
from dmdesk.common.progress import TaskControl
from dmdesk.desk.desk import Desk
from dmdesk.desk.snapshot import Snapshot
from dmdesk.model.my_stations import EVERYWHERE, MyStations
from dmdesk.model.network import CallPair
from dmdesk.model.override import Choice
from dmdesk.store import Store
from dmdesk.ui.workers import Worker, new_thread

Edit = Callable[[Desk], str | None]


class Hub(QObject):
    changed = Signal()
    """`snapshot` has been replaced."""
    selection_changed = Signal()
    my_stations_changed = Signal()
    worked_out = Signal()
    """More of the `Prospects` of the plan are known."""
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
        self.my_stations = EVERYWHERE
        """Of the instance that is open."""
        self.routes_are_shown: Callable[[], bool] = lambda: False
        """Whether a view that cannot be drawn without everyone's route is open."""
        self._kept: tuple[int, CallPair] | None = None
        """The scenario and the connection that is selected in it, for the desk's thread to read."""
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

    @property
    def selected_calls(self) -> CallPair | None:
        snapshot, connection = self.snapshot, self.selection.connection
        return snapshot.problem.network.calls_joined(connection) if snapshot and connection is not None else None

    def select(self, selection: Selection) -> None:
        """A connection must have its number in `snapshot`. Whoever may be behind that uses `select_change`."""
        if selection != self.selection:
            self.selection = selection
            self._keep_selection_listed()
            self.selection_changed.emit()

    def keep_to(self, my_stations: MyStations) -> None:
        if my_stations != self.my_stations:
            self.my_stations = self._desk.my_stations = my_stations
            self.my_stations_changed.emit()

    def select_change(self, calls: CallPair) -> None:
        """Select the connection between two calls. If the snapshot does not list it, the desk is asked to first."""

        def select_if_listed() -> bool:
            connection = self.snapshot.problem.network.connection_joining(calls) if self.snapshot else None
            if connection is not None:
                self.select(Selection(connection=connection))
            return connection is not None

        def select_if_still_meant() -> None:
            if self.snapshot and (self.snapshot.scenario_id, self._kept) == meant:
                select_if_listed()

        if self.snapshot and not select_if_listed():
            meant = self.snapshot.scenario_id, self._kept
            self.edit(lambda desk: desk.list_change(calls), select_if_still_meant)

    def choose(self, calls: CallPair, choice: Choice | None) -> None:
        self.edit(lambda desk: desk.choose(calls, choice))

    def toggle(self, calls: CallPair) -> None:
        self.edit(lambda desk: desk.toggle(calls))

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
        draft_will_do = not self.routes_are_shown()

        def task(_: TaskControl) -> tuple[str | None, Snapshot | None]:
            earlier = self._desk.snapshot
            message, kept = change(self._desk), self._kept
            if kept and self._desk.snapshot and self._desk.snapshot.scenario_id == kept[0]:
                self._desk.list_change(kept[1])
            if snapshot := self._desk.snapshot:
                snapshot.complete(earlier, draft_will_do)
            return message, snapshot

        self._clerk.submit(task, partial(self._show, then))

    def _keep_selection_listed(self) -> None:
        snapshot, calls = self.snapshot, self.selected_calls
        self._kept = (snapshot.scenario_id, calls) if snapshot and calls else None

    def _show(self, then: Callable[[], object] | None, response: tuple[str | None, Snapshot | None]) -> None:
        (message, snapshot), before = response, self.snapshot
        if snapshot is not before:
            self.snapshot = snapshot
            if not snapshot or not before or snapshot.scenario_id != before.scenario_id:
                self.selection = NOTHING
                self.told.emit("")
            else:
                self.selection = self.selection.renumbered(before.problem.network, snapshot.problem.network)
            self._keep_selection_listed()
            self.changed.emit()
        if message:
            self.told.emit(message)
        if then:
            then()
