"""The stored instances, scenarios and runs, and adding files to them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import count
from pathlib import Path
from typing import NamedTuple

from dmdesk.common.errors import InputError
from dmdesk.common.open_databases import refuse_open_database
from dmdesk.common.progress import TaskControl
from dmdesk.desk.handover import files as handover
from dmdesk.formats import overrides
from dmdesk.formats.instance.folder import TABLE_FILES, read_instance
from dmdesk.formats.scenario_folder import read_scenario_folder
from dmdesk.formats.tables.reader import read_table
from dmdesk.formats.tables.sources import file_source
from dmdesk.methods import METHODS, Method
from dmdesk.model.instance import Instance
from dmdesk.model.override import Override
from dmdesk.model.scenario import Scenario
from dmdesk.model.settings import Settings
from dmdesk.store import InstanceRecord, RunRecord, ScenarioRecord, Store

FIRST_SCENARIO = "New scenario"


@dataclass(frozen=True)
class Catalogue:
    instances: list[InstanceRecord]
    scenarios: dict[int, list[ScenarioRecord]]
    """By instance."""
    runs: dict[int, list[RunRecord]]
    """By scenario."""


def catalogue(store: Store) -> Catalogue:
    instances = store.instances()
    scenarios = {each.id: store.scenarios(each.id) for each in instances}
    runs = {each.id: store.runs(each.id) for records in scenarios.values() for each in records}
    return Catalogue(instances, scenarios, runs)


def method_for(store: Store, instance_id: int, name: str) -> Method:
    """The method of this name, with the parameters that have been adopted for the instance."""
    return METHODS[name].from_values(store.default_parameters(instance_id).get(name, {}))


def add_scenario(store: Store, instance_id: int, scenario: Scenario, settings: Settings | None = None) -> int:
    """Store a new scenario. Without `settings` it gets those that the instance states."""
    settings = settings or store.load_instance(instance_id).settings_with()
    name = unused_name(scenario.name or FIRST_SCENARIO, {each.name for each in store.scenarios(instance_id)})
    return store.add_scenario(instance_id, replace(scenario, name=name), settings).id


def find_scenario(store: Store, instance_id: int, scenario: Scenario) -> int | None:
    """Find a stored scenario with the same name and content."""
    named = (each.id for each in store.scenarios(instance_id) if each.name == scenario.name)
    return next((each for each in named if store.load_scenario(each).scenario == scenario), None)


def duplicate_scenario(store: Store, scenario_id: int, instance_id: int | None = None) -> int:
    """Copy a scenario with its settings, overrides and current plan, but without its runs and log.

    Another instance must have the same calls and stations.
    """
    record, saved = store.scenario(scenario_id), store.load_scenario(scenario_id)
    with store.together():
        copy = add_scenario(store, instance_id or record.instance_id, saved.scenario, saved.settings)
        standing: list[Override] = []
        for entry in store.standing_orders(scenario_id):
            standing += filter(None, [entry.override])
            store.set_overrides(copy, standing, entry.reason)
        if saved.working:
            store.set_working_plan(copy, replace(saved.working, run_id=None))
    return copy


def first_scenario(store: Store, instance_id: int) -> int:
    """The id of an instance's first scenario. If it has none, one without delays is added."""
    records = store.scenarios(instance_id)
    return records[0].id if records else add_scenario(store, instance_id, Scenario())


def add_instance(store: Store, instance: Instance, scenarios: Iterable[Scenario] = ()) -> int:
    """Returns the scenario to open. An instance that is stored already only gains the scenarios it lacks."""
    record = store.find_instance(instance)
    if record is None:
        return first_scenario(store, store.add_instance(instance, scenarios).id)
    with store.together():
        known = {each.name for each in store.scenarios(record.id)}
        added = [
            store.add_scenario(record.id, each, instance.settings_with()).id
            for each in scenarios
            if each.name not in known
        ]
    return added[0] if added else first_scenario(store, record.id)


def unused_name(name: str, taken: set[str]) -> str:
    return next(each for number in count(1) if (each := f"{name} ({number})" if number > 1 else name) not in taken)


# Files.


class FileKind(Enum):
    HANDOVER = auto()
    INSTANCE = auto()
    DELAYS = auto()
    OVERRIDES = auto()


def kind_of_file(path: Path) -> FileKind:
    """Which kind of file this is. An unknown table counts as a delay file, whose reader then says what is missing."""
    refuse_open_database(path)
    suffix = path.suffix.lower()
    if suffix == handover.SUFFIX:
        return FileKind.HANDOVER
    if path.is_dir() or suffix == ".zip" or path.name.lower() in TABLE_FILES:
        return FileKind.INSTANCE
    try:
        read_table(file_source(path), overrides.LAYOUT)
    except InputError:
        return FileKind.DELAYS
    return FileKind.OVERRIDES


class OpenedInstance(NamedTuple):
    scenario_id: int
    left_out: InputError | None = None
    """What is wrong with the delay files that could not be read."""


def import_instance(store: Store, path: Path, control: TaskControl) -> OpenedInstance:
    """An instance, with the delay files in its `scenarios` folder."""
    instance = read_instance(path)
    scenarios, errors = read_scenario_folder(path, instance, control)
    faults = [fault for error in errors for fault in error.faults]
    control.begin(f"Storing {instance.name}")
    return OpenedInstance(add_instance(store, instance, scenarios), InputError(faults) if faults else None)
