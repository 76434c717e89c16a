"""Solve a piece of the problem exactly while all other decisions stand: a period, a hub or a line."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import Plan
from dmdesk.methods.mip.candidate_times import TooLarge
from dmdesk.methods.mip.program import build_program
from dmdesk.methods.mip.reduction import SizeLimits, reduce
from dmdesk.methods.mip.solver import solve_matrix
from dmdesk.methods.search.incumbent import Incumbent
from dmdesk.methods.search.parallel import Step
from dmdesk.model.arrays import EventId, Flags, Ints, ints
from dmdesk.model.clock import LATEST_TIME, MINUTE

_FIRST_SIZE, _LEAST_SIZE = 800, 25
_HEADROOM = 10 * MINUTE
"""How much later than in the present plan an event may become."""
_LIMITS = SizeLimits(labels=32, entries=1_000_000)
_MOST_NODES = 20


class Neighbourhoods:
    """Pieces are measured in open decisions: connections that a wait within the headroom keeps, or could keep.

    They grow when a whole round has brought nothing, and end when one that held everything brought nothing.
    """

    def __init__(self, incumbent: Incumbent, seed: int) -> None:
        self._incumbent, problem = incumbent, incumbent.problem
        self._random = np.random.default_rng(seed)
        self._line = np.unique(problem.instance.trains.line, return_inverse=True)[1][problem.network.train]
        self._visits = np.zeros(problem.network.connection_count, np.int32)
        self._size, self._too_large = _FIRST_SIZE, math.inf
        self._tried_in_vain = 0

    def __iter__(self) -> Iterator[Step]:
        while self._size >= _LEAST_SIZE:
            plan = self._incumbent.plan
            problem = plan.problem
            waits = (plan.wait_needed > 0) & (plan.held | (plan.wait_needed <= _HEADROOM))
            decisions = np.flatnonzero(problem.holdable & ~problem.forced & waits)
            if self._tried_in_vain >= len(decisions):
                if self._size >= len(decisions) or 2 * self._size >= self._too_large:
                    return
                self._size, self._tried_in_vain = 2 * self._size, 0
            visits = self._visits[decisions]
            distance = self._distances(
                problem.network.departure[self._random.choice(decisions[visits == visits.min()])]
            )
            distance = distance[problem.network.departure]
            reach = np.sort(distance[decisions])[self._size] if self._size < len(decisions) else math.inf
            free = problem.holdable & (distance <= reach)
            self._visits += free
            yield partial(self._solve, plan, free, self._size)

    def _distances(self, centre: EventId) -> np.ndarray:
        """How far each event is from a departure: in time, within all trains, its station's, or its line's stations."""
        network = self._incumbent.problem.network
        near: Flags | bool = True
        match self._random.choice(["period", "hub", "line"]):
            case "hub":
                near = np.isin(network.train, network.train[network.station == network.station[centre]])
            case "line":
                near = np.isin(network.station, network.station[self._line == self._line[centre]])
        return abs(network.planned - network.planned[centre]) + np.where(near, 0, LATEST_TIME)

    def _solve(self, plan: Plan, free: Flags, size: int, control: TaskControl) -> None:
        problem = plan.problem
        fixed = problem.obey(plan.held & ~free & plan.usable & (plan.wait_needed > 0))
        try:
            improved = solve_piece(self._incumbent, plan.held, fixed, free, ints(plan.time + _HEADROOM), control, plan)
        except TooLarge:
            self._too_large, self._size = size, size // 2
        else:
            self._tried_in_vain = 0 if improved else self._tried_in_vain + size


def solve_piece(
    incumbent: Incumbent,
    start: Flags,
    fixed: Flags,
    free: Flags,
    upper: Ints,
    control: TaskControl,
    based_on: Plan | None = None,
) -> bool:
    """Offer the best plan that holds `fixed` and any of `free`, and stays under `upper`. Returns whether it was taken.

    Raises TooLarge or Cancelled.
    """
    problem = incumbent.problem
    reduction = reduce(problem, fixed, free, upper, _LIMITS, control)
    program = build_program(problem.timing, reduction.of_plans_only(), _LIMITS.entries, control)
    with incumbent.surviving_solver_errors():
        values, _ = solve_matrix(program.matrix, program.values_for(start), control, mip_max_nodes=_MOST_NODES)
        return incumbent.offer(program.held_in(values), based_on)
    return False
