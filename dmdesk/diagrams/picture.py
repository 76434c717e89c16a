"""What every picture is made of. Coordinates are those of the page: pixels, with y running down."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from dmdesk.model.arrays import Flags, Floats, Ints, floats

TEXT_SIZE = 12
TEXT_HEIGHT = 14
Measure: TypeAlias = Callable[[str, bool], float]
"""The width of a text at `TEXT_SIZE`, plain or bold."""
Span: TypeAlias = tuple[float, float]


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def grown(self, margin: float) -> "Box":
        return Box(self.left - margin, self.top - margin, self.right + margin, self.bottom + margin)

    def holds(self, points: Floats) -> Flags:
        x, y = points.T
        return (x >= self.left) & (x <= self.right) & (y >= self.top) & (y <= self.bottom)

    def clip(self, lines: Floats) -> tuple[Ints, Floats]:
        """Which lines reach into the box, and the part of each that does (Liang and Barsky)."""
        start, vector = lines[:, :2], lines[:, 2:] - lines[:, :2]
        safe = np.where(vector == 0, 1e-9, vector)
        low, high = (self[:2] - start) / safe, (self[2:] - start) / safe
        first, last = np.minimum(low, high), np.maximum(low, high)
        enters = np.maximum(np.maximum(first[:, 0], first[:, 1]), 0)
        leaves = np.minimum(np.minimum(last[:, 0], last[:, 1]), 1)
        rows = np.flatnonzero(enters <= leaves).astype(np.int32)
        start, vector = start[rows], vector[rows]
        return rows, np.hstack([start + vector * enters[rows, None], start + vector * leaves[rows, None]])


class Frame(NamedTuple):
    """The ranges in view, and the area of the page that shows them. In a diagram, x is the time and y the place."""

    area: Box
    x: Span
    y: Span
    swapped: bool = False
    """Whether x runs down the page."""

    @property
    def size(self) -> Span:
        """The length on the page of the x axis, and of the y axis."""
        return (self.area.height, self.area.width) if self.swapped else (self.area.width, self.area.height)

    @property
    def scale(self) -> Span:
        return self.size[0] / (self.x[1] - self.x[0]), self.size[1] / (self.y[1] - self.y[0])

    def points(self, x: ArrayLike, y: ArrayLike) -> Floats:
        along, across = self.scale
        return self.area[:2] + self.shifts((floats(x) - self.x[0]) * along, (floats(y) - self.y[0]) * across)

    def lines(self, lines: Floats) -> Floats:
        return np.hstack([self.points(lines[:, 0], lines[:, 1]), self.points(lines[:, 2], lines[:, 3])])

    def shifts(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Distances in pixels along the two axes, as distances on the page."""
        return np.column_stack(np.broadcast_arrays(*((y, x) if self.swapped else (x, y)))).astype(np.float64)


class Symbol(Enum):
    DOT = auto()
    CROSS = auto()
    TRIANGLE = auto()
    RING = auto()
    DIAMOND = auto()
    SQUARE = auto()
    HOURGLASS = auto()
    STAR = auto()

    @property
    def hollow(self) -> bool:
        """A hollow symbol is outlined, and filled with the background. Any other has a rim of the background."""
        return self in (Symbol.RING, Symbol.DIAMOND, Symbol.SQUARE)


def _polygon(corners: int, turn: float = 0, radius: float = 0.5) -> Floats:
    angle = (np.arange(corners) + turn) * 2 * np.pi / corners
    return radius * np.column_stack([np.sin(angle), -np.cos(angle)])


_ARM = np.array([-0.17, -0.5 - 0.33j, -0.33 - 0.5j])
_CROSS = np.concatenate([_ARM * 1j**quarter for quarter in range(4)])
OUTLINES = {
    Symbol.DOT: _polygon(24),
    Symbol.CROSS: np.column_stack([_CROSS.real, _CROSS.imag]),
    Symbol.TRIANGLE: _polygon(3, radius=0.6),
    Symbol.RING: _polygon(24),
    Symbol.DIAMOND: _polygon(4),
    Symbol.SQUARE: _polygon(4, 0.5, 0.5**0.5),
    Symbol.HOURGLASS: floats([[-0.5, -0.5], [0.5, -0.5], [0.08, 0], [0.5, 0.5], [-0.5, 0.5], [-0.08, 0]]),
    Symbol.STAR: _polygon(16) * np.tile([[1.2], [0.55]], (8, 1)),
}
"""Polygons about the origin, to be multiplied by a mark's size."""


class Fills(NamedTuple):
    colour: str
    boxes: Floats
    """One row per box: two opposite corners."""
    opacity: float = 1


class Strokes(NamedTuple):
    colour: str
    width: float
    lines: Floats
    """One row per straight line: its two ends."""
    dash: tuple[float, ...] = ()
    """The lengths of dashes and gaps on the page."""
    opacity: float = 1


class Marks(NamedTuple):
    colour: str
    symbol: Symbol
    size: float
    points: Floats
    opacity: float = 1


class Label(NamedTuple):
    """Plain text, centred on a point and turned about it."""

    text: str
    x: float
    y: float
    width: float
    colour: str
    angle: float = 0
    """In degrees, clockwise."""
    bold: bool = False
    backed: bool = False
    """Whether it stands on a box of the background colour."""


Shape: TypeAlias = Fills | Strokes | Marks | Label


class Thing(Enum):
    CONNECTION = auto()
    EVENT = auto()
    """A train, known by the event that ends the drive or dwell pointed at."""
    STATION = auto()
    TRACK = auto()
    MEETING = auto()
    BLOCKAGE = auto()
    CONFLICT = auto()


class Hit(NamedTuple):
    thing: Thing
    id: int


class Targets(NamedTuple):
    """Things that can be pointed at: each is a line, or a point written twice, and whatever is within `reach`."""

    thing: Thing
    ids: Ints
    lines: Floats
    reach: float


@dataclass
class Picture:
    area: Box
    inside: list[Shape] = field(default_factory=list)
    """Painted in order, and clipped to the area."""
    outside: list[Shape] = field(default_factory=list)
    """Axes and legend: painted last, and not clipped."""
    targets: list[Targets] = field(default_factory=list)
    """Later ones lie on top."""

    def pick(self, x: float, y: float) -> Hit | None:
        for thing, ids, lines, reach in reversed(self.targets):
            start, vector = np.subtract((x, y), lines[:, :2]), lines[:, 2:] - lines[:, :2]
            share = np.clip((start * vector).sum(1) / np.maximum((vector * vector).sum(1), 1e-9), 0, 1)
            distance = np.hypot(*(start - vector * share[:, None]).T)
            if len(ids) and distance.min() <= reach:
                return Hit(thing, int(ids[distance.argmin()]))
        return None

    def locate(self, hit: Hit) -> tuple[float, float] | None:
        """Where on the page a thing can be pointed at, if it is in view."""
        for thing, ids, lines, _ in reversed(self.targets):
            if thing == hit.thing and hit.id in ids:
                x, y = lines[ids == hit.id][0].reshape(2, 2).mean(0)
                return float(x), float(y)
        return None


def twice(points: Floats) -> Floats:
    """Points as the lines of `Targets`."""
    return np.hstack([points, points])
