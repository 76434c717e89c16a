"""The window's workers without their threads: a seeded draw says whose turn it is, so every run is the same."""

import random
from collections import deque
from functools import partial
from types import SimpleNamespace

from dmdesk.ui import solver
from dmdesk.ui.panels import pricing
from tests.ui.controller import pause

_NEVER_MS = 10**8


class Turns:
    """After each turn it calls `look`. The automatic solve takes a turn too, in place of its pause."""

    def __init__(self, controller, seed, look, monkeypatch):
        self._window, self._random, self._look, self._queues = controller.window, random.Random(seed), look, {}
        for worker in controller.hub._workers:
            queue = self._queues.setdefault(worker._thread, deque())
            submit = partial(lambda queue, *job: queue.append(partial(*job)), queue)
            monkeypatch.setattr(worker, "_thread", SimpleNamespace(submit=submit, shutdown=worker._thread.shutdown))
        for name in ("PAUSE_MS", "PREVIEW_MS"):
            monkeypatch.setattr(solver, name, _NEVER_MS)
        monkeypatch.setattr(pricing, "_BATCH_SECONDS", _NEVER_MS)
        monkeypatch.setattr(controller, "settle", self.take_all)

    def take_some(self):
        for _ in range(self._random.choice([0, 1, 2, 3, 5])):
            self._take()

    def take_all(self):
        pause(0)
        while self._take():
            pass

    def _take(self):
        turns = [lambda queue=queue: queue.popleft()() for queue in self._queues.values() if queue]
        if self._window.solver._pause.isActive():
            turns.append(self._window.solver._pause.timeout.emit)
        if turns:
            self._random.choice(turns)()
            pause(0)
            self._look()
        return bool(turns)
