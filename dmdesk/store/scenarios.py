"""Stored scenarios, which the controller goes on editing."""

from dataclasses import fields, replace
from typing import Any

from sqlalchemy import Boolean, case, func, select, type_coerce

from dmdesk.model.scenario import Scenario
from dmdesk.model.settings import Settings
from dmdesk.store.column_types import decoding, now
from dmdesk.store.documents import document, from_document
from dmdesk.store.held import Held
from dmdesk.store.instances import Instances
from dmdesk.store.overrides import Overrides
from dmdesk.store.records import SavedScenario, ScenarioRecord, WorkingPlan
from dmdesk.store.tables import scenarios, working_plans

_INVENTED = case((func.json_valid(scenarios.c.scenario), func.json_extract(scenarios.c.scenario, "$.invented")))
"""A damaged document must not keep the library from being listed."""
_RECORDS = select(
    *(scenarios.c[each.name] for each in fields(ScenarioRecord) if each.name != "invented"),
    type_coerce(func.coalesce(_INVENTED, 0), Boolean),
).order_by(scenarios.c.id)


class Scenarios(Instances, Overrides):
    def scenarios(self, instance_id: int) -> list[ScenarioRecord]:
        """Oldest first."""
        return [ScenarioRecord(*row) for row in self._all(_RECORDS.where(scenarios.c.instance_id == instance_id))]

    def scenario(self, scenario_id: int) -> ScenarioRecord:
        return ScenarioRecord(*self._one(_RECORDS.where(scenarios.c.id == scenario_id), "scenario"))

    def add_scenario(self, instance_id: int, scenario: Scenario, settings: Settings | None = None) -> ScenarioRecord:
        columns = _columns(scenario, settings or Settings())
        with self._database.writing():
            self.instance(instance_id)
            return self.scenario(
                self._insert(scenarios, instance_id=instance_id, created=columns["changed"], **columns)
            )

    def load_scenario(self, scenario_id: int) -> SavedScenario:
        with self._database.reading(), decoding():
            row = self._one(select(scenarios).where(scenarios.c.id == scenario_id), "scenario")
            plans = self._all(select(working_plans).where(working_plans.c.scenario_id == scenario_id))
            working = WorkingPlan(Held.unpacked(plans[0].held), plans[0].run_id) if plans else None
            scenario, settings = from_document(Scenario, row.scenario), from_document(Settings, row.settings)
            return SavedScenario(scenario, settings, self.overrides(scenario_id), working)

    def update_scenario(
        self, scenario_id: int, scenario: Scenario | None = None, settings: Settings | None = None
    ) -> None:
        """Its overrides, runs and working plan stay."""
        self._update(scenarios, scenario_id, **_columns(scenario, settings))

    def rename_scenario(self, scenario_id: int, name: str) -> None:
        with self._database.writing():
            self.update_scenario(scenario_id, replace(self.load_scenario(scenario_id).scenario, name=name))

    def delete_scenario(self, scenario_id: int) -> None:
        """With its runs, overrides and log."""
        self._delete(scenarios, scenario_id)


def _columns(scenario: Scenario | None, settings: Settings | None) -> dict[str, Any]:
    columns: dict[str, Any] = {"changed": now()}
    if scenario:
        counts = {"delays": len(scenario.delays), "disruptions": len(scenario.disruptions) + len(scenario.extra_trains)}
        columns |= {"name": scenario.name, "scenario": document(scenario), **counts}
    if settings:
        columns["settings"] = document(settings)
    return columns
