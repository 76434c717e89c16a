"""Paragraphs and tables for a terminal."""

from textwrap import fill, wrap

from dmdesk.analysis.listing import Column, Listing

_WIDTH = 100
_HEADING_WIDTH = 11


def paragraph(text: str) -> str:
    return fill(text, _WIDTH, break_on_hyphens=False)


def text_table(listing: Listing) -> str:
    """Long headings take several lines."""
    headings = [
        wrap(each.heading, _HEADING_WIDTH, break_long_words=False, break_on_hyphens=False) for each in listing.columns
    ]
    height = max(map(len, headings))
    columns = [
        _aligned(column, [""] * (height - len(heading)) + heading, len(listing))
        for column, heading in zip(listing.columns, headings, strict=True)
    ]
    return "\n".join(f"  {'  '.join(row)}".rstrip() for row in zip(*columns, strict=True))


def _aligned(column: Column, heading: list[str], rows: int) -> list[str]:
    cells = [column.text(row) for row in range(rows)]
    width = max(map(len, heading + cells))
    return [cell.rjust(width) if column.numeric else cell.ljust(width) for cell in [*heading, "-" * width, *cells]]
