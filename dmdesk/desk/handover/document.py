"""`handover.json`. It names calls and stations by their position in the instance's tables."""

import zlib
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

import numpy as np

from dmdesk.model.instance import Instance
from dmdesk.model.settings import Settings
from dmdesk.store import Held, ScenarioArchive, WorkingPlan
from dmdesk.store.documents import scenario_document, scenario_from
from dmdesk.store.overrides import entry_from
from dmdesk.store.runs import run_document, run_from

VERSION = 1


def fingerprint(instance: Instance) -> int:
    """Changes if a position could have come to mean another call."""
    calls = instance.calls
    return zlib.crc32(np.stack([calls.train, calls.station, calls.arrival, calls.departure]).astype("<i4").tobytes())


def document_of(archive: ScenarioArchive, instance: Instance) -> dict[str, Any]:
    working = archive.working
    return {
        "version": VERSION,
        "timetable": fingerprint(instance),
        "scenario": scenario_document(archive.scenario),
        "settings": asdict(archive.settings),
        "runs": [
            run_document(run) | {"created": run.record.created.isoformat(), "held": run.held.calls}
            for run in archive.runs
        ],
        "log": [asdict(entry) | {"time": entry.time.isoformat()} for entry in archive.log],
        "working": working and {"held": working.held.calls, "run": working.run_id},
    }


def archive_from(document: dict[str, Any]) -> ScenarioArchive:
    working = document["working"]
    return ScenarioArchive(
        scenario_from(document["scenario"]),
        Settings(**document["settings"]),
        tuple(run_from(run | {"created": _moment(run["created"])}, _held(run["held"])) for run in document["runs"]),
        tuple(entry_from(**entry | {"time": _moment(entry["time"])}) for entry in document["log"]),
        None if working is None else WorkingPlan(_held(working["held"]), working["run"]),
    )


def _moment(text: str) -> datetime:
    moment = datetime.fromisoformat(text).astimezone(UTC)
    if not 1971 <= moment.year <= 3000:  # beyond these, some systems cannot give the local time
        raise ValueError(f"{text} is not a likely time")
    return moment


def _held(pairs: list[list[int]]) -> Held:
    return Held(np.array([(feeder, train) for feeder, train in pairs], np.int32).reshape(len(pairs), 2))
