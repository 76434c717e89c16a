"""Assembling the sections of the PDF report into pages."""

from pathlib import Path
from typing import Any

from reportlab.lib.pagesizes import A4, landscape
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Frame, NextPageTemplate, PageTemplate

from dmdesk.analysis import words
from dmdesk.common.progress import TaskControl
from dmdesk.reports import palette
from dmdesk.reports.fonts import fitted, font, printable
from dmdesk.reports.pdf import front, sections, shift, track, travellers
from dmdesk.reports.pdf.diagrams import diagram_pages
from dmdesk.reports.pdf.layout import MARGIN
from dmdesk.reports.report import Report
from dmdesk.reports.tables import Tables

_SECTIONS = (
    sections.overrides,
    track.blocked_lines,
    front.main_holds,
    front.main_stations,
    sections.hold_orders,
    track.order_of_trains,
    sections.past_holds,
    travellers.broken_connections,
    travellers.stranded,
    travellers.worst_hit,
    sections.scenario,
    shift.log,
    sections.assumptions,
)
_FOOTER_SIZE = 7.0
_FOOTER_LINE = 26


def write_pdf(report: Report, path: Path, control: TaskControl) -> None:
    tables = Tables(report, control)
    story = front.front_page(tables)
    for section in _SECTIONS:
        story += section(tables)
        control.tick()
    story += [NextPageTemplate("wide"), *diagram_pages(report, control)]

    control.begin("Laying out the pages")
    with path.open("wb") as file:
        document = BaseDocTemplate(
            file,
            pageTemplates=[_template("tall", A4), _template("wide", landscape(A4))],
            title=printable(f"{front.TITLE}: {report.title}"),
            author=printable(report.author),
            subject=printable(report.conclusion),
            creator="dmdesk",
            lang="en",
            initialFontName=font(),
        )
        document.setProgressCallBack(lambda *_: control.tick())
        document.build(story, canvasmaker=lambda *args, **options: _Pages(report, control, *args, **options))


def _template(name: str, size: tuple[float, float]) -> PageTemplate:
    frame = Frame(MARGIN, MARGIN + 4, size[0] - 2 * MARGIN, size[1] - 2 * MARGIN, 0, 0, 0, 0)
    return PageTemplate(name, [frame], pagesize=size)


class _Pages(Canvas):
    """Puts a footer on each page. Its page number is a form, filled in at the end when the count is known."""

    def __init__(self, report: Report, control: TaskControl, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        modelled = words.MODELLED_DEMAND * report.plan.problem.instance.demand.modelled
        invented = "Invented delays" * report.plan.problem.scenario.invented
        title = fitted(report.title, _FOOTER_SIZE, 170 if invented else 240)
        self._footer = "  ·  ".join(filter(None, [title, f"{report.made:%Y-%m-%d %H:%M}", invented, modelled]))
        self._control = control
        self._widths: list[float] = []

    def showPage(self) -> None:
        self._widths.append(self._pagesize[0])
        self._footer_style()
        self.drawString(MARGIN, _FOOTER_LINE, self._footer)
        self.doForm(f"number{len(self._widths)}")
        super().showPage()
        self._control.tick()

    def save(self) -> None:
        for page, width in enumerate(self._widths, 1):
            self.beginForm(f"number{page}", 0, 0, width, MARGIN)
            self._footer_style()
            self.drawRightString(width - MARGIN, _FOOTER_LINE, f"Page {page} of {len(self._widths)}")
            self.endForm()
        super().save()

    def _footer_style(self) -> None:
        self.setFont(font(), _FOOTER_SIZE)
        self.setFillColor(palette.MUTED)
