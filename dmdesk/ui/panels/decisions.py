"""The Decisions list: every connection at stake and every question of the track, by deadline."""

import time
from collections.abc import Iterator
from functools import partial
from itertools import chain

import numpy as np
from PySide6.QtWidgets import QComboBox

from dmdesk.analysis.decisions import IN_CASE, NOT_SOLVED, Advice, Decisions, Note, toggle_costs
from dmdesk.analysis.listing import Column
from dmdesk.analysis.stacking import stacked
from dmdesk.analysis.track_decisions import TrackAdvice, TrackDecisions
from dmdesk.analysis.words import NEGLIGIBLE
from dmdesk.common.progress import TaskControl
from dmdesk.desk import track_edits
from dmdesk.desk.logbook import logged_connections, logged_meetings
from dmdesk.desk.snapshot import Snapshot
from dmdesk.model.arrays import ConnectionId, Flags, ints
from dmdesk.model.override import Choice
from dmdesk.ui.hub import Hub
from dmdesk.ui.panels.base import ListPanel
from dmdesk.ui.table_model import BROKEN, HELD, LOSS, PLAIN, SAFE, Look

Costs = dict[ConnectionId, float]

DRAFT_FROM_GROUPS = 100_000
"""From this many groups, tracing routes is slow enough to notice. The new advice is then shown before it is done."""
_BATCH_SECONDS = 0.4
_PRICED_FIRST = 4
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
    **dict.fromkeys((Note.CHANGED, Note.WAIT_HAS_GROWN, Note.MISSES_LIMIT), Look("very_late", "▲")),
    **dict.fromkeys((Note.ALREADY_LEFT, Note.CARRIED_OUT, Note.AS_ADVISED, NOT_SOLVED), Look("muted")),
}


def _look(column: Column, row: int) -> Look:
    if column.key == "saves":
        return LOSS if column.values[row] <= -NEGLIGIBLE else PLAIN
    return _LOOKS.get(column.code(row), PLAIN)


