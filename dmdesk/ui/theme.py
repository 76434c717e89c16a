"""The light and the dark look. It loads before the engine does, so it has colours of its own."""

from dataclasses import asdict, dataclass
from enum import StrEnum
from string import Template

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontDatabase, QGuiApplication, QIcon, QPainter, QPalette
from PySide6.QtWidgets import QApplication

from dmdesk.common.resources import resource


class Theme(StrEnum):
    SYSTEM = "system"
    LIGHT = "light"
    DARK = "dark"


@dataclass(frozen=True)
class Shades:
    window: str
    surface: str
    line: str
    edge: str
    text: str
    muted: str
    faint: str
    accent: str
    hover: str
    picked: str
    notice: str
    error: str


_LIGHT = Shades(
    window="#f4f6f8",
    surface="#ffffff",
    line="#e0e4ea",
    edge="#c9d0d9",
    text="#1c2430",
    muted="#5f6b7a",
    faint="#98a2b0",
    accent="#0069c2",
    hover="#e9edf2",
    picked="#dcebfa",
    notice="#fcf0d0",
    error="#b3125f",
)
_DARK = Shades(
    window="#1f242c",
    surface="#171b21",
    line="#303842",
    edge="#434d5a",
    text="#e8ecf1",
    muted="#9ba7b5",
    faint="#667180",
    accent="#2379cf",
    hover="#2a313b",
    picked="#213a56",
    notice="#453a1a",
    error="#ff6fa8",
)


def icon(name: str) -> QIcon:
    """Its disabled look is given, since the one that Qt derives would keep the shade of the first theme."""
    made, drawing = QIcon(), QIcon(str(resource("icons", f"{name}.svg")))
    for size in (16, 24, 32, 48):
        pixmap = drawing.pixmap(QSize(size, size), 1)
        made.addPixmap(pixmap)
        with QPainter(pixmap) as painter:
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_DestinationIn)
            painter.fillRect(pixmap.rect(), QColor(0, 0, 0, 90))
        made.addPixmap(pixmap, QIcon.Mode.Disabled)
    return made


def apply_theme(theme: Theme) -> None:
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    shades = _DARK if theme == Theme.DARK or (theme == Theme.SYSTEM and system_is_dark) else _LIGHT
    if not app.styleSheet():
        app.setStyle("Fusion")
        app.setFont(_font(app.font()))
    size = app.font().pointSizeF()
    sizes = {"small": f"{size * 0.9:.1f}", "medium": f"{size * 1.2:.1f}", "large": f"{size * 1.5:.1f}"}
    template = Template(resource("theme.qss").read_text(encoding="utf-8"))
    sheet = template.substitute(asdict(shades), icons=resource("icons").as_posix(), **sizes)
    if sheet != app.styleSheet():
        app.setPalette(_palette(shades))
        app.setStyleSheet(sheet)


def _font(system: QFont) -> QFont:
    """Where the system names no real font, Qt takes a wide one or one with serifs. Look for a better one."""
    font = QFont(system)
    if system.family() in ("Sans Serif", "DejaVu Sans", "MS Shell Dlg"):
        for family in ("Segoe UI", "Inter", "Noto Sans", "Liberation Sans", "DejaVu Sans"):
            if QFontDatabase.hasFamily(family):
                font.setFamily(family)
                break
    return font


def _palette(shades: Shades) -> QPalette:
    role, palette = QPalette.ColorRole, QPalette(QColor(shades.window), QColor(shades.window))
    texts = (role.WindowText, role.Text, role.ButtonText)
    roles = {
        shades.surface: (role.Base, role.Button, role.ToolTipBase),
        shades.window: (role.AlternateBase,),
        shades.text: (*texts, role.ToolTipText, role.HighlightedText),
        shades.muted: (role.PlaceholderText,),
        shades.picked: (role.Highlight,),
        shades.accent: (role.Accent, role.Link),
        shades.line: (role.Mid,),
    }
    for colour, members in roles.items():
        for member in members:
            palette.setColor(member, QColor(colour))
    for member in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, member, QColor(shades.faint))
    return palette
