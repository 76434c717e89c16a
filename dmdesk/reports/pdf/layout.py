"""The look of the PDF: its paragraphs, headings and tables. Text passed in here is never read as markup."""

from collections.abc import Collection, Sequence
from functools import cache
from typing import TypeAlias
from xml.sax.saxutils import escape

from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import CondPageBreak, Flowable, Paragraph, Spacer, Table

from dmdesk.analysis.words import unbroken
from dmdesk.reports import palette
from dmdesk.reports.fonts import font, printable, width

Cell: TypeAlias = str | list[str]
"""A list is set as paragraphs."""

MARGIN = 44
WIDTH = A4[0] - 2 * MARGIN
IN_THE_WORKBOOK = "The Excel report has them all."
HEADING_SIZE = 12.5
CELL_SIZE = 8.5
_PADDING = 5
_LONGEST_TEXT = 700
"""In characters. It keeps any one row of a table within a page."""


def text(
    words: str, size: float = 9, bold: bool = False, colour: str = palette.INK, right: bool = False, after: float = 0
) -> Paragraph:
    if len(words) > _LONGEST_TEXT:
        words = words[:_LONGEST_TEXT] + "…"
    markup = escape(unbroken(printable(words)))
    return Paragraph(markup, _style(size, bold, colour, right, after))


@cache
def _style(size: float, bold: bool, colour: str, right: bool, after: float) -> ParagraphStyle:
    alignment = TA_RIGHT if right else TA_LEFT
    return ParagraphStyle(
        "text",
        fontName=font(bold),
        fontSize=size,
        leading=size * 1.3,
        textColor=colour,
        alignment=alignment,
        spaceAfter=after,
    )


class Bookmark(Flowable):
    """An entry in the viewer's table of contents."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self._title = printable(title)

    def draw(self) -> None:
        key = f"section{id(self)}"
        self.canv.bookmarkHorizontal(key, 0, 0)
        self.canv.addOutlineEntry(self._title, key)


def heading(title: str, explanation: str = "", room: float = 130) -> list[Flowable]:
    """It starts a new page unless there is `room` for it and the first of what follows."""
    lines = [text(title, HEADING_SIZE, bold=True, colour=palette.ACCENT, after=2)]
    lines += [text(explanation, CELL_SIZE, colour=palette.MUTED, after=5)] * bool(explanation)
    return [CondPageBreak(room), _Gap(), Bookmark(title), *lines]


class _Gap(Spacer):
    """Space above a heading, except at the top of a page."""

    def __init__(self) -> None:
        super().__init__(0, 0)
        self.spaceBefore = 18


def table(
    headings: Sequence[str],
    rows: Sequence[Sequence[Cell] | str],
    widths: Sequence[float | None],
    right: Collection[int] = (),
    total_width: float = WIDTH,
) -> Table:
    """With its header on every page. A row that is one string is a subheading. Widths of None share what is left."""
    spare = (total_width - sum(each or 0 for each in widths)) / max(widths.count(None), 1)
    columns = [each or spare for each in widths]

    def cell(words: Cell, column: int) -> str | Paragraph | list[Paragraph]:
        if isinstance(words, list):
            return [text(line, CELL_SIZE, after=2.5) for line in words if line]
        plain = printable(words)  # a table draws a plain string as it is, and far sooner than a paragraph
        fits = width(plain, CELL_SIZE) <= columns[column] - 2 * _PADDING
        return plain if fits else text(words, CELL_SIZE, right=column in right)

    cells: list[list] = [
        [text(title, 8, True, palette.PAPER, column in right) for column, title in enumerate(headings)]
    ]
    style: list[tuple] = [
        ("FONT", (0, 0), (-1, -1), font(), CELL_SIZE, CELL_SIZE * 1.3),
        ("TEXTCOLOR", (0, 0), (-1, -1), palette.INK),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        *((f"{side}PADDING", (0, 0), (-1, -1), _PADDING) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", (0, 0), (-1, -1), 2.6) for side in ("TOP", "BOTTOM")),
        ("BACKGROUND", (0, 0), (-1, 0), palette.ACCENT),
        ("LINEBELOW", (0, 1), (-1, -1), 0.4, palette.RULE),
        *(("ALIGN", (column, 0), (column, -1), "RIGHT") for column in right),
    ]
    for line, row in enumerate(rows, 1):
        if isinstance(row, str):
            cells.append([text(row, CELL_SIZE, bold=True, colour=palette.ACCENT), *[""] * (len(columns) - 1)])
            style += [
                ("SPAN", (0, line), (-1, line)),
                ("BACKGROUND", (0, line), (-1, line), palette.TINT),
                ("NOSPLIT", (0, line), (-1, line + 1)),
            ]
        else:
            cells.append([cell(words, column) for column, words in enumerate(row)])
    return Table(
        cells, columns, style=style, repeatRows=1, rowSplitRange=(2, -2) if len(rows) > 3 else None, hAlign="LEFT"
    )


def grid(rows: Sequence[Sequence[Flowable | list[Flowable] | str]], widths: Sequence[float], gap: float = 0) -> Table:
    """Things side by side, with no lines between them."""
    style = [
        ("FONT", (0, 0), (-1, -1), font()),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        *((f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP")),
        ("BOTTOMPADDING", (0, 0), (-1, -1), gap),
    ]
    return Table(rows, widths, style=style, hAlign="LEFT")


def box(content: list[Flowable], colour: str, padding: float) -> Table:
    style = [
        ("FONT", (0, 0), (-1, -1), font()),
        ("BACKGROUND", (0, 0), (-1, -1), colour),
        *((f"{side}PADDING", (0, 0), (-1, -1), 10) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", (0, 0), (-1, -1), padding) for side in ("TOP", "BOTTOM")),
    ]
    return Table([[content]], [WIDTH], style=style, hAlign="LEFT")
