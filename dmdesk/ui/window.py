"""The main window. It only assembles."""

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QAbstractScrollArea, QMessageBox, QTabWidget, QToolBar, QWidget

from dmdesk.common.errors import DeskError
from dmdesk.methods import DEFAULT_METHOD, METHODS
from dmdesk.store import Store
from dmdesk.ui.banners import Banner, NoticeBanner, StatusBar, StoredRunBanner
from dmdesk.ui.commands import Commands
from dmdesk.ui.dialogs.messages import sentence, show_error
from dmdesk.ui.docks import Docks
from dmdesk.ui.exports import Exports
from dmdesk.ui.files import Files
from dmdesk.ui.headline import Headline
from dmdesk.ui.hub import Hub
from dmdesk.ui.importing.importer import Importer
from dmdesk.ui.inspector.panel import Inspector
from dmdesk.ui.library import Library
from dmdesk.ui.live.assembly import Live
from dmdesk.ui.menus import build_menus
from dmdesk.ui.panels.base import Lists
from dmdesk.ui.panels.compare import ComparePanel
from dmdesk.ui.panels.decisions import DecisionsPanel
from dmdesk.ui.panels.delays import DelaysPanel
from dmdesk.ui.panels.log import LogPanel
from dmdesk.ui.panels.passengers import WORSE_OFF, PassengersPanel
from dmdesk.ui.panels.trains import TrainsPanel
from dmdesk.ui.shell import Shell
from dmdesk.ui.solver import Solver
from dmdesk.ui.study import StudyPanel
from dmdesk.ui.table import ListingTable
from dmdesk.ui.toolbar import Toolbar
from dmdesk.ui.views.tabs import Views
from dmdesk.ui.widgets import column, holder, tool_button

_NOT_SAVED = "This is a temporary library: nothing is kept when you close the window. Use File to hand over a scenario."


