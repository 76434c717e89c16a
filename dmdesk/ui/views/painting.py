"""Painting a picture with Qt."""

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

from dmdesk.diagrams.picture import (
    OUTLINES,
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

_BACKING_OPACITY = 0.72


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
    painter.save()
    painter.setClipRect(rectangle(picture.area).toAlignedRect(), Qt.ClipOperation.IntersectClip)
    for shape in picture.inside:
        paint_shape(painter, shape, background)
    painter.restore()
    for shape in picture.outside:
        paint_shape(painter, shape, background)
    painter.restore()


def paint_shape(painter: QPainter, shape: Shape, background: str) -> None:
    ratio = painter.device().devicePixelRatioF()
    match shape:
        case Fills(colour, boxes, opacity):
            for box in starmap(Box, boxes.tolist()):
                painter.fillRect(rectangle(box).normalized(), _colour(colour, opacity))
        case Strokes(colour, width, lines, dash, opacity) if len(lines):
            # Separate lines with flat caps take Qt's quick way; one path with a wide pen is many times slower.
            pen = QPen(_colour(colour, opacity), width, c=Qt.PenCapStyle.FlatCap)
            if dash:
                pen.setDashPattern([length / width for length in dash])
            painter.setPen(pen)
            batch = PrimitiveArray(QLineF, 4)
            batch.resize(len(lines))
            batch.ndarray()[:] = lines
            painter.drawLines(*batch.drawargs())
        case Marks(colour, symbol, size, points, opacity) if len(points):
            sprite = _sprite(symbol, size, colour, background, ratio)
            painter.setOpacity(opacity)
            for x, y in (points - sprite.width() / ratio / 2).tolist():
                painter.drawImage(QPointF(x, y), sprite)
            painter.setOpacity(1)
        case Label():
            _paint_label(painter, shape, background, ratio)


def _paint_label(painter: QPainter, label: Label, background: str, ratio: float) -> None:
    """Qt renders glyphs anew for every angle, so a turned label is a finer image of the text, turned."""
    fineness = ratio * (2 if label.angle else 1)
    image = _lettering(label.text, label.colour, label.bold, background if label.backed else None, fineness)
    width, height = image.width() / fineness, image.height() / fineness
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
def _lettering(text: str, colour: str, bold: bool, backing: str | None, ratio: float) -> QImage:
    width, height = measure(text, bold) + 4, TEXT_HEIGHT + 2
    image = _blank(width, height, ratio)
    painter = QPainter(image)
    if backing:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(_colour(backing, _BACKING_OPACITY))
        painter.drawRoundedRect(QRectF(0, 2, width, height - 3), 3, 3)
    painter.setFont(font(bold))
    painter.setPen(QColor(colour))
    painter.drawText(QPointF(2, round((height + painter.fontMetrics().capHeight()) / 2 - 0.1)), text)
    painter.end()
    return image


@lru_cache(maxsize=200)
def _sprite(symbol: Symbol, size: float, colour: str, background: str, ratio: float) -> QImage:
    image = _blank(size + 5, size + 5, ratio)
    outline = QPolygonF(list(starmap(QPointF, (OUTLINES[symbol] * size + image.width() / ratio / 2).tolist())))
    painter = QPainter(image)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setBrush(QColor(background))
    painter.setPen(QPen(QColor(colour), 1.5) if symbol.hollow else QPen(QColor(background), 2))
    painter.drawPolygon(outline)
    if not symbol.hollow:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawPolygon(outline)
    painter.end()
    return image


def _blank(width: float, height: float, ratio: float) -> QImage:
    image = QImage(ceil(width * ratio), ceil(height * ratio), QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(ratio)
    image.fill(0)
    return image


def _colour(name: str, opacity: float) -> QColor:
    colour = QColor(name)
    colour.setAlphaF(opacity)
    return colour
