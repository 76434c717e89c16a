"""A connection: the advice, wait and depart side by side, who pays, and the buttons that decide."""

from functools import partial

from PySide6.QtWidgets import QLineEdit, QToolButton

from dmdesk.analysis import words
from dmdesk.analysis.inspection import Inspection, inspect
from dmdesk.analysis.listing import Column
from dmdesk.analysis.orders import instruction, prospects
from dmdesk.analysis.selection import Selection
from dmdesk.analysis.sureness import how_sure
from dmdesk.desk.logbook import CHOICE_LABELS, given_by
from dmdesk.desk.snapshot import Snapshot
from dmdesk.model.arrays import ConnectionId
from dmdesk.model.override import Choice
from dmdesk.store import LogEntry
from dmdesk.ui.hub import Hub
from dmdesk.ui.inspector.order_card import OrderCard
from dmdesk.ui.inspector.page import InspectorPage, SideBySide, TableSection, TextSection
from dmdesk.ui.order_commands import OrderCommands
from dmdesk.ui.table_model import LOSS, PLAIN, Look
from dmdesk.ui.widgets import button, row

KEYS = {Choice.WAIT: "W", Choice.DEPART: "D", None: "S"}
_BROKEN_COLUMNS = ("station", "feeder", "train")


def _loss_look(column: Column, at: int) -> Look:
    return LOSS if column.numeric and column.values[at] < 0 else PLAIN


