"""The table of the Station view: its model, and how its cells and headings are painted."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import QHeaderView, QStyle, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from dmdesk.analysis import words
from dmdesk.analysis.orders import instruction
from dmdesk.diagrams import style
from dmdesk.diagrams.details import connection_details, train_details
from dmdesk.diagrams.geometry import running
from dmdesk.diagrams.labels import shortened
from dmdesk.diagrams.picture import Marks, Symbol
from dmdesk.diagrams.station import Cell, StationBoard, StationMatrix
from dmdesk.engine.plan import ConnectionState
from dmdesk.model.arrays import NONE, ConnectionId, EventId, floats, ints
from dmdesk.ui.colours import colours
from dmdesk.ui.guard import guarded
from dmdesk.ui.views.painting import font, measure, paint_shape
from dmdesk.ui.widgets import headed_tip

Index: TypeAlias = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_COLUMN_WIDTH, _ROW_HEIGHT, _HEADING_WIDTH, _WIDEST_NAME = 104, 36, 168, 125
_LINE = 15


@guarded
class MatrixModel(QAbstractTableModel):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.board: StationBoard | None = None
        self.matrix = StationMatrix(ints([]), ints([]), ints([]).reshape(0, 0))

    def show(self, board: StationBoard, matrix: StationMatrix) -> bool:
        """Returns whether the trains are the same as before, in which case the table keeps its place."""
        if self.board and all(map(np.array_equal, matrix[:2], self.matrix[:2])):
            self.board, self.matrix = board, matrix
            self.dataChanged.emit(self.index(0, 0), self.index(self.rowCount() - 1, self.columnCount() - 1))
            self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, self.columnCount() - 1)
            self.headerDataChanged.emit(Qt.Orientation.Vertical, 0, self.rowCount() - 1)
            return True
        self.beginResetModel()
        self.board, self.matrix = board, matrix
        self.endResetModel()
        return False

    def connection_at(self, index: Index) -> ConnectionId | None:
        connection = int(self.matrix.connection[index.row(), index.column()]) if index.isValid() else NONE
        return None if connection == NONE else connection

    def index_of(self, connection: ConnectionId | None) -> QModelIndex:
        found = np.argwhere(self.matrix.connection == connection).tolist()
        return self.index(found[0][0], found[0][1]) if found else QModelIndex()

    def cell(self, index: Index) -> Cell | None:
        connection = self.connection_at(index)
        return self.board.cell(connection) if self.board and connection is not None else None

    def event_at(self, section: int, orientation: Qt.Orientation) -> EventId:
        return int(
            (self.matrix.arrivals if orientation == Qt.Orientation.Vertical else self.matrix.departures)[section]
        )

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.matrix.arrivals)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.matrix.departures)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> str | None:
        connection = self.connection_at(index)
        if self.board and connection is not None:
            if role == Qt.ItemDataRole.ToolTipRole:
                return headed_tip(connection_details(self.board.plan, connection))
            if role == Qt.ItemDataRole.AccessibleTextRole:
                return instruction(self.board.plan, connection)
        return None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> str | None:
        if self.board and role == Qt.ItemDataRole.ToolTipRole:
            return headed_tip(train_details(self.board.plan, self.event_at(section, orientation)))
        if self.board and role == Qt.ItemDataRole.AccessibleTextRole:
            return " ".join(self.board.heading(self.event_at(section, orientation)))
        return None


@guarded
class MatrixPainter(QStyledItemDelegate):
    """The state's symbol, the passengers and the wait needed. A connection that nobody uses is faint."""

    def __init__(self, model: MatrixModel, parent: QWidget) -> None:
        super().__init__(parent)
        self._model = model

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        shades, cell, box = colours(), self._model.cell(index), option.rect
        painter.save()
        painter.fillRect(box, shades.grid)
        box = box.adjusted(0, 0, -1, -1)
        painter.fillRect(box, shades.background if cell else shades.tint(shades.grid, 0.4))
        if cell:
            colour = shades.of_state(cell.state)
            if cell.matters and cell.state != ConnectionState.SAFE:
                painter.fillRect(box, shades.tint(colour, 0.15))
            at = floats([[box.left() + 14, box.center().y() + 1]])
            if cell.overridden:
                paint_shape(painter, Marks(shades.override, Symbol.SQUARE, 16, at), shades.background)
            size, opacity = (10, 1.0) if cell.matters else (7, 0.35)
            paint_shape(painter, Marks(colour, style.STATE_SYMBOLS[cell.state], size, at, opacity), shades.background)
            who = f"{words.passenger_count(cell.passengers)} pax" if cell.passengers else "unplanned"
            lines = [(who, shades.text, bool(cell.passengers and cell.wait_needed))] * cell.matters
            if cell.wait_needed:
                lines.append((words.duration(cell.wait_needed), colour if cell.matters else shades.muted, False))
            _write(painter, box.adjusted(27, 0, 0, 0), lines)
        if option.state & (QStyle.StateFlag.State_Selected | QStyle.StateFlag.State_HasFocus):
            painter.setPen(QPen(QColor(shades.selection), 2, j=Qt.PenJoinStyle.MiterJoin))
            painter.drawRect(QRectF(box).adjusted(1, 1, -1, -1))
        painter.restore()


