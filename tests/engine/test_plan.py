from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmdesk.engine.figures import Figures
from dmdesk.engine.plan import ConnectionState, evaluate, no_wait
from dmdesk.engine.problem import Problem
from dmdesk.model.clock import clock
from dmdesk.model.scenario import Cancellation, ExtraTime, SkippedStop, SlowSection
from dmdesk.model.timetable import EventKind
from tests.railways import Railway, instance_of
from tests.random_railways import START, problems


@pytest.fixture
def late(junction):
    return junction.delayed("IC 1", at="B", minutes=4)


def test_passengers_who_miss_their_connection_take_the_next_train(late):
    plan = evaluate(late.problem)
    assert late.trains_taken(plan, 0) == ["IC 1", "SPR 4"]
    assert plan.state[late.connection("IC 1", "SPR 2", at="B")] == ConnectionState.BROKEN
    assert plan.figures == Figures(900, 40, 0.25, 1, 30, 30, 0, 0, 0)


def test_a_held_train_delays_those_on_board_and_keeps_the_connection(late):
    plan = evaluate(late.ordered("SPR 2", "wait", "IC 1", at="B").problem)
    assert plan.state[late.connection("IC 1", "SPR 2", at="B")] == ConnectionState.HELD
    assert plan.figures == Figures(120, 40, 1, 1, 0, 0, 0, 1, 3)
    assert no_wait(plan.problem).total_delay == 900


def test_a_connection_works_without_a_hold_when_its_train_is_late_too(late):
    plan = evaluate(late.delayed("SPR 2", at="B", minutes=5).problem)
    assert plan.figures == Figures(200, 40, 0, pytest.approx(4 / 6), 0, 0, 0, 0, 0)


def test_a_group_that_reaches_the_give_up_time_is_stranded_and_charged_that_time(late):
    figures = evaluate(late.set(give_up=30 * 60).problem).figures
    assert (figures.total_delay, figures.passengers_stranded, figures.passengers_rerouted) == (900, 30, 0)
    assert evaluate(late.delayed("IC 1", at="B", minutes=60).problem).total_delay == 30 * 120


def test_a_group_without_a_planned_route_is_in_no_figure():
    groups = [("A", "B", "09:00", 1), ("A", "B", "10:01", 5), ("B", "A", "09:00", 7)]
    problem = Railway(instance_of({"IC 1": "A 10:00, B 10:10"}, groups)).delayed("IC 1", at="B", minutes=6).problem
    assert problem.baseline.groups_left_out == 2
    assert evaluate(problem).figures == Figures(6, 1, 0, 0, 0, 0, 0, 0, 0)


def test_an_instance_without_passengers_has_no_delay():
    problem = Railway(instance_of({"IC 1": "A 10:00, B 10:10"}, [])).delayed("IC 1", at="B", minutes=6).problem
    assert evaluate(problem).figures == Figures(0, 0, 1, 0, 0, 0, 0, 0, 0)


def test_an_order_to_depart_also_rules_out_later_feeders_unless_they_are_ordered_waited_for():
    trains = {
        "IC 1": "A 09:50, B 10:00",
        "IC 3": "D 09:50, B 10:00",
        "IC 5": "E 09:50, B 10:00",
        "SPR 2": "B 10:02, C 10:10",
    }
    railway = Railway(instance_of(trains, []))
    for feeder, minutes in [("IC 1", 1), ("IC 3", 2), ("IC 5", 3)]:
        railway = railway.delayed(feeder, at="B", minutes=minutes)
    railway, everything = railway.ordered("SPR 2", "depart", "IC 3", at="B"), np.ones(3, bool)
    assert railway.departure(evaluate(railway.problem, everything), "SPR 2", at="B") == "10:03"
    railway = railway.ordered("SPR 2", "wait", "IC 5", at="B")
    assert railway.departure(evaluate(railway.problem), "SPR 2", at="B") == "10:05"


def test_passengers_of_a_cancelled_run_take_the_next_train(junction):
    plan = evaluate(junction.disrupted(Cancellation(junction.call("SPR 2", "E"), junction.call("SPR 2", "B"))).problem)
    assert [junction.trains_taken(plan, group) for group in (0, 1)] == [["IC 1", "SPR 2"], ["SPR 4"]]
    assert plan.rerouted.tolist() == [False, True]


def test_nobody_changes_at_a_skipped_stop_but_those_on_board_ride_through(junction):
    plan = evaluate(junction.disrupted(SkippedStop(junction.call("SPR 2", "B"))).problem)
    assert [junction.trains_taken(plan, group) for group in (0, 1)] == [["IC 1", "SPR 4"], ["SPR 2"]]


