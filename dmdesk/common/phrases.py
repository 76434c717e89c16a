"""Plurals and lists in English."""

from collections.abc import Iterable
from typing import SupportsFloat

EXAMPLES = 5


def with_noun(number: str, noun: str, plural: str = "") -> str:
    """A number that is already written, and its noun. Give `plural` if it is not the noun with an s."""
    return f"{number} {noun if number == '1' else plural or noun + 's'}"


def counted(count: SupportsFloat, noun: str, plural: str = "") -> str:
    """`1 train` or `1,200 trains`. A count below one keeps two digits, so that it does not read as none."""
    count = float(count)
    return with_noun(f"{count:,.0f}" if count >= 1 else f"{count:.2g}", noun, plural)


def listed(items: Iterable[str], most: int | None = None) -> str:
    """`A, B and C`, or where several come after the first `most`, `A, B and 4 more`."""
    items = list(items)
    if most is not None and len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def examples(items: Iterable[str]) -> str:
    """The first few of a list that may be long."""
    items = list(items)
    return listed(items, EXAMPLES) if len(items) > EXAMPLES + 1 else ", ".join(items)
