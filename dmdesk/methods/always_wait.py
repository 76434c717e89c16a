"""Every planned connection is kept, whatever it costs."""

from dataclasses import dataclass

from dmdesk.common.progress import TaskControl
from dmdesk.engine.problem import Problem
from dmdesk.methods.method import Decision, Method
from dmdesk.methods.orders.rules import by_rule
from dmdesk.model.arrays import Flags


@dataclass(frozen=True)
class AlwaysWait(Method):
    name = "always-wait"
    label = "Always wait"
    summary = "A train waits for every connection on a planned route, however long."

    def decide(self, problem: Problem, control: TaskControl, start: Flags | None) -> Decision:
        return by_rule(problem, problem.planned_flows.on_connection > 0)
