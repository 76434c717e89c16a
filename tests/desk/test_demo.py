import numpy as np
import pytest

from dmdesk.common.errors import Cancelled
from dmdesk.common.progress import TaskControl
from dmdesk.desk.demo.installing import install_demo, needs_demo
from dmdesk.desk.demo.railway import demo_instance, paper_scenario, story_scenario
from dmdesk.engine.plan import no_wait
from dmdesk.engine.problem import Problem
from dmdesk.methods import Search, solve
from dmdesk.model.override import Choice
from dmdesk.store import Store
from tests.railways import Railway


@pytest.fixture(scope="module")
def demo():
    instance = demo_instance()
    return Railway(instance, story_scenario(instance))


def test_the_demo_says_that_it_is_made_up(demo):
    assert "illustrative" in demo.instance.name and demo.instance.demand.modelled


def test_every_station_is_served_and_every_train_has_its_own_number(demo):
    instance = demo.instance
    assert len(set(instance.calls.station)) == len(instance.stations) >= 30
    assert len({name.split()[1] for name in instance.trains.name}) == len(instance.trains)


def test_the_way_back_mirrors_the_way_out(demo):
    plan = no_wait(Problem(demo.instance))
    assert (demo.departure(plan, "IC 2069", at="GVC"), demo.arrival(plan, "IC 2069", at="UT")) == ("19:09", "19:47")
    assert (demo.departure(plan, "IC 2068", at="UT"), demo.arrival(plan, "IC 2068", at="GVC")) == ("19:13", "19:51")


def test_no_train_is_fuller_than_a_real_one_and_the_horizon_strands_nobody(demo):
    problem = Problem(demo.instance, paper_scenario(demo.instance))
    assert problem.baseline.routed.all()
    assert 300 < np.max(problem.planned_flows.on_departure) < 900
    assert no_wait(problem).figures.passengers_stranded == 0


def test_in_the_story_one_train_should_clearly_wait_and_another_clearly_not(demo):
    plan = solve(demo.problem, Search(work_limit=2)).plan
    worth_it = demo.connection("IC 1768", "SPR 6968", at="GD")
    not_worth_it = demo.connection("SPR 6969", "IC 1769", at="GD")
    assert plan.held[worth_it] and not plan.usable[not_worth_it]
    assert plan.problem.planned_flows.on_connection[[worth_it, not_worth_it]].min() >= 10
    assert plan.with_choice(worth_it, Choice.DEPART).total_delay > plan.total_delay + 200
    assert plan.with_choice(not_worth_it, Choice.WAIT).total_delay > plan.total_delay + 200


def test_a_first_start_finds_the_story_solved_and_a_deleted_demo_stays_away():
    with Store.temporary() as store:
        assert needs_demo(store)
        story = store.scenario(install_demo(store))
        assert store.last_scenario() == story.id
        plan = store.load_scenario(story.id).plan(store.load_instance(story.instance_id))
        assert plan.total_delay == store.runs(story.id)[0].figures.total_delay < no_wait(plan.problem).total_delay
        assert [len(store.runs(each.id)) for each in store.scenarios(story.instance_id)] == [1, 1]
        store.delete_instance(story.instance_id)
        assert not needs_demo(store)


def test_a_first_start_that_is_cancelled_tries_again_next_time():
    control = TaskControl()
    control.cancel()
    with Store.temporary() as store:
        with pytest.raises(Cancelled):
            install_demo(store, control)
        assert needs_demo(store)
