"""What the store hands out: plain values that hold no connection, so any thread may keep them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Any

from dmdesk.common.phrases import counted, listed
from dmdesk.engine.figures import Figures
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.problem import Problem
from dmdesk.methods import METHODS, Solution, Status
from dmdesk.model.arrays import CallId
from dmdesk.model.instance import Instance
from dmdesk.model.override import Choice, Override
from dmdesk.model.scenario import Scenario
from dmdesk.model.settings import Settings
from dmdesk.store.documents import from_document
from dmdesk.store.event_times import EventTimes
from dmdesk.store.held import Held


@dataclass(frozen=True)
class InstanceRecord:
    id: int
    name: str
    created: datetime
    stations: int
    trains: int
    groups: int
    modelled: bool
    """Whether its demand is modelled."""


@dataclass(frozen=True)
class ScenarioRecord:
    id: int
    instance_id: int
    name: str
    created: datetime
    changed: datetime
    delays: int
    disruptions: int
    invented: bool


@dataclass(frozen=True)
class WorkingPlan:
    """The decisions that the controller last saw."""

    held: Held
    run_id: int | None = None
    """The run they started from, unless that has been deleted."""

    @classmethod
    def of(cls, plan: Plan, run_id: int | None = None) -> "WorkingPlan":
        return cls(Held.of(plan), run_id)


@dataclass(frozen=True)
class SavedScenario:
    scenario: Scenario
    settings: Settings
    overrides: tuple[Override, ...]
    working: WorkingPlan | None

    def problem(self, instance: Instance) -> Problem:
        return Problem(instance, self.scenario, self.overrides, self.settings)

    def plan(self, instance: Instance) -> Plan:
        """The working plan. Without one, only what the overrides demand is held."""
        return self.working.held.plan(self.problem(instance)) if self.working else evaluate(self.problem(instance))


@dataclass(frozen=True)
class RunRecord:
    id: int
    scenario_id: int
    created: datetime
    method: str
    parameters: Mapping[str, Any]
    status: Status
    lower_bound: float | None
    seconds: float
    figures: Figures
    no_wait_delay: float
    details: Mapping[str, float | bool | str]
    override_count: int


@dataclass(frozen=True)
class Run:
    """A run with what it was solved under, whatever has become of its scenario since."""

    record: RunRecord
    scenario: Scenario
    settings: Settings
    overrides: tuple[Override, ...]
    held: Held
    times: EventTimes
    model_version: int

    def solution(self, instance: Instance) -> Solution:
        """Its decisions under today's engine."""
        record, problem = self.record, Problem(instance, self.scenario, self.overrides, self.settings)
        method = METHODS[record.method].from_values(record.parameters)
        plan = self.held.plan(problem)
        return Solution(method, plan, record.status, record.lower_bound, record.seconds, record.details)


class Action(StrEnum):
    EDIT = "edit"
    UNDO = "undo"
    REDO = "redo"
    REASON = "reason"
    """The override stays, and its reason is given or changed."""


@dataclass(frozen=True)
class LogEntry:
    time: datetime
    user: str
    action: Action
    feeder_call: CallId
    train_call: CallId
    choice: Choice | None
    """None leaves the connection to the solver, as does `previous`."""
    previous: Choice | None
    reason: str
    terms: Mapping[str, Any] = field(default_factory=dict)
    """The document of the override's further fields, as far as they are not at their defaults."""
    railway_time: int | None = None
    """The scenario's current time, if it had one."""
    ready_time: int | None = None
    """For a wait: when the passengers were expected to be aboard as it was given."""

    @property
    def calls(self) -> tuple[CallId, CallId]:
        return self.feeder_call, self.train_call

    @property
    def is_of_order(self) -> bool:
        return Choice.FIRST in (self.choice, self.previous)

    @property
    def subject(self) -> tuple[int, ...]:
        """As `Override.subject`, also for an entry that withdraws one."""
        here, there = self.terms.get("from_station"), self.terms.get("to_station")
        return Override(*self.calls, Choice.FIRST, from_station=here, to_station=there).subject

    @property
    def override(self) -> Override | None:
        order = {"feeder_call": self.feeder_call, "train_call": self.train_call, "choice": self.choice}
        return from_document(Override, {**self.terms, **order}) if self.choice else None


class NoteKind(StrEnum):
    REPORT = "report"
    """A delay, a disruption or a count that was entered or withdrawn."""
    ADVICE = "advice"
    TOLD = "told"
    NOT_CONFIRMED = "not_confirmed"
    CARRIED_OUT = "carried_out"
    """The clock has reached an override."""
    UNDO = "taken_back"
    """Undo or redo of a report, or of what was told."""


@dataclass(frozen=True)
class ShiftNote:
    """An entry of the log that is no override."""

    time: datetime
    user: str
    railway_time: int | None
    kind: NoteKind
    text: str
    """As it was worded then."""
    order: Override | None = None
    """What was advised, told or carried out."""
    cost: float | None = None
    """Of an override that is carried out: the passenger-minutes that it adds to the opposite choice."""


@dataclass(frozen=True)
class StudyRecord:
    id: int
    instance_id: int
    name: str
    created: datetime
    parameters: Mapping[str, Any]
    results: int
    """How many it has so far."""


@dataclass(frozen=True)
class ScenarioArchive:
    """A scenario with its whole history. Its ids mean something only within it."""

    scenario: Scenario
    settings: Settings
    runs: tuple[Run, ...] = ()
    log: tuple[LogEntry, ...] = ()
    working: WorkingPlan | None = None
    notes: tuple[ShiftNote, ...] = ()


@dataclass(frozen=True)
class Contents:
    """What would be deleted along with an instance or a scenario."""

    scenarios: int
    runs: int
    overrides: int
    log_entries: int
    studies: int

    @property
    def text(self) -> str:
        """Such as `2 scenarios, 5 runs and 1 study`. Empty if there is nothing."""
        counts = (
            (self.scenarios, "scenario", "scenarios"),
            (self.runs, "run", "runs"),
            (self.overrides, "override", "overrides"),
            (self.log_entries, "log entry", "log entries"),
            (self.studies, "study", "studies"),
        )
        return listed(counted(count, one, several) for count, one, several in counts if count)
