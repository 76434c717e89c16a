"""The pages for two trains that want the same track, and for a blocked line with the trains that it stops."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QSizePolicy

from dmdesk.analysis import words
from dmdesk.analysis.blocked_line import StoppedTrain, has_rest, stopped_train, stopped_trains
from dmdesk.analysis.ending_short import Way, way_taken
from dmdesk.analysis.listing import Column, Listing
from dmdesk.analysis.meetings import Meeting, meeting_of, order_overrides
from dmdesk.analysis.selection import Selection
from dmdesk.analysis.telling import Telling, stopped_telling
from dmdesk.analysis.track_inspection import TwoWays, inspect_meeting, inspect_stopped
from dmdesk.desk import track_edits
from dmdesk.desk.desk import Desk
from dmdesk.desk.logbook import given_by
from dmdesk.desk.snapshot import Snapshot
from dmdesk.desk.telling import tell_to_wait_for_the_line
from dmdesk.model.arrays import ints
from dmdesk.model.scenario import Blockage
from dmdesk.ui.hub import Hub
from dmdesk.ui.inspector.order_card import OrderCard
from dmdesk.ui.inspector.page import InspectorPage, SideBySide, TableSection, TextSection
from dmdesk.ui.widgets import button, column, holder, label, menu_text, row

_WAY_LABELS = {Way.WAIT: "Wait", Way.END_SHORT: "End short", Way.SPARE_VEHICLE: "Spare vehicle"}


class MeetingPage(InspectorPage):
    reason_wanted = Signal()
    who_pays_wanted = Signal()

    def __init__(self, hub: Hub) -> None:
        super().__init__(hub)
        self.meeting: Meeting | None = None
        self.card, self.outcomes, self.notes, self.causes = OrderCard(), SideBySide(), TextSection(), TextSection()
        self.keep, self.other = _choice(button("", self._keep)), _choice(button("", self._reverse))
        self.other.setToolTip("Reverse the order (O)")
        self.leave = button("Leave to solver", self._leave)
        self.reason, self.who_pays = (
            button("Reason…", self.reason_wanted.emit),
            button("Who pays", self.who_pays_wanted.emit),
        )
        self._withdrawing = holder(row(self.leave, self.reason, self.who_pays))
        self.destinations = TableSection("Who gains and who loses by this order")
        self.add(self.card, holder(column(self.keep, self.other, self._withdrawing, spacing=4)))
        self.add(self.outcomes, self.notes, self.destinations, self.causes)
        self.destinations.table.activated_id.connect(lambda station: hub.select(Selection(station=station)))

    @staticmethod
    def examine(snapshot: Snapshot, subject: Selection) -> tuple[Meeting, TwoWays] | None:
        meeting = subject.meeting and meeting_of(snapshot.plan, subject.meeting)
        return (meeting, inspect_meeting(snapshot.plan, meeting)) if meeting else None

    def show_findings(self, snapshot: Snapshot, findings: tuple[Meeting, TwoWays] | None) -> None:
        instance = snapshot.instance
        meeting, ways = findings or (None, TwoWays("Order of trains", "These two trains no longer share a track."))
        self.meeting = meeting
        self.title.setText(ways.title)
        self.subtitle.setText("Who goes first")
        entry = snapshot.log_entry_of(meeting.override) if meeting else None
        source = "Advice" if snapshot.advised else "Not solved yet"
        if entry:
            source = given_by(entry) + f": {entry.reason}" * bool(entry.reason)
        about = Selection(meeting=meeting.trains if meeting else None)
        self.card.show_order(
            snapshot, about, meeting.sentence(snapshot.problem) if meeting else "", ways.verdict, source
        )
        self.keep.setText(menu_text(meeting.label(instance)) if meeting else "")
        self.keep.setChecked(bool(meeting and meeting.override))
        self.keep.setVisible(bool(meeting and meeting.precedence.is_open))
        self.other.setText(menu_text(ways.other))
        self.other.setVisible(bool(ways.other))
        self._withdrawing.setVisible(bool(meeting and order_overrides(snapshot.problem, meeting.trains)))
        self.reason.setEnabled(entry is not None)
        self.outcomes.show_lines(ways.lines)
        self.notes.show_lines(ways.notes)
        self.destinations.show_listing(ways.destinations)
        self.causes.show_causes("Why they meet here", ways.causes)

    def _keep(self) -> None:
        self.keep.toggle()  # it shows what the desk has confirmed
        if meeting := self.meeting:
            self.hub.edit(lambda desk: track_edits.let_go_first(desk, meeting.precedence.override))

    def _reverse(self) -> None:
        self.other.toggle()
        if meeting := self.meeting:
            self.hub.edit(lambda desk: track_edits.let_go_first(desk, meeting.precedence.reverse))

    def _leave(self) -> None:
        if meeting := self.meeting:
            self.hub.edit(lambda desk: track_edits.leave_order_to_solver(desk, meeting.trains))


class BlockagePage(InspectorPage):
    change_wanted = Signal(Blockage)

    def __init__(self, hub: Hub) -> None:
        super().__init__(hub)
        self.blockage: Blockage | None = None
        self.stopped: StoppedTrain | None = None
        self._advised: tuple[Snapshot, Way] | None = None
        self.card, self.outcomes = OrderCard(), SideBySide()
        self.ways = {way: _choice(button(text, partial(self._decide, way))) for way, text in _WAY_LABELS.items()}
        self.ways[Way.SPARE_VEHICLE].setToolTip("End short, and run the rest with a vehicle that you have there")
        self._choices = holder(row(*self.ways.values()))
        self.announcements, self.assumed = TextSection("Announce"), TextSection("If it ends short")
        self.destinations = TableSection("Who gains and who loses by waiting")
        self.trains = TableSection("Trains that it stops", most_rows=8)
        self.change = button("Change the blockage…", lambda: self.change_wanted.emit(self.blockage))
        self.caveat = label("", "muted", wrap=True)
        self.add(self.card, self._choices, self.outcomes, self.caveat, self.assumed, self.announcements, self.change)
        self.add(self.trains, self.destinations)
        self.trains.table.picked.connect(lambda train: hub.select(Selection(blockage=self.blockage, train=train)))

    @staticmethod
    def examine(snapshot: Snapshot, subject: Selection) -> tuple[Selection, StoppedTrain | None, TwoWays | None]:
        """Without a train, the first that can still be decided is shown."""
        plan, blockage = snapshot.plan, subject.blockage
        assert blockage
        waiting = (each for each in stopped_trains(plan) if each.blockage == blockage and each.is_open)
        stopped = stopped_train(plan, blockage, subject.train) or next(waiting, None)
        return subject, stopped, inspect_stopped(plan, stopped) if stopped else None

    def show_findings(
        self, snapshot: Snapshot, findings: tuple[Selection, StoppedTrain | None, TwoWays | None]
    ) -> None:
        (selection, stopped, ways), instance = findings, snapshot.instance
        blockage = selection.blockage
        self.blockage, self.stopped = blockage, stopped
        assert blockage
        exists = blockage in snapshot.problem.scenario.disruptions
        ways = ways or TwoWays(
            "Blocked line", "No further train is due." if exists else "It is no longer in the scenario."
        )
        self.title.setText(ways.title)
        self.subtitle.setText(words.disruption(instance, blockage))
        state = stopped_telling(snapshot.plan, stopped) if stopped else Telling.NOTHING
        for_two = len(ways.advice) > 1
        source = "Advice for two trains" if for_two else "Advice" * bool(ways.advice)
        if stopped and stopped.ending and ways.advises_ending:
            source = "✓ Both told" if for_two else "✓ Told to end short"
        lead = ".\n".join(ways.advice) or (stopped.sentence(snapshot.problem) if stopped else "")
        self.card.show_text(lead, ways.verdict, "✓ Told to wait" if state == Telling.TOLD else source)
        self.card.offer(state == Telling.TO_TELL and not snapshot.stored, state, both=for_two)
        advised = Way.END_SHORT if ways.advises_ending else Way.WAIT
        self._advised = (snapshot, advised) if state == Telling.TO_TELL else None
        marked = advised if self._advised else stopped and way_taken(snapshot.plan, stopped)
        for way, each in self.ways.items():
            each.setChecked(way == marked)
        self._choices.setVisible(bool(stopped and stopped.is_open))
        self.ways[Way.SPARE_VEHICLE].setVisible(bool(stopped and stopped.gap and has_rest(instance, stopped.gap)))
        self.outcomes.show_lines(ways.lines)
        self.announcements.show_lines(ways.announcements)
        self.assumed.show_lines(ways.notes)
        self.change.setVisible(exists)
        self.caveat.setText(ways.caveat)
        self.caveat.setVisible(bool(ways.caveat))
        self.destinations.show_listing(ways.destinations)
        self.trains.show_listing(_stopped_listing(snapshot, blockage))
        self.trains.table.show_ids([stopped.train] if stopped else [], scroll=False)

    def _decide(self, way: Way) -> None:
        self.ways[way].toggle()  # it shows what the desk has confirmed
        self._order(way)

    def accept_advice(self, then: Callable[[], object]) -> None:
        """Only the advice that is shown, and only if it is for the plan on the desk."""
        snapshot, stopped, selection = self.hub.snapshot, self.stopped, self.hub.selection
        if not (self._advised and stopped and snapshot):
            then()
        elif self._advised[0].revision is snapshot.revision and selection.train in (None, stopped.train):
            self._order(self._advised[1], then)

    def _order(self, way: Way, then: Callable[[], object] | None = None) -> None:
        if not (stopped := self.stopped):
            return

        def order(desk: Desk) -> str:
            answer = track_edits.decide_stopped(desk, stopped.blockage, stopped.train, way)
            told = tell_to_wait_for_the_line(desk, stopped.blockage, stopped.train) if way == Way.WAIT else ""
            return answer if stopped.ending else told or answer

        self.hub.select(Selection(blockage=stopped.blockage, train=stopped.train))
        self.hub.edit(order, then)


def _choice(made: QPushButton) -> QPushButton:
    """A long station name on it must not widen the inspector."""
    made.setCheckable(True)
    made.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    made.setMinimumWidth(50)
    return made


def _stopped_listing(snapshot: Snapshot, blockage: Blockage) -> Listing:
    stopped = [each for each in stopped_trains(snapshot.plan) if each.blockage == blockage]
    trains = ints([each.train for each in stopped])

    def does(at: int) -> str:
        each = stopped[at]
        return "ends short" if each.ending else f"waits {words.duration(each.leaves - each.due)}"

    columns = (
        Column.times("Due", [each.due for each in stopped]),
        Column.names("Train", trains, snapshot.instance.trains.name),
        Column.sentences("Now", [bool(each.ending) for each in stopped], does),
    )
    return Listing(trains, columns)
