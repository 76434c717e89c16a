"""The classical model as a heuristic (section 3.2)."""

from dataclasses import dataclass

import numpy as np

from dmdesk.common.progress import Progress, TaskControl
from dmdesk.engine.problem import Problem
from dmdesk.methods.classical_model import solve_classical
from dmdesk.methods.method import Decision, Method, Parameter, Status, time_limit
from dmdesk.model.arrays import Flags
from dmdesk.model.clock import MINUTE


@dataclass(frozen=True)
class Classical(Method):
    name = "classical"
    label = "Classical model"
    summary = "Weighs waiting against a fixed penalty for each passenger who misses a connection."

    penalty: float = Parameter(
        "Penalty", "the extra delay assumed for a missed connection", float, "min", high=2880
    ).default(20.0)
    time_limit: float = time_limit(300.0)

    def decide(self, problem: Problem, control: TaskControl, start: Flags | None) -> Decision:
        control.report(Progress("Solving the classical model"))
        penalty = np.full(len(problem.groups.passengers), self.penalty * MINUTE)
        held, finished = solve_classical(problem, penalty, control.within(self.time_limit))
        return Decision(held, Status.HEURISTIC if finished else Status.TIME_LIMIT)
