"""How the shapes of a picture are painted, on the screen and in every kind of file."""

from contextlib import AbstractContextManager

import numpy as np

from dmdesk.diagrams.picture import OUTLINES, TEXT_HEIGHT, Box, Fills, Label, Marks, Picture, Shape, Strokes
from dmdesk.model.arrays import Floats

_BACKING_OPACITY = 0.75
_OUTLINE_WIDTH = 1.5
_RIM_WIDTH = 2.0


class Painter:
    """Paints a picture with four operations, which a subclass supplies: `clipped`, `fill`, `stroke` and `write`.

    Coordinates are in the picture's units, with y running down. A subclass may override the `paint_` methods for speed.
    """

    def __init__(self, background: str) -> None:
        self.background = background

    def clipped(self, area: Box) -> AbstractContextManager[None]:
        raise NotImplementedError

    def fill(self, corners: Floats, colour: str, opacity: float) -> None:
        raise NotImplementedError

    def stroke(self, strokes: Strokes) -> None:
        raise NotImplementedError

    def write(self, label: Label) -> None:
        raise NotImplementedError

    def paint(self, picture: Picture) -> None:
        with self.clipped(picture.area):
            for shape in picture.inside:
                self.paint_shape(self.visible_part(shape, picture.area))
        for shape in picture.outside:
            self.paint_shape(shape)

    def visible_part(self, shape: Shape, area: Box) -> Shape:
        """A painter that cannot rely on `clipped` cuts the shape to the area here."""
        return shape

    def paint_shape(self, shape: Shape) -> None:
        match shape:
            case Fills():
                self.paint_boxes(shape)
            case Strokes() if len(shape.lines):
                self.stroke(shape)
            case Marks() if len(shape.points):
                self.paint_marks(shape)
            case Label():
                self.paint_label(shape)

    def paint_boxes(self, fills: Fills) -> None:
        for box in fills.boxes:
            self.fill(box[[0, 1, 2, 1, 2, 3, 0, 3]].reshape(4, 2), fills.colour, fills.opacity)

    def paint_marks(self, marks: Marks) -> None:
        for point in marks.points:
            self.paint_mark(marks, point)

    def paint_mark(self, marks: Marks, point: Floats) -> None:
        outline = OUTLINES[marks.symbol]
        corners = point + outline * marks.size
        if marks.symbol.hollow:
            self.fill(corners, self.background, marks.opacity)
            sides = np.hstack([corners, np.roll(corners, 1, 0)])
            self.stroke(Strokes(marks.colour, _OUTLINE_WIDTH, sides, opacity=marks.opacity))
        else:
            self.fill(point + outline * (marks.size + _RIM_WIDTH), self.background, marks.opacity)
            self.fill(corners, marks.colour, marks.opacity)

    def paint_label(self, label: Label) -> None:
        if label.backed:
            corners = (np.array([-1, 1, 1, -1]) * (label.width + 4) + np.array([-1j, -1j, 1j, 1j]) * TEXT_HEIGHT) / 2
            turned = corners * np.exp(1j * np.radians(label.angle)) + complex(label.x, label.y)
            self.fill(np.column_stack([turned.real, turned.imag]), self.background, _BACKING_OPACITY)
        self.write(label)
