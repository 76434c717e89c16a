"""The optimum of the paper's section 2, with a proof."""

from dataclasses import dataclass

import psutil

from dmdesk.common.errors import InputError
from dmdesk.common.progress import TaskControl
from dmdesk.engine.problem import Problem
from dmdesk.methods.method import Decision, Method, Parameter, Status, time_limit
from dmdesk.methods.search.incumbent import Incumbent
from dmdesk.methods.search.needless_holds import drop_needless_holds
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
        if problem.settings.board_late_trains:
            raise InputError(
                "the exact method cannot prove a plan when passengers may board late trains: "
                "use another method, or switch that setting off"
            )
        control, process, room = control.within(self.time_limit), psutil.Process(), self.memory_limit * _MEGABYTE
        ceiling = process.memory_info().rss + room
        best = Incumbent(problem, start, control)
        best.raise_bound(first_bound(problem))
        is_small = problem.network.event_count <= _FEW_EVENTS
        schedule = steps(best, room // _BYTES_PER_ENTRY, seed=0, proof_first=is_small)
        run_steps(schedule, control, lambda: best.proved or best.due or process.memory_info().rss > ceiling, THREADS)
        note = (
            {}
            if best.proved or best.due or control.cancelled
            else {"note": "A proof would take more memory than the limit allows."}
        )
        status = Status.OPTIMAL if best.proved else Status.TIME_LIMIT
        return Decision(drop_needless_holds(best.plan), status, best.bound, note)
