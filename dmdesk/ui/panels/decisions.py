"""The Decisions list. It opens on what needs action, by deadline."""

from functools import partial

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QAbstractItemView, QComboBox

from dmdesk.analysis.agenda import FILTER_LABELS, Agenda, RowFilter, RowMarks
from dmdesk.analysis.changing import has_only_a_draft
from dmdesk.analysis.decisions import IN_CASE, NOT_SOLVED, Advice, Decisions, Note
from dmdesk.analysis.folds import Folds, feeder_of, is_fold
from dmdesk.analysis.listing import PENDING, Column, Listing
from dmdesk.analysis.orders import prospects
from dmdesk.analysis.savings import Savings
from dmdesk.analysis.selection import NOTHING, Selection
from dmdesk.analysis.telling import Telling, on_record, told_on_meetings
from dmdesk.analysis.track_decisions import TrackAdvice, TrackDecisions
from dmdesk.analysis.watch import Watch
from dmdesk.analysis.words import NEGLIGIBLE
from dmdesk.common.progress import TaskControl
from dmdesk.desk import track_edits
from dmdesk.desk.logbook import logged_connections, logged_meetings
from dmdesk.desk.snapshot import Snapshot
from dmdesk.model.arrays import NONE, ConnectionId, Flags, Ints, ints
from dmdesk.model.override import Choice
from dmdesk.ui.hub import Hub
from dmdesk.ui.panels.base import ListPanel
from dmdesk.ui.panels.pricing import Costs, Pricing, unpriced
from dmdesk.ui.table import Export
from dmdesk.ui.table_model import BROKEN, HELD, LOSS, PLAIN, SAFE, Look

_NEW, _DUE = Look("very_late", "▲"), Look("very_late", pill=True)
_WARNINGS, _WARNED = (Note.WAIT_HAS_GROWN, Note.MISSES_LIMIT), Look("very_late", "▲", pill=True)
_STATE_LOOKS: dict[object, Look] = {
    Telling.TO_TELL: Look("text", "☎"),
    **dict.fromkeys((Telling.TO_CHANGE, Telling.TO_RELEASE), Look("very_late", "☎", pill=True)),
    Telling.TOLD: Look("safe", "✓"),
    Telling.DONE: Look("muted", "✓"),
    Telling.NOT_CONFIRMED: Look("very_late", "?"),
}
_LOOKS: dict[object, Look] = {
    Advice.WAIT: HELD,
    Advice.COVERED: HELD,
    IN_CASE: Look("held", "○", pill=True),
    Advice.DEPART: BROKEN,
    Advice.SAFE: SAFE,
    Advice.CANCELLED: Look("muted", pill=True),
    Advice.WAITED: Look("muted", "●", pill=True),
    TrackAdvice.SWAP: Look("held", "⇄", pill=True),
    TrackAdvice.PLANNED_ORDER: Look("muted", pill=True),
    TrackAdvice.OVERRIDE: Look("override", "⇄", pill=True),
    TrackAdvice.BLOCKED: Look("muted", pill=True),
    TrackAdvice.WAIT_FOR_THE_LINE: HELD,
    TrackAdvice.END_SHORT: BROKEN,
    TrackAdvice.ENDS_SHORT: Look("override", "✕", pill=True),
    Choice.WAIT: Look("override", "●", pill=True),
    Choice.DEPART: Look("override", "✕", pill=True),
    **dict.fromkeys((Note.CHANGED, *_WARNINGS), Look("very_late", "▲")),
    **dict.fromkeys((Note.ALREADY_LEFT, Note.CARRIED_OUT, Note.AS_ADVISED, Note.ON_AVERAGE, NOT_SOLVED), Look("muted")),
}


