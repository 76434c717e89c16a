"""What the inspector's pages are made of."""

from collections.abc import Sequence
from html import escape
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QWidget

from dmdesk.analysis.causes import Cause
from dmdesk.analysis.listing import Listing
from dmdesk.analysis.words import unbroken
from dmdesk.desk.snapshot import Snapshot
from dmdesk.ui.hub import Hub
from dmdesk.ui.table import ListingTable
from dmdesk.ui.table_model import Looks
from dmdesk.ui.widgets import column, label, row


class InspectorPage(QWidget):
    def __init__(self, hub: Hub) -> None:
        super().__init__()
        self.hub = hub
        self.title, self.subtitle = label(role="title", wrap=True), label(role="muted", wrap=True)
        self.body = column(column(self.title, self.subtitle, spacing=2), spacing=10)
        self.setLayout(self.body)

    @staticmethod
    def examine(snapshot: Snapshot, subject: Any) -> Any:
        """Work out what the page says of what is selected. It runs in a worker."""
        raise NotImplementedError

    def show_findings(self, snapshot: Snapshot, findings: Any) -> None:
        raise NotImplementedError

    def add(self, *parts: QWidget) -> None:
        for part in parts:
            self.body.addWidget(part)


class Card(QFrame):
    """The main statement of a page, between two smaller lines."""

    def __init__(self, tool: QWidget | None = None) -> None:
        """A `tool` stands beside the first line."""
        super().__init__()
        self.setProperty("role", "card")
        self.caption, self.lead, self.more = (label(role=role, wrap=True) for role in ("caption", "strong", ""))
        first = row(self.caption, tool) if tool else self.caption
        self.setLayout(column(first, self.lead, self.more, spacing=3, margins=(10, 8, 10, 8)))

    def show_text(self, lead: str, more: str = "", caption: str = "") -> None:
        for line, text in ((self.caption, caption), (self.lead, lead), (self.more, more)):
            line.setText(unbroken(text))
            line.setVisible(bool(text))


class SideBySide(QWidget):
    """Two outcomes in two columns."""

    def __init__(self) -> None:
        super().__init__()
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(4)
        self._grid.setHorizontalSpacing(12)
        self._grid.setColumnStretch(0, 1)
        self._cells: list[list[QLabel]] = []

    def show_lines(self, lines: Sequence[tuple[str, str, str]]) -> None:
        """The first line has the headings."""
        for at in range(len(self._cells), len(lines)):
            role = "" if at else "strong"
            self._cells.append([label(role="muted", wrap=True), label(role=role), label(role=role)])
            for position, cell in enumerate(self._cells[at]):
                if position:
                    cell.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self._grid.addWidget(cell, at, position)
        for at, cells in enumerate(self._cells):
            for position, cell in enumerate(cells):
                cell.setText(lines[at][position] if at < len(lines) else "")
                cell.setVisible(at < len(lines))
        self.setVisible(bool(lines))


class TextSection(QWidget):
    """Hidden while it has no lines."""

    def __init__(self, heading: str = "", tool: QWidget | None = None) -> None:
        super().__init__()
        self.heading, self.text = label(heading, "section", wrap=True), label(wrap=True)
        self.setLayout(column(row(self.heading, tool) if tool else self.heading, self.text, spacing=3))
        self.heading.setVisible(bool(heading))
        self.text.setTextFormat(Qt.TextFormat.RichText)

    def show_lines(self, lines: Sequence[str]) -> None:
        self.text.setText("".join(f"<p style='margin: 0 0 4px'>{escape(unbroken(line))}</p>" for line in lines))
        self.setVisible(bool(lines))

    def show_causes(self, heading: str, causes: Sequence[Cause]) -> None:
        self.heading.setText(heading)
        self.heading.show()
        numbered = len(causes) > 1
        self.show_lines([f"{f'{at}. ' * numbered}{cause.text}" for at, cause in enumerate(causes, 1)])


class TableSection(QWidget):
    """Hidden while it has no rows."""

    def __init__(self, heading: str, most_rows: int = 6, looks: Looks | None = None) -> None:
        super().__init__()
        self.table = ListingTable(heading, looks, most_rows)
        self.table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setLayout(column(label(heading, "section"), self.table, spacing=0))

    def show_listing(self, listing: Listing, keys: Sequence[str] = ()) -> None:
        """`keys` picks the columns that there is room for."""
        self.table.show_listing(Listing(listing.ids, tuple(map(listing.column, keys))) if keys else listing)
        self.setVisible(bool(len(listing)))
