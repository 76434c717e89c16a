"""A table of a `Listing`: it sorts, searches, and keeps its place when the listing is replaced."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import QItemSelection, QItemSelectionModel, QModelIndex, Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from dmdesk.analysis.listing import Column, Listing
from dmdesk.common.progress import TaskControl
from dmdesk.model.arrays import Flags, Ints
from dmdesk.model.clock import MINUTE
from dmdesk.ui.column_widths import fitted_widths
from dmdesk.ui.guard import guarded
from dmdesk.ui.table_model import EMPTY, PADDING, CellPainter, ListingModel, Looks

Export = Callable[[TaskControl], tuple[Listing, Ints]]
"""It runs in a worker, and gives a listing with the rows to write."""

_ROWS_MEASURED, _STATES_MEASURED = 12, 20
_WIDEST = 620
_UNFOLD_KEYS = {Qt.Key.Key_Right: True, Qt.Key.Key_Left: False}


def _longest_numbers(values: np.ndarray) -> list[int]:
    """The rows of the extremes, and of the largest duration that is written with a fraction of a minute."""
    values = np.nan_to_num(values)
    return [int(values.argmax()), int(values.argmin()), int(np.where(values % MINUTE, values, 0).argmax())]


@guarded
class ListingTable(QTableView):
    picked = Signal(int)
    """The id of a row that the user has moved to or clicked."""
    activated_id = Signal(int)
    """The id of a row on which the user double-clicked, or pressed Space or Enter."""
    clicked_id = Signal(int)
    unfold_wanted = Signal(int, bool)
    """The id of the selected row, with True for the right arrow key and False for the left."""
    view_changed = Signal()
    """Other rows may be in view."""

    def __init__(self, name: str, looks: Looks | None = None, most_rows: int = 0) -> None:
        """With `most_rows`, it is as tall as its rows, up to that many, and as wide as it is given room for."""
        super().__init__()
        self.rows = ListingModel(self)
        self.rows.looks = looks or self.rows.looks
        self.empty_text = ""
        self.footnote = ""
        """Written under the last row. Where there is no row, it takes the place of any other text."""
        self.complete: Callable[[], Export] = self._as_shown
        """Gives the task that works out all there is to export."""
        self._most_rows = most_rows
        self._only: Flags | None = None
        self._search, self._sorted_by, self.descending = "", "", False
        self._widths: dict[str, int] = {}
        """The most that each column has needed."""
        self._needed: list[int] = []
        self._quiet = False
        self._painter = CellPainter(self.rows, self.font())
        self.setAccessibleName(name)
        self.setModel(self.rows)
        self.setItemDelegate(self._painter)
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)
        header = self.horizontalHeader()
        # A header of the table's own would ask every row whether its column is selected.
        header.setSelectionModel(QItemSelectionModel(self.rows, self))
        header.setHighlightSections(False)
        header.setSortIndicatorShown(True)
        header.setSortIndicatorClearable(True)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(self._sort)
        header.sectionPressed.disconnect()
        header.sectionEntered.disconnect()
        self.selectionModel().selectionChanged.connect(self._note_pick)
        self.clicked.connect(self._note_pick)
        self.clicked.connect(self._click)
        self.doubleClicked.connect(self._double_click)
        self.verticalScrollBar().valueChanged.connect(self.view_changed)

    @property
    def listing(self) -> Listing:
        return self.rows.listing

    @property
    def ids(self) -> list[int]:
        """Of the rows shown, in the order shown."""
        return self.listing.ids[self.rows.rows].tolist()

    @property
    def ids_in_view(self) -> list[int]:
        first, height = max(self.rowAt(0), 0), self.verticalHeader().defaultSectionSize()
        return self.listing.ids[self.rows.rows[first : first + self.viewport().height() // height + 1]].tolist()

    @property
    def sorted_by(self) -> Column | None:
        return next((each for each in self.listing.columns if each.name == self._sorted_by), None)

    @property
    def selected_ids(self) -> list[int]:
        rows = [index.row() for index in self.selectionModel().selectedRows()]
        return self.listing.ids[self.rows.rows[rows]].tolist()

    def show_listing(self, listing: Listing | None, only: Flags | None = None) -> None:
        """`only` says which rows to show."""
        self._only = only
        self._arrange(EMPTY if listing is None else listing)

    def search(self, text: str) -> None:
        self._search = text
        self._arrange(self.listing)

    def forget_widths(self) -> None:
        """Let the next listing have narrower columns than this one."""
        self._widths = {}

    def show_ids(self, ids: Collection[int], scroll: bool = True) -> None:
        """Select these rows without telling anyone."""
        rows = np.flatnonzero(np.isin(self.listing.ids[self.rows.rows], list(ids))).tolist() if ids else []
        selection, model = QItemSelection(), self.selectionModel()
        for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if rows else []:
            selection.select(
                self.rows.index(int(run[0]), 0), self.rows.index(int(run[-1]), self.rows.columnCount() - 1)
            )
        with self._quietly():
            model.select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
            if rows and model.currentIndex().row() not in rows:
                model.setCurrentIndex(self.rows.index(rows[0], 0), QItemSelectionModel.SelectionFlag.NoUpdate)
        if rows and scroll:
            self.scrollTo(self.rows.index(rows[0], max(self.columnAt(0), 0)))

    def _as_shown(self) -> Export:
        shown = self.listing, self.rows.rows
        return lambda _: shown

    def _arrange(self, listing: Listing) -> None:
        selected, header = self.selected_ids, self.horizontalHeader()
        sorted_by = next((at for at, each in enumerate(listing.columns) if each.name == self._sorted_by), -1)
        with self._quietly():
            self.rows.arrange(listing, self._only, self._search, sorted_by, self.descending)
            header.setSortIndicator(sorted_by, header.sortIndicatorOrder())
            self._measure(selected)
            header.setVisible(bool(self.rows.rowCount()))
            self.show_ids(selected, scroll=False)
        self._fit()
        if self._most_rows:
            rows = min(self.rows.rowCount(), self._most_rows)
            self.setFixedHeight(header.sizeHint().height() + rows * self.verticalHeader().defaultSectionSize() + 1)

    def _sort(self, column: int, order: Qt.SortOrder) -> None:
        if not self._quiet:
            self._sorted_by = self.listing.columns[column].name if column >= 0 else ""
            self.descending = order == Qt.SortOrder.DescendingOrder
            self._arrange(self.listing)
            self.scrollToTop()
            self.view_changed.emit()

    def _measure(self, selected: Sequence[int]) -> None:
        """A column grows to fit its text, and a text shrinks only for lack of room, so that the table stays still.

        The first listing is sampled more closely than those that replace it. A selected row is always measured.
        """
        count, before, widths = self.rows.rowCount(), {} if self._most_rows else self._widths, {}
        sample = list(range(0, count, max(count // (_ROWS_MEASURED * (1 if self._widths else 5)), 1)))
        sample += range(min(count, _ROWS_MEASURED))
        self._needed = []
        if len(selected) == 1:
            sample += np.flatnonzero(self.listing.ids[self.rows.rows] == selected[0]).tolist()
        for at, column in enumerate(self.listing.columns):
            heading = self.fontMetrics().horizontalAdvance(column.heading) + 2 * PADDING + 3
            rows: Sequence[int] = sample
            if column.codes:
                states = np.unique(column.values[self.rows.rows], return_index=True)[1]
                rows = [*sample, *states[:_STATES_MEASURED].tolist()]
            elif column.numeric and count:
                rows = [*sample, *_longest_numbers(column.values[self.rows.rows])]
            widest = max((self._painter.width(row, at) for row in set(rows)), default=0)
            needed = max(heading, min(widest, _WIDEST))
            widths[column.name] = max(needed, before.get(column.name, 0))
            self._needed.append(widths[column.name] if column.numeric else needed)
        self._widths = widths

    def _fit(self) -> None:
        if not self._widths or self._quiet:
            return
        columns, room = self.listing.columns, self.viewport().width()
        needed = [self._widths[column.name] for column in columns]
        needed = needed if sum(needed) <= room else self._needed
        for at, width in enumerate(fitted_widths(columns, needed, room, not self._most_rows)):
            self.setColumnHidden(at, not width)
            if width:
                self.setColumnWidth(at, width)

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        was, self._quiet = self._quiet, True
        self.setAutoScroll(False)
        try:
            yield
        finally:
            self._quiet = was
            self.setAutoScroll(not was)

    def _note_pick(self) -> None:
        if not self._quiet and len(ids := self.selected_ids) == 1:
            self.picked.emit(ids[0])

    def _click(self) -> None:
        if len(ids := self.selected_ids) == 1:
            self.clicked_id.emit(ids[0])

    def _activate(self) -> None:
        if len(ids := self.selected_ids) == 1:
            self.activated_id.emit(ids[0])

    def _double_click(self, index: QModelIndex) -> None:
        """On a row that sums up others, the first click has already unfolded them."""
        if self.listing.under is None or self.rows.rows[index.row()] not in self.listing.under:
            self._activate()

    def _copy(self) -> None:
        rows = self.rows.rows[np.isin(self.listing.ids[self.rows.rows], self.selected_ids)].tolist()
        lines = ("\t".join(column.text(row) for column in self.listing.columns) for row in rows)
        QGuiApplication.clipboard().setText("\n".join(lines))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Space, Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._activate()
        elif event.matches(QKeySequence.StandardKey.Copy):
            self._copy()
        elif self.listing.under is not None and event.key() in _UNFOLD_KEYS and self.selected_ids:
            self.unfold_wanted.emit(self.selected_ids[0], _UNFOLD_KEYS[Qt.Key(event.key())])
        else:
            super().keyPressEvent(event)

    def keyboardSearch(self, search: str) -> None:
        """Letters are shortcuts here, and Qt's search would read every row."""

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()
        self.view_changed.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        area, text = self.viewport().rect().adjusted(20, 0, -20, 0), self.footnote
        if count := self.rows.rowCount():
            super().paintEvent(event)
            area.setTop(self.rowViewportPosition(count - 1) + self.rowHeight(count - 1))
        elif not text:
            text = "Nothing matches the search or the filter." if len(self.listing) else self.empty_text
        flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
        if text and (not count or self.fontMetrics().boundingRect(area, flags, text).height() <= area.height()):
            with QPainter(self.viewport()) as painter:
                painter.setPen(self.palette().placeholderText().color())
                painter.drawText(area, flags, text)
