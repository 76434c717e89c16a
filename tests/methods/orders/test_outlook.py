from dataclasses import replace

import pytest

from dmdesk.analysis import words
from dmdesk.analysis.sureness import how_sure
from dmdesk.engine.plan import evaluate, evaluate_like, no_wait
from dmdesk.engine.routing import arrivals
from dmdesk.methods import METHODS, AlwaysWait, Exact, NoWait, Search, Status, WaitingTime, solve
from dmdesk.methods.orders.demand_error import saving_range
from dmdesk.methods.orders.outlook import Outlook
from dmdesk.model.clock import clock
from dmdesk.model.override import Choice
from dmdesk.model.scenario import ChangeCount
from dmdesk.store import Held
from tests.railways import junction


def late(minutes=4, **passengers):
    return junction(**passengers).delayed("IC 1", "B", minutes)


def counted(railway, passengers):
    count = ChangeCount(railway.call("IC 1", "B"), railway.call("SPR 2", "B"), passengers)
    return replace(railway, scenario=replace(railway.scenario, counts=(count,)))


def the_change(railway, plan):
    return int(plan.problem.network.find_connections([railway.call("IC 1", "B")], [railway.call("SPR 2", "B")])[0])


def test_the_limit_is_the_last_minute_at_which_waiting_pays():
    # 30 passengers gain 30 - w minutes each and 10 lose w, which pays up to w = 22.
    solution = solve(late().problem, Exact())
    (order,) = solution.orders
    told = words.order(solution.plan, order.connection, order.leave_by)
    assert told == "SPR 2 to C waits at B for IC 1, until 10:28 at the latest"
    assert order.saves == 30 * 27 - 10 * 3


def test_far_down_a_long_list_the_limit_is_estimated(monkeypatch):
    monkeypatch.setattr("dmdesk.methods.orders.outlook._LIMIT_BUDGET", 0)
    limits = [solve(each.problem, Exact()).orders[0].leave_by for each in (late(), late().set(max_hold=600))]
    assert limits == [clock("10:28"), clock("10:16")]


def test_no_advised_limit_passes_the_longest_hold():
    (order,) = solve(late().set(max_hold=600).problem, Exact()).orders
    assert order.leave_by == clock("10:16")


def test_a_wait_that_does_not_pay_is_advised_to_end_when_the_passengers_are_aboard():
    railway = late(4.5, changing=1, on_board=100)
    plan = evaluate(railway.problem)
    assert Outlook(plan).advised_limit(the_change(railway, plan)) == clock("10:10")


def test_a_rules_order_has_the_rules_own_limit():
    (order,) = solve(late().problem, WaitingTime(5)).orders
    assert order.leave_by == clock("10:11")


def test_a_train_leaves_at_its_limit_when_the_feeder_turns_out_later_also_after_storing():
    plan, worse = solve(late().problem, WaitingTime(5)).plan, late(9)
    for carried in (evaluate_like(worse.problem, plan), Held.unpacked(Held.of(plan).packed()).plan(worse.problem)):
        assert worse.departure(carried, "SPR 2", "B") == "10:11"


def test_solving_again_forgets_the_limits_of_the_earlier_plan():
    worse = late(9)
    carried = evaluate_like(worse.problem, solve(late().problem, WaitingTime(5)).plan)
    assert worse.departure(solve(carried.problem, Exact()).plan, "SPR 2", "B") == "10:14"


def test_a_rule_orders_a_connection_that_may_well_break_only_if_the_forecast_is_uncertain():
    assert solve(late(1).problem, WaitingTime(5)).orders == ()
    solution = solve(late(1).set(forecast="typical").problem, WaitingTime(5))
    assert [order.leave_by for order in solution.orders] == [clock("10:11")]
    assert solution.orders[0].saves > 100
    assert not solution.plan.hold.any()


