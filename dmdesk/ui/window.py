"""The main window: the workspace with its menus, and the signals that join its parts."""

from PySide6.QtWidgets import QMessageBox

from dmdesk.common.errors import DeskError
from dmdesk.store import Store
from dmdesk.ui.dialogs.messages import sentence, show_error
from dmdesk.ui.menus import build_menus
from dmdesk.ui.shell import Shell
from dmdesk.ui.shortcuts import ShortcutsFirst
from dmdesk.ui.widgets import tool_button
from dmdesk.ui.workspace import Workspace


class DeskWindow(Workspace):
    """Whoever makes one must call `hub.shutdown` once the shell has closed."""

    def __init__(self, shell: Shell, store: Store, temporary: bool = False) -> None:
        super().__init__(shell, store, temporary)
        hub = self.hub
        self.menus = build_menus(self)
        self._shortcuts = ShortcutsFirst(shell, self.menus)
        self._connect()
        self._restore()
        hub.changed.emit()
        self.library.reload()
        if (last := store.last_scenario()) is not None:
            hub.open_scenario(last)
        hub.worker().submit(lambda _: store.keep_daily_backup())
        self.decisions.setFocus()

    def _connect(self) -> None:
        hub, pictures = self.hub, self.pictures
        hub.changed.connect(self._follow)
        hub.failed.connect(self._show_fault)
        self.shell.dropped.connect(self.files.open_all)
        self.shell.closing.connect(self._remember)
        self.shell.theme_changed.connect(pictures.show_plan)
        self.importer.wall_clock_wanted.connect(self.live.clock.follow_wall)
        self.importer.track_wanted.connect(self.track.confirm_track)
        self.decisions.traced.connect(pictures.diagram.show_what_is_worked_out)
        self.alarm.clicked.connect(self.show_news)
        self.delays.first_at = lambda: hub.my_stations.numbers(hub.snapshot.instance.stations) if hub.snapshot else ()
        pictures.map.stations_picked.connect(self.stations.include)
        self.track.moving.connect(self.live.clock.take_along)
        self.exports.written.connect(self.status.tell_written)
        deciding = [self.telling.tell, *self.commands.decide_actions, self.track.reverse]
        self.decisions.menu_actions = self.log.menu_actions = deciding
        for page in (self.inspector.connection, self.inspector.meeting, self.inspector.blockage):
            page.card.tell_wanted.connect(self.telling.tell.trigger)
        self.telling.next_wanted.connect(self.decisions.go_on)
        self.telling.at_blockage.connect(lambda: self.inspector.blockage.accept_advice(self.decisions.go_on))
        self.delays.reported.connect(lambda: self.decisions.go_on(after_solve=True))
        self.inspector.meeting.reason_wanted.connect(self.commands.reason.trigger)
        self.inspector.meeting.who_pays_wanted.connect(self.show_who_pays)
        self.inspector.blockage.change_wanted.connect(self.track.change_blockage)
        self.inspector.connection.who_pays.clicked.connect(self.show_who_pays)
        self.log.add_tools(tool_button(self.commands.reason))
        self.log.table.activated_id.connect(self.commands.reason.trigger)
        self.passengers.table.activated_id.connect(lambda: self.views.setCurrentWidget(pictures.journey))
        self.trains.table.activated_id.connect(lambda: self.views.setCurrentWidget(pictures.diagram))
        self.trains.menu_actions = [self.delays.report_action, self.delays.add_action]
        self.compare.solve_action.triggered.connect(lambda: self.bring_up(self.compare))
        self.study.new_action.triggered.connect(lambda: self.bring_up(self.study))
        self.views.currentChanged.connect(lambda: self.docks.make_room(self.views.currentWidget() is self.study))
        self.study.export_requested.connect(self.exports.save_study)
        pictures.map.corridor_chosen.connect(lambda: self.bring_up(pictures.diagram))
        for view in pictures.by_key.values():
            view.delay_requested.connect(self.delays.report)
            view.disruption_requested.connect(self.delays.add_entry)

    def _follow(self) -> None:
        snapshot, files, delays = self.hub.snapshot, self.files, self.delays
        names = [snapshot.problem.scenario.name, snapshot.instance.name] if snapshot else []
        names += ["Invented delays"] * bool(snapshot and snapshot.problem.scenario.invented)
        self.shell.setWindowTitle(" \N{EN DASH} ".join([*names, "dmdesk"]).replace("[*]", "[*][*]"))
        editing = [delays.report_action, delays.add_action, delays.paste_action, delays.random_action]
        editing.append(self.compare.solve_action)
        for command in (*self.exports.actions, files.delays_action, files.overrides_action, *editing):
            command.setEnabled(snapshot is not None)

    def _show_fault(self, error: DeskError) -> None:
        """A fault that comes back with every re-solve is shown once, until it has been read."""
        if not any(box.isVisible() and box.text() == sentence(error) for box in self.shell.findChildren(QMessageBox)):
            show_error(self.shell, error)

    def _restore(self) -> None:
        self.shell.restoreState(self._preferences.get_bytes("docks"))
        for key, view in self.pictures.by_key.items():
            view.restore_options(self._preferences.get(key, {}))

    def _remember(self) -> None:
        self.docks.make_room(False)
        self._preferences.set_bytes("docks", self.shell.saveState())
        self._preferences.set("method", self.solver.method_name)
        self._preferences.set("automatic", self.solver.automatic)
        for key, view in self.pictures.by_key.items():
            self._preferences.set(key, view.save_options())