class ConnectionPage(InspectorPage):
    def __init__(self, hub: Hub) -> None:
        super().__init__(hub)
        self.inspection: Inspection | None = None
        self._log_entry: LogEntry | None = None
        self._scenario_id = 0
        self._inspected: Snapshot | None = None
        self.card = OrderCard()
        self.buttons = {choice: button(text, partial(self._choose, choice)) for choice, text in CHOICE_LABELS.items()}
        for choice, each in self.buttons.items():
            each.setCheckable(True)
            each.setToolTip(f"{each.text()} ({KEYS[choice]})")
        self.reason = QLineEdit()
        self.reason.setPlaceholderText("Reason (optional)")
        self.reason.setAccessibleName("Reason")
        self.reason.editingFinished.connect(self._give_reason)
        self.reason.returnPressed.connect(self.setFocus)  # so that letters are shortcuts again
        self.who_pays = QToolButton()
        self.who_pays.setText("Who pays")
        self.who_pays.setToolTip("List the passengers who arrive later than in the solver's own plan (Shift+P)")
        self.limit, self.count = QToolButton(), QToolButton()
        self.sureness = TextSection("How sure", self.count)
        self.outcomes = SideBySide()
        self.basis, self.notes, self.causes = TextSection(), TextSection(), TextSection()
        self.destinations = TableSection("Who gains and who loses by waiting", looks=_loss_look)
        self.by_waiting, self.by_departing = TableSection("Waiting breaks"), TableSection("Departing also breaks")
        self.announcements = TextSection("If it departs, announce")
        self.add(self.card)
        self.body.addLayout(row(*self.buttons.values()))
        self.body.addLayout(row(self.reason, self.limit, self.who_pays))
        self.add(self.outcomes, self.basis)
        self.add(self.sureness)
        self.add(self.notes, self.destinations, self.announcements, self.by_waiting, self.by_departing, self.causes)
        self.destinations.table.activated_id.connect(lambda station: hub.select(Selection(station=station)))
        for section in (self.by_waiting, self.by_departing):
            section.table.activated_id.connect(self._select)
        hub.changed.connect(self._show_choice)
        hub.worked_out.connect(self._show_prospects)
        hub.closing.connect(self._give_reason)

    def offer(self, commands: OrderCommands) -> None:
        for made, command, text in ((self.limit, commands.limit, "Limit…"), (self.count, commands.count, "Count…")):
            command.setIconText(text)
            made.setDefaultAction(command)

    @staticmethod
    def examine(snapshot: Snapshot, subject: ConnectionId) -> Inspection:
        return inspect(snapshot.plan, subject)

    def show_findings(self, snapshot: Snapshot, findings: Inspection) -> None:
        connection = findings.connection
        entry = snapshot.log_entry_on(connection)
        if entry != self._log_entry:
            self._give_reason()
            self.reason.setText(entry.reason if entry else "")
        self.inspection, self._log_entry, self._scenario_id = findings, entry, snapshot.scenario_id
        self.title.setText(findings.title)
        self.subtitle.setText(findings.subtitle)
        self._inspected = snapshot
        self._show_prospects()
        self._show_choice()
        self.reason.setVisible(entry is not None and not snapshot.stored)
        self.who_pays.setVisible(entry is not None)
        self.limit.setVisible(bool(snapshot.problem.forced[connection]) and not snapshot.stored)
        is_open = snapshot.problem.can_decide(connection)
        self.outcomes.show_lines([("", "Wait", "Depart"), *findings.rows] if is_open and findings.rows else [])
        basis = " ".join(filter(None, [findings.basis, _beside_the_headline(snapshot, findings)]))
        self.basis.show_lines([basis] if basis and is_open else [])
        self.notes.show_lines(findings.notes)
        self.destinations.show_listing(findings.destinations)
        self.by_waiting.show_listing(findings.broken_by_waiting, _BROKEN_COLUMNS)
        self.by_departing.show_listing(findings.broken_by_departing, _BROKEN_COLUMNS)
        self.announcements.heading.setText("If it departs, announce" if is_open else "Announce")
        self.announcements.show_lines(findings.announcements)
        self.causes.show_causes(
            f"Why {words.connection_parts(snapshot.problem, connection)[0]} is late", findings.causes
        )

    def _show_prospects(self) -> None:
        """The parts that are completed when the slow figures come."""
        if (snapshot := self._inspected) and (findings := self.inspection):
            plan, connection = snapshot.plan, findings.connection
            source = _source(snapshot, connection, self._log_entry)
            verdict = _kept_cost(snapshot, connection, self._log_entry) or findings.verdict
            self.card.show_order(snapshot, Selection(connection), instruction(plan, connection), verdict, source)
            if assessment := prospects(plan).assessments.get(connection):
                self.sureness.show_lines(how_sure(plan, connection, assessment))
            else:
                coming = bool(findings.rows and plan.problem.can_decide(connection))
                coming &= bool(plan.wait_needed[connection] or plan.problem.is_uncertain)
                self.sureness.show_lines(["Working it out…"] * coming)

    def _show_choice(self) -> None:
        """Update the buttons at once. The rest of the page can take longer on a large network."""
        if self.inspection and self._is_current and (snapshot := self.hub.snapshot):
            problem = snapshot.problem
            connection = problem.network.connection_joining(self.inspection.calls)
            for choice, each in self.buttons.items():
                each.setChecked(connection is not None and problem.choices.get(connection) == choice)
                each.setEnabled(connection is not None and (choice is None or problem.can_decide(connection)))

    def _choose(self, choice: Choice | None) -> None:
        """The buttons show what the desk has confirmed, so a click does not change them by itself."""
        self.buttons[choice].toggle()
        if self.inspection and self._is_current:
            self.hub.choose(self.inspection.calls, choice)

    def _select(self, connection: ConnectionId) -> None:
        if self.inspection and self._is_current:
            self.hub.select_change(self.inspection.depart.problem.network.calls_joined(connection))

    def _give_reason(self) -> None:
        entry, text = self._log_entry, self.reason.text().strip()
        if entry and (override := entry.override) and self.reason.isModified() and text != entry.reason:
            self.reason.setModified(False)
            if self._is_current:
                self.hub.edit(lambda desk: desk.give_reason(override, text))

    @property
    def _is_current(self) -> bool:
        return self.hub.snapshot is not None and self.hub.snapshot.scenario_id == self._scenario_id


def _beside_the_headline(snapshot: Snapshot, findings: Inspection) -> str:
    """Why the cost of this override is not that of `Your overrides`."""
    choice, cost = snapshot.problem.choices.get(findings.connection), snapshot.override_cost
    alone = -findings.saving if choice == Choice.WAIT else findings.saving
    if not choice or cost is None or words.as_shown(cost) == words.as_shown(alone):
        return ""
    return "The cost of your overrides, at the top, also counts the other orders that changed."


def _kept_cost(snapshot: Snapshot, connection: ConnectionId, entry: LogEntry | None) -> str:
    """Of an override that has been carried out."""
    cost = snapshot.kept_costs.get(entry.override) if entry and entry.override else None
    if cost is None or connection not in snapshot.problem.carried_out:
        return ""
    amount = words.passenger_delay(abs(cost))
    return (
        f"Carried out. It {'cost' if cost >= 0 else 'saved'} {amount} of passenger delay against the opposite choice."
    )


def _source(snapshot: Snapshot, connection: ConnectionId, entry: LogEntry | None) -> str:
    if connection in snapshot.problem.choices:
        return given_by(entry) if entry else "Override"
    if not snapshot.problem.can_decide(connection):
        return ""
    if not snapshot.advised:
        return "Not solved yet"
    return "New advice" if connection in snapshot.changed else "Advice"
