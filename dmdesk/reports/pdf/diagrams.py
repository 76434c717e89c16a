"""The diagram as vector graphics, with a page for each corridor."""

from collections.abc import Iterator
from contextlib import contextmanager

from reportlab.lib.pagesizes import A4, landscape
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, PageBreak

from dmdesk.common.progress import TaskControl
from dmdesk.diagrams.corridors import busiest_corridors
from dmdesk.diagrams.picture import TEXT_SIZE, Box, Label, Picture, Strokes
from dmdesk.diagrams.sheet import diagram_sheet
from dmdesk.model.arrays import Floats
from dmdesk.reports.diagram.file_painter import BASELINE, FilePainter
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
    for corridor in report.corridors or busiest_corridors(report.plan, CORRIDORS, report.station_numbers):
        picture = diagram_sheet(report.plan, corridor, _WIDTH / POINTS_PER_UNIT, _HEIGHT / POINTS_PER_UNIT, measure)
        title = fitted(f"Diagram: {corridor.name}", HEADING_SIZE, _WIDTH, bold=True)
        story += [PageBreak(), *heading(title), PictureFlowable(picture, _WIDTH, _HEIGHT, control)]
        control.tick()
    return story


class PictureFlowable(Flowable):
    """A picture on a page. Its width and height are in points."""

    def __init__(self, picture: Picture, width: float, height: float, control: TaskControl) -> None:
        super().__init__()
        self.width, self.height = width, height
        self._picture, self._control = picture, control

    def draw(self) -> None:
        self.canv.transform(POINTS_PER_UNIT, 0, 0, -POINTS_PER_UNIT, 0, self.height)
        _PdfPainter(self.canv, self._control).paint(self._picture)


class _PdfPainter(FilePainter):
    def __init__(self, canvas: Canvas, control: TaskControl) -> None:
        super().__init__(control)
        self._canvas = canvas

    @contextmanager
    def clipped(self, area: Box) -> Iterator[None]:
        edge = self._canvas.beginPath()
        edge.rect(area.left, area.top, area.width, area.height)
        self._canvas.saveState()
        self._canvas.clipPath(edge, stroke=0)
        yield
        self._canvas.restoreState()

    def fill(self, corners: Floats, colour: str, opacity: float) -> None:
        path, (first, *rest) = self._canvas.beginPath(), corners.round(2).tolist()
        path.moveTo(*first)
        for corner in rest:
            path.lineTo(*corner)
        self._canvas.setFillColor(colour, opacity)
        self._canvas.drawPath(path, stroke=0, fill=1)

    def stroke(self, strokes: Strokes) -> None:
        self._canvas.setStrokeColor(strokes.colour, strokes.opacity)
        self._canvas.setLineWidth(strokes.width)
        self._canvas.setLineCap(0 if strokes.dash else 1)
        self._canvas.setDash(list(strokes.dash))
        self._canvas.lines(strokes.lines.round(2).tolist())

    def write(self, label: Label) -> None:
        self._canvas.saveState()
        self._canvas.transform(1, 0, 0, -1, label.x, label.y)
        self._canvas.rotate(-label.angle)
        self._canvas.setFont(font(label.bold), TEXT_SIZE)
        self._canvas.setFillColor(label.colour, 1)
        self._canvas.drawCentredString(0, -BASELINE, label.text)
        self._canvas.restoreState()
