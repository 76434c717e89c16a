"""Run the steps of a search on both cores, and come back on time whatever they are doing."""

import threading
import time
from collections.abc import Callable, Iterator
from typing import TypeAlias

from dmdesk.common.errors import Cancelled
from dmdesk.common.progress import TaskControl

Step: TypeAlias = Callable[[TaskControl], object]

THREADS = 2
_POLL_SECONDS = 0.01
_HEAD_START_SECONDS = 0.05
"""Small problems are solved within this, and a second thread would only be in the way."""
_GRACE_SECONDS, _GRACE_SHARE = 0.3, 0.02
"""How long the stopped steps are waited for, at most: in seconds, and as a share of the time that they have had.

HiGHS can take longer to notice, and then ends on its own.
"""


def run_steps(
    steps: Iterator[Step], control: TaskControl, done: Callable[[], bool], threads: int, head_start: float = 0
) -> None:
    """Each thread takes the next step, until they run out, `done` says so, or the control stops.

    The first thread has at least `head_start` seconds to itself.
    """
    control, taking, finished = control.within(), threading.Lock(), threading.Event()
    errors: list[BaseException] = []
    began = time.perf_counter()

    def work(delay: float) -> None:
        try:
            finished.wait(delay)
            while not (control.stopped or done()):
                with taking:
                    step = next(steps, None)
                if step is None:
                    return
                step(control)
        except Cancelled:
            pass
        except BaseException as error:
            errors.append(error)
        finally:
            finished.set()

    # Not daemons, whoever calls: a thread killed inside HiGHS as Python exits aborts the process.
    workers = [
        threading.Thread(
            target=work, args=[number * max(head_start, _HEAD_START_SECONDS)], name="dmdesk-solver", daemon=False
        )
        for number in range(threads)
    ]
    for thread in workers:
        thread.start()
    try:
        for thread in workers:
            while thread.is_alive() and not (errors or control.stopped or done()):
                thread.join(_POLL_SECONDS)
    finally:
        control.cancel()
        finished.set()
        grace = TaskControl().within(min(_GRACE_SECONDS, _GRACE_SHARE * (time.perf_counter() - began) + _POLL_SECONDS))
        for thread in workers:
            thread.join(grace.seconds_left)
    if errors:
        raise errors[0]
