"""What the painters of PDF, PNG and SVG files have in common."""

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.diagrams.painting import Painter
from dmdesk.diagrams.picture import TEXT_SIZE, Box, Fills, Label, Marks, Shape, Strokes
from dmdesk.model.arrays import Floats
from dmdesk.reports.fonts import printable
from dmdesk.reports.palette import PAPER

BASELINE = 0.35 * TEXT_SIZE
"""The distance from the centre of a label down to its baseline."""


class FilePainter(Painter):
    """Paints on paper, and can be cancelled."""

    def __init__(self, control: TaskControl) -> None:
        super().__init__(PAPER)
        self.control = control

    def visible_part(self, shape: Shape, area: Box) -> Shape:
        """Some SVG viewers do not clip, so nothing outside the area is written."""
        match shape:
            case Fills():
                return shape._replace(boxes=np.clip(shape.boxes, area[:2] * 2, area[2:] * 2))
            case Strokes():
                return shape._replace(lines=area.clip(shape.lines)[1])
            case Marks():
                return shape._replace(points=shape.points[area.holds(shape.points)])
        return shape

    def paint_shape(self, shape: Shape) -> None:
        self.control.tick()
        super().paint_shape(shape)

    def paint_mark(self, marks: Marks, point: Floats) -> None:
        self.control.tick()
        super().paint_mark(marks, point)

    def paint_label(self, label: Label) -> None:
        super().paint_label(label._replace(text=printable(label.text)))
