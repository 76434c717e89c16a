"""From a GTFS feed or an instance to an instance that is ready to solve. The command and the dialog both come here.

A source is opened once. It can then be previewed with any options, which is quick, and imported.
"""

import os
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from dmdesk.common.errors import Fault, InputError
from dmdesk.common.file_names import real_path
from dmdesk.common.phrases import counted
from dmdesk.common.progress import TaskControl
from dmdesk.formats.demand.importer import import_demand, scaled_demand
from dmdesk.formats.gtfs.build import build_instance, choose_trains
from dmdesk.formats.gtfs.feed import Feed, open_feed
from dmdesk.formats.gtfs.files import MARKS
from dmdesk.formats.instance.folder import (
    TABLE_FILES,
    TIMETABLE_FILES,
    checked,
    instance_folder,
    read_instance,
    write_tables,
)
from dmdesk.formats.instance.settings import read_facts
from dmdesk.formats.lintim import dataset
from dmdesk.formats.lintim.reading import read_lintim
from dmdesk.formats.options import ImportOptions
from dmdesk.formats.parts import Cut
from dmdesk.formats.scenario import write_scenario
from dmdesk.formats.scenario_folder import SCENARIO_FOLDER, read_scenario_folder
from dmdesk.formats.service_day import ServiceDay
from dmdesk.formats.summary import ImportSummary
from dmdesk.formats.tables.csv_style import COMMAS, CsvStyle
from dmdesk.formats.tables.sources import Folder, file_source
from dmdesk.model.arrays import NONE
from dmdesk.model.clock import clock_text, minutes_text
from dmdesk.model.connections import count_by_rule
from dmdesk.model.instance import Instance
from dmdesk.model.random_delays import random_scenario
from dmdesk.model.scenario import Scenario

RANDOM_SCENARIO = "random"
PAPER_SHARE = 0.1
DELAYS_PER_TRAIN = 0.5


@dataclass(frozen=True, eq=False)
class Railway:
    """A source that is an instance already, though it may lack demand."""

    path: Path
    instance: Instance
    scenarios: tuple[Scenario, ...]
    unread: tuple[str, ...] = ()
    """Why any of its scenarios could not be read."""
    summary: ImportSummary = field(default_factory=ImportSummary)
    """Of opening it."""


ImportSource: TypeAlias = Feed | Railway


@dataclass(frozen=True)
class Preview:
    stations: int
    trains: int
    calls: int
    station_rows: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32), compare=False)
    """Which of the source's stations they are."""


@dataclass(frozen=True, eq=False)
class Imported:
    instance: Instance
    scenarios: tuple[Scenario, ...]
    """At least one."""
    summary: ImportSummary


def _open_tables(path: Path, control: TaskControl) -> Railway:
    control.begin("Reading tables", 0)
    instance = read_instance(path, needs_demand=False)
    scenarios, errors = read_scenario_folder(path, instance, control)
    by_name = {each.name.lower(): each for each in scenarios}  # an import writes one file for each name
    return Railway(path, instance, tuple(by_name.values()), tuple(str(error.faults[0]) for error in errors))


def _open_lintim(path: Path, control: TaskControl) -> Railway:
    summary = ImportSummary()
    instance, scenario = read_lintim(path, summary, control)
    return Railway(path, instance, (scenario,), summary=summary)


SOURCE_FILES = TABLE_FILES + MARKS + dataset.MARKS
KINDS: tuple[tuple[tuple[str, ...], Callable[[Path, TaskControl], ImportSource]], ...] = (
    (MARKS[:1], open_feed),
    (dataset.MARKS[:1], _open_lintim),
    (TIMETABLE_FILES, _open_tables),
    (MARKS, open_feed),
    (dataset.MARKS, _open_lintim),
)
"""The files, in lower case, by which each kind of source is known, and what opens it. The nearest the top wins."""


def open_source(path: Path | str, control: TaskControl | None = None) -> ImportSource:
    folder = Folder(path, SOURCE_FILES)
    marks, opener = min(KINDS, key=lambda kind: folder.depth(*kind[0]))
    if folder.locate(*marks) is not None:
        return opener(folder.path, control or TaskControl())
    cause = "this is neither a GTFS feed, which has stop_times.txt, nor an instance, which has timetable.csv"
    cause += ", nor a LinTim data set, which has Events-expanded.giv"
    raise InputError(Fault(cause, str(path)))


def preview(source: ImportSource, options: ImportOptions) -> Preview:
    """Raises InputError, as the import would, if the options leave no train."""
    if isinstance(source, Railway):
        instance = _cut(source, _on_its_day(source, options)).instance
        return Preview(
            len(instance.stations), len(instance.trains), len(instance.calls), np.arange(len(instance.stations))
        )
    selection = choose_trains(source, options, ImportSummary())
    places = source.places.of_stop[source.stop_times.stop[selection.row]]
    rows = np.flatnonzero(np.bincount(places))
    return Preview(len(rows), len(selection.trip), len(selection.row), rows)


