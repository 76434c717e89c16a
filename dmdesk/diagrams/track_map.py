"""The map on which sections are confirmed: their tracks, the passing places, and what is picked."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from dmdesk.diagrams.labels import LabelSpace, around, shortened, square
from dmdesk.diagrams.legend import LegendEntry, legend
from dmdesk.diagrams.palette import Colours
from dmdesk.diagrams.picture import (
    Box,
    Frame,
    Label,
    Marks,
    Measure,
    Picture,
    Span,
    Strokes,
    Symbol,
    Targets,
    Thing,
    twice,
)
from dmdesk.diagrams.positions import positions
from dmdesk.model.arrays import Flags, Ints, StationId, floats, ints
from dmdesk.model.instance import Instance
from dmdesk.model.sections import DOUBLE, QUADRUPLE, SINGLE

_DASH = (5.0, 3.0)
_MARGIN = (70, 22)
_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1))
_PIXELS_PER_LABEL, _WIDEST_NAME = 6000, 140


@dataclass(frozen=True, eq=False)
class TrackState:
    """Per track, and `passing` per station."""

    ends: Ints
    tracks: Ints
    confirmed: Flags
    may_be_single: Flags
    passing: Flags


class TrackMap:
    swapped = False

    def __init__(
        self,
        instance: Instance,
        state: TrackState,
        picked: tuple[Collection[int], Collection[StationId]],
        page: Box,
        colours: Colours,
        measure: Measure,
    ) -> None:
        """`picked` has tracks and stations."""
        self._instance, self._state, self._colours, self._measure = instance, state, colours, measure
        self._picked_tracks, self._picked_stations = (ints(list(each)) for each in picked)
        self._place, self._stations = positions(instance), ints(np.unique(state.ends))
        known, count = state.confirmed, state.tracks
        self._kinds = {
            LegendEntry("Not confirmed", colours.planned, 1.5): ~known & ~state.may_be_single & (count != QUADRUPLE),
            LegendEntry("May be single", colours.late, 2.5, _DASH): ~known & state.may_be_single,
            LegendEntry("May have four", colours.late, 5, _DASH): ~known & (count == QUADRUPLE),
            LegendEntry("Single", colours.safe, 2): known & (count == SINGLE),
            LegendEntry("Double", colours.on_time, 3.5): known & (count == DOUBLE),
            LegendEntry("Four", colours.text, 6): known & (count == QUADRUPLE),
        }
        keys = [*self._kinds, LegendEntry("No passing", colours.broken, symbol=Symbol.CROSS)]
        self._legend, self.area = legend(keys, page, colours, measure)

    def whole(self, leeway: float = 1) -> Frame:
        place, size = self._place[self._stations], floats([self.area.width, self.area.height])
        metres_per_pixel = (np.maximum(np.ptp(place, axis=0), 100) / np.maximum(size - 2 * floats(_MARGIN), 10)).max()
        middle, half = (place.min(0) + place.max(0)) / 2, leeway * metres_per_pixel * size / 2
        (left, top), (right, bottom) = (middle - half).tolist(), (middle + half).tolist()
        return Frame(self.area, (left, right), (top, bottom))

    def within(self, east: Span, south: Span) -> Ints:
        """The tracks that lie wholly in this box."""
        inside = Box(east[0], south[0], east[1], south[1]).holds(self._place)
        return ints(np.flatnonzero(inside[self._state.ends].all(axis=1)))

    def picture(self, east: Span, south: Span) -> Picture:
        picture, colours, state = Picture(self.area), self._colours, self._state
        point = Frame(self.area, east, south).points(*self._place.T)
        seen, lines = self.area.clip(point[state.ends].reshape(-1, 4))
        stations, glow = self._stations[self.area.holds(point[self._stations])], colours.tint(colours.selection, 0.5)
        picture.inside += [
            Strokes(glow, 13, lines[np.isin(seen, self._picked_tracks)]),
            Marks(glow, Symbol.DOT, 20, point[self._picked_stations]),
            *(Strokes(key.colour, key.width, lines[rows[seen]], key.dash) for key, rows in self._kinds.items()),
            Marks(colours.on_time, Symbol.RING, 5, point[stations[state.passing[stations]]]),
            Marks(colours.broken, Symbol.CROSS, 10, point[stations[~state.passing[stations]]]),
        ]
        is_junction = np.bincount(state.ends.ravel())[stations] != 2
        is_picked = np.isin(stations, np.append(self._picked_stations, state.ends[self._picked_tracks]))
        room, most = LabelSpace(self.area), int(self.area.width * self.area.height / _PIXELS_PER_LABEL)
        for x, y in point[stations[:most]].tolist():
            room.block(square(x, y, 6))
        for station in stations[np.lexsort((~is_junction, ~is_picked))][:most].tolist():
            text = shortened(self._instance.stations.name[station], _WIDEST_NAME, self._measure)
            x, y = point[station].tolist()
            label = Label(text, x, y, self._measure(text, False), colours.muted, backed=True)
            picture.inside += filter(None, [room.place(around(label, 8, _SIDES), 2)])
        picture.targets += [
            Targets(Thing.TRACK, seen, lines, 6),
            Targets(Thing.STATION, stations, twice(point[stations]), 5),
        ]
        picture.outside += self._legend
        return picture
