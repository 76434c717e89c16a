"""A setting's value as text: in `settings.csv`, on the command line, and in reports."""

import os
import re
from collections.abc import Callable
from enum import Enum
from math import isfinite
from pathlib import PurePath
from typing import Any

from dmdesk.formats.forecast import read_forecast
from dmdesk.formats.tables import cells
from dmdesk.formats.tables.sources import Source, file_source
from dmdesk.model.forecast import FORECAST_NAMES
from dmdesk.model.settings import Setting, SettingUnit

_NONE = "none"
_FORECAST_ROWS = re.compile(r"0/[-+.\de/ ]+")


def parse_setting(setting: Setting, text: str, file_named: Callable[[str], Source] = file_source) -> Any:
    """Raises ValueError with the cause, or InputError for a file. Whether a number is in range is for `Settings`."""
    if setting.kind is str:
        return _forecast(text, file_named)
    if setting.when_none and cells.word(text) == _NONE:
        return None
    if issubclass(setting.kind, Enum):
        return cells.one_of({each.value: each for each in setting.kind})(text)
    if setting.kind is bool:
        return cells.yes_or_no(text)
    if setting.unit == SettingUnit.MINUTES:
        return cells.duration(text)
    if not isfinite(value := cells.number(text)):
        raise ValueError(f"{cells.quoted(text)} is too large")
    return value


def _forecast(text: str, file_named: Callable[[str], Source]) -> str:
    if cells.word(text) in FORECAST_NAMES:
        return cells.word(text)
    if _FORECAST_ROWS.fullmatch(text):
        return text
    if not (PurePath(text).suffix or os.path.isfile(text)):  # noqa: PTH113 (Path.is_file may raise)
        raise ValueError(f"{cells.quoted(text)} is not {', '.join(FORECAST_NAMES)} or the name of a forecast file")
    return read_forecast(file_named(text))


def setting_text(setting: Setting, value: Any) -> str:
    """What `parse_setting` reads back as the same value."""
    if value is None:
        return _NONE
    if setting.kind is bool:
        return "yes" if value else "no"
    if setting.unit == SettingUnit.MINUTES:
        return cells.duration_text(value)
    return cells.NumberText(f"{value:.12g}") if setting.kind is float else str(value)
