import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from sqlalchemy.exc import IntegrityError

from dmdesk.common.errors import InputError
from dmdesk.methods import AlwaysWait, Ratio, solve
from dmdesk.model.override import Choice, Override
from dmdesk.model.scenario import Scenario
from dmdesk.model.settings import Settings
from dmdesk.store import Action, Gone, Store, WorkingPlan, instances
from dmdesk.store.tables import metadata
from tests.store.samples import assert_same, elaborate, with_groups, work_a_shift

WAIT, DEPART = Override(1, 4, Choice.WAIT), Override(1, 4, Choice.DEPART)


def test_an_instance_comes_back_as_it_went_in(store, junction):
    for instance in (elaborate().instance, junction.instance, with_groups(junction.instance, 200_000)):
        assert_same(instance, store.load_instance(store.add_instance(instance).id))


def test_loaded_arrays_are_fit_for_the_kernels(store, junction):
    loaded = store.load_instance(store.add_instance(junction.instance).id)
    for array in (loaded.calls.arrival, loaded.calls.boarding, loaded.demand.passengers, loaded.links.kind):
        assert array.flags.writeable and array.flags.aligned and array.flags.c_contiguous


def test_the_same_timetable_is_recognised_under_another_name(store, junction):
    record = store.add_instance(junction.instance)
    assert store.find_instance(replace(junction.instance, name="other")) == record
    assert store.find_instance(replace(junction.instance, min_headway=60)) is None


def test_names_are_only_text(store, scenario_id):
    name = "'); DROP TABLE runs; -- <b>é"
    store.rename_scenario(scenario_id, name)
    store.rename_instance(1, "caf\udce9")
    assert store.scenario(scenario_id).name == store.load_scenario(scenario_id).scenario.name == name
    assert store.load_instance(1).name == "caf?"


def test_a_shift_is_all_there_after_a_restart(path):
    with Store.open(path) as store:
        work_a_shift(store)
    railway = elaborate()
    with Store.open(path) as store:
        record = store.scenario(store.last_scenario())
        saved, instance = store.load_scenario(record.id), store.load_instance(record.instance_id)
        first, second = store.runs(record.id)
        assert (saved.scenario, saved.settings, saved.overrides) == (railway.scenario, railway.settings, (DEPART,))
        assert saved.working.run_id == second.id
        assert saved.plan(instance).figures == second.figures != first.figures
        assert store.default_parameters(record.instance_id)["waiting-time"]["max_wait"] == 5


def test_a_run_stays_as_it_was_solved_when_its_scenario_moves_on(store, scenario_id, late):
    solution = solve(late.problem, AlwaysWait())
    record = store.add_run(scenario_id, solution)
    store.update_scenario(scenario_id, Scenario("Calm"), Settings(give_up=600))
    store.set_overrides(scenario_id, [DEPART])
    again = store.load_run(record.id).solution(late.instance)
    assert (again.method, again.plan.figures) == (solution.method, solution.plan.figures)
    assert late.departure(again.plan, "SPR 2", at="B") == "10:09"
    assert record.no_wait_delay == 30 * 30


@pytest.mark.parametrize(
    "statement", ["UPDATE runs SET seconds = 0", "UPDATE override_log SET user = 'x'", "DELETE FROM override_log"]
)
def test_the_database_itself_refuses_to_rewrite_history(store, statement):
    work_a_shift(store)
    with pytest.raises(IntegrityError), store._database.writing() as connection:
        connection.exec_driver_sql(statement)


def test_the_log_tells_who_ordered_what_and_why(store, scenario_id):
    store.user = "night shift"
    store.set_overrides(scenario_id, [WAIT], "School party")
    store.set_overrides(scenario_id, [WAIT])
    store.set_overrides(scenario_id, [DEPART])
    store.set_overrides(scenario_id, [WAIT], action=Action.UNDO)
    store.set_overrides(scenario_id, [])
    log = store.override_log(scenario_id)
    assert [(each.action, each.previous, each.choice, each.reason) for each in log] == [
        ("edit", None, "wait", "School party"),
        ("edit", "wait", "depart", ""),
        ("undo", "depart", "wait", "School party"),
        ("edit", "wait", None, ""),
    ]
    assert {each.user for each in log} == {"night shift"}
    assert abs(datetime.now(UTC) - log[0].time) < timedelta(minutes=5)
    assert store.overrides(scenario_id) == ()


def test_a_reason_can_follow_the_order(store, scenario_id):
    store.set_overrides(scenario_id, [Override(np.int32(1), np.int32(4), Choice.WAIT)])
    store.give_reason(scenario_id, WAIT, "Last train")
    assert [(each.override, each.reason) for each in store.standing_orders(scenario_id)] == [(WAIT, "Last train")]
    with pytest.raises(InputError, match="withdrawn"):
        store.give_reason(scenario_id, DEPART, "Too late")


