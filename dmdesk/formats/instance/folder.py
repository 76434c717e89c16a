"""An instance as a folder, or a zip, of tables."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from dmdesk.common.errors import Fault, InputError
from dmdesk.formats.call_names import CallNames
from dmdesk.formats.files import filling
from dmdesk.formats.instance import connections, couplings, links, sections, timetable, transfers
from dmdesk.formats.instance.groups import NO_DEMAND, group_columns, read_groups
from dmdesk.formats.instance.settings import InstanceSettings, fact_columns, read_facts, read_settings, setting_columns
from dmdesk.formats.instance.stations import read_stations, station_columns
from dmdesk.formats.service_day import ServiceDay
from dmdesk.formats.slack import Slack
from dmdesk.formats.tables.csv_style import COMMAS, CsvStyle
from dmdesk.formats.tables.sources import TABLE_SUFFIXES, Folder, Source
from dmdesk.formats.tables.writer import extra_columns, write_table
from dmdesk.model.arrays import ints
from dmdesk.model.coupling import coupled, with_doors_of_leaders
from dmdesk.model.instance import Instance
from dmdesk.model.timetable import Connections, Links

T = TypeVar("T")

TABLES = (
    "stations",
    "timetable",
    "demand",
    "connections",
    "transfers",
    "links",
    "couplings",
    "sections",
    "trains",
    "settings",
    "facts",
)
_OF_A_FEED = "transfers.txt"
TABLE_FILES = tuple(table + suffix for table in TABLES for suffix in TABLE_SUFFIXES if table + suffix != _OF_A_FEED)
TIMETABLE_FILES = tuple("timetable" + suffix for suffix in TABLE_SUFFIXES)

_LEFT_OUT_WHEN_BLANK = {name for table in (timetable, transfers, links, couplings) for name in table.LAYOUT.optional}


def read_instance(path: Path | str, needs_demand: bool = True, as_written: bool = False) -> Instance:
    """Raises InputError with the faults of all the tables that could be checked.

    `as_written` is for tables that nobody has edited since dmdesk wrote them: no time moves to after midnight.
    """
    folder = Folder(path, TABLE_FILES)
    tables = _Tables(folder, TABLES[:3] if needs_demand else TABLES[:2])
    settings = tables.read("settings", read_settings, tables.files) or InstanceSettings()
    facts = tables.read("facts", read_facts) or {}
    stations = tables.read("stations", read_stations)
    if stations is None:
        raise InputError(tables.faults)
    slack = Slack(settings.running_slack, settings.min_dwell)
    planned = tables.read(
        "timetable", timetable.read_timetable, stations, slack, not as_written and "account" not in facts
    )
    day = None if as_written or planned is None else ServiceDay.of(planned[1])
    demand = tables.read("demand", read_groups, stations, day) or NO_DEMAND
    if planned is None:
        raise InputError(tables.faults)
    trains, calls = planned
    trains = tables.read("trains", timetable.read_train_extras, trains) or trains
    names = CallNames(stations, trains, calls)
    rules = tables.read("transfers", transfers.read_transfers, names)
    listed, forbidden = tables.read("connections", connections.read_connections, names, rules) or (None, None)
    if forbidden:
        rules = forbidden if rules is None else transfers.with_bans(rules, forbidden)
    if not listed:
        listed = None if settings.connection_rule else Connections(ints([]), ints([]), ints([]))
    instance = Instance(
        name=settings.name or folder.name,
        stations=stations,
        trains=trains,
        calls=calls,
        demand=replace(demand, modelled=settings.modelled_demand),
        connections=listed,
        links=tables.read("links", links.read_links, names) or Links(),
        connection_window=settings.connection_window,
        min_headway=settings.min_headway,
        facts=facts,
        settings=settings.stated,
        transfers=rules,
        sections=tables.read("sections", sections.read_sections, stations),
    )
    shared_runs = tables.read("couplings", couplings.read_couplings, names)
    if tables.faults:
        raise InputError(tables.faults)
    return checked(coupled(instance, *shared_runs) if shared_runs else instance, str(path))


def checked(instance: Instance, file: str) -> Instance:
    """The instance, once its network has been built and found free of cycles."""
    try:
        instance.network  # noqa: B018
    except InputError as error:
        raise InputError([replace(fault, file=file) for fault in error.faults]) from None
    return instance


class _Tables:
    """The tables of a folder, and the faults found in them so far."""

    def __init__(self, folder: Folder, required: Sequence[str]) -> None:
        place = folder.locate(*TIMETABLE_FILES)
        if place is None and folder.locate("stop_times.txt") is not None:
            raise InputError(Fault("this is a GTFS feed. Import it first, with dmdesk import", str(folder.path)))
        if place is None:
            cause = "it has no timetable.csv. An instance has stations.csv, timetable.csv and demand.csv"
            raise InputError(Fault(cause, str(folder.path)))
        self.files = files = folder.files(place)
        self.sources: dict[str, Source] = {}
        self.faults: list[Fault] = []
        for table in TABLES:
            found = [table + suffix for suffix in TABLE_SUFFIXES if table + suffix in files.keys() & TABLE_FILES]
            if len(found) == 1:
                self.sources[table] = files[found[0]]
            elif found:
                self.faults.append(Fault(f"it has {' and '.join(found)}. Keep one of them", str(folder.path)))
            elif table in required:
                hint = ". dmdesk import can add modelled demand" if table == "demand" else ""
                self.faults.append(Fault(f"it has no {table}.csv{hint}", str(folder.path)))

    def read(self, table: str, reader: Callable[..., T], *arguments: Any) -> T | None:
        """None for a table that is absent or faulty."""
        try:
            return reader(self.sources[table], *arguments) if table in self.sources else None
        except InputError as error:
            self.faults += error.faults
            return None


def write_instance(instance: Instance, folder: Path | str, style: CsvStyle = COMMAS) -> None:
    """Write all the tables or none. They replace those of an instance that the folder already holds."""
    with instance_folder(folder) as draft:
        write_tables(instance, draft, style)


def instance_folder(folder: Path | str) -> AbstractContextManager[Path]:
    """An empty folder for the files of an instance, which move into `folder` together."""
    written = [f"{table}.csv" for table in TABLES]
    for name in TABLE_FILES:
        if name not in written and os.path.isfile(Path(folder, name)):  # noqa: PTH113 (Path.is_file may raise)
            cause = f"it has {name}, which would be read as part of the instance. Choose another folder"
            raise InputError(Fault(cause, str(folder)))
    return filling(folder, superseded=written)


def write_tables(instance: Instance, folder: Path, style: CsvStyle = COMMAS) -> None:
    def write(table: str, columns: Mapping[str, Sequence[str]]) -> None:
        write_table(folder / f"{table}.csv", columns, _LEFT_OUT_WHEN_BLANK, style)

    stations, trains = instance.stations, instance.trains
    names = CallNames(stations, trains, instance.calls)
    write("stations", station_columns(stations))
    write("timetable", timetable.timetable_columns(stations, trains, with_doors_of_leaders(instance)))
    write("demand", group_columns(instance.demand, stations))
    write("settings", setting_columns(instance))
    if instance.connections:
        write("connections", connections.connection_columns(instance.connections, names))
    if instance.transfers is not None:
        write("transfers", transfers.transfer_columns(instance.transfers, names))
    if len(instance.portions.follower):
        write("couplings", couplings.coupling_columns(instance.portions, names))
    if len(instance.links) > len(instance.portions.follower):
        write("links", links.link_columns(instance.links, names))
    if instance.sections:
        write("sections", sections.section_columns(instance.sections, stations))
    if trains.extras:
        write("trains", {"train": trains.name, **extra_columns(trains.extras)})
    if instance.facts:
        write("facts", fact_columns(instance.facts))
