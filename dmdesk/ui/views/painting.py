"""Painting a picture with Qt."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from itertools import starmap
from math import ceil

from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QGuiApplication,
    QIcon,
    QImage,
    QPainter,
    QPen,
    QPixmap,
    QPolygonF,
)

from dmdesk.diagrams.painting import Painter
from dmdesk.diagrams.picture import (
    TEXT_HEIGHT,
    TEXT_SIZE,
    Box,
    Fills,
    Label,
    Marks,
    Picture,
    Shape,
    Strokes,
    Symbol,
)
from dmdesk.model.arrays import Floats, floats


@cache
def font(bold: bool = False) -> QFont:
    chosen = QFont(QGuiApplication.font())
    chosen.setPixelSize(TEXT_SIZE)
    chosen.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    return chosen


@lru_cache(maxsize=20_000)
def measure(text: str, bold: bool) -> float:
    return QFontMetricsF(font(bold)).horizontalAdvance(text)


def rectangle(box: Box) -> QRectF:
    return QRectF(box.left, box.top, box.width, box.height)


def icon(symbol: Symbol, colour: str, background: str) -> QIcon:
    return QIcon(QPixmap.fromImage(_sprite(symbol, 10, colour, background, 3)))


def paint(painter: QPainter, picture: Picture, background: str) -> None:
    painter.save()
    painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
    _ScreenPainter(painter, background).paint(picture)
    painter.restore()


def paint_shape(painter: QPainter, shape: Shape, background: str) -> None:
    _ScreenPainter(painter, background).paint_shape(shape)


class _QtPainter(Painter):
    line_end = Qt.PenCapStyle.RoundCap

    def __init__(self, painter: QPainter, background: str) -> None:
        super().__init__(background)
        self._qt = painter

    @contextmanager
    def clipped(self, area: Box) -> Iterator[None]:
        self._qt.save()
        self._qt.setClipRect(rectangle(area).toAlignedRect(), Qt.ClipOperation.IntersectClip)
        yield
        self._qt.restore()

    def fill(self, corners: Floats, colour: str, opacity: float) -> None:
        self._qt.setPen(Qt.PenStyle.NoPen)
        self._qt.setBrush(_colour(colour, opacity))
        self._qt.drawPolygon(QPolygonF(list(starmap(QPointF, corners.tolist()))))

    def stroke(self, strokes: Strokes) -> None:
        pen = QPen(_colour(strokes.colour, strokes.opacity), strokes.width, c=self.line_end)
        if strokes.dash:
            pen.setDashPattern([length / strokes.width for length in strokes.dash])
        self._qt.setPen(pen)
        batch = PrimitiveArray(QLineF, 4)
        batch.resize(len(strokes.lines))
        batch.ndarray()[:] = strokes.lines
        self._qt.drawLines(*batch.drawargs())

    def write(self, label: Label) -> None:
        """Always upright. `_ScreenPainter` turns the finished image."""
        self._qt.setFont(font(label.bold))
        self._qt.setPen(QColor(label.colour))
        baseline = round(label.y + self._qt.fontMetrics().capHeight() / 2 - 0.1)
        self._qt.drawText(QPointF(label.x - label.width / 2, baseline), label.text)


class _ScreenPainter(_QtPainter):
    """Fast enough for panning: each mark and label is painted once into an image, and that image is then copied."""

    line_end = Qt.PenCapStyle.FlatCap
    """Qt draws separate lines with flat ends many times faster than any other wide line."""

    def paint_boxes(self, fills: Fills) -> None:
        for box in starmap(Box, fills.boxes.tolist()):
            self._qt.fillRect(rectangle(box).normalized(), _colour(fills.colour, fills.opacity))

    def paint_marks(self, marks: Marks) -> None:
        ratio = self._qt.device().devicePixelRatioF()
        sprite = _sprite(marks.symbol, marks.size, marks.colour, self.background, ratio)
        self._qt.setOpacity(marks.opacity)
        for x, y in (marks.points - sprite.width() / ratio / 2).tolist():
            self._qt.drawImage(QPointF(x, y), sprite)
        self._qt.setOpacity(1)

    def paint_label(self, label: Label) -> None:
        """Qt renders glyphs again for every angle, so a turned label is a turned image, at twice the resolution."""
        painter, ratio = self._qt, self._qt.device().devicePixelRatioF()
        resolution = ratio * (2 if label.angle else 1)
        image = _lettering(label.text, label.colour, label.bold, label.backed, self.background, resolution)
        width, height = image.width() / resolution, image.height() / resolution
        if not label.angle:
            corner = (round((label.x - width / 2) * ratio) / ratio, round((label.y - height / 2) * ratio) / ratio)
            painter.drawImage(QPointF(*corner), image)
            return
        upright = painter.transform()
        painter.translate(label.x, label.y)
        painter.rotate(label.angle)
        painter.drawImage(QPointF(-width / 2, -height / 2), image)
        painter.setTransform(upright)


@lru_cache(maxsize=1500)
def _lettering(text: str, colour: str, bold: bool, backed: bool, background: str, ratio: float) -> QImage:
    width, height = measure(text, bold), TEXT_HEIGHT + 2
    image = _blank(width + 4, height, ratio)
    with _painting_on(image, background) as painter:
        painter.paint_label(Label(text, width / 2 + 2, height / 2, width, colour, bold=bold, backed=backed))
    return image


@lru_cache(maxsize=200)
def _sprite(symbol: Symbol, size: float, colour: str, background: str, ratio: float) -> QImage:
    image = _blank(size + 5, size + 5, ratio)
    with _painting_on(image, background) as painter:
        painter.paint_marks(Marks(colour, symbol, size, floats([[image.width() / ratio / 2] * 2])))
    return image


@contextmanager
def _painting_on(image: QImage, background: str) -> Iterator[Painter]:
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        yield _QtPainter(painter, background)


def _blank(width: float, height: float, ratio: float) -> QImage:
    image = QImage(ceil(width * ratio), ceil(height * ratio), QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(ratio)
    image.fill(0)
    return image


def _colour(name: str, opacity: float) -> QColor:
    colour = QColor(name)
    colour.setAlphaF(opacity)
    return colour