@guarded
class TrainHeader(QHeaderView):
    """Arrivals down the side, or departures along the top."""

    def __init__(self, orientation: Qt.Orientation, model: MatrixModel) -> None:
        super().__init__(orientation)
        self._model, self._is_side = model, orientation == Qt.Orientation.Vertical
        self.marked: set[int] = set()
        """The trains that stand out."""
        self._size = QSize(_HEADING_WIDTH, 3 * _LINE + 6)
        self.setSectionsClickable(True)
        self.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.setDefaultSectionSize(_ROW_HEIGHT if self._is_side else _COLUMN_WIDTH)

    def fit_names(self, names: Sequence[str]) -> None:
        """Make room for the longest of these names of trains, within reason."""
        longest = min(round(measure(max(names, key=len), True)), _WIDEST_NAME)
        self._size = QSize(max(_HEADING_WIDTH, longest + 76), self._size.height())
        if not self._is_side:
            self.setDefaultSectionSize(max(_COLUMN_WIDTH, longest + 12))
        self.geometriesChanged.emit()

    def sizeHint(self) -> QSize:
        return self._size

    def paintSection(self, painter: QPainter, box: QRect, section: int) -> None:
        board, shades = self._model.board, colours()
        if not board:
            return
        event = self._model.event_at(section, self.orientation())
        time, train, end = board.heading(event)
        level = running(board.plan, ints([event]))[0]
        colour = style.running_text_colour(shades, level) if level else shades.text
        is_marked = board.plan.problem.network.train[event] in self.marked
        painter.fillRect(box, shades.grid)
        painter.fillRect(box.adjusted(0, 0, -1, -1), shades.tint(shades.selection, 0.2 * is_marked))
        box = box.adjusted(5, 0, -3, 0)
        if self._is_side:
            _write(painter, box.adjusted(round(measure(time, False)) + 6, 0, 0, -_LINE), [(train, shades.text, True)])
            _write(painter, box, [(time, colour, False), (end, shades.muted, False)])
        else:
            _write(painter, box, [(time, colour, False), (train, shades.text, True), (end, shades.muted, False)])


def _write(painter: QPainter, box: QRect, lines: list[tuple[str, str, bool]]) -> None:
    """Lines of text, colour and boldness, in the middle of the box's height."""
    top = box.top() + (box.height() - len(lines) * _LINE) // 2
    for row, (text, colour, bold) in enumerate(lines):
        painter.setFont(font(bold))
        painter.setPen(colour)
        painter.drawText(box.left(), top + (row + 1) * _LINE - 3, shortened(text, box.width(), measure, bold))
