"""The scenario's current time: set it, step it, or let it run."""

import time
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from dmdesk.common.errors import InputError
from dmdesk.desk import clock
from dmdesk.formats.service_day import ServiceDay
from dmdesk.model.clock import MINUTE, clock_text
from dmdesk.ui.dialogs import ask_text
from dmdesk.ui.hub import Hub
from dmdesk.ui.live.pulse import Pulse
from dmdesk.ui.solver import Solver
from dmdesk.ui.widgets import action, row, tip, tool_button

TICK = 30.0
"""Seconds between the steps of a running clock. Each is followed by a solve."""


class Clock(QWidget):
    started = Signal()

    def __init__(self, hub: Hub, solver: Solver) -> None:
        super().__init__()
        self._hub, self._solver, self._pulse = hub, solver, Pulse(hub, solver, self._tick)
        self._reading: Callable[[], int] | None = None
        """Tells the time while the clock runs."""
        self._scenario_id: int | None = None
        self.set_action = action(self, "Set the time…", "Ctrl+T", self._ask)
        self.back_action = action(self, "One minute back", "Alt+,", partial(self._step, -MINUTE))
        self.on_action = action(self, "One minute on", "Alt+.", partial(self._step, MINUTE))
        self.leap_action = action(self, "Five minutes on", "Ctrl+.", partial(self._step, 5 * MINUTE))
        self.run_action = action(self, "Run on from here", "Ctrl+G", self._run_on)
        self.wall_action = action(self, "Run with the wall clock", "Ctrl+Shift+W", self._run_with_wall)
        self.clear_action = action(self, "Clear the time", "Ctrl+Shift+T", partial(self._set, None))
        self.commands = [
            *(self.set_action, self.back_action, self.on_action, self.leap_action),
            *(self.run_action, self.wall_action, self.clear_action),
        ]
        for command in (self.run_action, self.wall_action):
            command.setCheckable(True)
        self.button = QToolButton()
        self.button.setAccessibleName("Clock")
        self.button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
        self.button.setMenu(QMenu(self))
        self.button.menu().addActions(self.commands)
        self.back, self.on = tool_button(self.back_action, "\N{MINUS SIGN}1"), tool_button(self.on_action, "+1")
        self.setLayout(row(None, self.back, self.on, self.button, spacing=4, margins=(0, 2, 8, 3)))
        hub.changed.connect(self._follow)

    def stop(self) -> None:
        self._reading = None
        self._pulse.stop()
        for command in (self.run_action, self.wall_action):
            command.setChecked(False)
        self._show()

    def follow_wall(self) -> None:
        self.wall_action.setChecked(True)
        self._run_with_wall()

    def take_along(self) -> None:
        """Let a running clock run on in the scenario that is open once the desk has done what it was last asked."""
        if (reading := self._reading) is not None:
            running = self.wall_action if self.wall_action.isChecked() else self.run_action

            def run_on() -> None:
                self._run(True, reading)
                running.setChecked(True)

            self._hub.run(lambda _: None, run_on)

    def _follow(self) -> None:
        snapshot = self._hub.snapshot
        if self._reading and (not snapshot or snapshot.scenario_id != self._scenario_id):
            self.stop()
        self._show()

    def _show(self) -> None:
        snapshot = self._hub.snapshot
        now = snapshot.problem.scenario.now if snapshot else None
        editable = snapshot is not None and not snapshot.stored
        for command in self.commands:
            command.setEnabled(editable)
        for command in (self.back_action, self.clear_action):
            command.setEnabled(editable and now is not None)
        for step in (self.back, self.on):
            step.setVisible(editable and now is not None)
        if now is None:
            self.button.setText("Clock")
            self.button.setToolTip(tip("No current time: the whole period is planned ahead"))
        else:
            self.button.setText(f"Now {clock_text(now - now % MINUTE)}" + ", running" * bool(self._reading))
            self.button.setToolTip(tip(f"What left before {clock_text(now)} is fixed"))

    def _ask(self) -> None:
        def entered(text: str) -> None:
            try:
                self._set(day.time(text))
            except ValueError as error:
                raise InputError(str(error)) from None

        if snapshot := self._hub.snapshot:
            day = ServiceDay.during(snapshot.problem.scenario, snapshot.instance)
            ask_text(self.window(), "Set the time", "Time", day.text(clock.present(snapshot.plan)), entered)

    def _set(self, now: int | None) -> None:
        self.stop()
        self._hub.edit(lambda desk: clock.set_time(desk, now))

    def _step(self, seconds: int) -> None:
        self.stop()
        self._hub.edit(lambda desk: clock.step(desk, seconds))

    def _run_on(self) -> None:
        if snapshot := self._hub.snapshot:
            offset = clock.present(snapshot.plan) - time.monotonic()
            self._run(self.run_action.isChecked(), lambda: round(time.monotonic() + offset))
            self.run_action.setChecked(self._reading is not None)

    def _run_with_wall(self) -> None:
        if snapshot := self._hub.snapshot:
            instance = snapshot.instance
            self._run(self.wall_action.isChecked(), lambda: clock.wall_time(instance, clock.wall_clock()))
            self.wall_action.setChecked(self._reading is not None)

    def _run(self, wanted: bool, reading: Callable[[], int]) -> None:
        self.stop()
        if wanted and (snapshot := self._hub.snapshot):
            self._reading, self._scenario_id, now = reading, snapshot.scenario_id, reading()
            self.started.emit()
            self._hub.edit(lambda desk: clock.set_time(desk, now), self._show)
            self._pulse.after(TICK)

    def _tick(self) -> None:
        if self._reading:
            now = self._reading()
            self._hub.edit(lambda desk: clock.tick(desk, now), self._solver.hurry)
            self._pulse.after(TICK)
