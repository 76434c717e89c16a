"""Every shortcut in the time-indexed program stands under these comparisons with trying all held sets."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import evaluate
from dmdesk.engine.problem import Problem
from dmdesk.engine.simd import LANES
from dmdesk.methods import METHODS, Exact, Status, solve
from dmdesk.methods.mip.program import build_program
from dmdesk.methods.mip.reduction import SizeLimits, reduce
from dmdesk.methods.mip.solver import solve_matrix
from dmdesk.methods.printed_model import solve_as_printed
from dmdesk.methods.search.proof import first_bound
from tests.railways import Railway, instance_of
from tests.random_railways import open_choices, problems, random_problem

FEATURES = [
    {},
    {"overrides": True},
    {"disruptions": True},
    {"now": True},
    {"overrides": True, "disruptions": True, "now": True},
]
each_feature = pytest.mark.parametrize("features", FEATURES, ids=lambda features: "+".join(features) or "plain")


def brute_force(problem):
    choices, totals = open_choices(problem), []
    for subset in range(2 ** len(choices)):
        held = np.zeros(problem.network.connection_count, bool)
        held[choices] = subset >> np.arange(len(choices)) & 1
        totals.append(evaluate(problem, held).objective)
    return min(totals)


def with_few_choices(problem, most):
    """The problem with only its first delays, as many as leave at most `most` choices."""
    while len(open_choices(problem)) > most and problem.scenario.delays:
        scenario = replace(problem.scenario, delays=problem.scenario.delays[:-1])
        problem = Problem(problem.instance, scenario, problem.overrides, problem.settings)
    assume(0 < len(open_choices(problem)) <= most)
    return problem


def solve_program_alone(problem, labels):
    """The model's own bound and the true delay of its plan, with no search to help it."""
    reduction = reduce(problem, problem.forced, problem.holdable, None, SizeLimits(labels, 100_000), TaskControl())
    program, bounds = build_program(problem.timing, reduction, 100_000, TaskControl()), []
    values, proved = solve_matrix(program.matrix, program.values_for(problem.forced), TaskControl(), bounds.append)
    assert proved
    return max(bounds), evaluate(problem, program.held_in(values)).total_delay


@each_feature
@given(st.data())
def test_exact_equals_brute_force(features, data):
    problem = data.draw(problems(**features, most_choices=8))
    problem = problem.without_given_up_changes()
    best, solution = pytest.approx(brute_force(problem), abs=1e-4), solve(problem, Exact())
    assert solve_program_alone(problem, labels=1000) == (best, best)
    assert (solution.status, solution.plan.total_delay, solution.lower_bound) == (Status.OPTIMAL, best, best)


def program_alone(problem, margin=None):
    """As `solve_program_alone`, for the objective. Without a margin the program may be relaxed."""
    limits, bounds = SizeLimits(1000, 100_000), []
    reduction = reduce(problem, problem.forced, problem.holdable, None, limits, TaskControl(), margin)
    program = build_program(problem.timing, reduction, limits.entries, TaskControl())
    values, _ = solve_matrix(program.matrix, program.values_for(problem.forced), TaskControl(), bounds.append)
    return max(bounds), evaluate(problem, program.held_in(values)).objective


