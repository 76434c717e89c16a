"""settings.csv and facts.csv: what holds for an instance as a whole."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dmdesk.common.errors import InputError
from dmdesk.formats.settings import parse_setting, setting_text
from dmdesk.formats.slack import Slack
from dmdesk.formats.tables.cells import between, duration, duration_text, one_of, quoted, yes_or_no
from dmdesk.formats.tables.dates import possible_dates
from dmdesk.formats.tables.reader import TableLayout, read_table
from dmdesk.formats.tables.sources import Source
from dmdesk.model.clock import DAY, HOUR, MINUTE
from dmdesk.model.connections import DEFAULT_WINDOW
from dmdesk.model.instance import Instance
from dmdesk.model.settings import SETTINGS


@dataclass(frozen=True)
class InstanceSettings:
    """The fields are named as the file names them."""

    name: str = ""
    running_slack: float = Slack.running
    min_dwell: int = Slack.min_dwell
    connection_window: int = DEFAULT_WINDOW
    connection_rule: bool = True
    """Whether the rule gives the connections where none are listed."""
    min_headway: int = 0
    modelled_demand: bool = False
    stated: Mapping[str, Any] = field(default_factory=dict)
    """The rows that are fields of `Settings`."""


def _up_to(longest: int) -> Callable[[str], int]:
    in_minutes = between(0, longest / MINUTE, lambda text: duration(text) / MINUTE)
    return lambda text: round(in_minutes(text) * MINUTE)


_PARSERS: Mapping[str, Callable[[str], Any]] = {
    "name": str,
    "running_slack": lambda text: between(0, 50)(text.removesuffix("%").strip()),
    "min_dwell": _up_to(DAY),
    "connection_window": _up_to(DAY),
    "connection_rule": yes_or_no,
    "min_headway": _up_to(HOUR),
    "modelled_demand": yes_or_no,
}
_setting = one_of({name: name for name in (*_PARSERS, *SETTINGS)})


def read_settings(source: Source, files: Mapping[str, Source]) -> InstanceSettings:
    """`files` are those beside it, by their names in lower case. A setting may name one."""

    def beside(name: str) -> Source:
        if name.lower() not in files:
            raise ValueError(f"{quoted(name)} is not a file in the instance's own folder")
        return files[name.lower()]

    table = read_table(source, TableLayout(("setting", "value")))
    values, stated = {}, {}
    for row, (key, text) in enumerate(zip(table["setting"].tolist(), table["value"].tolist(), strict=True)):
        name = "setting"
        try:
            name = _setting(key)
            if text and name in _PARSERS:
                values[name] = _PARSERS[name](text)
            elif text:
                stated[name] = SETTINGS[name].checked(parse_setting(SETTINGS[name], text, beside))
        except InputError as error:
            table.fault(row, str(error))
        except ValueError as error:
            table.fault(row, f"{name} {error}")
    table.check()
    return InstanceSettings(**values, stated=stated)


def setting_columns(instance: Instance) -> dict[str, Sequence[str]]:
    """The timetable is written with all its minimum times, so the settings that derive them are not."""
    values = {
        "name": instance.name,
        "connection_window": duration_text(instance.connection_window),
        "min_headway": duration_text(instance.min_headway),
        "modelled_demand": "yes" if instance.demand.modelled else "no",
        **{name: setting_text(SETTINGS[name], value) for name, value in instance.settings.items()},
    }
    if instance.connections is not None and not len(instance.connections):
        values["connection_rule"] = "no"
    return {"setting": list(values), "value": list(values.values())}


def read_facts(source: Source) -> dict[str, str]:
    table = read_table(source, TableLayout(("fact", "value")))
    facts = dict(zip(table["fact"].tolist(), table["value"].tolist(), strict=True))
    # A spreadsheet saves the date in its own country's form.
    (dates,) = possible_dates([facts.get("service_date", "")]).values()
    return facts | {"service_date": dates.pop().isoformat()} if len(dates) == 1 else facts


def fact_columns(facts: Mapping[str, str]) -> dict[str, Sequence[str]]:
    return {"fact": list(facts), "value": list(facts.values())}
