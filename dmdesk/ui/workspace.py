"""The parts of the main window, and where each one goes."""

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QAbstractScrollArea, QTabWidget, QToolBar, QWidget

from dmdesk.methods import DEFAULT_METHOD, METHODS
from dmdesk.store import Store
from dmdesk.ui.alarm import Alarm
from dmdesk.ui.banners import Banner, NoticeBanner, StatusBar, StoredRunBanner
from dmdesk.ui.commands import Commands
from dmdesk.ui.docks import Docks
from dmdesk.ui.exports import Exports
from dmdesk.ui.files import Files
from dmdesk.ui.forecaster import Forecaster
from dmdesk.ui.headline import Headline
from dmdesk.ui.hub import Hub
from dmdesk.ui.importing.importer import Importer
from dmdesk.ui.inspector.panel import Inspector
from dmdesk.ui.library import Library
from dmdesk.ui.live.assembly import Live
from dmdesk.ui.panels.base import Lists
from dmdesk.ui.panels.compare import ComparePanel
from dmdesk.ui.panels.decisions import DecisionsPanel
from dmdesk.ui.panels.delays import DelaysPanel
from dmdesk.ui.panels.log import LogPanel
from dmdesk.ui.panels.passengers import PassengersPanel
from dmdesk.ui.panels.trains import TrainsPanel
from dmdesk.ui.shell import Shell
from dmdesk.ui.solver import Solver
from dmdesk.ui.station_choice import StationChoice
from dmdesk.ui.study import StudyPanel
from dmdesk.ui.table import ListingTable
from dmdesk.ui.telling import CorrectionBanner, TellCommands
from dmdesk.ui.toolbar import Toolbar
from dmdesk.ui.track_commands import TrackCommands
from dmdesk.ui.views.tabs import Views
from dmdesk.ui.widgets import column, holder

_NOT_SAVED = "This is a temporary library: nothing is kept when you close the window. Use File to hand over a scenario."


class Workspace(QObject):
    """Fills a shell with the toolbar, the views, the lists, the library and the inspector."""

    def __init__(self, shell: Shell, store: Store, temporary: bool = False) -> None:
        super().__init__(shell)
        self.shell, self._preferences = shell, shell.preferences
        self.hub = hub = Hub(store, self)
        self.stations = StationChoice(hub, self._preferences)
        self.solver = Solver(hub)
        self.forecaster = Forecaster(hub, self.solver)
        method = self._preferences.get("method", "")
        self.solver.method_name = method if method in METHODS else DEFAULT_METHOD.name
        self.solver.automatic = self._preferences.get("automatic", True)
        self.commands, self.files = Commands(hub, self.solver, shell), Files(hub, shell)

        self.headline = Headline(hub, self.solver, self.stations)
        self.pictures, self.compare = Views(hub), ComparePanel(hub)
        self.study, self.views = StudyPanel(hub), QTabWidget()
        for view in self.pictures.by_key.values():
            self.views.addTab(view, view.title)
        self.views.addTab(self.compare, "Compare")
        self.views.addTab(self.study, "Study")
        self.views.setMinimumHeight(170)  # less than Compare asks for, which a low screen cannot give
        self.decisions, self.passengers, self.delays = DecisionsPanel(hub), PassengersPanel(hub), DelaysPanel(hub)
        self.trains, self.log = TrainsPanel(hub), LogPanel(hub)
        self.lists = Lists([self.decisions, self.passengers, self.delays, self.trains, self.log])
        self.library, self.inspector, self.stored_run = Library(hub), Inspector(hub), StoredRunBanner(hub)
        self.inspector.connection.offer(self.commands.orders)
        self.telling = TellCommands(hub, self.solver, self._preferences)
        self.correction = CorrectionBanner(hub, self.telling.tell.trigger)
        self.exports = Exports(hub, shell, self.files, self.pictures.diagram, self._table_in_use)
        self.track = TrackCommands(hub, self.pictures.diagram, shell)
        self.importer = Importer(hub, self.solver, self.files, shell)
        self.live = Live(hub, self.solver, self.files, self.exports, shell)
        self.views.setCornerWidget(self.live.clock)
        self.toolbar = Toolbar(hub, self.solver, self.commands, self.files.open_actions, self.exports.report_action)
        self.status = StatusBar(hub, self.files.activity)
        self.alarm = Alarm(self.decisions, self._preferences)
        self.status.addPermanentWidget(self.alarm)

        self._lay_out(temporary)
        self.docks = Docks(shell, self.library, self.lists, self.inspector)

    @property
    def busy(self) -> bool:
        """Whether anything that was asked for has yet to show."""
        return self.hub.busy or self.solver.busy or self.files.busy

    def bring_up(self, page: QWidget) -> None:
        """Show a view or a list, and give it the keyboard."""
        if self.lists.indexOf(page) >= 0:
            self.docks.lists.show()
            self.lists.setCurrentWidget(page)
        else:
            self.views.setCurrentWidget(page)
        page.setFocus()

    def show_who_pays(self) -> None:
        self.passengers.show_worse_off()
        self.bring_up(self.passengers)
        if snapshot := self.hub.snapshot:
            self.hub.told.emit(snapshot.who_pays)

    def show_news(self) -> None:
        self.bring_up(self.decisions)
        self.decisions.select_unseen()

    def search(self) -> None:
        self.docks.lists.show()
        self.lists.current.search.setFocus()
        self.lists.current.search.selectAll()

    def _lay_out(self, temporary: bool) -> None:
        strip = QToolBar("Headline")
        strip.setObjectName("headline")
        strip.setMovable(False)
        strip.addWidget(holder(column(self.headline, *self.live.banners, spacing=0)))
        self.shell.addToolBar(self.toolbar)
        self.shell.addToolBarBreak()
        self.shell.addToolBar(strip)
        banners = [Banner(_NOT_SAVED)] if temporary else []
        self.notices = NoticeBanner(self.hub)
        centre = holder(column(*banners, self.correction, self.stored_run, self.notices, self.views, spacing=0))
        self.shell.setCentralWidget(centre)
        self.shell.setStatusBar(self.status)
        for area in centre.findChildren(QAbstractScrollArea):  # or a picture would swallow a file dropped on it
            area.setAcceptDrops(False)
            area.viewport().setAcceptDrops(False)
        for part in (self.toolbar, strip, centre, self.status):
            part.show()  # now, or the docks would share out their room too

    def _table_in_use(self) -> ListingTable:
        focused = self.shell.focusWidget()
        return focused if isinstance(focused, ListingTable) else self.lists.current.table
