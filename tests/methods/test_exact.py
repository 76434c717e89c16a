"""Every shortcut in the time-indexed program stands under these comparisons with trying all held sets."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dmdesk.common.errors import InputError
from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import evaluate
from dmdesk.methods import METHODS, Exact, Status, solve
from dmdesk.methods.mip.program import build_program
from dmdesk.methods.mip.reduction import SizeLimits, reduce
from dmdesk.methods.mip.solver import solve_matrix
from dmdesk.methods.printed_model import solve_as_printed
from dmdesk.methods.search.proof import first_bound
from tests.railways import Railway, instance_of
from tests.random_railways import open_choices, problems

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
        totals.append(evaluate(problem, held).total_delay)
    return min(totals)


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
    best, solution = pytest.approx(brute_force(problem), abs=1e-4), solve(problem, Exact())
    assert solve_program_alone(problem, labels=1000) == (best, best)
    assert (solution.status, solution.plan.total_delay, solution.lower_bound) == (Status.OPTIMAL, best, best)


@each_feature
@settings(max_examples=settings.default.max_examples // 4)
@given(st.data(), st.integers(1, 3))
def test_bounds_from_capped_routes_are_still_bounds(features, data, labels):
    problem = data.draw(problems(**features, stations=8, trains=24))
    bound, optimum = solve_program_alone(problem, labels=1000)
    assert bound == pytest.approx(optimum, abs=1e-4)
    assert solve_program_alone(problem, labels)[0] <= optimum + 1e-4
    assert first_bound(problem) <= optimum + 1e-4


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


def test_exact_declines_to_let_passengers_board_late_trains(junction):
    with pytest.raises(InputError, match="board late trains"):
        solve(junction.set(board_late_trains=True).problem, Exact())


@pytest.mark.parametrize(("on_board", "departure"), [(0.1, "10:06"), (1000, "10:02")])
def test_a_train_ordered_to_depart_leaves_later_only_for_a_hold_that_is_really_made(on_board, departure):
    """SPR 2 may not wait for IC 1. It may wait for IC 3, which is late enough only if it waits for the empty IC 5."""
    trains = {
        "IC 1": "A 09:50, B 10:00",
        "SPR 2": "B 10:02, C 10:10",
        "IC 3": "D 09:52, B 10:00",
        "IC 5": "E 09:40, D 09:50",
    }
    railway = Railway(instance_of(trains, [("A", "C", "09:45", 10), ("D", "B", "09:45", on_board)]))
    railway = railway.delayed("IC 1", at="B", minutes=3).delayed("IC 5", at="D", minutes=4)
    problem = railway.ordered("SPR 2", "depart", "IC 1", at="B").problem
    best = pytest.approx(brute_force(problem))
    assert solve_program_alone(problem, labels=1000) == (best, best)
    assert railway.departure(solve(problem, Exact()).plan, "SPR 2", at="B") == departure
