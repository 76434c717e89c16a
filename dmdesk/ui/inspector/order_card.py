"""The card with an order: what to tell the train, what it has been told, and the button that marks it."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QToolButton

from dmdesk.analysis.instructions import demand, message_for, read_out, what_was_told
from dmdesk.analysis.selection import Selection
from dmdesk.analysis.telling import NEEDS_A_CALL, Telling
from dmdesk.desk.snapshot import Snapshot
from dmdesk.model.override import Choice
from dmdesk.ui.inspector.page import Card


class OrderCard(Card):
    tell_wanted = Signal()

    def __init__(self) -> None:
        self.tell = QToolButton()
        super().__init__(self.tell)
        self.tell.setToolTip("The train has been told. Go to the next thing to do")
        self.tell.clicked.connect(self.tell_wanted)

    def show_order(self, snapshot: Snapshot, about: Selection, lead: str, more: str, source: str) -> None:
        """The texts are those for a train that has been told nothing."""
        plan, message = snapshot.plan, message_for(snapshot.plan, about)
        state = message.state if message else Telling.NOTHING
        told = what_was_told(plan, message.told) if message and message.told else ""
        if message and message.is_open and message.order.choice == Choice.DEPART:
            lead = read_out(plan, message.order)
        if message and state in (Telling.TO_CHANGE, Telling.TO_RELEASE):
            is_complete = message.order.choice != Choice.WAIT or message.order.leave_by is not None
            lead = read_out(plan, message.order) if is_complete else lead
            source, more = demand(plan, message), f"{told}. {more}"
        elif state == Telling.NOT_CONFIRMED:
            source, more = "Not confirmed", "A wait was advised, but nobody marked it as told."
        elif told:
            source = f"✓ {told}"
        self.show_text(lead, more, source)
        self.offer(bool(message and message.can_be_told and snapshot.advised and not snapshot.stored), state)

    def offer(self, can_be_told: bool, state: Telling, both: bool = False) -> None:
        self.tell.setText("Both told (T)" if both else "Mark as told (T)")
        self.tell.setVisible(can_be_told)
        self.tell.setProperty("urgent", state in NEEDS_A_CALL)
        self.tell.style().polish(self.tell)
