"""A picture as PNG. Pillow draws hard edges, so it is drawn larger and then reduced."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from math import ceil
from pathlib import Path

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from dmdesk.common.progress import TaskControl
from dmdesk.diagrams.picture import TEXT_HEIGHT, TEXT_SIZE, Box, Label, Picture, Strokes
from dmdesk.model.arrays import Floats
from dmdesk.reports.diagram.file_painter import BASELINE, FilePainter
from dmdesk.reports.diagram.sheet import HEIGHT, WIDTH
from dmdesk.reports.fonts import font_file
from dmdesk.reports.palette import PAPER

_PIXELS_PER_UNIT = 2
_SCALE = 2 * _PIXELS_PER_UNIT


def write_png(picture: Picture, path: Path, control: TaskControl) -> None:
    image = Image.new("RGB", (WIDTH * _SCALE, HEIGHT * _SCALE), PAPER)
    _PngPainter(image, control).paint(picture)
    image.reduce(_SCALE // _PIXELS_PER_UNIT).save(path, "PNG", dpi=(96 * _PIXELS_PER_UNIT,) * 2)


class _PngPainter(FilePainter):
    def __init__(self, image: Image.Image, control: TaskControl) -> None:
        super().__init__(control)
        self._image, self._draw = image, ImageDraw.Draw(image, "RGBA")
        self._fonts = {bold: ImageFont.truetype(BytesIO(font_file(bold)), TEXT_SIZE * _SCALE) for bold in (False, True)}

    @contextmanager
    def clipped(self, area: Box) -> Iterator[None]:
        """Wipes what is outside the area afterwards, so nothing may have been painted before."""
        yield
        left, top, right, bottom = (round(edge * _SCALE) for edge in area)
        width, height = self._image.size
        for margin in ((0, 0, width, top), (0, bottom, width, height), (0, 0, left, height), (right, 0, width, height)):
            self._image.paste(PAPER, margin)

    def fill(self, corners: Floats, colour: str, opacity: float) -> None:
        self._draw.polygon((corners * _SCALE).ravel().tolist(), _ink(colour, opacity))

    def stroke(self, strokes: Strokes) -> None:
        ink, width = _ink(strokes.colour, strokes.opacity), max(round(strokes.width * _SCALE), 1)
        for line in strokes.lines:
            for piece in _dashed(line, strokes.dash) * _SCALE:
                self._draw.line(piece.tolist(), ink, width)
            self.control.tick()

    def write(self, label: Label) -> None:
        mask = Image.new("L", (ceil((label.width + TEXT_HEIGHT) * _SCALE), 2 * TEXT_HEIGHT * _SCALE))
        baseline = (mask.width / 2, mask.height / 2 + BASELINE * _SCALE)
        ImageDraw.Draw(mask).text(baseline, label.text, 255, self._fonts[label.bold], anchor="ms")
        mask = mask.rotate(-label.angle, Image.Resampling.BILINEAR, expand=True)
        corner = round(label.x * _SCALE - mask.width / 2), round(label.y * _SCALE - mask.height / 2)
        self._image.paste(label.colour, corner, mask)


def _ink(colour: str, opacity: float) -> tuple[int, ...]:
    return (*ImageColor.getrgb(colour), round(255 * opacity))


def _dashed(line: Floats, dash: tuple[float, ...]) -> Floats:
    """The dashes of a line, a row for each."""
    start, run = line[:2], line[2:] - line[:2]
    length = float(np.hypot(*run))
    if not dash or not length:
        return line[None]
    along = np.cumsum([0, *dash * 2 * ceil(length / sum(dash) / 2)])[:-1].reshape(-1, 2)
    shares = np.minimum(along[along[:, 0] < length] / length, 1)
    return (start + shares[:, :, None] * run).reshape(-1, 4)
