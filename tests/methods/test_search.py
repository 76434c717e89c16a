from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import evaluate
from dmdesk.methods import Exact, Iterative, Search, Status, solve
from dmdesk.methods.search.annealing import Annealing
from dmdesk.methods.search.descent import descend
from dmdesk.methods.search.hold_values import hold_values
from dmdesk.methods.search.incumbent import Incumbent
from dmdesk.methods.search.needless_holds import drop_needless_holds
from dmdesk.methods.search.neighbourhoods import Neighbourhoods
from dmdesk.methods.search.parallel import run_steps
from dmdesk.methods.search.proof import thin_out_free_optimum
from tests.railways import Railway, instance_of
from tests.random_railways import problems, random_problem

few = settings(max_examples=settings.default.max_examples // 5)


@pytest.fixture
def chain():
    """Passengers from IC 1 change twice, so holding SPR 2 is of no use unless SPR 3 waits as well."""
    trains = {"IC 1": "A 09:50, B 10:00", "SPR 2": "B 10:02, C 10:10", "SPR 3": "C 10:12, D 10:20"}
    groups = [("A", "D", "09:45", 10), ("B", "C", "10:00", 5)]
    return Railway(instance_of(trains, groups)).delayed("IC 1", at="B", minutes=3)


def test_a_compound_move_finds_two_holds_that_only_pay_together(chain):
    best = Incumbent(chain.problem, None, TaskControl())
    descend(best, slice(None), TaskControl())
    assert chain.departure(best.plan, "SPR 3", at="C") == "10:15"


def test_neighbourhoods_alone_find_them_too_and_then_end(chain):
    best = Incumbent(chain.problem, None, TaskControl())
    run_steps(iter(Neighbourhoods(best, seed=0)), TaskControl(), lambda: False, threads=1)
    assert chain.departure(best.plan, "SPR 3", at="C") == "10:15"


@few
@given(st.one_of(problems(stations=10, trains=30, overrides=True), problems(stations=10, trains=30, board_late=True)))
def test_search_is_never_worse_than_iterative_and_ends_by_itself(problem):
    rival = solve(problem, Iterative()).plan.total_delay
    for search in (Search(work_limit=0), Search(time_limit=3600)):
        assert solve(problem, search).plan.total_delay <= rival + 1e-6


def test_with_a_seed_and_a_work_limit_search_repeats_exactly():
    problem = random_problem(1, board_late=True, stations=20, trains=120)
    first, second = (solve(problem, Search(time_limit=0, seed=5, work_limit=6)).plan for _ in range(2))
    assert first.total_delay < evaluate(problem).total_delay
    assert np.array_equal(first.held, second.held)


def test_search_streams_ever_better_plans_and_keeps_the_last_on_cancel():
    problem, totals = random_problem(2, stations=20, trains=120), []

    def cancel_at_first_plan(progress):
        if progress.plan:
            totals.append(progress.plan.total_delay)
            control.cancel()

    control = TaskControl(cancel_at_first_plan)
    solution = solve(problem, Search(time_limit=3600), control)
    assert solution.status == Status.CANCELLED
    assert all(later < earlier for earlier, later in pairwise([evaluate(problem).total_delay, *totals]))
    assert solution.plan.total_delay <= totals[-1] + 1e-6


def test_search_starts_from_the_previous_plan(chain):
    earlier = solve(chain.problem, Exact()).plan
    later = chain.delayed("IC 1", at="B", minutes=4)
    stopped = TaskControl()
    stopped.cancel()
    plan = solve(later.problem, Search(), stopped, start=earlier.held).plan
    assert later.departure(plan, "SPR 3", at="C") == "10:16"


def test_an_error_in_a_step_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        run_steps(iter([lambda control: 1 / 0]), TaskControl(), lambda: False, threads=2)


def test_a_train_does_not_wait_where_that_saves_nothing():
    trains = {"IC 1": "A 09:50, B 10:00", "SPR 2": "B 10:02, C 10:10", "IC 3": "B 10:08, C 10:13"}
    late = Railway(instance_of(trains, [("A", "C", "09:45", 10)])).delayed("IC 1", at="B", minutes=3)
    waiting = evaluate(late.problem, late.problem.holdable)
    assert (waiting.total_delay, waiting.figures.trains_held) == (30, 1)
    tidy = evaluate(late.problem, drop_needless_holds(waiting))
    assert (tidy.total_delay, tidy.figures.trains_held) == (30, 0)


@pytest.mark.parametrize(("hold_cost", "orders"), [(700, 1), (800, 0)])
def test_of_the_optimum_for_free_orders_only_those_stay_that_pay(junction, hold_cost, orders):
    """Waiting saves 780 passenger-minutes."""
    best = Incumbent(junction.delayed("IC 1", at="B", minutes=4).set(hold_cost=hold_cost).problem, None, TaskControl())
    thin_out_free_optimum(best, 10_000, TaskControl())
    assert (best.plan.figures.trains_held, best.bound) == (orders, None)


def relief_railway():
    """IC 3 is late. SPR 2 could take its passengers from C, but has left before they come unless it waits at B."""
    trains = {"IC 1": "A 09:50, B 10:00", "SPR 2": "B 10:02, C 10:10, D 10:20", "IC 3": "C 10:14, D 10:24"}
    groups = [("A", "C", "09:45", 1), ("B", "D", "10:00", 50), ("C", "D", "10:12", 40)]
    railway = Railway(instance_of(trains, groups)).set(routing="actual", give_up=1800)
    return railway.delayed("IC 1", at="B", minutes=3).delayed("IC 3", at="D", minutes=10)


def test_the_value_of_a_hold_counts_those_who_board_further_on():
    railway = relief_railway()
    values, connection = hold_values(evaluate(railway.problem), TaskControl()), railway.connection("IC 1", "SPR 2", "B")
    (row,) = np.flatnonzero(values.connection == connection)
    assert (values.gain[row] / 60, values.net[row] / 60) == (27, 27 - 50 * 3 + 40 * 10)
    assert railway.departure(solve(railway.problem, Search()).plan, "SPR 2", at="B") == "10:05"


def test_a_sample_of_the_groups_gives_about_the_same_values():
    trains = {"IC 1": "A 09:50, B 10:00", "SPR 2": "B 10:02, C 10:10"}
    railway = Railway(instance_of(trains, [("A", "C", "09:45", 1), ("B", "C", "10:00", 2)] * 2000))
    plan = evaluate(railway.set(routing="actual").delayed("IC 1", at="B", minutes=3).problem)
    whole, sampled = (hold_values(plan, TaskControl(), one_in).net for one_in in (1, 4))
    assert whole / 60 == [2000 * 117 - 4000 * 3]
    assert sampled == pytest.approx(whole, rel=0.15) and sampled != whole


def test_annealing_alone_finds_two_holds_that_only_pay_together_and_then_ends(chain):
    chain = chain.set(routing="actual")
    best = Incumbent(chain.problem, None, TaskControl())
    best.offer(np.arange(chain.problem.network.connection_count) == chain.connection("IC 1", "SPR 2", "B"))
    run_steps(iter(Annealing(best, seed=0)), TaskControl(), lambda: False, threads=1)
    assert chain.departure(best.plan, "SPR 3", at="C") == "10:15"


@few
@given(problems(stations=10, trains=30, actual=True, limits=True, overrides=True, disruptions=True, now=True))
def test_under_actual_routing_search_is_never_worse_than_iterative_and_ends_by_itself(problem):
    problem = problem.without_given_up_changes()
    rival = solve(problem, Iterative()).plan.objective
    assert solve(problem, Search(time_limit=3600)).plan.objective <= rival + 1e-6


def test_under_actual_routing_a_seed_and_a_work_limit_repeat_exactly():
    problem = random_problem(1, actual=True, stations=20, trains=120)
    first, second = (solve(problem, Search(time_limit=0, seed=5, work_limit=4)).plan for _ in range(2))
    assert first.total_delay < evaluate(problem).total_delay
    assert np.array_equal(first.held, second.held)
