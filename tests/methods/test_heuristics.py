import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dmdesk.common.errors import InputError
from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import evaluate
from dmdesk.methods import (
    METHODS,
    AlwaysWait,
    Classical,
    Iterative,
    NoWait,
    Ratio,
    Status,
    WaitingTime,
    classical_model,
    solve,
)
from tests import railways
from tests.random_railways import open_choices, problems


def leaves_at(railway, method):
    return railway.departure(solve(railway.problem, method).plan, "SPR 2", at="B")


@pytest.fixture
def late(junction):
    """SPR 2 would have to wait 3 minutes, and 30 of its 40 passengers come from the feeder."""
    return junction.delayed("IC 1", at="B", minutes=4)


@pytest.mark.parametrize(
    ("method", "departure"),
    [
        (NoWait(), "10:06"),
        (AlwaysWait(), "10:09"),
        (WaitingTime(2.9), "10:06"),
        (WaitingTime(3), "10:09"),
        (WaitingTime(0, limits=[("ic", "SPR", 3)]), "10:09"),
        (WaitingTime(9, limits=[("IC", "SPR", 1), ("", "SPR", 5), ("IC", "", 5)]), "10:06"),
        (WaitingTime(0, limits=[("", "SPR", 5), ("IC", "", 1)]), "10:09"),
        (WaitingTime(0, limits=[("SPR", "IC", 5)]), "10:06"),
        (Ratio(0.75), "10:09"),
        (Ratio(0.76), "10:06"),
        (Classical(3.9), "10:06"),  # 30 x 3.9 minutes against 40 x 3
        (Classical(4.1), "10:09"),
        (Iterative(), "10:09"),
    ],
)
def test_each_method_waits_exactly_when_its_paragraph_says(late, method, departure):
    assert leaves_at(late, method) == departure


@pytest.mark.parametrize("method", METHODS.values())
def test_overrides_bind_every_method(late, method):
    assert leaves_at(late.ordered("SPR 2", "depart", "IC 1", at="B"), method()) == "10:06"
    hopeless = late.delayed("IC 1", at="B", minutes=40)
    assert leaves_at(hopeless.ordered("SPR 2", "wait", "IC 1", at="B"), method()) == "10:45"


def test_waiting_time_rule_sees_a_delay_that_was_passed_on(junction):
    late = junction.delayed("IC 1", at="A", minutes=3, event=railways.EventKind.DEPARTURE)
    assert leaves_at(late, WaitingTime(2)) == "10:08"


def test_waiting_time_rule_ignores_an_unused_connection_unless_told_otherwise():
    trains = {"IC 1": "A 09:50, B 10:03", "SPR 2": "B 10:06, C 10:16"}
    late = railways.Railway(railways.instance_of(trains, [("B", "C", "10:00", 1)])).delayed("IC 1", at="B", minutes=2)
    assert leaves_at(late, WaitingTime(2)) == "10:06"
    assert leaves_at(late, WaitingTime(2, all_connections=True)) == "10:07"


def test_iterative_learns_the_penalty_in_its_first_round_and_then_converges(late):
    assert solve(late.problem, Iterative()).details == {"iterations": 2, "converged": True}


@given(st.one_of(problems(), problems(overrides=True, disruptions=True, now=True)))
def test_the_papers_identities_each_give_no_wait(problem):
    for method in (WaitingTime(0), WaitingTime(0, all_connections=True), Ratio(1.01), Classical(0)):
        assert np.array_equal(solve(problem, method).plan.time, evaluate(problem).time)


@pytest.mark.parametrize("most_in_pulp", [0, 1000])
@settings(max_examples=settings.default.max_examples // 2)
@given(problems(disruptions=True, most_choices=7), st.sampled_from([3, 20]))
def test_classical_minimises_objective_14_in_either_form(most_in_pulp, problem, penalty):
    flows, choices = problem.planned_flows, open_choices(problem)

    def objective(held):
        plan = evaluate(problem, held)
        return flows.ending_at @ plan.lateness + 60 * penalty * flows.on_connection @ ~plan.usable

    everything = np.arange(problem.network.connection_count)
    subsets = (choices[subset >> np.arange(len(choices)) & 1 == 1] for subset in range(2 ** len(choices)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(classical_model, "MOST_CHOICES_IN_PULP", most_in_pulp)
        held = solve(problem, Classical(penalty)).plan.held
    assert objective(held) == pytest.approx(min(objective(np.isin(everything, subset)) for subset in subsets))


@pytest.mark.parametrize("method", METHODS.values())
def test_a_cancelled_method_says_so_and_has_a_plan(late, method):
    control = TaskControl()
    control.cancel()
    solution = solve(late.problem, method(), control)
    assert solution.status == Status.CANCELLED
    assert solution.plan.total_delay in (120, 900)


@pytest.mark.parametrize("method", METHODS.values())
def test_a_method_is_rebuilt_from_its_values(method):
    assert method.from_values({**method().values(), "unknown": 1}) == method()


@pytest.mark.parametrize(
    "make", [lambda: Ratio(-1), lambda: Classical(float("nan")), lambda: WaitingTime(limits=[("", "", -1)])]
)
def test_senseless_parameters_are_refused(make):
    with pytest.raises(InputError, match="must be at least 0"):
        make()
