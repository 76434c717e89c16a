"""A setting's value as text: in `settings.csv`, on the command line, and in reports."""

from enum import Enum
from math import isfinite
from typing import Any

from dmdesk.formats.tables import cells
from dmdesk.model.settings import Setting, SettingUnit

_NONE = "none"


def parse_setting(setting: Setting, text: str) -> Any:
    """Raises ValueError with the cause. Whether a number is in range is for `Settings` to say."""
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


def setting_text(setting: Setting, value: Any) -> str:
    """What `parse_setting` reads back as the same value."""
    if value is None:
        return _NONE
    if setting.kind is bool:
        return "yes" if value else "no"
    if setting.unit == SettingUnit.MINUTES:
        return cells.duration_text(value)
    return cells.NumberText(f"{value:.12g}") if setting.kind is float else str(value)
