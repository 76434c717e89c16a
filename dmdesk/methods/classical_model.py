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
from dmdesk.methods.mip.planned_order import in_planned_order
from dmdesk.methods.mip.program import build_program
from dmdesk.methods.mip.reduction import Reduction
from dmdesk.methods.mip.solver import solve_matrix
from dmdesk.model.arrays import NONE, Flags, Floats, floats, ints

MOST_CHOICES_IN_PULP = 400
"""With more open connections than this, the same optimum is found several times faster by the time-indexed program."""
_MOST_ENTRIES = 20_000_000


def solve_classical(problem: Problem, penalty: Floats, control: TaskControl) -> tuple[Flags, bool]:
    """The connections to hold if missing one costs each group its `penalty` seconds, and whether that is proved."""
    problem = in_planned_order(problem)
    group, connection = problem.baseline.routes.changes
    weight = penalty * problem.groups.passengers
    price = floats(np.bincount(connection, weight[group], problem.network.connection_count))
    try:
        times = _reduced_times(problem, price, control)
        if not times.free.any():
            return problem.forced, True
        solve = _solve_as_printed if times.free.sum() <= MOST_CHOICES_IN_PULP else _solve_time_indexed
        return solve(problem, times, price, control)
    except (Cancelled, TooLarge):
        return problem.forced, False


def _solve_as_printed(
    problem: Problem, times: CandidateTimes, price: Floats, control: TaskControl
) -> tuple[Flags, bool]:
    import pulp  # slow to import, and the dispatching rules do without it

    network, fixed, ending = problem.network, problem.activities, problem.planned_flows.ending_at
    low, high = times.low.tolist(), times.high.tolist()
    program = pulp.LpProblem("classical")
    x = {e: program.add_variable(f"x{e}", low[e], high[e]) for e in _where(times.high > times.low)}  # (2)
    z = {a: program.add_variable(f"z{a}", cat=pulp.LpBinary) for a in _where(times.free)}

    def time(event: int) -> Any:
        return x.get(event, low[event])

    program += pulp.LpAffineExpression([(x[e], ending[e]) for e in x] + [(z[a], -price[a]) for a in z])  # (14)
    for a in _where(times.high[fixed.tail] + fixed.duration > times.low[fixed.head]):
        program += time(fixed.head[a]) >= time(fixed.tail[a]) + int(fixed.duration[a])  # (3)
    for a in _where(times.free | times.fixed):
        feeder, departure, transfer = network.feeder[a], network.departure[a], int(network.min_transfer[a])
        if (big_m := high[feeder] + transfer - low[departure]) > 0:
            program += big_m * (1 - z.get(a, 1)) + time(departure) >= time(feeder) + transfer  # (4)

    result = solve_program(program, control)
    held = problem.forced.copy()
    if result.values is not None:
        held[[a for a in z if z[a].varValue > 0.5]] = True
    return held, result.proved


def _solve_time_indexed(
    problem: Problem, times: CandidateTimes, price: Floats, control: TaskControl
) -> tuple[Flags, bool]:
    reduction = Reduction(times, _as_routes(problem, times, price), np.full_like(times.low, NEVER))
    program = build_program(problem.timing, reduction, _MOST_ENTRIES, control)
    values, proved = solve_matrix(program.matrix, program.values_for(problem.forced), control)
    return program.held_in(values), proved


def _reduced_times(problem: Problem, price: Floats, control: TaskControl) -> CandidateTimes:
    """The times left once holds are ruled out that cost more than their penalties."""
    timing, free = problem.timing, (price > 0) & problem.holdable
    times = candidate_times(timing, problem.forced, free, propagate(timing, problem.obey(free))[0], _MOST_ENTRIES)
    upper = tighten_upper_bounds(problem, times, _as_routes(problem, times, price), times.low, control)
    return candidate_times(timing, problem.forced, times.free, upper, _MOST_ENTRIES)


def _as_routes(problem: Problem, times: CandidateTimes, price: Floats) -> CandidateRoutes:
    """Objective (14) as groups with one candidate route each.

    Those who planned to end with an arrival take it whatever happens. Each connection has a group as large as its
    price, which arrives a second sooner if the connection is kept.
    """
    ending = problem.planned_flows.ending_at
    event, connection = np.flatnonzero((ending > 0) & (times.high > times.low)), ints(np.flatnonzero(times.free))
    zeros = np.zeros_like(connection)
    return CandidateRoutes(
        passengers=np.concatenate([ending[event], price[connection]]),
        guaranteed=np.concatenate([times.high[event], zeros + 1]),
        first_route=ints(np.arange(len(event) + len(connection) + 1)),
        end=ints(np.concatenate([event, zeros + NONE])),
        earliest=np.concatenate([times.low[event], zeros]),
        first_critical=ints(np.concatenate([np.zeros(len(event)), np.arange(len(connection) + 1)])),
        connection=connection,
        remaining=zeros + ALWAYS,
        worst_total=0.0,
    )


def _where(chosen: Flags) -> list[int]:
    return np.flatnonzero(chosen).tolist()
