"""The optimum of the paper's section 2, with a proof."""

from dataclasses import dataclass

import psutil

from dmdesk.common.errors import InputError
from dmdesk.common.progress import TaskControl
from dmdesk.engine.problem import Problem
from dmdesk.methods.method import Decision, Method, Parameter, Status, time_limit
from dmdesk.methods.search.incumbent import Incumbent
from dmdesk.methods.search.parallel import THREADS, run_steps
from dmdesk.methods.search.phases import steps
from dmdesk.methods.search.proof import first_bound
from dmdesk.model.arrays import Flags

_MEGABYTE = 1 << 20
_BYTES_PER_ENTRY = 400
"""About what HiGHS needs for each entry of a matrix."""
_FEW_EVENTS = 3000
"""Up to here a proof is mostly done before the heuristics would be. They then start on the second thread."""


@dataclass(frozen=True)
class Exact(Method):
    name = "exact"
    label = "Exact"
    summary = "Finds the best possible plan and proves it, or says how far from best its plan can be."

    time_limit: float = time_limit(300.0)
    memory_limit: int = Parameter(
        "Memory limit",
        "stop before the solve takes more memory than this",
        int,
        "MB",
        low=16,
        high=1_000_000,
        advanced=True,
    ).default(4096)

    def decide(self, problem: Problem, control: TaskControl, start: Flags | None) -> Decision:
        if problem.groups.board_late:
            raise InputError(
                "the exact method cannot prove a plan when passengers may board late trains: "
                "use another method, or switch that setting off"
            )
        control, memory = control.within(self.time_limit), _MemoryLimit(self.memory_limit * _MEGABYTE)
        best = Incumbent(problem, start, control)
        best.raise_bound(first_bound(problem))
        is_small = problem.network.event_count <= _FEW_EVENTS
        phases = steps(best, memory.allowed // _BYTES_PER_ENTRY, seed=0, proof_first=is_small)
        run_steps(phases, control, lambda: best.proved or best.due or memory.check(), THREADS)
        return best.decision(*_outcome(best, best.due or control.cancelled, memory.exceeded or best.model_too_large))


class _MemoryLimit:
    """A limit in bytes on how much the process may grow from now on."""

    def __init__(self, allowed: int) -> None:
        self.allowed, self.exceeded = allowed, False
        self._process = psutil.Process()
        self._at_start = self._process.memory_info().rss

    def check(self) -> bool:
        """Measure the process, and tell whether it has ever been over the limit."""
        if self._process.memory_info().rss - self._at_start > self.allowed:
            self.exceeded = True
        return self.exceeded


def _outcome(best: Incumbent, out_of_time: bool, out_of_memory: bool) -> tuple[Status, str | None]:
    """The status, and a note for the user where the status alone does not say why there is no proof."""
    if best.proved:
        return Status.OPTIMAL, None
    if best.fault:
        return Status.HEURISTIC, best.fault
    if out_of_time:
        return Status.TIME_LIMIT, None
    if out_of_memory:
        return Status.TIME_LIMIT, "A proof would take more memory than the limit allows."
    return Status.HEURISTIC, None
