"""Working out the slow figures of the plan that is shown, on a thread that no edit waits for."""

from collections.abc import Callable

from PySide6.QtCore import QObject

from dmdesk.analysis.orders import work_out_assessment, work_out_orders, work_out_range
from dmdesk.methods.orders.outlook import Outlook
from dmdesk.model.arrays import ConnectionId
from dmdesk.ui.hub import Hub


class Forecaster(QObject):
    """It fills the plan's `Prospects`, and sends the hub's `worked_out` after each part."""

    def __init__(self, hub: Hub) -> None:
        super().__init__(hub)
        self._hub, self._worker = hub, hub.worker()
        self._outlook: Outlook | None = None
        self._selected: ConnectionId | None = None
        """For the worker to read, so that it skips the rows that the user has only passed."""
        hub.changed.connect(self._follow)
        hub.selection_changed.connect(self._assess)

    def _follow(self) -> None:
        snapshot = self._hub.snapshot
        if snapshot and self._outlook and snapshot.plan is self._outlook.plan:
            return
        self._worker.drop()
        self._outlook = None
        if snapshot:
            self._outlook = outlook = Outlook(snapshot.plan)
            self._submit(lambda: work_out_range(snapshot.plan, snapshot.no_wait))
            self._assess()
            self._submit(lambda: work_out_orders(outlook))

    def _assess(self) -> None:
        self._selected = connection = self._hub.selection.connection
        snapshot, outlook = self._hub.snapshot, self._outlook
        if snapshot and outlook and snapshot.plan is outlook.plan and connection is not None:
            self._submit(lambda: work_out_assessment(outlook, connection) if connection == self._selected else None)

    def _submit(self, task: Callable[[], object]) -> None:
        self._worker.submit(lambda _: task(), lambda _: self._hub.worked_out.emit())
