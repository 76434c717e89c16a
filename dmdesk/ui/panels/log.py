"""The Log: reports of delays, advice, what was told, and overrides, the newest first."""

from dataclasses import replace

from dmdesk.analysis.meetings import trains_of
from dmdesk.analysis.selection import Selection
from dmdesk.desk.logbook import LogLine, log_lines, log_listing
from dmdesk.desk.snapshot import Snapshot
from dmdesk.model.network import CallPair
from dmdesk.store import Action, NoteKind
from dmdesk.ui.hub import Hub
from dmdesk.ui.panels.base import ListPanel
from dmdesk.ui.table_model import BROKEN, HELD, Look, by_code

_OVERRIDE = Look("override", pill=True)
_LOOKS: dict[NoteKind | Action, Look] = {
    NoteKind.ADVICE: HELD,
    NoteKind.TOLD: Look("safe", "✓", pill=True),
    NoteKind.NOT_CONFIRMED: BROKEN,
    NoteKind.CARRIED_OUT: _OVERRIDE,
    **dict.fromkeys(Action, _OVERRIDE),
}


class LogPanel(ListPanel):
    def __init__(self, hub: Hub) -> None:
        empty = "Nothing has happened yet. Reports of delays, advice, what you tell and your overrides are logged here."
        super().__init__(hub, "Log", empty, by_code(_LOOKS))
        self._subjects: list[CallPair | Selection | None] = []
        """What each entry is about: a connection, two trains that want the same track, or neither."""

    def draw(self, snapshot: Snapshot | None) -> None:
        lines = log_lines(snapshot.instance, snapshot.log, snapshot.notes) if snapshot else []
        self._subjects = [_subject(snapshot, each) for each in lines] if snapshot else []
        listing = log_listing(lines, newest_first=True)
        blank = {"reason": not any(each.reason for each in lines), "cost": all(each.cost is None for each in lines)}
        columns = tuple(each for each in listing.columns if not blank.get(each.key))
        self.show_listing(replace(listing, columns=columns) if snapshot else None)

    def pick(self, row_id: int) -> None:
        if isinstance(subject := self._subjects[row_id], Selection):
            self.hub.select(subject)
        elif subject:
            self.hub.select_change(subject)

    def selected_id(self) -> int | None:
        """The row that the user picked if it is about the selected connection, or else the newest that is."""
        selected = self.hub.selected_calls or self.hub.selection
        about = [row for row, calls in enumerate(self._subjects) if calls == selected]
        return next((each for each in self.table.selected_ids if each in about), about[-1] if about else None)


def _subject(snapshot: Snapshot, line: LogLine) -> CallPair | Selection | None:
    if line.calls is None or max(line.calls) >= len(snapshot.instance.calls):  # a stored run may lack an extra train
        return None
    return Selection(meeting=trains_of(snapshot.instance, line.calls)) if line.is_of_order else line.calls