def import_source(source: ImportSource, options: ImportOptions, control: TaskControl | None = None) -> Imported:
    """Nothing is written or stored, so an import that fails or is cancelled leaves nothing behind."""
    control = control or TaskControl()
    summary = deepcopy(source.summary) if isinstance(source, Railway) else ImportSummary()
    scenarios: tuple[Scenario, ...] = ()
    if isinstance(source, Feed):
        instance, everywhere = build_instance(source, options, summary, control), source.places.stations
    else:
        options = _on_its_day(source, options)
        instance, scenarios = _from_railway(source, options, summary)
        everywhere = instance.stations
    instance = checked(instance, str(source.path))
    _state_hours(options, summary)

    demand, facts = instance.demand, dict(instance.facts)
    if options.demand.file or isinstance(source, Feed) or not len(source.instance.demand):
        control.begin("Making demand", 0.6)
        demand, facts["note"] = import_demand(instance, everywhere, options, summary)
    elif options.demand.passengers:
        demand, note = scaled_demand(demand, options.demand.passengers, summary)
        facts["note"] = f"{facts.get('note', '')} {note}".strip()
    control.begin("Drawing a scenario", 0.95)
    if not scenarios:
        scenarios = (_first_scenario(instance, options.seed, summary),)
    summary.result += [
        f"{counted(len(instance.stations), 'station')}, {counted(len(instance.trains), 'train')}, "
        f"{counted(len(instance.calls), 'call')} and {_connections(instance)}",
        f"{counted(demand.passengers.sum(), 'passenger')} in {counted(len(demand), 'group')}"
        + (", modelled" if demand.modelled else ""),
    ]
    facts["account"] = str(summary)
    name = options.name or instance.name + _hours_in_name(options)
    return Imported(replace(instance, name=name, demand=demand, facts=facts), scenarios, summary)


def write_imported(imported: Imported, folder: Path | str, style: CsvStyle = COMMAS) -> None:
    """Write the instance and its scenarios, all or none."""
    with instance_folder(folder) as draft:
        write_tables(imported.instance, draft, style)
        for scenario in imported.scenarios:
            write_scenario(scenario, imported.instance, draft / scenario_file(scenario), style)


def scenario_file(scenario: Scenario) -> Path:
    """Where it lies in the folder of an import."""
    return Path(SCENARIO_FOLDER, f"{scenario.name}.csv")


def refuse_to_overwrite(source: Path, options: ImportOptions, folder: Path) -> None:
    """An import may take the place of an earlier one, but not of its own input or of tables that the user made."""
    tables = [real_path(folder / name) for name in TABLE_FILES]
    if not any(map(os.path.isfile, tables)):
        return
    for file in filter(None, (options.demand.file, source)):
        if real_path(file) in (*tables, real_path(folder)):
            raise InputError(Fault("the import would write over this. Choose another folder", str(file)))
    if not _was_imported(folder):
        raise InputError(Fault("it holds tables that no import wrote. Choose another folder", str(folder)))


def _was_imported(folder: Path) -> bool:
    try:
        return "account" in read_facts(file_source(folder / "facts.csv"))
    except InputError:
        return False


def _on_its_day(source: Railway, options: ImportOptions) -> ImportOptions:
    return replace(options, hours=options.hours.on(ServiceDay.of(source.instance.calls)))


def _cut(source: Railway, options: ImportOptions) -> Cut:
    cut = Cut(source.instance, options.hours)
    if not len(cut.instance.trains):
        raise InputError(Fault("no train runs in these hours", str(source.path)))
    return cut


def _from_railway(
    source: Railway, options: ImportOptions, summary: ImportSummary
) -> tuple[Instance, tuple[Scenario, ...]]:
    whole, cut = source.instance, _cut(source, options)
    instance = cut.instance
    summary.read.append(
        f"{counted(len(whole.trains), 'train')}, {counted(len(whole.demand), 'group')} "
        f"and {counted(len(source.scenarios), 'scenario')}"
    )
    summary.leave_out(len(whole.trains) - len(instance.trains), "train", "outside the hours")
    if options.demand.file:
        summary.leave_out(len(whole.demand), "group", "the demand file takes their place")
    else:
        summary.leave_out(len(whole.demand) - len(instance.demand), "group", "they start outside the hours")
    for cause in source.unread:
        summary.leave_out(1, "scenario", cause)
    general = {name: getattr(options, name) for name in ("name", "hours", "demand", "connection_window", "seed")}
    if options != ImportOptions(**general):
        summary.left_out.append("The options for a GTFS feed: the source is an instance")
    if options.connection_window and instance.connections is None:
        instance = replace(instance, connection_window=options.connection_window)
    elif options.connection_window:
        summary.left_out.append("The connection window: the instance lists its connections")
    return instance, tuple(map(cut.scenario, source.scenarios))


def _connections(instance: Instance) -> str:
    if instance.is_dense:
        count = count_by_rule(instance.change_rules, instance.calls, instance.links, instance.connection_window)
        return f"at most {counted(count, 'connection')}"
    return counted(instance.planned_network.connection_count, "connection")


def _first_scenario(instance: Instance, seed: int, summary: ImportSummary) -> Scenario:
    """As in the paper, but where trains make many calls its share would leave hardly one of them on time."""
    arrivals = max(int(np.count_nonzero(instance.calls.arrival != NONE)), 1)
    share = min(PAPER_SHARE, DELAYS_PER_TRAIN * len(instance.trains) / arrivals)
    scenario = random_scenario(instance, seed, share, name=RANDOM_SCENARIO)
    late = counted(len(scenario.delays), "arrival")
    summary.assumed.append(f"An exercise with invented delays: {late} 1 to 15 min late, seed {seed}")
    return scenario


def _state_hours(options: ImportOptions, summary: ImportSummary) -> None:
    hours = options.hours
    if options.connection_window:
        summary.assumed.append(f"The connection window is {minutes_text(options.connection_window)} min")
    if hours.end is not None and hours.later_trains:
        summary.assumed.append(
            f"Trains that leave by {clock_text(hours.last_train)} are kept, "
            f"so that passengers who start by {clock_text(hours.last)} have a later one"
        )


def _hours_in_name(options: ImportOptions) -> str:
    hours = options.hours
    if hours.end is None:
        return "" if hours.start is None else f" from {clock_text(hours.first)}"
    return f" {clock_text(hours.first)}-{clock_text(hours.last)}"
