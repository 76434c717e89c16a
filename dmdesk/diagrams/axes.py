"""The clock and the stations along the edges of a diagram, and the grid between them."""

from collections.abc import Collection
from dataclasses import dataclass
from math import cos, radians, sin

import numpy as np
from numpy.typing import ArrayLike

from dmdesk.diagrams.labels import shortened
from dmdesk.diagrams.palette import Colours
from dmdesk.diagrams.picture import (
    TEXT_HEIGHT,
    Box,
    Fills,
    Frame,
    Label,
    Measure,
    Picture,
    Span,
    Strokes,
    Targets,
    Thing,
)
from dmdesk.model.arrays import Floats, Ints, StationId, floats
from dmdesk.model.clock import HOUR, MINUTE, clock_text

END_MARGIN = 38
"""The pixels kept beyond the first and the last station, for stubs and their labels."""
_TICK_STEPS = tuple(count * MINUTE for count in (1, 5, 15, 30, 60, 120, 360, 720, 1440, 2880))
_WIDEST_NAME, _WIDEST_SLANTED_NAME = 180, 135
_SLANT = 35
_GAP = 8


def ticks(period: Span, pixels: float, least_gap: float) -> Ints:
    """Round clock times in the period, as many as fit with this gap between them."""
    needed = least_gap * (period[1] - period[0]) / max(pixels, 1)
    step = next((step for step in _TICK_STEPS if step >= needed), _TICK_STEPS[-1])
    return np.arange(np.ceil(max(period[0], 0) / step) * step, period[1] + 1, step).astype(np.int32)


def padded(places: Span, pixels: float) -> Span:
    """The range of places that shows these with `END_MARGIN` to spare on both sides."""
    margin = min(END_MARGIN, pixels / 4)
    spare = (places[1] - places[0]) * margin / max(pixels - 2 * margin, 1)
    return places[0] - spare, places[1] + spare


@dataclass(frozen=True, eq=False)
class Axes:
    """One row per station, in order of place. Places run from 0 to 1."""

    station: Ints
    names: tuple[str, ...]
    place: Floats
    weight: Floats
    """From 0 to 1. Where names crowd, the heavier stay, and from a half they are main stations."""

    def area(self, page: Box, swapped: bool, measure: Measure) -> Box:
        """What the names and the clock times leave of the page."""
        width = min(max(measure(name, True) for name in self.names), self._widest(page, swapped))
        if not swapped:
            return Box(page.left + width + 2 * _GAP, page.top + TEXT_HEIGHT + _GAP, page.right - _GAP, page.bottom)
        last = min(measure(self.names[-1], True), width) * cos(radians(_SLANT))
        top = page.top + width * sin(radians(_SLANT)) + TEXT_HEIGHT + _GAP
        left = page.left + measure("00:00", True) + 2 * _GAP
        return Box(left, top, page.right - max(last - END_MARGIN, 0) - _GAP, page.bottom)

    def draw(
        self,
        picture: Picture,
        page: Box,
        frame: Frame,
        colours: Colours,
        measure: Measure,
        marked: Collection[StationId],
    ) -> None:
        """The `marked` stations stand out, and always have their name."""
        _draw_clock(picture, page, frame, colours, measure)
        rows = np.flatnonzero((self.place >= frame.y[0]) & (self.place <= frame.y[1]))
        is_marked, is_main = np.isin(self.station[rows], list(marked)), self.weight[rows] >= 0.5
        lines = _crisp(_at_places(frame, self.place[rows]))
        picture.inside += [
            Strokes(colours.grid, 1, lines[~is_main]),
            Strokes(colours.tint(colours.planned, 0.8), 1, lines[is_main]),
            Strokes(colours.selection, 9, lines[is_marked], opacity=0.14),
        ]
        _draw_extent(picture, frame, colours)
        apart = (TEXT_HEIGHT - 1) / (sin(radians(_SLANT)) if frame.swapped else 1) / frame.scale[1]
        named: list[int] = []
        place = self.place[rows].tolist()
        for index in np.lexsort((-self.weight[rows], ~is_marked)).tolist():
            if all(abs(place[index] - place[other]) >= apart for other in named):
                named.append(index)
        spans, widest = [], self._widest(page, frame.swapped)
        angle = -_SLANT if frame.swapped else 0
        for index in named:
            bold = bool(is_main[index] or is_marked[index])
            text = shortened(self.names[rows[index]], widest, measure, bold)
            width, (x, y) = measure(text, bold), lines[index, :2]
            run = width * np.array([cos(radians(angle)), sin(radians(angle))])
            start = np.array([x, y - _GAP] if frame.swapped else [x - _GAP - width, y])
            colour = colours.held if is_marked[index] else colours.text if bold else colours.muted
            x, y = start + run / 2
            picture.outside.append(Label(text, x, y, width, colour, angle, bold))
            spans.append([*start, *(start + run)])
        picture.targets.append(Targets(Thing.STATION, self.station[rows[named]], floats(spans).reshape(-1, 4), 7))

    @staticmethod
    def _widest(page: Box, swapped: bool) -> float:
        return _WIDEST_SLANTED_NAME if swapped else min(_WIDEST_NAME, page.width / 3.4)


def draw_now(picture: Picture, frame: Frame, colours: Colours, now: int) -> None:
    """A line at the current time, with the past shaded."""
    if now < frame.x[0]:
        return
    past = floats([[frame.x[0], frame.y[0], min(now, frame.x[1]), frame.y[1]]])
    picture.inside.append(Fills(colours.muted, frame.lines(past), 0.13))
    if now <= frame.x[1]:
        picture.inside.append(Strokes(colours.text, 1.5, _at_times(frame, [now])))


def _draw_extent(picture: Picture, frame: Frame, colours: Colours) -> None:
    """Where only some of the stations are in view, a bar beside their names shows which part of the corridor."""
    if frame.y[0] > 0 or frame.y[1] < 1:
        whole = frame._replace(y=(0, 1))
        for places, colour in (((0, 1), colours.grid), (np.clip(frame.y, 0, 1), colours.on_time)):
            ends = whole.points(frame.x[0], places) + frame.shifts(-2, 0)
            picture.outside.append(Strokes(colour, 3, ends.reshape(1, 4)))


def _draw_clock(picture: Picture, page: Box, frame: Frame, colours: Colours, measure: Measure) -> None:
    named = ticks(frame.x, frame.size[0], 28 if frame.swapped else 54)
    fine = np.setdiff1d(ticks(frame.x, frame.size[0], 18), named)
    lines = _crisp(_at_times(frame, named))
    picture.inside += [
        Strokes(colours.tint(colours.grid, 0.45), 1, _crisp(_at_times(frame, fine))),
        Strokes(colours.grid, 1, lines),
    ]
    for time, (x, y) in zip(named.tolist(), lines[:, :2].tolist(), strict=True):
        text, bold = clock_text(time), time % HOUR == 0
        width = measure(text, bold)
        x, y = (x - _GAP - width / 2, y) if frame.swapped else (x, y - (_GAP + TEXT_HEIGHT) / 2)
        if x + width / 2 <= page.right and y + TEXT_HEIGHT / 2 <= page.bottom:
            picture.outside.append(Label(text, x, y, width, colours.text if bold else colours.muted, bold=bold))


def _at_times(frame: Frame, times: ArrayLike) -> Floats:
    return np.hstack([frame.points(times, edge) for edge in frame.y])


def _at_places(frame: Frame, places: ArrayLike) -> Floats:
    return np.hstack([frame.points(edge, places) for edge in frame.x])


def _crisp(lines: Floats) -> Floats:
    return np.floor(lines) + 0.5
