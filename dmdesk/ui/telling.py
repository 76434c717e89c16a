"""Marking advice as told, and the strip that asks for a train to be released."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QSizePolicy, QToolButton

from dmdesk.analysis.instructions import Message, corrections, demand, message_for
from dmdesk.analysis.telling import NEEDS_A_CALL
from dmdesk.analysis.words import has_number, public_time
from dmdesk.desk.desk import Desk
from dmdesk.desk.telling import tell
from dmdesk.ui.banners import Banner
from dmdesk.ui.hub import Hub
from dmdesk.ui.preferences import Preferences
from dmdesk.ui.solver import Solver
from dmdesk.ui.widgets import Line, action

_FOLLOWS_ADVICE = "follows_advice"


class TellCommands(QObject):
    next_wanted = Signal()
    """The selection needs nothing more."""
    at_blockage = Signal()
    """The advice for a train at a blocked line is accepted. Only the inspector knows what that advice is."""

    def __init__(self, hub: Hub, solver: Solver, preferences: Preferences) -> None:
        super().__init__(hub)
        self._hub, self._solver, self._preferences = hub, solver, preferences
        self.tell = action(self, "Accept and mark as told", "T", self._tell, "The train has been told. Go to the next")
        self.tell.setAutoRepeat(False)
        self.follow_advice = action(
            self,
            "Assume that all advice is carried out",
            "Ctrl+Alt+A",
            self._follow_advice,
            "Trains also wait where nobody has marked the advice as told",
        )
        self.follow_advice.setCheckable(True)
        self.follow_advice.setChecked(preferences.get(_FOLLOWS_ADVICE, False))
        self._pass_on_preference()
        hub.changed.connect(self._enable)
        self._enable()

    def _enable(self) -> None:
        self.tell.setEnabled(bool(self._hub.snapshot and not self._hub.snapshot.stored))

    def _tell(self) -> None:
        hub = self._hub
        if not (snapshot := hub.snapshot):
            return
        message, meant = message_for(snapshot.plan, hub.selection), hub.selected_calls or hub.selection

        def move_on() -> None:
            if (hub.selected_calls or hub.selection) == meant:
                self.next_wanted.emit()

        if hub.selection.blockage:
            self.at_blockage.emit()
        elif not (message and message.can_be_told):
            hub.told.emit("There was nothing to tell.")
            move_on()
        elif message.state not in NEEDS_A_CALL and (self._solver.busy or not snapshot.advised):
            hub.told.emit("There is no advice on this yet. Wait for the solve.")
        else:
            hub.edit(lambda desk: tell(desk, message.order), move_on)

    def _follow_advice(self) -> None:
        self._preferences.set(_FOLLOWS_ADVICE, self.follow_advice.isChecked())
        self._pass_on_preference()

    def _pass_on_preference(self) -> None:
        follows = self.follow_advice.isChecked()

        def choose(desk: Desk) -> None:
            desk.follows_advice = follows

        self._hub.run(choose)


class CorrectionBanner(Banner):
    """It stays for as long as a train has been told something else than the plan now wants."""

    def __init__(self, hub: Hub, tell_selected: Callable[[], object]) -> None:
        self.button, self.more = QToolButton(), Line(align=Qt.AlignmentFlag.AlignRight)
        super().__init__("", self.more, self.button)
        self.setProperty("urgent", True)
        self.text.setProperty("role", "strong")
        self.text.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Preferred)
        self.more.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)  # it gives way to the order
        self._hub, self._tell_selected = hub, tell_selected
        self._shown: Message | None = None
        self._known: set[tuple[int, ...]] = set()
        self.button.clicked.connect(self._act)
        hub.changed.connect(self._follow)
        hub.worked_out.connect(self._show)
        hub.selection_changed.connect(self._show)
        self.hide()

    @property
    def _messages(self) -> list[Message]:
        snapshot = self._hub.snapshot
        return corrections(snapshot.plan) if snapshot and not snapshot.stored else []

    def _follow(self) -> None:
        """A new one is selected, unless the controller may be on the telephone about what is selected now."""
        hub, messages = self._hub, self._messages
        new = [each for each in messages if each.order.subject not in self._known]
        self._known = {each.order.subject for each in messages}
        if new and hub.snapshot:
            selected = message_for(hub.snapshot.plan, hub.selection)
            if not (selected and selected.state in NEEDS_A_CALL):
                hub.select(new[0].selection)
        self._show()

    def _show(self) -> None:
        hub, messages = self._hub, self._messages
        selected = [each for each in messages if each.selection == hub.selection]
        self._shown = message = next(iter(selected + messages), None)
        self.setVisible(message is not None)
        if message and hub.snapshot:
            plan = hub.snapshot.plan
            self.text.show_text(f"{demand(plan, message)}.")
            where = f"{plan.problem.instance.stations.name[message.station]}, {public_time(message.deadline)}"
            name = plan.problem.instance.train_name(message.order.train_call)
            if not (message.order.is_of_order or has_number(name)):
                where = f"{name} at {where}"
            self.more.show_text(where + f", and {len(messages) - 1} more" * (len(messages) > 1))
            self.button.setText("Mark as told (T)" if selected else "Show")

    def _act(self) -> None:
        if self._shown and self._shown.selection == self._hub.selection:
            self._tell_selected()
        elif self._shown:
            self._hub.select(self._shown.selection)