def test_extra_running_time_is_added_to_the_minimum():
    railway = Railway(instance_of({"IC 1": "A 10:00, B 10:10"}, [], slack=60))
    slowed = railway.disrupted(ExtraTime(railway.call("IC 1", "B"), EventKind.ARRIVAL, 180))
    assert railway.arrival(evaluate(slowed.problem), "IC 1", at="B") == "10:12"


def test_a_slow_section_costs_every_train_that_uses_it_in_that_direction_and_period():
    trains = {
        "SPR 1": "A 10:00, B 10:05, C 10:10, D 10:15",
        "IC 3": "A 10:20, D 10:33",
        "SPR 5": "C 10:30, D 10:35",
        "SPR 2": "D 10:00, C 10:05, B 10:10, A 10:15",
        "SPR 7": "A 11:00, B 11:05, C 11:10, D 11:15",
    }
    railway = Railway(instance_of(trains, []))
    station = railway.instance.stations.by_code
    plan = evaluate(
        railway.disrupted(SlowSection(station["B"], station["D"], clock("10:00"), clock("11:00"), 240)).problem
    )
    ends = [railway.arrival(plan, train, at=calls.split()[-2]) for train, calls in trains.items()]
    assert ends == ["10:19", "10:37", "10:37", "10:15", "11:15"]


def test_the_train_behind_keeps_the_headway_but_never_more_than_was_planned():
    trains = {"IC 1": "A 10:00, B 10:10", "IC 3": "A 10:02, B 10:12", "IC 5": "A 10:09, B 10:19"}
    railway = Railway(instance_of(trains, [])).set(min_headway=180)
    assert not evaluate(railway.problem).lateness.any()
    plan = evaluate(railway.delayed("IC 1", at="A", minutes=5, event=EventKind.DEPARTURE).problem)
    assert [railway.departure(plan, train, at="A") for train in trains] == ["10:05", "10:07", "10:10"]


def test_a_late_train_planned_before_the_start_is_taken_only_when_that_is_allowed():
    trains = {"IC 1": "A 10:00, B 10:10", "IC 3": "A 10:30, B 10:40"}
    railway = Railway(instance_of(trains, [("A", "B", "10:02", 1)])).delayed("IC 1", "A", 5, EventKind.DEPARTURE)
    assert evaluate(railway.problem).total_delay == 0
    assert evaluate(railway.set(board_late_trains=True).problem).total_delay == -25


def test_a_train_that_has_left_cannot_be_held(late):
    ordered = late.ordered("SPR 2", "wait", "IC 1", at="B")
    assert late.departure(evaluate(ordered.at("10:06").problem), "SPR 2", at="B") == "10:09"
    assert late.departure(evaluate(ordered.at("10:06:01").problem), "SPR 2", at="B") == "10:06"


def test_passengers_under_way_reroute_from_where_they_are():
    trains = {"IC 1": "A 10:00, B 10:20", "SPR 2": "A 10:05, B 10:30"}
    railway = Railway(instance_of(trains, [("A", "B", "09:55", 1)])).delayed("IC 1", at="B", minutes=20)
    assert railway.trains_taken(evaluate(railway.at("09:59").problem), 0) == ["SPR 2"]
    assert railway.trains_taken(evaluate(railway.at("10:01").problem), 0) == ["IC 1"]


def test_passengers_whose_connection_broke_earlier_have_moved_on_by_now(late):
    plan = evaluate(late.at("10:40").problem)
    assert (late.trains_taken(plan, 0), plan.total_delay) == (["IC 1", "SPR 4"], 900)


def test_a_hold_that_has_begun_cannot_be_taken_back(late):
    plan = evaluate(late.ordered("SPR 2", "wait", "IC 1", at="B").problem)
    later = replace(late, scenario=plan.scenario_at(clock("10:08")))
    assert late.departure(evaluate(later.problem), "SPR 2", at="B") == "10:08"


@given(st.one_of(problems(disruptions=True), problems(board_late=True)), st.integers(1, 20))
def test_a_plan_carried_out_step_by_step_ends_as_it_was_foreseen(problem, minutes):
    plan = foreseen = evaluate(problem, problem.planned_flows.on_connection > 0)
    for now in range(START, START + 5400, 240 * minutes):
        plan = evaluate(
            Problem(problem.instance, plan.scenario_at(now), (), problem.settings, plan.intentions), plan.held
        )
        assert np.array_equal(plan.time, foreseen.time)
        assert plan.total_delay == pytest.approx(foreseen.total_delay)
