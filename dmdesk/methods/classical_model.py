"""The classical delay management model: objective (14) under (2)-(4), with a penalty for each group."""

import numpy as np

from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import propagate
from dmdesk.methods.highs import solve_program
from dmdesk.methods.watch import Watch
from dmdesk.model.arrays import Flags, Floats


class ClassicalModel:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def solve(self, penalty: Floats, watch: Watch) -> tuple[Flags, bool]:
        import pulp

        problem, network = self.problem, self.problem.network
        group, connection = problem.baseline.routes.changes
        price = np.bincount(connection, (penalty * problem.groups.passengers)[group], network.connection_count)
        free = (price > 0) & problem.holdable & ~problem.forced
        low, high = propagate(problem.timing, problem.forced)[0], propagate(problem.timing, problem.obey(free))[0]
        free &= high[network.feeder] + network.min_transfer > low[network.departure]
        held = problem.forced.copy()
        if not free.any():
            return held, True
        program = pulp.LpProblem("classical")
        x = {e: program.add_variable(f"x{e}", int(low[e]), int(high[e])) for e in np.flatnonzero(high > low).tolist()}
        z = {c: program.add_variable(f"z{c}", 0, 1, "Binary") for c in np.flatnonzero(free).tolist()}
        ending = problem.planned_flows.ending_at
        program += pulp.LpAffineExpression(
            [(v, ending[e]) for e, v in x.items()] + [(v, -price[c]) for c, v in z.items()]
        )
        a = problem.activities
        for t, h, d in zip(a.tail.tolist(), a.head.tolist(), a.duration.tolist(), strict=True):
            if t in x and h in x:
                program += x[h] >= x[t] + d
        for c in np.flatnonzero(free | problem.forced).tolist():
            t, h, d = int(network.feeder[c]), int(network.departure[c]), int(network.min_transfer[c])
            if h in x:
                program += x[h] + int(high[t] + d - low[h]) * (1 - z.get(c, 1)) >= x.get(t, int(low[t])) + d
        outcome = solve_program(program, watch)
        if outcome.values is not None:
            held[[c for c, v in z.items() if v.varValue > 0.5]] = True
        return held, outcome.proved
