"""A method's parameters, in a form made from what the method says of them."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QCheckBox, QComboBox, QDialogButtonBox, QHeaderView, QTableWidget, QWidget

from dmdesk.common.errors import DeskError
from dmdesk.formats.wait_limits import read_wait_limits
from dmdesk.methods import Method
from dmdesk.methods.method import Parameter
from dmdesk.methods.waiting_time import ANY_CATEGORY
from dmdesk.ui.dialogs.form import FormDialog, number_box
from dmdesk.ui.dialogs.messages import choose_file, sentence
from dmdesk.ui.widgets import button, column, label, row

Limit = tuple[str, str, float]


class ParametersDialog(FormDialog):
    def __init__(
        self, parent: QWidget, method: Method, categories: Sequence[str], chosen: Callable[[Method], object]
    ) -> None:
        kept = " The parameters are kept for this instance." if method.parameters() else " It has no parameters."
        super().__init__(parent, method.label, method.summary + kept)
        self._kind, self._chosen = type(method), chosen
        self.fields: dict[str, Field] = {}
        defaults, advanced = self._kind().values(), False
        for name, parameter in sorted(method.parameters().items(), key=lambda item: item[1].advanced):
            if parameter.advanced and not advanced:
                advanced = True
                self.form.addRow(label("For experiments", "section"))
            if parameter.kind is tuple:
                self.fields[name] = Limits(self, categories)
            else:
                self.fields[name] = Switch() if parameter.kind is bool else Number(parameter, defaults[name] is None)
            self.add_field(parameter.label, self.fields[name].widget, sentence(parameter.help))
        self._show(method)
        if self.fields:
            reset = button("Defaults", lambda: self._show(self._kind()))
            self.buttons.addButton(reset, QDialogButtonBox.ButtonRole.ResetRole)

    def _show(self, method: Method) -> None:
        for name, value in method.values().items():
            self.fields[name].set(value)

    def submit(self) -> None:
        self._chosen(self._kind.from_values({name: field.get() for name, field in self.fields.items()}))


class Field:
    widget: QWidget

    def get(self) -> Any:
        raise NotImplementedError

    def set(self, value: Any) -> None:
        raise NotImplementedError


class Switch(Field):
    def __init__(self) -> None:
        self.widget = self._box = QCheckBox()

    def get(self) -> bool:
        return self._box.isChecked()

    def set(self, value: bool) -> None:
        self._box.setChecked(value)


class Number(Field):
    """An optional one reads as none at one step below its lowest value."""

    def __init__(self, parameter: Parameter, optional: bool) -> None:
        self._parameter, whole = parameter, parameter.kind is int
        self.widget = self._box = number_box(
            0, parameter.low - optional, parameter.high, parameter.unit, 0 if whole else 4
        )
        self._box.setSingleStep(1 if whole or parameter.unit else 0.05)
        self._box.setSpecialValueText("None" * optional)

    def get(self) -> float | None:
        self._box.interpretText()
        return self._parameter.kind(self._box.value()) if self._box.value() >= self._parameter.low else None

    def set(self, value: float | None) -> None:
        self._box.setValue(self._box.minimum() if value is None else value)


class Limits(Field):
    """The table of longest waits by category."""

    def __init__(self, dialog: FormDialog, categories: Sequence[str]) -> None:
        self._dialog, self._categories = dialog, sorted(set(categories) - {ANY_CATEGORY})
        self.table = QTableWidget(0, 3)
        self.table.setHorizontalHeaderLabels(["Feeder", "Train", "Longest wait"])
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().hide()
        self.table.setFixedHeight(160)
        self.add_button = button("Add row", lambda: self._add((ANY_CATEGORY, ANY_CATEGORY, 2.0)))
        load = button("From file…", lambda: choose_file(dialog, "Limits", "Tables (*.csv *.xlsx)", self._load))
        self.widget = QWidget()
        self.widget.setLayout(column(self.table, row(self.add_button, button("Remove", self._remove), load, None)))

    def get(self) -> tuple[Limit, ...]:
        cells: list[list[Any]] = [
            [self.table.cellWidget(at, each) for each in range(3)] for at in range(self.table.rowCount())
        ]
        return tuple((feeder.currentData(), train.currentData(), wait.value()) for feeder, train, wait in cells)

    def set(self, value: Sequence[Limit]) -> None:
        self.table.setRowCount(0)
        for limit in value:
            self._add(limit)

    def _add(self, limit: Limit) -> None:
        at = self.table.rowCount()
        self.table.insertRow(at)
        for position, category in enumerate(limit[:2]):
            box = QComboBox()
            for each in dict.fromkeys([ANY_CATEGORY, *self._categories, category]):
                box.addItem(each or "Any", each)
            box.setCurrentIndex(box.findData(category))
            self.table.setCellWidget(at, position, box)
        self.table.setCellWidget(at, 2, number_box(limit[2], 0, float("inf"), "min"))

    def _remove(self) -> None:
        self.table.removeRow(self.table.currentRow() if self.table.currentRow() >= 0 else self.table.rowCount() - 1)

    def _load(self, path: Path) -> None:
        try:
            self.set(read_wait_limits(path))
        except DeskError as error:
            self._dialog.show_fault(error)
