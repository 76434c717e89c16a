"""The settings that a scenario's figures depend on, in a form made from their declarations."""

from collections.abc import Callable, Mapping
from enum import Enum
from typing import Any

from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QWidget

from dmdesk.model.settings import AS_IN_THE_PAPER, AS_ON_THE_RAILWAY, SETTINGS, Routing, Setting, Settings
from dmdesk.ui.dialogs.forecast import ForecastField
from dmdesk.ui.dialogs.form import FormDialog, number_box
from dmdesk.ui.dialogs.messages import sentence
from dmdesk.ui.dialogs.parameters import Field, Switch
from dmdesk.ui.widgets import label, row

_WIDTH, _FIELD_WIDTH = 860, 190


class SettingsDialog(FormDialog):
    def __init__(
        self, parent: QWidget, settings: Settings, stated: Mapping[str, Any], chosen: Callable[[Settings], object]
    ) -> None:
        """`stated` are the settings of the instance."""
        super().__init__(parent, "Settings", "These belong to the scenario. Stored runs keep the settings they had.")
        self.setMinimumWidth(_WIDTH)
        self._chosen, railway = chosen, dict(AS_ON_THE_RAILWAY)
        if stated.get("routing") == Routing.ACTUAL and "overnight" not in stated:  # it stops before the last trains
            railway["overnight"] = None
        self._presets = [AS_IN_THE_PAPER, railway]
        self.preset = QComboBox()
        self.preset.addItems(["As in the paper", "As on the railway"])
        self.preset.setPlaceholderText("Your own")
        self.preset.activated.connect(lambda index: self._show(self._presets[index]))
        self.fields = {name: _field_for(self, setting) for name, setting in SETTINGS.items()}
        for name in (each for each in SETTINGS if each not in railway):
            self._add_setting(name)
        self.form.addRow(label("Assumptions", "section"))
        self._add_row("Set them all", self.preset, "One choice for all the settings below.")
        for name in railway:
            self._add_setting(name)
        self._show(vars(settings))

    def _add_setting(self, name: str) -> None:
        widget = self.fields[name].widget
        self._add_row(SETTINGS[name].label, widget, sentence(SETTINGS[name].help))
        if isinstance(widget, QComboBox):
            widget.activated.connect(self._name_preset)
        elif isinstance(widget, QDoubleSpinBox):
            widget.valueChanged.connect(self._name_preset)

    def _add_row(self, name: str, widget: QWidget, help: str) -> None:
        """The help stands beside the field, so that all settings fit on a small screen."""
        widget.setAccessibleName(name)
        widget.setFixedWidth(_FIELD_WIDTH)
        self.first_field = self.first_field or widget
        line = row(widget, spacing=12)
        line.addWidget(label(help, "caption", wrap=True), 1)
        self.form.addRow(label(name), line)

    def _show(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            self.fields[name].set(value)
        self._name_preset()

    def _name_preset(self) -> None:
        shown = {name: self.fields[name].get() for name in AS_IN_THE_PAPER}
        self.preset.setCurrentIndex(self._presets.index(shown) if shown in self._presets else -1)

    def submit(self) -> None:
        for box in self.findChildren(QDoubleSpinBox):
            box.interpretText()
        self._chosen(Settings(**{name: field.get() for name, field in self.fields.items()}))


def _field_for(dialog: FormDialog, setting: Setting) -> Field:
    if setting.kind is str:
        return ForecastField(dialog)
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
        value = self._box.value() * self._setting.scale
        return None if value < 0 else round(value) if self._setting.kind is int else value

    def set(self, value: float | None) -> None:
        self._box.setValue(self._box.minimum() if value is None else value / self._setting.scale)
