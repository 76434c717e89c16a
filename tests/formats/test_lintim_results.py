"""Our times and delays against those that LinTim itself computed."""

import json

import pytest

from dmdesk.cli.dispatch import main

MAX_WAIT = {"nowait": 0, "wait180": 3, "wait300": 5, "waitall": 1_000_000 / 60}


def pairs(path):
    rows = (line.split(";") for line in path.read_text().splitlines() if line and not line.startswith("#"))
    return [(key.strip(), value.strip()) for key, value in rows]


@pytest.fixture(scope="module", params=["toy-headways", "grid", "athens"])
def imported(request, reference_data, tmp_path_factory):
    source, folder = reference_data / "lintim" / request.param, tmp_path_factory.mktemp("lintim")
    assert main(["import", str(source), "--out", str(folder)]) == 0
    rule = ["solve", str(folder), "--delays", str(folder / "scenarios/lintim.csv"), "--method", "waiting-time"]
    return source / "results", [*rule, "--all-connections", "--max-wait"]


@pytest.mark.parametrize("result", MAX_WAIT)
def test_the_waiting_time_rule_gives_every_event_the_time_that_lintim_does(imported, result, tmp_path):
    results, solve = imported
    assert main([*solve, str(MAX_WAIT[result]), "--timetable", str(tmp_path / "ours.tim")]) == 0
    assert pairs(tmp_path / "ours.tim") == pairs(results / result / "Timetable-disposition.tim")


def test_passengers_who_board_late_trains_lose_as_much_as_in_lintim(imported, capsys):
    results, solve = imported
    capsys.readouterr()
    assert main([*solve, str(MAX_WAIT["waitall"]), "--board-late-trains", "--json"]) == 0
    theirs = int(dict(pairs(results / "waitall/statistic.sta"))["dm_passenger_delay"])
    assert json.loads(capsys.readouterr().out)["total_delay"] == pytest.approx(theirs / 60, abs=0.006)
