from dataclasses import replace

import numpy as np
import pytest

from dmdesk.common.progress import TaskControl
from dmdesk.desk.handover.files import read_handover, write_handover
from dmdesk.desk.loading import stored_run
from dmdesk.engine.plan import evaluate, no_wait
from dmdesk.engine.routing import arrivals
from dmdesk.methods import Search, Status, WaitingTime, solve
from dmdesk.methods.orders.futures import CENTRAL, FUTURES, sample_futures
from dmdesk.methods.orders.margins import with_margins
from dmdesk.methods.orders.need import pretexts
from dmdesk.methods.orders.pool import RoutePool, RoutingTimes
from dmdesk.methods.orders.simulation import Simulation, orders_in
from dmdesk.methods.orders.timetables import reach_of
from dmdesk.model.clock import clock
from dmdesk.store import Store
from tests.methods.orders.test_outlook import counted, late
from tests.railways import Railway, instance_of, junction

BEST = Search(work_limit=2)


def typical(railway, **settings):
    return railway.set(**{"forecast": "typical", "routing": "actual", "hold_cost": 20} | settings)


def long_line():
    calls = ", ".join(f"S{stop} 10:{5 * stop:02}" for stop in range(8))
    return Railway(instance_of({"R 1": calls}, [("S0", "S7", "09:55", 1)], slack=30))


def lateness_in_futures(railway):
    problem = railway.problem
    trains = Simulation(problem, sample_futures(problem, 0), None, orders_in(problem, problem.forced))
    arrivals = problem.network.arrival_of[1:]
    return (trains.state.value[arrivals] - problem.network.planned[arrivals, None]) / 60


def test_a_late_train_stays_late_unless_the_forecast_lets_it_make_up_time():
    railway = long_line().delayed("R 1", "S1", 10)
    delays = [
        no_wait(railway.set(forecast=each).problem).total_delay for each in ("minimum", "typical", "0/0/1 1/-0.25/1")
    ]
    assert delays == [7, 10, 8.5]


def test_the_spread_grows_with_the_horizon_and_the_past_is_certain():
    lateness = lateness_in_futures(typical(long_line().delayed("R 1", "S1", 10)).at("10:16"))
    assert (lateness[0] == 10).all() and (lateness[:, CENTRAL] == 10).all()
    assert 1 < lateness[1].std() < lateness[3].std() < lateness[6].std() < 6
    assert np.quantile(lateness[5] - 10, [0.1, 0.9]) == pytest.approx([-4.5, 5], abs=1.5)


@pytest.mark.parametrize("routing", ["planned", "actual"])
def test_best_leaves_a_margin_after_the_forecast_time(routing):
    solution = solve(typical(late(), routing=routing).problem, BEST)
    (order,) = solution.orders
    assert clock("10:11") <= order.leave_by <= clock("10:28")
    assert order.saves > 20 and solution.status == Status.HEURISTIC
    assert solution.plan.total_delay == 120


def test_a_connection_that_may_well_break_gets_an_order_if_that_earns_its_cost():
    assert len(solve(typical(late(1)).problem, BEST).orders) == 1
    assert solve(typical(late(1), hold_cost=500).problem, BEST).orders == ()


@pytest.mark.parametrize("method", [BEST, WaitingTime(5)])
def test_an_order_in_case_is_left_for_a_later_look_while_there_is_time(method):
    orders = [solve(typical(late(1)).at(now).problem, method).orders for now in ("09:45", "09:55")]
    assert list(map(len, orders)) == [0, 1]


def test_a_wait_that_the_forecast_needs_is_advised_long_before():
    assert len(solve(typical(late(4)).at("09:00").problem, BEST).orders) == 1


@pytest.mark.parametrize("method", [BEST, WaitingTime(5)])
def test_a_punctual_feeder_gets_no_order_because_another_train_is_late(method):
    railway = typical(junction(changing=3000).delayed("SPR 4", "C", 5))
    assert solve(railway.at("10:00").problem, method).orders == solve(railway.problem, method).orders == ()


def test_no_train_waits_for_a_feeder_from_which_nobody_changes():
    # Holding SPR 2 for the empty R 7 would also keep the connection from IC 1, and here it is tried first.
    trains = {
        "IC 1": "A 09:50, B 10:03",
        "R 7": "F 09:50, B 10:03",
        "SPR 2": "B 10:06, C 10:16",
        "SPR 4": "B 10:36, C 10:46",
    }
    railway = typical(
        Railway(instance_of(trains, [("A", "C", "09:45", 30)])).delayed("IC 1", "B", 4).delayed("R 7", "B", 9)
    )
    problem = railway.problem
    empty = problem.network.find_connections([railway.call("R 7", "B")], [railway.call("SPR 2", "B")])
    start = np.isin(np.arange(problem.network.connection_count), empty)
    solution = solve(problem, BEST, start=start)
    (order,) = solution.orders
    assert solution.plan.flows.on_connection[order.connection] == 30
    assert not with_margins(evaluate(problem, start)).held.any()


