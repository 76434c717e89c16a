"""No train waits: the yardstick of the paper's section 3."""

from dataclasses import dataclass

from dmdesk.engine.problem import Problem
from dmdesk.methods.method import Decision, Method
from dmdesk.methods.watch import Watch
from dmdesk.model.arrays import Flags


@dataclass(frozen=True)
class NoWait(Method):
    name = "no-wait"
    label = "No waiting"
    summary = "Every train leaves as early as it can."

    def decide(self, problem: Problem, watch: Watch, start: Flags | None) -> Decision:
        return Decision(problem.forced)
