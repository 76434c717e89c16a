"""How long work reports its progress, and learns that it should stop."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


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
    """`cancel` may be called from any thread. `on_progress` is called from the method's threads."""

    def __init__(self, on_progress: Callable[[Progress], None] | None = None) -> None:
        self._on_progress = on_progress
        self._cancel = threading.Event()
        self._began, self._deadline = time.perf_counter(), math.inf
        self._whole: TaskControl | None = None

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

    def within(self, seconds: float = math.inf, quiet: bool = False) -> "TaskControl":
        """The control for part of the work, which also stops after `seconds` or its own cancel. It may be quiet."""
        part = TaskControl(None if quiet else self._on_progress)
        part._whole, part._deadline = self, min(self._deadline, time.perf_counter() + seconds)
        return part

    def reporting_to(self, on_progress: Callable[[Progress], None]) -> "TaskControl":
        """The control for part of the work, whose progress goes elsewhere."""
        part = self.within()
        part._on_progress = on_progress
        return part
