"""The public Python interface: `dmdesk solve --json` as a function."""

import datetime as dt
import io
from collections.abc import Iterable, Mapping
from csv import DictWriter
from os import PathLike, fspath
from pathlib import Path
from typing import Any, TypeAlias

from dmdesk import methods
from dmdesk.common.errors import InputError
from dmdesk.common.progress import TaskControl
from dmdesk.formats.instance import folder as instance_files
from dmdesk.formats.settings import parse_setting
from dmdesk.formats.tables import cells
from dmdesk.formats.tables.csv_style import style_named
from dmdesk.formats.wait_limits import read_wait_limits
from dmdesk.methods.method import Parameter
from dmdesk.model.instance import Instance
from dmdesk.model.settings import SETTINGS
from dmdesk.reports.outputs import Outputs
from dmdesk.reports.result import as_data
from dmdesk.solve_job import SolveJob

File: TypeAlias = str | PathLike[str]


def read_instance(path: File) -> Instance:
    """Read an instance folder or zip once, to pass to `solve` many times. What is inside the result is private."""
    return instance_files.read_instance(Path(path))


def solve(
    instance: File | Instance,
    delays: File | Iterable[Mapping[str, Any]],
    method: str = methods.DEFAULT_METHOD.name,
    *,
    overrides: File | None = None,
    now: str | dt.time | None = None,
    report: File | Iterable[File] | None = None,
    timetable: File | Iterable[File] | None = None,
    table: str = Outputs.table,
    stations: str | Iterable[str] | None = None,
    csv: str = "comma",
    json: bool = True,
    **options: Any,
) -> dict[str, Any]:
    """Decide which trains wait, and return what `dmdesk solve --json` prints. Raises InputError for bad input.

    `delays` is a delay file, or its rows as mappings from column to value. Every option of the command is taken, named
    and measured as there: `now="19:05"`, `time_limit=10`, `give_up=90`, `report=["shift.pdf", "shift.xlsx"]`. The
    result is a dictionary whatever `json` says.
    """
    settings = {name: _setting(name, options[name]) for name in SETTINGS if options.get(name) is not None}
    parameters = {name: value for name, value in options.items() if name not in SETTINGS}
    job = SolveJob(
        instance if isinstance(instance, Instance) else Path(instance),
        Path(delays) if isinstance(delays, str | PathLike) else _as_table(list(delays)),
        _method(method, parameters),
        settings,
        Path(overrides) if overrides else None,
        None if now is None else str(now),
        Outputs(_paths(report), _paths(timetable), table, style_named(csv)),
        [Path(each) for each in (delays, overrides, *parameters.values()) if isinstance(each, str | PathLike)],
        [stations] if isinstance(stations, str) else [str(each) for each in stations or ()],
    )
    inputs = job.read()
    methods.warm_up()
    solved = job.solve(inputs, TaskControl())
    job.outputs.write(solved.report)
    return as_data(solved.solution, solved.no_wait, solved.notices)


def _paths(files: File | Iterable[File] | None) -> list[Path]:
    return [Path(files)] if isinstance(files, str | PathLike) else [Path(file) for file in files or ()]


def _setting(name: str, value: Any) -> Any:
    setting = SETTINGS[name]
    try:
        if isinstance(value, str | PathLike):
            value = parse_setting(setting, fspath(value))
        elif setting.kind is int:
            value = round(value * setting.scale)
        return setting.checked(value)
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{name}: {error}") from None


def _method(name: str, parameters: Mapping[str, Any]) -> methods.Method:
    if name not in methods.METHODS:
        raise InputError(f"'{name}' is not a method. The methods are: {', '.join(methods.METHODS)}")
    own = methods.METHODS[name].parameters()
    if unknown := sorted(parameters.keys() - own.keys()):
        raise InputError(f"the method {name} has no option '{unknown[0]}'")
    return methods.METHODS[name].from_values({key: _parameter(key, own[key], each) for key, each in parameters.items()})


def _parameter(name: str, parameter: Parameter, value: Any) -> Any:
    """Text means what it does on the command line."""
    if parameter.kind is tuple and isinstance(value, str | PathLike):
        return read_wait_limits(Path(value))
    if not isinstance(value, str):
        return value
    try:
        if parameter.kind is bool:
            return cells.yes_or_no(value)
        return cells.whole_number(value) if parameter.kind is int else cells.number(value)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def _as_table(rows: list[Mapping[str, Any]]) -> str:
    if not rows:
        return ""
    text = io.StringIO()
    table = DictWriter(text, list(dict.fromkeys(column for row in rows for column in row)), delimiter="\t")
    table.writeheader()
    table.writerows(rows)
    return text.getvalue()
