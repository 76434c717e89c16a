"""The Station view: arrivals against departures at one station."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QModelIndex, QPoint, Qt
from PySide6.QtGui import QColor, QKeySequence, QPalette, QShortcut
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QMenu,
    QStackedWidget,
    QTableView,
    QToolButton,
    QWidget,
)

from dmdesk.analysis import words
from dmdesk.analysis.selection import Selection
from dmdesk.diagrams.focus import emphasis
from dmdesk.diagrams.station import StationBoard, busiest_station, connection_for
from dmdesk.engine.plan import Plan
from dmdesk.model.arrays import ConnectionId, EventId, StationId
from dmdesk.model.clock import MINUTE
from dmdesk.model.my_stations import MyStations
from dmdesk.ui.colours import colours
from dmdesk.ui.views.base import NO_PLAN, PlanView
from dmdesk.ui.views.chooser import StationBox
from dmdesk.ui.views.station_table import MatrixModel, MatrixPainter, TrainHeader
from dmdesk.ui.views.train_menu import add_train_actions
from dmdesk.ui.widgets import menu_text, passing_menu


class StationView(PlanView):
    title = "Station"

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.station: StationId | None = None
        self._time: int | None = None
        """A time in the period shown."""
        self._now: int | None = None
        self._drawing = False
        self.chooser, self.periods, self.all_trains = StationBox("Station"), QComboBox(), QCheckBox("All trains")
        self.earlier, self.later = QToolButton(), QToolButton()
        self.model, self.table = MatrixModel(self), QTableView()
        self._headers = [TrainHeader(side, self.model) for side in (Qt.Orientation.Horizontal, Qt.Orientation.Vertical)]
        self.message = QLabel(alignment=Qt.AlignmentFlag.AlignCenter, textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.message)
        self._pages.addWidget(self.table)
        self._set_up_table()
        self._stack(self._controls(), self._pages)
        self.setFocusProxy(self.table)

    def show_my_stations(self, mine: MyStations) -> None:
        if mine and self._plan and self.station not in mine.numbers(self._plan.problem.instance.stations):
            self._forget_instance()
        super().show_my_stations(mine)

    def save_options(self) -> dict[str, object]:
        return {"all_trains": self.all_trains.isChecked()}

    def restore_options(self, options: Mapping[str, object]) -> None:
        if isinstance(value := options.get("all_trains"), bool):
            self.all_trains.setChecked(value)

    def _controls(self) -> QHBoxLayout:
        self.chooser.chosen.connect(self._choose_station)
        self.periods.setAccessibleName("Period")
        self.periods.setToolTip("The planned arrival of the feeders shown")
        self.periods.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.periods.setMinimumContentsLength(26)
        self.periods.setMinimumWidth(140)
        self.periods.activated.connect(self._show_period)
        self.all_trains.setToolTip("Also the trains that no passenger changes between")
        self.all_trains.toggled.connect(self.refresh)
        turns = (
            (self.earlier, Qt.ArrowType.LeftArrow, "Earlier", "[", -1),
            (self.later, Qt.ArrowType.RightArrow, "Later", "]", 1),
        )
        for button, arrow, name, key, step in turns:
            button.setArrowType(arrow)
            button.setAccessibleName(name)
            button.setToolTip(f"{name} ( {key} )")
            button.clicked.connect(partial(self._turn, step))
            self._on_key(key).activated.connect(button.click)
        row = QHBoxLayout()
        row.addWidget(self.chooser, 10)
        for widget in (self.earlier, self.periods, self.later):
            row.addWidget(widget)
        row.addStretch(1)
        row.addWidget(self.all_trains)
        return row

    def _set_up_table(self) -> None:
        table = self.table
        table.setAccessibleName("Arrivals against departures")
        table.setHorizontalHeader(self._headers[0])
        table.setVerticalHeader(self._headers[1])
        table.setModel(self.model)
        table.setItemDelegate(MatrixPainter(self.model, table))
        table.setFrameShape(QFrame.Shape.NoFrame)
        table.setShowGrid(False)
        table.setTabKeyNavigation(False)
        table.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        table.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        table.setVerticalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        table.customContextMenuRequested.connect(self._open_menu)
        table.selectionModel().currentChanged.connect(self._pick)
        table.clicked.connect(self._pick)
        table.doubleClicked.connect(self._toggle_current)
        self._on_key("Space").activated.connect(self._toggle_current)
        for header in self._headers:
            header.sectionPressed.disconnect()
            header.sectionEntered.disconnect()
            header.sectionClicked.connect(partial(self._pick_train, header.orientation()))
            header.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
            header.customContextMenuRequested.connect(partial(self._open_train_menu, header))
        self._corner = QLabel("Departures →\nArrivals ↓", table, alignment=Qt.AlignmentFlag.AlignCenter)
        self._corner.setAutoFillBackground(True)

    def _on_key(self, key: str) -> QShortcut:
        shortcut = QShortcut(QKeySequence(key), self.table)
        shortcut.setContext(Qt.ShortcutContext.WidgetShortcut)
        return shortcut

    # Drawing.

    def _forget_instance(self) -> None:
        self.station = self._time = self._now = None

    def _draw(self) -> None:
        plan, shades = self._plan, colours()
        palette = QPalette()
        for role in (QPalette.ColorRole.Base, QPalette.ColorRole.Window):
            palette.setColor(role, QColor(shades.background))
        palette.setColor(QPalette.ColorRole.WindowText, QColor(shades.muted))
        self.message.setAutoFillBackground(True)
        for widget in (self.message, self._corner, self.table.viewport(), *self._headers):
            widget.setPalette(palette)
        self.chooser.setEnabled(plan is not None)
        if not plan:
            self._say(f"{NO_PLAN} to see the connections at its stations.")
            return
        if self.station is None:
            self.chooser.set_instance(plan.problem.instance)
            self.station = busiest_station(plan, self._my_stations(plan))
            for header in self._headers:
                header.fit_names(plan.problem.instance.trains.name)
            self._corner.resize(self._headers[0].sizeHint())
        self._keep_up(plan.problem.scenario.now)
        network, connection = plan.problem.network, connection_for(plan, self._selection)
        if self._must_follow and connection is not None:
            self.station = int(network.station[network.departure[connection]])
            self._time = int(network.planned[network.feeder[connection]])
        elif self._must_follow and self._selection.station is not None:
            self.station = self._selection.station
            self._time = self._time if self._now is None else self._now
        self.chooser.show_station(self.station)
        board = StationBoard(plan, self.station, self.all_trains.isChecked(), self._selection.connection)
        if len(board.starts):
            self._show_board(plan, board, connection)
        elif self.all_trains.isChecked():
            self._say(
                f"No trains connect at {plan.problem.instance.stations.name[self.station]}. Choose another station."
            )
        else:
            name = plan.problem.instance.stations.name[self.station]
            self._say(f"No passengers change trains at {name}. Choose another station, or tick All trains.")

    def _keep_up(self, now: int | None) -> None:
        """Turn to the current time. A clock that only ticks leaves a period that the user has turned to."""
        was, self._now, board = self._now, now, self.model.board
        if now is None or now == was:
            return
        if was is None or abs(now - was) >= MINUTE or (board and board.period_at(was) == board.period_at(self._time)):
            self._time = now

    def _say(self, text: str) -> None:
        self.message.setText(text)
        self._pages.setCurrentWidget(self.message)
        self.periods.clear()
        for widget in (self.earlier, self.periods, self.later):
            widget.setEnabled(False)

    def _show_board(self, plan: Plan, board: StationBoard, connection: ConnectionId | None) -> None:
        period = board.period_at(self._time)
        if self._time is None or self._time != self._now:
            self._time = int(board.starts[period])
        self.periods.clear()
        self.periods.addItems(board.period_names)
        self.periods.setCurrentIndex(period)
        self.periods.setEnabled(True)
        self.earlier.setEnabled(period > 0)
        self.later.setEnabled(period < len(board.starts) - 1)
        self._pages.setCurrentWidget(self.table)
        for header in self._headers:
            header.marked = set(emphasis(plan, self._selection).trains)
        self._drawing = True
        same = self.model.show(board, board.matrix(period))
        index = self.model.index_of(connection)
        if self._must_follow or not same:
            self.table.setCurrentIndex(index)
            self.table.scrollTo(
                index if index.isValid() else self.model.index(0, 0), QTableView.ScrollHint.PositionAtCenter
            )
        if self._selection.connection is None:
            self.table.clearSelection()
        self._drawing = False

    # What the user asks for.

    def _choose_station(self) -> None:
        self.station = self.chooser.station
        self.refresh()
        self._select(Selection(station=self.station))
        self.table.setFocus()

    def _show_period(self, period: int) -> None:
        if self.model.board:
            self._time = int(self.model.board.starts[period])
            self.refresh()

    def _turn(self, step: int) -> None:
        self._show_period(self.periods.currentIndex() + step)

    def _pick(self, index: QModelIndex) -> None:
        connection = self.model.connection_at(index)
        if not self._drawing and connection not in (None, self._selection.connection):
            self._select(Selection(connection=connection))

    def _pick_train(self, orientation: Qt.Orientation, section: int) -> None:
        if self._plan:
            train = self._plan.problem.network.train[self.model.event_at(section, orientation)]
            self._select(Selection(train=int(train)))

    def _toggle_current(self) -> None:
        self._toggle(self.model.connection_at(self.table.currentIndex()))

    def _open_menu(self, at: QPoint) -> None:
        """For the cell under the pointer: its decision if it is a connection, and its two trains."""
        plan, index = self._plan, self.table.indexAt(at)
        index = index if index.isValid() else self.table.currentIndex()
        if not plan or not index.isValid():
            return
        connection = self.model.connection_at(index)
        arrival = self.model.event_at(index.row(), Qt.Orientation.Vertical)
        departure = self.model.event_at(index.column(), Qt.Orientation.Horizontal)
        menu = passing_menu(self)
        if connection is not None:
            self._add_choices(menu, plan, connection)
            menu.addSeparator()
        self._add_train(menu, plan, arrival)
        menu.addSeparator()
        self._add_train(menu.addMenu(menu_text(words.train_of(plan.problem.instance, departure))), plan, departure)
        self._pick(index)
        menu.popup(self.table.viewport().mapToGlobal(at))

    def _open_train_menu(self, header: TrainHeader, at: QPoint) -> None:
        if self._plan and (section := header.logicalIndexAt(at)) >= 0:
            menu = passing_menu(self)
            self._add_train(menu, self._plan, self.model.event_at(section, header.orientation()))
            menu.popup(header.mapToGlobal(at))

    def _add_train(self, menu: QMenu, plan: Plan, event: EventId) -> None:
        add_train_actions(menu, plan, event, self.delay_requested.emit, self.disruption_requested.emit)
