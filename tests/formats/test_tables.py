"""Tables as people save them."""

import datetime as dt
import zipfile

import pytest
import xlsxwriter

from dmdesk.formats import limits
from dmdesk.formats.instance.folder import read_instance
from dmdesk.formats.scenario import read_scenario
from dmdesk.formats.tables import cells
from dmdesk.formats.tables.reader import TableLayout, read_table
from dmdesk.formats.tables.sources import file_source
from dmdesk.model.clock import clock
from tests.formats.folders import TABLES, assert_same, instance_folder, refusal, saved

DELAYS = "train,station,event,delay\nIC 1,B,arrival,5\nIC 1,A,departure,2.5\n"
NAMED = DELAYS.replace(",A,", ",Zürich Süd,")
SAME_DELAYS = {
    "semicolons and decimal commas": DELAYS.replace(",", ";").replace(".", ",").encode(),
    "tabs in UTF-16": NAMED.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": NAMED.encode("utf-16-be"),
    "a byte-order mark": NAMED.encode("utf-8-sig"),
    "a Windows code page": NAMED.replace("\n", "\r\n").encode("cp1252"),
    "old Mac line ends": NAMED.replace("\n", "\r").encode("mac_roman"),
    "capitals": NAMED.upper().encode(),
    "a title and empty rows": f"Delays, Monday\n\n{DELAYS},,,\n\n".encode(),
    "a separator line": ("sep=;\n" + DELAYS.replace(",", ";")).encode(),
    "a total": f"{DELAYS}Total,,,7.5\n".encode(),
    "the header twice": DELAYS.replace("5\nIC", "5\ntrain,station,event,delay\nIC").encode(),
    "other columns": b'Delay (min),Why,Event,Stop,Train\n+5,"wet, leaves",Arr.,baden,ic1\n2.5 min,,dep, A ,IC 1',
}


@pytest.mark.parametrize("habit", SAME_DELAYS)
def test_a_delay_file_means_the_same_however_it_was_saved(small, tmp_path, habit):
    clean = read_scenario(saved(tmp_path / "clean.csv", DELAYS), small)
    assert [delay.seconds for delay in clean.delays] == [300, 150]
    assert read_scenario(saved(tmp_path / "messy.csv", SAME_DELAYS[habit]), small).delays == clean.delays


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "Liège Zürich København Malmö Logroño"),
        ("cp1252", "Besançon"),
        ("cp1252", "Århus Køge"),
        ("cp1252", "SÃO_PAULO BRÁS"),
        ("cp1250", "Łódź Poznań Gdańsk"),
        ("cp1250", "Plzeň Břeclav Děčín"),
        ("cp1254", "Eskişehir Söğütlüçeşme Halkalı"),  # noqa: RUF001
        ("cp1251", "Москва Тверь Київ"),
        ("cp1251", "Москва Самара"),
        ("cp1253", "Αθήνα Πειραιάς Λάρισα Θεσσαλονίκη"),
        ("cp850", "Zürich Köln Düsseldorf"),
        ("cp932", "東京 新宿 さいたま"),
        ("gbk", "北京南 上海虹桥 郑州东"),
        ("cp949", "서울 부산 대전"),
    ],
)
def test_names_keep_their_letters_in_a_code_page(tmp_path, encoding, names):
    path = saved(tmp_path / "names.csv", "\n".join(["name", *names.split()]).encode(encoding))
    assert read_table(file_source(path), TableLayout(("name",)))["name"].tolist() == names.split()


def test_one_stray_byte_does_not_spoil_the_rest_of_a_utf8_file(tmp_path):
    path = saved(tmp_path / "names.csv", "name\nZürich Süd\n".encode() + b"Li\xe8ge\n")
    assert read_table(file_source(path), TableLayout(("name",)))["name"].tolist() == ["Zürich Süd", "Liège"]


