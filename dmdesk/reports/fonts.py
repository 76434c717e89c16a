"""The typeface of PDF reports and pictures: FiraGO, which has Latin, Greek, Cyrillic and Georgian letters."""

import unicodedata
from bisect import bisect_right
from functools import cache
from io import BytesIO

from pymupdf_fonts import myfont
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont


@cache
def font_file(bold: bool) -> bytes:
    return myfont("figbo" if bold else "figo")


@cache
def font(bold: bool = False) -> str:
    """Register the font with ReportLab, and return its name there."""
    name = "FiraGO-Bold" if bold else "FiraGO"
    pdfmetrics.registerFont(TTFont(name, BytesIO(font_file(bold))))
    return name


def width(text: str, size: float, bold: bool = False) -> float:
    return pdfmetrics.stringWidth(text, font(bold), size)


def printable(text: str) -> str:
    """On one line, without control characters, and with accents joined to their letters."""
    text = "".join(each if each.isprintable() else " " for each in unicodedata.normalize("NFC", text))
    return " ".join(text.split())


def fitted(text: str, size: float, room: float, bold: bool = False) -> str:
    """Printable, and cut short if it is wider than `room`."""
    text = printable(text)
    if width(text, size, bold) <= room:
        return text
    fits = bisect_right(range(len(text)), room, key=lambda end: width(text[:end] + "…", size, bold))
    return text[: max(fits - 1, 0)].rstrip() + "…"
