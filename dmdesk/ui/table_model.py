"""One Qt model for every `Listing`, and how its cells are painted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, QRect, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem

from dmdesk.analysis.listing import Column, Listing, Unit
from dmdesk.model.arrays import Flags, Ints, ints
from dmdesk.ui.colours import colours
from dmdesk.ui.guard import guarded
from dmdesk.ui.widgets import tip

Index: TypeAlias = QModelIndex | QPersistentModelIndex
PADDING = 6
EMPTY = Listing(ints([]), ())
_BAR_WIDTH = 170
_ROOT = QModelIndex()


@dataclass(frozen=True)
class Look:
    """How a cell stands out."""

    colour: str = "text"
    """A field of `Colours`."""
    sign: str = ""
    """A shape before the text, so that colour is never the only mark."""
    pill: bool = False
    bar: float = 0
    """The share of the cell that a bar behind the text fills."""

    def text(self, cell: str) -> str:
        cell = cell.replace("\n", " ")
        return f"{self.sign} {cell}" if self.sign and cell else cell


PLAIN, LOSS = Look(), Look("very_late")
HELD, BROKEN, SAFE = Look("held", "●", pill=True), Look("broken", "✕", pill=True), Look("safe", "◇", pill=True)
Looks: TypeAlias = Callable[[Column, int], Look]
"""From a column and a row of the listing."""


def by_code(looks: Mapping[Any, Look]) -> Looks:
    """The look of a cell follows from what it stands for."""
    return lambda column, row: looks.get(column.code(row), PLAIN)


def alignment(column: Column) -> Qt.AlignmentFlag:
    right = column.numeric and column.unit != Unit.TIME
    return (Qt.AlignmentFlag.AlignRight if right else Qt.AlignmentFlag.AlignLeft) | Qt.AlignmentFlag.AlignVCenter


@guarded
class ListingModel(QAbstractTableModel):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.listing = EMPTY
        self.rows: Ints = ints([])
        """Those of the listing that are shown, in the order shown."""
        self.looks: Looks = lambda column, row: PLAIN

    def arrange(self, listing: Listing, only: Flags | None, search: str, sorted_by: int, descending: bool) -> None:
        """`sorted_by` is the position of a column, or -1."""
        rows = listing.sorted_rows(sorted_by, descending) if sorted_by >= 0 else np.arange(len(listing))
        for wanted in (only, listing.matching(search) if search else None):
            rows = rows if wanted is None else rows[wanted[rows]]
        self.beginResetModel()
        self.listing, self.rows = listing, ints(rows)
        self.endResetModel()

    def cell(self, row: int, column: int) -> tuple[str, Look]:
        source, at = self.listing.columns[column], int(self.rows[row])
        look = self.looks(source, at)
        return look.text(source.text(at)), look

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.listing.columns)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole) or not index.isValid():
            return None
        text = self.listing.text(int(self.rows[index.row()]), index.column())
        return text if role == Qt.ItemDataRole.DisplayRole else tip(text) if len(text) > 9 else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role not in _HEADER or orientation != Qt.Orientation.Horizontal or section >= len(self.listing.columns):
            return None
        return _HEADER[role](self.listing.columns[section])


_HEADER: dict[int, Callable[[Column], object]] = {
    Qt.ItemDataRole.DisplayRole: lambda column: column.heading,
    Qt.ItemDataRole.ToolTipRole: lambda column: tip(column.help) or None,
    Qt.ItemDataRole.TextAlignmentRole: alignment,
}


@guarded
class CellPainter(QStyledItemDelegate):
    """Qt's own delegate asks the model seven questions per cell, which is slow in Python."""

    def __init__(self, model: ListingModel, font: QFont) -> None:
        super().__init__(model)
        self._model, self._font = model, QFont(font)
        self._digits = QFont(font)
        self._digits.setFeature(QFont.Tag("tnum"), 1)
        self._metrics = QFontMetrics(self._font), QFontMetrics(self._digits)

    def width(self, row: int, column: int) -> int:
        text, look = self._model.cell(row, column)
        metrics = self._metrics[self._model.listing.columns[column].numeric]
        return max(metrics.horizontalAdvance(text) + PADDING * (3 if look.pill else 2) + 2, _BAR_WIDTH * bool(look.bar))

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        column = self._model.listing.columns[index.column()]
        (text, look), cell, palette = self._model.cell(index.row(), index.column()), option.rect, option.palette
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(cell, palette.highlight())
        painter.fillRect(cell.left(), cell.bottom(), cell.width(), 1, palette.alternateBase())
        if not text:
            return
        area, metrics = cell.adjusted(PADDING, 0, -PADDING, 0), self._metrics[column.numeric]
        ink = palette.text().color() if look is PLAIN else QColor(getattr(colours(), look.colour))
        if look.pill:
            on_right = bool(alignment(column) & Qt.AlignmentFlag.AlignRight)
            area.translate(-PADDING // 2 if on_right else PADDING // 2, 0)
            width = min(metrics.horizontalAdvance(text), area.width()) + 12
            left = area.right() + 7 - width if on_right else area.left() - 6
            _tint(painter, QRect(left, cell.top() + 3, width, cell.height() - 7), ink, 0.14)
        if look.bar:
            width = max(round(look.bar * area.width()), 2)
            _tint(painter, QRect(area.left(), cell.top() + 4, width, cell.height() - 9), ink, 0.4)
            ink = palette.text().color()
        painter.setFont(self._digits if column.numeric else self._font)
        painter.setPen(ink)
        painter.drawText(area, alignment(column), metrics.elidedText(text, Qt.TextElideMode.ElideRight, area.width()))


def _tint(painter: QPainter, area: QRect, colour: QColor, opacity: float) -> None:
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setOpacity(opacity)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawRoundedRect(area, 4, 4)
    painter.restore()
