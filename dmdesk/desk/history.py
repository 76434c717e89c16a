"""What a controller can edit, and the edits that can be undone."""

from collections import deque
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from dmdesk.engine.problem import Problem
from dmdesk.model.extra_trains import ExtraTrain
from dmdesk.model.instance import Instance
from dmdesk.model.instruction import Instruction, LineWait
from dmdesk.model.override import Override
from dmdesk.model.scenario import Cancellation, ChangeCount, Delay, Disruption, PastWait, Platform, Scenario
from dmdesk.model.settings import Settings
from dmdesk.store import Held, Run, RunRecord

STEPS_KEPT = 200
TOLD_PARTS = frozenset({"told", "line_waits"})
"""The fields of a scenario that say what trains have been told."""


@dataclass(frozen=True)
class Inputs:
    """Everything that a plan depends on, apart from the instance."""

    delays: tuple[Delay, ...]
    disruptions: tuple[Disruption, ...]
    now: int | None
    past_holds: tuple[Delay, ...]
    invented: bool
    extra_trains: tuple[ExtraTrain, ...]
    platforms: tuple[Platform, ...]
    counts: tuple[ChangeCount, ...]
    past_waits: tuple[PastWait, ...]
    told: tuple[Instruction, ...]
    unconfirmed: tuple[Instruction, ...]
    line_waits: tuple[LineWait, ...]
    settings: Settings
    overrides: frozenset[Override]

    @classmethod
    def of(cls, source: Problem | Run) -> Self:
        return cls(**_parts(source.scenario), settings=source.settings, overrides=frozenset(source.overrides))

    def scenario(self, name: str) -> Scenario:
        return Scenario(name, **_parts(self))

    def with_scenario(self, scenario: Scenario) -> Self:
        return replace(self, **_parts(scenario))

    def keeping_extra_trains(self, instance: Instance) -> Self:
        """A scenario never loses an extra train, because the log may name it. One that these lack is cancelled."""
        lacking = range(len(instance.base.trains) + len(self.extra_trains), len(instance.trains))
        gone = tuple(Cancellation(calls[0], calls[-1]) for calls in map(instance.calls_of, lacking))
        extra = self.extra_trains + instance.extra_trains[len(self.extra_trains) :]
        return replace(self, extra_trains=extra, disruptions=self.disruptions + gone)

    def differences(self, other: Self) -> frozenset[str]:
        return frozenset(each.name for each in fields(self) if getattr(self, each.name) != getattr(other, each.name))

    def same_problem(self, other: Self) -> bool:
        """Whether they differ at most in what has been told, which changes no figure."""
        return self.differences(other) <= TOLD_PARTS

    def same_situation(self, other: Self) -> bool:
        """Whether they differ at most in that and in their overrides."""
        return self.differences(other) <= TOLD_PARTS | {"overrides"}


def _parts(source: Scenario | Inputs) -> dict[str, Any]:
    """The fields of a scenario, without its name."""
    return {each.name: getattr(source, each.name) for each in fields(Scenario) if each.name != "name"}


@dataclass(frozen=True, eq=False)
class DeskState:
    """The inputs and decisions that undo needs to restore a plan. It takes a few kilobytes."""

    inputs: Inputs
    held: Held
    solver_held: Held
    solver_proved: bool
    solver_outdated: bool
    run: RunRecord | None
    solved: bool


@dataclass(frozen=True, eq=False)
class UndoStep:
    label: str
    parts: frozenset[str]
    """The fields of `Inputs` that the edit changed.

    Undo leaves the others, which a clock or a feed may have changed.
    """
    state: DeskState

    def applied_to(self, inputs: Inputs) -> Inputs:
        return replace(inputs, **{name: getattr(self.state.inputs, name) for name in self.parts})


class History:
    """The undo and redo steps of one scenario. The last of each stack is the next to be taken."""

    def __init__(self) -> None:
        self.undo: deque[UndoStep] = deque(maxlen=STEPS_KEPT)
        self.redo: deque[UndoStep] = deque(maxlen=STEPS_KEPT)

    def record(self, step: UndoStep) -> None:
        self.undo.append(step)
        self.redo.clear()

    @property
    def labels(self) -> list[str]:
        """The labels of the next undo step and the next redo step."""
        return [steps[-1].label if steps else "" for steps in (self.undo, self.redo)]
