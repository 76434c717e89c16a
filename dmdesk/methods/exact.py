"""The best possible plan, with a proof. As in the paper, that is the optimum of its section 2."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import psutil

from dmdesk.common.progress import Progress, TaskControl
from dmdesk.engine.plan import Plan, evaluate, evaluate_like
from dmdesk.engine.problem import Problem
from dmdesk.methods.bounds import SMALLEST_GAIN
from dmdesk.methods.method import Decision, Method, Parameter, Status, time_limit
from dmdesk.methods.mip.candidate_times import TooLarge
from dmdesk.methods.mip.planned_order import runs_in_planned_order
from dmdesk.methods.search.annealing import Annealing
from dmdesk.methods.search.cutting import ShortHolds, prove_by_cuts, with_every_change
from dmdesk.methods.search.incumbent import Incumbent
from dmdesk.methods.search.parallel import THREADS, Step, run_steps
from dmdesk.methods.search.phases import steps
from dmdesk.methods.search.proof import first_bound
from dmdesk.model.arrays import Flags

_MEGABYTE = 1 << 20
_BYTES_PER_ENTRY = 400
"""About what HiGHS needs for each entry of a matrix."""
_FEW_EVENTS = 3000
"""Up to here a proof is mostly done before the heuristics would be. They then start on the second thread."""
_MOST_CHANGES = 1_000_000
_SHARE_FOR_SEARCH = 0.3
"""Of the time, under actual routing. The search mostly ends sooner by itself."""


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
        control, memory = control.within(self.time_limit), _MemoryLimit(self.memory_limit * _MEGABYTE)
        best = Incumbent(problem, start, control)
        if not problem.groups.board_late:
            best.raise_bound(first_bound(problem))
        if problem.graph.actual and runs_in_planned_order(problem) and not best.proved:
            try:
                every_change = with_every_change(problem, min(memory.most_entries, _MOST_CHANGES))
            except TooLarge:
                best.model_too_large = True
            else:
                _search(best, control.within(_SHARE_FOR_SEARCH * self.time_limit), memory)
                return _decide_on_every_change(best, every_change, control, memory)
        _search(best, control, memory)
        return best.decision(*_outcome(best, control, memory))


class _MemoryLimit:
    """A limit in bytes on how much the process may grow from now on."""

    def __init__(self, allowed: int) -> None:
        self.allowed, self.exceeded = allowed, False
        self.most_entries = allowed // _BYTES_PER_ENTRY
        self._process = psutil.Process()
        self._at_start = self._process.memory_info().rss

    def check(self) -> bool:
        """Measure the process, and tell whether it has ever been over the limit."""
        if self._process.memory_info().rss - self._at_start > self.allowed:
            self.exceeded = True
        return self.exceeded


def _search(best: Incumbent, control: TaskControl, memory: _MemoryLimit) -> None:
    phases = steps(best, memory.most_entries, seed=0, proof_first=best.problem.network.event_count <= _FEW_EVENTS)
    run_steps(phases, control, lambda: best.proved or best.due or memory.check(), THREADS)


def _decide_on_every_change(found: Incumbent, every: Problem, control: TaskControl, memory: _MemoryLimit) -> Decision:
    """Under actual routing: go on from the plan that the search has found, with holds for any change of trains."""

    def listing_its_holds(plan: Plan) -> Plan:
        return evaluate_like(found.problem, replace(plan, held=plan.held & (plan.wait_needed > 0)))

    def report(progress: Progress) -> None:
        is_better = progress.plan and progress.plan.objective < found.plan.objective - SMALLEST_GAIN
        control.report(replace(progress, plan=listing_its_holds(progress.plan) if is_better else None))

    best = Incumbent(every, found.plan.listed_in(every.network).held, control.reporting_to(report))
    best.raise_bound(0.0)
    short_holds = ShortHolds(best, memory.most_entries // 2)
    proofs: list[Step] = [partial(prove_by_cuts, best, memory.most_entries // 2), short_holds.prove]
    phases = chain(proofs, Annealing(best, seed=0, any_feeder=True))
    run_steps(phases, control, lambda: best.proved or best.due or memory.check(), THREADS)
    decision = best.decision(*_outcome(best, control, memory))
    plan = listing_its_holds(evaluate(every, decision.held))
    details = decision.details if best.proved or best.fault else {**short_holds.details(), **decision.details}
    return replace(decision, held=plan.held, problem=plan.problem, details=details)


def _outcome(best: Incumbent, control: TaskControl, memory: _MemoryLimit) -> tuple[Status, str | None]:
    """The status, and a note for the user where the status alone does not say why there is no proof."""
    if best.proved:
        return Status.OPTIMAL, None
    if best.fault:
        return Status.HEURISTIC, best.fault
    if best.due or control.cancelled:
        return Status.TIME_LIMIT, None
    if memory.exceeded or best.model_too_large:
        return Status.TIME_LIMIT, "A proof would take more memory than the limit allows."
    if best.problem.groups.board_late:
        return Status.HEURISTIC, "No plan can be proved optimal when passengers may board late trains."
    return Status.HEURISTIC, None