def test_the_working_plan_outlives_the_run_it_came_from(store, scenario_id, late):
    solution = solve(late.problem, AlwaysWait())
    working = WorkingPlan.of(solution.plan, store.add_run(scenario_id, solution).id)
    store.set_working_plan(scenario_id, working)
    store.delete_run(working.run_id)
    assert store.load_scenario(scenario_id).working.run_id is None
    store.set_overrides(scenario_id, [], working=working)
    assert store.load_scenario(scenario_id).plan(late.instance).figures == solution.plan.figures


def test_a_study_goes_on_where_it_stopped(path, junction):
    with Store.open(path) as store:
        study = store.add_study(store.add_instance(junction.instance).id, "Sweep", {"scenarios": 3})
        store.add_study_result(study.id, "1", {"delay": np.float64(1.5), "gap": None})
    with Store.open(path) as store:
        store.add_study_result(study.id, "2", {"delay": 9})
        store.add_study_result(study.id, "2", {"delay": 2})
        assert store.study_results(study.id) == {"1": {"delay": 1.5, "gap": None}, "2": {"delay": 2}}
        assert store.studies(study.instance_id) == [replace(study, results=2)]


def test_adopted_parameters_replace_earlier_ones(store, scenario_id):
    store.set_default_parameters(1, Ratio(0.2))
    store.set_default_parameters(1, Ratio(0.3))
    assert store.default_parameters(1) == {"ratio": {"ratio": 0.3}}


def test_deleting_takes_what_it_said_it_would_and_nothing_else(store):
    doomed, kept = work_a_shift(store), work_a_shift(store)
    instance_id = store.scenario(doomed).instance_id
    assert store.scenario_contents(doomed).text == "2 runs, 1 override and 3 log entries"
    assert store.instance_contents(instance_id).text == "1 scenario, 2 runs, 1 override, 3 log entries and 1 study"
    store.delete_instance(instance_id)
    assert store.scenario_contents(kept).text == "2 runs, 1 override and 3 log entries"
    store.delete_scenario(kept)
    assert store.last_scenario() is None
    assert store.instance_contents(2).text == "1 study"
    store.delete_instance(2)
    assert [table.name for table in metadata.sorted_tables if store._all(table.select())] == ["state"]


def test_a_result_for_a_deleted_scenario_is_refused_and_lands_nowhere_else(store, scenario_id, late):
    store.delete_scenario(scenario_id)
    assert store.add_scenario(1, late.scenario).id != scenario_id
    with pytest.raises(Gone, match="scenario has been deleted"):
        store.add_run(scenario_id, solve(late.problem, AlwaysWait()))


def test_changes_made_together_fail_together(store, scenario_id):
    with pytest.raises(Gone), store.together():
        store.set_overrides(scenario_id, [WAIT])
        store.rename_scenario(99, "Nowhere")
    assert store.override_log(scenario_id) == []


def test_an_override_is_saved_while_a_big_instance_is_half_written(store, scenario_id, junction, monkeypatch):
    half_way, overridden, compress, pieces = threading.Event(), threading.Event(), instances.zlib.compress, []

    def pausing(data, level):
        pieces.append(len(data))
        if len(pieces) == 3:
            half_way.set()
            assert overridden.wait(30)
        return compress(data, level)

    monkeypatch.setattr(instances.zlib, "compress", pausing)
    with ThreadPoolExecutor() as pool:
        saving = pool.submit(store.add_instance, with_groups(junction.instance, 200_000))
        assert half_way.wait(30)
        store.set_overrides(scenario_id, [WAIT])
        assert len(store.instances()) == 1
        overridden.set()
        assert saving.result().groups == 200_000
    assert (len(store.instances()), store.overrides(scenario_id)) == (2, (WAIT,))


def test_many_threads_write_at_once(store, scenario_id):
    study = store.add_study(1, "Parallel", {})
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda key: store.add_study_result(study.id, str(key), {"n": key}), range(60)))
    assert store.study(study.id).results == 60


def test_a_temporary_store_leaves_nothing_behind():
    with Store.temporary() as store:
        store.set_state("theme", {"dark": True})
        assert (store.state("theme"), store.state("other", 7)) == ({"dark": True}, 7)
    assert not store.path.parent.exists()


def test_a_current_database_opens_without_alembic(store, pytestconfig):
    code = "import sys; from dmdesk.store import Store; Store.open(sys.argv[1]); sys.exit('alembic' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, store.path], cwd=pytestconfig.rootpath).returncode == 0
