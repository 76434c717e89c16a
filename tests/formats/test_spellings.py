"""One train under several spellings."""

import pytest

from dmdesk.formats.instance.folder import read_instance
from tests.formats.folders import TABLES, assert_same, instance_folder, refusal

TIMETABLE = TABLES["timetable.csv"]
HEADER = "train,station,arrival,departure\n"


@pytest.mark.parametrize("row", ["IC 1,1,IC,A", "IC 1,1,IC,B", "IC 1,1,IC,007"])
@pytest.mark.parametrize("spelling", ["ic1", "IC-1", "IC  01"])
def test_a_row_with_another_spelling_belongs_to_the_same_train(small, tmp_path, row, spelling):
    timetable = TIMETABLE.replace(row, row.replace("IC 1", spelling))
    assert_same(read_instance(instance_folder(tmp_path / "other/small", timetable=timetable)), small)


def test_a_train_may_change_its_spelling_halfway(tmp_path):
    rows = "R 9,A,,8:00\nR 9,B,8:10,8:11\nr9,C,8:20,8:21\nr9,007,8:30,"
    assert read_instance(instance_folder(tmp_path, timetable=HEADER + rows)).trains.name == ("R 9",)


@pytest.mark.parametrize(
    "rows",
    [
        "S 1,A,,8:00\nS 1,B,8:10,\nS1,B,,8:20\nS1,C,8:30,",
        "S 1,A,,8:00\nS1,B,,8:05\nS 1,B,8:10,\nS1,C,8:30,",
        "S 1,A,8:00,8:00\nS 1,B,8:10,8:10\nS1,B,7:20,7:20\nS1,C,7:30,7:30",
        "RE1 23,A,8:00,8:00\nRE1 23,B,8:10,8:10\nRE12 3,B,8:20,8:20\nRE12 3,C,8:30,8:30",
    ],
)
def test_namesakes_with_a_journey_each_stay_two_trains(tmp_path, rows):
    assert len(read_instance(instance_folder(tmp_path, timetable=HEADER + rows)).trains) == 2


def test_a_stray_row_that_does_not_fit_its_train_is_refused(tmp_path):
    folder = instance_folder(tmp_path, timetable=TIMETABLE + "ic1,1,IC,C,07:10,,,")
    assert "row 9: time runs backwards: IC 1 reaches C" in refusal(read_instance, folder)


@pytest.mark.parametrize(("row", "number"), [("IC 1,1,IC,A", 2), ("IC 1,1,IC,B", 3), ("IC 1,1,IC,007", 4)])
def test_a_mistyped_name_does_not_become_a_train_with_one_call(tmp_path, row, number):
    folder = instance_folder(tmp_path, timetable=TIMETABLE.replace(row, row.replace("IC 1", "IC 11")))
    assert f"row {number}: train 'IC 11' has only this row. Did you mean 'IC 1'?" in refusal(read_instance, folder)


def test_a_train_that_only_arrives_from_elsewhere_is_kept(tmp_path):
    folder = instance_folder(tmp_path, timetable=TIMETABLE + "EC 5,5,EC,B,07:15,,,")
    assert read_instance(folder).trains.name[-1] == "EC 5"


def test_a_category_in_another_spelling_is_the_same_category(tmp_path):
    folder = instance_folder(tmp_path, timetable=TIMETABLE.replace("S 2,2,S,", "S 2,2,s.,"))
    assert read_instance(folder).trains.category == ("IC", "S", "S")
