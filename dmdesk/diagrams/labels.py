"""Finding room for labels and marks, so that none overlaps another."""

from collections.abc import Iterable, Iterator
from math import atan2, ceil, cos, degrees, hypot, radians, sin

from dmdesk.diagrams.picture import TEXT_HEIGHT, Box, Label, Measure

_CELL = 3


class LabelSpace:
    """The free part of an area. Whoever asks first is served, so ask in order of importance."""

    def __init__(self, area: Box) -> None:
        self._area = area
        self._taken = [0] * (int(max(area.height, 0) / _CELL) + 1)
        """Per row of cells, one bit for each cell."""

    def claim(self, boxes: Iterable[Box]) -> bool:
        """Take all the boxes if all of them are free, and inside the area."""
        area, taken, wanted = self._area, self._taken, []
        for box in boxes:
            if box.left < area.left or box.top < area.top or box.right > area.right or box.bottom > area.bottom:
                return False
            rows, bits = self._cells(box)
            for row in rows:
                if taken[row] & bits:
                    return False
            wanted.append((rows, bits))
        for rows, bits in wanted:
            for row in rows:
                taken[row] |= bits
        return True

    def block(self, box: Box) -> None:
        """Take whatever part of the box is still free."""
        left, top, right, bottom = self._area
        part = Box(max(box.left, left), max(box.top, top), min(box.right, right), min(box.bottom, bottom))
        if part.left <= part.right and part.top <= part.bottom:
            rows, bits = self._cells(part)
            for row in rows:
                self._taken[row] |= bits

    def block_line(self, line: list[float]) -> None:
        x, y, end_x, end_y = line
        count = ceil(hypot(end_x - x, end_y - y) / (TEXT_HEIGHT / 2))
        for step in range(count):
            self.block(square(x + (end_x - x) * step / count, y + (end_y - y) * step / count, _CELL))

    def place(self, candidates: Iterable[Label], margin: float = 2) -> Label | None:
        """The first candidate that fits, with `margin` clear at both ends of its text."""
        for label in candidates:
            if self.is_free(label.x, label.y) and self.claim(_cover(label, margin)):
                return label
        return None

    def is_free(self, x: float, y: float) -> bool:
        left, top, right, bottom = self._area
        inside = left <= x <= right and top <= y <= bottom
        return inside and not self._taken[int((y - top) / _CELL)] >> int((x - left) / _CELL) & 1

    def _cells(self, box: Box) -> tuple[range, int]:
        left, top = self._area[:2]
        first, last = int((box.left - left) / _CELL), int((box.right - left) / _CELL)
        return range(int((box.top - top) / _CELL), int((box.bottom - top) / _CELL) + 1), (2 << last) - (1 << first)


def square(x: float, y: float, size: float) -> Box:
    return Box(x - size / 2, y - size / 2, x + size / 2, y + size / 2)


def _cover(label: Label, margin: float) -> Iterator[Box]:
    """Upright boxes that together cover a label."""
    length, along, down = label.width + 2 * margin, cos(radians(label.angle)), sin(radians(label.angle))
    count = ceil(length / TEXT_HEIGHT) if label.angle % 90 else 1
    piece = length / count
    half_width = (piece * abs(along) + TEXT_HEIGHT * abs(down)) / 2
    half_height = (piece * abs(down) + TEXT_HEIGHT * abs(along)) / 2
    for index in range(count):
        offset = (index + 0.5) * piece - length / 2
        x, y = label.x + offset * along, label.y + offset * down
        yield Box(x - half_width, y - half_height, x + half_width, y + half_height)


def along_line(label: Label, line: list[float]) -> Iterator[Label]:
    """Possible places for a label along a line, preferably above it. A bold label gets more places."""
    x, y, end_x, end_y = line
    angle = (degrees(atan2(end_y - y, end_x - x)) + 90) % 180 - 90
    lift = TEXT_HEIGHT / 2 + 2
    up_x, up_y = lift * sin(radians(angle)), -lift * cos(radians(angle))
    is_long = hypot(end_x - x, end_y - y) > 1.6 * label.width
    shares = (0.5, 0.25, 0.75, 1, 0)[: 5 if label.bold else 3 if is_long else 1]
    for side in (1, -1):
        for share in shares:
            at_x, at_y = x + share * (end_x - x) + side * up_x, y + share * (end_y - y) + side * up_y
            yield Label(label.text, at_x, at_y, label.width, label.colour, angle, label.bold, label.backed)


def around(label: Label, gap: float, sides: Iterable[tuple[float, float]]) -> Iterator[Label]:
    """Places for a level label beside its point. A side is a direction on the page, such as (1, 0) for the right."""
    for right, down in sides:
        x, y = label.x + right * (label.width / 2 + gap), label.y + down * (TEXT_HEIGHT / 2 + gap)
        yield Label(label.text, x, y, *label[3:])


def shortened(text: str, width: float, measure: Measure, bold: bool = False) -> str:
    """The text on one line, cut short if it is too wide."""
    text = short = " ".join(text.split())
    keep = min(len(text), int(len(text) * width / max(measure(text, bold), 1)) + 2)
    while keep > 1 and measure(short, bold) > width:
        keep -= 1
        short = f"{text[:keep].rstrip()}…"
    return short
