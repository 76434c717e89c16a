"""Playing a scenario with its delays revealed as they occur."""

from collections.abc import Callable

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QProgressBar, QToolButton, QWidget

from dmdesk.common.errors import DeskError
from dmdesk.desk.replaying import Playback, Scene
from dmdesk.methods.replay import Foresight
from dmdesk.model.clock import MINUTE, minutes
from dmdesk.ui.banners import Banner
from dmdesk.ui.dialogs import FormDialog, number_box
from dmdesk.ui.hub import Hub
from dmdesk.ui.solver import Solver
from dmdesk.ui.widgets import action


class ReplayDialog(FormDialog):
    def __init__(self, parent: QWidget, method: str, chosen: Callable[[Foresight, float], object]) -> None:
        introduction = (
            f"Delays become known shortly before they occur, and the method {method} decides again on each piece of "
            "news. Your own plan stays as it is."
        )
        super().__init__(parent, "Replay", introduction, "Play")
        self._chosen, usual = chosen, Foresight()
        self.notice = number_box(usual.notice / MINUTE, 0, 2880, "min")
        self.step = number_box(usual.step / MINUTE, 1, 1440, "min")
        self.progress = number_box(2, 0, 600, "s")
        self.add_field("Notice", self.notice, "How long ahead a delay is known, at least")
        self.add_field("Step", self.step, "Between two looks at the news")
        self.add_field("Show each step for", self.progress)

    def submit(self) -> None:
        self._chosen(Foresight(minutes(self.notice.value()), minutes(self.step.value())), self.progress.value())


class ReplayBanner(Banner):
    started = Signal()

    def __init__(self, hub: Hub, solver: Solver) -> None:
        bar, buttons = QProgressBar(), [QToolButton() for _ in range(3)]
        super().__init__("", bar, *buttons)
        self._hub, self._solver, self._worker, self._bar = hub, solver, hub.worker(), bar
        self._playback: Playback | None = None
        self._scene: Scene | None = None
        self._paused = self._on_stage = False
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._advance)
        bar.setTextVisible(False)
        bar.setFixedWidth(60)
        self.start_action = action(self, "Replay…", "F6", self._ask)
        self.pause_action = action(self, "Pause or play", "F7", self._pause_or_play)
        self.next_action = action(self, "Next step", "F8", self._step)
        self.stop_action = action(self, "Stop the replay", "Shift+F6", self.stop)
        self.commands = [self.start_action, self.pause_action, self.next_action, self.stop_action]
        self.pause_button, self.next_button, self.stop_button = buttons
        for made, command, text in zip(buttons, self.commands[1:], ("Pause", "Next", "Stop"), strict=True):
            command.setIconText(text)
            made.setDefaultAction(command)
        hub.changed.connect(self._follow)
        hub.closing.connect(self._end)
        self._show()

    def _ask(self) -> None:
        if method := self._solver.method:
            ReplayDialog(self.window(), method.label, self._begin).open()

    def _begin(self, foresight: Foresight, progress: float) -> None:
        if (snapshot := self._hub.snapshot) and (method := self._solver.method):
            self._playback, self._paused = Playback(snapshot, method, foresight), False
            self._timer.setInterval(round(progress * 1000))
            self.started.emit()
            self._hub.told.emit("Your own plan stays as it is.")
            self._advance()
            self._show()

    def stop(self) -> None:
        """Back to the scenario's own plan."""
        if playback := self._playback:
            self._end()
            self._hub.edit(lambda desk: desk.open_scenario(playback.start.scenario_id))

    def _end(self) -> None:
        if self._playback:
            self._playback.stop()
        self._playback = self._scene = None
        self._timer.stop()
        self._worker.drop()
        self._show()

    def _advance(self) -> None:
        if (playback := self._playback) and not self._worker.busy and not self._ended:
            self._worker.submit(lambda _: playback.next_scene(), self._present, failed=self._fail)

    def _present(self, scene: Scene) -> None:
        self._scene = scene
        self._hub.edit(scene.show_on)
        if not self._paused:
            self._timer.start()
        self._show()

    def _fail(self, error: DeskError) -> None:
        self.stop()
        self._hub.failed.emit(error)

    def _pause_or_play(self) -> None:
        self._paused = not self._paused
        if self._paused:
            self._timer.stop()
        else:
            self._advance()
        self._show()

    def _step(self) -> None:
        self._paused = True
        self._timer.stop()
        self._advance()
        self._show()

    @property
    def _ended(self) -> bool:
        return self._scene is not None and self._scene.share == 1

    def _follow(self) -> None:
        """Opening anything else ends the replay."""
        shown, playback = self._hub.snapshot, self._playback
        was_on_stage, self._on_stage = self._on_stage, isinstance(shown, Scene)
        elsewhere = playback and (not shown or shown.scenario_id != playback.start.scenario_id)
        if elsewhere or (was_on_stage and not self._on_stage):
            self._end()
        elif shown and self._on_stage and not playback:  # a step that was on its way when the replay ended
            self._hub.edit(lambda desk: desk.open_scenario(shown.scenario_id))
        self._show()

    def _show(self) -> None:
        playing, snapshot = self._playback is not None, self._hub.snapshot
        self.setVisible(playing)
        self.start_action.setEnabled(snapshot is not None and not playing)
        self.stop_action.setEnabled(playing)
        for command in (self.pause_action, self.next_action):
            command.setEnabled(playing and not self._ended)
        for part in (self._bar, self.pause_button, self.next_button):
            part.setVisible(not self._ended)
        self.pause_action.setIconText("Play" if self._paused else "Pause")
        self.stop_action.setIconText("Back to my plan" if self._ended else "Stop")
        self.text.show_text(self._scene.caption if self._scene else "Starting the replay")
        self._bar.setValue(round(100 * self._scene.share) if self._scene else 0)
