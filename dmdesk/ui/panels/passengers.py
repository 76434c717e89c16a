"""The Passengers list: who is late, rerouted or stranded, worst first."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QComboBox

from dmdesk.analysis.listing import Column, Listing
from dmdesk.analysis.passengers import OUTCOME_LABELS, GroupOutcome, Passengers
from dmdesk.analysis.selection import Selection
from dmdesk.common.progress import TaskControl
from dmdesk.desk.snapshot import Snapshot
from dmdesk.model.arrays import Flags
from dmdesk.model.my_stations import MyStations
from dmdesk.ui.hub import Hub
from dmdesk.ui.panels.base import ListPanel
from dmdesk.ui.table_model import BROKEN, Look, by_code

_LOOKS = {
    GroupOutcome.STRANDED: BROKEN,
    GroupOutcome.OVERNIGHT: BROKEN,
    GroupOutcome.REROUTED: Look("held", "→", pill=True),
}
_OUTCOMES = (GroupOutcome.STRANDED, GroupOutcome.REROUTED, GroupOutcome.LATE)
_EVERYONE, _TRAVELLING, _WORSE_OFF = "all", "travelling", "worse_off"


class PassengersPanel(ListPanel):
    def __init__(self, hub: Hub) -> None:
        super().__init__(hub, "Passengers", "", by_code(_LOOKS))
        self.search.setPlaceholderText("Station")
        self._worker = hub.worker(reads_plan=True)
        self._listing: Listing | None = None
        self._kinds: dict[str, Flags] = {}
        self._has_clock = False
        self.filter = QComboBox()
        self.filter.setAccessibleName("Which passengers")
        self.filter.addItem("Everyone affected", _EVERYONE)
        self.filter.addItem("Still travelling", _TRAVELLING)
        for outcome in _OUTCOMES:
            self.filter.addItem(OUTCOME_LABELS[outcome], outcome.name)
        self.filter.addItem("Hit by your overrides", _WORSE_OFF)
        self.filter.currentIndexChanged.connect(self._list)
        self.add_tools(self.filter)
        hub.changed.connect(self._drop_if_hidden)
        hub.my_stations_changed.connect(self.refresh)

    def draw(self, snapshot: Snapshot | None) -> None:
        if snapshot:
            self._follow_clock(snapshot.problem.scenario.now is not None)
            self._worker.replace(partial(_passengers, snapshot, self.hub.my_stations), partial(self._show, snapshot))
        else:
            self._worker.drop()
            self._show(None, (None, {}))

    def show_worse_off(self) -> None:
        """Only the groups that arrive later because of the overrides."""
        self.filter.setCurrentIndex(self.filter.findData(_WORSE_OFF))

    def pick(self, row_id: int) -> None:
        self.hub.select(Selection(group=row_id))

    def selected_id(self) -> int | None:
        return self.hub.selection.group

    def _drop_if_hidden(self) -> None:
        if not self.isVisible():
            self._worker.drop()
            self._show(None, (None, {}))

    def _follow_clock(self, has_clock: bool) -> None:
        """Otherwise those who arrived hours ago would fill the list."""
        if has_clock != self._has_clock and self.filter.currentData() in (_EVERYONE, _TRAVELLING):
            self.filter.setCurrentIndex(self.filter.findData(_TRAVELLING if has_clock else _EVERYONE))
        self._has_clock = has_clock

    def _show(self, snapshot: Snapshot | None, response: tuple[Listing | None, dict[str, Flags]]) -> None:
        self._listing, self._kinds = response
        self.caught_up(snapshot)
        self._list()

    def _list(self) -> None:
        self.empty_text = f"Every passenger{' of your stations' * bool(self.hub.my_stations)} arrives as planned."
        self.show_listing(self._listing, self._kinds.get(self.filter.currentData()))


def _passengers(snapshot: Snapshot, mine: MyStations, control: TaskControl) -> tuple[Listing | None, dict[str, Flags]]:
    passengers = Passengers(snapshot.plan, mine=mine)
    listing, added = passengers.listing(), snapshot.delay_by_overrides[passengers.group]
    kinds = {outcome.name: passengers.outcome == outcome for outcome in _OUTCOMES} | {_WORSE_OFF: added > 0}
    kinds[GroupOutcome.STRANDED.name] |= passengers.outcome == GroupOutcome.OVERNIGHT
    kinds[_TRAVELLING] = snapshot.plan.arrival[passengers.group] >= (snapshot.problem.scenario.now or 0)
    if added.any():
        columns, help = list(listing.columns), "How much later they arrive than in the solver's own plan"
        extra = Column.minutes("By overrides", np.where(added, added, np.nan), help)
        columns.insert(columns.index(listing.column("delay")) + 1, extra)
        listing = Listing(listing.ids, tuple(columns))
    return listing, kinds
