"""A study as a PDF: its conclusions, charts and tables."""

from collections.abc import Callable
from pathlib import Path

from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, KeepTogether, PageTemplate, Spacer

from dmdesk.common.progress import TaskControl
from dmdesk.diagrams.palette import LIGHT
from dmdesk.diagrams.picture import Box
from dmdesk.reports import palette
from dmdesk.reports.diagram.sheet import measure
from dmdesk.reports.fonts import fitted, font, printable
from dmdesk.reports.pdf import layout
from dmdesk.reports.pdf.diagrams import POINTS_PER_UNIT, PictureFlowable
from dmdesk.study import sentences
from dmdesk.study.charts import Chart, bars_height, has_bars, has_curves
from dmdesk.study.findings import Findings
from dmdesk.study.stored import Study
from dmdesk.study.tables import StudyTable, tables

_CURVES_HEIGHT = 290
_FIRST_COLUMN = 120
_WIDE_COLUMN = 90
_FOOTER_SIZE = 7.5


def write_pdf(study: Study, path: Path, control: TaskControl) -> None:
    findings = study.findings
    story: list[Flowable] = [
        layout.text(study.title, 18, bold=True, colour=palette.ACCENT, after=4),
        layout.text(sentences.design(findings.design), colour=palette.MUTED, after=8),
    ]
    for lines, colour in ((sentences.conclusions(findings), palette.TINT), (sentences.notices(study), palette.NOTICE)):
        if lines:
            story += [layout.box([layout.text(line, after=2) for line in lines], colour, 6), Spacer(0, 6)]
    if has_bars(findings):
        story += [*layout.heading("Delay saved"), _chart(Chart.bars, findings, bars_height(findings), control)]
    if has_curves(findings):
        story += [*layout.heading("Parameters"), _chart(Chart.curves, findings, _CURVES_HEIGHT, control)]
    story += [KeepTogether(_table(table)) for table in tables(findings)]

    def footer(canvas: Canvas, document: BaseDocTemplate) -> None:
        canvas.setFont(font(), _FOOTER_SIZE)
        canvas.setFillColor(palette.MUTED)
        canvas.drawString(layout.MARGIN, layout.MARGIN / 2, fitted(study.title, _FOOTER_SIZE, layout.WIDTH / 2))
        canvas.drawRightString(layout.MARGIN + layout.WIDTH, layout.MARGIN / 2, f"Page {document.page}")
        control.tick()

    frame = Frame(layout.MARGIN, layout.MARGIN, layout.WIDTH, A4[1] - 2 * layout.MARGIN, 0, 0, 0, 0)
    pages = [PageTemplate("tall", [frame], onPage=footer, pagesize=A4)]
    with path.open("wb") as file:
        title = printable(study.title)
        BaseDocTemplate(file, pageTemplates=pages, title=title, creator="dmdesk", initialFontName=font()).build(story)


def _chart(
    draw: Callable[[Chart, Findings, Box], None], findings: Findings, height: float, control: TaskControl
) -> Flowable:
    chart = Chart(Box(0, 0, layout.WIDTH / POINTS_PER_UNIT, height), LIGHT, measure)
    draw(chart, findings, chart.page)
    return PictureFlowable(chart.picture, layout.WIDTH, height * POINTS_PER_UNIT, control)


def _table(table: StudyTable) -> list[Flowable]:
    columns = table.listing.columns
    rows = [[column.text(row) for column in columns] for row in range(len(table.listing))]
    widths = [_FIRST_COLUMN, *(_WIDE_COLUMN if len(column.heading) > 20 else None for column in columns[1:])]
    right = [position for position, column in enumerate(columns) if column.numeric]
    _, *heading = layout.heading(table.title, table.explanation)  # the whole is kept together instead of a page break
    return [*heading, layout.table([column.heading for column in columns], rows, widths, right)]
