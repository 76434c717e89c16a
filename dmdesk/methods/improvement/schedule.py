"""The order of the steps."""

from collections.abc import Iterator
from functools import partial

from dmdesk.methods.improvement.crew import THREADS, Step
from dmdesk.methods.improvement.descent import descend
from dmdesk.methods.improvement.incumbent import Incumbent
from dmdesk.methods.improvement.neighbourhoods import Neighbourhoods
from dmdesk.methods.improvement.proof import prove
from dmdesk.methods.iterative import Iterative
from dmdesk.methods.watch import Progress, Watch

FIRST_STEPS = 2
"""After these the plan is no worse than `iterative`'s."""


def steps(incumbent: Incumbent, most_entries: int, seed: int, proof_first: bool = False) -> Iterator[Step]:
    """A quick plan, the paper's best heuristic, the whole problem if it fits in `most_entries`, and then pieces."""
    plans: list[Step] = [partial(descend, incumbent, slice(None)), partial(_iterate, incumbent)]
    proof: list[Step] = (
        [] if incumbent.problem.settings.board_late_trains else [partial(prove, incumbent, most_entries)]
    )
    yield from proof + plans if proof_first else plans + proof
    for thread in range(THREADS):
        yield partial(descend, incumbent, slice(thread, None, THREADS))
    yield from Neighbourhoods(incumbent, seed)


def _iterate(incumbent: Incumbent, watch: Watch) -> None:
    def offer(progress: Progress) -> None:
        if progress.plan and progress.plan.total_delay < incumbent.plan.total_delay:
            incumbent.offer(progress.plan.held)

    incumbent.offer(Iterative().decide(incumbent.problem, watch.reporting_to(offer), None).held)
    incumbent.matches_iterative = True
