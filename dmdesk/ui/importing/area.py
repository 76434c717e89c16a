"""The stations that an import would take, on a map across which an area can be dragged."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF, QTransform
from PySide6.QtWidgets import QSizePolicy, QWidget

from dmdesk.formats.options import Area
from dmdesk.model.arrays import Floats
from dmdesk.ui.guard import guarded

_MARGIN = 14
_SHORTEST_DRAG = 6
_DECIMALS = 4


@guarded
class AreaMap(QWidget):
    dragged = Signal(object)
    """An `Area`, or None after a click."""

    def __init__(self) -> None:
        super().__init__()
        self._around, self._taken = QPolygonF(), QPolygonF()
        self._area: Area | None = None
        self._band: QRectF | None = None
        self.setAccessibleName("Map of the stations")
        self.setMinimumSize(300, 200)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def show_stations(self, around: Floats, taken: Floats, area: Area | None) -> None:
        self._around, self._taken, self._area = _points(around), _points(taken), area
        self.update()

    def projection(self) -> QTransform:
        """From longitude and latitude to pixels."""
        box = self._around.boundingRect()
        squeeze = max(math.cos(math.radians(box.center().y())), 0.01)
        width, height = self.width() - 2 * _MARGIN, self.height() - 2 * _MARGIN
        scale = min(width / max(box.width() * squeeze, 1e-3), height / max(box.height(), 1e-3))
        centred = QTransform.fromTranslate(self.width() / 2, self.height() / 2).scale(scale * squeeze, -scale)
        return centred.translate(-box.center().x(), -box.center().y())

    def paintEvent(self, event: QPaintEvent) -> None:
        palette, projection, area = self.palette(), self.projection(), self._area
        accent, muted = palette.accent().color(), palette.placeholderText().color()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(palette.mid().color())
            painter.setBrush(palette.base())
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 5, 5)
            if self._around.isEmpty():
                painter.setPen(muted)
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "No stations with coordinates")
                return
            size = 5 if self._around.size() < 500 else 3
            for points, colour in ((self._around, _faded(muted, 90)), (self._taken, accent)):
                painter.setPen(QPen(colour, size, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
                painter.drawPoints(projection.map(points))
            box = area and projection.mapRect(QRectF(QPointF(area.west, area.south), QPointF(area.east, area.north)))
            if outline := self._band or box:
                painter.setPen(QPen(accent, 1, Qt.PenStyle.DashLine))
                painter.setBrush(_faded(accent, 24))
                painter.drawRect(outline)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and not self._around.isEmpty():
            self._band = QRectF(event.position(), event.position())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._band is not None:
            self._band.setBottomRight(event.position())
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._band is None:
            return
        band, self._band = QRectF(self._band.topLeft(), event.position()).normalized(), None
        box = self.projection().inverted()[0].mapRect(band) & QRectF(-180, -90, 360, 180)
        south, west, north, east = (
            round(edge, _DECIMALS) for edge in (box.top(), box.left(), box.bottom(), box.right())
        )
        is_drag = min(band.width(), band.height()) >= _SHORTEST_DRAG and south < north and west < east
        self._area = Area(south, west, north, east) if is_drag else None
        self.dragged.emit(self._area)
        self.update()


def _points(places: Floats) -> QPolygonF:
    return QPolygonF([QPointF(lon, lat) for lat, lon in places[~np.isnan(places).any(axis=1)].tolist()])


def _faded(colour: QColor, alpha: int) -> QColor:
    return QColor(colour.red(), colour.green(), colour.blue(), alpha)
