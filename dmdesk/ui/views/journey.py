"""The Journey view: one group's planned and new itinerary, as text and as a diagram."""

from html import escape

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFrame, QPushButton, QSplitter, QTextBrowser, QVBoxLayout, QWidget

from dmdesk.analysis.passengers import Journey, journey
from dmdesk.diagrams.journey import JourneySheet, group_for
from dmdesk.diagrams.palette import Colours
from dmdesk.diagrams.picture import Hit
from dmdesk.engine.plan import Plan
from dmdesk.model.arrays import GroupId
from dmdesk.model.clock import MINUTE
from dmdesk.ui.colours import colours
from dmdesk.ui.views.base import NO_PLAN, CanvasView
from dmdesk.ui.views.canvas import Canvas
from dmdesk.ui.views.painting import measure


class JourneyView(CanvasView):
    title = "Journey"

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(Canvas("Journey diagram"), parent)
        self.group: GroupId | None = None
        self._told: tuple[Plan, GroupId, Journey] | None = None
        """Kept, so that resizing does not trace the journey again."""
        self.text = QTextBrowser()
        self.text.setAccessibleName("Itinerary")
        self.text.setFrameShape(QFrame.Shape.NoFrame)
        self.text.document().setDocumentMargin(10)
        self.copy_button = QPushButton("Copy announcement")
        self.copy_button.clicked.connect(self._copy)
        self._panel = QWidget()
        column = QVBoxLayout(self._panel)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addWidget(self.text)
        column.addWidget(self.copy_button)
        splitter = QSplitter()
        splitter.setChildrenCollapsible(False)
        splitter.addWidget(self._panel)
        splitter.addWidget(self.canvas)
        splitter.setSizes([3800, 6200])
        self._stack(None, splitter)

    def _forget_instance(self) -> None:
        self.group = self._told = None

    def _draw(self) -> None:
        plan, shades = self._plan, colours()
        if plan and (self._must_follow or self.group is None):
            self.group = group_for(plan, self._selection)
        self._panel.setVisible(plan is not None and self.group is not None)
        if not plan or self.group is None:
            self.canvas.show_message(self._advice())
            return
        if not self._told or self._told[:2] != (plan, self.group):
            self._told = plan, self.group, journey(plan, self.group)
        told = self._told[2]
        self.copy_button.setEnabled(bool(told.actual))
        scrolled = self.text.verticalScrollBar().value() * (not self._must_follow)
        self.text.setHtml(_page(told, shades))
        self.text.verticalScrollBar().setValue(scrolled)
        if not told.planned:
            self.canvas.show_message("This group has no route to draw.")
            return
        sheet = JourneySheet(plan, self.group, self._selection, self.canvas.page, shades, measure)
        self.canvas.show_drawing(sheet, sheet.whole, sheet.whole, (MINUTE, 0.2))

    def _advice(self) -> str:
        if not self._plan:
            return f"{NO_PLAN} to follow its passengers."
        nobody = self._selection.connection is not None or self._selection.train is not None
        return "No passengers planned on what is selected.\n" * nobody + (
            "Select a group in Passengers, or a connection or train, to see a planned journey beside the new one."
        )

    def _click(self, hit: Hit | None) -> None:
        if hit:
            super()._click(hit)

    def _copy(self) -> None:
        if self._told:
            told = self._told[2]
            QGuiApplication.clipboard().setText(" ".join([f"{told.reason}."] * bool(told.reason) + told.actual))


def _page(told: Journey, shades: Colours) -> str:
    def steps(heading: str, lines: list[str], colour: str) -> str:
        items = "".join(f"<p style='margin: 3px 0; color: {colour}'>{escape(line)}</p>" for line in lines)
        return f"<p style='margin: 10px 0 0; color: {colour}'><b>{heading}</b></p>{items}" if lines else ""

    same = told.actual == told.planned
    return (
        f"<p style='margin: 0; color: {shades.muted}'>{escape(told.title)}</p>"
        f"<p style='margin: 3px 0; font-size: large'><b>{escape(told.outcome)}</b></p>"
        f"<p style='margin: 0'>{escape(told.reason)}</p>"
        + steps("As planned" if same else "Now", told.actual, shades.text)
        + steps("Planned", [] if same else told.planned, shades.muted)
    )
