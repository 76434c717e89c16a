"""Working out the savings of the rows that the user can see, off the interface thread."""

import time
from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from dmdesk.analysis.agenda import Agenda
from dmdesk.analysis.savings import Savings
from dmdesk.common.progress import TaskControl
from dmdesk.ui.hub import Hub

Costs = dict[int, float]

_BATCH_SECONDS = 0.25


class Pricing(QObject):
    priced = Signal()
    """`costs` has grown."""

    def __init__(self, hub: Hub) -> None:
        super().__init__(hub)
        self.costs: Costs = {}
        """By the ids of the agenda."""
        self._worker = hub.worker()
        self._agenda: Agenda | None = None
        self._savings = Savings()
        self._is_working = False

    def follow(self, agenda: Agenda | None) -> None:
        """What is known stays while the plan is the same."""
        before, self._agenda = self._agenda, agenda
        if not (before and agenda and before.plan is agenda.plan):
            self._stop()
            self.costs, self._savings = {}, self._savings if agenda else Savings()
        elif before.track.rows != agenda.track.rows:
            self._stop()
            self.costs = {row_id: cost for row_id, cost in self.costs.items() if row_id >= 0}

    def ask_for(self, ids: Sequence[int]) -> None:
        """Work out as many as one batch allows. Whoever still wants others asks again when these are `priced`."""
        agenda = self._agenda
        if agenda and not self._is_working and (missing := unpriced(agenda, ids, self.costs)):
            self._is_working = True
            self._worker.submit(partial(_batch, self._savings, agenda, missing), self._take)

    def _stop(self) -> None:
        self._worker.drop()
        self._is_working = False

    def _take(self, batch: Costs) -> None:
        self._is_working = False
        if batch:
            self.costs = self.costs | batch
            self.priced.emit()


def unpriced(agenda: Agenda, ids: Sequence[int], costs: Costs) -> list[int]:
    wanted = np.isin(ids, agenda.ids[agenda.can_be_priced])
    return [each for each, is_wanted in zip(ids, wanted.tolist(), strict=True) if is_wanted and each not in costs]


def _batch(savings: Savings, agenda: Agenda, ids: list[int], control: TaskControl) -> Costs:
    connections = [each for each in ids if each >= 0]  # they do not wait for the slow rows about the track
    costs: Costs = {}
    until = np.inf
    for row_id, cost in savings.of(connections or ids, agenda.track):
        costs[row_id], until = cost, min(until, time.monotonic() + _BATCH_SECONDS)
        if control.cancelled or time.monotonic() > until:
            break
    return costs
