"""One solve from files to files. `dmdesk solve` and the function `dmdesk.solve` both come here."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from dmdesk.analysis import words
from dmdesk.common.errors import InputError
from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import Plan, no_wait
from dmdesk.engine.problem import Problem
from dmdesk.formats.instance.folder import read_instance
from dmdesk.formats.names import station_names
from dmdesk.formats.overrides import read_overrides
from dmdesk.formats.scenario import parse_scenario, read_scenario
from dmdesk.formats.service_day import ServiceDay
from dmdesk.methods import Method, Solution, solve
from dmdesk.model.extension import with_extra_trains
from dmdesk.model.instance import Instance
from dmdesk.model.my_stations import EVERYWHERE, MyStations
from dmdesk.model.override import Override
from dmdesk.model.scenario import Scenario
from dmdesk.reports import Report
from dmdesk.reports.outputs import Outputs


class JobInputs(NamedTuple):
    instance: Instance
    scenario: Scenario
    overrides: tuple[Override, ...]


class Solved(NamedTuple):
    solution: Solution
    no_wait: Plan
    notices: list[str]
    report: Report


@dataclass(frozen=True, eq=False)
class SolveJob:
    """Its steps are `read`, `solve` and `outputs.write`. The caller warms the method up before the second."""

    instance: Path | Instance
    delays: Path | str
    """A delay file, or the text of one."""
    method: Method
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Those that take the place of the instance's own."""
    overrides: Path | None = None
    now: str | None = None
    """As it was typed, because the timetable tells which day it belongs to."""
    outputs: Outputs = field(default_factory=Outputs)
    input_files: Sequence[Path] = ()
    """All that are read, also for the method's parameters. No output may replace them."""
    stations: Sequence[str] = ()
    """Ids or names, also with commas between them. The reports keep to these."""

    def read(self) -> JobInputs:
        """Raises InputError for bad input, and for an output that could not be written."""
        self.outputs.check(self.input_files, self.instance if isinstance(self.instance, Path) else None)
        instance = read_instance(self.instance) if isinstance(self.instance, Path) else self.instance
        self.outputs.check_instance(instance)
        self._my_stations(instance)
        scenario = self._scenario(instance)
        instance = with_extra_trains(instance, scenario.extra_trains)
        routing = instance.settings_with(self.settings).routing
        overrides = read_overrides(self.overrides, instance, routing) if self.overrides else ()
        return JobInputs(instance, scenario, overrides)

    def solve(self, inputs: JobInputs, control: TaskControl) -> Solved:
        began = time.perf_counter()
        problem = Problem(*inputs, inputs.instance.settings_with(self.settings))
        solution = solve(problem, self.method, control, spent=time.perf_counter() - began)
        notices = list(words.notices(problem))
        notices += [str(solution.details["note"])] if "note" in solution.details else []
        own_plan = None
        if inputs.overrides and self.outputs.costs_overrides:
            own = solve(problem.with_overrides(()), self.method, control)
            own_plan = None if control.cancelled else own.plan
        report = Report(
            solution.plan.listing_its_changes(),
            self.method,
            solution.status,
            solution.lower_bound,
            solution.seconds,
            own_plan,
        )
        note, mine = str(solution.details.get("note", "")), self._my_stations(inputs.instance)
        report = replace(report, method_note=note, my_stations=mine)
        return Solved(solution, no_wait(problem), notices, report)

    def _my_stations(self, instance: Instance) -> MyStations:
        if not self.stations:
            return EVERYWHERE
        find = station_names(instance.stations)
        names = (name.strip() for text in self.stations for name in ([text] if find.matches(text) else text.split(",")))
        try:
            return MyStations.of(instance.stations, map(find, filter(None, names)))
        except ValueError as error:
            raise InputError(f"stations: {error}") from None

    def _scenario(self, instance: Instance) -> Scenario:
        if isinstance(self.delays, Path):
            scenario = read_scenario(self.delays, instance)
        else:
            scenario = parse_scenario(self.delays, instance) if self.delays else Scenario()
        if self.now is None:
            return scenario
        try:
            return replace(scenario, now=ServiceDay.during(scenario, instance).time(self.now.strip()))
        except ValueError as error:
            raise InputError(f"now: {error}") from None
