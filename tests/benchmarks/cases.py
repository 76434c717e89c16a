"""Instances with a `reference.csv` of known totals for the delay files in their `scenarios` folder."""

import csv
from dataclasses import dataclass

from dmdesk.engine.problem import Problem
from dmdesk.formats.instance.folder import read_instance
from dmdesk.formats.scenario import read_scenario
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import Scenario


@dataclass(frozen=True)
class Case:
    instance: Instance
    scenario: Scenario
    no_wait: float
    optimum: float | None

    def problem(self):
        return Problem(self.instance, self.scenario)


def reference_cases(folder):
    instance = read_instance(folder)
    with (folder / "reference.csv").open(encoding="utf-8") as file:
        return [
            Case(
                instance,
                read_scenario(folder / "scenarios" / f"{row['scenario']}.csv", instance),
                float(row["no_wait"]),
                float(row["optimum"]) if row["optimum"] else None,
            )
            for row in csv.DictReader(file)
        ]
