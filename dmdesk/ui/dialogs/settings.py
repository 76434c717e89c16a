"""The settings that a scenario's figures depend on."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QWidget

from dmdesk.model.clock import MINUTE, minutes
from dmdesk.model.settings import Settings
from dmdesk.ui.dialogs.form import FormDialog, number_box


class SettingsDialog(FormDialog):
    def __init__(
        self, parent: QWidget, settings: Settings, own_headway: int, chosen: Callable[[Settings], object]
    ) -> None:
        super().__init__(parent, "Settings", "These belong to the scenario. Stored runs keep the settings they had.")
        self._own_headway, self._chosen = own_headway, chosen
        headway = own_headway if settings.min_headway is None else settings.min_headway
        self.give_up = number_box(settings.give_up / MINUTE, 0, 2880, "min")
        self.punctual = number_box(settings.punctual_within / MINUTE, 0, 1440, "min")
        self.headway = number_box(headway / MINUTE, 0, 60, "min")
        self.board_late = QCheckBox()
        self.board_late.setChecked(settings.board_late_trains)
        self.add_field("On time within", self.punctual, "A passenger or a train is on time when less late than this")
        self.add_field("Give-up time", self.give_up, "Passengers this late count as stranded, with this delay")
        self.add_field("Minimum headway", self.headway, "Trains on one section keep this distance. 0 is no limit")
        self.add_field(
            "Board late trains", self.board_late, "Passengers may take a late train that was planned before their start"
        )

    def submit(self) -> None:
        headway = minutes(self.headway.value())
        settings = Settings(
            give_up=minutes(self.give_up.value()),
            punctual_within=minutes(self.punctual.value()),
            board_late_trains=self.board_late.isChecked(),
            min_headway=None if headway == self._own_headway else headway,
        )
        self._chosen(settings)
