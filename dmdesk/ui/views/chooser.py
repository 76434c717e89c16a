"""Choosing a corridor, or a station, by name."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLabel,
    QSizePolicy,
    QWidget,
)

from dmdesk.diagrams.corridors import Corridor, corridor_between, corridor_of_train, line_corridors
from dmdesk.model.arrays import StationId
from dmdesk.model.instance import Instance
from dmdesk.ui.guard import guarded
from dmdesk.ui.search_box import SearchBox


class NameBox(SearchBox):
    """It always shows one of its names."""

    chosen = Signal(int)

    def __init__(self, name: str, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setAccessibleName(name)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setMinimumContentsLength(12)
        self.setMaximumWidth(460)
        self._editor.editingFinished.connect(self._take_first_match)
        self.activated.connect(self.chosen)

    def show_row(self, row: int) -> None:
        self.setCurrentIndex(row)
        self.setEditText(self.itemText(row))
        self._editor.setCursorPosition(0)

    def _take_first_match(self) -> None:
        """Text that is in no name is dropped."""
        typed, row = self.currentText().strip(), -1
        if typed and self.findText(typed, Qt.MatchFlag.MatchFixedString) < 0:
            row = self.findText(typed, Qt.MatchFlag.MatchContains)
        self.show_row(self.currentIndex() if row < 0 else row)
        if row >= 0:
            self.chosen.emit(row)


class StationBox(NameBox):
    """The stations at which trains call, by name."""

    def __init__(self, name: str, parent: QWidget | None = None) -> None:
        super().__init__(name, parent)
        self._stations: list[StationId] = []

    def set_instance(self, instance: Instance) -> None:
        names = instance.stations.name
        self._stations = sorted(set(instance.calls.station.tolist()), key=lambda station: names[station].casefold())
        self.set_names([names[station] for station in self._stations])

    @property
    def station(self) -> StationId:
        return self._stations[self.currentIndex()]

    def show_station(self, station: StationId) -> None:
        self.show_row(self._stations.index(station) if station in self._stations else -1)


class CorridorBox(NameBox):
    """The corridors of the lines, after the one shown if that is not among them."""

    corridor_chosen = Signal(Corridor)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__("Corridor", parent)
        self.setToolTip("The corridor shown. Type part of a station's or a line's name to search.")
        self._corridors: tuple[Corridor, ...] = ()
        self.chosen.connect(self._choose)

    def show_corridor(self, instance: Instance, corridor: Corridor) -> None:
        lines = line_corridors(instance)
        corridors = lines if corridor in lines else (corridor, *lines)
        if corridors is not self._corridors:
            self._corridors = corridors
            self.set_names([f"{each.name}  (line {each.line})" if each.line else each.name for each in corridors])
        self.show_row(corridors.index(corridor))

    def _choose(self, row: int) -> None:
        self.corridor_chosen.emit(self._corridors[row])


@guarded
class CorridorDialog(QDialog):
    """Asks for the two ends of a corridor, or for a train to take it from."""

    corridor_chosen = Signal(Corridor)

    def __init__(self, instance: Instance, current: Corridor, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Choose a corridor")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(420)
        self._instance = instance
        self._corridor: Corridor | None = current
        self.start, self.end, self.train = StationBox("From"), StationBox("To"), NameBox("Train")
        for box in (self.start, self.end):
            box.set_instance(instance)
            box.chosen.connect(self._take_ends)
        self.train.set_names(instance.trains.name)
        self.train.show_row(-1)
        self.train.chosen.connect(self._take_train)
        self._summary = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)
        form = QFormLayout(self)
        form.addRow("&From", self.start)
        form.addRow("&To", self.end)
        form.addRow("Or along t&rain", self.train)
        form.addRow(self._summary)
        form.addRow(self._buttons)
        self._offer(current)

    def accept(self) -> None:
        if self._corridor:
            self.corridor_chosen.emit(self._corridor)
            super().accept()

    def _take_ends(self) -> None:
        self.train.show_row(-1)
        self._offer(corridor_between(self._instance, self.start.station, self.end.station))

    def _take_train(self, train: int) -> None:
        self._offer(corridor_of_train(self._instance, train))

    def _offer(self, corridor: Corridor | None) -> None:
        self._corridor = corridor
        self._buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(corridor is not None)
        if corridor:
            self.start.show_station(corridor.stations[0])
            self.end.show_station(corridor.stations[-1])
            self._summary.setText(f"{corridor.name}, {len(corridor.stations)} stations")
        else:
            self._summary.setText("Choose two different stations that tracks join.")
