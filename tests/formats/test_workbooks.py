"""A workbook's cells mean what the spreadsheet shows."""

import re
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt

from dmdesk.formats.demand.profile import profile_named
from dmdesk.formats.instance.folder import read_instance
from dmdesk.formats.scenario import read_scenario
from dmdesk.formats.tables import cells
from dmdesk.formats.tables.reader import TableLayout, read_table
from dmdesk.formats.tables.sources import file_source
from dmdesk.model.clock import clock, clock_text
from tests.formats.folders import instance_folder, refusal

TEN_PAST_MIDNIGHT = clock("24:10") / 86400
ONE_RUN = "train,station,arrival,departure\nIC 1,A,,08:00\nIC 1,B,09:40,"


def xlsx(path, rows, **options):
    """A cell is a value, or a value and its format."""
    with xlsxwriter.Workbook(path, options) as book:
        sheet = book.add_worksheet()
        for row, line in enumerate(rows):
            for column, cell in enumerate(line):
                value, code = cell if isinstance(cell, tuple) else (cell, "General")
                if value == "#N/A":
                    sheet.write_formula(row, column, "=NA()", None, value)
                else:
                    sheet.write(row, column, value, book.add_format({"num_format": code}))
    return path


def other_xlsx(path, rows):
    """As a script writes it, which works out no formulas."""
    book = openpyxl.Workbook()
    for row, line in enumerate(rows, 1):
        for column, cell in enumerate(line, 1):
            value, code = cell if isinstance(cell, tuple) else (cell, "General")
            book.active.cell(row, column, value).number_format = code
    book.save(path)
    return path


