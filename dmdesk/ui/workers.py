"""Work off the interface thread. A task gets a control and returns a response; superseded work is dropped."""

import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from dmdesk.common.errors import Cancelled, DeskError, OutOfMemory
from dmdesk.common.progress import Progress, TaskControl

T = TypeVar("T")

_PROGRESS_EVERY = 0.05


@dataclass(eq=False)
class _Job:
    done: Callable[[Any], object] | None
    progress: Callable[[Progress], object] | None
    failed: Callable[[DeskError], object] | None
    control: TaskControl = field(init=False)
    dropped: bool = False
    reported: tuple[str, float] = ("", 0.0)


def new_thread() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(1, thread_name_prefix="dmdesk-worker")


class Worker(QObject):
    """Runs tasks one after another. Every callback runs on the interface thread.

    A task must touch no widget, and only values that do not change.
    """

    busy_changed = Signal(bool)
    failed = Signal(object)
    """A `DeskError` of a task that has no callback for it."""
    _progressed = Signal(object, object)
    _ended = Signal(object, object, object)

    def __init__(self, parent: QObject | None = None, thread: ThreadPoolExecutor | None = None) -> None:
        """Workers that share a thread take turns."""
        super().__init__(parent)
        self._thread = thread or new_thread()
        self._jobs: list[_Job] = []
        self._closed = False
        self._progressed.connect(self._report, Qt.ConnectionType.QueuedConnection)
        self._ended.connect(self._finish, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        """Whether a response is still awaited."""
        return bool(self._jobs)

    def submit(
        self,
        task: Callable[[TaskControl], T],
        done: Callable[[T], object] | None = None,
        progress: Callable[[Progress], object] | None = None,
        failed: Callable[[DeskError], object] | None = None,
    ) -> None:
        if self._closed:
            return
        job = _Job(done, progress, failed)
        self._jobs.append(job)
        if len(self._jobs) == 1:
            self.busy_changed.emit(True)
        job.control = TaskControl(lambda report: self._pass_on(job, report))
        self._thread.submit(self._run, job, task)

    def replace(
        self,
        task: Callable[[TaskControl], T],
        done: Callable[[T], object] | None = None,
        progress: Callable[[Progress], object] | None = None,
        failed: Callable[[DeskError], object] | None = None,
    ) -> None:
        """Submit in place of whatever has not answered yet."""
        self.drop()
        self.submit(task, done, progress, failed)

    def cancel(self) -> None:
        """Ask the tasks to stop. One that has a partial result still delivers it."""
        for job in self._jobs:
            job.control.cancel()

    def drop(self) -> None:
        """Cancel the tasks, and discard their answers."""
        self.cancel()
        jobs, self._jobs = self._jobs, []
        for job in jobs:
            job.dropped = True
            self._release(job)
        if jobs:
            self.busy_changed.emit(False)

    def close(self, finish: bool = False) -> None:
        """Take no more work. With `finish`, what was submitted is still carried out."""
        self._closed = True
        if not finish:
            self.drop()

    def shutdown(self) -> None:
        """Close, and wait for the thread to end."""
        if not self._closed:
            self.close()
        self._thread.shutdown()
        self.drop()

    # On the worker's thread.

    def _run(self, job: _Job, task: Callable[[TaskControl], object]) -> None:
        if job.dropped:
            return
        try:
            self._ended.emit(job, task(job.control), None)
        except MemoryError:
            self._ended.emit(job, None, OutOfMemory())
        except Exception as error:
            self._ended.emit(job, None, error)

    def _pass_on(self, job: _Job, report: Progress) -> None:
        stage, then = job.reported
        if job.progress and (report.plan or report.stage != stage or time.monotonic() - then > _PROGRESS_EVERY):
            job.reported = report.stage, time.monotonic()
            self._progressed.emit(job, report)

    # Back on the interface thread.

    def _report(self, job: _Job, report: Progress) -> None:
        if job.progress:
            job.progress(report)

    def _finish(self, job: _Job, response: object, error: Exception | None) -> None:
        done, failed = job.done, job.failed or self.failed.emit
        self._release(job)
        if error is not None and not isinstance(error, DeskError | Cancelled):
            sys.excepthook(type(error), error, error.__traceback__)
        if job.dropped:
            return
        try:
            if isinstance(error, DeskError):
                failed(error)
            elif error is None and done:
                done(response)
        finally:
            if job in self._jobs:
                self._jobs.remove(job)
                if not self._jobs:
                    self.busy_changed.emit(False)

    @staticmethod
    def _release(job: _Job) -> None:
        """Break the reference cycle between a job and its control, which would keep whole plans alive."""
        job.done = job.progress = job.failed = None
