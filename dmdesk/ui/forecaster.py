"""Working out the slow figures of the plan that is shown, on a thread that no edit waits for."""

import time
from collections.abc import Callable

from PySide6.QtCore import QObject

from dmdesk.analysis.orders import prospects, work_out_assessment, work_out_orders, work_out_range
from dmdesk.methods.orders.outlook import Outlook
from dmdesk.model.arrays import ConnectionId
from dmdesk.ui.hub import Hub
from dmdesk.ui.solver import Solver

HEAD_START_SECONDS = 0.1
"""For the views, which show a new plan sooner if they have the processor to themselves."""


class Forecaster(QObject):
    """It fills the plan's `Prospects`, and sends the hub's `worked_out` after each part.

    A solve has a time limit and needs the processor, so nothing is worked out while one runs.
    """

    def __init__(self, hub: Hub, solver: Solver) -> None:
        super().__init__(hub)
        self._hub, self._worker = hub, hub.worker()
        self._outlook: Outlook | None = None
        self._solving = False
        self._selected: ConnectionId | None = None
        """For the worker to read, so that it skips the rows that the user has only passed."""
        hub.changed.connect(self._follow)
        hub.selection_changed.connect(self._assess)
        solver.busy_changed.connect(self._give_way)

    def _follow(self) -> None:
        plan = self._hub.snapshot.plan if self._hub.snapshot else None
        if not (plan and self._outlook and prospects(plan) is prospects(self._outlook.plan)):
            self._outlook = Outlook(plan) if plan else None
            self._start()

    def _give_way(self, solving: bool) -> None:
        self._solving = solving
        if self._hub.editing:  # the solve's plan is on its way
            self._hub.run(lambda _: None, self._start)
        else:
            self._start()

    def _start(self) -> None:
        self._worker.drop()
        if (snapshot := self._hub.snapshot) and (outlook := self._outlook) and not self._solving:
            self._worker.submit(lambda _: time.sleep(HEAD_START_SECONDS))
            self._submit(lambda: work_out_range(snapshot.plan, snapshot.no_wait))
            self._assess()
            self._submit(lambda: work_out_orders(outlook))

    def _assess(self) -> None:
        self._selected = connection = self._hub.selection.connection
        snapshot, outlook = self._hub.snapshot, self._outlook
        if snapshot and outlook and connection is not None and not self._solving:
            if prospects(snapshot.plan) is not prospects(outlook.plan):
                return
            self._submit(lambda: work_out_assessment(outlook, connection) if connection == self._selected else None)

    def _submit(self, task: Callable[[], object]) -> None:
        self._worker.submit(lambda _: task(), lambda _: self._hub.worked_out.emit())
