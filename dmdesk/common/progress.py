"""How long work reports its progress, and learns that it should stop."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from dmdesk.common.errors import Cancelled

T = TypeVar("T")

_SECONDS_BETWEEN_RESTS = 0.008
_SECONDS_BETWEEN_REPORTS = 0.1


@dataclass(frozen=True)
class Progress:
    stage: str
    """What is being done, in a controller's words."""
    share: float | None = None
    """From 0 to 1, where that can be known."""
    plan: Any = None
    """From a method: a `Plan` better than any reported before."""
    lower_bound: float | None = None


class TaskControl:
    """The link between a long task, such as a solve, an import or an export, and whoever waits for it.

    `cancel` may be called from any thread. `on_progress` is called from the task's threads.
    """

    def __init__(self, on_progress: Callable[[Progress], None] | None = None) -> None:
        self._on_progress = on_progress
        self._cancel = threading.Event()
        self._began, self._deadline = time.perf_counter(), math.inf
        self._whole: TaskControl | None = None
        self._stage = ""
        self._rested = self._reported = self._began

    def cancel(self) -> None:
        self._cancel.set()

    @property
    def cancelled(self) -> bool:
        return self._cancel.is_set() or (self._whole is not None and self._whole.cancelled)

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - time.perf_counter(), 0.0)

    @property
    def share_used(self) -> float | None:
        """Of the time allowed, if there is a limit."""
        allowed = self._deadline - self._began
        return 1 - self.seconds_left / allowed if 0 < allowed < math.inf else None

    @property
    def stopped(self) -> bool:
        """Cancelled, or out of time."""
        return self.cancelled or self.seconds_left == 0

    def report(self, progress: Progress) -> None:
        if self._on_progress:
            self._on_progress(progress)

    def raise_if_cancelled(self) -> None:
        if self.cancelled:
            raise Cancelled

    def begin(self, stage: str, share: float | None = None) -> None:
        """Report the next stage of a task that has no partial result. Raises Cancelled if the task is cancelled."""
        self._stage = stage
        self.report(Progress(stage, share))
        self.raise_if_cancelled()

    def tick(self, share: float | None = None) -> None:
        """Call this about every millisecond in a long Python loop. Raises Cancelled if the task is cancelled.

        `share` is how much of the present stage is done. A worker thread also rests here for as long as it has worked.
        Without the rests, the window would wait for the interpreter in each of the thousands of calls of a repaint.
        """
        self.raise_if_cancelled()
        now = time.perf_counter()
        if share is not None and now - self._reported > _SECONDS_BETWEEN_REPORTS:
            self._reported = now
            self.report(Progress(self._stage, share))
        if now - self._rested > _SECONDS_BETWEEN_RESTS:
            if threading.current_thread() is not threading.main_thread():
                time.sleep(_SECONDS_BETWEEN_RESTS)
            self._rested = time.perf_counter()

    def over(self, stage: str, items: Iterable[T], count: int) -> Iterator[T]:
        """Go through `count` items as one stage, with a `tick` before each."""
        self.begin(stage)
        for done, item in enumerate(items):
            self.tick(done / count)
            yield item

    def within(self, seconds: float = math.inf, quiet: bool = False) -> "TaskControl":
        """The control for part of the work, which also stops after `seconds` or when it is cancelled itself."""
        part = TaskControl(None if quiet else self._on_progress)
        part._whole, part._deadline = self, min(self._deadline, time.perf_counter() + seconds)
        return part

    def reporting_to(self, on_progress: Callable[[Progress], None]) -> "TaskControl":
        """The control for part of the work, whose progress goes elsewhere."""
        part = self.within()
        part._on_progress = on_progress
        return part
