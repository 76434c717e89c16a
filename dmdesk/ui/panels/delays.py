"""The Delays list: the source delays, disruptions and passenger counts of the scenario, and the ways to edit them."""

from collections.abc import Callable, Collection
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QAbstractItemView, QMenu, QToolButton

from dmdesk.analysis.delay_reports.finder import ReportMatcher, TrainOffer
from dmdesk.analysis.delay_reports.running import RunningTrains
from dmdesk.analysis.entries import Entry, call_of, entries_of, entry_listing, selected_event, sentence, suggested_delay
from dmdesk.analysis.selection import Selection
from dmdesk.common.phrases import counted
from dmdesk.desk import library
from dmdesk.desk.desk import Desk
from dmdesk.desk.reporting import report_delay
from dmdesk.desk.snapshot import Snapshot
from dmdesk.formats.scenario import parse_scenario
from dmdesk.model.arrays import NONE, EventId, StationId
from dmdesk.model.scenario import Blockage, ChangeCount, Delay, Scenario, SlowSection
from dmdesk.ui.dialogs.delay_report import DelayReportDialog
from dmdesk.ui.dialogs.entry import EntryDialog, RandomDialog
from dmdesk.ui.hub import Hub
from dmdesk.ui.panels.base import ListPanel
from dmdesk.ui.widgets import action, tool_button


