"""What an import read, assumed and left out."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QScrollArea, QWidget

from dmdesk.formats.summary import ImportSummary
from dmdesk.ui.widgets import button, column, holder, label, row

_WIDTH = 620
_TALLEST = 480


class ImportSummaryDialog(QDialog):
    def __init__(self, parent: QWidget, title: str, summary: ImportSummary) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("dmdesk")
        *details, result = summary.sections().items()
        sections = [
            column(label(heading, "section"), *(label(line, wrap=True) for line in lines), spacing=4)
            for heading, lines in (result, *details)
            if lines
        ]
        page, scroller = holder(column(*sections, None, spacing=14, margins=(0, 0, 8, 0))), QScrollArea()
        scroller.setWidget(page)
        scroller.setWidgetResizable(True)
        scroller.setMinimumSize(_WIDTH, min(page.heightForWidth(_WIDTH), _TALLEST))
        close = button("Close", self.accept)
        close.setDefault(True)
        heading = label(title, "title", wrap=True)
        self.setLayout(column(heading, scroller, row(None, close), spacing=12, margins=(18, 16, 18, 14)))
        close.setFocus()