class DeskWindow(QObject):
    """Fills a shell. Whoever makes one calls `hub.shutdown` once the shell has closed."""

    def __init__(self, shell: Shell, store: Store, temporary: bool = False) -> None:
        super().__init__(shell)
        self.shell, self._preferences = shell, shell.preferences
        self.hub = hub = Hub(store, self)
        self.solver = Solver(hub)
        method = self._preferences.get("method", "")
        self.solver.method_name = method if method in METHODS else DEFAULT_METHOD.name
        self.solver.automatic = self._preferences.get("automatic", True)
        self.commands, self.files = Commands(hub, self.solver, shell), Files(hub, shell)

        self.headline, self.pictures, self.compare = Headline(hub), Views(hub), ComparePanel(hub)
        self.study, self.views = StudyPanel(hub), QTabWidget()
        tabs: dict[str, QWidget] = {
            **self.pictures.by_name,
            "Compare": self.compare,
            "Study": self.study,
        }
        for name, view in tabs.items():
            self.views.addTab(view, name)
        self.decisions, self.passengers, self.delays = DecisionsPanel(hub), PassengersPanel(hub), DelaysPanel(hub)
        self.trains, self.log = TrainsPanel(hub), LogPanel(hub)
        self.lists = Lists([self.decisions, self.passengers, self.delays, self.trains, self.log])
        self.library, self.inspector, self.stored_run = Library(hub), Inspector(hub), StoredRunBanner(hub)
        self.exports = Exports(hub, shell, self.files, self.pictures.diagram, self._table_in_use)
        self.importer = Importer(hub, self.solver, self.files, shell)
        self.live = Live(hub, self.solver, self.files, self.exports, shell)
        self.views.setCornerWidget(self.live.clock)
        self.toolbar = Toolbar(hub, self.solver, self.commands, self.files.open_actions, self.exports.report_action)
        self.status = StatusBar(hub, self.files.activity)

        self._lay_out(temporary)
        self.docks = Docks(shell, self.library, self.lists, self.inspector)
        self.menus = build_menus(self)
        self._connect()
        self._restore()
        hub.changed.emit()
        self.library.reload()
        if (last := store.last_scenario()) is not None:
            hub.open_scenario(last)
        hub.worker().submit(lambda _: store.keep_daily_backup())
        self.decisions.setFocus()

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
        self.passengers.filter.setCurrentText(WORSE_OFF)
        self.bring_up(self.passengers)
        if snapshot := self.hub.snapshot:
            self.hub.told.emit(snapshot.who_pays)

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
        centre = holder(column(*banners, self.stored_run, self.notices, self.views, spacing=0))
        self.shell.setCentralWidget(centre)
        self.shell.setStatusBar(self.status)
        for area in centre.findChildren(QAbstractScrollArea):  # or a picture would swallow a file dropped on it
            area.setAcceptDrops(False)
            area.viewport().setAcceptDrops(False)
        for part in (self.toolbar, strip, centre, self.status):
            part.show()  # now, or the docks would share out their room too

    def _connect(self) -> None:
        hub, pictures = self.hub, self.pictures
        hub.changed.connect(self._follow)
        hub.failed.connect(self._show_fault)
        self.shell.dropped.connect(self.files.open_all)
        self.shell.closing.connect(self._remember)
        self.shell.theme_changed.connect(pictures.show_plan)
        self.exports.written.connect(self.status.tell_written)
        self.decisions.menu_actions = self.log.menu_actions = self.commands.decide_actions
        self.inspector.connection.who_pays.clicked.connect(self.show_who_pays)
        self.log.add_tools(tool_button(self.commands.reason))
        self.log.table.activated_id.connect(self.commands.reason.trigger)
        self.passengers.table.activated_id.connect(lambda: self.views.setCurrentWidget(pictures.journey))
        self.trains.table.activated_id.connect(lambda: self.views.setCurrentWidget(pictures.diagram))
        self.trains.menu_actions = [self.delays.add_action]
        self.compare.solve_action.triggered.connect(lambda: self.bring_up(self.compare))
        self.study.new_action.triggered.connect(lambda: self.bring_up(self.study))
        self.views.currentChanged.connect(lambda: self.docks.make_room(self.views.currentWidget() is self.study))
        self.study.save_requested.connect(self.exports.save)
        pictures.map.corridor_chosen.connect(lambda: self.bring_up(pictures.diagram))
        pictures.diagram.delay_requested.connect(self.delays.add)
        pictures.diagram.disruption_requested.connect(self.delays.add_entry)

    def _follow(self) -> None:
        snapshot, files, delays = self.hub.snapshot, self.files, self.delays
        names = [snapshot.problem.scenario.name, snapshot.instance.name] if snapshot else []
        self.shell.setWindowTitle(" \N{EN DASH} ".join([*names, "dmdesk"]).replace("[*]", "[*][*]"))
        editing = (delays.add_action, delays.paste_action, delays.random_action, self.compare.solve_action)
        for command in (*self.exports.actions, files.delays_action, files.overrides_action, *editing):
            command.setEnabled(snapshot is not None)

    def _show_fault(self, error: DeskError) -> None:
        """A fault that comes back with every re-solve is shown once, until it has been read."""
        if not any(box.isVisible() and box.text() == sentence(error) for box in self.shell.findChildren(QMessageBox)):
            show_error(self.shell, error)

    def _table_in_use(self) -> ListingTable:
        focused = self.shell.focusWidget()
        return focused if isinstance(focused, ListingTable) else self.lists.current.table

    def _restore(self) -> None:
        self.shell.restoreState(self._preferences.get_bytes("docks"))
        for name, view in self.pictures.by_name.items():
            view.restore_options(self._preferences.get(name.lower(), {}))

    def _remember(self) -> None:
        self.docks.make_room(False)
        self._preferences.set_bytes("docks", self.shell.saveState())
        self._preferences.set("method", self.solver.method_name)
        self._preferences.set("automatic", self.solver.automatic)
        for name, view in self.pictures.by_name.items():
            self._preferences.set(name.lower(), view.save_options())
