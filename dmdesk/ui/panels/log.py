"""The Log: every override, with who gave it, when and why."""

from dmdesk.analysis.meetings import trains_of
from dmdesk.analysis.selection import Selection
from dmdesk.desk.logbook import log_listing
from dmdesk.desk.snapshot import Snapshot
from dmdesk.model.network import CallPair
from dmdesk.model.override import Choice
from dmdesk.ui.hub import Hub
from dmdesk.ui.panels.base import ListPanel
from dmdesk.ui.table_model import BROKEN, HELD, Look, by_code

_LOOKS = {Choice.WAIT: HELD, Choice.DEPART: BROKEN, Choice.FIRST: Look("override", "⇄", pill=True)}


class LogPanel(ListPanel):
    def __init__(self, hub: Hub) -> None:
        empty = "No overrides yet. Select a connection and choose Wait or Depart."
        super().__init__(hub, "Log", empty, by_code(_LOOKS))
        self._subjects: list[CallPair | Selection] = []
        """What each entry is about: a connection, or two trains that want the same track."""

    def draw(self, snapshot: Snapshot | None) -> None:
        self._subjects = (
            [
                Selection(meeting=trains_of(snapshot.instance, each.calls)) if each.is_of_order else each.calls
                for each in snapshot.log
            ]
            if snapshot
            else []
        )
        self.show_listing(log_listing(snapshot.instance, snapshot.log) if snapshot else None)

    def pick(self, row_id: int) -> None:
        if isinstance(subject := self._subjects[row_id], Selection):
            self.hub.select(subject)
        else:
            self.hub.select_change(subject)

    def selected_id(self) -> int | None:
        """The row that the user picked if it is about the selected connection, or else the newest that is."""
        selected = self.hub.selected_calls or self.hub.selection
        about = [row for row, calls in enumerate(self._subjects) if calls == selected]
        return next((each for each in self.table.selected_ids if each in about), about[-1] if about else None)
