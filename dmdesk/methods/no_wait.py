"""No train waits: the yardstick of the paper's section 3."""

from dataclasses import dataclass

from dmdesk.common.progress import TaskControl
from dmdesk.engine.problem import Problem
from dmdesk.methods.method import Decision, Method
from dmdesk.model.arrays import Flags


@dataclass(frozen=True)
class NoWait(Method):
    name = "no-wait"
    label = "No waiting"
    summary = "Every train leaves as early as it can."

    def decide(self, problem: Problem, control: TaskControl, start: Flags | None) -> Decision:
        return Decision(problem.forced)
