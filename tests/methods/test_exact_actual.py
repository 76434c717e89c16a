"""Under actual routing a train can be held for any change, so these tests try them all."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import evaluate
from dmdesk.methods import Exact, Search, Status, solve
from dmdesk.methods.search.cutting import ShortHolds, prove_by_cuts, with_every_change
from dmdesk.methods.search.incumbent import Incumbent
from dmdesk.model.arrays import ints
from tests.engine.reference_router import changes
from tests.railways import Railway, instance_of
from tests.random_railways import problems

FEATURES = [{}, {"limits": True}, {"limits": True, "overrides": True}, {"disruptions": True, "now": True}]
MOST_PLANS = 600


def brute_force(problem):
    """Each departure waits for one arrival or for none. Waiting for several is waiting for the last of them."""
    feeder, departure, _ = ints(changes(problem)).T
    problem = problem.listing(ints(feeder), ints(departure))
    free = np.flatnonzero(problem.holdable & ~problem.forced)
    departure = problem.network.departure[free]
    options = [[None, *free[departure == each]] for each in np.unique(departure)]
    assume(math.prod(map(len, options)) <= MOST_PLANS)
    numbers = np.arange(problem.network.connection_count)
    plans = (np.isin(numbers, [each for each in chosen if each is not None]) for chosen in product(*options))
    return min(evaluate(problem, held).objective for held in plans)


@pytest.mark.parametrize("features", FEATURES, ids=lambda features: "+".join(features) or "plain")
@settings(max_examples=settings.default.max_examples // 5)
@given(st.data())
def test_exact_equals_brute_force_over_all_changes(features, data):
    problem = data.draw(problems(**features, actual=True, stations=4, trains=4)).without_given_up_changes()
    best = pytest.approx(brute_force(problem), abs=1e-4)
    alone = Incumbent(with_every_change(problem, 10_000), None, TaskControl())
    prove_by_cuts(alone, 1_000_000, TaskControl())
    assert (alone.bound, alone.plan.objective) == (best, best)
    solution = solve(problem, Exact())
    assert (solution.status, solution.plan.objective) == (Status.OPTIMAL, best)


@pytest.fixture
def spare_train():
    """IC 2 will be 20 minutes late. The empty SPR 1 is an hour ahead of it, and IC 3 comes in just as IC 2 is due."""
    trains = {"SPR 1": "A 09:00, B 09:30", "IC 2": "A 10:00, B 10:30", "IC 3": "C 09:30, A 09:58"}
    railway = Railway(instance_of(trains, [("A", "B", "09:55", 100)])).set(routing="actual")
    return railway.delayed("IC 2", at="B", minutes=20)


def test_exact_holds_an_empty_train_for_an_hour_to_stand_in_for_a_late_one(spare_train):
    solution = solve(spare_train.problem, Exact())
    assert (solution.status, solution.plan.total_delay, solution.lower_bound) == (Status.OPTIMAL, 0, 0)
    assert spare_train.departure(solution.plan, "SPR 1", at="A") == "10:00"
    assert solution.plan.problem.network.connection_count == spare_train.problem.network.connection_count + 1


def test_the_longest_hold_rules_that_out(spare_train):
    solution = solve(spare_train.set(max_hold=1800).problem, Exact())
    assert (solution.status, solution.plan.total_delay, solution.lower_bound) == (Status.OPTIMAL, 2000, 2000)


def test_among_short_holds_it_is_best_not_to_wait(spare_train):
    best = Incumbent(with_every_change(spare_train.problem, 100), None, TaskControl())
    short_holds = ShortHolds(best, 10_000)
    short_holds.prove(TaskControl())
    assert short_holds.details()["short_holds_bound"] == best.plan.total_delay == 2000
    assert "at most 10 minutes later" in short_holds.details()["note"]


def test_search_holds_no_train_for_a_feeder_from_which_nobody_changes_and_claims_no_bound(spare_train):
    solution = solve(spare_train.problem, Search())
    assert (solution.status, solution.plan.total_delay, solution.lower_bound) == (Status.HEURISTIC, 2000, None)


def test_with_nobody_late_search_is_optimal_at_once(junction):
    solution = solve(junction.set(routing="actual").problem, Search(time_limit=3600))
    assert (solution.status, solution.lower_bound) == (Status.OPTIMAL, 0)
