"""What a method reports when a bound is wrong, the solver fails, or memory runs out."""

from dataclasses import dataclass
from itertools import count
from types import SimpleNamespace

import highspy
import psutil
import pytest

from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import evaluate
from dmdesk.methods import Classical, Exact, Iterative, Search, Status, bounds, exact, solve
from dmdesk.methods.highs import SolverError
from dmdesk.methods.method import Decision, Method
from dmdesk.methods.mip import candidate_routes
from dmdesk.methods.search.incumbent import Incumbent
from tests.random_railways import random_problem


@pytest.fixture
def late(junction):
    """900 passenger-minutes if nothing waits, and 120 if SPR 2 does."""
    return junction.delayed("IC 1", at="B", minutes=4).problem


@pytest.fixture
def as_in_use(monkeypatch):
    """An invalid bound is logged, and does not fail the test."""
    monkeypatch.setattr(bounds.log, "filters", [])


@pytest.fixture
def routes_lost(monkeypatch):
    """A railway of 40 stations, and a fault that lists no candidate routes for destinations past the first 16."""
    list_destination = candidate_routes._list_destination

    def faulty(work, column, *rest):
        used = work.used.copy()
        fits = list_destination(work, column, *rest)
        if column >= 16:
            work.used[:] = used
        return fits

    monkeypatch.setattr(candidate_routes, "_list_destination", faulty)
    return random_problem(0, stations=40, trains=40)


@pytest.fixture
def highs_fails(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda model: highspy.HighsStatus.kError)


def claiming_optimal(bound):
    @dataclass(frozen=True)
    class HoldsNothing(Method):
        def decide(self, problem, control, start):
            return Decision(problem.forced, Status.OPTIMAL, bound)

    return HoldsNothing()


def test_a_bound_above_a_plan_fails_a_test(routes_lost):
    with pytest.raises(AssertionError, match="is above a plan"):
        solve(routes_lost, Search(work_limit=1))


@pytest.mark.parametrize("method", [Exact(), Search(work_limit=1)], ids=["exact", "search"])
def test_in_use_a_bound_above_a_plan_is_logged_and_nothing_is_claimed(routes_lost, as_in_use, caplog, method):
    solution = solve(routes_lost, method)
    assert (solution.status, solution.lower_bound, solution.gap) == (Status.HEURISTIC, None, None)
    assert solution.plan.total_delay < evaluate(routes_lost).total_delay
    assert solution.details["note"] == bounds.INVALID_BOUND_NOTE
    assert caplog.text.count("is above a plan") == 1


def test_a_plan_found_later_refutes_a_bound_and_no_other_is_believed(late, as_in_use):
    best = Incumbent(late, None, TaskControl())
    best.raise_bound(900)
    assert best.proved
    best.offer(late.holdable)
    best.raise_bound(best.plan.total_delay)
    assert (best.proved, best.bound) == (False, None)


@pytest.mark.parametrize(
    ("claimed", "status", "reported"),
    [
        (900.0005, Status.OPTIMAL, 900),
        (899.9995, Status.OPTIMAL, 900),
        (899, Status.HEURISTIC, 899),
        (901, Status.HEURISTIC, None),
        (None, Status.HEURISTIC, None),
    ],
)
def test_a_plan_is_optimal_only_if_the_bound_meets_it(late, as_in_use, claimed, status, reported):
    solution = solve(late, claiming_optimal(claimed))
    assert (solution.status, solution.lower_bound) == (status, reported)


def test_rounding_in_a_very_large_total_is_no_fault(as_in_use):
    assert bounds.check_bound(1e9 + 0.1, 1e9) and bounds.proves(1e9 - 0.1, 1e9)
    assert not bounds.check_bound(1e9 + 10, 1e9) and not bounds.proves(1e9 - 10, 1e9)


@pytest.mark.parametrize("method", [Classical(), Iterative()], ids=["classical", "iterative"])
def test_a_caller_can_run_highs_with_two_threads_before_and_after(late, method):
    def callers_model_solves():
        model = highspy.Highs()
        model.setOptionValue("output_flag", False)
        model.setOptionValue("threads", 2)
        model.addBinary(obj=-1)
        return model.run() == highspy.HighsStatus.kOk

    assert callers_model_solves()
    solution = solve(late, method)
    assert (solution.status, solution.plan.total_delay) == (Status.HEURISTIC, 120)
    assert callers_model_solves()


@pytest.mark.parametrize("method", [Classical(), Iterative()], ids=["classical", "iterative"])
def test_a_method_that_rests_on_the_solver_says_that_it_failed(late, highs_fails, method):
    with pytest.raises(SolverError, match="HiGHS failed"):
        solve(late, method)


@pytest.mark.parametrize("method", [Exact(), Search(time_limit=3600)], ids=["exact", "search"])
def test_the_search_keeps_its_own_plan_when_the_solver_fails(late, highs_fails, method):
    solution = solve(late, method)
    assert (solution.status, solution.plan.total_delay) == (Status.HEURISTIC, 120)
    assert "HiGHS failed" in solution.details["note"]


def test_exact_stops_when_the_process_outgrows_the_memory_limit(late, monkeypatch):
    sizes = count(step=17 << 20)
    monkeypatch.setattr(psutil.Process, "memory_info", lambda process: SimpleNamespace(rss=next(sizes)))
    solution = solve(late, Exact(memory_limit=16))
    assert (solution.status, solution.plan.total_delay, solution.lower_bound) == (Status.TIME_LIMIT, 900, 0)
    assert "more memory" in solution.details["note"]


def test_exact_builds_no_model_that_is_too_large_for_the_memory_limit(monkeypatch):
    problem = random_problem(1, stations=24, trains=24)
    monkeypatch.setattr(psutil.Process, "memory_info", lambda process: SimpleNamespace(rss=0))
    monkeypatch.setattr(exact, "_BYTES_PER_ENTRY", 1 << 17)
    limited, proved = solve(problem, Exact(memory_limit=16)), solve(problem, Exact(memory_limit=1_000_000))
    assert (limited.status, proved.status) == (Status.TIME_LIMIT, Status.OPTIMAL)
    assert "more memory" in limited.details["note"]
    assert limited.lower_bound < proved.plan.total_delay <= limited.plan.total_delay + 1e-6
