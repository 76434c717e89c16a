"""The demo's instance and scenarios, generated from `resources/demo`."""

import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np

from dmdesk.common.resources import resource
from dmdesk.desk.demo.line_plan import LinePlan
from dmdesk.formats.files import filling
from dmdesk.formats.instance.folder import TABLE_FILES, write_tables
from dmdesk.formats.instance.groups import NO_DEMAND
from dmdesk.formats.instance.sections import read_sections
from dmdesk.formats.instance.stations import read_stations
from dmdesk.formats.scenario import read_scenario, write_scenario
from dmdesk.formats.scenario_folder import SCENARIO_FOLDER
from dmdesk.formats.tables.sources import file_source
from dmdesk.model.arrays import flags, floats
from dmdesk.model.clock import clock, minutes
from dmdesk.model.gravity import Gravity, gravity_demand
from dmdesk.model.instance import Instance
from dmdesk.model.random_delays import random_scenario
from dmdesk.model.scenario import Scenario
from dmdesk.model.section_proposal import with_sections
from dmdesk.model.settings import AS_ON_THE_RAILWAY

_SETTINGS = {name: value for name, value in AS_ON_THE_RAILWAY.items() if name != "overnight"}
"""The demo stops before the end of service, so nobody who misses its last train is there for the night."""


def demo_instance() -> Instance:
    plan = tomllib.loads(resource("demo", "lines.toml").read_text(encoding="utf-8"))
    stations = read_stations(file_source(resource("demo", "stations.csv")))
    lines = LinePlan(plan["lines"], clock(plan["first_train"]), clock(plan["last_train"]), minutes(plan["every"]))
    instance = Instance(
        plan["name"],
        replace(stations, extras={}),
        *lines.timetable(stations),
        NO_DEMAND,
        facts={"note": plan["note"]},
        settings=_SETTINGS,
    )
    passing = flags([code not in plan["no_passing"] for code in stations.code])
    instance = with_sections(instance, read_sections(file_source(resource("demo", "sections.csv")), stations), passing)
    wanted = plan["demand"]
    gravity = Gravity(
        groups=wanted["groups"], passengers=wanted["passengers"], period=(clock(wanted["start"]), clock(wanted["end"]))
    )
    demand = gravity_demand(instance, gravity, floats([float(size) for size in stations.extras["size"]]))
    return replace(instance, demand=replace(demand, passengers=np.maximum(np.rint(demand.passengers), 1)))


def story_scenario(instance: Instance) -> Scenario:
    """The demo's main scenario: a few delays, with some connections worth holding and some not."""
    return replace(read_scenario(resource("demo", "story.csv"), instance), name="Four late trains", invented=True)


def paper_scenario(instance: Instance) -> Scenario:
    return random_scenario(instance, seed=1, name="Random delays, as in the paper")


def write_demo(folder: Path) -> None:
    """Write the demo as an instance folder, with `scenarios/story.csv` and `scenarios/random.csv`."""
    instance = demo_instance()
    with filling(folder, superseded=TABLE_FILES) as draft:
        write_tables(instance, draft)
        write_scenario(story_scenario(instance), instance, draft / SCENARIO_FOLDER / "story.csv")
        write_scenario(paper_scenario(instance), instance, draft / SCENARIO_FOLDER / "random.csv")
