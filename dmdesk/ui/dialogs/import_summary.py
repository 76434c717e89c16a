"""What an import read, assumed and left out."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QScrollArea, QWidget

from dmdesk.formats.summary import ImportSummary
from dmdesk.ui.screen import fit_to_screen
from dmdesk.ui.widgets import button, column, holder, label, row

_WIDTH = 620
_TALLEST = 480


class ImportSummaryDialog(QDialog):
    def __init__(self, parent: QWidget, title: str, summary: ImportSummary, outlook: str = "") -> None:
        """`outlook` says what the desk shows next."""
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
        close = button("Close", self.accept)
        close.setDefault(True)
        heading = label(title, "title", wrap=True)
        lead, self._buttons = [heading, *[label(outlook, "strong", wrap=True)] * bool(outlook)], row(None, close)
        self.setLayout(column(*lead, scroller, self._buttons, spacing=12, margins=(18, 16, 18, 14)))
        fit_to_screen(self, _WIDTH + 36, min(page.heightForWidth(_WIDTH), _TALLEST) + 70 + 45 * len(lead))
        close.setFocus()

    def offer(self, text: str, chosen: Callable[[], object]) -> None:
        """Add a button that closes the dialog and does something else."""
        other = button(text, self.accept)
        other.clicked.connect(lambda: chosen())
        self._buttons.insertWidget(0, other)
