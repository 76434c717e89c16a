"""The ratio of transferring passengers (section 3.1)."""

from dataclasses import dataclass

from dmdesk.common.progress import TaskControl
from dmdesk.engine.problem import Problem
from dmdesk.methods.method import Decision, Method, Parameter
from dmdesk.methods.orders.rules import by_rule
from dmdesk.model.arrays import Flags

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Ratio(Method):
    name = "ratio"
    label = "Ratio rule"
    summary = "A train waits if enough of its planned passengers come from the feeder."

    ratio: float = Parameter(
        "Ratio", "the share of a train's passengers that must come from the feeder", float, high=100
    ).default(0.4)

    def decide(self, problem: Problem, control: TaskControl, start: Flags | None) -> Decision:
        return by_rule(problem, self.protected(problem))

    def protected(self, problem: Problem) -> Flags:
        flows = problem.planned_flows
        changing, on_board = flows.on_connection, flows.on_departure[problem.network.departure]
        return (changing > 0) & (changing >= (self.ratio - _ROUNDING) * on_board)
