"""The order of the steps."""

from collections.abc import Iterator
from functools import partial

from dmdesk.common.progress import Progress, TaskControl
from dmdesk.engine.problem import Problem
from dmdesk.methods.iterative import Iterative
from dmdesk.methods.mip.reduction import runs_in_planned_order
from dmdesk.methods.search.annealing import Annealing
from dmdesk.methods.search.descent import descend
from dmdesk.methods.search.incumbent import Incumbent
from dmdesk.methods.search.neighbourhoods import Neighbourhoods
from dmdesk.methods.search.parallel import THREADS, Step
from dmdesk.methods.search.proof import prove, thin_out_free_optimum

FIRST_STEPS = 2
"""A limit on work does not count these. Under planned routing the plan is then no worse than `iterative`'s."""
_SHARE_FOR_ITERATIVE = 0.2
"""Of the time, under actual routing. There it is far behind the local search, unless the problem is large."""
_MANY_EVENTS = 10_000


def is_papers_kind(problem: Problem) -> bool:
    """Whether the program over candidate routes applies, as it does to the paper's model."""
    return not problem.graph.actual and runs_in_planned_order(problem)


def waits_for_iterative(problem: Problem) -> bool:
    """Whether the search may run past its time limit for `iterative` to finish, so as not to be worse than that.

    On a whole day of a large railway, `iterative` gains far more in its few seconds than local search does.
    """
    if is_papers_kind(problem) and not problem.is_uncertain:
        return True
    is_large = problem.network.event_count > _MANY_EVENTS
    return is_large and problem.scenario.now is None and not problem.traffic and runs_in_planned_order(problem)


def steps(incumbent: Incumbent, most_entries: int, seed: int, proof_first: bool = False) -> Iterator[Step]:
    """A quick plan, the paper's best heuristic, the whole problem if it fits in `most_entries`, and then pieces."""
    problem = incumbent.problem
    descents: list[Step] = [partial(descend, incumbent, slice(thread, None, THREADS)) for thread in range(THREADS)]
    iterative: list[Step] = [partial(_iterate, incumbent)] if runs_in_planned_order(problem) else []
    if is_papers_kind(problem):
        plans: list[Step] = [partial(descend, incumbent, slice(None)), *iterative]
        proof: list[Step] = [] if problem.groups.board_late else [partial(prove, incumbent, most_entries)]
        if proof and problem.settings.hold_cost and not proof_first:
            plans.append(partial(thin_out_free_optimum, incumbent, most_entries))
        yield from proof + plans if proof_first or problem.scenario.now is not None else plans + proof
        yield from descents
        yield from Neighbourhoods(incumbent, seed)
    else:
        yield from iterative + descents if waits_for_iterative(problem) else descents + iterative
        yield from Annealing(incumbent, seed)


def _iterate(incumbent: Incumbent, control: TaskControl) -> None:
    def offer(progress: Progress) -> None:
        if progress.plan and progress.plan.objective < incumbent.plan.objective:
            incumbent.offer(progress.plan.held)

    if incumbent.problem.graph.actual and not waits_for_iterative(incumbent.problem):
        control = control.within(_SHARE_FOR_ITERATIVE * control.seconds_left)
    with incumbent.surviving_solver_errors():
        incumbent.offer(Iterative().decide(incumbent.problem, control.reporting_to(offer), None).held)
    incumbent.matches_iterative = True
