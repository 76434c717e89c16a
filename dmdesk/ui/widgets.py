"""Small widgets, made so that a user's text is never read as markup."""

from collections.abc import Callable, Sequence
from html import escape

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QMenu,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from dmdesk.ui.guard import guarded


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """`role` picks a look from the theme: muted, caption, section, strong, title, figure, chip or error."""
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setProperty("role", role)
    if wrap:
        made.setWordWrap(True)
        made.setMinimumWidth(1)  # or one long word would widen the window
        made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return made


def text_field(name: str, hint: str, text: str = "") -> QLineEdit:
    made = QLineEdit(text)
    made.setAccessibleName(name)
    made.setPlaceholderText(hint)
    return made


def tip(text: str) -> str:
    """Plain text as a tooltip, which Qt would otherwise take for markup if it looked like it."""
    return text and "<qt>" + escape(text).replace("\n", "<br>") + "</qt>"


def headed_tip(lines: list[str]) -> str:
    """Lines of plain text as a tooltip, with the first in bold."""
    if not lines:
        return ""
    heading, *rest = map(escape, lines)
    return f"<p style='white-space: pre'>{'<br>'.join([f'<b>{heading}</b>', *rest])}</p>"


def menu_text(text: str) -> str:
    """A name as it must be written in a menu, where `&` marks a shortcut."""
    return " ".join(text.replace("&", "&&").split())


def passing_menu(parent: QWidget, actions: Sequence[QAction] = ()) -> QMenu:
    """A context menu that deletes itself when it closes."""
    made = QMenu(parent)
    made.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    made.addActions(actions)
    return made


def action(parent: QObject, text: str, shortcut: str, slot: Callable[[], object], help: str = "") -> QAction:
    """Several shortcuts are separated by a semicolon and a space."""
    made = QAction(text, parent)
    made.setShortcuts(QKeySequence.listFromString(shortcut) if shortcut else [])
    made.triggered.connect(lambda: slot())
    keys = made.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    made.setToolTip((help or made.iconText()) + f" ({keys})" * bool(keys))
    return made


def button(text: str, slot: Callable[[], object], primary: bool = False) -> QPushButton:
    made = QPushButton(text)
    made.setProperty("role", "primary" * primary)
    made.setAutoDefault(False)
    made.clicked.connect(lambda: slot())
    return made


def tool_button(command: QAction, text: str = "") -> QToolButton:
    """`text` is a shorter name than the menu's."""
    made = QToolButton()
    command.setIconText(text or command.iconText())
    made.setDefaultAction(command)
    with_icon = not command.icon().isNull()
    styles = Qt.ToolButtonStyle
    made.setToolButtonStyle(styles.ToolButtonTextBesideIcon if with_icon else styles.ToolButtonTextOnly)
    return made


Part = QWidget | QBoxLayout | None
"""None is a stretch."""
Margins = tuple[int, int, int, int]


def row(*parts: Part, spacing: int = 6, margins: Margins = (0, 0, 0, 0)) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, spacing, margins)


def column(*parts: Part, spacing: int = 6, margins: Margins = (0, 0, 0, 0)) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, spacing, margins)


def form() -> QFormLayout:
    made = QFormLayout()
    made.setHorizontalSpacing(14)
    made.setVerticalSpacing(8)
    made.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    return made


def holder(layout: QBoxLayout) -> QWidget:
    made = QWidget()
    made.setLayout(layout)
    return made


def _filled(layout: QBoxLayout, parts: tuple[Part, ...], spacing: int, margins: Margins) -> QBoxLayout:
    layout.setSpacing(spacing)
    layout.setContentsMargins(*margins)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QWidget):
            layout.addWidget(part)
        else:
            layout.addLayout(part)
    return layout


@guarded
class Line(QLabel):
    """One line of plain text that ends in dots where there is no room, and never widens the window."""

    def __init__(self, role: str = "", align: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignLeft) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setAlignment(align | Qt.AlignmentFlag.AlignVCenter)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)

    def show_text(self, text: str) -> None:
        self.setText(" ".join(text.split()))
        self.setToolTip(tip(text))

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.contentsRect()
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, area.width() + 1)
        with QPainter(self) as painter:
            painter.drawText(area, self.alignment(), text)


class BusyIndicator(QWidget):
    """What is being worked on, how far it is, and a way to stop it. Hidden while there is nothing."""

    def __init__(self, cancel: Callable[[], object]) -> None:
        super().__init__()
        self.stage, self.bar = Line(align=Qt.AlignmentFlag.AlignRight), QProgressBar()
        self.bar.setTextVisible(False)
        self.bar.setFixedWidth(90)
        self.cancel_button = QToolButton()
        self.cancel_button.setText("Cancel")
        self.cancel_button.clicked.connect(lambda: cancel())
        self.setLayout(row(self.stage, self.bar, self.cancel_button, spacing=8))
        self.hide()

    def show_progress(self, stage: str, share: float | None = None) -> None:
        self.stage.show_text(stage)
        self.bar.setRange(0, 0 if share is None else 1000)
        self.bar.setValue(round((share or 0) * 1000))
        self.show()
