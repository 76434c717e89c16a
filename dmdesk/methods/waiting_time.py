"""The waiting time rule (section 3.1), as operators apply it."""

from dataclasses import dataclass

import numpy as np

from dmdesk.common.errors import InputError
from dmdesk.common.progress import TaskControl
from dmdesk.engine.graph import ALWAYS, NEVER
from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import hold_within
from dmdesk.methods.method import Decision, Method, Parameter
from dmdesk.methods.orders.rules import by_rule
from dmdesk.model.arrays import Flags, Ints, ints
from dmdesk.model.clock import LATEST_TIME, MINUTE, minutes

ANY_CATEGORY = ""


@dataclass(frozen=True)
class WaitingTime(Method):
    name = "waiting-time"
    label = "Waiting time rule"
    summary = "A train waits if that makes it no more than a few minutes late."

    max_wait: float = Parameter("Longest wait", "how late a train may leave for a feeder", float, "min").default(2.0)
    all_connections: bool = Parameter(
        "All connections", "also wait for connections that are on no planned route", bool
    ).default(False)
    limits: tuple[tuple[str, str, float], ...] = Parameter(
        "Limits by category", "longest waits by feeder category and train category", tuple, "min"
    ).default(())
    """Rows of feeder category, train category and minutes, where ANY_CATEGORY matches all.

    A row that names both categories wins over one that names the train's, and that over one that names the feeder's.
    Connections that match no row get `max_wait`.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "limits", tuple((feeder, train, float(wait)) for feeder, train, wait in self.limits))
        if not all(wait >= 0 for _, _, wait in self.limits):
            raise InputError("a limit by category must be at least 0 minutes")

    def decide(self, problem: Problem, control: TaskControl, start: Flags | None) -> Decision:
        network = problem.network
        leave_by = network.planned[network.departure] + self._limit_per_connection(problem)
        return by_rule(problem, self.protected(problem), leave_by)

    def protected(self, problem: Problem) -> Flags:
        applies = problem.holdable & (self.all_connections or problem.planned_flows.on_connection > 0)
        applies &= problem.network.feeder < problem.network.departure  # a rule book knows only planned connections
        longest = self._limit_per_connection(problem)
        return hold_within(problem.timing, ints(np.where(problem.forced, NEVER, np.where(applies, longest, ALWAYS))))

    def _limit_per_connection(self, problem: Problem) -> Ints:
        network = problem.network
        names, category = np.unique([name.casefold() for name in problem.instance.trains.category], return_inverse=True)
        table = np.full((len(names), len(names)), _seconds(self.max_wait), np.int32)
        for feeder, train, wait in sorted(
            self.limits, key=lambda row: (row[1] != ANY_CATEGORY, row[0] != ANY_CATEGORY)
        ):
            table[np.ix_(_matching(names, feeder), _matching(names, train))] = _seconds(wait)
        return table[category[network.train[network.feeder]], category[network.train[network.departure]]]


def _matching(names: np.ndarray, category: str) -> Flags:
    return (names == category.casefold()) | (category == ANY_CATEGORY)


def _seconds(wait: float) -> int:
    return minutes(min(wait, LATEST_TIME / MINUTE))
