"""A pyqtgraph view that shows a picture, pans and zooms, and says what is pointed at."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol, TypeVar

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QAction,
    QBrush,
    QColor,
    QContextMenuEvent,
    QHelpEvent,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QToolTip

from dmdesk.diagrams.picture import Box, Frame, Hit, Picture, Span
from dmdesk.ui.colours import colours
from dmdesk.ui.guard import guarded
from dmdesk.ui.views.painting import paint, rectangle
from dmdesk.ui.widgets import headed_tip

T = TypeVar("T")
ZOOM_STEP = 1.3
_PAN_STEP = 0.12
_SMALLEST_AREA = 20


class Drawing(Protocol):
    """Something laid out on a page, of which any part can be drawn."""

    @property
    def area(self) -> Box: ...

    @property
    def swapped(self) -> bool: ...

    def picture(self, x: Span, y: Span, /) -> Picture: ...


@guarded
class Canvas(pg.GraphicsView):
    """The `ViewBox` keeps the ranges and their limits. The picture is made anew for each range, when it is painted."""

    clicked = Signal(object)
    double_clicked = Signal(object)
    """With the `Hit`, or None, as is `clicked`."""
    menu_requested = Signal(object, QPoint)
    hovered = Signal(object, QPoint)
    box_drawn = Signal(object, object)
    """The ranges of x and of y that a drag with Shift has covered, if the canvas `takes_boxes`."""
    page_changed = Signal()
    """The size has changed, so the drawing must be laid out again."""

    def __init__(self, name: str, to_scale: bool = False) -> None:
        """On a canvas that is `to_scale`, both axes zoom together."""
        self._drawing: Drawing | None = None
        self._picture: Picture | None = None
        self.takes_boxes = False
        self._drawn_box: QRectF | None = None
        super().__init__(background=None)
        self._to_scale, self._message = to_scale, ""
        self._pressed: tuple[QPointF, Hit | None] | None = None
        self._last_click: tuple[QPointF, Hit | None] | None = None
        self._dragged_to: QPointF | None = None
        self._box = pg.ViewBox(invertY=True, enableMenu=False, enableMouse=False, defaultPadding=0)
        self._box.disableAutoRange()
        self._box.sigRangeChanged.connect(self._outdate)
        self.addItem(self._box)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.setMinimumSize(240, 110)
        self.zoom_actions = [
            self.add_shortcut("Zoom in", ["+", "="], lambda: self.zoom(1 / ZOOM_STEP)),
            self.add_shortcut("Zoom out", ["-"], lambda: self.zoom(ZOOM_STEP)),
        ]
        for key, right, down in (("Left", -1, 0), ("Right", 1, 0), ("Up", 0, -1), ("Down", 0, 1)):
            self.add_shortcut(key, [key], partial(self._step, right, down))

    def add_shortcut(self, text: str, keys: list[str], act: Callable[[], object] | None = None) -> QAction:
        """An action whose keys work while the canvas has the focus."""
        action = QAction(text, self)
        action.setShortcuts([QKeySequence(key) for key in keys])
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        if act:
            action.triggered.connect(lambda: act())
        self.addAction(action)
        return action

    # What is shown.

    @property
    def page(self) -> Box:
        return Box(0, 0, self.width(), self.height())

    @property
    def frame(self) -> Frame | None:
        if not self._drawing:
            return None
        x, y = map(tuple, self._ordered(self._box.viewRange()))
        return Frame(self._drawing.area, x, y, self._drawing.swapped)

    @property
    def picture(self) -> Picture | None:
        frame = self.frame
        if self._picture is None and self._drawing and frame and min(frame.size) >= _SMALLEST_AREA:
            self._picture = self._drawing.picture(frame.x, frame.y)
        return self._picture

    @property
    def message(self) -> str:
        return self._message

    def show_message(self, text: str) -> None:
        """In place of a picture."""
        self._drawing, self._message = None, text
        self._outdate()

    def show_drawing(self, drawing: Drawing, frame: Frame, limits: Frame, closest: Span) -> None:
        """The view can move within `limits`, and zoom in until its ranges are as short as `closest`."""
        self._drawing, self._message = drawing, ""
        (left, right), (top, bottom) = self._ordered([limits.x, limits.y])
        narrowest, lowest = self._ordered(closest)
        self._box.setGeometry(rectangle(drawing.area))
        self._box.setLimits(xMin=left, xMax=right, yMin=top, yMax=bottom, minXRange=narrowest, minYRange=lowest)
        self.look_at(frame)

    def look_at(self, frame: Frame) -> None:
        across, down = self._ordered([frame.x, frame.y])
        self._box.setRange(xRange=across, yRange=down, padding=0)
        self._outdate()

    def zoom(self, factor: float, about: QPointF | None = None, places: bool = False) -> None:
        """Widen the range of x, or with `places` that of y. The point `about` stays where it is."""
        if not self._drawing:
            return
        factors = np.array(self._ordered([1, factor] if places else [factor, 1]))
        ranges, limits = np.array(self._box.viewRange()), self._box.state["limits"]
        length = np.diff(ranges).ravel()
        least = [limits[name][0] for name in ("xRange", "yRange")] / length
        most = [np.ptp(limits[name]) for name in ("xLimits", "yLimits")] / length
        factors = (
            np.full(2, np.clip(factor, least.max(), most.min())) if self._to_scale else np.clip(factors, least, most)
        )
        area = self._drawing.area
        share = np.clip((np.array(about.toTuple()) - area[:2]) / (area.width, area.height), 0, 1) if about else 0.5
        self._box.scaleBy(tuple(factors), center=tuple(ranges[:, 0] + share * length))

    def pan(self, right: float, down: float) -> None:
        """Move the view by so many pixels."""
        if self._drawing:
            area, view = self._drawing.area, self._box.viewRect()
            self._box.translateBy(x=right * view.width() / area.width, y=down * view.height() / area.height)

    def hit_at(self, point: QPointF | QPoint) -> Hit | None:
        return self.picture.pick(point.x(), point.y()) if self.picture else None

    def show_details(self, lines: list[str], at: QPoint) -> None:
        QToolTip.showText(at, headed_tip(lines), self)

    def _ordered(self, pair: Sequence[T]) -> Sequence[T]:
        """From x and y to across and down, or back."""
        return pair[::-1] if self._drawing and self._drawing.swapped else pair

    def _step(self, right: int, down: int) -> None:
        self.pan(right * _PAN_STEP * self.width(), down * _PAN_STEP * self.height())

    def _outdate(self) -> None:
        self._picture = None
        self.viewport().update()

    # Qt's events.

    def sizeHint(self) -> QSize:
        return QSize(900, 500)

    def drawBackground(self, painter: QPainter, rect: QRectF) -> None:
        shades = colours()
        painter.fillRect(rect, shades.background)
        if picture := self.picture:
            paint(painter, picture, shades.background)
            if self._drawn_box is not None:
                painter.fillRect(self._drawn_box, QBrush(QColor(shades.broken), Qt.BrushStyle.BDiagPattern))
        else:
            painter.setPen(shades.muted)
            painter.setFont(self.font())
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(rectangle(self.page.grown(-24)), flags, self._message)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self.page_changed.emit()

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            self.hovered.emit(self.hit_at(event.pos()), event.globalPos())
            return True
        return bool(super().viewportEvent(event))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() in (Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton):
            self._pressed, self._dragged_to = (event.position(), self.hit_at(event.position())), None
            draws = self.takes_boxes and event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            self._drawn_box = QRectF() if draws else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        here = event.position()
        if not self._pressed or not event.buttons():
            shape = Qt.CursorShape.PointingHandCursor if self.hit_at(here) else Qt.CursorShape.ArrowCursor
            self.viewport().setCursor(shape)
        elif self._dragged_to or (here - self._pressed[0]).manhattanLength() >= QApplication.startDragDistance() / 2:
            moved = (self._dragged_to or self._pressed[0]) - here
            self._dragged_to = here
            if self._drawn_box is None:
                self.viewport().setCursor(Qt.CursorShape.ClosedHandCursor)
                self.pan(moved.x(), moved.y())
            else:
                self._drawn_box = QRectF(self._pressed[0], here).normalized()
                self.viewport().update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, self._pressed = self._pressed, None
        self.viewport().unsetCursor()
        box, self._drawn_box = self._drawn_box, None
        if box is not None and self._dragged_to is not None and (frame := self.frame):
            corners = np.array([box.topLeft().toTuple(), box.bottomRight().toTuple()]) - frame.area[:2]
            x, y = (corners[:, :: -1 if frame.swapped else 1] / frame.scale + (frame.x[0], frame.y[0])).T.tolist()
            self.viewport().update()
            self.box_drawn.emit(tuple(x), tuple(y))
        if pressed and self._dragged_to is None and event.button() == Qt.MouseButton.LeftButton:
            self._last_click = pressed
            self.clicked.emit(pressed[1])

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """A double click acts on what the first click hit, even if that click has changed the picture."""
        if event.button() == Qt.MouseButton.LeftButton:
            first, self._last_click = self._last_click, None
            is_same = first and (first[0] - event.position()).manhattanLength() < QApplication.startDragDistance()
            self.double_clicked.emit(first[1] if first and is_same else self.hit_at(event.position()))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        by_mouse = event.reason() == QContextMenuEvent.Reason.Mouse
        self.menu_requested.emit(self.hit_at(event.pos()) if by_mouse else None, event.globalPos())

    def wheelEvent(self, event: QWheelEvent) -> None:
        """The wheel zooms the clock; with Ctrl or over their names, the stations. Sideways or with Shift, it pans."""
        turn, at = event.angleDelta(), event.position()
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier or abs(turn.x()) > abs(turn.y()):
            self.pan(-(turn.x() or turn.y()) / 2, 0)
        elif drawing := self._drawing:
            on_names = at.y() < drawing.area.top if drawing.swapped else at.x() < drawing.area.left
            places = on_names or bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
            self.zoom(ZOOM_STEP ** (-turn.y() / 120), at, places)
        event.accept()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.ignore()
