"""Processor time to read one timetable of 60,000 calls as CSV and as workbooks.

python -m tests.benchmarks.tables
"""

import csv
import tempfile
import time
from pathlib import Path

import xlsxwriter
import xlwt

from dmdesk.formats.instance.folder import read_instance
from dmdesk.model.clock import DAY, clock_text

TRAINS, CALLS, STATIONS = 6000, 10, 300
HEADER = ["train", "station", "arrival", "departure", "min_run"]


def rows(spell):
    for train in range(TRAINS):
        for call in range(CALLS):
            at = 18_000 + train % 1000 * 60 + call * 360
            yield [f"IC {train}", f"S{(train * 7 + call) % STATIONS}", spell(at), spell(at + 60), 4 + train % 4 / 4]


def write_csv(folder):
    with (folder / "timetable.csv").open("w", newline="") as file:
        csv.writer(file).writerows([HEADER, *rows(clock_text)])


def write_xlsx(folder, decimals):
    with xlsxwriter.Workbook(folder / "timetable.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.set_column("C:D", None, book.add_format({"num_format": "hh:mm"}))
        sheet.set_column("E:E", None, book.add_format({"num_format": decimals}))
        for number, row in enumerate([HEADER, *rows(lambda at: at / DAY)]):
            sheet.write_row(number, 0, row)


def write_xls(folder, decimals):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Timetable")
    styles = [xlwt.easyxf(num_format_str=code) for code in ("General", "General", "hh:mm", "hh:mm", decimals)]
    for number, row in enumerate([HEADER, *rows(lambda at: at / DAY)]):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell, styles[column])
    book.save(str(folder / "timetable.xls"))


KINDS = {
    "CSV": write_csv,
    "xlsx": lambda folder: write_xlsx(folder, "General"),
    "xlsx, a column with two decimals": lambda folder: write_xlsx(folder, "0.00"),
    "xls": lambda folder: write_xls(folder, "General"),
    "xls, a column with two decimals": lambda folder: write_xls(folder, "0.00"),
}


def seconds_to_read(folder):
    started = time.process_time()
    read_instance(folder, needs_demand=False)
    return time.process_time() - started


def main():
    for kind, write in KINDS.items():
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "stations.csv").write_text("station\n" + "".join(f"S{each}\n" for each in range(STATIONS)))
            (folder / "settings.csv").write_text("setting,value\nconnection_rule,no\n")
            write(folder)
            print(f"{kind}: {min(seconds_to_read(folder) for _ in range(5)):.3f} s")


if __name__ == "__main__":
    main()
