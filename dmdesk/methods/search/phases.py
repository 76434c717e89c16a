"""The order of the steps."""

from collections.abc import Iterator
from functools import partial

from dmdesk.common.progress import Progress, TaskControl
from dmdesk.engine.problem import Problem
from dmdesk.methods.iterative import Iterative
from dmdesk.methods.mip.planned_order import runs_in_planned_order
from dmdesk.methods.search.annealing import Annealing
from dmdesk.methods.search.descent import descend
from dmdesk.methods.search.incumbent import Incumbent
from dmdesk.methods.search.neighbourhoods import Neighbourhoods
from dmdesk.methods.search.parallel import THREADS, Step
from dmdesk.methods.search.proof import prove, thin_out_free_optimum

FIRST_STEPS = 2
"""A limit on work does not count these."""
_SHARE_FOR_ITERATIVE = 0.2
"""Of the time, under actual routing. There it is far behind the local search, unless the problem is large."""
_MANY_EVENTS = 10_000
_POLL_SECONDS = 0.01
_SECONDS_FOR_A_RELAXATION = 5
"""With less than this left, that of a large model seldom gives a plan in time."""


def is_papers_kind(problem: Problem) -> bool:
    """Whether the program over candidate routes applies, as it does to the paper's model."""
    return not problem.graph.actual and runs_in_planned_order(problem)


def proves_at_once(problem: Problem) -> bool:
    """Whether the proof is likely to be the quickest step. With a clock, few decisions are open."""
    return problem.scenario.now is not None and is_papers_kind(problem)


def _is_large(problem: Problem) -> bool:
    """Whether it is a whole day of a large railway, where `iterative` gains far more at first than local search."""
    return problem.network.event_count > _MANY_EVENTS and problem.scenario.now is None


def steps(incumbent: Incumbent, most_entries: int, seed: int, proof_first: bool = False) -> Iterator[Step]:
    """A quick plan, the paper's best heuristic, the whole problem if it fits in `most_entries`, and then pieces."""
    problem = incumbent.problem
    descents: list[Step] = [partial(descend, incumbent, slice(thread, None, THREADS)) for thread in range(THREADS)]
    iterative: list[Step] = [partial(_iterate, incumbent)] if runs_in_planned_order(problem) else []
    if is_papers_kind(problem):
        descent: list[Step] = [partial(descend, incumbent, slice(None))]
        proof: list[Step] = [] if problem.groups.board_late else [partial(prove, incumbent, most_entries)]
        if proof and _is_large(problem):
            descent = [partial(_descend_after_relaxation, incumbent)]
        plans = iterative + descent if _is_large(problem) else descent + iterative
        if proof and problem.settings.hold_cost and not proof_first:
            plans.append(partial(thin_out_free_optimum, incumbent, most_entries))
        proof_first = proof_first or proves_at_once(problem) or _is_large(problem)  # there it gives the best plan
        yield from proof + plans if proof_first else plans + proof
        yield from descents
        yield from Neighbourhoods(incumbent, seed)
    else:
        yield from iterative + descents if _is_large(problem) else descents + iterative
        yield from Annealing(incumbent, seed)


def _descend_after_relaxation(incumbent: Incumbent, control: TaskControl) -> None:
    """Until then the proof uses both cores, and gains more with them."""
    waits = control.seconds_left > _SECONDS_FOR_A_RELAXATION
    while waits and not control.stopped:
        waits = not incumbent.past_relaxation.wait(_POLL_SECONDS)
    if not control.stopped:
        descend(incumbent, slice(None), control)


def _iterate(incumbent: Incumbent, control: TaskControl) -> None:
    def offer(progress: Progress) -> None:
        if progress.plan and progress.plan.objective < incumbent.plan.objective:
            incumbent.offer(progress.plan.held)

    if incumbent.problem.graph.actual and not _is_large(incumbent.problem):
        control = control.within(_SHARE_FOR_ITERATIVE * control.seconds_left)
    with incumbent.surviving_solver_errors():
        incumbent.offer(Iterative().decide(incumbent.problem, control.reporting_to(offer), None).held)