@pytest.mark.parametrize("method", METHODS.values())
@pytest.mark.parametrize("routing", ["planned", "actual"])
def test_without_a_delay_nobody_is_late_and_nothing_is_ordered(method, routing):
    solution = solve(junction().set(forecast="typical", routing=routing).problem, method())
    assert (solution.plan.total_delay, solution.orders) == (0, ())


def test_a_plan_that_is_optimal_for_the_central_forecast_is_not_called_optimal():
    solution = solve(late().set(forecast="typical").problem, Exact())
    assert solution.status == Status.HEURISTIC
    assert "central forecast" in solution.details["note"]
    assert solution.orders[0].leave_by > clock("10:09")


@pytest.mark.parametrize("routing", ["planned", "actual"])
def test_the_advice_flips_at_the_number_of_passengers_that_it_states(routing):
    railway = late(on_board=80).set(hold_cost=30, routing=routing)
    plan = evaluate(railway.problem)
    assessment = Outlook(plan).assess(the_change(railway, plan))
    assert assessment[1:] == pytest.approx((1, 0, 30 * 27 - 80 * 3, 30, (80 * 3 + 30) / 27))
    assert [len(solve(counted(railway, number).problem, Exact()).orders) for number in (9, 11)] == [0, 1]


@pytest.mark.parametrize("routing", ["planned", "actual"])
def test_an_order_raises_the_chance_of_a_tight_connection(routing):
    railway = late(1).set(forecast="typical", routing=routing)
    plan = solve(railway.problem, NoWait()).plan
    assessment = Outlook(plan).assess(the_change(railway, plan))
    assert 0.4 < assessment.chance_without < 0.8 < assessment.chance_with
    assert assessment.saves > 0 and 0 < assessment.flips_at < 30


@pytest.mark.parametrize("now", [None, "09:58"])
def test_an_override_does_not_change_what_waiting_would_save(now):
    railway = late().set(forecast="typical", routing="actual")
    plan = solve((railway.at(now) if now else railway).problem, Search(work_limit=1)).plan
    change = the_change(railway, plan)
    saves = [Outlook(each).assess(change).saves for each in (plan, plan.with_choice(change, Choice.DEPART))]
    assert saves[0] > 500 and saves[1] == pytest.approx(saves[0], rel=0.05)


def test_with_a_clock_best_plans_as_if_nobody_made_a_change_that_was_given_up():
    planning = late().set(routing="actual").at("09:58").ordered("SPR 2", "depart", "IC 1", "B").problem
    opened = planning.without_given_up_changes().without_clock()
    time = evaluate(late().problem, late().problem.holdable).time
    assert arrivals(opened.graph, opened.groups, opened.network.planned, time)[0] == clock("10:46")


@pytest.mark.parametrize(
    ("railway", "told"),
    [(late(1), "still time to give the order later"), (junction(3000).delayed("SPR 4", "C", 5), "feeder is on time")],
)
def test_the_inspector_says_why_an_order_that_would_pay_is_not_given(railway, told):
    plan = solve(railway.set(forecast="typical").at("09:40").problem, Search(work_limit=1)).plan
    change = the_change(railway, plan)
    assert told in " ".join(how_sure(plan, change, Outlook(plan).assess(change)))


def test_a_count_takes_the_place_of_the_demand_in_every_figure():
    railway = counted(late(), 3)
    plan = no_wait(railway.problem)
    assert (plan.total_delay, plan.figures.passengers) == (3 * 30, 13)
    assert plan.problem.planned_flows.on_connection[the_change(railway, plan)] == 3


def test_only_modelled_demand_gives_a_range_and_the_stated_saving_lies_in_it():
    railway = late()
    demand = replace(railway.instance.demand, modelled=True)
    modelled = replace(railway, instance=replace(railway.instance, demand=demand))
    assert saving_range(solve(railway.problem, AlwaysWait()).plan, no_wait(railway.problem)) is None
    low, high, risk = saving_range(solve(modelled.problem, AlwaysWait()).plan, no_wait(modelled.problem))
    assert low < 780 / 900 < high and risk < 0.05
