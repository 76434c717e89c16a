"""The report as an xlsx workbook: a summary, and each table whole on a sheet of its own."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from dmdesk.analysis import words
from dmdesk.analysis.listing import Column, Listing, Unit
from dmdesk.analysis.passengers import delay_histogram
from dmdesk.common.progress import TaskControl
from dmdesk.desk.logbook import log_listing
from dmdesk.model.clock import MINUTE
from dmdesk.reports import cells, palette
from dmdesk.reports.report import Report
from dmdesk.reports.sheet_rows import rows_as_xml
from dmdesk.reports.tables import TABLES, Tables

ROWS_PER_SHEET = 1_048_575
"""All that a sheet has room for under its header. A longer table goes on in a further sheet."""
_ROWS_IN_A_PLAIN_ZIP = 500_000
"""A longer sheet could pass 2 GB. That needs the zip64 form, which some spreadsheets cannot open."""
_COMPRESSION = 2
"""The usual level of 6 takes over twice as long, for a file that is a fifth smaller."""
_WIDEST = 70
_ROWS_MEASURED = 200
_NUMBER_FORMATS = {
    Unit.TIME: "[hh]:mm:ss",
    Unit.MINUTES: "#,##0.0",
    Unit.PASSENGER_MINUTES: "#,##0.0",
    Unit.PASSENGERS: "#,##0.00",
    Unit.SHARE: "0.0%",
    Unit.COUNT: "#,##0",
    Unit.NUMBER: "#,##0.0##",
}
_FIGURE_UNITS = {
    "total_delay": Unit.PASSENGER_MINUTES,
    "passenger_punctuality": Unit.SHARE,
    "train_punctuality": Unit.SHARE,
    "trains_held": Unit.COUNT,
    "minutes_held": Unit.MINUTES,
}


def write_workbook(report: Report, path: Path, control: TaskControl) -> None:
    with writing_book(path, control) as book:
        book.fill(report)


@contextmanager
def writing_book(path: Path, control: TaskControl) -> Iterator["Book"]:
    layout = BytesIO()
    book = Book(Workbook(layout, {"in_memory": True}), control)
    yield book
    book.workbook.close()
    with ZipFile(layout) as parts, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=_COMPRESSION) as packed:
        for name in parts.namelist():
            if name in book.bodies:
                _write_sheet(packed, name, parts.read(name).decode(), book.bodies[name], control)
            else:
                with packed.open(name, "w") as file:
                    file.write(parts.read(name))
    control.begin("Saving the workbook")


class _Body(NamedTuple):
    """The rows that go under the headings of a sheet."""

    sheet_name: str
    listing: Listing
    rows: range


def _write_sheet(packed: ZipFile, name: str, layout: str, body: _Body, control: TaskControl) -> None:
    """The rows take the place of the layout's last row, whose blank cells show the style of each column."""
    control.begin(f"Writing the sheet {body.sheet_name}")
    start, end = layout.rindex("<row "), layout.rindex("</sheetData>")
    styles = re.findall(r' s="(\d+)"', layout[start:end])
    with packed.open(name, "w", force_zip64=len(body.rows) > _ROWS_IN_A_PLAIN_ZIP) as file:
        file.write(layout[:start].encode())
        for share, xml in rows_as_xml(body.listing, body.rows, styles):
            control.tick(share)
            file.write(xml.encode())
        file.write(layout[end:].encode())


