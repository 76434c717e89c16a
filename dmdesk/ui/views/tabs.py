"""The four pictures of a plan, joined to the desk and to each other."""

from PySide6.QtCore import QObject

from dmdesk.ui.hub import Hub
from dmdesk.ui.views.base import PlanView
from dmdesk.ui.views.diagram import DiagramView
from dmdesk.ui.views.journey import JourneyView
from dmdesk.ui.views.map import MapView
from dmdesk.ui.views.station import StationView


class Views(QObject):
    def __init__(self, hub: Hub) -> None:
        super().__init__(hub)
        self._hub = hub
        self.diagram, self.journey, self.station, self.map = DiagramView(), JourneyView(), StationView(), MapView()
        self.by_key: dict[str, PlanView] = {
            "diagram": self.diagram,
            "journey": self.journey,
            "station": self.station,
            "map": self.map,
        }
        """In the order of the tabs. A view's options are saved under its key."""
        for view in self.by_key.values():
            view.selected.connect(hub.select)
            view.toggle_requested.connect(hub.toggle)
            view.choice_requested.connect(hub.choose)
        self.diagram.corridor_changed.connect(self.map.show_corridor)
        self.map.corridor_chosen.connect(self.diagram.show_corridor)
        hub.routes_are_shown = lambda: self.station.isVisible() or self.journey.isVisible()
        hub.changed.connect(self.show_plan)
        hub.my_stations_changed.connect(self._show_my_stations)
        hub.worked_out.connect(self.diagram.show_what_is_worked_out)
        hub.selection_changed.connect(self._show_selection)

    def show_plan(self) -> None:
        snapshot, selection = self._hub.snapshot, self._hub.selection
        for view in self.by_key.values():
            if not selection:
                view.show_selection(selection)
            view.show_plan(snapshot.plan if snapshot else None)
        self._show_selection()

    def _show_my_stations(self) -> None:
        for view in self.by_key.values():
            view.show_my_stations(self._hub.my_stations)

    def _show_selection(self) -> None:
        for view in self.by_key.values():
            view.show_selection(self._hub.selection)
