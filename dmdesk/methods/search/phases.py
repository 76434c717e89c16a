"""The order of the steps."""

from collections.abc import Iterator
from functools import partial

from dmdesk.common.progress import Progress, TaskControl
from dmdesk.methods.iterative import Iterative
from dmdesk.methods.search.descent import descend
from dmdesk.methods.search.incumbent import Incumbent
from dmdesk.methods.search.neighbourhoods import Neighbourhoods
from dmdesk.methods.search.parallel import THREADS, Step
from dmdesk.methods.search.proof import prove

FIRST_STEPS = 2
"""After these the plan is no worse than `iterative`'s."""


def steps(incumbent: Incumbent, most_entries: int, seed: int, proof_first: bool = False) -> Iterator[Step]:
    """A quick plan, the paper's best heuristic, the whole problem if it fits in `most_entries`, and then pieces."""
    plans: list[Step] = [partial(descend, incumbent, slice(None)), partial(_iterate, incumbent)]
    problem = incumbent.problem
    proof: list[Step] = (
        [] if problem.groups.board_late or problem.graph.actual else [partial(prove, incumbent, most_entries)]
    )
    yield from proof + plans if proof_first else plans + proof
    for thread in range(THREADS):
        yield partial(descend, incumbent, slice(thread, None, THREADS))
    if not problem.graph.actual:
        yield from Neighbourhoods(incumbent, seed)


def _iterate(incumbent: Incumbent, control: TaskControl) -> None:
    def offer(progress: Progress) -> None:
        if progress.plan and progress.plan.objective < incumbent.plan.objective:
            incumbent.offer(progress.plan.held)

    with incumbent.surviving_solver_errors():
        incumbent.offer(Iterative().decide(incumbent.problem, control.reporting_to(offer), None).held)
    incumbent.matches_iterative = True
