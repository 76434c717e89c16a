"""Passengers between pairs of stations in a period, as a list or as a matrix."""

import re
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dmdesk.common.errors import Fault, InputError
from dmdesk.common.phrases import examples
from dmdesk.formats.demand.profile import hour_of_day
from dmdesk.formats.demand.stations import DemandStations
from dmdesk.formats.instance import groups
from dmdesk.formats.names import fold
from dmdesk.formats.summary import ImportSummary
from dmdesk.formats.tables.cells import quoted, word
from dmdesk.formats.tables.dates import possible_dates
from dmdesk.formats.tables.reader import HEADER_WITHIN, TOTALS, MissingColumns, TableLayout, clean, collect, read_table
from dmdesk.formats.tables.sheets import Rows, Sheet, sheets
from dmdesk.formats.tables.sources import Source
from dmdesk.formats.tables.table import Table
from dmdesk.model.arrays import NONE, Flags, Floats, Ints, ints
from dmdesk.model.clock import HOUR

LIST_LAYOUT = TableLayout(("origin", "destination", "passengers"), ("hour", "date", "start"), groups.LAYOUT.synonyms)
"""With `start` it would be groups. That is listed here so that a misspelt one is refused."""
MAP_HINT = "A station map can say which station each of the file's own codes stands for"

_LABELS_WITHIN = 5
"""Columns."""
_TOTALS = {*TOTALS, "sum", "all", "entries", "exits"}
_END_OF_JOURNEY = re.compile(r"\b(?:(origins?|entry|from)|destinations?|exit|to)\b", re.IGNORECASE)
_POINTS_ACROSS = re.compile("(->|\u2192)$")


@dataclass(frozen=True, eq=False)
class StationFlows:
    origin: Ints
    """NONE for a station that is not imported, as is `destination`."""
    destination: Ints
    passengers: Floats
    start: Ints
    """The start of the hour that a figure covers. NONE where it covers the whole period."""

    @classmethod
    def untimed(cls, origin: Ints, destination: Ints, passengers: Floats) -> Self:
        return cls(origin, destination, passengers, np.full(len(origin), NONE, np.int32))


def read_list(source: Source, stations: DemandStations, service_date: str, summary: ImportSummary) -> StationFlows:
    table = read_table(source, LIST_LAYOUT)
    if (on_date := _on_date(table, service_date)).any():
        table = table.take(np.flatnonzero(on_date))
        summary.read.append(f"The demand of {service_date}")
    groups.check_group_count(table)
    passengers = table.passengers("passengers")
    origin, destination = (stations.find(table, name, passengers) for name in ("origin", "destination"))
    start = table.parse("hour", hour_of_day, None if "hour" in table else NONE)
    table.check()
    days = 1 if on_date.any() else len(table["date"].texts)
    if days > 1:
        summary.assumed.append(f"The demand is the average of the file's {days:,} dates")
    return StationFlows(
        origin, destination, passengers / max(days, 1), ints(np.where(start == NONE, NONE, start * HOUR))
    )


def _on_date(table: Table, service_date: str) -> Flags:
    dates = {text: sorted(map(str, each)) for text, each in possible_dates(table["date"].texts).items()}
    for position, (text, meant) in enumerate(dates.items()):
        if service_date in meant and len(meant) > 1 < len(dates):
            row = int(np.argmax(table["date"].index == position))
            table.fault(row, f"date {quoted(text)} may be {' or '.join(meant)}. Write the dates in that form")
    table.check()
    return table["date"].map(lambda text: service_date in dates[text], np.bool_)


def read_matrix(
    source: Source, stations: DemandStations, rows_are_origins: bool | None, summary: ImportSummary
) -> StationFlows:
    for sheet in sheets(source):
        try:
            top = [list(map(clean, row)) for row in sheet.top()]
        except InputError:  # quotes pair up differently under another separator
            continue
        if corner := _corner(top, stations):
            flows = _cells(source, sheet, top[corner[0]], corner, stations)
            labelled = _rows_are_origins(top, *corner) if rows_are_origins is None else rows_are_origins
            where = f"the sheet '{sheet.name}'" if sheet.name else "the matrix"
            said = f"The rows of {where} are {'destinations' if labelled is False else 'origins'}"
            (summary.assumed if labelled is None else summary.read).append(said)
            return replace(flows, origin=flows.destination, destination=flows.origin) if labelled is False else flows
    raise MissingColumns(Fault("no matrix was found", source.name))