def prefixed_xlsx(path, rows):
    """As .NET programs write it, with a prefix on every tag."""
    with zipfile.ZipFile(xlsx(path, rows)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = re.sub(rb"(</?)(?=\w)", rb"\1x:", parts[sheet]).replace(b"xmlns=", b"xmlns:x=")
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return path


def xls(path, rows, date_1904=False):
    book = xlwt.Workbook()
    book.dates_1904, sheet = date_1904, book.add_sheet("Sheet")
    for row, line in enumerate(rows):
        for column, cell in enumerate(line):
            value, code = cell if isinstance(cell, tuple) else (cell, "General")
            if value == "#N/A":
                sheet.row(row).set_cell_error(column, "#N/A!")
            else:
                sheet.write(row, column, value, xlwt.easyxf(num_format_str=code))
    book.save(str(path))
    return path


def ods(path, rows):
    def written(cell):
        value, code = cell if isinstance(cell, tuple) else (cell, "General")
        if value == "#N/A":
            kind = '"string" office:string-value="" table:formula="of:=NA()" calcext:value-type="error"'
        elif isinstance(value, str):
            kind = '"string"'
        elif code == "hh:mm":
            kind = '"time" office:time-value="PT{}H{}M00S"'.format(*clock_text(round(value * 86400)).split(":"))
        else:
            kind = f'"{"percentage" if "%" in code else "float"}" office:value="{value}"'
        text = f"{value:.2f}".replace(".", ",") if code == "0.00" else value
        return f"<table:table-cell office:value-type={kind}><text:p>{text}</text:p></table:table-cell>"

    table = "".join(f"<table:table-row>{''.join(map(written, line))}</table:table-row>" for line in rows)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            "<office:document-content><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet">{table}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


@pytest.fixture(params=[xlsx, other_xlsx, prefixed_xlsx, xls, ods])
def workbook(request):
    """Saves rows under a name, in each kind of workbook."""
    suffix = "." + request.param.__name__.rpartition("_")[2]
    return lambda name, rows: request.param(name.with_suffix(suffix), rows)


def starts(path):
    table = read_table(file_source(path), TableLayout(("start",)))
    times = table.times("start")
    table.check()
    return list(map(clock_text, times))


def test_a_slack_typed_as_a_percentage_is_that_percentage(workbook, tmp_path):
    folder = instance_folder(tmp_path, timetable=ONE_RUN)
    workbook(folder / "settings", [["setting", "value"], ["running_slack", (0.12, "0%")]])
    assert read_instance(folder).calls.min_run[1] == 88 * 60


def test_a_percent_sign_that_is_only_decoration_does_not_scale_the_slack(tmp_path):
    folder = instance_folder(tmp_path, timetable=ONE_RUN)
    xlsx(folder / "settings.xlsx", [["setting", "value"], ["running_slack", (12, '0"%"')]])
    assert read_instance(folder).calls.min_run[1] == 88 * 60


def test_a_profile_may_mix_percentage_cells_and_plain_percentages(workbook, tmp_path):
    file = workbook(tmp_path / "day", [["hour", "share"], [7, (0.625, "0.0%")], [8, 37.5]])
    assert profile_named(str(file), None).hourly[7:9] == (62.5, 37.5)


def test_each_number_in_a_row_keeps_its_own_format(workbook, tmp_path):
    file = workbook(tmp_path / "t", [list("abcd"), [1, (0.25, "0%"), 0.25, (9.5, "0.00")]])
    table = read_table(file_source(file), TableLayout(tuple("abcd")))
    assert [table[name][0] for name in "abcd"] == ["1", "25%", "0.25", "9.50"]


def test_a_delay_typed_as_a_percentage_is_refused(workbook, small, tmp_path):
    rows = [["train", "station", "event", "delay"], ["IC 1", "B", "arrival", (0.05, "0%")]]
    assert "row 2: delay '5%' is not a number" in refusal(read_scenario, workbook(tmp_path / "late", rows), small)


@pytest.mark.parametrize("column", ["name", "min_transfer"])
def test_an_error_in_a_cell_does_not_become_the_default(workbook, tmp_path, column):
    folder = instance_folder(tmp_path, stations=None)
    workbook(folder / "stations", [["station", column], ["A", 3], ["B", "#N/A"]])
    assert f"row 3: {column} is the spreadsheet error #N/A" in refusal(read_instance, folder)


def test_an_error_in_a_column_that_is_not_read_does_no_harm(workbook, tmp_path):
    assert starts(workbook(tmp_path / "t", [["start", "check"], ["7:05", "#N/A"]])) == ["07:05"]


@pytest.mark.parametrize("write", [xlsx, other_xlsx, prefixed_xlsx])
def test_a_formula_that_was_never_worked_out_is_refused(write, tmp_path):
    folder = instance_folder(tmp_path, stations=None)
    write(folder / "stations.xlsx", [["station", "min_transfer"], ["A", 3], ["B", "=B2+1"]])
    assert "row 3: min_transfer is a formula with no stored result" in refusal(read_instance, folder)


def test_formulas_give_their_stored_results_even_if_that_is_nothing_or_zero(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["a", "b", "c", "d"])
        sheet.write_formula("A2", "=1+2", None, 3)
        sheet.write_formula("B2", "=1-1", None, 0)
        sheet.write_formula("C2", "=7/100", book.add_format({"num_format": "0%"}), 0.07)
        sheet.write_formula("D2", '=" "', None, " ")
    table = read_table(file_source(tmp_path / "t.xlsx"), TableLayout(tuple("abcd")))
    assert [table[name][0] for name in "abcd"] == ["3", "0", "7%", ""]


def test_a_total_that_was_never_worked_out_is_still_only_a_total(small, tmp_path):
    rows = [["train", "station", "event", "delay"], ["IC 1", "B", "arrival", 5], ["Total", None, None, "=SUM(D2)"]]
    assert len(read_scenario(other_xlsx(tmp_path / "late.xlsx", rows), small).delays) == 1


def test_two_decimals_settle_that_9_50_is_ten_to_ten(workbook, tmp_path):
    rows = [["start"], *([(time, "0.00")] for time in (9.25, 9.5, 10, 10.1))]
    assert starts(workbook(tmp_path / "t", rows)) == ["09:25", "09:50", "10:00", "10:10"]


def test_without_them_9_5_is_refused(workbook, tmp_path):
    file = workbook(tmp_path / "t", [["start"], [9.25], [9.5]])
    assert "row 3: start '9.5' may be 9:50 or 9:30" in refusal(starts, file)


def test_times_typed_without_a_colon_count_as_their_format_shows_them(tmp_path):
    rows = [["start"], [(705, "00\\:00")], [(1930, '0":"00')]]
    assert starts(xlsx(tmp_path / "t.xlsx", rows)) == ["07:05", "19:30"]


def test_among_fractions_of_a_day_a_quarter_is_six_in_the_morning():
    column = ["0.2951388888888889", "0.25", "0.5", "1"]
    assert [clock_text(cells.times_of_day(column)(text)) for text in column] == ["07:05", "06:00", "12:00", "24:00"]


def test_a_time_cell_may_pass_midnight(workbook, tmp_path):
    assert starts(workbook(tmp_path / "t", [["start"], [(TEN_PAST_MIDNIGHT, "hh:mm")]])) == ["24:10"]


@pytest.mark.parametrize("write", [xlsx, xls])
@pytest.mark.parametrize("code", ["hh:mm", "[h]:mm"])
def test_so_it_may_in_the_1904_date_system(write, code, tmp_path):
    rows = [["start"], *([(days, code)] for days in (0.75, 1, TEN_PAST_MIDNIGHT, 2.25))]
    assert starts(write(tmp_path / "t.xlsx", rows, date_1904=True)) == ["18:00", "24:00", "24:10", "54:00"]


@pytest.mark.parametrize("cell", ["XFD1048576", "CA1048576"])
def test_a_stray_cell_far_from_the_table_is_named(tmp_path, cell):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet("Delays")
        sheet.write_column(0, 0, ["start", "7:05"])
        sheet.write(cell, "x")
    assert f"the sheet 'Delays' is too large: it reaches to the cell {cell}" in refusal(starts, tmp_path / "t.xlsx")


def test_a_far_cell_that_is_only_coloured_does_no_harm(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["start", "7:05"])
        sheet.write_blank("XFD1048576", None, book.add_format({"bg_color": "yellow"}))
    assert starts(tmp_path / "t.xlsx") == ["07:05"]
