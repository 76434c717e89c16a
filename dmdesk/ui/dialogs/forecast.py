"""The field for the setting `forecast`: one of the named forecasts, or one from a file."""

from pathlib import Path

from PySide6.QtWidgets import QComboBox

from dmdesk.common.errors import DeskError
from dmdesk.formats.forecast import read_forecast
from dmdesk.formats.tables.sources import file_source
from dmdesk.model.forecast import FORECAST_NAMES
from dmdesk.ui.dialogs.form import FormDialog
from dmdesk.ui.dialogs.messages import choose_file
from dmdesk.ui.dialogs.parameters import Field


class ForecastField(Field):
    def __init__(self, dialog: FormDialog) -> None:
        self.widget = self._box = QComboBox()
        self._dialog, self._value = dialog, FORECAST_NAMES[0]
        self._box.activated.connect(self._chosen)

    def get(self) -> str:
        return self._box.currentData() or self._value

    def set(self, value: str) -> None:
        self._value = value
        self._box.clear()
        for each in dict.fromkeys([*FORECAST_NAMES, value]):
            self._box.addItem(each.capitalize() if each in FORECAST_NAMES else "Calibrated", each)
        self._box.addItem("From a file…")
        self._box.setCurrentIndex(self._box.findData(value))

    def load(self, path: Path) -> None:
        try:
            self.set(read_forecast(file_source(path)))
            self._dialog.error.hide()
        except DeskError as error:
            self._dialog.show_fault(error)

    def _chosen(self) -> None:
        self._value = self.get()
        if self._box.currentData() is None:
            self._box.setCurrentIndex(self._box.findData(self._value))
            choose_file(self._dialog, "Forecast", "Tables (*.csv *.xlsx)", self.load)
