"""A picture in the few strokes that every kind of file knows."""

from contextlib import AbstractContextManager
from typing import Protocol

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.diagrams.picture import OUTLINES, TEXT_HEIGHT, TEXT_SIZE, Box, Fills, Label, Marks, Picture, Shape, Strokes
from dmdesk.model.arrays import Floats
from dmdesk.reports.fonts import printable
from dmdesk.reports.palette import PAPER

BASELINE = 0.35 * TEXT_SIZE
"""How far below its centre a label stands."""
_BACKING_OPACITY = 0.75
_OUTLINE = 1.5
_RIM = 2.0


class Painter(Protocol):
    """Works in the picture's units, with y running down."""

    def clipped(self, area: Box) -> AbstractContextManager[None]: ...

    def fill(self, corners: Floats, colour: str, opacity: float) -> None: ...

    def stroke(self, strokes: Strokes) -> None: ...

    def write(self, label: Label) -> None: ...


def paint(picture: Picture, painter: Painter, control: TaskControl) -> None:
    with painter.clipped(picture.area):
        for shape in picture.inside:
            _paint(shape, painter, picture.area, control)
    for shape in picture.outside:
        _paint(shape, painter, None, control)


def _paint(shape: Shape, painter: Painter, visible: Box | None, control: TaskControl) -> None:
    """What lies outside `visible` is cut off here too, since some SVG viewers do not clip."""
    control.tick()
    match shape:
        case Fills(colour, boxes, opacity):
            for box in boxes if visible is None else np.clip(boxes, visible[:2] * 2, visible[2:] * 2):
                painter.fill(box[[0, 1, 2, 1, 2, 3, 0, 3]].reshape(4, 2), colour, opacity)
        case Strokes():
            lines = shape.lines if visible is None else visible.clip(shape.lines)[1]
            if len(lines):
                painter.stroke(shape._replace(lines=lines))
        case Marks():
            for point in shape.points if visible is None else shape.points[visible.holds(shape.points)]:
                _mark(shape, point, painter)
                control.tick()
        case Label():
            if shape.backed:
                corners = (
                    np.array([-1, 1, 1, -1]) * (shape.width + 4) + np.array([-1j, -1j, 1j, 1j]) * TEXT_HEIGHT
                ) / 2
                turned = corners * np.exp(1j * np.radians(shape.angle)) + complex(shape.x, shape.y)
                painter.fill(np.column_stack([turned.real, turned.imag]), PAPER, _BACKING_OPACITY)
            painter.write(shape._replace(text=printable(shape.text)))


def _mark(marks: Marks, point: Floats, painter: Painter) -> None:
    outline = OUTLINES[marks.symbol]
    if marks.symbol.hollow:
        corners = point + outline * marks.size
        painter.fill(corners, PAPER, marks.opacity)
        sides = np.hstack([corners, np.roll(corners, 1, 0)])
        painter.stroke(Strokes(marks.colour, _OUTLINE, sides, opacity=marks.opacity))
    else:
        painter.fill(point + outline * (marks.size + _RIM), PAPER, marks.opacity)
        painter.fill(point + outline * marks.size, marks.colour, marks.opacity)
