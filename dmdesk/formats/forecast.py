"""Forecast files: how a train's delay changes from one stop to the next, by how late it is."""

from pathlib import Path

from dmdesk.formats.tables.cells import NumberText, number
from dmdesk.formats.tables.csv_style import COMMAS, CsvStyle
from dmdesk.formats.tables.reader import TableLayout, read_table
from dmdesk.formats.tables.sources import Source
from dmdesk.formats.tables.table import first_alike
from dmdesk.formats.tables.writer import write_table
from dmdesk.model.forecast import MOST_ROWS, Wander, as_setting

LAYOUT = TableLayout(Wander._fields, synonyms={"drift": ("mean",), "spread": ("standard deviation", "sd")})


def read_forecast(source: Source) -> str:
    """The file as a value of the setting `forecast`."""
    table = read_table(source, LAYOUT)
    if not 0 < len(table) <= MOST_ROWS:
        raise table.error(f"a forecast has from 1 to {MOST_ROWS} rows")
    columns = [table.parse(name, lambda text: round(number(text), 3), dtype=float).tolist() for name in Wander._fields]
    table.check()
    rows, first = list(map(Wander, *columns)), first_alike([f"{delay + 0:g}" for delay in columns[0]])
    table.reject([bool(row.fault) for row in rows], lambda at: rows[at].fault)
    table.reject(first != range(len(rows)), lambda at: f"row {table.row_numbers[first[at]]} has the same delay")
    table.check()
    if min(rows).delay:
        raise table.error("it needs a row for a delay of 0")
    return as_setting(tuple(sorted(rows)))


def write_forecast(rows: tuple[Wander, ...], path: Path | str, style: CsvStyle = COMMAS) -> None:
    columns = {name: [NumberText(f"{getattr(row, name) + 0:g}") for row in rows] for name in Wander._fields}
    write_table(path, columns, style=style)
