"""The commands that decide, solve and undo."""

from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from dmdesk.analysis.meetings import meetings, override_count
from dmdesk.desk.desk import Desk
from dmdesk.desk.logbook import CHOICE_LABELS
from dmdesk.desk.track_edits import leave_order_to_solver
from dmdesk.methods import Method
from dmdesk.model.override import Choice, Override
from dmdesk.model.settings import Settings
from dmdesk.ui.dialogs import ask_text
from dmdesk.ui.dialogs.parameters import ParametersDialog
from dmdesk.ui.dialogs.settings import SettingsDialog
from dmdesk.ui.hub import Hub
from dmdesk.ui.inspector.connection import KEYS
from dmdesk.ui.order_commands import OrderCommands
from dmdesk.ui.solver import Solver
from dmdesk.ui.theme import icon
from dmdesk.ui.widgets import action, menu_text, tip


class Commands(QObject):
    def __init__(self, hub: Hub, solver: Solver, window: QWidget) -> None:
        super().__init__(hub)
        self._hub, self._solver, self._window = hub, solver, window
        self.solve = action(self, "Solve", "F5; Ctrl+Return", solver.solve, "Find the best plan around your overrides")
        self.cancel = action(self, "Cancel solve", "Esc", solver.cancel)
        self.automatic = action(
            self,
            "Re-solve automatically",
            "Shift+F5",
            lambda: solver.set_automatic(self.automatic.isChecked()),
            "Solve again after each override or new delay",
        )
        self.automatic.setCheckable(True)
        self.automatic.setChecked(solver.automatic)
        self.parameters = action(self, "Method parameters…", "Ctrl+M", self._ask_parameters)
        self.settings = action(self, "Settings…", "Ctrl+,", self._ask_settings)
        self.undo = action(self, "Undo", "Ctrl+Z", lambda: hub.edit(Desk.undo))
        self.redo = action(self, "Redo", "Ctrl+Shift+Z; Ctrl+Y", lambda: hub.edit(Desk.redo))
        self.choices = {
            choice: action(self, text, KEYS[choice], partial(self._choose, choice))
            for choice, text in CHOICE_LABELS.items()
        }
        self.reason = action(self, "Give a reason…", "R", self._ask_reason)
        self.withdraw = action(self, "Withdraw all overrides", "Ctrl+Shift+S", lambda: hub.edit(Desk.clear_overrides))
        self.orders = OrderCommands(hub, window)
        self.decide_actions = [*self.choices.values(), *self.orders.actions, self.reason]
        for command, name in ((self.parameters, "parameters"), (self.undo, "undo"), (self.redo, "redo")):
            command.setIcon(icon(name))
            command.setIconVisibleInMenu(False)
        self.cancel.setEnabled(False)
        solver.busy_changed.connect(self.cancel.setEnabled)
        hub.changed.connect(self.enable)
        hub.selection_changed.connect(self.enable)

    def enable(self) -> None:
        snapshot, connection = self._hub.snapshot, self._hub.selection.connection
        for command in (self.solve, self.parameters, self.settings):
            command.setEnabled(snapshot is not None)
        choices = snapshot.problem.choices if snapshot else {}
        for command in self.choices.values():
            command.setEnabled(snapshot is not None and connection is not None)
        meeting = self._hub.selection.meeting
        if snapshot and meeting:
            self.choices[None].setEnabled(True)
        self.reason.setEnabled(connection in choices or self._order_override is not None)
        self.withdraw.setEnabled(bool(snapshot and override_count(snapshot.problem)))
        labels = (snapshot.undo_label, snapshot.redo_label) if snapshot else ("", "")
        for command, verb, step in zip((self.undo, self.redo), ("Undo", "Redo"), labels, strict=True):
            text = f"{verb}: {step}" if step else verb
            command.setEnabled(bool(step))
            command.setText(menu_text(text))
            command.setToolTip(tip(f"{text} ({command.shortcut().toString()})"))

    @property
    def _order_override(self) -> Override | None:
        """The one on the selected meeting."""
        snapshot, trains = self._hub.snapshot, self._hub.selection.meeting
        meeting = meetings(snapshot.plan).get(trains) if snapshot and trains else None
        return meeting.override if meeting else None

    def _choose(self, choice: Choice | None) -> None:
        if trains := self._hub.selection.meeting:
            self._hub.edit(lambda desk: leave_order_to_solver(desk, trains))
        if calls := self._hub.selected_calls:
            self._hub.choose(calls, choice)

    def _ask_reason(self) -> None:
        snapshot, connection = self._hub.snapshot, self._hub.selection.connection
        entry = snapshot.log_entry_on(connection) if snapshot and connection is not None else None
        entry = entry or (snapshot.log_entry_of(self._order_override) if snapshot else None)
        if entry and (override := entry.override):

            def give(reason: str) -> None:
                self._hub.edit(lambda desk: desk.give_reason(override, reason))

            ask_text(self._window, "Reason for the override", "Reason", entry.reason, give, required=False)

    def _ask_parameters(self) -> None:
        if (snapshot := self._hub.snapshot) and (method := self._solver.method):

            def adopt(chosen: Method) -> None:
                then = self._solver.solve if self._solver.automatic and chosen != method else None
                self._hub.run(lambda desk: desk.store.set_default_parameters(snapshot.instance_id, chosen), then)

            ParametersDialog(self._window, method, snapshot.instance.trains.category, adopt).open()

    def _ask_settings(self) -> None:
        if snapshot := self._hub.snapshot:

            def apply(settings: Settings) -> None:
                self._hub.edit(lambda desk: desk.set_settings(settings))

            SettingsDialog(self._window, snapshot.problem.settings, snapshot.instance.settings, apply).open()
