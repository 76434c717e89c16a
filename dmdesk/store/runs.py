"""Stored runs. They never change."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

from sqlalchemy import select

from dmdesk.engine.figures import Figures
from dmdesk.engine.plan import no_wait
from dmdesk.methods import Solution, Status
from dmdesk.model.settings import Settings
from dmdesk.store.column_types import decoding, now
from dmdesk.store.database import Repository
from dmdesk.store.documents import override_rows, overrides_from, scenario_document, scenario_from
from dmdesk.store.held import Held
from dmdesk.store.records import Run, RunRecord
from dmdesk.store.tables import runs, scenarios

_RECORD_FIELDS = [each.name for each in fields(RunRecord)]
_RECORDS = select(*(runs.c[name] for name in _RECORD_FIELDS)).order_by(runs.c.id)


class Runs(Repository):
    def runs(self, scenario_id: int) -> list[RunRecord]:
        """Oldest first."""
        with self._database.reading(), decoding():
            return [_record(row._asdict()) for row in self._all(_RECORDS.where(runs.c.scenario_id == scenario_id))]

    def run(self, run_id: int) -> RunRecord:
        with self._database.reading(), decoding():
            return _record(self._one(_RECORDS.where(runs.c.id == run_id), "run")._asdict())

    def load_run(self, run_id: int) -> Run:
        with self._database.reading(), decoding():
            row = self._one(select(runs).where(runs.c.id == run_id), "run")
            return run_from(row._asdict(), Held.unpacked(row.held))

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
        run = Run(record, problem.scenario, problem.settings, problem.overrides, Held.of(plan))
        return self.run(self._keep_run(scenario_id, run))

    def delete_run(self, run_id: int) -> None:
        """A working plan that came from it stays."""
        self._delete(runs, run_id)

    def _keep_run(self, scenario_id: int, run: Run) -> int:
        columns = run_document(run) | {"id": None, "scenario_id": scenario_id, "held": run.held.packed()}
        with self._database.writing():
            self._require(scenarios, scenario_id)
            return self._insert(runs, **columns)


def run_document(run: Run) -> dict[str, Any]:
    """All but its held connections."""
    return asdict(run.record) | {
        "scenario": scenario_document(run.scenario),
        "settings": asdict(run.settings),
        "overrides": override_rows(run.overrides),
    }


def run_from(document: Mapping[str, Any], held: Held) -> Run:
    scenario, settings = scenario_from(document["scenario"]), Settings(**document["settings"])
    return Run(_record(document), scenario, settings, overrides_from(document["overrides"]), held)


def _record(document: Mapping[str, Any]) -> RunRecord:
    values = {name: document[name] for name in _RECORD_FIELDS}
    values.update(status=Status(values["status"]), figures=Figures(**values["figures"]))
    return RunRecord(**values)
