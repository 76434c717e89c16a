"""The Compare view: every method and the controller's own plan, and the decisions on which two of them differ."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QSplitter

from dmdesk.analysis.comparison import differences, side_by_side
from dmdesk.analysis.decisions import Advice
from dmdesk.analysis.listing import Column, Listing
from dmdesk.common.progress import Progress, TaskControl
from dmdesk.desk.compared_plans import plans_to_compare, solve_with_every_method
from dmdesk.desk.snapshot import Snapshot
from dmdesk.engine.plan import Plan, on_one_network
from dmdesk.model.arrays import ConnectionId
from dmdesk.model.network import Network
from dmdesk.store import Gone
from dmdesk.ui.hub import Hub
from dmdesk.ui.panel import NOTHING_OPEN, Panel
from dmdesk.ui.table import ListingTable
from dmdesk.ui.table_model import BROKEN, HELD, PLAIN, Look, by_code
from dmdesk.ui.widgets import BusyIndicator, Line, action, column, holder, label, row, tool_button

_ADVICE_LOOKS = {Advice.WAIT: HELD, Advice.COVERED: HELD, Advice.WAITED: HELD, Advice.DEPART: BROKEN}
_MARGINS = (8, 4, 8, 4)


def _figure_look(column: Column, at: int) -> Look:
    """The scale ends at three times the second worst plan, because always waiting can dwarf every other bar."""
    if column.key != "above_best" or not column.values[at]:
        return PLAIN
    second, worst = np.sort(column.values)[-2:]
    return Look("late", bar=min(column.values[at] / (min(worst, 3 * second) or worst), 1))


def _differences(first: Plan, second: Plan, names: tuple[str, str]) -> tuple[Network, Listing]:
    first, second = on_one_network(first, second)
    return first.problem.network, differences(first, second, names)


class ComparePanel(Panel):
    def __init__(self, hub: Hub) -> None:
        super().__init__(hub)
        self._plans: dict[str, Plan] = {}
        self._loader, self._differ, self._solver = (
            hub.worker(reads_plan=True),
            hub.worker(reads_plan=True),
            hub.worker(),
        )
        self._solving_for: Snapshot | None = None
        self._network: Network | None = None
        """The one that numbers the rows of `differences`."""
        self.figures = ListingTable("Comparison", _figure_look)
        self.differences = ListingTable("Differences", by_code(_ADVICE_LOOKS))
        self.first, self.second = QComboBox(), QComboBox()
        for box, name in ((self.first, "First plan"), (self.second, "Second plan")):
            box.setAccessibleName(name)
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.setMinimumContentsLength(20)
            box.activated.connect(self._find_differences)
        self.solve_action = action(self, "Solve with every method", "Ctrl+F5", self._solve_all)
        self.activity, hint = BusyIndicator(self._solver.cancel), Line("muted")
        hint.setText("Runs for the same delays and settings")
        top = column(
            row(tool_button(self.solve_action), hint, self.activity, margins=_MARGINS), self.figures, spacing=0
        )
        choice = row(
            label("Where", "muted"), self.first, label("differs from", "muted"), self.second, None, margins=_MARGINS
        )
        splitter = QSplitter(Qt.Orientation.Vertical)
        splitter.addWidget(holder(top))
        splitter.addWidget(holder(column(choice, self.differences, spacing=0)))
        splitter.setSizes([6000, 4000])
        self.setLayout(column(splitter))
        self.setFocusProxy(self.figures)
        self.figures.picked.connect(self._compare_with)
        self.differences.picked.connect(self._select)
        self._solver.busy_changed.connect(self._note_busy)
        hub.library_changed.connect(self.refresh)
        hub.changed.connect(self._drop_outdated)

    def draw(self, snapshot: Snapshot | None) -> None:
        self.figures.empty_text = "" if snapshot else NOTHING_OPEN

        def load(_: TaskControl) -> tuple[dict[str, Plan], Listing | None]:
            plans = plans_to_compare(self.hub.store, snapshot) if snapshot else {}
            return plans, side_by_side(plans) if plans else None

        # A run that is deleted meanwhile is no fault: the library's change brings another turn.
        self._loader.replace(
            load, self._show, failed=lambda error: None if isinstance(error, Gone) else self.hub.failed.emit(error)
        )

    def _drop_outdated(self) -> None:
        snapshot, asked = self.hub.snapshot, self._solving_for
        if asked and not (
            snapshot and snapshot.scenario_id == asked.scenario_id and snapshot.inputs.same_situation(asked.inputs)
        ):
            self._solver.drop()
        shown = next(iter(self._plans.values()), None)
        if shown and not (snapshot and snapshot.instance is shown.problem.instance):
            self._show(({}, None))
        if not self.isVisible():
            self._loader.drop()

    def _show(self, response: tuple[dict[str, Plan], Listing | None]) -> None:
        self._plans, listing = response
        self.figures.show_listing(listing)
        names = list(self._plans)
        for position, box in enumerate((self.first, self.second)):
            before = box.currentText()
            box.clear()
            box.addItems(names)
            box.setCurrentIndex(names.index(before) if before in names else position)
        self._find_differences()

    def _compare_with(self, plan: int) -> None:
        if plan != self.first.currentIndex():
            self.second.setCurrentIndex(plan)
            self._find_differences()

    def _find_differences(self) -> None:
        names, plans = (self.first.currentText(), self.second.currentText()), self._plans
        self.differences.empty_text = "These two plans make the same decisions." if plans else ""
        if plans and names[0] != names[1]:
            first, second = (plans[name] for name in names)
            self._differ.replace(lambda _: _differences(first, second, names), self._show_differences)
        else:
            self._differ.drop()
            self.differences.show_listing(None)

    def _show_differences(self, response: tuple[Network, Listing]) -> None:
        (network, listing), before = response, self._network
        picked = (
            network.renumber(self.differences.selected_ids, before).tolist()
            if before and before.planned is network.planned
            else []
        )
        self._network = network
        self.differences.show_listing(listing)
        self.differences.show_ids(picked, scroll=False)

    def _select(self, connection: ConnectionId) -> None:
        if self._network:
            self.hub.select_change(self._network.calls_joined(connection))

    def _solve_all(self) -> None:
        if not (snapshot := self.hub.snapshot):
            return
        self._solver.replace(
            lambda control: solve_with_every_method(self.hub.store, snapshot, control),
            lambda declined: self.hub.told.emit(" ".join(declined) or "The runs are in the library."),
            self._hear,
        )
        self._solving_for = snapshot

    def _hear(self, progress: Progress) -> None:
        self.activity.show_progress(progress.stage, progress.share)
        self.hub.library_changed.emit()

    def _note_busy(self, busy: bool) -> None:
        if not busy:
            self._solving_for = None
            self.activity.hide()
            self.hub.library_changed.emit()
