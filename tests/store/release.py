"""Write this version's files for `released/`: `python -m tests.store.release`. Run it once, on the code of a release.

`VERSION.db.gz` is a library, and `VERSION.dmdesk` the hand-over file of its first scenario. Each further scenario has
a hand-over file `VERSION-NAME.dmdesk`. `VERSION.json.gz` says what all these held, for later versions to compare with.
"""

import gzip
import json
import sys
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from dmdesk import __version__
from dmdesk.desk.handover.files import write_handover
from dmdesk.methods import DEFAULT_METHOD, solve
from dmdesk.model.clock import clock
from dmdesk.model.extension import with_extra_trains
from dmdesk.model.instruction import Instruction, LineWait
from dmdesk.model.override import Choice, Override
from dmdesk.model.scenario import ChangeCount, ClosedDoors, PastWait, Platform, Scenario
from dmdesk.model.settings import AS_ON_THE_RAILWAY
from dmdesk.model.timetable import EventKind
from dmdesk.store import Store, WorkingPlan
from tests.railways import junction
from tests.store.samples import work_a_shift
from tests.track.lines import blockage, branch, first, late
from tests.track.test_ending_short import DOWN, UP, Closed, turned_back

FOLDER = Path(__file__).with_name("released")


def live_junction():
    """A current time, a forecast, an extra train, orders that were told, and a Wait with a limit."""
    railway = junction().delayed("IC 1", at="B", minutes=4).set(**AS_ON_THE_RAILWAY).at("09:58")
    railway = railway.with_extra("X 9", "B 10:12, C 10:22").told("SPR 2", "wait", "IC 1", at="B", leave_by="10:12")
    railway = railway.disrupted(ClosedDoors(railway.call("SPR 4", "B"), EventKind.ARRIVAL))
    change = railway.call("IC 1", "B"), railway.call("SPR 2", "B")
    scenario = replace(
        railway.scenario,
        name="live",
        invented=True,
        delays=tuple(replace(each, reported=True) for each in railway.scenario.delays),
        platforms=(Platform(change[1], "4a"),),
        counts=(ChangeCount(*change, 41.0),),
        unconfirmed=(Instruction(Override(change[0], railway.call("SPR 4", "B"), Choice.WAIT), clock("09:57")),),
    )
    return replace(railway, scenario=scenario, overrides=(Override(*change, Choice.WAIT, clock("10:14")),))


def single_track():
    """The order of trains, chosen by the solver and then by the controller, and a blocked line."""
    railway = late(branch(up=900, down=10), "North", "P", 15).at("08:01")
    railway = railway.disrupted(blockage(railway, "Q", "R", "08:26", "08:35"))
    waited = PastWait(railway.call("South", "R"), railway.instance.stations.by_code["R"], 30)
    at = railway.instance.stations.by_code
    told = LineWait(railway.call("North", "P"), at["Q"], at["R"], clock("08:35"))
    scenario = replace(railway.scenario, name="track", past_waits=(waited,), line_waits=(told,))
    return replace(railway, scenario=scenario, overrides=(first(railway, "South", "North", "Q", "P"),))


def turning_back():
    """Two trains that end short at a blocked line, and turn back as each other."""
    railway = turned_back(Closed(UP | DOWN))
    return replace(railway, scenario=replace(railway.scenario, name="turn"))


def solve_and_overrule(store, railway):
    scenario_id = store.add_scenario(store.add_instance(railway.instance).id, railway.scenario, railway.settings).id
    railway = replace(railway, instance=with_extra_trains(railway.instance, railway.scenario.extra_trains))
    for overrides in ((), railway.overrides):
        store.set_overrides(scenario_id, overrides, "School party")
        solution = solve(replace(railway, overrides=overrides).problem, DEFAULT_METHOD(work_limit=2))
        store.set_working_plan(scenario_id, WorkingPlan.of(solution.plan, store.add_run(scenario_id, solution).id))
    return scenario_id


def contents(store, scenario_id):
    """All that is stored with a scenario, as plain data. It does not use the store's own way of writing values."""
    instance = store.load_instance(store.scenario(scenario_id).instance_id)
    return json.loads(json.dumps(_plain({"instance": instance, "archive": store.archive(scenario_id)})))


def _plain(value):
    if is_dataclass(value):
        names = [each.name for each in fields(value) if each.name not in ("id", "scenario_id", "run_id")]
        return {name: _plain(getattr(value, name)) for name in names}
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat()
    return "nan" if value != value else value


def write_release(folder, version):
    """Returns the fields of a scenario that none of the files uses."""
    if any(folder.glob(f"{version}[.-]*")):
        sys.exit(f"{folder} already has the files of {version}. Those of a release are never replaced.")
    with TemporaryDirectory() as scratch:
        with Store.open(database := Path(scratch, "desk.db")) as store:
            store.user = "controller"
            files = {f"{version}.dmdesk": work_a_shift(store)}
            for railway in (live_junction(), single_track(), turning_back()):
                files[f"{version}-{railway.scenario.name}.dmdesk"] = solve_and_overrule(store, railway)
            for name, scenario_id in files.items():
                write_handover(store, scenario_id, folder / name)
            held = [{"file": name, "id": each, "contents": contents(store, each)} for name, each in files.items()]
            scenarios = [store.load_scenario(each).scenario for each in files.values()]
        (folder / f"{version}.db.gz").write_bytes(gzip.compress(database.read_bytes(), mtime=0))
    (folder / f"{version}.json.gz").write_bytes(gzip.compress(json.dumps(held).encode(), mtime=0))
    return [each.name for each in fields(Scenario) if all(getattr(one, each.name) == each.default for one in scenarios)]


if __name__ == "__main__":
    unused = write_release(FOLDER, __version__)
    print(f"Wrote the files of {__version__} to {FOLDER}.")
    if unused:
        sys.exit(
            f"No scenario has {', '.join(unused)}. Give one of them that, delete the new files, and run this again."
        )
