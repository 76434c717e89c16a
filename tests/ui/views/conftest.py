import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor, QContextMenuEvent, QImage, QPalette
from PySide6.QtWidgets import QApplication

from dmdesk.analysis.decisions import toggled
from dmdesk.analysis.selection import Selection
from tests.diagrams.railways import plan_of


class Owner:
    """Stands in for the window: it keeps the plan and the selection, and does what one view asks."""

    def __init__(self, qtbot, view, railway):
        self.qtbot, self.view, self.selection = qtbot, view, Selection()
        self.plan = railway and plan_of(railway)
        view.selected.connect(self.select)
        view.toggle_requested.connect(lambda calls: self.choose(self._at(calls), toggled(self.plan, self._at(calls))))
        view.choice_requested.connect(lambda calls, choice: self.choose(self._at(calls), choice))
        view.show_plan(self.plan)
        view.resize(900, 480)
        qtbot.addWidget(view)
        with qtbot.waitActive(view):
            view.show()
            view.activateWindow()
        view.setFocus()

    def _at(self, calls):
        return self.plan.problem.network.connection_joining(calls)

    def select(self, selection):
        self.selection = selection
        self.view.show_selection(selection)

    def choose(self, connection, choice):
        self.plan = self.plan.with_choice(connection, choice)
        self.view.show_plan(self.plan)

    @property
    def picture(self):
        return self.view.canvas.picture

    def point(self, hit):
        return QPoint(*map(round, self.picture.locate(hit)))

    def click(self, hit):
        self.qtbot.mouseClick(self.view.canvas.viewport(), Qt.MouseButton.LeftButton, pos=self.point(hit))

    def double_click(self, hit):
        at = self.point(hit)
        self.click(hit)
        self.qtbot.mouseDClick(self.view.canvas.viewport(), Qt.MouseButton.LeftButton, pos=at)

    def press(self, key):
        self.qtbot.keyClick(QApplication.focusWidget(), key)

    def menu_at(self, widget, at):
        QApplication.sendEvent(widget, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, widget.mapToGlobal(at)))
        return QApplication.activePopupWidget()

    def pick_from(self, menu, *texts):
        for text in texts:
            [action] = [each for each in menu.actions() if each.text() == text]
            inner = action.menu()
            self.qtbot.mouseClick(menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(action).center())
            if inner:
                self.qtbot.waitUntil(inner.isVisible)
                menu = inner

    def pixels(self, colour, widget=None, near=None):
        """How many rendered pixels have about this colour, in the plot or near a point of it."""
        image = (widget or self.view.canvas).grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
        rgb = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)[..., :3].astype(int)
        if near:
            rgb = rgb[near.y() - 8 : near.y() + 8, near.x() - 8 : near.x() + 8]
        elif not widget:
            left, top, right, bottom = map(int, self.picture.area)
            rgb = rgb[top:bottom, left:right]
        return int((np.abs(rgb - QColor(colour).getRgb()[:3]).max(axis=2) < 14).sum())


@pytest.fixture
def owning(qtbot, qapp):
    """Shows a view of a railway, in the light colours."""
    before = qapp.palette()
    qapp.setPalette(QPalette(QColor("#efefef")))
    yield lambda view, railway: Owner(qtbot, view, railway)
    qapp.setPalette(before)
