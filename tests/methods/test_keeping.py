"""IC 1 is late for SPR 2 at B, which has ten passengers on board and is due to leave at 10:06."""

from dataclasses import replace

import pytest

from dmdesk.analysis.meetings import meetings
from dmdesk.methods import METHODS, Exact, NoWait, Search, Status, solve
from dmdesk.methods.keeping import runs_in_order
from dmdesk.methods.orders.outlook import stated_limit
from dmdesk.model.clock import clock
from dmdesk.model.instruction import Instruction
from dmdesk.model.settings import Ordering, Routing
from dmdesk.model.timetable import EventKind
from dmdesk.store import Held
from tests.railways import Railway, instance_of, junction
from tests.track.lines import on_track


def told_to_wait(changing, late, leave_by="10:11"):
    return junction(changing).delayed("IC 1", "B", late).told("SPR 2", "wait", "IC 1", "B", leave_by)


def leaves(railway, method=None):
    return railway.departure(solve(railway.problem, method or Exact()).plan, "SPR 2", "B")


@pytest.mark.parametrize("routing", Routing)
@pytest.mark.parametrize("name", METHODS)
def test_every_method_keeps_a_hold_that_was_told_with_its_limit(name, routing):
    railway = told_to_wait(30, 4).set(routing=routing)
    plan = solve(railway.problem, METHODS[name]()).plan
    connection = plan.problem.network.connection_joining(railway.scenario.told[0].order.calls)
    assert (railway.departure(plan, "SPR 2", "B"), stated_limit(plan, connection)) == ("10:09", clock("10:11"))


def test_a_hold_that_loses_less_than_a_call_costs_is_kept_and_the_plan_is_not_called_optimal():
    railway = told_to_wait(0.5, 4)  # waiting costs 10 * 3 + 0.5 * 3 minutes, and going 0.5 * 30
    solution = solve(railway.problem, Exact())
    assert (solution.plan.total_delay, solution.lower_bound) == (31.5, pytest.approx(15))
    assert solution.status == Status.HEURISTIC


def test_a_plan_that_agrees_with_what_was_told_stays_optimal():
    assert solve(told_to_wait(30, 4).problem, Exact()).status == Status.OPTIMAL


def test_a_train_is_released_where_that_saves_more_than_the_cost_of_an_order():
    railway = told_to_wait(5, 25)  # waiting until the limit costs 10 * 5 minutes, and helps nobody
    assert [leaves(railway.set(hold_cost=cost)) for cost in (0, 49, 51)] == ["10:06", "10:06", "10:11"]


@pytest.mark.parametrize(("changing", "time"), [(1.5, "10:06"), (30, "10:09")])
def test_a_train_that_was_told_to_go_waits_only_for_a_clear_gain(changing, time):
    railway = junction(changing).delayed("IC 1", "B", 4)
    assert leaves(railway) == "10:09"
    assert leaves(railway.told("SPR 2", "depart", "IC 1", "B")) == time


def test_an_override_goes_before_what_was_told():
    assert leaves(told_to_wait(30, 4).ordered("SPR 2", "depart", "IC 1", "B"), NoWait()) == "10:06"


@pytest.mark.parametrize(("passengers", "is_kept"), [(0.1, True), (100, False)])
def test_an_order_of_trains_that_was_told_is_kept_unless_it_costs_more_than_a_call(passengers, is_kept):
    trains = {"North": "P 08:00, Q 08:12-08:13, R 08:25", "South": "R 08:00, Q 08:12-08:13, P 08:25"}
    instance = on_track(instance_of(trains, [("P", "R", "07:40", passengers)]), {"P Q": 1, "Q R": 1})
    railway = Railway(instance).set(train_order=Ordering.FREE).delayed("South", "R", 30, EventKind.DEPARTURE)
    [meeting] = meetings(solve(railway.problem, Search()).plan).values()
    told = replace(railway, scenario=replace(railway.scenario, told=(Instruction(meeting.precedence.reverse),)))
    plan = solve(told.problem, Search()).plan
    assert (runs_in_order(plan.problem, meeting.precedence.reverse), plan.problem.overrides) == (is_kept, ())
    assert (Held.of(plan).plan(told.problem).time == plan.time).all()
