"""Waiting-time rules as operators write them: how long a train of one category waits for a feeder of another."""

from pathlib import Path

from dmdesk.formats.tables.cells import word
from dmdesk.formats.tables.reader import TableLayout, read_table
from dmdesk.formats.tables.sources import file_source
from dmdesk.formats.tables.table import first_alike
from dmdesk.model.clock import MINUTE

LAYOUT = TableLayout(
    ("feeder", "train", "max_wait"),
    synonyms={
        "feeder": ("feeder category", "from", "from category"),
        "train": ("train category", "connecting train", "to", "to category"),
        "max_wait": ("minutes", "wait", "limit", "maximum wait", "waiting time"),
    },
)


def read_wait_limits(path: Path | str) -> tuple[tuple[str, str, float], ...]:
    """Feeder category, train category and minutes. An empty category stands for any."""
    table = read_table(file_source(path), LAYOUT)
    if not len(table):
        raise table.error("it lists no waiting times")
    feeder, train = ([_category(text) for text in table[name].tolist()] for name in ("feeder", "train"))
    seconds = table.durations("max_wait")
    table.check()
    first = first_alike(*([name.casefold() for name in column] for column in (feeder, train)))
    table.reject(
        seconds != seconds[first],
        lambda row: f"row {table.row_numbers[first[row]]} gives these categories another waiting time",
    )
    table.check()
    return tuple(dict.fromkeys(zip(feeder, train, (seconds / MINUTE).tolist(), strict=True)))


def _category(text: str) -> str:
    return "" if text == "*" or word(text) == "any" else text
