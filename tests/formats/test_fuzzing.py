"""Damaged files give a result or a clear refusal. DMDESK_FUZZ_ROUNDS makes the check longer."""

import datetime as dt
import os
import random
import re
import shutil
import zipfile
from contextlib import suppress

import pytest
import xlsxwriter

from dmdesk.common.errors import InputError
from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import no_wait
from dmdesk.engine.problem import Problem
from dmdesk.formats.forecast import read_forecast
from dmdesk.formats.importing import import_source, open_source
from dmdesk.formats.instance.folder import read_instance, write_instance
from dmdesk.formats.options import DemandOptions, Hours, ImportOptions
from dmdesk.formats.overrides import read_overrides
from dmdesk.formats.recorded import read_record
from dmdesk.formats.scenario import parse_scenario, read_scenario
from dmdesk.formats.tables.sources import file_source
from dmdesk.formats.wait_limits import read_wait_limits
from dmdesk.methods import WaitingTime
from dmdesk.methods.recorded.day import RecordedDay
from dmdesk.methods.recorded.replaying import live_through
from dmdesk.model.settings import AS_ON_THE_RAILWAY
from dmdesk.solve_job import SolveJob
from tests.formats import test_workbooks
from tests.formats.feeds import TRANSFERS, WEDNESDAY, feed_folder, hours, imported
from tests.formats.folders import LOOP, assert_same, instance_folder, saved, table_text

ROUNDS = int(os.environ.get("DMDESK_FUZZ_ROUNDS", 60))
FIXED_DATE = (2025, 1, 15, 12, 0, 0)
"""Zips and workbooks hold a date. It is fixed, so that the same bytes are damaged each time."""
ODD_CELLS = ["", "0", "-1", "1", "2", "4", "1e999", "nan", "99999999999", "335:59", "0:00", "²", '"', "=1", "-", "é\0"]
DELAYS = """
    train,station,event,delay,visit,to_station,start,end
    R 9,B,arrival,5,1,,,
    R 9,A,cancelled,,,C,,
    S 2,007,extra run,2,,,,
    R 9,C,skipped,,,,,
    ,B,slow section,3,,C,8:00,9:00
    ,,now,,,,8:05,
    R 9,A,held,1,,,,
"""
DISRUPTED_DAY = """
    train,station,event,delay,visit,to_station,start,end,platform,feeder,feeder_visit,passengers,reported
    R 9,B,arrival,9,2,,,,,,,,yes
    ,B,blocked,,,C,8:15,8:40
    X 5,B,extra train,,,,,8:45
    X 5,007,extra train,,,,9:00,
    X 5,B,departure,2
    S 2,B,platform,,,,,,3b
    S 2,B,counted,,,,,,,R 9,2,40
    S 1,B,no boarding
    R 9,A,waited,1
    ,,now,,,,8:05
"""
ORDERS = """
    station,feeder,train,decision,feeder_visit,leave_by
    B,R 9,S 2,wait,2,8:45
    B,S 1,S 2,first,,
"""
DEMANDS = [
    "origin,destination,start,passengers\nA,C,9:50,3\nB,D,10:00,1.5",
    "origin,destination,passengers\nA,C,3\nB,D,1.5",
    "from/to,B,C,D\nA,1,2,3\nB,0,4,5",
    "station,passengers\nA,30\nB,10\nC,5",
]


def damaged(data, chance):
    for _ in range(chance.randint(1, 3)):
        parts, lines = re.split(rb"([,\n])", data), data.splitlines(keepends=True) or [b""]
        at, kind = chance.randrange(len(data) + 1), chance.random()
        if kind < 0.6:
            cell = chance.choice(parts[::2]) if kind < 0.3 else chance.choice(ODD_CELLS).encode()
            parts[chance.randrange(0, len(parts), 2)] = cell
            data = b"".join(parts)
        elif kind < 0.8:
            lines[chance.randrange(len(lines))] = chance.choice([b"", chance.choice(lines)])
            data = b"".join(lines)
        else:
            data = data[:at] + chance.randbytes(chance.randrange(3)) + data[at + chance.choice([0, 1, len(data)]) :]
    return data


def survives(files, read):
    """Damage one of the files at a time. Some of what is damaged must still be read, and some refused."""
    accepted = 0
    for seed in range(ROUNDS):
        chance = random.Random(seed)
        file = chance.choice(sorted(files))
        sound = file.read_bytes()
        file.write_bytes(damaged(sound, chance))
        with suppress(InputError):
            read(chance)
            accepted += 1
        file.write_bytes(sound)
    assert 0 < accepted < ROUNDS


def usable(instance, folder):
    assert no_wait(Problem(instance)).total_delay == 0
    write_instance(instance, folder)
    try:
        assert_same(read_instance(folder), instance)
    except InputError as error:
        pytest.fail(f"what was written cannot be read: {error}")


