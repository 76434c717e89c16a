"""Choosing the stations to look after, several at a time."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialogButtonBox, QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget

from dmdesk.analysis.station_search import StationSearch
from dmdesk.common.errors import InputError
from dmdesk.model.arrays import StationId
from dmdesk.model.instance import Instance
from dmdesk.model.my_stations import MyStations
from dmdesk.ui.dialogs.form import FormDialog
from dmdesk.ui.widgets import Line, button

_INTRODUCTION = (
    "The lists, the counts, the signal and the reports keep to these stations. The solver still weighs the whole "
    "network. You can also add a station with a right click on the map."
)
_MOST_OFFERED = 200


class MyStationsDialog(FormDialog):
    """The likeliest station for each typed name is ticked. What the user ticks by hand stays while they type on."""

    def __init__(
        self, parent: QWidget, instance: Instance, mine: MyStations, chosen: Callable[[MyStations], object]
    ) -> None:
        super().__init__(parent, "My stations", _INTRODUCTION)
        self._stations, self._search, self._chosen = instance.stations, StationSearch(instance), chosen
        self._by_hand = dict.fromkeys(mine.numbers(instance.stations), True)
        self._found: dict[str, list[StationId]] = {}
        self.field, self.offers, self.outcome = QLineEdit(), QTreeWidget(), Line("strong")
        example = (instance.stations.name[each] for each in self._search.busiest_first[:2])
        self.field.setPlaceholderText(", ".join(example))
        self.offers.setAccessibleName("Stations that fit")
        self.offers.setProperty("role", "offers")
        self.offers.setHeaderHidden(True)
        self.offers.setRootIsDecorated(False)
        self.offers.setFixedHeight(12 * self.fontMetrics().height())
        self.add_field("Names", self.field)
        self.form.addRow(self.offers)
        self.form.addRow(self.outcome)
        self.buttons.addButton(button("Untick all", self._clear), QDialogButtonBox.ButtonRole.ResetRole)
        self.field.textChanged.connect(self._offer)
        self.offers.itemChanged.connect(self._tick)
        self._offer()

    @property
    def _ticked(self) -> list[StationId]:
        ticks = dict.fromkeys([*self._by_hand, *(found[0] for found in self._found.values() if found)], True)
        return [station for station, is_ticked in (ticks | self._by_hand).items() if is_ticked]

    def _offer(self) -> None:
        self._found = self._search.find(self.field.text())
        fitting = [each for found in self._found.values() for each in found] if self._found else None
        ticked, others = self._ticked, self._search.busiest_first if fitting is None else fitting
        self.offers.clear()
        for station in dict.fromkeys([*ticked, *others[:_MOST_OFFERED]]):
            item = QTreeWidgetItem([self._stations.name[station]])
            item.setData(0, Qt.ItemDataRole.UserRole, station)
            item.setCheckState(0, Qt.CheckState.Checked if station in ticked else Qt.CheckState.Unchecked)
            self.offers.addTopLevelItem(item)
        self._tell()

    def _tick(self, item: QTreeWidgetItem) -> None:
        self._by_hand[item.data(0, Qt.ItemDataRole.UserRole)] = item.checkState(0) == Qt.CheckState.Checked
        self._tell()

    def _clear(self) -> None:
        self._by_hand = {}
        self.field.clear()
        self._offer()
        self.field.setFocus()

    def _tell(self) -> None:
        self.error.hide()
        self.outcome.show_text(MyStations.of(self._stations, self._ticked).names(self._stations, 3) or "All stations")

    def submit(self) -> None:
        if unknown := [name for name, found in self._found.items() if not found]:
            raise InputError(f"no station is called '{unknown[0]:.40}'")
        self._chosen(MyStations.of(self._stations, self._ticked))
