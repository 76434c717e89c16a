import re
from pathlib import Path

from dmdesk.engine.plan import no_wait
from dmdesk.engine.problem import Problem
from dmdesk.formats.instance.folder import TABLES, read_instance
from dmdesk.formats.overrides import read_overrides
from dmdesk.formats.scenario import read_scenario
from dmdesk.formats.wait_limits import read_wait_limits
from dmdesk.model.profile import WEEKDAY, WEEKEND
from tests.formats.folders import saved

PAGE = (Path(__file__).parents[2] / "docs" / "formats.md").read_text("utf-8")
EXAMPLES = (
    "stations",
    "timetable",
    "demand",
    "connections",
    "transfers",
    "sections",
    "links",
    "couplings",
    "settings",
    "facts",
    "trains",
)


def test_the_examples_in_the_manual_make_a_railway_that_can_be_solved(tmp_path):
    assert set(EXAMPLES) == set(TABLES)
    names = (*EXAMPLES, "delays", "overrides", "rules", "station-map")
    for name, text in zip(names, re.findall(r"```csv\n(.*?)```", PAGE, re.DOTALL), strict=True):
        saved(tmp_path / f"{name}.csv", text)
    instance = read_instance(tmp_path)
    scenario, overrides = (
        read_scenario(tmp_path / "delays.csv", instance),
        read_overrides(tmp_path / "overrides.csv", instance),
    )
    assert no_wait(Problem(instance, scenario)).figures.passengers_stranded == 42.5
    assert (len(overrides), len(read_wait_limits(tmp_path / "rules.csv"))) == (1, 2)


def test_the_manual_states_the_profiles_that_are_used():
    for profile in (WEEKDAY, WEEKEND):
        assert f"| `{profile.name}` | {' | '.join(map(str, profile.hourly))} |" in PAGE
