"""Every planned connection is kept, whatever it costs."""

from dataclasses import dataclass

from dmdesk.engine.problem import Problem
from dmdesk.methods.method import Decision, Method
from dmdesk.methods.watch import Watch
from dmdesk.model.arrays import Flags


@dataclass(frozen=True)
class AlwaysWait(Method):
    name = "always-wait"
    label = "Always wait"
    summary = "A train waits for every connection on a planned route, however long."

    def decide(self, problem: Problem, watch: Watch, start: Flags | None) -> Decision:
        return Decision(problem.planned_flows.on_connection > 0)
