"""Reporting a delay in one field, as the driver says it."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QDialogButtonBox,
    QHeaderView,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from dmdesk.analysis import words
from dmdesk.analysis.delay_reports.finder import Offers, ReportMatcher, TrainOffer
from dmdesk.analysis.delay_reports.revision import delay_at, revision
from dmdesk.analysis.delay_reports.wording import HEADINGS, NAMED_COLUMN, example, offer_cells, stop_text
from dmdesk.common.errors import InputError
from dmdesk.model.arrays import EventId
from dmdesk.model.scenario import Delay
from dmdesk.ui.dialogs.form import FormDialog
from dmdesk.ui.dialogs.messages import sentence
from dmdesk.ui.guard import guarded
from dmdesk.ui.screen import room_for
from dmdesk.ui.widgets import Line, button, label

_LIST_KEYS = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)
_NO_TRAIN = "Type a train or a station, or pick a train with the arrow keys"
_NO_MINUTES = "Type the minutes too, such as +9"


@guarded
class _ReportField(QLineEdit):
    """The arrow keys move in the list of trains, so that the hands stay where they are."""

    def __init__(self, trains: QWidget) -> None:
        super().__init__()
        self._trains = trains

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _LIST_KEYS:
            QApplication.sendEvent(self._trains, event)
        else:
            super().keyPressEvent(event)


class DelayReportDialog(FormDialog):
    other_wanted = Signal(object)
    """The user wants to enter a disruption instead, at this event or None."""

    def __init__(self, parent: QWidget, finder: ReportMatcher, chosen: Callable[[Delay], object]) -> None:
        super().__init__(parent, "Report a delay", verb="Report")
        self.setMinimumWidth(min(860, room_for(self).width()))
        self._finder, self._plan, self._chosen, self._offers = finder, finder.positions.plan, chosen, Offers()
        self._picked_train: int | None = None
        self._picked_stop: EventId | None = None
        """What the user has picked by hand stays while they type on."""
        self.trains, self.stop, self.outcome = QTreeWidget(), QComboBox(), Line("strong")
        self.field = _ReportField(self.trains)
        self._set_up_trains()
        self.add_field("Train and minutes", self.field, example(finder.positions))
        self.form.addRow(self.trains)
        self.add_field("Where", self.stop)
        self.form.addRow(label(), self.outcome)
        self.buttons.addButton(button("Other disruption…", self._hand_on), QDialogButtonBox.ButtonRole.ResetRole)
        self.field.textChanged.connect(self._search)
        self.stop.activated.connect(self._pick_stop)
        self._search()

    def _set_up_trains(self) -> None:
        trains = self.trains
        trains.setAccessibleName("Trains that fit")
        trains.setHeaderLabels(HEADINGS)
        trains.setProperty("role", "offers")
        trains.setRootIsDecorated(False)
        trains.setUniformRowHeights(True)
        trains.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        trains.setFixedHeight(11 * self.fontMetrics().height())
        trains.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        trains.ensurePolished()
        trains.currentItemChanged.connect(self._pick_train)
        trains.itemDoubleClicked.connect(self.accept)

    @property
    def _offer(self) -> TrainOffer | None:
        row = self.trains.currentIndex().row()
        return self._offers.trains[row] if row >= 0 else None

    def _search(self) -> None:
        self._offers = self._finder.offers(self.field.text())
        offers = self._offers.trains
        rows = [QTreeWidgetItem(offer_cells(self._plan, offer)) for offer in offers]
        self.trains.blockSignals(True)
        self.trains.clear()
        self.trains.addTopLevelItems(rows)
        self.trains.setColumnHidden(NAMED_COLUMN, all(offer.named is None for offer in offers))
        picked = [row for row, offer in zip(rows, offers, strict=True) if offer.train == self._picked_train]
        if likeliest := picked or rows[: self._offers.is_named]:
            self.trains.setCurrentItem(likeliest[0])
        self.trains.blockSignals(False)
        self._list_stops()

    def _pick_train(self) -> None:
        self._picked_train = self._offer.train if self._offer else None
        self._list_stops()

    def _pick_stop(self) -> None:
        self._picked_stop = self.stop.currentData()
        self._tell()

    def _list_stops(self) -> None:
        self.stop.clear()
        if offer := self._offer:
            events = self._finder.stops(offer, self._offers.seconds)
            for event in events:
                self.stop.addItem(stop_text(self._plan, event), event)
            self.stop.setCurrentIndex(events.index(self._picked_stop if self._picked_stop in events else offer.event))
        self._tell()

    def _report(self) -> Delay:
        if self._offer is None:
            raise InputError(self._offers.fault or _NO_TRAIN)
        if self._offers.seconds is None:
            raise InputError(_NO_MINUTES)
        return delay_at(self._plan, self.stop.currentData(), self._offers.seconds)

    def _tell(self) -> None:
        """Say what Enter will do, or what is missing."""
        self.error.hide()
        try:
            report = self._report()
        except InputError as error:
            self.outcome.show_text(sentence(error))
        else:
            replaced = [each.seconds for each in revision(self._plan, report).remove]
            instead = f", in place of {words.duration(max(replaced))}" if replaced else ""
            self.outcome.show_text(words.delay(self._plan.problem.instance, report) + instead)

    def submit(self) -> None:
        self._chosen(self._report())

    def _hand_on(self) -> None:
        event = self.stop.currentData()
        self.reject()
        self.other_wanted.emit(event)
