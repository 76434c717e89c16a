from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dmdesk.common.errors import Cancelled, InputError
from dmdesk.common.progress import TaskControl
from dmdesk.methods import AlwaysWait, Exact, Iterative, NoWait, Ratio, WaitingTime, solve
from dmdesk.methods.replay import Foresight, replay, replay_steps
from dmdesk.model.clock import DAY, clock, clock_text
from dmdesk.model.override import Choice
from dmdesk.model.scenario import Cancellation, SlowSection
from tests.railways import Railway, instance_of
from tests.random_railways import problems

AT_ONCE = Foresight(notice=0, step=60)
ALL_KNOWN = Foresight(notice=DAY)
foresights = st.builds(Foresight, st.sampled_from([0, 45, 300]), st.sampled_from([1, 60, 420]))
rules = st.sampled_from([NoWait(), AlwaysWait(), WaitingTime(max_wait=4), Ratio(0.2)])
methods = st.one_of(rules, st.sampled_from([Iterative(), Exact()]))
fewer = settings(max_examples=max(settings().max_examples // 2, 1))


@pytest.fixture
def late(junction):
    return junction.delayed("IC 1", at="B", minutes=5)


@pytest.mark.parametrize(
    ("foresight", "known"), [(AT_ONCE, "10:03"), (Foresight(120, 60), "10:01"), (Foresight(300, 300), "09:55")]
)
def test_a_delay_becomes_known_at_the_last_look_that_gives_enough_notice(late, foresight, known):
    steps = list(replay_steps(late.problem, Exact(), foresight))
    assert [(clock_text(step.time), step.news) for step in steps] == [("09:50", ()), (known, late.scenario.delays)]
    assert [step.solution.plan.total_delay for step in steps] == [0, 160]


def test_holds_that_are_long_past_count_in_the_result(late):
    result = replay(late.delayed("SPR 4", at="C", minutes=1).problem, Exact(), AT_ONCE)
    assert late.departure(result.plan, "SPR 2", at="B") == "10:10"
    assert (result.figures.trains_held, result.figures.minutes_held, result.solves) == (1, 4, 3)
    assert np.flatnonzero(result.held).tolist() == [late.connection("IC 1", "SPR 2", at="B")]


def test_a_train_that_waits_is_let_go_on_news_that_makes_waiting_useless():
    trains = {"IC 1": "A 09:50, B 10:03", "SPR 2": "B 10:06, C 10:08", "IC 3": "C 10:30, D 10:50"}
    railway = Railway(instance_of(trains, [("A", "D", "09:45", 30), ("B", "C", "10:00", 10)]))
    railway = railway.delayed("IC 1", at="B", minutes=20)
    railway = railway.disrupted(Cancellation(railway.call("IC 3", "C"), railway.call("IC 3", "D")))
    result = replay(railway.problem, Exact(), Foresight(notice=20 * 60, step=60))
    assert (railway.departure(result.plan, "SPR 2", at="B"), result.figures.minutes_held) == ("10:10", 4)
    assert result.plan.total_delay == solve(railway.problem, Exact()).plan.total_delay + 40


def test_passengers_cannot_take_a_train_that_left_before_they_heard_the_news():
    trains = {"SPR 1": "A 10:00, B 10:40", "IC 2": "A 10:10, B 10:30", "IC 4": "A 10:40, B 11:00"}
    railway = Railway(instance_of(trains, [("A", "B", "09:55", 1)]))
    railway = railway.disrupted(Cancellation(railway.call("IC 2", "A"), railway.call("IC 2", "B")))
    assert railway.trains_taken(replay(railway.problem, NoWait(), AT_ONCE).plan, 0) == ["IC 4"]
    assert railway.trains_taken(replay(railway.problem, NoWait(), Foresight(600, 60)).plan, 0) == ["SPR 1"]


def test_a_slow_section_becomes_known_as_it_begins(junction):
    codes = junction.instance.stations.by_code
    slow = junction.disrupted(SlowSection(codes["A"], codes["B"], clock("09:58"), clock("11:00"), 300))
    *_, last = replay_steps(slow.problem, NoWait(), AT_ONCE)
    assert (clock_text(last.time), slow.arrival(last.solution.plan, "IC 1", at="B")) == ("09:58", "10:08")


def test_a_scenario_with_a_current_time_is_replayed_from_then(late):
    steps = list(replay_steps(late.at("10:07").problem, Exact(), AT_ONCE))
    assert [clock_text(step.time) for step in steps] == ["10:07"]
    assert late.departure(steps[0].solution.plan, "SPR 2", at="B") == "10:06"


def test_an_order_to_depart_binds_every_step(late):
    result = replay(late.ordered("SPR 2", "depart", "IC 1", at="B").problem, Exact(), AT_ONCE)
    assert (late.departure(result.plan, "SPR 2", at="B"), result.plan.total_delay) == ("10:06", 900)


def test_a_replay_reports_its_steps_and_can_be_cancelled(late):
    seen = []
    replay(late.problem, Exact(), AT_ONCE, TaskControl(seen.append))
    assert [(each.stage, each.share) for each in seen] == [("Replaying 09:50", 0.5), ("Replaying 10:03", 1)]
    control = TaskControl(lambda _: control.cancel())
    with pytest.raises(Cancelled):
        replay(late.problem, Exact(), AT_ONCE, control)


@pytest.mark.parametrize("wrong", [{"notice": -1}, {"step": 0}])
def test_news_cannot_come_late_and_looks_take_time(wrong):
    with pytest.raises(InputError, match="must be"):
        Foresight(**wrong)


def last_departure_taken(plan, before):
    leg, departure = plan.routes.runs(plan.problem.network)
    taken, last = plan.time[departure] < before, np.full(plan.routes.group_count, -1)
    np.maximum.at(last, plan.routes.group[leg[taken]], departure[taken])
    return last


@fewer
@given(problems(disruptions=True, overrides=True), methods, foresights)
def test_the_past_never_changes(problem, method, foresight):
    for earlier, later in pairwise(replay_steps(problem, method, foresight)):
        before, after = earlier.solution.plan, later.solution.plan
        assert np.array_equal(np.minimum(before.time, later.time), np.minimum(after.time, later.time))
        assert np.array_equal(last_departure_taken(before, later.time), last_departure_taken(after, later.time))


@fewer
@given(problems(disruptions=True, overrides=True), rules)
def test_with_everything_known_from_the_start_it_is_the_ordinary_solve(problem, method):
    result, ordinary = replay(problem, method, ALL_KNOWN), solve(problem, method).plan
    assert (result.solves, result.figures) == (1, ordinary.figures)
    assert np.array_equal(result.hold, ordinary.hold)


@fewer
@given(problems(disruptions=True), methods, foresights)
def test_no_replay_beats_the_optimum_with_hindsight(problem, method, foresight):
    assert replay(problem, method, foresight).plan.total_delay >= solve(problem, Exact()).plan.total_delay - 1e-3


@fewer
@given(st.one_of(problems(disruptions=True), problems(board_late=True)), rules, foresights)
def test_rules_need_no_foresight_and_run_the_same_trains(problem, rule, foresight):
    result, ordinary = replay(problem, rule, foresight), solve(problem, rule).plan
    assert np.array_equal(result.plan.time, ordinary.time)
    assert np.array_equal(result.hold, ordinary.hold)


@fewer
@given(problems(overrides=True), methods, foresights)
def test_every_order_to_wait_is_carried_out_and_no_train_is_held_against_one(problem, method, foresight):
    result = replay(problem, method, foresight)
    for connection, choice in problem.choices.items():
        assert result.plan.usable[connection] if choice == Choice.WAIT else not result.held[connection]


@given(problems(), foresights)
def test_the_step_bounds_the_number_of_solves(problem, foresight):
    foresight = replace(foresight, step=900)
    assert replay(problem, NoWait(), foresight).solves <= np.ptp(problem.network.planned) // 900 + 2
