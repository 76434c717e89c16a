"""A feed's agencies and their routes, to tick."""

from collections.abc import Collection

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget

from dmdesk.analysis.listing import reading_order
from dmdesk.common.errors import InputError
from dmdesk.formats.gtfs.feed import Feed
from dmdesk.formats.options import Mode
from dmdesk.ui.widgets import button, column, row

_TICKED, _CLEAR = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class RoutePicker(QWidget):
    changed = Signal()

    def __init__(self, feed: Feed) -> None:
        super().__init__()
        self._routes = sorted(feed.routes, key=lambda route: (route.agency, reading_order(route.name)))
        self._modes = frozenset[Mode]()
        self.search, self.tree = QLineEdit(), QTreeWidget()
        self.search.setPlaceholderText("Find an agency or a route")
        self.search.setAccessibleName(self.search.placeholderText())
        self.tree.setAccessibleName("Agencies and routes")
        self.tree.setHeaderHidden(True)
        self.tree.setUniformRowHeights(True)
        self.tree.setProperty("role", "field")
        names = {each.id: each.name for each in feed.agencies.listed}
        self._agencies: dict[str, QTreeWidgetItem] = {}
        self._items = []
        for route in self._routes:
            if route.agency not in self._agencies:
                agency = QTreeWidgetItem(self.tree, [names.get(route.agency) or route.agency or "Routes"])
                agency.setFlags(agency.flags() | Qt.ItemFlag.ItemIsAutoTristate)
                self._agencies[route.agency] = agency
            text = "  ".join(dict.fromkeys(filter(None, (route.name, route.long_name))))
            self._items.append(QTreeWidgetItem(self._agencies[route.agency], [text]))
            self._items[-1].setCheckState(0, _TICKED)
        self.all_button = button("All", lambda: self._tick_shown(_TICKED))
        self.none_button = button("None", lambda: self._tick_shown(_CLEAR))
        self.setLayout(column(row(self.search, self.all_button, self.none_button), self.tree))
        self.search.textChanged.connect(self._filter)
        self.tree.itemChanged.connect(lambda: self.changed.emit())

    def show_modes(self, modes: Collection[Mode]) -> None:
        self._modes = frozenset(modes)
        self._filter()

    def chosen(self) -> tuple[str, ...]:
        """The ids of the ticked routes. None stands for all, as in the options of an import."""
        pairs = zip(self._routes, self._items, strict=True)
        ticks = {route.id: item.checkState(0) == _TICKED for route, item in pairs if route.mode in self._modes}
        if all(ticks.values()):
            return ()
        if not any(ticks.values()):
            raise InputError("tick at least one agency or route")
        return tuple(key for key, ticked in ticks.items() if ticked)

    def _filter(self) -> None:
        wanted, shown = self.search.text().casefold().split(), set()
        for route, item in zip(self._routes, self._items, strict=True):
            text = f"{self._agencies[route.agency].text(0)} {item.text(0)}".casefold()
            if fits := route.mode in self._modes and all(word in text for word in wanted):
                shown.add(route.agency)
            item.setHidden(not fits)
        for key, agency in self._agencies.items():
            agency.setHidden(key not in shown)
            agency.setExpanded(bool(wanted) or len(shown) == 1)

    def _tick_shown(self, state: Qt.CheckState) -> None:
        searching = bool(self.search.text().strip())
        for item in self._items:
            if not (searching and item.isHidden()):
                item.setCheckState(0, state)
