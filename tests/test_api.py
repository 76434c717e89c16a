import doctest
import json
from pathlib import Path

import pytest

import dmdesk
from dmdesk.cli.dispatch import main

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
        ({"delays": [{"train": "IC 0", "station": "GD", "event": "arrival", "delay": 1}]}, "row 2.*IC 0"),
    ],
)
def test_bad_input_is_refused_with_its_cause(demo, arguments, message):
    with pytest.raises(dmdesk.InputError, match=message):
        dmdesk.solve("demo", **arguments)
