"""The Map view: the network coloured by delay."""

from functools import partial

import numpy as np
from PySide6.QtCore import QPoint, Signal
from PySide6.QtWidgets import QWidget

from dmdesk.diagrams import corridors
from dmdesk.diagrams.corridors import Corridor
from dmdesk.diagrams.map import MapSheet
from dmdesk.diagrams.picture import Frame, Hit, Span, Thing
from dmdesk.engine.plan import Plan
from dmdesk.model.tracks import tracks
from dmdesk.ui.colours import colours
from dmdesk.ui.views.base import NO_PLAN, CanvasView
from dmdesk.ui.views.canvas import Canvas
from dmdesk.ui.views.painting import measure
from dmdesk.ui.widgets import menu_text, passing_menu

_MOST_OFFERED = 15
_LEEWAY = 1.6
"""How far the map can be zoomed out and moved beyond the whole network."""


class MapView(CanvasView):
    title = "Map"

    corridor_chosen = Signal(Corridor)
    stations_picked = Signal(list, bool)
    """Stations to add to the controller's own, or with False to take out."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(Canvas("Map", to_scale=True), parent)
        self._corridor: Corridor | None = None
        self._sheet: MapSheet | None = None
        self._whole: Frame | None = None
        self._whole_action = self.canvas.add_shortcut("Whole network", ["0", "Home"], self.show_everything)
        self.canvas.takes_boxes = True
        self.canvas.box_drawn.connect(self._add_box)
        self._stack(None, self.canvas)

    def show_corridor(self, corridor: Corridor | None) -> None:
        self._corridor = corridor
        self.refresh()

    def _forget_instance(self) -> None:
        self._sheet = self._whole = None

    def _draw(self) -> None:
        plan = self._plan
        if not plan or not len(found := tracks(plan.problem.instance)):
            self.canvas.show_message("No train runs between two stations." if plan else f"{NO_PLAN} to see its map.")
            return
        corridor = self._corridor if self._corridor and found.joins(self._corridor.stations) else None
        before = self.canvas.frame if self._whole else None
        mine = self._my_stations(plan)
        self._sheet = sheet = MapSheet(plan, corridor, self._selection, self.canvas.page, colours(), measure, mine)
        frame = whole = sheet.whole
        if before and self._whole and not np.allclose(before[1:3], self._whole[1:3], rtol=1e-9):
            frame = sheet.view(np.mean(before[1:3], axis=1), 1 / before.scale[0])
            if self._must_follow and not sheet.shows(frame, stations := sheet.selected_stations):
                wanted = sheet.around(stations)
                frame = sheet.view(np.mean(wanted[1:3], axis=1), 1 / min(frame.scale[0], wanted.scale[0]))
        self._whole = whole
        limits = sheet.view(np.mean(whole[1:3], axis=1), max(_LEEWAY / whole.scale[0], 1 / frame.scale[0]))
        self.canvas.show_drawing(sheet, frame, limits, sheet.closest)

    def show_everything(self) -> None:
        if self._whole:
            self.canvas.look_at(self._whole)

    def _add_box(self, east: Span, south: Span) -> None:
        if self._sheet and (stations := self._sheet.stations_in(east, south)):
            self.stations_picked.emit(stations, True)

    def _corridor_at(self, hit: Hit | None) -> Corridor | None:
        if not self._plan or not hit:
            return None
        find = corridors.corridor_over_track if hit.thing == Thing.TRACK else corridors.corridor_at_station
        return find(self._plan, hit.id)

    def _choose(self, corridor: Corridor | None) -> None:
        if corridor:
            self.show_corridor(corridor)
            self.corridor_chosen.emit(corridor)

    def _click(self, hit: Hit | None) -> None:
        if hit and hit.thing == Thing.TRACK:
            self._choose(self._corridor_at(hit))
        else:
            super()._click(hit)

    def _double_click(self, hit: Hit | None) -> None:
        if hit and hit.thing == Thing.STATION:
            self._choose(self._corridor_at(hit))

    def _details(self, plan: Plan, hit: Hit | None) -> list[str]:
        if not hit or not self._sheet:
            return []
        return self._sheet.track_details(hit.id) if hit.thing == Thing.TRACK else self._sheet.station_details(hit.id)

    def _open_menu(self, hit: Hit | None, at: QPoint) -> None:
        """Offers every line at the place, and the way there from the selected station."""
        if not self._plan:
            return
        instance, menu = self._plan.problem.instance, passing_menu(self)
        offered = []
        if hit and hit.thing == Thing.STATION:
            name, is_new = menu_text(instance.stations.name[hit.id]), hit.id not in self._my_stations(self._plan)
            text = f"Add {name} to my stations" if is_new else f"Take {name} out of my stations"
            menu.addAction(text, partial(self.stations_picked.emit, [hit.id], is_new))
            menu.addSeparator()
        if hit:
            stations = tracks(instance).ends[hit.id].tolist() if hit.thing == Thing.TRACK else [hit.id]
            offered = [each for each in corridors.line_corridors(instance) if set(each.stations).issuperset(stations)]
        if hit and hit.thing == Thing.STATION and self._selection.station is not None:
            offered[:0] = filter(None, [corridors.corridor_between(instance, self._selection.station, hit.id)])
        for corridor in offered[:_MOST_OFFERED]:
            menu.addAction(f"Show {menu_text(corridor.name)}", partial(self._choose, corridor))
        menu.addSeparator()
        menu.addActions([*self.canvas.zoom_actions, self._whole_action])
        menu.popup(at)
