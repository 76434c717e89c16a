"""Passengers take the trains that really run, and trains can wait for any of them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmdesk.engine.plan import evaluate, evaluate_like, on_one_network
from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import Deadlock
from dmdesk.engine.whatif import WhatIf
from dmdesk.methods import METHODS, Search, solve
from dmdesk.model.arrays import NONE
from dmdesk.model.clock import clock, minutes
from dmdesk.model.timetable import EventKind
from tests.railways import Railway, instance_of
from tests.random_railways import open_choices, problems


def railway(trains, *groups, **rest):
    return Railway(instance_of(trains, groups, **rest)).set(routing="actual")


def number_of(problem, railway, feeder, train, at):
    return int(problem.network.find_connections([railway.call(feeder, at)], [railway.call(train, at)])[0])


def test_a_missed_connection_on_a_rare_line_costs_the_wait_for_the_next_train():
    trains = {"IC 1": "A 08:00, B 08:20", "RB 2": "B 08:24, C 08:40", "RB 4": "B 09:44, C 10:00"}
    late = railway(trains, ("A", "C", "08:00", 1)).delayed("IC 1", at="B", minutes=10)
    assert evaluate(late.problem).total_delay == 80
    assert evaluate(late.set(routing="planned").problem).total_delay == 120


def test_passengers_take_an_earlier_train_that_is_late_too():
    trains = {"IC 1": "A 08:00, B 08:20", "RB 0": "B 08:15, C 08:31", "RB 2": "B 08:24, C 08:40"}
    late = railway(trains, ("A", "C", "08:00", 1)).delayed("IC 1", at="B", minutes=10)
    late = late.delayed("RB 0", at="B", minutes=17, event=EventKind.DEPARTURE)
    plan = evaluate(late.problem)
    assert (late.trains_taken(plan, 0), plan.total_delay) == (["IC 1", "RB 0"], 8)
    assert plan.legs(0)[1].connection == number_of(plan.problem, late, "IC 1", "RB 0", "B") != NONE


def test_a_train_waits_for_a_change_that_only_delays_have_made_possible():
    trains = {"IC 1": "A 08:00, B 08:20", "RB 0": "B 08:15, C 08:31", "RB 2": "B 08:24, C 08:40"}
    late = railway(trains, ("A", "C", "08:00", 10), ("B", "C", "08:23", 1))
    late = late.delayed("RB 2", at="B", minutes=50, event=EventKind.DEPARTURE)
    assert late.departure(solve(late.problem, Search(work_limit=4)).plan, "RB 0", at="B") == "08:22"


def test_arriving_early_makes_up_for_nobody_elses_delay():
    trains = {"RB 0": "B 08:15, C 08:31", "RB 2": "B 08:45, C 09:01"}
    late = railway(trains, ("B", "C", "08:10", 1), ("B", "C", "08:18", 50))
    assert evaluate(late.delayed("RB 0", at="B", minutes=5, event=EventKind.DEPARTURE).problem).total_delay == 5


@pytest.mark.parametrize(("overnight", "departure"), [(None, "23:24"), (minutes(300), "23:32")])
def test_the_last_train_waits_longer_when_a_night_counts(overnight, departure):
    trains = {"IC 1": "A 23:00, B 23:20", "RB 2": "B 23:24, C 23:40"}
    late = railway(trains, ("A", "C", "23:00", 4), ("B", "C", "23:20", 100)).delayed("IC 1", at="B", minutes=10)
    plan = solve(late.set(overnight=overnight).problem, Search(work_limit=4)).plan
    assert late.departure(plan, "RB 2", at="B") == departure
    assert plan.without_route.tolist() == [overnight is None, False]


def test_a_group_on_the_platform_does_not_let_useful_trains_go_while_its_own_is_very_late():
    trains = {"M 1": "A 08:00, B 08:06", "M 2": "A 08:10, B 08:16", "M 3": "A 08:20, B 08:26"}
    late = railway(trains, ("A", "B", "07:58", 1)).delayed("M 1", at="A", minutes=80, event=EventKind.DEPARTURE)
    plan = evaluate(late.at("08:45").problem)
    assert (late.trains_taken(plan, 0), plan.total_delay) == (["M 2"], 10)


def test_passengers_leave_a_train_that_stands_for_an_hour():
    trains = {"IC 1": "A 08:00, B 08:10-08:11, C 08:30", "IC 3": "B 08:21, C 08:40", "IC 5": "B 08:51, C 09:10"}
    late = railway(trains, ("A", "C", "08:00", 1)).delayed("IC 1", at="B", minutes=60, event=EventKind.DEPARTURE)
    plan = evaluate(late.at("08:25").problem)
    assert (late.trains_taken(plan, 0), plan.total_delay) == (["IC 1", "IC 3"], 10)


def test_a_group_boards_its_slightly_late_train_and_cannot_foresee_the_connection_that_will_break():
    trains = {"IC 1": "A 08:00, B 08:20", "RB 2": "B 08:24, C 08:40", "RB 7": "A 08:05, C 08:55"}
    late = railway(trains, ("A", "C", "08:00", 1)).delayed("IC 1", at="A", minutes=1, event=EventKind.DEPARTURE)
    late = late.delayed("IC 1", at="B", minutes=6).at("08:10")
    assert late.trains_taken(solve(late.problem, Search(work_limit=4)).plan, 0) == ["IC 1", "RB 2"]


@pytest.fixture
def ring():
    """Each train is ordered to wait for the other at a station that the other has yet to reach."""
    trains = {"X": "A 08:00, B 08:10", "Y": "B 08:00, A 08:10"}
    return railway(trains, ("A", "B", "08:00", 1)).ordered("X", "wait", "Y", at="A").ordered("Y", "wait", "X", at="B")


def test_orders_that_make_trains_wait_for_each_other_are_refused(ring):
    with pytest.raises(Deadlock, match="for ever") as refusal:
        evaluate(ring.problem)
    assert "X for Y at A" in str(refusal.value)
    assert "Y for X at B" in str(refusal.value)


def test_a_limit_ends_such_a_wait(ring):
    first, second = ring.overrides
    plan = evaluate(replace(ring, overrides=(replace(first, leave_by=clock("08:05")), second)).problem)
    assert (ring.departure(plan, "X", at="A"), ring.departure(plan, "Y", at="B")) == ("08:05", "08:17")


def test_a_hold_of_the_solver_gives_way_to_an_order_that_it_would_block(ring):
    problem = ring.problem.with_overrides(ring.overrides[:1])
    plan = evaluate(problem, np.ones(problem.network.connection_count, bool))
    assert (ring.departure(plan, "X", at="A"), ring.departure(plan, "Y", at="B")) == ("08:12", "08:00")


@pytest.mark.parametrize("routing", ["planned", "actual"])
@pytest.mark.parametrize("method", METHODS.values())
def test_no_method_holds_longer_than_the_longest_hold_but_the_controller_may(junction, routing, method):
    late = junction.delayed("IC 1", at="B", minutes=4).set(routing=routing, max_hold=minutes(2))
    assert not solve(late.problem, method()).plan.hold.any()
    ordered = late.ordered("SPR 2", "wait", "IC 1", at="B")
    assert late.departure(solve(ordered.problem, method()).plan, "SPR 2", at="B") == "10:09"


@given(problems(actual=True, disruptions=True), st.integers(0, 999))
def test_decisions_keep_their_meaning_in_a_problem_that_lists_other_connections(problem, seed):
    plan = evaluate(problem, np.random.default_rng(seed).random(problem.network.connection_count) < 0.1)
    calm = evaluate_like(Problem(problem.instance, settings=problem.settings), plan)
    assert np.array_equal(evaluate_like(problem, calm).time, plan.time)
    first, second = on_one_network(plan, calm)
    assert first.problem.network is second.problem.network
    assert not (second.held & ~first.held).any()
    assert first.figures == plan.figures


@given(problems(actual=True, stations=4, trains=10), st.integers(0, 999))
def test_what_ifs_stay_right_when_runs_and_changes_take_no_time(problem, seed):
    instance, random = problem.instance, np.random.default_rng(seed)
    calls = replace(instance.calls, min_run=instance.calls.min_run * (random.random(len(instance.calls)) < 0.4))
    stations = replace(instance.stations, min_transfer=0 * instance.stations.min_transfer)
    instance = replace(instance, stations=stations, calls=replace(calls, min_dwell=0 * calls.min_dwell))
    problem = Problem(instance, problem.scenario, (), problem.settings)
    trial, network = WhatIf(evaluate(problem)), problem.network
    forward = [each for each in open_choices(problem) if network.feeder[each] < network.departure[each]]
    for connection in random.permutation(forward * 2)[:20]:
        trial.flip([connection])
        plan = evaluate(problem, trial.held)
        assert np.array_equal(trial.state.arrival, plan.arrival)
        assert np.array_equal(np.append(plan.time, -1)[plan.routes.last_event] == plan.arrival, plan.arrival < 1 << 22)