class DelaysPanel(ListPanel):
    reported = Signal()

    def __init__(self, hub: Hub) -> None:
        empty = "Every train is on time. Report a delay (Ctrl+D), paste spreadsheet rows, or drop a delay file here."
        super().__init__(hub, "Delays", empty)
        self._entries: tuple[Entry, ...] = ()
        self.first_at: Callable[[], Collection[StationId]] = tuple
        """The stations whose trains are offered first for a delay report."""
        self.report_action = action(self, "Report a delay…", "Ctrl+D", self.report)
        self.add_action = action(self, "Add delay or disruption…", "Ctrl+B", self.add)
        self.change_action = action(self, "Change…", "F2", self._change)
        self.delete_action = action(self, "Delete", "Del", self._delete)
        self.paste_action = action(
            self, "Paste delays", "Ctrl+V", self._paste, "Paste rows of train, station, event and minutes"
        )
        self.random_action = action(self, "New random scenario…", "Ctrl+R", self._draw_random)
        for each in (self.change_action, self.delete_action):
            each.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            self.table.addAction(each)
        self.menu_actions = [
            self.report_action,
            self.add_action,
            self.change_action,
            self.delete_action,
            self.paste_action,
        ]
        more = QToolButton()
        more.setText("More")
        more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        more.setMenu(QMenu(more))
        more.menu().addActions([*self.menu_actions[1:], self.random_action])
        self.add_tools(tool_button(self.report_action, "Report a delay…"), more)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.table.activated_id.connect(self._change)
        self.table.selectionModel().selectionChanged.connect(self._enable)

    def draw(self, snapshot: Snapshot | None) -> None:
        picked = set(self._selected)
        self.table.show_ids([])
        self._entries = entries_of(snapshot.problem.scenario) if snapshot else ()
        shown_before = self.scenario_id
        self.show_listing(entry_listing(snapshot.instance, snapshot.problem.scenario) if snapshot else None)
        if snapshot and self.scenario_id != shown_before:
            self._scroll_to(snapshot.problem.scenario.now or 0)
        self.table.show_ids([at for at, each in enumerate(self._entries) if each in picked], scroll=False)
        self._enable()

    def _scroll_to(self, time: int) -> None:
        listing = self.table.listing
        to_come = set(listing.ids[listing.columns[0].values >= time].tolist())
        if row := next((row for row, each in enumerate(self.table.ids) if each in to_come), 0):
            self.table.scrollTo(self.table.model().index(row, 0), QAbstractItemView.ScrollHint.PositionAtTop)

    def pick(self, row_id: int) -> None:
        entry, snapshot = self._entries[row_id], self.hub.snapshot
        if isinstance(entry, Blockage):
            self.hub.select(Selection(blockage=entry))
        elif isinstance(entry, SlowSection):
            self.hub.select(Selection(station=entry.from_station))
        elif snapshot and isinstance(entry, ChangeCount):
            calls = entry.feeder_call, entry.train_call
            self.hub.select(Selection(connection=snapshot.problem.network.connection_joining(calls)))
        elif snapshot:
            self.hub.select(Selection(train=int(snapshot.instance.calls.train[call_of(entry)])))

    def follow_selection(self, scroll: bool = True) -> None:
        """The rows picked here are the ones to change or delete, so they stay as they are."""

    def report(self, event: EventId | None = None) -> None:
        """Ask how late a train is. Minutes alone are meant for the train of this event, or else the selected one."""
        if snapshot := self.hub.snapshot:
            positions = RunningTrains(snapshot.plan)
            event = selected_event(positions, self.hub.selection) if event is None else event
            chosen = None if event == NONE else TrainOffer(int(snapshot.problem.network.train[event]), event)
            finder = ReportMatcher(positions, self.first_at(), chosen)
            dialog = DelayReportDialog(self.window(), finder, self._take_report)
            dialog.other_wanted.connect(self.add)
            dialog.open()

    def _take_report(self, report: Delay) -> None:
        self.hub.edit(lambda desk: report_delay(desk, report), self.reported.emit)

    def add(self, event: EventId | None = None) -> None:
        """Ask for a new entry of any kind, starting from this event or else from what is selected."""
        if snapshot := self.hub.snapshot:
            positions = RunningTrains(snapshot.plan)
            start = selected_event(positions, self.hub.selection) if event is None else event
            dialog = EntryDialog(self.window(), positions, suggested_delay(positions, start), True, self.add_entry)
            if start == NONE:
                dialog.first_field = dialog.train
            elif event is not None:
                dialog.first_field = dialog.kind
            dialog.open()

    def add_entry(self, entry: Entry) -> None:
        self.hub.edit(lambda desk: desk.change_entries([entry], label=sentence(desk.current.instance, entry)))

    @property
    def _selected(self) -> list[Entry]:
        return [self._entries[each] for each in self.table.selected_ids]

    def _enable(self) -> None:
        selected = self._selected
        self.change_action.setEnabled(len(selected) == 1 and not isinstance(selected[0], ChangeCount))
        self.delete_action.setEnabled(bool(selected))

    def _change(self) -> None:
        if (snapshot := self.hub.snapshot) and self.change_action.isEnabled():
            selected = self._selected

            def exchange(entry: Entry) -> None:
                self.hub.edit(lambda desk: desk.change_entries([entry], selected, "change a delay"))

            EntryDialog(self.window(), RunningTrains(snapshot.plan), selected[0], False, exchange).open()

    def _delete(self) -> None:
        if selected := self._selected:
            noun = "passenger count" if all(isinstance(each, ChangeCount) for each in selected) else "delay"
            label = f"delete {counted(len(selected), noun)}"
            self.hub.edit(lambda desk: desk.change_entries(remove=selected, label=label))

    def _paste(self) -> None:
        text = QGuiApplication.clipboard().text()

        def paste(desk: Desk) -> str:
            rows = parse_scenario(text, desk.current.instance)
            if rows.invented:
                desk.set_scenario(replace(desk.current.problem.scenario, invented=True), "make it an exercise")
            return desk.add_rows(rows, "paste delays")

        self.hub.edit(paste)

    def _draw_random(self) -> None:
        if snapshot := self.hub.snapshot:

            def keep(scenario: Scenario) -> None:
                instance_id, settings = snapshot.instance_id, snapshot.problem.settings
                self.hub.change_library(lambda store: library.add_scenario(store, instance_id, scenario, settings))

            RandomDialog(self.window(), snapshot.instance.base, keep).open()
