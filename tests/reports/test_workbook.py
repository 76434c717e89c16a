from datetime import timedelta

import numpy as np
import pytest
from openpyxl import load_workbook
from python_calamine import CalamineWorkbook

from dmdesk.analysis.listing import Column, Listing
from dmdesk.common.errors import Cancelled
from dmdesk.common.progress import TaskControl
from dmdesk.reports import Report, sheet_rows, weighing, workbook, write_report
from tests.analysis.plans import some_plan
from tests.random_railways import random_problem


@pytest.fixture
def book(tmp_path):
    def written(report):
        write_report(report, tmp_path / "report.xlsx")
        return load_workbook(tmp_path / "report.xlsx")

    return written


def records(sheet):
    headings, *rows = sheet.values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def test_every_table_has_a_frozen_header_and_a_filter(report, book):
    sheets = book(report)
    assert sheets.sheetnames == [
        "Summary",
        "Decisions",
        "Orders",
        "Holds",
        "Overrides",
        "Timetable",
        "Passengers",
        "Scenario",
    ]
    assert all(
        sheet.freeze_panes == "A2" and sheet.auto_filter.ref == sheet.dimensions for sheet in sheets.worksheets[1:]
    )


def test_times_and_amounts_are_numbers(report, book):
    sheets = book(report)
    hold = records(sheets["Holds"])[0]
    assert (hold["Leaves"], hold["Wait (min)"], hold["Passengers"]) == (timedelta(hours=10, minutes=11), 5, 34)
    assert ("Passenger delay (passenger-min)", 280, 1020, -740) in [row[:4] for row in sheets["Summary"].values]
    assert records(sheets["Overrides"])[0]["Cost (passenger-min)"] == 80


def test_names_that_look_like_formulas_stay_text(awkward_report, book):
    cells = [cell for sheet in book(awkward_report) for row in sheet for cell in row]
    assert not any(cell.data_type == "f" for cell in cells)
    assert set(awkward_report.plan.problem.instance.stations.name) <= {cell.value for cell in cells}


@pytest.mark.parametrize("seed", range(4))
def test_the_groups_add_up_to_the_total_delay(seed, book):
    plan = some_plan(random_problem(seed, overrides=True, disruptions=True, now=seed % 2, board_late=True))
    groups = records(book(Report(plan))["Passengers"])
    assert sum(group["Passenger delay (passenger-min)"] for group in groups) == pytest.approx(plan.total_delay)


def test_a_table_too_long_for_a_sheet_goes_on_in_another(report, book, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS_PER_SHEET", 10)
    sheets = book(report)
    assert [len(records(sheets[name])) for name in ("Timetable", "Timetable 2")] == [10, 4]


def test_any_name_comes_back_from_its_cell_as_it_was(tmp_path):
    names = ["=1+1", "007", " A ", "<r>B</r>", "</t></is></c>", "A & B", "A\r\nB\tC", "\x01", "_x0041_", "Łódź 🚆"]
    columns = (Column.names("Station", range(10), names), Column.counts("Trains", [np.nan, np.inf, *range(8)]))
    with workbook.writing_book(tmp_path / "names.xlsx", TaskControl()) as written:
        written.sheet("Names", Listing(np.arange(10), columns), range(10))
    rows = CalamineWorkbook.from_path(tmp_path / "names.xlsx").get_sheet_by_index(0).to_python()
    assert rows[1:] == [list(row) for row in zip(names, ["", "", *range(8)], strict=True)]


def test_a_long_list_of_decisions_has_the_same_sheets_as_a_short_one_would(book, monkeypatch):
    plan = some_plan(random_problem(1, overrides=True, disruptions=True))
    short = [list(sheet.values) for sheet in book(Report(plan)).worksheets[1:]]
    monkeypatch.setattr(weighing, "MANY", 1)
    monkeypatch.setattr(sheet_rows, "_ROWS_AT_ONCE", 3)
    assert len(short[0]) > 2
    assert [list(sheet.values) for sheet in book(Report(plan)).worksheets[1:]] == short


def test_weighing_a_long_list_of_decisions_can_be_cancelled(report):
    control = TaskControl(lambda progress: progress.share is not None and control.cancel())
    with pytest.raises(Cancelled):
        weighing.weigh(report.plan, report.decisions.connection.tolist() * 1_000_000, control)
