"""The classical delay management model: objective (14) under (2)-(4), with a penalty for each group."""

from typing import Any

import numpy as np

from dmdesk.common.errors import Cancelled
from dmdesk.common.progress import TaskControl
from dmdesk.engine.graph import ALWAYS, NEVER
from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import propagate
from dmdesk.methods.highs import solve_program
from dmdesk.methods.mip.bound_tightening import tighten_upper_bounds
from dmdesk.methods.mip.candidate_routes import CandidateRoutes
from dmdesk.methods.mip.candidate_times import CandidateTimes, TooLarge, candidate_times
from dmdesk.methods.mip.program import build_program
from dmdesk.methods.mip.reduction import Reduction
from dmdesk.methods.mip.solver import solve_matrix
from dmdesk.model.arrays import NONE, Flags, Floats, floats, ints

MOST_CHOICES_IN_PULP = 400
"""With more open connections than this, the same optimum is found several times faster as a level model."""
_MOST_ENTRIES = 20_000_000


def solve_classical(problem: Problem, penalty: Floats, control: TaskControl) -> tuple[Flags, bool]:
    """The connections to hold if missing one costs each group its `penalty` seconds, and whether that is proved."""
    group, connection = problem.baseline.routes.changes
    weight = penalty * problem.groups.passengers
    price = floats(np.bincount(connection, weight[group], problem.network.connection_count))
    try:
        levels = _narrow(problem, price, control)
        if not levels.free.any():
            return problem.forced, True
        solve = _solve_as_printed if levels.free.sum() <= MOST_CHOICES_IN_PULP else _solve_as_levels
        return solve(problem, levels, price, control)
    except (Cancelled, TooLarge):
        return problem.forced, False


def _solve_as_printed(
    problem: Problem, levels: CandidateTimes, price: Floats, control: TaskControl
) -> tuple[Flags, bool]:
    import pulp  # slow to import, and the dispatching rules do without it

    network, fixed, ending = problem.network, problem.activities, problem.planned_flows.ending_at
    low, high = levels.low.tolist(), levels.high.tolist()
    program = pulp.LpProblem("classical")
    x = {e: program.add_variable(f"x{e}", low[e], high[e]) for e in _where(levels.high > levels.low)}  # (2)
    z = {a: program.add_variable(f"z{a}", cat=pulp.LpBinary) for a in _where(levels.free)}

    def time(event: int) -> Any:
        return x.get(event, low[event])

    program += pulp.LpAffineExpression([(x[e], ending[e]) for e in x] + [(z[a], -price[a]) for a in z])  # (14)
    for a in _where(levels.high[fixed.tail] + fixed.duration > levels.low[fixed.head]):
        program += time(fixed.head[a]) >= time(fixed.tail[a]) + int(fixed.duration[a])  # (3)
    for a in _where(levels.free | levels.fixed):
        feeder, departure, transfer = network.feeder[a], network.departure[a], int(network.min_transfer[a])
        if (big_m := high[feeder] + transfer - low[departure]) > 0:
            program += big_m * (1 - z.get(a, 1)) + time(departure) >= time(feeder) + transfer  # (4)

    outcome = solve_program(program, control)
    held = problem.forced.copy()
    if outcome.values is not None:
        held[[a for a in z if z[a].varValue > 0.5]] = True
    return held, outcome.proved


def _solve_as_levels(
    problem: Problem, levels: CandidateTimes, price: Floats, control: TaskControl
) -> tuple[Flags, bool]:
    reduction = Reduction(levels, _as_options(problem, levels, price), np.full_like(levels.low, NEVER))
    program = build_program(problem.timing, reduction, _MOST_ENTRIES, control)
    values, proved = solve_matrix(program.matrix, program.values_for(problem.forced), control)
    return program.held_in(values), proved


def _narrow(problem: Problem, price: Floats, control: TaskControl) -> CandidateTimes:
    """The times left once holds are ruled out that cost more than their penalties."""
    timing, free = problem.timing, (price > 0) & problem.holdable
    levels = candidate_times(timing, problem.forced, free, propagate(timing, problem.obey(free))[0], _MOST_ENTRIES)
    ceiling = tighten_upper_bounds(problem, levels, _as_options(problem, levels, price), levels.low, control)
    return candidate_times(timing, problem.forced, levels.free, ceiling, _MOST_ENTRIES)


def _as_options(problem: Problem, levels: CandidateTimes, price: Floats) -> CandidateRoutes:
    """Objective (14) as groups with one option each.

    Those who planned to end with an arrival take it whatever happens. Each connection has a group as large as its
    price, which arrives a second sooner if the connection is kept.
    """
    ending = problem.planned_flows.ending_at
    event, connection = np.flatnonzero((ending > 0) & (levels.high > levels.low)), ints(np.flatnonzero(levels.free))
    zeros = np.zeros_like(connection)
    return CandidateRoutes(
        passengers=np.concatenate([ending[event], price[connection]]),
        bound=np.concatenate([levels.high[event], zeros + 1]),
        first_option=ints(np.arange(len(event) + len(connection) + 1)),
        end=ints(np.concatenate([event, zeros + NONE])),
        earliest=np.concatenate([levels.low[event], zeros]),
        first_step=ints(np.concatenate([np.zeros(len(event)), np.arange(len(connection) + 1)])),
        connection=connection,
        remaining=zeros + ALWAYS,
        worst_total=0.0,
    )


def _where(chosen: Flags) -> list[int]:
    return np.flatnonzero(chosen).tolist()
