import numpy as np
import pytest

from dmdesk.engine.plan import no_wait
from dmdesk.methods import Exact, Iterative, Status, solve
from tests.benchmarks.cases import reference_cases

CASES = ["nl-1", "nl-2", "nl-3", "nl-4", "nl-5", "nl-6"]


@pytest.mark.parametrize("name", [*CASES, "nl-day"])
def test_no_wait_equals_the_reference(reference_data, name):
    for case in reference_cases(reference_data / "cases" / name):
        assert no_wait(case.problem()).total_delay == pytest.approx(case.no_wait, abs=0.01)


@pytest.mark.parametrize("name", CASES)
def test_exact_proves_the_reference_optimum_and_iterative_comes_close(reference_data, name):
    distances = []
    for case in reference_cases(reference_data / "cases" / name):
        solution = solve(case.problem(), Exact())
        assert (solution.status, solution.plan.total_delay) == (Status.OPTIMAL, pytest.approx(case.optimum, abs=0.01))
        distances.append(solve(case.problem(), Iterative()).plan.total_delay / case.optimum - 1)
    assert np.mean(distances) <= 0.015
