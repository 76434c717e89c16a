"""transfers.csv, and forbidden changes in connections.csv."""

import pytest

from dmdesk.desk.handover.files import read_handover, write_handover
from dmdesk.desk.library import add_instance
from dmdesk.formats.instance.folder import read_instance, write_instance
from dmdesk.formats.options import Hours
from dmdesk.formats.parts import Cut
from dmdesk.model.clock import clock
from dmdesk.model.scenario import Scenario
from dmdesk.store import Store
from tests.formats.feeds import changes_of
from tests.formats.folders import assert_same, instance_folder, refusal, saved

TIMETABLE = """
    train,station,arrival,departure,platform,transfer_group
    S 0,B,,05:00,9,yard
    S 0,C,05:10,,,
    IC 1,A,,07:05,,
    IC 1,B,07:20,,1,upper
    S 2,B,,07:25,2,upper
    S 2,C,07:35,,,
    S 3,B,,07:30,7,lower
    S 3,007,07:45,,,
    S 4,C,,07:40,,
    S 4,007,07:50,,,
    S 5,B,,09:30,-,lower
    S 5,007,09:45,,,
"""
HEADER = "station,min_transfer,forbidden,to_station,from_group,to_group,feeder,train\n"
EVERY_KIND = HEADER + "B,6,,,upper,lower\nB,,yes,,,yard\nB,15,,C\nB,3,,,,,IC 1,S 5\nB,,yes,,,,IC 1,S 2"


def read(folder, transfers=None, **tables):
    return read_instance(instance_folder(folder, timetable=TIMETABLE, transfers=transfers, **tables))


def from_ic(instance):
    return {train: time for (feeder, train), time in changes_of(instance).items() if feeder == "IC 1"}


@pytest.mark.parametrize(
    ("rows", "changes"),
    [
        ("", {"S 2": 2.5, "S 3": 2.5}),
        ("B,,yes", {}),
        ("B,8,,,upper,lower", {"S 2": 2.5, "S 3": 8}),
        ("Baden,,yes\nB,1,,,,upper", {"S 2": 1}),
        ("B,15,,C", {"S 2": 2.5, "S 3": 2.5, "S 4": 15}),
        ("B,,yes,,,,IC 1,S 2\nB,4,,,,,ic1,S 5", {"S 3": 2.5, "S 5": 4}),
    ],
)
def test_transfers_forbid_changes_give_them_a_time_and_allow_walks(tmp_path, rows, changes):
    assert from_ic(read(tmp_path, HEADER + rows)) == changes


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("B", "row 2: give either a min_transfer, or yes under forbidden"),
        ("B,3,yes", "row 2: give either a min_transfer, or yes under forbidden"),
        ("B,3,,,uper", "row 2: from_group is 'uper', but no call at Baden has that transfer_group"),
        ("B,3,,,,,IC 1", "row 2: name both a feeder and a train, or neither"),
        ("B,3,,,upper,,IC 1,S 2", "row 2: name either two trains or transfer groups"),
        ("C,3\nB,3,,,,,IC 1,S 4", "row 3: S 4 does not call at Baden"),
        ("B,3,,Badn", "row 2: to_station 'Badn' is not a known station. Did you mean 'Baden'?"),
        ("B,3\nB,3\nB,4", "row 4: row 2 has another rule for this change"),
    ],
)
def test_a_faulty_transfer_is_refused_with_its_row(tmp_path, rows, message):
    assert f"transfers.csv, {message}" in refusal(read, tmp_path, HEADER + rows)


def test_a_train_that_ends_with_a_departure_time_is_no_connection_there(tmp_path):
    timetable = TIMETABLE + "S 6,C,,07:10\nS 6,B,07:22,07:28"
    instance = read_instance(instance_folder(tmp_path, timetable=timetable, transfers=HEADER + "B,3"))
    assert from_ic(instance) == {"S 2": 3, "S 3": 3}


def test_a_coupling_cannot_go_on_past_the_last_call_of_a_portion(tmp_path):
    timetable, coupling = (
        TIMETABLE + "S 6,A,,07:10\nS 6,B,07:22,07:25",
        "train,coupled_to,station,to_station\nS 2,S 6,B,C",
    )
    said = refusal(read_instance, instance_folder(tmp_path, timetable=timetable, couplings=coupling))
    assert "row 2: coupled trains must have the same calls and times" in said


def test_a_list_of_only_forbidden_changes_leaves_the_rest_to_the_rule(tmp_path):
    instance = read(tmp_path, connections="station,feeder,train,forbidden\nB,IC 1,S 2,yes")
    assert from_ic(instance) == {"S 3": 2.5}


def test_a_listed_connection_takes_the_time_of_its_transfer_and_must_not_be_forbidden(tmp_path):
    assert from_ic(read(tmp_path, EVERY_KIND, connections="station,feeder,train\nB,IC 1,S 3")) == {"S 3": 6}
    said = refusal(read, tmp_path, EVERY_KIND, connections="station,feeder,train\nB,IC 1,S 2")
    assert "connections.csv, row 2: transfers.csv forbids this change" in said


def test_the_transfers_of_a_feed_in_the_same_folder_are_not_the_instances(tmp_path):
    saved(tmp_path / "transfers.txt", "from_stop_id,to_stop_id,transfer_type\nB,B,3")
    assert read(tmp_path).transfers is None


def test_transfers_and_platforms_pass_through_the_store_and_a_hand_over(tmp_path):
    instance = read(tmp_path / "in", EVERY_KIND)
    assert instance.calls.extras["platform"][:5] == ("9", "", "", "1", "2")
    with Store.open(tmp_path / "mine.db") as mine, Store.open(tmp_path / "theirs.db") as theirs:
        write_handover(mine, add_instance(mine, instance, [Scenario("calm")]), tmp_path / "shift.dmdesk")
        received = theirs.load_instance(read_handover(theirs, tmp_path / "shift.dmdesk").instance_id)
    assert_same(received, instance)


def test_an_instance_cut_to_some_hours_keeps_the_rules_for_its_trains(tmp_path):
    cut = Cut(read(tmp_path / "in", EVERY_KIND), Hours(clock("07:00"), clock("08:00"), later_trains=0)).instance
    write_instance(cut, tmp_path / "out")
    assert from_ic(read_instance(tmp_path / "out")) == {"S 3": 6, "S 4": 15}
