"""Trains on the page: their paths, stubs, holds and source delays, and their labels."""

from collections.abc import Iterator
from itertools import chain, product
from math import copysign

import numpy as np

from dmdesk.analysis import words
from dmdesk.diagrams import style
from dmdesk.diagrams.geometry import Geometry, Running
from dmdesk.diagrams.labels import LabelSpace, along_line, around, shortened, square
from dmdesk.diagrams.palette import Colours
from dmdesk.diagrams.picture import Frame, Label, Marks, Measure, Picture, Strokes, Symbol, Targets, Thing, twice
from dmdesk.model.arrays import NONE, Flags, Floats, Ints, ints
from dmdesk.model.clock import MINUTE

_BUSY = 0.04
"""From this much ink on, lines grow thinner and punctual trains paler."""
_CROWDED = 0.1
"""From this much on, the planned drives and the stubs are left out."""
_STUB = (9, 16)
_STUB_DASH = (2.0, 2.0)
_PIXELS_PER_LABEL = 10_000
_TRIES = 3
_FEW_VISITORS = 12
_WIDEST_PLACE = 125


class TrainDrawing:
    """The part of a geometry that is in a frame. Draw the paths first and the labels last."""

    def __init__(self, picture: Picture, geometry: Geometry, frame: Frame, colours: Colours, measure: Measure) -> None:
        self._picture, self._geometry, self._frame = picture, geometry, frame
        self._colours, self._measure = colours, measure
        ink = geometry.layout.ink(frame.scale)
        self._crowded = ink > _CROWDED
        self._calm = round(float(np.interp(ink, (_BUSY, _CROWDED), (1, 0))), 1)
        self._rows, self._lines = self._in_view(geometry.paths.actual)
        self.fades = bool(geometry.paths.chosen.any() or geometry.stubs.chosen.any())

        stubs, every = geometry.stubs, geometry.layout.stubs
        foot = frame.points(stubs.actual[:, 0], stubs.actual[:, 1])
        self._stub_rows = np.flatnonzero(frame.area.holds(foot) & (stubs.chosen | (not self._crowded)))
        rows = geometry.stub_rows[self._stub_rows]
        self._inbound, self._visitor = every.inbound[rows], every.visitor_call[rows] != NONE
        self._few_visitors = self._visitor.sum() <= _FEW_VISITORS
        reach = np.where(stubs.chosen[self._stub_rows], 1.3, 1)
        shift = frame.shifts(np.where(self._inbound, -reach, reach) * _STUB[0], every.side[rows] * reach * _STUB[1])
        self._stub_lines = np.hstack([foot[self._stub_rows], foot[self._stub_rows] + shift])

    def draw_paths(self) -> None:
        paths, stubs, colours, inside = self._geometry.paths, self._geometry.stubs, self._colours, self._picture.inside
        differs = paths.differs
        if not self._crowded:
            colour = colours.tint(colours.planned, 0.6 if self.fades else 0.6 + 0.4 * self._calm)
            inside.append(Strokes(colour, 1, self._in_view(paths.planned[differs & ~paths.chosen])[1]))
        inside.append(Strokes(colours.on_time, 1, self._in_view(paths.planned[differs & paths.chosen])[1], (4.0, 3.0)))
        for strong in (False, True):
            these, those = paths.chosen[self._rows] == strong, stubs.chosen[self._stub_rows] == strong
            if strong:
                glowing = np.vstack([self._lines[these], self._stub_lines[those]])
                inside.append(Strokes(colours.tint(colours.selection, 0.25), 8, glowing))
            self._stroke(self._lines[these], paths.running[self._rows[these]], strong, stub=False)
            self._stroke(self._stub_lines[those], stubs.running[self._stub_rows[those]], strong, stub=True)
        self._picture.targets += [
            Targets(Thing.EVENT, stubs.event[self._stub_rows], self._stub_lines, 5),
            Targets(Thing.EVENT, paths.event[self._rows], self._lines, 5),
        ]

    def draw_marks(self, room: LabelSpace) -> None:
        """Holds, source delays and skipped stops."""
        geometry, frame, colours, inside = self._geometry, self._frame, self._colours, self._picture.inside
        rows, lines = self._in_view(geometry.holds)
        for these, opacity in self._by_emphasis(geometry.held[rows]):
            inside.append(Strokes(colours.held, 3 + (style.HOLD_WIDTH - 3) * self._calm, lines[these], (), opacity))
        kinds = (
            (geometry.delayed, Symbol.TRIANGLE, colours.very_late),
            (geometry.skipped, Symbol.RING, colours.broken),
        )
        for events, symbol, colour in kinds:
            if self._crowded and len(events) > 100:
                events = events[geometry.is_chosen(events)]
            points = frame.points(*geometry.points(events, geometry.plan.time).T)
            seen = frame.area.holds(points)
            events, points = events[seen], points[seen]
            for these, opacity in self._by_emphasis(events):
                inside.append(Marks(colour, symbol, round(6 + 2 * self._calm), points[these], opacity))
            for x, y in points.tolist():
                room.block(square(x, y, 7))
            self._picture.targets.append(Targets(Thing.EVENT, events, twice(points), 5))

    def draw_labels(self, room: LabelSpace) -> None:
        """While there is room: the selection, late trains, feeders from other lines, and then the rest."""
        paths, stubs, area = self._geometry.paths, self._geometry.stubs, self._frame.area
        most = int(area.width * area.height / _PIXELS_PER_LABEL * (0.3 + 0.7 * self._calm))
        chosen, chosen_stub = paths.chosen[self._rows], stubs.chosen[self._stub_rows]
        train = self._geometry.plan.problem.network.train[paths.event[self._rows]]
        late = np.isin(train, train[paths.running[self._rows] != Running.ON_TIME], kind="table")
        self._label_paths(room, chosen, len(chosen), strong=True)
        for line in self._lines[chosen].tolist():
            room.block_line(line)
        self._label_stubs(room, chosen_stub, len(chosen_stub), strong=True)
        placed = self._label_paths(room, ~chosen & late, most, strong=False)
        self._label_stubs(room, ~chosen_stub & self._visitor, most // 3, strong=False)
        self._label_paths(room, ~chosen & ~late, int((most - placed) * (0.2 + 0.8 * self._calm)), strong=False)
        self._label_stubs(room, ~chosen_stub & ~self._visitor, int(most * self._calm / 5), strong=False)

    def _in_view(self, lines: Floats) -> tuple[Ints, Floats]:
        near = np.flatnonzero((lines[:, 2] >= self._frame.x[0]) & (lines[:, 0] <= self._frame.x[1]))
        rows, clipped = self._frame.area.clip(self._frame.lines(lines[near]))
        return ints(near[rows]), clipped

    def _by_emphasis(self, events: Ints) -> Iterator[tuple[Flags, float]]:
        chosen = self._geometry.is_chosen(events)
        yield ~chosen, 0.5 if self.fades else 1
        yield chosen, 1

    def _stroke(self, lines: Floats, running: Ints, strong: bool, stub: bool) -> None:
        colours = self._colours
        for level in Running:
            colour, width = style.running_colour(colours, level), style.RUNNING_WIDTHS[level]
            if strong:
                colour, width = colours.text if level == Running.ON_TIME else colour, 2.4
            elif self.fades:
                colour = colours.tint(colour, style.FADED * (0.75 + 0.25 * self._calm))
            elif level == Running.ON_TIME:
                colour = colours.tint(colour, 0.5 + 0.25 * self._calm)
            if not strong:
                width = 1 if stub else 1 + (width - 1) * self._calm
            dash = style.CANCELLED_DASH if level == Running.CANCELLED else _STUB_DASH if stub else ()
            self._picture.inside.append(Strokes(colour, width, lines[running == level], dash))

    def _label_paths(self, room: LabelSpace, wanted: Flags, most: int, strong: bool) -> int:
        """Give each train one label, the most delayed train first. A long piece where it is late is preferred."""
        paths, plan = self._geometry.paths, self._geometry.plan
        found = np.flatnonzero(wanted & ~plan.problem.network.is_departure[paths.event[self._rows]])
        event, running, lines = paths.event[self._rows[found]], paths.running[self._rows[found]], self._lines[found]
        train, length = plan.problem.network.train[event], np.hypot(*(lines[:, 2:] - lines[:, :2]).T)
        order = np.lexsort((-(length * (1 + 2 * running)).round(), -(plan.lateness[event] // MINUTE) * strong, train))
        order = order[length[order] > 0]
        _, first, count = np.unique(train[order], return_index=True, return_counts=True)
        placed = 0
        for index in np.lexsort((-plan.lateness[event[order[first]]], -running[order[first]]))[: most + most // 2]:
            pieces = order[first[index] :][: count[index] if strong else min(count[index], _TRIES)]
            candidates = (
                along_line(self._label(int(event[piece]), int(running[piece]), "", strong), lines[piece].tolist())
                for piece in pieces.tolist()
            )
            placed += self._place(room, chain.from_iterable(candidates), 2)
            if placed >= most:
                break
        return placed

    def _label_stubs(self, room: LabelSpace, wanted: Flags, most: int, strong: bool) -> None:
        found, running = np.flatnonzero(wanted), self._geometry.stubs.running[self._stub_rows]
        placed = 0
        for index in found[np.lexsort((~self._inbound[found], -running[found]))][: 2 * most]:
            placed += self._place(room, self._stub_labels(index, int(running[index]), strong), 2 if strong else 5)
            if placed >= most:
                break

    def _stub_labels(self, index: int, running: int, strong: bool) -> Iterator[Label]:
        """At the tip, with where the train comes from or goes to, or else with its name alone."""
        instance, inbound = self._geometry.plan.problem.instance, self._inbound[index]
        event = int(self._geometry.stubs.event[self._stub_rows[index]])
        end = instance.calls_of(instance.network.train[event])[0 if inbound else -1]
        place = shortened(instance.station_name(end), _WIDEST_PLACE, self._measure)
        foot_x, foot_y, x, y = self._stub_lines[index].tolist()
        right, down = copysign(1, x - foot_x), copysign(1, y - foot_y)
        rings = [[(right, 0.4 * down), (right, down)]]
        if strong or (self._visitor[index] and self._few_visitors):
            rings += [[(across, far * down) for across in (right, 0, -right)] for far in (1, 1.8, 2.8)]
        suffixes = [f" {'from' if inbound else 'to'} {place}"] + [""] * bool(strong or self._visitor[index])
        if not inbound and not words.has_number(instance.train_name(end)):  # its name says where it goes
            suffixes = [""]
        for sides, suffix in product(rings, suffixes):
            yield from around(self._label(event, running, suffix, strong, x, y), 2, sides)

    def _label(self, event: int, running: int, suffix: str, strong: bool, x: float = 0, y: float = 0) -> Label:
        colours = self._colours
        text = style.train_label(self._geometry.plan, event, self._measure) + suffix
        colour = colours.text if strong and running == Running.ON_TIME else style.running_text_colour(colours, running)
        if self.fades and not strong:
            colour = colours.tint(colour, 0.75)
        return Label(text, x, y, self._measure(text, strong), colour, bold=strong, backed=True)

    def _place(self, room: LabelSpace, candidates: Iterator[Label], margin: float) -> bool:
        if label := room.place(candidates, margin):
            self._picture.inside.append(label)
        return label is not None
