"""What the solver does on a whole day, tried on railways that are small enough to check."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dmdesk.common.progress import TaskControl
from dmdesk.engine.graph import place_groups
from dmdesk.engine.plan import evaluate
from dmdesk.engine.routing import arrivals
from dmdesk.methods import Exact, Search, Status, solve
from dmdesk.methods.mip import candidate_routes
from dmdesk.methods.mip.first_order import FirstOrderRelaxation
from dmdesk.methods.mip.planned_order import in_planned_order
from dmdesk.methods.mip.program import build_program
from dmdesk.methods.mip.reduction import SizeLimits, reduce
from dmdesk.methods.search.incumbent import Incumbent
from dmdesk.methods.search.rounding import relax_roughly
from tests.random_railways import problems, random_problem

few = settings(max_examples=settings.default.max_examples // 3)


def program_of(problem):
    reduction = reduce(problem, problem.forced, problem.holdable, None, SizeLimits(1000, 10**6), TaskControl())
    return build_program(problem.timing, reduction, 10**6, TaskControl())


@pytest.mark.parametrize("seed", range(4))
def test_the_rough_relaxation_never_exceeds_the_optimum_and_leads_to_a_plan_close_to_it(seed):
    problem = random_problem(seed, stations=24, trains=50)
    optimum, best, bounds = solve(problem, Exact()).plan.total_delay, Incumbent(problem, None, TaskControl()), []
    assert optimum < best.plan.total_delay
    relax_roughly(best, program_of(problem), bounds.append, TaskControl())
    assert 0.99 * optimum < max(bounds) <= optimum + 1e-6
    assert best.plan.total_delay < 1.002 * optimum


@few
@given(problems(overrides=True, disruptions=True, now=True, limits=True))
def test_the_rough_bound_holds_from_the_first_round(problem):
    problem = problem.without_given_up_changes()
    optimum, matrix = solve(problem, Exact()).plan.objective, program_of(in_planned_order(problem)).matrix
    relaxation = FirstOrderRelaxation(matrix)
    assert max(relaxation.improve() for _ in range(5)) <= optimum + 1e-4


def test_two_threads_list_the_routes_that_one_does(monkeypatch):
    problem = random_problem(0, stations=40, trains=40)
    alone = solve(problem, Exact())
    monkeypatch.setattr(candidate_routes, "_MANY_GROUPS", 0)
    shared = solve(problem, Exact())
    assert (shared.status, shared.lower_bound) == (Status.OPTIMAL, pytest.approx(alone.lower_bound))


@given(st.booleans(), st.data())
def test_skipping_the_past_changes_no_arrival(actual, data):
    problem = data.draw(problems(now=True, disruptions=True, overrides=True, actual=actual))
    held = np.random.default_rng(0).random(problem.network.connection_count) < 0.3
    plan, everyone = evaluate(problem, held), place_groups(problem.groups, problem.groups.node)
    assert np.array_equal(plan.arrival, arrivals(problem.graph, everyone, problem.network.planned, plan.time))


def test_building_the_problem_counts_towards_the_time_limit_up_to_half_of_it():
    limits = []

    class Noting(Search):
        def decide(self, problem, control, start):
            limits.append(self.time_limit)
            return Search(work_limit=0).decide(problem, control, start)

    method = replace(Noting(), time_limit=10)
    solutions = [solve(random_problem(0), method, spent=spent) for spent in (1, 8)]
    assert limits == [9, 5]
    assert solutions[1].seconds >= 8 and solutions[1].method.time_limit == 10
