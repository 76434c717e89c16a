"""Keeping dialogs on a small screen, such as 1366x768 at 150%."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QScrollArea, QWidget

_WINDOW_FRAME = QSize(8, 40)


def room_for(widget: QWidget) -> QSize:
    """The largest size that a window can have on its screen."""
    if QGuiApplication.platformName() == "offscreen" and (parent := widget.parentWidget()):
        return parent.window().size()  # there is no screen, so the main window stands for it
    return widget.screen().availableSize() - _WINDOW_FRAME


def fit_to_screen(dialog: QWidget, width: int, height: int) -> None:
    dialog.resize(QSize(width, height).boundedTo(room_for(dialog)))


def scrolling(page: QWidget) -> QScrollArea:
    """For the fields of a dialog, so that its buttons stay in view where there is no room for all of them."""
    area = QScrollArea()
    area.setWidget(page)
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setMinimumHeight(1)
    return area