class DecisionsPanel(ListPanel):
    news = Signal()
    """Something has come to need action, or is nearly due."""
    traced = Signal()
    """The routes of the plan are known."""
    marks_changed = Signal()
    """`watch` may have other rows unseen."""

    def __init__(self, hub: Hub) -> None:
        empty = "No connection with passengers is in danger. Press Ctrl+D to report a delay."
        super().__init__(hub, "Decisions", empty, self._look)
        self.agenda: Agenda | None = None
        """It may be a snapshot behind the hub. The rows and the costs have its numbers."""
        self.watch, self.pricing = Watch(), Pricing(hub)
        self._listed: Snapshot | None = None
        """The one that `agenda` comes from."""
        self._greeted: int | None = None
        """The scenario whose most urgent connection has been selected for the user."""
        self._lingering: int | None = None
        """The row that was selected when the plan changed. It stays whatever the filter says, so as not to vanish."""
        self._going_on: tuple[object, bool] | None = None
        """What was selected when `go_on` was asked for, and whether it waits for a solve."""
        self._left_waiting: set[Selection] = set()
        """Trains at a blocked line that the user has moved on from. They stay listed, and must not hold up the rest."""
        self._folds: Folds | None = None
        self._unfolded: set[int] = set()
        self._picked_fold: int | None = None
        self._due: set[int] = set()
        self._worked_out = 0
        self._lister, self._drafter = hub.worker(reads_plan=True), hub.worker()
        self.filter = QComboBox()
        self.filter.setAccessibleName("Which decisions")
        for kind, text in FILTER_LABELS.items():
            self.filter.addItem(text, kind)
        self.add_tools(self.filter)
        self.table.complete = self._export
        self.filter.currentIndexChanged.connect(self._list_afresh)
        self.search.textChanged.connect(self._list)
        self.pricing.priced.connect(self._list)
        self.table.view_changed.connect(self._price)
        self.table.activated_id.connect(self._toggle)
        self.table.clicked_id.connect(lambda row_id: self._unfold(row_id, row_id not in self._unfolded))
        self.table.unfold_wanted.connect(self._unfold)
        hub.worked_out.connect(self._list_again)
        hub.my_stations_changed.connect(self._change_stations)
        hub.selection_changed.connect(self._note_selection)

    def refresh(self) -> None:
        """Redraw even while hidden, because the keys for the next and the most urgent decision work in every view."""
        self.draw(self.hub.snapshot)

    def draw(self, snapshot: Snapshot | None) -> None:
        self._drafter.drop()
        if not snapshot or snapshot.scenario_id != self.scenario_id:
            self._forget()
        if snapshot:
            selected = self.hub.selection.connection
            has_row = self.selected_id() in self.table.selected_ids
            kept = [*snapshot.changed, *([selected] if selected is not None and has_row else [])]
            self._lister.replace(partial(_decisions, snapshot, kept, False), partial(self._show, snapshot))
            if has_only_a_draft(snapshot.plan):
                self._drafter.submit(partial(_decisions, snapshot, kept, True), partial(self._take, snapshot))
        if self.veil.isVisibleTo(self) and self.tab_text != self.title:
            self.show_count(PENDING)

    def _forget(self) -> None:
        self._lister.drop()
        self.agenda = self._listed = self._folds = self._lingering = None
        self.watch, self._unfolded, self._left_waiting, self.table.footnote = Watch(), set(), set(), ""
        self.pricing.follow(None)
        self.table.forget_widths()
        self.show_listing(None)
        self.show_count("")
        self.caught_up(None)
        self.marks_changed.emit()

    # Selecting.

    def pick(self, row_id: int) -> None:
        if is_fold(row_id):
            self._picked_fold = row_id
            self.hub.select(Selection(train=feeder_of(row_id)))
            self.follow_selection()
        elif row_id < 0 and self.agenda:
            self.hub.select(self.agenda.track.selection(row_id))
        elif self._listed:
            self.hub.select_change(self._listed.problem.network.calls_joined(row_id))
        self._note_selection()

    def selected_id(self) -> int | None:
        listed, snapshot, calls = self._listed, self.hub.snapshot, self.hub.selected_calls
        if listed and snapshot and calls and listed.scenario_id == snapshot.scenario_id:
            return listed.problem.network.connection_joining(calls)
        if self._picked_fold is not None and self.hub.selection == Selection(train=feeder_of(self._picked_fold)):
            return self._picked_fold
        return self.agenda.track.id_of(self.hub.selection) if self.agenda else None

    def select_most_urgent(self) -> int | None:
        """Of the rows that the list shows."""
        if not (agenda := self.agenda):
            return None
        if self.hub.selection.blockage:
            self._left_waiting.add(self.hub.selection)
        row_id = agenda.most_urgent(self.table.ids, list(filter(None, map(agenda.track.id_of, self._left_waiting))))
        if row_id is not None:
            self.pick(row_id)
            self.follow_selection()
        return row_id

    def explain_most_urgent(self) -> None:
        """Select the most urgent row and say what it asks for. It may be selected already."""
        if self.agenda:
            self.hub.told.emit(self.agenda.urgency(self.select_most_urgent(), self.table.ids))

    def go_on(self, after_solve: bool = False) -> None:
        """Select the next thing to do once the list is up to date, unless the user selects something first."""
        self._going_on = self.hub.selected_calls or self.hub.selection, after_solve
        self._go_on_if_ready()

    def _go_on_if_ready(self) -> None:
        if not (self._going_on and self.agenda and self._listed and self._listed is self.hub.snapshot):
            return
        selected, after_solve = self._going_on
        if self._listed.solved or not after_solve:
            self._going_on = None
            is_still = selected == (self.hub.selected_calls or self.hub.selection)
            if is_still and np.isin(self.agenda.ids[self.agenda.needs_action], self.table.ids).any():
                self.select_most_urgent()

    def select_unseen(self) -> None:
        """Go to the first row with news, even if that takes another filter."""
        if unseen := self.watch.unseen:
            if unseen[0] not in self.table.ids:
                self.search.clear()
                self.filter.setCurrentIndex(self.filter.findData(RowFilter.TO_DO))
            self.pick(unseen[0])

    def step(self, direction: int) -> None:
        """Select the next or the previous row."""
        if ids := self.table.ids:
            at = self.selected_id()
            self.pick(ids[(ids.index(at) + direction) % len(ids) if at in ids else min(direction, 0)])

    def _note_selection(self) -> None:
        selected = self.selected_id()
        self.watch.see(selected)
        self.marks_changed.emit()
        self.table.viewport().update()
        if self._folds and (fold := self._folds.holding(selected)) is not None:
            self._unfold(fold, True)
        self._price()

    def _toggle(self, row_id: int) -> None:
        if is_fold(row_id):
            self._unfold(row_id, row_id not in self._unfolded)
        elif row_id < 0 and self.agenda:
            selection = self.agenda.track.selection(row_id)
            self.hub.edit(lambda desk: track_edits.reverse(desk, selection))
        elif self._listed:
            self.hub.toggle(self._listed.problem.network.calls_joined(row_id))

    def _unfold(self, row_id: int, wanted: bool) -> None:
        """Open or close a fold, or the fold that a row is in."""
        fold = row_id if is_fold(row_id) else self._folds.holding(row_id) if self._folds else None
        if fold is None or wanted == (fold in self._unfolded) or (fold != row_id and wanted):
            return
        self._unfolded ^= {fold}
        if not wanted:
            self.pick(fold)
        self._list()
        self.follow_selection()

    # Listing.

    def _show(self, snapshot: Snapshot, decisions: Decisions) -> None:
        self._drafter.drop()
        self._take(snapshot, decisions)
        self.traced.emit()
        if snapshot.run and snapshot.scenario_id != self._greeted:
            self._greeted = snapshot.scenario_id
            if not self.hub.selection:
                self.select_most_urgent()

    def _take(self, snapshot: Snapshot, decisions: Decisions) -> None:
        plan, had_row = decisions.plan, self.selected_id() in self.table.selected_ids
        kept = [*logged_meetings(snapshot.instance, snapshot.log), *told_on_meetings(plan)]
        kept += filter(None, [self.hub.selection.meeting])
        track = TrackDecisions(plan, kept, changed=snapshot.changed_meetings, solver_plan=snapshot.yardstick)
        marks = RowMarks(snapshot.changed, snapshot.yardstick, snapshot.advised, snapshot.grown)
        self._listed, self.agenda = snapshot, Agenda(decisions, track, marks, self.hub.my_stations)
        self._lingering = self.selected_id() if had_row else None
        self._due = set(self.agenda.ids[self.agenda.nearly_due].tolist())
        self.pricing.follow(self.agenda)
        has_news = self.watch.follow(self.agenda, snapshot.solved)
        self._list()
        self.show_count(f"{count:,}" if (count := self.agenda.rows(RowFilter.TO_DO).sum()) else "")
        self.caught_up(snapshot)
        self._go_on_if_ready()
        self.marks_changed.emit()
        if has_news and not snapshot.stored:
            self.news.emit()

    def _change_stations(self) -> None:
        if self._listed and self.agenda and self.hub.snapshot and self.hub.snapshot.scenario_id == self.scenario_id:
            self.watch = Watch()
            self._take(self._listed, self.agenda.decisions)
            self._list_afresh()
            if self.hub.my_stations and self.selected_id() in self.agenda.ids[~self.agenda.is_mine].tolist():
                self.hub.select(NOTHING)
                self.select_most_urgent()

    def _list_afresh(self) -> None:
        """With other rows. It opens at the selection, or else at the current time."""
        self._lingering = None
        self.table.forget_widths()
        self._list()
        if self.agenda and self.table.ids:
            to_come = np.isin(self.table.ids, self.agenda.ids[~np.isnan(self.agenda.time_left)])
            first = self.table.model().index(int(to_come.argmax()), 0)
            self.table.scrollTo(first, QAbstractItemView.ScrollHint.PositionAtTop)
            self.follow_selection()

    @property
    def _is_current(self) -> bool:
        """Whether the list is that of the plan which the desk shows."""
        return bool(self._listed and self.hub.snapshot and self._listed.plan is self.hub.snapshot.plan)

    def _list_again(self) -> None:
        if self._listed and self._is_current and self._worked_out != prospects(self._listed.plan).about_orders:
            self._list()

    def _list(self) -> None:
        if not ((agenda := self.agenda) and (snapshot := self._listed)):
            return
        self._worked_out = prospects(snapshot.plan).about_orders
        wanted, is_searching = self._wanted(agenda), bool(self.search.text().strip())
        self._folds = Folds(agenda, wanted & (agenda.ids != self._lingering) & (not is_searching))
        is_clear = self.filter.currentData() == RowFilter.TO_DO and not agenda.rows(RowFilter.TO_DO).any()
        self.table.footnote = agenda.all_clear(snapshot.solved or snapshot.stored) if is_clear else ""
        self.show_listing(*self._folds.applied(agenda.listing(self.pricing.costs), wanted, self._unfolded))
        self._price()

    def _wanted(self, agenda: Agenda) -> Flags:
        return agenda.rows(self.filter.currentData()) | (agenda.ids == self._lingering)

    def _price(self) -> None:
        """Only the rows in view, unless the list is sorted by their savings."""
        if self._is_current:
            column = self.table.sorted_by
            others = self.table.ids if column and column.key == "saves" else []
            self.pricing.ask_for(list(dict.fromkeys([*self.table.selected_ids, *self.table.ids_in_view, *others])))

    def _export(self) -> Export:
        """Every row that the filter and the search let through, unfolded and with its saving."""
        shown, agenda = self.table.listing, self.agenda
        if not agenda:
            return lambda _: (shown, ints([]))
        column, is_folded = self.table.sorted_by, np.zeros(len(shown), np.bool_)
        if shown.under is not None:
            is_folded = shown.under != NONE
        order = shown.sorted_rows(shown.columns.index(column), self.table.descending) if column else slice(None)
        wanted = np.isin(shown.ids, np.intersect1d(self.table.ids, agenda.ids)) | is_folded
        return partial(_priced, agenda, shown.ids[order][wanted[order]].tolist(), self.pricing.costs)

    def _look(self, column: Column, row: int) -> Look:
        match column.key:
            case "saves":
                return LOSS if column.values[row] <= -NEGLIGIBLE else PLAIN
            case "deadline":
                return _NEW if self.table.listing.ids[row] in self.watch.unseen else PLAIN
            case "time_left":
                return _DUE if self.table.listing.ids[row] in self._due else PLAIN
            case "advice" if self._hides_a_warning(row):
                return _WARNED
            case "state":
                return _STATE_LOOKS.get(column.code(row), PLAIN)
            case "feeder" if (under := self.table.listing.under) is not None and under[row] != NONE:
                return Look("muted", "↳")
        return _LOOKS.get(column.code(row), PLAIN)

    def _hides_a_warning(self, row: int) -> bool:
        """Whether the row's note has one, and the list is too narrow for notes."""
        note = self.table.listing.column("note")
        return note.code(row) in _WARNINGS and self.table.isColumnHidden(self.table.listing.columns.index(note))


def _decisions(snapshot: Snapshot, kept: list[ConnectionId], draft_will_do: bool, control: TaskControl) -> Decisions:
    ever_overridden = logged_connections(snapshot.problem.network, snapshot.log)
    kept = [*kept, *ever_overridden[ever_overridden >= 0].tolist(), *on_record(snapshot.plan)]
    return Decisions(snapshot.plan, kept, draft_will_do)


def _priced(agenda: Agenda, ids: list[int], costs: Costs, control: TaskControl) -> tuple[Listing, Ints]:
    missing = unpriced(agenda, ids, costs)
    more = control.over("Weighing the decisions", Savings().of(missing, agenda.track), len(missing))
    row_of = {row_id: row for row, row_id in enumerate(agenda.ids.tolist())}
    return agenda.listing(costs | dict(more)), ints([row_of[each] for each in ids])
