"""The pieces of a study: one stage on one scenario. Each gives a row that can be stored, so the names are fixed."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from enum import StrEnum
from typing import Any, NamedTuple, TypeAlias

from dmdesk.common.errors import Cancelled
from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import no_wait
from dmdesk.engine.problem import Problem
from dmdesk.methods.method import Method, Status
from dmdesk.methods.replay import replay
from dmdesk.methods.solving import Solution, solve
from dmdesk.study.design import Design

Row: TypeAlias = dict[str, Any]
Results: TypeAlias = Mapping[str, Row]
"""By the key of their trial."""


class Stage(StrEnum):
    SWEEP = "sweep"
    """Every value of every parameter."""
    SOLVE = "solve"
    """Every method, at its best value, knowing all delays."""
    REPLAY = "replay"
    """The same, learning of them as they occur."""


class Trial(NamedTuple):
    stage: Stage
    scenario: int

    @property
    def key(self) -> str:
        return f"{self.stage} {self.scenario}"


def trials(design: Design, stage: Stage | None = None) -> list[Trial]:
    counts = {Stage.SWEEP: design.scenarios * bool(design.sweeps), Stage.SOLVE: design.scenarios}
    stages = Stage if stage is None else [stage]
    return [Trial(each, number + 1) for each in stages for number in range(counts.get(each, design.replays))]


def sweep_row(problem: Problem, design: Design, best: Mapping[str, float], control: TaskControl) -> Row:
    delays: dict[str, list[float]] = {sweep.name: [] for sweep in design.sweeps}
    cut_short = 0
    for sweep in design.sweeps:
        for value in sweep.values:
            solution = _solved(problem, design.method(sweep.method.name, {sweep.name: value}), control)
            delays[sweep.name].append(solution.plan.total_delay)
            cut_short += solution.status == Status.TIME_LIMIT
    return {"no_wait": no_wait(problem).total_delay, "delays": delays, "cut_short": cut_short}


def solve_row(problem: Problem, design: Design, best: Mapping[str, float], control: TaskControl) -> Row:
    def outcome(solution: Solution) -> Row:
        return {
            **asdict(solution.plan.figures),
            "status": solution.status.value,
            "lower_bound": solution.lower_bound,
            "seconds": solution.seconds,
            "details": dict(solution.details),
        }

    return {
        "methods": {name: outcome(_solved(problem, design.method(name, best), control)) for name in design.compared}
    }


def replay_row(problem: Problem, design: Design, best: Mapping[str, float], control: TaskControl) -> Row:
    def outcome(method: Method) -> Row:
        result = replay(problem, method, design.foresight, control)
        counts = {name: getattr(result, name) for name in ("solves", "cut_short", "seconds", "longest_solve")}
        return asdict(result.figures) | counts

    return {"methods": {name: outcome(design.method(name, best)) for name in design.compared}}


ROWS: dict[Stage, Callable[[Problem, Design, Mapping[str, float], TaskControl], Row]] = {
    Stage.SWEEP: sweep_row,
    Stage.SOLVE: solve_row,
    Stage.REPLAY: replay_row,
}


def _solved(problem: Problem, method: Method, control: TaskControl) -> Solution:
    """Solve, and raise Cancelled if that is cancelled: an unfinished plan says nothing about its method."""
    solution = solve(problem, method, control)
    if control.cancelled:
        raise Cancelled
    return solution
