"""Stored runs. They never change."""

from dataclasses import fields
from typing import Any

from sqlalchemy import select

from dmdesk.engine.plan import no_wait
from dmdesk.methods import Solution
from dmdesk.model.override import Override
from dmdesk.model.scenario import Scenario
from dmdesk.model.settings import Settings
from dmdesk.model.version import MODEL_VERSION
from dmdesk.store.column_types import decoding, now
from dmdesk.store.database import Repository
from dmdesk.store.documents import document, from_document
from dmdesk.store.event_times import EventTimes
from dmdesk.store.held import Held
from dmdesk.store.records import Run, RunRecord
from dmdesk.store.tables import runs, scenarios

_RECORD_FIELDS = [each.name for each in fields(RunRecord)]
_RECORDS = select(*(runs.c[name] for name in _RECORD_FIELDS)).order_by(runs.c.id)


class Runs(Repository):
    def runs(self, scenario_id: int) -> list[RunRecord]:
        """Oldest first."""
        with self._database.reading(), decoding():
            return [_record(row) for row in self._all(_RECORDS.where(runs.c.scenario_id == scenario_id))]

    def run(self, run_id: int) -> RunRecord:
        with self._database.reading(), decoding():
            return _record(self._one(_RECORDS.where(runs.c.id == run_id), "run"))

    def load_run(self, run_id: int) -> Run:
        with self._database.reading(), decoding():
            row = self._one(select(runs).where(runs.c.id == run_id), "run")
            return Run(
                _record(row),
                from_document(Scenario, row.scenario),
                from_document(Settings, row.settings),
                from_document(tuple[Override, ...], row.overrides),
                Held.unpacked(row.held),
                EventTimes.unpacked(row.times),
                row.model_version,
            )

    def add_run(self, scenario_id: int, solution: Solution) -> RunRecord:
        plan, problem = solution.plan, solution.plan.problem
        record = RunRecord(
            id=0,
            scenario_id=scenario_id,
            created=now(),
            method=solution.method.name,
            parameters=solution.method.values(),
            status=solution.status,
            lower_bound=solution.lower_bound,
            seconds=solution.seconds,
            figures=plan.figures,
            no_wait_delay=no_wait(problem).total_delay,
            details=dict(solution.details),
            override_count=len(problem.overrides),
        )
        held, times = Held.of(plan), EventTimes.of(plan)
        run = Run(record, problem.scenario, problem.settings, problem.overrides, held, times, MODEL_VERSION)
        return self.run(self._keep_run(scenario_id, run))

    def delete_run(self, run_id: int) -> None:
        """A working plan that came from it stays."""
        self._delete(runs, run_id)

    def _keep_run(self, scenario_id: int, run: Run) -> int:
        columns = run_document(run) | {"id": None, "scenario_id": scenario_id, "created": run.record.created}
        columns |= {"held": run.held.packed(), "times": run.times.packed()}
        with self._database.writing():
            self._require(scenarios, scenario_id)
            return self._insert(runs, **columns)


def run_document(run: Run) -> dict[str, Any]:
    """All but its held connections and its times."""
    parts = ("scenario", "settings", "overrides", "model_version")
    return document(run.record) | {name: document(getattr(run, name)) for name in parts}


def _record(row: Any) -> RunRecord:
    return from_document(RunRecord, {name: getattr(row, name) for name in _RECORD_FIELDS})
