"""Solve the whole problem exactly, for a lower bound and if possible a proof."""

import math
from collections.abc import Iterator
from copy import copy
from dataclasses import replace

from dmdesk.common.progress import TaskControl
from dmdesk.engine.graph import ALWAYS, NEVER
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import propagate
from dmdesk.engine.routing import arrivals
from dmdesk.methods.bounds import PROOF_TOLERANCE
from dmdesk.methods.mip.candidate_times import TooLarge
from dmdesk.methods.mip.planned_order import in_planned_order, runs_in_planned_order
from dmdesk.methods.mip.program import build_program
from dmdesk.methods.mip.reduction import Reduction, SizeLimits, reduce
from dmdesk.methods.mip.solver import solve_matrix
from dmdesk.methods.search.incumbent import Incumbent
from dmdesk.methods.search.needless_holds import drop_needless_holds
from dmdesk.methods.search.rounding import relax_roughly, solve_near
from dmdesk.model.arrays import Floats, ints
from dmdesk.model.clock import MINUTE

_ALL_LABELS = 256
_ROUTES_PER_GROUP = 6
_FEWEST_LABELS = 8
_MANY_ENTRIES = 300_000
"""Above this, the simplex method takes so long that a rough solution of the relaxation comes first."""


def prove(incumbent: Incumbent, most_entries: int, control: TaskControl) -> None:
    """Returns when the plan is proved, the control stops, or no better bound can be had in `most_entries`."""
    try:
        with incumbent.surviving_solver_errors():
            for reduction in _reductions(incumbent.problem, most_entries, control):
                bound = _solve(incumbent, reduction, most_entries, control)
                if incumbent.proved or incumbent.fault or reduction.routes.complete:
                    break
            if reduction.relaxed and not (incumbent.proved or incumbent.fault):
                _solve(incumbent, reduction.of_plans_only(), most_entries, control, gives_bound=False)
                _prove_within_margin(incumbent, bound, most_entries, control)
    except TooLarge:
        incumbent.model_too_large = True
    finally:
        incumbent.past_relaxation.set()


def thin_out_free_optimum(incumbent: Incumbent, most_entries: int, control: TaskControl) -> None:
    """Offer the best plan for orders that cost nothing, less those that do not pay. That is quicker than `prove`."""
    problem = copy(incumbent.problem)
    problem.settings = replace(problem.settings, hold_cost=0.0)
    free = Incumbent(problem, incumbent.plan.held, control.within(quiet=True))
    prove(free, most_entries, control)
    incumbent.offer(drop_needless_holds(evaluate(incumbent.problem, free.plan.held), control))


def _prove_within_margin(incumbent: Incumbent, relaxed_bound: float, most_entries: int, control: TaskControl) -> None:
    """Solve for the plans that the relaxed program's bound leaves a chance of being as good as the best one (R15)."""
    margin = (incumbent.plan.objective - relaxed_bound + PROOF_TOLERANCE) * MINUTE
    if not incumbent.proved:
        for reduction in _reductions(incumbent.problem, most_entries, control, margin):
            _solve(incumbent, reduction, most_entries, control)
            if incumbent.proved or incumbent.fault or reduction.routes.complete:
                return


def _solve(
    incumbent: Incumbent, reduction: Reduction, most_entries: int, control: TaskControl, gives_bound: bool = True
) -> float:
    """Offer the program's best plan, and return its lower bound."""
    program, bounds = build_program(incumbent.problem.timing, reduction, most_entries, control), [-math.inf]

    def note(bound: float) -> None:
        bounds.append(bound)
        if gives_bound:
            incumbent.raise_bound(bound)

    def better_start(binaries: Floats) -> Floats:
        solve_near(incumbent, program, binaries, control)
        return program.values_for(incumbent.plan.held)

    if gives_bound and len(program.matrix.column) > _MANY_ENTRIES:
        relax_roughly(incumbent, program, note, control)
    incumbent.past_relaxation.set()
    if not (incumbent.proved or control.stopped):
        start = program.values_for(incumbent.plan.held)
        values, _ = solve_matrix(program.matrix, start, control, note, better_start if gives_bound else None)
        incumbent.offer(program.held_in(values))
    return max(bounds)


def first_bound(problem: Problem) -> float:
    """The bound (B1): the total delay if trains ran as early as they can, yet kept every connection they could."""
    if problem.graph.actual or not runs_in_planned_order(problem):
        return 0.0
    problem = in_planned_order(problem)
    graph = problem.graph
    low, high = propagate(problem.timing, problem.forced)[0], propagate(problem.timing, problem.holdable)[0]
    need = ints((graph.need - (high - low)[graph.via]).clip(ALWAYS, NEVER))
    arrival = arrivals(graph._replace(need=need), problem.groups, problem.network.planned, low)
    return Plan(problem, problem.forced, low, low, arrival).total_delay


def _reductions(
    problem: Problem, most_entries: int, control: TaskControl, margin: float | None = None
) -> Iterator[Reduction]:
    """All candidate routes at once if they are few. After long delays they are not, and the cap rises (B4)."""

    def within(labels: int, entries: int) -> Reduction:
        return reduce(problem, problem.forced, problem.holdable, None, SizeLimits(labels, entries), control, margin)

    try:
        few = _ROUTES_PER_GROUP * (len(problem.groups.node) + problem.network.event_count) + 4 * _ALL_LABELS
        yield within(_ALL_LABELS, min(few, most_entries))
        labels = 4 * _ALL_LABELS
    except TooLarge:
        labels = _FEWEST_LABELS
    while True:
        yield within(labels, most_entries)
        labels *= 4
