"""The Log: every override, with who gave it, when and why."""

from dmdesk.analysis.selection import Selection
from dmdesk.desk.logbook import log_listing, logged_connections
from dmdesk.desk.snapshot import Snapshot
from dmdesk.model.arrays import NONE, ints
from dmdesk.model.override import Choice
from dmdesk.ui.hub import Hub
from dmdesk.ui.panels.base import ListPanel
from dmdesk.ui.table_model import BROKEN, HELD, by_code

_LOOKS = {Choice.WAIT: HELD, Choice.DEPART: BROKEN}


class LogPanel(ListPanel):
    def __init__(self, hub: Hub) -> None:
        empty = "No overrides yet. Select a connection and choose Wait or Depart."
        super().__init__(hub, "Log", empty, by_code(_LOOKS))
        self._connections = ints([])

    def draw(self, snapshot: Snapshot | None) -> None:
        self._connections = logged_connections(snapshot.problem.network, snapshot.log) if snapshot else ints([])
        self.show_listing(log_listing(snapshot.instance, snapshot.log) if snapshot else None)

    def pick(self, row_id: int) -> None:
        if self._connections[row_id] != NONE:
            self.hub.select(Selection(connection=int(self._connections[row_id])))

    def selected_id(self) -> int | None:
        """The row that the user picked if it is about the selected connection, or else the newest that is."""
        about = (self._connections == self.hub.selection.connection).nonzero()[0].tolist()
        return next((each for each in self.table.selected_ids if each in about), about[-1] if about else None)