def test_only_the_groups_that_the_news_reaches_are_simulated():
    trains = {"IC 1": "A 09:50, B 10:03", "SPR 2": "B 10:06, C 10:16", "R 9": "X 10:00, Y 10:10"}
    groups = [("A", "C", "09:45", 30), ("B", "C", "10:00", 10), ("X", "Y", "09:55", 10)]
    problem = typical(Railway(instance_of(trains, groups)).delayed("IC 1", "B", 4)).problem
    assert RoutePool.of(problem, reach_of(evaluate(problem))).inside.tolist() == [True, True, False]


def test_best_keeps_to_the_longest_hold_and_to_an_order_to_depart():
    assert solve(typical(late(), max_hold=240).problem, BEST).orders[0].leave_by == clock("10:10")
    assert solve(typical(late()).ordered("SPR 2", "depart", "IC 1", "B").problem, BEST).orders == ()


def test_a_hold_that_rests_on_modelled_demand_needs_a_count():
    railway = typical(late(changing=10, on_board=82), hold_cost=0)
    assert len(solve(railway.problem, BEST).orders) == 1
    demand = replace(railway.instance.demand, modelled=True)
    modelled = replace(railway, instance=replace(railway.instance, demand=demand))
    assert solve(modelled.problem, BEST).orders == ()
    assert len(solve(counted(modelled, 30).problem, BEST).orders) == 1


def test_without_time_the_orders_have_a_fixed_margin_and_a_note():
    problem = typical(late()).problem
    solution = solve(problem, Search(time_limit=0), start=solve(problem, BEST).plan.held)
    assert [order.leave_by for order in solution.orders] == [clock("10:11")]
    assert "no time to sample" in solution.details["note"]


def test_a_cancelled_search_still_gives_a_plan():
    control = TaskControl()
    control.cancel()
    assert solve(typical(late()).problem, Search(), control).status == Status.CANCELLED


@pytest.mark.parametrize("routing", ["planned", "actual"])
@pytest.mark.parametrize("now", [None, "09:58"])
def test_informed_passengers_who_know_every_route_are_as_late_as_the_evaluator_says(routing, now):
    railway = typical(late(), routing=routing)
    plan = solve((railway.at(now) if now else railway).problem, BEST).plan
    problem, orders = plan.problem, orders_in(plan.problem, plan.held)
    futures = sample_futures(problem, 0)
    times = list(map(Simulation(problem, futures, None, orders).timetable, range(FUTURES)))
    pool = RoutePool.of(problem, np.ones(len(plan.time), bool)).routed_under(map(RoutingTimes, times))
    planned = problem.network.planned
    totals = [
        replace(plan, arrival=arrivals(problem.graph, problem.groups, planned, time)).total_delay for time in times
    ]
    assert np.array_equal(times[CENTRAL], evaluate(problem, plan.held).time)
    assert Simulation(problem, futures, pool, orders, loyal_share=0).expected_delay == pytest.approx(np.mean(totals))


def test_limits_counts_and_a_calibrated_forecast_survive_a_hand_over(tmp_path):
    railway = counted(typical(late(), forecast="0/0/0.5 2/0.1/1"), 25)
    solution = solve(railway.problem, BEST)
    with Store.temporary() as mine, Store.temporary() as theirs:
        scenario = mine.add_scenario(mine.add_instance(railway.instance).id, railway.scenario, railway.settings)
        mine.add_run(scenario.id, solution)
        write_handover(mine, scenario.id, tmp_path / "shift.dmdesk")
        received = read_handover(theirs, tmp_path / "shift.dmdesk")
        plan = stored_run(theirs, theirs.load_instance(received.instance_id), theirs.runs(received.id)[0].id).plan
    assert plan.limits.leave_by.tolist() == [solution.orders[0].leave_by]
    assert (plan.problem.settings, plan.figures.passengers) == (railway.settings, 35)


@pytest.mark.parametrize(("changing", "is_pretext"), [(0.5, True), (40, False)])
def test_a_wait_for_a_punctual_feeder_on_no_planned_route_must_pay_as_forecast(changing, is_pretext):
    trains = {"R 7": "F 09:50, B 10:05", "SPR 2": "B 10:06, C 10:16", "SPR 4": "B 10:36, C 10:46"}
    railway = typical(Railway(instance_of(trains, [("F", "C", "09:45", changing)])).delayed("SPR 4", "C", 10))
    network = railway.problem.network
    change = network.find_connections([railway.call("R 7", "B")], [railway.call("SPR 2", "B")])
    plan = evaluate(railway.problem, np.isin(np.arange(network.connection_count), change))
    assert plan.hold.sum() == 60
    assert pretexts(plan) == change.tolist() * is_pretext