def test_a_damaged_instance(tmp_path):
    folder = instance_folder(
        tmp_path / "in",
        timetable=LOOP,
        connections="station,feeder,train,min_transfer,feeder_visit\nB,R 9,S 2,2,1\nB,R 9,S 1,,",
        links="kind,station,from_train,to_train,min_time,from_visit\nthrough,B,R 9,S 2,1,2\nheadway,B,S 1,S 2,3,",
        settings="setting,value\nmin_headway,2\nrunning_slack,5",
        trains="train,extra:trip_id\nR 9,t9",
    )
    survives(list(folder.iterdir()), lambda chance: usable(read_instance(folder), tmp_path / "out"))


def test_damaged_transfers_and_couplings(tmp_path):
    portion = "R 7,007,,07:50\nR 7,B,08:05,08:11\nR 7,C,08:20,08:21\nR 7,B,08:30,08:33\nR 7,007,08:45,"
    timetable = table_text(LOOP).replace("departure", "departure,transfer_group").replace("08:35", "08:35,low")
    folder = instance_folder(
        tmp_path / "in",
        timetable=timetable + portion,
        couplings="train,coupled_to,station,to_station,visit,to_visit\nR 7,R 9,B,B,1,2",
        connections="station,feeder,train,forbidden,feeder_visit\nB,R 7,S 2,yes,2",
        transfers="station,to_station,to_group,feeder,train,feeder_visit,min_transfer,forbidden\n"
        "B,,low,,,,4,\nC,B,,,,,0,\nA,,,,,,,yes\nB,,,R 7,S 1,1,3,",
    )
    files = [folder / f"{name}.csv" for name in ("timetable", "couplings", "connections", "transfers")]
    survives(files, lambda chance: usable(read_instance(folder), tmp_path / "out"))


def test_damaged_sections_and_passing_places(tmp_path):
    folder = instance_folder(
        tmp_path / "in",
        timetable=LOOP,
        stations="station,lat,lon,passing\nA,52,5,\nB,52.1,5,no\nC,52.2,5,yes\n007,52.1,5.2,\nLoop,52.05,5,yes",
        sections="from,to,tracks,headway\nA,Loop,1,3\nLoop,B,1,\nB,C,2,2.5\nB,007,4,2",
        settings="setting,value\nmin_headway,2\ntrain_order,free\nrouting,actual\nmax_hold,30\nforecast,0/0/1 5/-1/2",
    )

    def read(chance):
        instance = read_instance(folder)
        usable(instance, tmp_path / "out")
        late = parse_scenario(f"{instance.trains.name[0]},{instance.stations.code[0]},departure,10", instance)
        assert no_wait(Problem(instance, late)).total_delay >= 0

    survives([folder / f"{name}.csv" for name in ("timetable", "stations", "sections", "settings")], read)


def test_a_damaged_feed_with_portions_and_pathways(tmp_path):
    shared = "A 10:00, B1 10:10, C 10:20"
    folder = feed_folder(
        tmp_path / "feed",
        {
            "ic 1 v": f"{shared}, D 10:30",
            "ic 2": f"{shared}, E 10:40",
            "ic 3": f"{shared}, E 10:40",
            "s 4": "B2 10:15, E 25:00",
        },
        stops="stop_id,stop_lat,stop_lon,location_type,parent_station,platform_code\nA,52,5\nB,52.1,5,1\nB1,,,0,B,1\n"
        "B2,,,0,B,2\nhall,,,3,B\nend,,,4,B2\nC,53,5\nD,52,6\nE,52.001,6",
        pathways="from_stop_id,to_stop_id,is_bidirectional,traversal_time,length,stair_count\n"
        "B1,hall,1,100,,\nhall,end,0,,60,-20",
        transfers=TRANSFERS + "B,B,2,60,ic,s\nB1,B2,1,,,,t3,t4\nC,C,3,,,,t2\nC,C,4,,,,t2,t1",
    )
    survives(list(folder.iterdir()), lambda chance: usable(imported(folder).instance, tmp_path / "out"))


def test_a_damaged_zip_of_zips(tmp_path):
    inner = shutil.make_archive(tmp_path / "inner" / "feed", "zip", feed_folder(tmp_path / "feed"))
    outer = tmp_path / "outer.zip"

    def read(chance):
        with zipfile.ZipFile(outer, "w") as archive:
            archive.write(inner, "feed.zip")
        imported(outer)

    survives([tmp_path / inner], read)


def test_a_damaged_delay_file(loop, tmp_path):
    file = saved(tmp_path / "delays.csv", DELAYS)
    survives([file], lambda chance: no_wait(Problem(loop, read_scenario(file, loop))))
    file = saved(file, "R 9,C,arrival,5\nS 2,B,departure,1")
    survives([file], lambda chance: parse_scenario(file.read_text("latin-1"), loop))


