"""The set of colours that suits the application's palette."""

from PySide6.QtGui import QGuiApplication, QPalette

from dmdesk.diagrams.palette import DARK, LIGHT, Colours


def colours() -> Colours:
    """Ask again whenever the palette changes."""
    palette = QGuiApplication.palette()
    is_dark = palette.color(QPalette.ColorRole.Window).lightness() < palette.windowText().color().lightness()
    return DARK if is_dark else LIGHT
