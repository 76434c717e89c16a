"""`handover.json`. It names calls and stations by their position in the instance's tables."""

import zlib
from dataclasses import astuple, dataclass, fields
from typing import Any, TypeAlias

import numpy as np

from dmdesk.model.arrays import CallId, ints
from dmdesk.model.instance import Instance
from dmdesk.model.my_stations import EVERYWHERE, MyStations
from dmdesk.model.override import Override
from dmdesk.model.scenario import Scenario
from dmdesk.model.settings import Settings
from dmdesk.model.version import FIRST_MODEL
from dmdesk.store import Held, LogEntry, Run, RunRecord, ScenarioArchive, ShiftNote, WorkingPlan
from dmdesk.store.documents import document
from dmdesk.store.event_times import COLUMNS, EventTimes
from dmdesk.store.runs import run_document

VERSION = 2
"""Version 1 has no times in its runs, and writes delays and overrides as lists."""
OrderRow: TypeAlias = tuple[int, int, int, int, int, int]
"""A row of `Held.order`."""


@dataclass(frozen=True)
class Heading:
    """What is read first, since it says whether the rest can be."""

    version: int
    timetable: int


@dataclass(frozen=True)
class HandedLimit:
    feeder_call: CallId
    train_call: CallId
    leave_by: int


@dataclass(frozen=True)
class HandedRun(RunRecord):
    scenario: Scenario
    settings: Settings
    overrides: tuple[Override, ...]
    held: tuple[tuple[CallId, CallId], ...]
    model_version: int = FIRST_MODEL
    times: tuple[tuple[CallId, int, int, int, int], ...] | None = None
    """The rows of `EventTimes`."""
    limits: tuple[HandedLimit, ...] = ()
    order: tuple[OrderRow, ...] = ()


@dataclass(frozen=True)
class HandedPlan:
    held: tuple[tuple[CallId, CallId], ...]
    run: int | None
    limits: tuple[HandedLimit, ...] = ()
    order: tuple[OrderRow, ...] = ()


@dataclass(frozen=True)
class Handover(Heading):
    scenario: Scenario
    settings: Settings
    runs: tuple[HandedRun, ...]
    log: tuple[LogEntry, ...]
    working: HandedPlan | None
    notes: tuple[ShiftNote, ...] = ()
    my_stations: MyStations = EVERYWHERE


def fingerprint(instance: Instance) -> int:
    """Changes if a position could have come to mean another call."""
    calls = instance.calls
    return zlib.crc32(np.stack([calls.train, calls.station, calls.arrival, calls.departure]).astype("<i4").tobytes())


def document_of(archive: ScenarioArchive, instance: Instance, my_stations: MyStations) -> dict[str, Any]:
    working = archive.working
    return {
        "version": VERSION,
        "timetable": fingerprint(instance),
        "scenario": document(archive.scenario),
        "settings": document(archive.settings),
        "runs": [run_document(run) | _decisions(run.held) | {"times": run.times.rows} for run in archive.runs],
        "log": document(archive.log),
        "notes": document(archive.notes),
        "my_stations": document(my_stations),
        "working": working and _decisions(working.held) | {"run": working.run_id},
    }


def archive_of(handover: Handover, instance: Instance) -> ScenarioArchive:
    from dmdesk.store.first_model.propagation import FirstModel  # slow to import

    first_model, runs = None, []
    for run in handover.runs:
        held = _held(run)
        if run.times is None:
            first_model = first_model or FirstModel(instance)
            times = first_model.times(run.scenario, run.settings, held)
        else:
            times = EventTimes(ints(run.times).reshape(-1, COLUMNS))
        record = RunRecord(**{each.name: getattr(run, each.name) for each in fields(RunRecord)})
        runs.append(Run(record, run.scenario, run.settings, run.overrides, held, times, run.model_version))
    working = WorkingPlan(_held(handover.working), handover.working.run) if handover.working else None
    return ScenarioArchive(handover.scenario, handover.settings, tuple(runs), handover.log, working, handover.notes)


def _decisions(held: Held) -> dict[str, Any]:
    return {
        "held": held.calls,
        "order": held.order,
        "limits": document([HandedLimit(*row) for row in held.limits.tolist()]),
    }


def _held(plan: HandedRun | HandedPlan) -> Held:
    limits = ints([astuple(each) for each in plan.limits]).reshape(-1, 3)
    return Held(ints(plan.held).reshape(-1, 2), ints(plan.order).reshape(-1, 6), limits=limits)
