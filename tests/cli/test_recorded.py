import json

import pytest

import dmdesk
from dmdesk.cli.dispatch import main
from dmdesk.common.errors import InputError
from dmdesk.formats.instance.folder import read_instance, write_instance
from dmdesk.formats.recorded import read_record, write_record
from dmdesk.formats.scenario import read_scenario, write_scenario
from dmdesk.model.clock import clock
from tests.railways import instance_of

HEADER = "train,station,arrival,departure\n"
RECORD = HEADER + "IC 1,A,,09:53\nIC 1,B,10:08,10:09\n"
LATE = [{"train": "IC 1", "station": "B", "event": "arrival", "delay": 4}]


@pytest.fixture
def run(junction, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_instance(junction.instance, "junction")
    (tmp_path / "day.csv").write_text(RECORD)
    return lambda command: (main(command.split()), *capsys.readouterr())


def test_a_recorded_day_ends_with_the_methods_side_by_side(run):
    command = "replay junction --recorded day.csv --forecast typical --work-limit 1"
    result = json.loads(run(f"{command} --json")[1])
    assert (result["total_delay"], result["loyal_delay"], result["orders"], result["no_wait_delay"]) == (
        160,
        160,
        1,
        900,
    )
    assert [each["informed_delay"] for each in result["methods"][1:3]] == [160, 160]  # both wait for the feeder
    text = run(f"{command} --alone")[1]
    assert "With hindsight" in text and "17.8%" in text and "Waiting time rule" not in text


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("IC 9,A,,09:53", "row 2: train"),
        ("IC 1,A,,06:00", "row 2: departure 06:00 is too far from the planned 09:50"),
        ("IC 1,A,,10:30\nIC 1,B,10:08,", "row 3: 10:08 is before this train's time of 10:30 at A"),
        ("IC 1,A,,09:53\nIC 1,A,,09:54", "row 3: row 2 gives this call other times"),
        ("IC 1,A,,", "it has no times"),
    ],
)
def test_a_bad_record_is_refused_with_its_row(run, tmp_path, rows, cause):
    (tmp_path / "day.csv").write_text(HEADER + rows)
    status, _, err = run("replay junction --recorded day.csv")
    assert status == 2 and "day.csv" in err and cause in err


def test_a_record_passes_midnight_and_a_station_twice_and_is_written_as_it_was_read(tmp_path):
    instance, file = instance_of({"R 1": "A 23:40, B 23:50, A 23:58"}, []), tmp_path / "day.csv"
    file.write_text(HEADER + "R 1,A,,23:45\nR 1,A,00:03,\n")
    for _ in range(2):
        record = read_record(file, instance)
        assert (record.departure[0], record.arrival[2]) == (clock("23:45"), clock("24:03"))
        write_record(record, instance, file)


def test_a_calibrated_forecast_is_a_setting_that_outlives_its_file(run, tmp_path):
    status, out, _ = run("calibrate junction --out junction/own.csv --recorded" + " day.csv" * 30)
    assert status == 0 and "30 arrivals on 30 days" in out and "too few" in out
    with (tmp_path / "junction/settings.csv").open("a") as file:
        file.write("forecast,own.csv\n")
    instance = read_instance("junction")
    write_instance(instance, "copy")
    assert read_instance("copy").settings == instance.settings
    assert instance.settings["forecast"].split()[2] == "3/2/0"
    assert dmdesk.solve("junction", LATE, forecast=tmp_path / "junction/own.csv", work_limit=1)["orders"]


@pytest.mark.parametrize(
    ("rows", "cause"), [("1,0,1", "a row for a delay of 0"), ("0,0,-1", "row 2: the spread"), ("0,0,1\n0,1,1", "row 3")]
)
def test_a_bad_forecast_file_is_refused(run, tmp_path, rows, cause):
    (tmp_path / "own.csv").write_text(f"delay,drift,spread\n{rows}")
    with pytest.raises(InputError, match=cause):
        dmdesk.solve("junction", LATE, forecast="own.csv")
    assert run("replay junction --recorded day.csv --forecast own.csv")[0] == 2


def test_the_result_has_orders_and_a_counted_change_counts(run, junction, tmp_path):
    order = {"station": "B", "feeder": "IC 1", "train": "SPR 2", "leave_by": "10:28", "saves": 780}
    assert dmdesk.solve("junction", LATE)["orders"] == [order]
    file = tmp_path / "counted.csv"
    file.write_text("train,station,event,delay,feeder,passengers,reported\nIC 1,B,a,4,,,yes\nSPR 2,B,counted,,IC 1,1,")
    write_scenario(read_scenario(file, junction.instance), junction.instance, file)
    assert read_scenario(file, junction.instance).delays[0].reported
    result = dmdesk.solve("junction", file)
    assert (result["orders"], result["total_delay"]) == ([], 30)
