"""Keeps an export in step with whoever waits for it."""

import threading
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

from dmdesk.common.errors import Cancelled
from dmdesk.common.progress import Progress, TaskControl

T = TypeVar("T")

_TURN = 0.008
_REPORT_EVERY = 0.1


class ExportProgress:
    """Reports progress, raises Cancelled, and in a worker rests as long as it works.

    An export is mostly Python. Without the rests, a window would wait for the interpreter on every one of the thousands
    of calls that a repaint makes.
    """

    def __init__(self, control: TaskControl | None = None) -> None:
        self._control = control or TaskControl()
        self._in_worker = threading.current_thread() is not threading.main_thread()
        self._rested = self._reported = time.perf_counter()
        self._stage = ""

    def stage(self, stage: str) -> None:
        self._stage = stage
        self._control.report(Progress(stage))
        self.tick()

    def tick(self, share: float | None = None) -> None:
        """Call every millisecond or so. `share` is of the present stage."""
        if self._control.cancelled:
            raise Cancelled
        now = time.perf_counter()
        if share is not None and now - self._reported > _REPORT_EVERY:
            self._reported = now
            self._control.report(Progress(self._stage, share))
        if self._in_worker and now - self._rested > _TURN:
            time.sleep(_TURN)
            self._rested = time.perf_counter()

    def over(self, stage: str, items: Iterable[T], count: int) -> Iterator[T]:
        self.stage(stage)
        for done, item in enumerate(items):
            self.tick(done / count)
            yield item
