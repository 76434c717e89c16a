"""A study's findings as one page to scroll through."""

from collections.abc import Callable

from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QLayout, QScrollArea, QWidget

from dmdesk.analysis.listing import Column
from dmdesk.diagrams.picture import Box
from dmdesk.study import sentences
from dmdesk.study.charts import Chart, bars_height, has_bars, has_curves
from dmdesk.study.design import MOST_VALUES
from dmdesk.study.findings import Findings
from dmdesk.study.stored import Study
from dmdesk.study.tables import StudyTable
from dmdesk.ui.colours import colours
from dmdesk.ui.guard import guarded
from dmdesk.ui.table import ListingTable
from dmdesk.ui.table_model import PLAIN, SAFE, Look
from dmdesk.ui.views.painting import measure, paint
from dmdesk.ui.widgets import column, holder, label, row

_CURVES_HEIGHT = 260
_NARROWEST, _WIDEST = 900, 1150


@guarded
class ChartView(QWidget):
    def __init__(self, name: str, draw: Callable[[Chart, Findings, Box], None]) -> None:
        super().__init__()
        self._draw = draw
        self._findings: Findings | None = None
        self.setAccessibleName(name)

    def show_findings(self, findings: Findings | None, height: int) -> None:
        self._findings = findings
        self.setFixedHeight(max(height, 0))
        self.setVisible(findings is not None)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._findings:
            chart = Chart(Box(0, 0, self.width(), self.height()), colours(), measure)
            self._draw(chart, self._findings, chart.page)
            with QPainter(self) as painter:
                paint(painter, chart.picture, chart.colours.background)


def _look(column: Column, at: int) -> Look:
    return SAFE if column.key == "best" else PLAIN


class Section(QWidget):
    def __init__(self, title: str) -> None:
        super().__init__()
        self.explanation = label(role="caption", wrap=True)
        self.table = ListingTable(title, _look, most_rows=MOST_VALUES)
        self.setLayout(column(label(title, "title"), self.explanation, self.table, spacing=3, margins=(0, 10, 0, 0)))

    def show_table(self, table: StudyTable) -> None:
        self.explanation.setText(table.explanation)
        self.table.show_listing(table.listing)
        self.show()


class StudyPage(QScrollArea):
    """Its parts stay as more results come in, and so does the reader's place."""

    def __init__(self) -> None:
        super().__init__()
        self.conclusions, self.notices = label(role="strong", wrap=True), label(role="chip", wrap=True)
        self.design = label(role="muted", wrap=True)
        self.bars, self.curves = ChartView("Delay saved", Chart.bars), ChartView("Parameter curves", Chart.curves)
        self.sections: dict[str, Section] = {}
        self._tables = column()
        top = column(self.design, self.notices, self.conclusions, spacing=6)
        inner = column(top, self.bars, self.curves, self._tables, None, spacing=8, margins=(12, 4, 12, 12))
        content = holder(inner)
        content.setMinimumWidth(_NARROWEST)
        content.setMaximumWidth(_WIDEST)
        centred = row(content)
        centred.setSizeConstraint(QLayout.SizeConstraint.SetMinimumSize)
        self._layouts = (inner, centred)
        sheet = holder(centred)
        sheet.setProperty("role", "page")
        self.setWidget(sheet)
        self.setWidgetResizable(True)
        self.setAccessibleName("Findings")

    def show_study(self, study: Study, tables: list[StudyTable]) -> None:
        findings = study.findings
        self.design.setText(sentences.design(findings.design))
        for part, text in (
            (self.conclusions, "\n".join(sentences.conclusions(findings))),
            (self.notices, " ".join(sentences.notices(study))),
        ):
            part.setText(text)
            part.setVisible(bool(text))
        self.bars.show_findings(findings if has_bars(findings) else None, bars_height(findings))
        self.curves.show_findings(findings if has_curves(findings) else None, _CURVES_HEIGHT)
        for name in self.sections.keys() - {table.name for table in tables}:
            self._tables.removeWidget(section := self.sections.pop(name))
            section.deleteLater()
        for position, table in enumerate(tables):
            if table.name not in self.sections:
                self.sections[table.name] = Section(table.title)
                self._tables.insertWidget(position, self.sections[table.name])
            self.sections[table.name].show_table(table)
        for layout in self._layouts:  # at once, or a frame shows the new parts squeezed into the old height
            layout.activate()
