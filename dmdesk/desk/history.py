"""What a controller can edit, and the edits that can be undone."""

from collections import deque
from dataclasses import dataclass, fields, replace
from typing import Self

from dmdesk.engine.problem import Problem
from dmdesk.model.override import Override
from dmdesk.model.scenario import Delay, Disruption, Scenario
from dmdesk.model.settings import Settings
from dmdesk.store import Held, Run, RunRecord

STEPS_KEPT = 200


@dataclass(frozen=True)
class Inputs:
    """Everything that a plan depends on, apart from the instance."""

    delays: tuple[Delay, ...]
    disruptions: tuple[Disruption, ...]
    now: int | None
    past_holds: tuple[Delay, ...]
    invented: bool
    settings: Settings
    overrides: frozenset[Override]

    @classmethod
    def of(cls, source: Problem | Run) -> Self:
        scenario, overrides = source.scenario, frozenset(source.overrides)
        return cls(
            scenario.delays,
            scenario.disruptions,
            scenario.now,
            scenario.past_holds,
            scenario.invented,
            source.settings,
            overrides,
        )

    def scenario(self, name: str) -> Scenario:
        return Scenario(name, self.delays, self.disruptions, self.now, self.past_holds, self.invented)

    def with_scenario(self, scenario: Scenario) -> Self:
        return replace(self, **{name: value for name, value in vars(scenario).items() if name != "name"})

    def differences(self, other: Self) -> frozenset[str]:
        return frozenset(each.name for each in fields(self) if getattr(self, each.name) != getattr(other, each.name))

    def same_situation(self, other: Self) -> bool:
        """Whether they differ in their overrides at most."""
        return self.differences(other) <= {"overrides"}


@dataclass(frozen=True, eq=False)
class DeskState:
    """The inputs and decisions that undo needs to restore a plan. It takes a few kilobytes."""

    inputs: Inputs
    held: Held
    solver_held: Held
    solver_proved: bool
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
