"""The desk where passengers take the trains that really run."""

import numpy as np
import pytest

from dmdesk.analysis.decisions import Decisions, toggle_costs
from dmdesk.analysis.inspection import inspect
from dmdesk.common.errors import InputError
from dmdesk.common.progress import TaskControl
from dmdesk.desk import library
from dmdesk.desk.desk import Desk
from dmdesk.desk.solving import Request, answer
from dmdesk.formats.overrides import read_overrides, write_overrides
from dmdesk.methods.best import Search
from dmdesk.model.clock import clock
from dmdesk.model.override import Choice, Override
from dmdesk.model.settings import Routing, Settings
from dmdesk.store import Store
from tests.railways import Railway, instance_of
from tests.random_railways import random_problem

ACTUAL = Settings(routing=Routing.ACTUAL)
PARALLEL = Railway(
    instance_of(
        {
            "IC 1": "A 10:00, B 10:10-10:11, C 10:20-10:21, D 10:30",
            "SPR 2": "E 10:00, B 10:12-10:13, C 10:24-10:25, F 10:40",
        },
        [("A", "F", "09:55", 10), ("E", "D", "09:55", 10)],
    )
)
SPR_TO_IC_AT_C = PARALLEL.call("SPR 2", "C"), PARALLEL.call("IC 1", "C")


@pytest.fixture
def desk():
    with Store.temporary() as store:
        yield Desk(store)


def opened(desk, instance, scenario):
    desk.open_scenario(library.add_instance(desk.store, instance, [scenario]))
    desk.set_settings(ACTUAL)


def test_a_train_can_be_held_for_a_feeder_that_is_planned_to_come_after_it(desk):
    opened(desk, PARALLEL.instance, PARALLEL.scenario)
    desk.choose(SPR_TO_IC_AT_C, Choice.WAIT)
    assert PARALLEL.departure(desk.snapshot.plan, "IC 1", at="C") == "10:26"


def test_an_override_that_would_deadlock_is_refused_and_changes_nothing(desk):
    crossing = Railway(
        instance_of(
            {"UP 1": "A 10:00, B 10:10-10:11, C 10:20", "DOWN 2": "D 10:00, C 10:10-10:11, B 10:20"},
            [("A", "C", "09:55", 1)],
        )
    )
    opened(desk, crossing.instance, crossing.scenario)
    desk.choose((crossing.call("DOWN 2", "B"), crossing.call("UP 1", "B")), Choice.WAIT)
    calls = crossing.call("UP 1", "C"), crossing.call("DOWN 2", "C")
    desk.list_change(calls)
    before, connection = desk.snapshot, desk.snapshot.problem.network.connection_joining(calls)
    with pytest.raises(InputError, match=r"wait for each other for ever: .*UP 1 for DOWN 2 at B"):
        desk.choose(calls, Choice.WAIT)
    assert desk.snapshot is before and len(desk.store.overrides(before.scenario_id)) == 1
    assert inspect(before.plan, connection).verdict.startswith("It cannot wait")
    listing = Decisions(before.plan, [connection]).listing(dict(toggle_costs(before.plan, [connection])))
    assert listing.column("saves").text(listing.row_of(connection)) == "cannot wait"


@pytest.mark.parametrize("seed", range(6))
def test_undo_and_reopening_bring_back_the_solved_plan_whatever_was_renumbered(desk, seed):
    problem = random_problem(seed, actual=True, trains=12)
    opened(desk, problem.instance, problem.scenario)
    assert desk.accept(answer(Request(desk.snapshot, Search(time_limit=0.05)), TaskControl()))
    solved = desk.snapshot
    desk.change_entries(remove=problem.scenario.delays[:2])
    desk.set_settings(Settings())
    desk.undo(), desk.undo()
    other = Desk(desk.store)
    other.open_scenario(solved.scenario_id)
    for snapshot in (desk.snapshot, other.snapshot):
        assert snapshot.solved and np.array_equal(snapshot.plan.time, solved.plan.time)
        assert snapshot.problem.network is snapshot.no_wait.problem.network is snapshot.solver_plan.problem.network


def test_an_override_file_names_any_change_that_the_routing_allows_and_may_limit_the_wait(tmp_path):
    path, order = tmp_path / "orders.csv", Override(*SPR_TO_IC_AT_C, Choice.WAIT, clock("10:23"))
    write_overrides([order], PARALLEL.instance, path)
    assert read_overrides(path, PARALLEL.instance, Routing.ACTUAL) == (order,)
    with pytest.raises(InputError, match="row 2: there is no connection at C"):
        read_overrides(path, PARALLEL.instance, Routing.PLANNED)


@pytest.mark.parametrize(
    ("ending", "cause"),
    [("depart,10:23", "only a train that waits"), ("wait,10:05", "not planned to leave until 10:21")],
)
def test_a_limit_that_makes_no_sense_is_refused(tmp_path, ending, cause):
    path = tmp_path / "orders.csv"
    path.write_text(f"station,feeder,train,decision,leave_by\nC,SPR 2,IC 1,{ending}\n")
    with pytest.raises(InputError, match=cause):
        read_overrides(path, PARALLEL.instance, Routing.ACTUAL)
