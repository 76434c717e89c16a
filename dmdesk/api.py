"""The public Python interface: `dmdesk solve --json` as a function."""

import csv
import io
import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from dmdesk import methods
from dmdesk.analysis import words
from dmdesk.common.errors import InputError
from dmdesk.engine.plan import no_wait
from dmdesk.engine.problem import Problem
from dmdesk.formats.instance import folder as instance_files
from dmdesk.formats.overrides import read_overrides
from dmdesk.formats.scenario import parse_scenario, read_scenario
from dmdesk.formats.settings import parse_setting
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import Scenario
from dmdesk.model.settings import SETTINGS
from dmdesk.reports.result import as_data

File: TypeAlias = str | PathLike[str]

_warm: set[type[methods.Method]] = set()


def read_instance(path: File) -> Instance:
    """Read an instance folder or zip once, to pass to `solve` many times. What is inside the result is private."""
    return instance_files.read_instance(Path(path))


def solve(
    instance: File | Instance,
    delays: File | Iterable[Mapping[str, Any]],
    method: str = methods.DEFAULT_METHOD.name,
    *,
    overrides: File | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Decide which trains wait, and return what `dmdesk solve --json` prints. Raises InputError for bad input.

    `delays` is a delay file, or its rows as mappings from column to value. `options` are the method's parameters and
    the settings, named and measured as on the command line: `time_limit=10`, `max_wait=3`, `give_up=90`.
    """
    given = {name: _setting(name, options.pop(name)) for name in SETTINGS if options.get(name) is not None}
    chosen = _method(method, {name: value for name, value in options.items() if name not in SETTINGS})
    if not isinstance(instance, Instance):
        instance = read_instance(instance)
    scenario, orders = _scenario(delays, instance), read_overrides(Path(overrides), instance) if overrides else ()
    if type(chosen) not in _warm:
        methods.warm_up(chosen)
        _warm.add(type(chosen))

    began = time.perf_counter()
    problem = Problem(instance, scenario, orders, instance.settings_with(given))
    solution = methods.solve(problem, chosen)
    solution = replace(solution, seconds=time.perf_counter() - began)
    return as_data(solution, no_wait(problem), list(words.notices(problem)))


def _setting(name: str, value: Any) -> Any:
    setting = SETTINGS[name]
    try:
        if isinstance(value, str):
            value = parse_setting(setting, value)
        elif setting.kind is int:
            value = round(value * setting.scale)
        return setting.checked(value)
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{name}: {error}") from None


def _method(name: str, parameters: Mapping[str, Any]) -> methods.Method:
    if name not in methods.METHODS:
        raise InputError(f"'{name}' is not a method. The methods are: {', '.join(methods.METHODS)}")
    if unknown := sorted(parameters.keys() - methods.METHODS[name].parameters().keys()):
        raise InputError(f"the method {name} has no option '{unknown[0]}'")
    return methods.METHODS[name].from_values(parameters)


def _scenario(delays: File | Iterable[Mapping[str, Any]], instance: Instance) -> Scenario:
    if isinstance(delays, str | PathLike):
        return read_scenario(Path(delays), instance)
    rows, text = list(delays), io.StringIO()
    if not rows:
        return Scenario()
    table = csv.DictWriter(text, list(dict.fromkeys(column for row in rows for column in row)), delimiter="\t")
    table.writeheader()
    table.writerows(rows)
    return parse_scenario(text.getvalue(), instance)