class Book:
    def __init__(self, workbook: Workbook, control: TaskControl) -> None:
        self.workbook, self.control = workbook, control
        self.bodies: dict[str, _Body] = {}
        """By the name that each sheet has in the zip."""
        add = workbook.add_format
        header = {"bold": True, "font_color": palette.PAPER, "bg_color": palette.ACCENT}
        self.header = {False: add(header), True: add(header | {"align": "center"})}
        self.title, self.bold = add({"bold": True, "font_size": 15, "font_color": palette.ACCENT}), add({"bold": True})
        self.number = {unit: add({"num_format": pattern}) for unit, pattern in _NUMBER_FORMATS.items()}
        self.whole_minutes = add({"num_format": "[hh]:mm"})
        self.plain = add({"indent": 1})

    def fill(self, report: Report) -> None:
        self.workbook.set_properties({"title": report.title, "author": report.author})
        self._summary(report)
        tables = Tables(report, self.control)
        for name, table in TABLES.items():
            if name == "track" and not report.plan.problem.traffic:
                continue
            listing = table(tables)
            for part, first in enumerate(range(0, max(len(listing), 1), ROWS_PER_SHEET), 1):
                rows = range(first, min(first + ROWS_PER_SHEET, len(listing)))
                self.sheet(name.capitalize() + f" {part}" * (part > 1), listing, rows)
        if report.log:
            self.sheet("Log", log_listing(report.log), range(len(report.log)))

    def _summary(self, report: Report) -> None:
        sheet = self.workbook.add_worksheet("Summary")
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_column(0, 0, 36)
        sheet.set_column(1, 3, 14)
        sheet.set_column(4, 4, 56)
        lines: list[list[tuple[str | float, Format | None]]] = [
            [(report.title, self.title)],
            [(report.conclusion, None)],
            [],
        ]
        lines += [[(label, self.bold), (text, None)] for label, text in report.facts()]
        notices = (*report.calls_due, *report.stored_notices, *words.notices(report.plan.problem))
        lines += [[(notice, self.bold)] for notice in notices]

        def compare(heading: str, rows: list[tuple[str, Unit, float, float, str]]) -> None:
            titles = (heading, "This plan", "No waiting", "Change")
            lines.extend([[], [(title, self.header[title != heading]) for title in titles]])
            for label, unit, value, base, meaning in rows:
                numbers = [(number, self.number[unit]) for number in (value, base, value - base)]
                lines.append([(label + cells.in_heading(unit), None), *numbers, (meaning, self.plain)])

        figures, base = vars(report.plan.figures), vars(report.no_wait.figures)
        compare(
            "Figure",
            [
                (
                    each.label,
                    _FIGURE_UNITS.get(each.name, Unit.PASSENGERS),
                    figures[each.name],
                    base[each.name],
                    each.help,
                )
                for each in report.headline
            ],
        )
        bins = zip(delay_histogram(report.plan), delay_histogram(report.no_wait), strict=True)
        compare(
            "Passengers by delay",
            [(one.label, Unit.PASSENGERS, one.passengers, other.passengers, "") for one, other in bins],
        )
        lines += [[(line, None)] for line in ["", *report.assumptions()]]
        for row, line in enumerate(lines):
            for column, (value, style) in enumerate(line):
                if isinstance(value, str):
                    self.text(sheet, row, column, value, style)
                else:
                    sheet.write_number(row, column, value, style)

    def sheet(self, name: str, listing: Listing, rows: range) -> None:
        sheet = self.workbook.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows), len(listing.columns) - 1)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        for position, column in enumerate(listing.columns):
            sheet.set_column(position, position, _width(column, rows))
            self.text(sheet, 0, position, cells.heading(column), self.header[False])
        if rows:
            for position, column in enumerate(listing.columns):
                sheet.write_blank(len(rows), position, None, self._style(column))
            self.bodies[f"xl/worksheets/sheet{len(self.workbook.worksheets())}.xml"] = _Body(name, listing, rows)

    def _style(self, column: Column) -> Format:
        if column.unit == Unit.TIME and not np.nansum(column.values % MINUTE):
            return self.whole_minutes
        return self.number.get(column.unit, self.plain)

    def text(self, sheet: Worksheet, row: int, column: int, text: str, style: Format | None) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take this for its own markup
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
        elif text:
            sheet.write_string(row, column, text, style)


def _width(column: Column, rows: range) -> int:
    """In characters, with room for the filter's button."""
    sample = rows[:: len(rows) // _ROWS_MEASURED + 1]
    return min(max([len(cells.heading(column)), *(len(column.text(row)) for row in sample)]) + 4, _WIDEST)
