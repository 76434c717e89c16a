"""The Compare view: every method and the controller's own plan, and the decisions on which two of them differ."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QSplitter

from dmdesk.analysis.comparison import differences, reordered, side_by_side
from dmdesk.analysis.decisions import Advice
from dmdesk.analysis.listing import Column, Listing
from dmdesk.analysis.selection import Selection, TrainPair
from dmdesk.common.progress import Progress, TaskControl
from dmdesk.desk.compared_plans import ComparedPlan, plans_to_compare, solve_with_every_method
from dmdesk.desk.snapshot import Snapshot
from dmdesk.engine.plan import on_one_network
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


def _differences(one: ComparedPlan, other: ComparedPlan) -> tuple[Network, list[TrainPair], Listing]:
    first, second = on_one_network(one.plan, other.plan)
    return first.problem.network, reordered(first, second), differences(first, second, (one.name, other.name))


class ComparePanel(Panel):
    def __init__(self, hub: Hub) -> None:
        super().__init__(hub)
        self._plans: list[ComparedPlan] = []
        self._loader, self._differ, self._solver = (
            hub.worker(reads_plan=True),
            hub.worker(reads_plan=True),
            hub.worker(),
        )
        self._solving_for: Snapshot | None = None
        self._network: Network | None = None
        """The one that numbers the rows of `differences`."""
        self._pairs: list[TrainPair] = []
        """The trains of its rows with negative ids."""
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

        def load(_: TaskControl) -> tuple[list[ComparedPlan], Listing | None]:
            plans = plans_to_compare(self.hub.store, snapshot) if snapshot else []
            return plans, side_by_side([(each.name, each.plan) for each in plans]) if plans else None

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
        shown = self._plans[0].plan if self._plans else None
        if shown and not (snapshot and snapshot.instance is shown.problem.instance):
            self._show(([], None))
        if not self.isVisible():
            self._loader.drop()

    def _show(self, response: tuple[list[ComparedPlan], Listing | None]) -> None:
        before, (self._plans, listing) = self._plans, response
        self.figures.show_listing(listing)
        keys = [each.key for each in self._plans]
        for position, box in enumerate((self.first, self.second)):
            chosen = before[box.currentIndex()].key if box.currentIndex() >= 0 else None
            box.clear()
            box.addItems([each.name for each in self._plans])
            box.setCurrentIndex(keys.index(chosen) if chosen in keys else min(position, len(keys) - 1))
        self._find_differences()

    def _compare_with(self, plan: int) -> None:
        if plan != self.first.currentIndex():
            self.second.setCurrentIndex(plan)
            self._find_differences()

    def _find_differences(self) -> None:
        rows, plans = (self.first.currentIndex(), self.second.currentIndex()), self._plans
        self.differences.empty_text = "These two plans make the same decisions." if plans else ""
        if plans and rows[0] != rows[1]:
            first, second = (plans[each] for each in rows)
            self._differ.replace(lambda _: _differences(first, second), self._show_differences)
        else:
            self._differ.drop()
            self.differences.show_listing(None)

    def _show_differences(self, response: tuple[Network, list[TrainPair], Listing]) -> None:
        (network, self._pairs, listing), before = response, self._network
        connections = [each for each in self.differences.selected_ids if each >= 0]
        picked = network.renumber(connections, before).tolist() if before and before.planned is network.planned else []
        self._network = network
        self.differences.show_listing(listing)
        self.differences.show_ids(picked, scroll=False)

    def _select(self, row_id: int) -> None:
        if row_id < 0:
            self.hub.select(Selection(meeting=self._pairs[-1 - row_id]))
        elif self._network:
            self.hub.select_change(self._network.calls_joined(row_id))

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
