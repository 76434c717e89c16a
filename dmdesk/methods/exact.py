"""The optimum of the paper's section 2, with a proof."""

from dataclasses import dataclass

import psutil

from dmdesk.engine.problem import Problem
from dmdesk.methods.improvement.crew import THREADS, run_steps
from dmdesk.methods.improvement.incumbent import Incumbent
from dmdesk.methods.improvement.proof import first_bound
from dmdesk.methods.improvement.schedule import steps
from dmdesk.methods.improvement.tidying import tidy_holds
from dmdesk.methods.method import Decision, Method, Parameter, Status, time_limit
from dmdesk.methods.watch import Watch
from dmdesk.model.arrays import Flags
from dmdesk.model.errors import InputError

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

    def decide(self, problem: Problem, watch: Watch, start: Flags | None) -> Decision:
        if problem.settings.board_late_trains:
            raise InputError(
                "the exact method cannot prove a plan when passengers may board late trains: "
                "use another method, or switch that setting off"
            )
        watch, process, room = watch.within(self.time_limit), psutil.Process(), self.memory_limit * _MEGABYTE
        ceiling = process.memory_info().rss + room
        best = Incumbent(problem, start, watch)
        best.raise_bound(first_bound(problem))
        is_small = problem.network.event_count <= _FEW_EVENTS
        schedule = steps(best, room // _BYTES_PER_ENTRY, seed=0, proof_first=is_small)
        run_steps(schedule, watch, lambda: best.proved or best.due or process.memory_info().rss > ceiling, THREADS)
        note = (
            {}
            if best.proved or best.due or watch.cancelled
            else {"note": "A proof would take more memory than the limit allows."}
        )
        status = Status.OPTIMAL if best.proved else Status.TIME_LIMIT
        return Decision(tidy_holds(best.plan), status, best.bound, note)
