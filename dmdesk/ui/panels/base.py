"""What the lists have in common."""

from collections.abc import Sequence

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QLineEdit, QStackedWidget, QTabWidget, QWidget

from dmdesk.analysis.listing import Listing
from dmdesk.model.arrays import Flags
from dmdesk.ui.hub import Hub
from dmdesk.ui.panel import NOTHING_OPEN, Panel
from dmdesk.ui.table import ListingTable
from dmdesk.ui.table_model import Looks
from dmdesk.ui.theme import icon
from dmdesk.ui.widgets import column, holder, passing_menu, row


class ListPanel(Panel):
    """A table, with tools that go beside the tabs."""

    tab_changed = Signal()

    def __init__(self, hub: Hub, title: str, empty_text: str, looks: Looks | None = None) -> None:
        super().__init__(hub)
        self.title, self.tab_text, self.empty_text = title, title, empty_text
        self.menu_actions: list[QAction] = []
        """For a right click on a row."""
        self.table = ListingTable(title, looks)
        self.search = QLineEdit()
        self.search.setPlaceholderText("Station or train")
        self.search.setAccessibleName(f"Search {title}")
        self.search.setClearButtonEnabled(True)
        self.search.addAction(icon("search"), QLineEdit.ActionPosition.LeadingPosition)
        self.search.setFixedWidth(170)
        self._tool_row = row(None, self.search, spacing=5, margins=(0, 0, 6, 0))
        self.tools = holder(self._tool_row)
        self.setLayout(column(self.table))
        self.setFocusProxy(self.table)
        self.search.textChanged.connect(self._search)
        self.table.picked.connect(self.pick)
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.table.customContextMenuRequested.connect(self._open_menu)
        hub.selection_changed.connect(self.follow_selection)
        hub.changed.connect(self._forget_other_scenario)
        self.scenario_id: int | None = None
        """Whose rows the table shows."""

    def pick(self, row_id: int) -> None:
        """The user has moved to a row."""
        raise NotImplementedError

    def selected_id(self) -> int | None:
        """The row that stands for the shared selection."""
        return None

    def add_tools(self, *tools: QWidget) -> None:
        for tool in tools:
            self._tool_row.insertWidget(self._tool_row.count() - 1, tool)

    def show_count(self, count: str) -> None:
        """On the tab."""
        self.tab_text = f"{self.title} ({count})" if count else self.title
        self.tab_changed.emit()

    def show_listing(self, listing: Listing | None, only: Flags | None = None) -> None:
        snapshot = self.hub.snapshot
        scenario_id = snapshot.scenario_id if snapshot and listing is not None else None
        is_new, self.scenario_id = scenario_id != self.scenario_id, scenario_id
        self.table.empty_text = NOTHING_OPEN if not snapshot else "" if listing is None else self.empty_text
        self.table.show_listing(listing, only)
        if is_new:
            self.table.scrollToTop()
        self.follow_selection(scroll=is_new)

    def _forget_other_scenario(self) -> None:
        """Its rows must not be clicked while the new ones are on their way."""
        if not self.hub.snapshot or self.hub.snapshot.scenario_id != self.scenario_id:
            self.show_listing(None)

    def _search(self, text: str) -> None:
        self.table.search(text)
        self.follow_selection()

    def follow_selection(self, scroll: bool = True) -> None:
        wanted = self.selected_id()
        self.table.show_ids([] if wanted is None else [wanted], scroll)

    def _open_menu(self, at: QPoint) -> None:
        if self.menu_actions:
            passing_menu(self, self.menu_actions).popup(self.table.viewport().mapToGlobal(at))


class Lists(QTabWidget):
    def __init__(self, panels: Sequence[ListPanel]) -> None:
        super().__init__()
        self.panels, tools = panels, QStackedWidget()
        for panel in panels:
            self.addTab(panel, panel.title)
            tools.addWidget(panel.tools)
            panel.tab_changed.connect(self._name_tabs)
        self.setCornerWidget(tools)
        self.currentChanged.connect(tools.setCurrentIndex)

    @property
    def current(self) -> ListPanel:
        return self.panels[self.currentIndex()]

    def _name_tabs(self) -> None:
        for at, panel in enumerate(self.panels):
            self.setTabText(at, panel.tab_text)