def _corner(top: Rows, stations: DemandStations) -> tuple[int, int] | None:
    """The row and the column that name the stations: they have names in common, or both have known ones."""
    for row, cells in enumerate(top[:HEADER_WITHIN]):
        for column in range(min(len(cells), _LABELS_WITHIN)):
            across = {cell for cell in cells[column + 1 :] if cell}
            down = {other[column] for other in top[row + 1 :] if len(other) > column and other[column]}
            shared = len(set(map(fold, across)) & set(map(fold, down)))
            if shared >= max(2, min(len(across), len(down)) / 2) or all(
                names and 2 * sum(map(stations.knows, names)) > len(names) for names in (across, down)
            ):
                return row, column
    return None


def _rows_are_origins(top: Rows, row: int, column: int) -> bool | None:
    """The first label in or by the corner tells, as in `from \\ to` or `Exit stations`."""
    labels = [(top[row][column], True)]
    labels += [(cell, at <= column) for cells in top[max(row - 1, 0) : row] for at, cell in enumerate(cells)]
    for label, is_for_rows in labels:
        match = _END_OF_JOURNEY.search(label.replace("_", " "))
        if match and (match.start() == 0 or label is labels[0][0]) and not _is_title(label):
            points_across = _POINTS_ACROSS.search(label) and len(_END_OF_JOURNEY.findall(label)) == 1
            return bool(match[1]) == (is_for_rows and not points_across)
    return None


def _is_title(label: str) -> bool:
    return bool(re.search(r"matri|origin-destination|entry-exit|\d", label, re.IGNORECASE))


def _cells(
    source: Source, sheet: Sheet, header: list[str], corner: tuple[int, int], stations: DemandStations
) -> StationFlows:
    """The matrix, taking its rows for origins."""

    def is_station(label: str) -> bool:
        return bool(label) and (word(label) not in _TOTALS or stations.knows(label))

    row, column = corner
    across = [at for at in range(column + 1, len(header)) if is_station(header[at])]
    table = collect(
        source, sheet, {"station": column} | {f"column {at + 1}": at for at in across}, row + 1, len(header)
    )
    table = table.take(np.flatnonzero(table["station"].map(is_station, np.bool_)))
    across = [at for at in across if stations.knows(header[at]) or not _is_text(table[f"column {at + 1}"].texts)]
    figures = [f"column {at + 1}" for at in across]
    table.reject_broken_cells(["station", *figures])
    table.check()
    parser = table.passenger_parser(figures)
    cells = np.column_stack(
        [table.parse(name, parser, 0, np.float64) for name in figures] or [np.zeros((len(table), 0))]
    )
    table.check()
    labels = [(text, used) for text, used in zip(table["station"].tolist(), cells.sum(axis=1) > 0, strict=True)]
    labels += [(header[at], used) for at, used in zip(across, cells.sum(axis=0) > 0, strict=True)]
    found = _stations_of(labels, [*table.row_numbers.tolist(), *[row + 1] * len(across)], table, stations)
    rows, columns = np.nonzero(cells)
    return StationFlows.untimed(found[rows], found[len(table) + columns], cells[rows, columns])


def _is_text(column: list[str]) -> bool:
    """A column of names or remarks."""
    return all(any(map(str.isalpha, text)) for text in column if text)


def _stations_of(labels: list[tuple[str, bool]], rows: list[int], table: Table, stations: DemandStations) -> Ints:
    """A label without passengers need not be known."""
    found = []
    faults: dict[str, Fault] = {}
    for (label, used), row in zip(labels, rows, strict=True):
        try:
            found.append(stations(label) if used else NONE)
        except ValueError as error:
            faults.setdefault(label, Fault(str(error), table.file, row))
    if len(faults) > 3:
        cause = f"{len(faults):,} of its stations are not known: {examples(faults)}. {MAP_HINT}"
        raise InputError(Fault(cause, table.file, next(iter(faults.values())).row))
    if faults:
        raise InputError(list(faults.values()))
    return ints(found)
