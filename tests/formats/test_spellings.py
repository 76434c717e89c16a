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