@each_feature
@settings(max_examples=settings.default.max_examples // 3)
@given(st.data())
def test_exact_equals_brute_force_with_costs_and_limits_of_waiting(features, data):
    problem = data.draw(problems(**features, limits=True, most_choices=8)).without_given_up_changes()
    best, (relaxed, _) = brute_force(problem), program_alone(problem)
    assert relaxed <= best + 1e-4
    assert program_alone(problem, margin=60 * (best - relaxed) + 0.1) == pytest.approx((best, best), abs=1e-4)
    solution = solve(problem, Exact())
    assert (solution.status, solution.plan.objective) == (Status.OPTIMAL, pytest.approx(best, abs=1e-4))


@each_feature
@settings(max_examples=settings.default.max_examples // 5)
@given(st.data())
def test_bound_tightening_keeps_the_optimum_where_orders_have_a_cost(features, data):
    problem = data.draw(problems(**features, limits=True, stations=8, trains=24))
    (best, found), (relaxed, _) = program_alone(problem, margin=np.inf), program_alone(problem)
    assert relaxed - 1e-4 <= best == pytest.approx(found, abs=1e-4)
    assert program_alone(problem, margin=60 * (best - relaxed) + 0.1) == pytest.approx((best, best), abs=1e-4)


def test_with_a_cost_per_order_the_proof_is_of_the_objective_and_no_bound_on_the_delay(junction):
    """Waiting would bring the delay down from 900 to 120, which is not worth an order of 800."""
    solution = solve(junction.delayed("IC 1", at="B", minutes=4).set(hold_cost=800).problem, Exact())
    assert (solution.status, solution.plan.total_delay, solution.lower_bound) == (Status.OPTIMAL, 900, None)
    assert solution.details == {"objective": 900, "objective_bound": pytest.approx(900)}


@each_feature
@settings(max_examples=settings.default.max_examples // 4)
@given(st.data(), st.integers(1, 3))
def test_bounds_from_capped_routes_are_still_bounds(features, data, labels):
    problem = data.draw(problems(**features, stations=8, trains=24))
    bound, optimum = solve_program_alone(problem, labels=1000)
    assert bound == pytest.approx(optimum, abs=1e-4)
    assert solve_program_alone(problem, labels)[0] <= optimum + 1e-4
    assert first_bound(problem) <= optimum + 1e-4


def test_a_route_beyond_the_cap_still_counts_when_its_train_is_held_for_long():
    """SPR 2 waits half an hour for IC 3. Those from A then go on with IC 6, which a cap of one route leaves out."""
    trains = {
        "IC 1": "A 09:50, B 10:00",
        "IC 3": "E 09:50, B 10:00",
        "SPR 2": "B 10:02, C 10:10",
        "SPR 4": "C 10:12, D 10:20",
        "IC 6": "C 10:18, D 10:22",
    }
    railway = Railway(instance_of(trains, [("A", "D", "09:45", 10), ("E", "C", "09:45", 100)]))
    railway = railway.delayed("IC 1", at="B", minutes=3).delayed("IC 3", at="B", minutes=30)
    problem = railway.ordered("SPR 4", "depart", "SPR 2", at="C").problem
    assert brute_force(problem) == 10 * 26 + 100 * 30
    assert solve_program_alone(problem, labels=1)[0] <= brute_force(problem) + 1e-4


@pytest.mark.parametrize("stations", [24, 40])
@each_feature
@settings(max_examples=settings.default.max_examples // 20)
@given(st.data())
def test_exact_equals_brute_force_with_more_destinations_than_one_routing_pass_takes(stations, features, data):
    problem = with_few_choices(data.draw(problems(**features, stations=stations, trains=stations)), most=7)
    assert problem.groups.column.max() >= LANES
    problem = problem.without_given_up_changes()
    best, solution = pytest.approx(brute_force(problem), abs=1e-4), solve(problem, Exact())
    assert solve_program_alone(problem, labels=1000) == (best, best)
    assert (solution.status, solution.plan.total_delay, solution.lower_bound) == (Status.OPTIMAL, best, best)


@pytest.mark.parametrize("stations", [24, 40])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_exact_equals_the_printed_model_on_a_larger_railway(stations, seed):
    problem = random_problem(seed, stations=stations, trains=stations)
    optimum = pytest.approx(solve_as_printed(problem, TaskControl()).lower_bound, abs=1e-3)
    assert evaluate(problem).total_delay != optimum
    assert solve_program_alone(problem, labels=1000) == (optimum, optimum)


@settings(max_examples=settings.default.max_examples // 4)
@given(problems())
def test_exact_equals_the_printed_model(problem):
    printed = solve_as_printed(problem, TaskControl())
    optimum = pytest.approx(solve(problem, Exact()).plan.total_delay, abs=1e-3)
    assert printed.status == Status.OPTIMAL
    assert (printed.lower_bound, evaluate(problem, printed.held).total_delay) == (optimum, optimum)


@each_feature
@settings(max_examples=settings.default.max_examples // 5)
@given(st.data())
def test_no_method_beats_exact_and_all_obey_the_overrides(features, data):
    problem = data.draw(problems(**features, stations=8, trains=16))
    optimum = solve(problem, Exact()).plan.total_delay
    for method in METHODS.values():
        plan = solve(problem, method()).plan
        assert plan.total_delay >= optimum - 1e-6
        assert plan.held[problem.forced].all()
        assert not plan.held[~problem.holdable].any()
        assert np.array_equal(evaluate(problem, plan.held).time, plan.time)


def test_train_waits_when_most_of_its_passengers_are_on_the_late_feeder(junction):
    late = junction.delayed("IC 1", at="B", minutes=4)
    assert late.departure(solve(late.problem, Exact()).plan, "SPR 2", at="B") == "10:09"


def test_exact_without_time_says_so_and_still_has_a_plan_and_a_bound(junction):
    solution = solve(junction.delayed("IC 1", at="B", minutes=4).problem, Exact(time_limit=0))
    assert (solution.status, solution.lower_bound, solution.plan.total_delay) == (Status.TIME_LIMIT, 0, 900)


def test_exact_claims_nothing_when_passengers_board_late_trains(junction):
    solution = solve(junction.delayed("IC 1", at="B", minutes=4).set(board_late_trains=True).problem, Exact())
    assert (solution.status, solution.plan.total_delay, solution.lower_bound) == (Status.HEURISTIC, 120, None)
    assert "board late trains" in solution.details["note"]


@pytest.mark.parametrize("routing", ["planned", "actual"])
@pytest.mark.parametrize("method", METHODS.values())
def test_no_method_gets_round_an_order_to_depart(routing, method):
    """SPR 2 may not wait for IC 1. Waiting for IC 3, and that for the empty IC 5, would keep the connection too."""
    trains = {
        "IC 1": "A 09:50, B 10:00",
        "SPR 2": "B 10:02, C 10:10",
        "IC 3": "D 09:52, B 10:00",
        "IC 5": "E 09:40, D 09:50",
    }
    railway = Railway(instance_of(trains, [("A", "C", "09:45", 10), ("D", "B", "09:45", 0.1)]))
    railway = railway.delayed("IC 1", at="B", minutes=3).delayed("IC 5", at="D", minutes=4)
    problem = railway.ordered("SPR 2", "depart", "IC 1", at="B").set(routing=routing).problem
    assert railway.departure(solve(problem, method()).plan, "SPR 2", at="B") == "10:02"
