"""The settings that a scenario's figures depend on, in a form made from their declarations."""

from collections.abc import Callable, Mapping
from enum import Enum
from typing import Any

from PySide6.QtWidgets import QComboBox, QWidget

from dmdesk.model.settings import SETTINGS, Setting, Settings
from dmdesk.ui.dialogs.form import FormDialog, number_box
from dmdesk.ui.dialogs.messages import sentence
from dmdesk.ui.dialogs.parameters import Field, Switch


class SettingsDialog(FormDialog):
    def __init__(self, parent: QWidget, settings: Settings, chosen: Callable[[Settings], object]) -> None:
        super().__init__(parent, "Settings", "These belong to the scenario. Stored runs keep the settings they had.")
        self._chosen = chosen
        self.fields = {name: _field_for(setting) for name, setting in SETTINGS.items()}
        for name, setting in SETTINGS.items():
            self.add_field(setting.label, self.fields[name].widget, sentence(setting.help))
        self._show(vars(settings))

    def _show(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            self.fields[name].set(value)

    def submit(self) -> None:
        self._chosen(Settings(**{name: field.get() for name, field in self.fields.items()}))


def _field_for(setting: Setting) -> Field:
    if issubclass(setting.kind, Enum):
        return _OneOf(setting.kind)
    return Switch() if setting.kind is bool else _Amount(setting)


class _OneOf(Field):
    def __init__(self, choices: type[Enum]) -> None:
        self.widget = self._box = QComboBox()
        for choice in choices:
            self._box.addItem(choice.value.capitalize(), choice.value)

    def get(self) -> str:
        return self._box.currentData()

    def set(self, value: str) -> None:
        self._box.setCurrentIndex(self._box.findData(str(value)))


class _Amount(Field):
    """One that may be None says so at one step below 0."""

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self.widget = self._box = number_box(0, -1 if setting.when_none else 0, setting.high, setting.unit)
        self._box.setSpecialValueText(setting.when_none)

    def get(self) -> float | None:
        self._box.interpretText()
        value = self._box.value() * self._setting.scale
        return None if value < 0 else round(value) if self._setting.kind is int else value

    def set(self, value: float | None) -> None:
        self._box.setValue(self._box.minimum() if value is None else value / self._setting.scale)
