"""Work that takes a while: saying how far it is, and stopping it with Ctrl-C."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import TypeVar

from dmdesk.common.progress import Progress, TaskControl
from dmdesk.methods import warm_up
from dmdesk.model.clock import MINUTE

T = TypeVar("T")

_SLOW_START = 3.0


def warm_up_with_notice() -> None:
    excuse = threading.Timer(
        _SLOW_START, print, ["Compiling the solver, which is done only once."], {"file": sys.stderr}
    )
    if sys.stderr.isatty():
        excuse.start()
    try:
        warm_up()
    finally:
        excuse.cancel()


@contextmanager
def stopped_by_interrupt(on_progress: Callable[[Progress], None] | None = None) -> Iterator[TaskControl]:
    """A control that the first Ctrl-C cancels. The second ends the program as usual."""
    control = TaskControl(on_progress)

    def interrupt(*_: object) -> None:
        if control.cancelled:
            raise KeyboardInterrupt
        control.cancel()

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield control
    finally:
        signal.signal(signal.SIGINT, previous)


def in_thread(task: Callable[..., T], *arguments: object) -> T:
    """Run a task in a thread and wait for it. Python would not see Ctrl-C if the main thread were in compiled code."""
    outcome: Future[T] = Future()

    def work() -> None:
        try:
            outcome.set_result(task(*arguments))
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    while not outcome.done():
        wait([outcome], timeout=0.1)  # Windows cannot interrupt a wait without end
    return outcome.result()


@contextmanager
def progress_line(terminal_only: bool = False) -> Iterator[Callable[[Progress], None]]:
    """Show progress. A terminal gets one line that is overwritten; other output gets a line per tenth or per minute."""
    shown, tenths, said = "", 0, time.monotonic()

    def show(progress: Progress) -> None:
        nonlocal shown, tenths, said
        text = progress.stage if progress.share is None else f"{int(progress.share * 100):>3}%  {progress.stage}"
        reached = int((progress.share or 0) * 10)
        if sys.stderr.isatty():
            print(f"\r{text:<{len(shown)}}", end="", file=sys.stderr, flush=True)
            shown = text
        elif not terminal_only and (reached > tenths or time.monotonic() - said > MINUTE):
            print(text, file=sys.stderr)
            tenths, said = reached, time.monotonic()

    try:
        yield show
    finally:
        if shown:
            print(f"\r{' ' * len(shown)}\r", end="", file=sys.stderr)
