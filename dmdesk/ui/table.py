"""A table of a `Listing`: it sorts, searches, and keeps its place when the listing is replaced."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from dmdesk.analysis.listing import Listing
from dmdesk.model.arrays import Flags
from dmdesk.ui.guard import guarded
from dmdesk.ui.table_model import EMPTY, PADDING, CellPainter, ListingModel, Looks

_ROWS_MEASURED, _FEW_LABELS = 12, 10
_WIDEST, _NARROWEST_TEXT = 340, 70


@guarded
class ListingTable(QTableView):
    picked = Signal(int)
    """The id of a row that the user has moved to or clicked."""
    activated_id = Signal(int)
    """The id of a row on which the user double-clicked, or pressed Space or Enter."""

    def __init__(self, name: str, looks: Looks | None = None, most_rows: int = 0) -> None:
        """With `most_rows`, it is as tall as its rows, up to that many, and as wide as it is given room for."""
        super().__init__()
        self.rows = ListingModel(self)
        self.rows.looks = looks or self.rows.looks
        self.empty_text = ""
        self._most_rows = most_rows
        self._only: Flags | None = None
        self._search, self._sorted_by, self._descending = "", "", False
        self._widths: dict[str, int] = {}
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
        self.doubleClicked.connect(self._activate)

    @property
    def listing(self) -> Listing:
        return self.rows.listing

    @property
    def ids(self) -> list[int]:
        """Of the rows shown, in the order shown."""
        return self.listing.ids[self.rows.rows].tolist()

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

    def _arrange(self, listing: Listing) -> None:
        selected, header = self.selected_ids, self.horizontalHeader()
        headings = [column.heading for column in listing.columns]
        with self._quietly():
            self.rows.arrange(listing, self._only, self._search, self._sorted_by, self._descending)
            sorted_by = headings.index(self._sorted_by) if self._sorted_by in headings else -1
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
            self._sorted_by = self.listing.columns[column].heading if column >= 0 else ""
            self._descending = order == Qt.SortOrder.DescendingOrder
            self._arrange(self.listing)
            self.scrollToTop()

    def _measure(self, selected: Sequence[int]) -> None:
        """A column grows to fit its text but never shrinks, so that the table stays still while figures change.

        The first listing is sampled more closely than those that replace it. A selected row is always measured.
        """
        count, before, widths = self.rows.rowCount(), {} if self._most_rows else self._widths, {}
        sample = list(range(0, count, max(count // (_ROWS_MEASURED * (1 if self._widths else 5)), 1)))
        if len(selected) == 1:
            sample += np.flatnonzero(self.listing.ids[self.rows.rows] == selected[0]).tolist()
        for at, column in enumerate(self.listing.columns):
            heading = self.fontMetrics().horizontalAdvance(column.heading) + 2 * PADDING + 4
            rows: Sequence[int] = sample
            if column.labels and len(column.labels) < _FEW_LABELS:
                rows = np.unique(column.values[self.rows.rows], return_index=True)[1].tolist()
            widest = max((self._painter.width(row, at) for row in rows), default=0)
            widths[column.heading] = max(heading, min(widest, _WIDEST), before.get(column.heading, 0))
        self._widths = widths

    def _fit(self) -> None:
        """Spare room is shared out. Where there is too little, the widest texts give way if that is enough."""
        if not self._widths or self._quiet:
            return
        widths = np.array([self._widths[column.heading] for column in self.listing.columns])
        spare = self.viewport().width() - widths.sum()
        if spare >= 0:
            widths += min(spare // len(widths), 40)
            widths[max((at for at, each in enumerate(self.listing.columns) if not each.numeric), default=-1)] += (
                self.viewport().width() - widths.sum()
            )
        else:
            floor = _NARROWEST_TEXT if self._most_rows else 2 * _NARROWEST_TEXT
            give = np.maximum(widths - floor, 0) * [not column.numeric for column in self.listing.columns]
            if self._most_rows or give.sum() >= -spare:
                widths -= np.ceil(give * min(-spare / max(give.sum(), 1), 1)).astype(int)
        for at, width in enumerate(widths.tolist()):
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

    def _activate(self) -> None:
        if len(ids := self.selected_ids) == 1:
            self.activated_id.emit(ids[0])

    def _copy(self) -> None:
        rows = self.rows.rows[np.isin(self.listing.ids[self.rows.rows], self.selected_ids)].tolist()
        lines = ("\t".join(column.text(row) for column in self.listing.columns) for row in rows)
        QGuiApplication.clipboard().setText("\n".join(lines))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Space, Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._activate()
        elif event.matches(QKeySequence.StandardKey.Copy):
            self._copy()
        else:
            super().keyPressEvent(event)

    def keyboardSearch(self, search: str) -> None:
        """Letters are shortcuts here, and Qt's search would read every row."""

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.rows.rowCount():
            super().paintEvent(event)
            return
        text = "Nothing matches the search or the filter." if len(self.listing) else self.empty_text
        with QPainter(self.viewport()) as painter:
            painter.setPen(self.palette().placeholderText().color())
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(self.viewport().rect().adjusted(20, 0, -20, 0), flags, text)
