"""Solving from the window: on request, and by itself after an edit."""

from PySide6.QtCore import QObject, QTimer, Signal

from dmdesk.analysis import words
from dmdesk.common.progress import Progress
from dmdesk.desk.library import method_for
from dmdesk.desk.solving import Request, Response, answer
from dmdesk.engine.plan import Plan
from dmdesk.methods import DEFAULT_METHOD, Method
from dmdesk.methods.best import Search
from dmdesk.methods.solving import gap
from dmdesk.ui.hub import Hub

PAUSE_MS = 500
"""Between an edit and its automatic re-solve: the direct effect is seen first, and quick edits share one solve."""
PREVIEW_MS = 400
HURRIED = Search(time_limit=1.0)
"""A quicker form of the default method for `hurry`. It is not used if the user has set that method's parameters."""


class Solver(QObject):
    progressed = Signal(str, object)
    """What it is doing, and the share done or None."""
    busy_changed = Signal(bool)
    intent_changed = Signal()
    """The user has asked for an automatic solve, or has called one off."""

    def __init__(self, hub: Hub) -> None:
        super().__init__(hub)
        self._hub, self._worker = hub, hub.worker()
        self.method_name = DEFAULT_METHOD.name
        self.automatic = True
        self._revision: object = None
        self._request: Request | None = None
        self._best: Plan | None = None
        self._bound: float | None = None
        self._told = ""
        self._pause, self._preview = QTimer(self), QTimer(self)
        for timer in (self._pause, self._preview):
            timer.setSingleShot(True)
            hub.closing.connect(timer.stop)
        self._pause.timeout.connect(lambda: self._start(automatic=True))
        self._preview.timeout.connect(self._show_best)
        self._worker.busy_changed.connect(self._note_busy)
        hub.changed.connect(self._follow)
        hub.told.connect(self._note_told)

    @property
    def method(self) -> Method | None:
        snapshot = self._hub.snapshot
        return method_for(self._hub.store, snapshot.instance_id, self.method_name) if snapshot else None

    @property
    def busy(self) -> bool:
        """Solving, or about to."""
        return self._worker.busy or self._pause.isActive()

    def solve(self) -> None:
        """The scenario's current plan, once the edits before this have been made."""
        if snapshot := self._hub.snapshot:
            self._hub.edit(lambda desk: desk.open_scenario(snapshot.scenario_id), self._start)

    def hurry(self) -> None:
        """Start an automatic solve at once, and keep it short: a clock or a feed will soon bring the next."""
        if self._pause.isActive():
            self._start(automatic=True, hurried=True)

    def cancel(self) -> None:
        """Stop, and keep the best plan so far."""
        self._pause.stop()
        self._worker.cancel()
        self.intent_changed.emit()

    def set_automatic(self, automatic: bool) -> None:
        self.automatic = automatic
        if not self._worker.busy:
            self._arm()
            self.intent_changed.emit()

    def _follow(self) -> None:
        snapshot = self._hub.snapshot
        revision = snapshot.revision if snapshot else None
        if revision is not self._revision:
            self._revision, self._told = revision, ""
            self._worker.drop()
            self._arm()

    def _arm(self) -> None:
        snapshot = self._hub.snapshot
        if self.automatic and snapshot and not snapshot.solved and not snapshot.stored:
            self._pause.start(PAUSE_MS if snapshot.run else 0)
        else:
            self._pause.stop()

    def _start(self, automatic: bool = False, hurried: bool = False) -> None:
        self._pause.stop()
        snapshot, method = self._hub.snapshot, self.method
        if not snapshot or not method:
            return
        request = Request(snapshot, HURRIED if hurried and method == Search() else method, automatic)
        self._worker.replace(lambda control: answer(request, control), self._accept, self._hear)
        self._request = request
        self.progressed.emit("Solving", None)

    def _hear(self, progress: Progress) -> None:
        self._bound = self._bound if progress.lower_bound is None else progress.lower_bound
        if progress.plan:
            self._best = progress.plan
            if not self._preview.isActive():
                self._preview.start(PREVIEW_MS)
        text = progress.stage
        if self._best and self._bound:
            text = f"Gap {gap(self._best.total_delay, self._bound):.2%}, bound {words.passenger_delay(self._bound)}"
        self.progressed.emit(text, progress.share)

    def _show_best(self) -> None:
        request, plan = self._request, self._best
        if request and plan:
            self._hub.edit(lambda desk: desk.preview(request, plan))

    def _accept(self, response: Response) -> None:
        """Store a result. The status bar keeps the message of the edit, and adds that of its automatic re-solve."""
        cause = self._told if response.request.automatic else ""
        self._hub.edit(lambda desk: desk.accept(response, cause), self._hub.library_changed.emit)

    def _note_told(self, text: str) -> None:
        self._told = self._told or text

    def _note_busy(self, busy: bool) -> None:
        self._preview.stop()
        self._request = self._best = self._bound = None
        self.busy_changed.emit(busy)
