import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from dmdesk.common.errors import SystemFault
from dmdesk.formats.files import replacing
from dmdesk.formats.instance.folder import read_instance, write_instance
from dmdesk.model.arrays import floats, ints
from dmdesk.model.timetable import Connections, LinkKind
from tests.formats.folders import LOOP, TABLES, assert_same, instance_folder, refusal, saved

TIMETABLE = TABLES["timetable.csv"]


def test_everything_in_an_instance_reads_back_identical(tmp_path):
    links = """
        kind,station,from_train,to_train,min_time,from_visit
        through,B,R 9,S 2,0.5,2
        headway,B,S 1,S 2,3,
    """
    connections = "station,feeder,train,to_station,feeder_visit\nB,R 9,S 2,,1\nC,R 9,S 2,B,\nB,R 9,S 1,,"
    plain = read_instance(instance_folder(tmp_path / "a", timetable=LOOP, links=links, connections=connections))
    assert plain.links.kind.tolist() == [LinkKind.THROUGH, LinkKind.HEADWAY]
    assert plain.connections.feeder_call.tolist() == [1, 2, 1]
    odd = ("=1+1", "'=2", '<b>"x",;\n\r|y', "-")
    instance = replace(
        plain,
        name="@home",
        stations=replace(plain.stations, name=odd, lat=floats([np.nan, -1e-7, 1 / 3, 0]), extras={"station": odd}),
        trains=replace(plain.trains, line=("", "+1", ""), extras={"trip_id": ("x", "", "NA")}),
        calls=replace(
            plain.calls,
            boarding=np.arange(9) != 2,
            min_run=np.minimum(plain.calls.min_run, 61),
            extras={"n": ("",) * 9},
        ),
        demand=replace(plain.demand, passengers=floats([1.234, 0.1 + 0.2]), modelled=True),
        connection_window=1234,
        min_headway=91,
        facts={"note": "Two\nlines", "empty": ""},
    )
    write_instance(instance, tmp_path / "b")
    assert_same(read_instance(tmp_path / "b"), instance)
    assert "\nA,'=1+1," in (tmp_path / "b" / "stations.csv").read_text()


def test_no_connections_at_all_is_not_the_same_as_none_listed(small, tmp_path):
    write_instance(replace(small, connections=Connections(ints([]), ints([]), ints([]))), tmp_path / "out")
    assert read_instance(tmp_path / "out").planned_network.connection_count == 0
    write_instance(small, tmp_path / "out")
    assert read_instance(tmp_path / "out").planned_network.connection_count == 1


def test_a_zip_with_the_tables_in_a_subfolder_is_the_same_instance(small, tmp_path):
    saved(tmp_path / "__MACOSX" / "small" / "._timetable.csv", b"\0\5")
    archive = shutil.make_archive(tmp_path.parent / f"{tmp_path.name}-zipped" / "small", "zip", tmp_path)
    assert_same(read_instance(archive), small)


def test_the_stated_slack_fills_blank_minimum_times(tmp_path):
    settings = "setting,value\nrunning_slack,10%\nmin_dwell,0.5"
    calls = read_instance(instance_folder(tmp_path, timetable=LOOP, settings=settings)).calls
    assert (calls.min_run[1], calls.min_dwell[1]) == (540, 30)


def test_a_dash_stands_for_a_blank(small, tmp_path):
    folder = instance_folder(tmp_path / "dashes", timetable=TIMETABLE.replace("A,,07:05,,", "A,-,07:05,-,n/a"))
    assert_same(read_instance(folder).calls, small.calls)


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("timetable", TIMETABLE.replace("13.5", "16"), "row 3: min_run is 16 minutes, more than the 15 that IC 1"),
        ("timetable", TIMETABLE.replace("13.5,1", "13.5,3"), "row 3: min_dwell is 3 minutes, more than the 2"),
        ("timetable", TIMETABLE.replace("07:22", "07:19"), "row 3: time runs backwards: IC 1 leaves B at 07:19"),
        ("timetable", TIMETABLE.replace("24:10", "06:10"), "After midnight, write 30:10"),
        ("demand", "origin,destination,start,passengers\nA,B,7:00,-4", "row 2: passengers '-4' is negative"),
        ("stations", TABLES["stations.csv"] + "B,Bern,,,", "row 6: station B is already in row 3"),
        ("connections", "station,feeder,train,min_transfer\nB,IC 1,S 2,6", "row 2: the plan cannot make this"),
        ("links", "kind,station,from_train,to_train,min_time\nturnaround,B,IC 1,S 2,6", "row 2: the plan does not"),
        ("settings", "setting,value\nmin_headway,61", "row 2: min_headway '61' is not from 0 to 60"),
        ("demand", None, "it has no demand.csv"),
    ],
)
def test_a_contradiction_is_named(tmp_path, table, text, message):
    said = refusal(read_instance, instance_folder(tmp_path, **{table: text}))
    assert f"{table}.csv" in said
    assert message in said


def test_faults_in_several_rows_and_files_are_reported_together(tmp_path):
    timetable = TIMETABLE.replace("07:05", "soon").replace("S,C,07:35", "S,X,07:35")
    folder = instance_folder(tmp_path, timetable=timetable, demand="origin,destination,start,passengers\nA,B,7:00,few")
    places = [Path(line.split(": ")[0]).name for line in refusal(read_instance, folder).splitlines()]
    assert places == ["timetable.csv, row 2", "timetable.csv, row 6", "demand.csv, row 2"]


def test_a_table_in_two_formats_is_refused_since_either_may_be_the_edited_one(tmp_path):
    saved(instance_folder(tmp_path) / "demand.xlsx", b"")
    assert "it has demand.csv and demand.xlsx" in refusal(read_instance, tmp_path)


def test_a_write_that_fails_leaves_the_previous_file(tmp_path):
    path = saved(tmp_path / "report.csv", "before")
    with pytest.raises(SystemFault, match="No space left"), replacing(path) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("report.csv", "before\n")]


def test_a_locked_table_leaves_the_previous_instance_whole(small, loop, tmp_path, monkeypatch):
    folder, move = tmp_path / "small", Path.replace

    def locked(source, target):
        if source == folder / "demand.csv":
            raise PermissionError(13, "It is open in another program")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(SystemFault, match="open in another program"):
        write_instance(loop, folder)
    assert sorted(each.name for each in folder.iterdir()) == sorted(TABLES)
    assert_same(read_instance(folder), small)


def test_the_rule_gives_a_whole_dutch_day_its_connections(reference_data):
    assert read_instance(reference_data / "cases" / "nl-day").planned_network.connection_count == 305_630
