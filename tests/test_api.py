import argparse
import datetime as dt
import doctest
import inspect
import json
from pathlib import Path

import pytest

import dmdesk
from dmdesk.cli.dispatch import main
from dmdesk.cli.solve import add_arguments
from dmdesk.methods import METHODS

STORY = "demo/scenarios/story.csv"


@pytest.fixture
def demo(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["demo", "--out", "demo"]) == 0
    capsys.readouterr()


def test_the_example_in_the_manual_runs_as_printed(demo):
    page = Path(__file__).parents[1] / "docs" / "architecture.md"
    outcome = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert (outcome.failed, outcome.attempted) == (0, 6)


def test_the_function_gives_what_the_command_prints(demo, capsys):
    main(
        ["solve", "demo", "--delays", STORY, "--method", "waiting-time", "--max-wait", "3", "--give-up", "10", "--json"]
    )
    printed = json.loads(capsys.readouterr().out)
    returned = dmdesk.solve("demo", STORY, "waiting-time", max_wait=3, give_up=10)
    assert {**returned, "solve_seconds": 0} == {**printed, "solve_seconds": 0}


def test_no_delays_cost_nothing(demo):
    assert dmdesk.solve("demo", [])["total_delay"] == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"delays": STORY, "method": "guess"}, "'guess' is not a method"),
        ({"delays": STORY, "ratio": 0.5}, "search has no option 'ratio'"),
        ({"delays": STORY, "now": "soon"}, "now: .soon. is not a time"),
        ({"delays": STORY, "report": STORY}, "it would replace part of the input"),
        ({"delays": STORY, "report": "a.csv", "table": "all"}, ".all. is not a table"),
        ({"delays": [{"train": "IC 0", "station": "GD", "event": "arrival", "delay": 1}]}, "row 2.*IC 0"),
    ],
)
def test_bad_input_is_refused_with_its_cause(demo, arguments, message):
    with pytest.raises(dmdesk.InputError, match=message):
        dmdesk.solve("demo", **arguments)


def test_every_option_of_the_command_is_an_argument_of_the_function():
    parser = argparse.ArgumentParser()
    add_arguments(parser)
    offered = vars(parser.parse_args(["demo", "--delays", STORY]))
    parameters = {name for method in METHODS.values() for name in method.parameters()}
    assert offered.keys() - parameters <= inspect.signature(dmdesk.solve).parameters.keys()


def test_the_function_writes_the_files_that_the_command_writes(demo, capsys):
    Path("limits.csv").write_text("feeder,train,max_wait\n*,*,4.5\n")
    options = {"now": "17:05", "limits": "limits.csv", "max_wait": "2,5", "table": "holds", "csv": "semicolon"}
    flags = [word for name, value in options.items() for word in ("--" + name.replace("_", "-"), value)]
    command = ["solve", "demo", "--delays", STORY, "--method", "waiting-time", "--json", *flags]
    assert main([*command, "--report", "a.csv", "--timetable", "b.csv"]) == 0
    printed = json.loads(capsys.readouterr().out)
    returned = dmdesk.solve("demo", STORY, "waiting-time", report=["c.csv", "c.xlsx"], timetable="d.csv", **options)
    assert {**returned, "solve_seconds": 0} == {**printed, "solve_seconds": 0}
    assert [Path(name).read_bytes() for name in ("c.csv", "d.csv")] == [
        Path(name).read_bytes() for name in ("a.csv", "b.csv")
    ]
    assert Path("c.xlsx").read_bytes().startswith(b"PK")


def test_the_current_time_may_be_a_time_object(demo):
    assert dmdesk.solve("demo", STORY, "always-wait")["held"]
    assert not dmdesk.solve("demo", STORY, "always-wait", now=dt.time(23, 59))["held"]
