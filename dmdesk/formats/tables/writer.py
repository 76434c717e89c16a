"""The one writer of tables: CSV that a spreadsheet opens as it is, and that the reader gives back unchanged."""

import csv
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from dmdesk.formats.files import replacing
from dmdesk.formats.tables.cells import NumberText
from dmdesk.formats.tables.csv_style import COMMAS, CsvStyle
from dmdesk.formats.tables.reader import EXTRA
from dmdesk.model.timetable import Extras

_FORMULA = re.compile(r"'*[=+\-@]")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?(e-?\d+)?")


def write_table(
    path: Path | str, columns: Mapping[str, Sequence[str]], optional: Collection[str] = (), style: CsvStyle = COMMAS
) -> None:
    """Columns named in `optional` are left out if they are blank throughout."""
    kept = {name: column for name, column in columns.items() if name not in optional or any(column)}
    distinct = {name: set(column) for name, column in kept.items()}
    for name, texts in distinct.items():
        if guards := {text: f"'{text}" for text in texts if _looks_like_formula(text)}:
            kept[name] = [guards.get(text, text) for text in kept[name]]
    if style != COMMAS:
        kept = {name: [_in_style(text, style) for text in column] for name, column in kept.items()}
    # Excel takes UTF-8 for a Windows code page unless it starts with a byte-order mark.
    plain = all(text.isascii() for texts in distinct.values() for text in texts)
    # The csv module quotes a carriage return only if it is part of the line ending.
    ending = "\r\n" if any("\r" in text for texts in distinct.values() for text in texts) else "\n"
    with replacing(path) as draft, draft.open("w", encoding="utf-8" if plain else "utf-8-sig", newline="") as file:
        writer = csv.writer(file, delimiter=style.separator, lineterminator=ending)
        writer.writerow(kept)
        writer.writerows(zip(*kept.values(), strict=True))


def _in_style(text: str, style: CsvStyle) -> str:
    """Without commas between the cells, a reader could take 1,234 for thousands. A fourth decimal prevents that."""
    if not isinstance(text, NumberText):
        return text
    return text.replace(".", style.decimal_mark) + "0" * (text[-4:-3] == "." and text[-3:].isdigit())


def _looks_like_formula(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not _NEGATIVE_NUMBER.fullmatch(text)


def spelled(values: np.ndarray, spell: Callable[[Any], str]) -> list[str]:
    """An array as a column of text."""
    distinct, index = np.unique(values, return_inverse=True)
    return np.array([spell(value) for value in distinct.tolist()], object)[index].tolist()


def number_text(value: float) -> str:
    """The shortest text that gives the same number back. Blank for NaN."""
    return "" if np.isnan(value) else NumberText(repr(value).removesuffix(".0"))


def extra_columns(extras: Extras) -> dict[str, Sequence[str]]:
    return {EXTRA + name: column for name, column in extras.items()}
