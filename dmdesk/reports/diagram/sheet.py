"""A corridor's diagram with its caption."""

from dmdesk.diagrams.corridors import Corridor
from dmdesk.diagrams.picture import TEXT_SIZE, Label, Picture
from dmdesk.diagrams.sheet import diagram_sheet
from dmdesk.engine.plan import Plan
from dmdesk.reports import fonts, palette

WIDTH = 1280
HEIGHT = 820
_CAPTION = 24
_INSET = 8


def measure(text: str, bold: bool) -> float:
    return fonts.width(fonts.printable(text), TEXT_SIZE, bold)


def captioned_sheet(plan: Plan, corridor: Corridor, caption: str, start: int | None, end: int | None) -> Picture:
    """The diagram with a caption, for a picture file that is seen without a report around it."""
    picture = diagram_sheet(plan, corridor, WIDTH, HEIGHT - _CAPTION, measure, start=start, end=end)
    left = float(_INSET)
    for text, colour, bold in ((corridor.name, palette.INK, True), (caption, palette.MUTED, False)):
        text = fonts.fitted(text, TEXT_SIZE, 0.45 * WIDTH, bold)
        width = measure(text, bold)
        picture.outside.append(Label(text, left + width / 2, HEIGHT - _CAPTION / 2, width, colour, bold=bold))
        left += 1.1 * width + 2 * _INSET  # the viewer of an SVG may use a wider typeface
    return picture
