"""Sections, blockages and the order of trains in files and in the store."""

import json
import random
from dataclasses import replace

import numpy as np
import pytest

import dmdesk
from dmdesk.common.errors import InputError
from dmdesk.desk.handover.checks import checked_handover
from dmdesk.desk.handover.document import archive_of, document_of
from dmdesk.engine.plan import evaluate
from dmdesk.engine.problem import Problem
from dmdesk.formats.instance.folder import read_instance, write_instance
from dmdesk.formats.overrides import read_overrides, write_overrides
from dmdesk.formats.scenario import read_scenario, write_scenario
from dmdesk.methods import Search, solve
from dmdesk.model.clock import clock
from dmdesk.model.my_stations import EVERYWHERE
from dmdesk.model.tracks import tracks
from dmdesk.store import ScenarioArchive, Store, WorkingPlan
from dmdesk.store.column_types import json_text
from tests.track.lines import blockage, branch, first, late, main_line


@pytest.fixture
def folder(tmp_path):
    write_instance(branch().instance, tmp_path / "branch")
    return tmp_path / "branch"


@pytest.mark.parametrize(
    ("delays", "options", "total", "swaps"),
    [
        ("delays.csv", {"train_order": "planned"}, 3000, 0),
        ("delays.csv", {"train_order": "free"}, 2200, 1),
        ("blocked.csv", {"method": "no-wait"}, 3900, 0),
    ],
)
def test_the_reference_figures_on_single_track(reference_data, delays, options, total, swaps):
    case = reference_data.parent / "faults" / "single-track"
    result = dmdesk.solve(case, case / delays, **options)
    assert (result["total_delay"], len(result["swaps"])) == (total, swaps)


def test_the_result_names_a_swap_and_an_override_file_can_reverse_it(folder, tmp_path):
    delays = [{"train": "North", "station": "P", "event": "departure", "delay": 20}]
    (swap,) = dmdesk.solve(folder, delays, train_order="free")["swaps"]
    assert swap == {"station": "Q", "train": "South", "before": "North", "crossing": "P", "deadline": "08:13"}
    (tmp_path / "orders.csv").write_text("station,train,before,decision\nP,North,South,first\n")
    result = dmdesk.solve(folder, delays, overrides=tmp_path / "orders.csv", train_order="free")
    assert (result["swaps"], result["total_delay"]) == ([], 4000)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("P,Q,3", "row 2: tracks '3' is not 1, 2 or 4"),
        ("P,P,1", "two different stations"),
        ("P,X,1", "row 2"),
        ("P,Q,1\nQ,P,2", "row 2 gives the section"),
        ("P,Q,1,90", "at most 60 minutes"),
    ],
)
def test_a_wrong_section_is_refused_with_its_row(folder, rows, cause):
    (folder / "sections.csv").write_text(f"from,to,tracks,headway\n{rows}\n")
    with pytest.raises(InputError, match=cause):
        read_instance(folder)


def test_a_damaged_table_of_sections_is_refused_or_runs_on_time(folder):
    draw, outcomes = random.Random(1), set()
    cells = ["P", "Q", "R", "p", "1", "2", "4", "single", "", "-1", "0", "2.5", "1e99", "nan", "=A1", '"', "\0"]
    for _ in range(150):
        rows = [["P", "Q", "1", "3"], ["Q", "R", "2", ""], ["P", "R", "4", "1"]]
        draw.choice(rows)[draw.randrange(4)] = draw.choice(cells)
        (folder / "sections.csv").write_text("from,to,tracks,headway\n" + "\n".join(map(",".join, rows)))
        try:
            outcomes.add(evaluate(Problem(read_instance(folder))).total_delay)
        except InputError as error:
            outcomes.add("refused" if "sections.csv" in str(error) else str(error))
    assert outcomes == {0, "refused"}


def test_trains_run_through_a_crossing_loop_at_which_none_of_them_calls(folder):
    (folder / "stations.csv").write_text("station,passing\nP,\nQ,no\nR,\nLoop,yes\n")
    (folder / "sections.csv").write_text("from,to,tracks\nP,Loop,1\nLoop,Q,1\n")
    instance = read_instance(folder)
    assert [instance.stations.code[each] for each in tracks(instance).course(0)] == ["P", "Loop", "Q", "R"]
    write_instance(instance, folder)
    assert read_instance(folder).stations.passing.tolist() == [True, False, True, True]


def test_a_blockage_and_the_waits_before_it_come_back_from_a_delay_file(tmp_path):
    railway = main_line()
    plan = evaluate(railway.disrupted(blockage(railway, "Q", "R", "08:01", "08:30")).problem)
    scenario = replace(plan.scenario_at(clock("08:20")), name="delays")
    write_scenario(scenario, railway.instance, tmp_path / "delays.csv")
    assert len(scenario.past_waits) == 2
    assert read_scenario(tmp_path / "delays.csv", railway.instance) == scenario


def test_overrides_of_the_order_come_back_from_their_file_and_a_wrong_one_is_refused(tmp_path):
    railway, file = branch(), tmp_path / "orders.csv"
    overrides = (first(railway, "South", "North", "Q", "P"),)
    write_overrides(overrides, railway.instance, file)
    assert read_overrides(file, railway.instance) == overrides
    file.write_text("station,feeder,train,decision\nR,South,North,first\n")
    with pytest.raises(InputError, match="North does not leave or pass R"):
        read_overrides(file, railway.instance)


def test_the_store_and_a_hand_over_keep_the_order_and_the_log_its_overrides(tmp_path):
    railway = late(branch(up=900, down=10), "North", "P", 15)
    solution = solve(railway.problem, Search(work_limit=2))
    south, north = first(railway, "South", "North", "Q", "P"), first(railway, "North", "South", "P", "Q")
    with Store.open(tmp_path / "desk.db") as store:
        instance_id = store.add_instance(railway.instance).id
        scenario = store.add_scenario(instance_id, railway.scenario, railway.settings).id
        run, instance = store.load_run(store.add_run(scenario, solution).id), store.load_instance(instance_id)
        for overrides in ((south,), (north,), (), (south,)):
            store.set_overrides(scenario, overrides)
            assert store.overrides(scenario) == overrides
        log = tuple(store.override_log(scenario))
    archive = ScenarioArchive(railway.scenario, railway.settings, (run,), log, WorkingPlan(run.held))
    document = json.loads(json_text(document_of(archive, instance, EVERYWHERE)))
    handed = archive_of(checked_handover(document, instance), instance)
    assert (len(run.held.order), len(handed.log)) == (1, 4)
    assert np.array_equal(handed.runs[0].solution(instance).plan.time, solution.plan.time)
    assert np.array_equal(handed.working.held.order, run.held.order)