class DecisionsPanel(ListPanel):
    def __init__(self, hub: Hub) -> None:
        empty = "No connection with passengers is in danger. Press Ctrl+D to report a delay."
        super().__init__(hub, "Decisions", empty, _look)
        self.decisions: Decisions | None = None
        """They may be a snapshot behind the hub. The rows and the costs have their numbers."""
        self.track: TrackDecisions | None = None
        """Of the same plan. Their rows have negative ids."""
        self.costs: Costs = {}
        self._listed: Snapshot | None = None
        """The one that `decisions` come from."""
        self._greeted: int | None = None
        """The scenario whose most urgent connection has been selected for the user."""
        self._lister, self._pricer = hub.worker(reads_plan=True), hub.worker()
        self.filter = QComboBox()
        self.filter.setAccessibleName("Which decisions")
        self.filter.addItems(
            ["All decisions", "Still to decide", "Trains that wait", "Broken", "Overridden", "Changed"]
        )
        self.filter.currentIndexChanged.connect(self._list)
        hub.worked_out.connect(self._list_again)
        self.add_tools(self.filter)
        self.table.activated_id.connect(self._toggle)

    def refresh(self) -> None:
        """Redraw even while hidden, because the keys for the next and the most urgent decision work in every view."""
        self.draw(self.hub.snapshot)

    def draw(self, snapshot: Snapshot | None) -> None:
        self._pricer.drop()
        if not snapshot or snapshot.scenario_id != self.scenario_id:
            self._lister.drop()
            self.decisions = self.track = self._listed = None
        if snapshot:
            selected = self.hub.selection.connection
            has_row = self.selected_id() in self.table.selected_ids
            kept = [*snapshot.changed, *([selected] if selected is not None and has_row else [])]
            self._lister.replace(partial(_decisions, snapshot, kept, None), partial(self._show, snapshot))
            if self.decisions and len(snapshot.instance.demand) >= DRAFT_FROM_GROUPS:
                self._pricer.submit(partial(_decisions, snapshot, kept, self.decisions), partial(self._take, snapshot))
        else:
            self.show_listing(None)

    def pick(self, row_id: int) -> None:
        if row_id < 0 and self.track:
            self.hub.select(self.track.selection(row_id))
        elif self._listed:
            self.hub.select_change(self._listed.problem.network.calls_joined(row_id))

    def _toggle(self, row_id: int) -> None:
        if row_id < 0 and self.track:
            selection = self.track.selection(row_id)
            self.hub.edit(lambda desk: track_edits.reverse(desk, selection))
        elif self._listed:
            self.hub.toggle(self._listed.problem.network.calls_joined(row_id))

    def selected_id(self) -> int | None:
        listed, snapshot, calls = self._listed, self.hub.snapshot, self.hub.selected_calls
        if listed and snapshot and calls and listed.scenario_id == snapshot.scenario_id:
            return listed.problem.network.connection_joining(calls)
        return self.track.id_of(self.hub.selection) if self.track else None

    def select_most_urgent(self) -> None:
        if (row_id := self._urgent_on_track) is not None:
            self.pick(row_id)
        elif self.decisions and (connection := self.decisions.most_urgent) is not None:
            self.pick(connection)

    def explain_most_urgent(self) -> None:
        """Select the most urgent connection and say why. It need not be the top row, and may be selected already."""
        self.select_most_urgent()
        if self.track and (row_id := self._urgent_on_track) is not None:
            self.hub.told.emit(self.track.urgency(row_id))
        elif self.decisions:
            self.hub.told.emit(self.decisions.urgency)

    @property
    def _urgent_on_track(self) -> int | None:
        """A row about the track that must be decided before the next hold."""
        if self.decisions is None or self.track is None:
            return None
        holds = self.decisions.open & ~self.decisions.overridden & (self.decisions.advice == Advice.WAIT)
        return self.track.most_urgent(min(self.decisions.deadline[holds].tolist(), default=None))

    def step(self, direction: int) -> None:
        """Select the next or the previous row."""
        if ids := self.table.ids:
            at = self.selected_id()
            self.pick(ids[(ids.index(at) + direction) % len(ids) if at in ids else min(direction, 0)])

    def _take(self, snapshot: Snapshot, decisions: Decisions) -> None:
        had_clock = self.decisions is not None and self.decisions.plan.problem.scenario.now is not None
        self._listed, self.decisions, self.costs = snapshot, decisions, {}
        kept = [*logged_meetings(snapshot.instance, snapshot.log), *filter(None, [self.hub.selection.meeting])]
        self.track = TrackDecisions(decisions.plan, kept)
        if had_clock != (decisions.plan.problem.scenario.now is not None) and self.filter.currentIndex() <= 1:
            self.filter.setCurrentIndex(0 if had_clock else 1)  # or the past would fill the list
        self._list()

    def _show(self, snapshot: Snapshot, decisions: Decisions) -> None:
        self._pricer.drop()
        self._take(snapshot, decisions)
        in_view_first = [*self.table.ids[max(self.table.rowAt(0), 0) :], *decisions.connection.tolist()]
        assert self.track
        rows = dict.fromkeys([*in_view_first, *self.track.ids.tolist()])
        on_track = [each for each in rows if each < 0]
        connections = toggle_costs(decisions.plan, [each for each in rows if each >= 0])
        costs = self.track.costs  # each takes a whole evaluation, so only the first few go before the connections
        self._price(chain(costs(on_track[:_PRICED_FIRST]), connections, costs(on_track[_PRICED_FIRST:])))
        if snapshot.run and snapshot.scenario_id != self._greeted:
            self._greeted = snapshot.scenario_id
            if not self.hub.selection:
                self.select_most_urgent()

    def _price(self, pending: Iterator[tuple[ConnectionId, float]]) -> None:
        def take(batch: Costs) -> None:
            if batch:
                self.costs |= batch
                self._list()
                self._price(pending)

        self._pricer.submit(partial(_batch, pending), take)

    def _list_again(self) -> None:
        if self._listed and self.hub.snapshot and self._listed.plan is self.hub.snapshot.plan:
            self._list()

    def _list(self) -> None:
        if self.decisions is not None and (track := self.track) and (snapshot := self._listed):
            listing = self.decisions.listing(
                self.costs, snapshot.changed, snapshot.yardstick, snapshot.advised, snapshot.grown
            )
            order = ints(np.argsort(np.append(self.decisions.deadline, track.deadline), kind="stable"))
            wanted = np.append(self._wanted(self.decisions, snapshot), self._wanted_on_track(track))
            self.show_listing(stacked(listing, track.listing(self.costs), order), wanted[order])

    def _wanted_on_track(self, track: TrackDecisions) -> Flags:
        none = np.zeros_like(track.open)
        kinds = [~none, track.open, track.waits, none, track.overridden, none]
        return kinds[self.filter.currentIndex()] | (track.overridden & (track.ids == self.selected_id()))

    def _wanted(self, decisions: Decisions, snapshot: Snapshot) -> Flags:
        """The selected row stays whatever the filter says, so that it does not vanish when it is overridden."""
        kinds = [
            np.ones(len(decisions), np.bool_),
            decisions.open,
            (decisions.advice <= Advice.COVERED) | decisions.ordered,
            decisions.advice == Advice.DEPART,
            decisions.overridden,
            np.isin(decisions.connection, list(snapshot.changed)),
        ]
        return kinds[self.filter.currentIndex()] | (decisions.overridden & (decisions.connection == self.selected_id()))


def _decisions(
    snapshot: Snapshot, kept: list[ConnectionId], earlier: Decisions | None, control: TaskControl
) -> Decisions:
    ever_overridden = logged_connections(snapshot.problem.network, snapshot.log)
    return Decisions(snapshot.plan, [*kept, *ever_overridden[ever_overridden >= 0].tolist()], earlier)


def _batch(pending: Iterator[tuple[ConnectionId, float]], control: TaskControl) -> Costs:
    costs, until = {}, time.monotonic() + _BATCH_SECONDS
    for connection, cost in pending:
        costs[connection] = cost
        if control.cancelled or time.monotonic() > until:
            break
    return costs
