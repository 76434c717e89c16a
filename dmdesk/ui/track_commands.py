"""The commands about the track: reversing an order of trains, blocking a line, and confirming sections."""

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from dmdesk.analysis.blocked_line import stopped_trains
from dmdesk.analysis.selection import Selection
from dmdesk.desk import track_edits
from dmdesk.desk.confirming_track import TrackDraft, keep_track
from dmdesk.model.clock import MINUTE
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import Blockage
from dmdesk.ui.dialogs.blockage import BlockageDialog
from dmdesk.ui.dialogs.track import TrackDialog
from dmdesk.ui.hub import Hub
from dmdesk.ui.views.diagram import DiagramView
from dmdesk.ui.widgets import action

_USUAL_BLOCKAGE = 30 * MINUTE


class TrackCommands(QObject):
    moving = Signal()
    """The desk has been asked to open a copy of its scenario, on the track that was confirmed."""

    def __init__(self, hub: Hub, diagram: DiagramView, window: QWidget) -> None:
        super().__init__(hub)
        self._hub, self._diagram, self._window = hub, diagram, window
        self.reverse = action(self, "Other order, or end short", "O", lambda: self._reverse(hub.selection))
        self.block = action(self, "Block a line…", "Ctrl+Alt+B", self._ask, "Or hold Shift and drag in the diagram")
        self.edit = action(
            self, "Confirm the track…", "Ctrl+Alt+T", self.confirm_track, "Tracks, headways and passing places"
        )
        self._worker = hub.worker()
        diagram.reverse_requested.connect(self._reverse)
        diagram.blockage_drawn.connect(self._block)
        diagram.blockage_change_requested.connect(self.change_blockage)
        hub.changed.connect(self._enable)
        hub.selection_changed.connect(self._enable)
        self._enable()

    def change_blockage(self, blockage: Blockage) -> None:
        self._open_dialog(blockage, blockage)

    def confirm_track(self) -> None:
        """For the scenario that is open once the desk has done what it was asked before."""
        self._hub.run(lambda _: None, self._propose)

    def _propose(self) -> None:
        if not (snapshot := self._hub.snapshot):
            return

        def keep(on_track: Instance) -> None:
            self._hub.change_library(lambda store: keep_track(store, snapshot.scenario_id, on_track))
            self.moving.emit()

        def show(draft: TrackDraft) -> None:
            if len(draft.tracks):
                TrackDialog(self._window, draft, keep).open()
            else:
                self._hub.told.emit("No train runs between two stations.")

        self._worker.replace(lambda _: TrackDraft(snapshot.instance.base), show)

    def _enable(self) -> None:
        selection = self._hub.selection
        self.reverse.setEnabled(bool(selection.meeting or (selection.blockage and selection.train is not None)))
        for command in (self.block, self.edit):
            command.setEnabled(self._hub.snapshot is not None)

    def _reverse(self, selection: Selection) -> None:
        self._hub.edit(lambda desk: track_edits.reverse(desk, selection))

    def _ask(self) -> None:
        """It offers the section after the selected station on the corridor in view, from now."""
        snapshot, corridor = self._hub.snapshot, self._diagram.corridor
        if snapshot and corridor:
            stations, station, now = corridor.stations, self._hub.selection.station, snapshot.problem.scenario.now
            at = min(stations.index(station), len(stations) - 2) if station in stations else 0
            period = self._diagram.period or (int(snapshot.problem.network.planned[0]),) * 2
            start = (max(sum(period) // 2, 0) if now is None else now) // MINUTE * MINUTE
            self._open_dialog(Blockage(stations[at], stations[at + 1], start, start + _USUAL_BLOCKAGE), None)

    def _open_dialog(self, shown: Blockage, replaced: Blockage | None) -> None:
        if snapshot := self._hub.snapshot:
            instance, now = snapshot.instance, snapshot.problem.scenario.now
            BlockageDialog(
                self._window, instance, now, shown, not replaced, lambda new: self._block(new, replaced)
            ).open()

    def _block(self, blockage: Blockage, replaced: Blockage | None = None) -> None:
        def select_first_train() -> None:
            stopped = stopped_trains(self._hub.snapshot.plan) if self._hub.snapshot else []
            train = next((each.train for each in stopped if each.blockage == blockage and each.is_open), None)
            self._hub.select(Selection(blockage=blockage, train=train))

        self._hub.edit(lambda desk: track_edits.block_line(desk, blockage, replaced), select_first_train)
