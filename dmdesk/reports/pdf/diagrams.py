"""The diagram as vector graphics, with a page for each corridor."""

from collections.abc import Iterator
from contextlib import contextmanager

from reportlab.lib.pagesizes import A4, landscape
from reportlab.platypus import Flowable, PageBreak

from dmdesk.common.progress import TaskControl
from dmdesk.diagrams.corridors import busiest_corridors
from dmdesk.diagrams.picture import TEXT_SIZE, Box, Label, Picture, Strokes
from dmdesk.diagrams.sheet import diagram_sheet
from dmdesk.model.arrays import Floats
from dmdesk.reports.diagram.painting import BASELINE, paint
from dmdesk.reports.diagram.sheet import measure
from dmdesk.reports.fonts import fitted, font
from dmdesk.reports.pdf.layout import HEADING_SIZE, MARGIN, heading
from dmdesk.reports.report import Report

CORRIDORS = 3
_WIDTH = landscape(A4)[0] - 2 * MARGIN
_HEIGHT = landscape(A4)[1] - 2 * MARGIN - 24
POINTS_PER_UNIT = 0.58


def diagram_pages(report: Report, control: TaskControl) -> list[Flowable]:
    control.begin("Drawing the diagrams")
    story: list[Flowable] = []
    for corridor in report.corridors or busiest_corridors(report.plan, CORRIDORS):
        picture = diagram_sheet(report.plan, corridor, _WIDTH / POINTS_PER_UNIT, _HEIGHT / POINTS_PER_UNIT, measure)
        title = fitted(f"Diagram: {corridor.name}", HEADING_SIZE, _WIDTH, bold=True)
        story += [PageBreak(), *heading(title), PictureFlowable(picture, _WIDTH, _HEIGHT, control)]
        control.tick()
    return story


class PictureFlowable(Flowable):
    """A picture on so many points of a page. It is its own `Painter`."""

    def __init__(self, picture: Picture, width: float, height: float, control: TaskControl) -> None:
        super().__init__()
        self.width, self.height = width, height
        self._picture, self._control = picture, control

    def draw(self) -> None:
        self.canv.transform(POINTS_PER_UNIT, 0, 0, -POINTS_PER_UNIT, 0, self.height)
        paint(self._picture, self, self._control)

    @contextmanager
    def clipped(self, area: Box) -> Iterator[None]:
        edge = self.canv.beginPath()
        edge.rect(area.left, area.top, area.width, area.height)
        self.canv.saveState()
        self.canv.clipPath(edge, stroke=0)
        yield
        self.canv.restoreState()

    def fill(self, corners: Floats, colour: str, opacity: float) -> None:
        path, (first, *rest) = self.canv.beginPath(), corners.round(2).tolist()
        path.moveTo(*first)
        for corner in rest:
            path.lineTo(*corner)
        self.canv.setFillColor(colour, opacity)
        self.canv.drawPath(path, stroke=0, fill=1)

    def stroke(self, strokes: Strokes) -> None:
        self.canv.setStrokeColor(strokes.colour, strokes.opacity)
        self.canv.setLineWidth(strokes.width)
        self.canv.setLineCap(0 if strokes.dash else 1)
        self.canv.setDash(list(strokes.dash))
        self.canv.lines(strokes.lines.round(2).tolist())

    def write(self, label: Label) -> None:
        self.canv.saveState()
        self.canv.transform(1, 0, 0, -1, label.x, label.y)
        self.canv.rotate(-label.angle)
        self.canv.setFont(font(label.bold), TEXT_SIZE)
        self.canv.setFillColor(label.colour, 1)
        self.canv.drawCentredString(0, -BASELINE, label.text)
        self.canv.restoreState()
