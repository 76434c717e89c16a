"""The legend below a picture."""

from typing import NamedTuple

from dmdesk.diagrams.palette import Colours
from dmdesk.diagrams.picture import TEXT_HEIGHT, Box, Fills, Label, Marks, Measure, Shape, Strokes, Symbol
from dmdesk.model.arrays import floats

_SAMPLE, _MARK, _GAP, _ROW = 16, 10, 12, TEXT_HEIGHT + 3


class LegendEntry(NamedTuple):
    """An entry: a symbol, or else a line of this width, or with neither a patch."""

    text: str
    colour: str
    width: float = 0
    dash: tuple[float, ...] = ()
    symbol: Symbol | None = None


def legend(keys: list[LegendEntry], page: Box, colours: Colours, measure: Measure) -> tuple[list[Shape], Box]:
    """The keys in as many rows as they need at the foot of the page, and what is left of the page."""
    if not keys:
        return [], page._replace(bottom=page.bottom - 4)
    places: list[tuple[float, int, int, float]] = []
    x, row = page.left + 8, 0
    for key in keys:
        sample, width = _MARK if key.symbol else _SAMPLE, measure(key.text, False)
        if places and x + sample + 5 + width > page.right:
            x, row = page.left + 8, row + 1
        places.append((x, row, sample, width))
        x += sample + 5 + width + _GAP
    top = page.bottom - (row + 1) * _ROW - 3
    shapes: list[Shape] = []
    for key, (x, row, sample, width) in zip(keys, places, strict=True):
        y = top + (row + 0.5) * _ROW
        if key.symbol:
            shapes.append(Marks(key.colour, key.symbol, 9, floats([[x + sample / 2, y]])))
        elif key.width:
            shapes.append(Strokes(key.colour, key.width, floats([[x, y, x + sample, y]]), key.dash))
        else:
            shapes.append(Fills(key.colour, floats([[x, y - 5, x + sample, y + 5]]), 0.25))
        shapes.append(Label(key.text, x + sample + 5 + width / 2, y, width, colours.muted))
    return shapes, page._replace(bottom=top - 3)