@pytest.mark.parametrize("cell_format", ["hh:mm", "[h]:mm:ss", "General", "0.00"])
def test_a_workbook_with_time_cells_and_numbers_for_codes_gives_the_same_instance(small, tmp_path, cell_format):
    folder = instance_folder(tmp_path / "other" / "small", timetable=None)
    with xlsxwriter.Workbook(folder / "Timetable.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "Nothing here")
        sheet, time = book.add_worksheet(), book.add_format({"num_format": cell_format})
        sheet.write(0, 1, f"Timetable of {dt.date(2025, 1, 31)}")
        for row, line in enumerate(TABLES["timetable.csv"].strip().splitlines(), 2):
            for column, text in enumerate(line.strip().split(","), 1):
                if ":" in text and cell_format == "0.00":
                    sheet.write(row, column, float(text.replace(":", ".")), time)
                elif ":" in text:
                    sheet.write(row, column, clock(text) / 86400, time)
                elif text:
                    sheet.write(row, column, float(text) if text[0].isdigit() else text)
    assert_same(read_instance(folder), small)


@pytest.mark.parametrize(
    ("text", "time"),
    [("7:05", "07:05"), ("19.05", "19:05"), ("19h05", "19:05"), ("7:05 PM", "19:05"), ("12:10 am", "00:10")],
)
def test_times_are_read_as_people_write_them(text, time):
    assert cells.time_of_day(text) == clock(time)


def test_decimal_hours_are_not_taken_for_clock_times():
    with pytest.raises(ValueError, match="may be 19:50 or 19:30"):
        cells.times_of_day(["19.5", "20"])("19.5")


@pytest.mark.parametrize(
    ("column", "values"),
    [(["1.234", "0,5"], [1234, 0.5]), (["1,234", "0.5"], [1234, 0.5]), (["1 234,5", "1.234.567"], [1234.5, 1234567])],
)
def test_the_rest_of_a_column_tells_thousands_from_decimals(column, values):
    assert list(map(cells.large_numbers(column, point_is_decimal=False), column)) == values


def test_a_number_that_may_be_thousands_or_decimals_is_refused(tmp_path):
    folder = instance_folder(tmp_path, demand="origin;destination;start;passengers\nA;C;7:00;1.234")
    assert "demand.csv, row 2: passengers '1.234' may be thousands or decimals" in refusal(read_instance, folder)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (DELAYS + "IC 1,B,departure,2,5", "row 4: it has more cells than the header"),
        (DELAYS + "IC 1,B,departure,0:05", "row 4: delay '0:05' may be hours or minutes"),
        (DELAYS + "IC 1,B,departure,-3", "row 4: delay '-3' is negative"),
        (DELAYS + "IC 1,B,departure,1e400", "row 4: delay '1e400' is not from"),
        (DELAYS + "IC 11,B,arrival,3", "row 4: train 'IC 11' is not in the timetable. Did you mean 'IC 1'?"),
        (DELAYS + "IC 1,Badem,arrival,3", "row 4: station 'Badem' is not a known station. Did you mean 'Baden'?"),
        (DELAYS + "IC 1,C,arrival,3", "row 4: IC 1 does not call at Brugg, Aargau. It calls at A, B, 007"),
        (DELAYS + "IC 1,A,arrival,3", "row 4: IC 1 starts at Zürich Süd, so it has no arrival there"),
        ('train,station,event,delay,note\nIC 1,B,arrival,5,"wet\nS 2,C,arrival,1,', "row 2: a quotation mark"),
        ("train,station,delay\nIC 1,B,5", "row 1: the header has no column 'event'"),
        ("train,station,event,delay,Delay\nIC 1,B,arrival,5,6", "row 1: two columns are headed 'delay'"),
        (b"", "the file is empty"),
        (bytes(range(256)), "this is not a table"),
        (b"PK\x03\x04 and no more", "the zip is damaged"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_file_row_and_cause(small, tmp_path, content, message):
    said = refusal(read_scenario, saved(tmp_path / "late.csv", content), small)
    assert "late.csv" in said
    assert message in said


def test_a_table_that_unpacks_past_the_limit_is_refused_unread(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "large.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("timetable.csv", "")
        archive.writestr("stations.csv", "station\n" * 1000)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 4000)
    assert "stations.csv: it is larger than the limit" in refusal(read_instance, tmp_path / "large.zip")


@pytest.mark.parametrize(("limit", "unit"), [("ROWS", "rows"), ("EVENTS", "arrivals and departures")])
def test_a_timetable_past_a_limit_is_refused(tmp_path, monkeypatch, limit, unit):
    monkeypatch.setattr(limits, limit, 7)
    assert f"timetable.csv: it has more than the limit of 7 {unit}" in refusal(read_instance, instance_folder(tmp_path))


def test_a_misspelt_optional_column_is_not_ignored(tmp_path):
    layout = TableLayout(("station",), ("min_transfer",))
    file = file_source(saved(tmp_path / "stations.csv", "station,min_tranfer\nA,5"))
    assert "row 1: the column 'min_tranfer' looks like 'min_transfer'" in refusal(read_table, file, layout)


def test_an_empty_template_does_not_hide_the_sheet_with_the_rows(small, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "delays.xlsx") as book:
        for lines in (DELAYS.splitlines()[:1], DELAYS.splitlines()):
            sheet = book.add_worksheet()
            for row, line in enumerate(lines):
                sheet.write_row(row, 0, line.split(","))
    assert len(read_scenario(tmp_path / "delays.xlsx", small).delays) == 2
