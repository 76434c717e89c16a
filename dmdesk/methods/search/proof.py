"""Solve the whole problem exactly, for a lower bound and if possible a proof."""

from collections.abc import Iterator

from dmdesk.common.progress import TaskControl
from dmdesk.engine.graph import ALWAYS, NEVER
from dmdesk.engine.plan import Plan
from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import propagate
from dmdesk.engine.routing import arrivals
from dmdesk.methods.mip.candidate_times import TooLarge
from dmdesk.methods.mip.program import build_program
from dmdesk.methods.mip.reduction import Reduction, SizeLimits, reduce
from dmdesk.methods.mip.solver import solve_matrix
from dmdesk.methods.search.incumbent import Incumbent
from dmdesk.model.arrays import ints

_ALL_LABELS = 256
_ROUTES_PER_GROUP = 6
_FEWEST_LABELS = 8


def prove(incumbent: Incumbent, most_entries: int, control: TaskControl) -> None:
    """Returns when the plan is proved, the control stops, or no better bound can be had in `most_entries`."""
    problem = incumbent.problem.in_planned_order()
    try:
        for reduction in _reductions(incumbent, most_entries, control):
            program = build_program(problem.timing, reduction, most_entries, control)
            start = program.values_for(incumbent.plan.held)
            with incumbent.surviving_solver_errors():
                values, _ = solve_matrix(program.matrix, start, control, incumbent.raise_bound)
                incumbent.offer(program.held_in(values))
            if incumbent.proved or incumbent.fault or reduction.routes.complete:
                return
    except TooLarge:
        incumbent.model_too_large = True


def first_bound(problem: Problem) -> float:
    """The bound (B1): the total delay if trains ran as early as they can, yet kept every connection they could."""
    if problem.graph.actual:
        return 0.0
    problem = problem.in_planned_order()
    graph = problem.graph
    low, high = propagate(problem.timing, problem.forced)[0], propagate(problem.timing, problem.holdable)[0]
    need = ints((graph.need - (high - low)[graph.via]).clip(ALWAYS, NEVER))
    arrival = arrivals(graph._replace(need=need), problem.groups, problem.network.planned, low)
    return Plan(problem, problem.forced, low, low, arrival).total_delay


def _reductions(incumbent: Incumbent, most_entries: int, control: TaskControl) -> Iterator[Reduction]:
    """All candidate routes at once if they are few. After long delays they are not, and the cap rises (B4)."""
    problem = incumbent.problem.in_planned_order()

    def within(labels: int, entries: int) -> Reduction:
        return reduce(problem, problem.forced, problem.holdable, None, SizeLimits(labels, entries), control)

    try:
        few = _ROUTES_PER_GROUP * (len(problem.groups.node) + problem.network.event_count) + 4 * _ALL_LABELS
        yield within(_ALL_LABELS, min(few, most_entries))
        labels = 4 * _ALL_LABELS
    except TooLarge:
        labels = _FEWEST_LABELS
    while True:
        yield within(labels, most_entries)
        labels *= 4