def test_damaged_blockages_extra_trains_counts_and_orders(tmp_path):
    folder = instance_folder(
        tmp_path / "in",
        timetable=LOOP,
        demand="origin,destination,start,passengers\nC,007,08:00,20",
        sections="from,to,tracks\nB,C,1\nB,007,1",
    )
    instance = read_instance(folder)
    delays, orders = saved(tmp_path / "delays.csv", DISRUPTED_DAY), saved(tmp_path / "orders.csv", ORDERS)

    def read(chance):
        settings = chance.choice([{}, AS_ON_THE_RAILWAY])
        job = SolveJob(instance, delays, WaitingTime(5), settings, orders)
        assert job.solve(job.read(), TaskControl()).solution.plan.total_delay >= 0

    survives([delays, orders], read)


def test_damaged_overrides_and_waiting_rules(loop, tmp_path):
    file = saved(tmp_path / "o.csv", "station,feeder,train,decision,feeder_visit\nB,R 9,S 2,wait,2\nB,R 9,S 1,depart,")
    survives([file], lambda chance: read_overrides(file, loop))
    survives([saved(file, "feeder,train,max_wait\nIC,S,3\n*,IC,0")], lambda chance: read_wait_limits(file))


def test_a_damaged_feed(tmp_path):
    folder = feed_folder(
        tmp_path / "feed",
        {
            "ic 1 v": "A 10:00, E, B 10:10",
            "s 2 v": "B 10:15, C 10:30",
            "s 3": "B 10:20, D 24:40",
            "s 4": "D 0:50, A 1:00",
        },
        stops="stop_id,stop_name,stop_lat,stop_lon,parent_station\nA,a,52,5,\nB,b,52.1,5,\nC,c,53,5,\nD,d,52,6,\nE,e,,,B",
        calendar_dates="service_id,date,exception_type\ndaily,20250116,2",
        frequencies="trip_id,start_time,end_time,headway_secs\nt3,10:00:00,11:00:00,1200",
        transfers="from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_trip_id,to_trip_id\n"
        "B,B,2,60,,\nB,C,1,,t1,t3\nD,D,4,,t3,t4",
    )

    def read(chance):
        usable(imported(folder, hours=chance.choice([Hours(), hours("00:10", "25:00")])).instance, tmp_path / "out")

    survives(list(folder.iterdir()), read)


def test_a_damaged_demand_file(tmp_path):
    feed, file = open_source(feed_folder(tmp_path / "feed")), tmp_path / "own.csv"
    options = ImportOptions(date=WEDNESDAY, demand=DemandOptions(file))
    for text in DEMANDS:
        survives([saved(file, text)], lambda chance: import_source(feed, options))


@pytest.mark.parametrize("write", [test_workbooks.xlsx, test_workbooks.ods, test_workbooks.xls])
def test_a_workbook_with_damaged_cells(tmp_path, write):
    rows = [["start", "note"], [(9.5, "0.00"), (0.07, "0%")], [(1.25, "hh:mm"), "#N/A"], ["7:05", "=A2"]]
    book = write(tmp_path / "book", rows)
    if not zipfile.is_zipfile(book):
        survives([book], lambda chance: test_workbooks.starts(book))
        return
    parts = tmp_path / "parts"
    shutil.unpack_archive(book, parts, "zip")
    files = [file for file in parts.rglob("*.xml") if file.parent.name != "docProps"]
    survives(files, lambda chance: test_workbooks.starts(shutil.make_archive(book, "zip", parts)))


def test_a_damaged_zip_or_workbook(small, tmp_path):
    archive = tmp_path / "zipped.zip"
    with zipfile.ZipFile(archive, "w") as zipped:
        for file in sorted((tmp_path / "small").iterdir()):
            zipped.writestr(zipfile.ZipInfo(file.name, FIXED_DATE), file.read_bytes(), zipfile.ZIP_DEFLATED)
    survives([archive], lambda chance: read_instance(archive))
    with xlsxwriter.Workbook(tmp_path / "delays.xlsx") as book:
        book.set_properties({"created": dt.datetime(*FIXED_DATE)})
        book.add_worksheet().write_row(0, 0, ["train", "station", "event", "delay"])
    survives([tmp_path / "delays.xlsx"], lambda chance: read_scenario(tmp_path / "delays.xlsx", small))


def test_a_damaged_record_and_forecast(tmp_path):
    instance = read_instance(instance_folder(tmp_path / "in", timetable=LOOP))
    record, forecast = tmp_path / "recorded.csv", tmp_path / "forecast.csv"
    record.write_text(table_text(LOOP))
    forecast.write_text("delay,drift,spread\n0,0,0.8\n3,-0.2,1.5\n15,0.1,2")

    def read(chance):
        settings = instance.settings_with({"forecast": read_forecast(file_source(forecast))})
        day = RecordedDay(instance, read_record(record, instance), settings)
        outcome = live_through(day, WaitingTime(5), range(8 * 3600, 9 * 3600, 1200))
        assert 0 <= outcome.informed.total_delay <= outcome.loyal.total_delay

    survives([record, forecast], read)
