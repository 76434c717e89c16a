from dataclasses import replace

import pytest
from hypothesis import given

from dmdesk.analysis.decisions import Decisions, toggle_costs, toggled
from dmdesk.engine.plan import evaluate
from dmdesk.engine.propagation import Deadlock
from dmdesk.model.clock import clock
from dmdesk.model.override import Choice
from dmdesk.model.scenario import Cancellation
from tests.analysis.plans import ACTUAL, holding, rows, some_plan, two_feeders
from tests.railways import Railway, instance_of
from tests.random_railways import problems


def test_a_day_without_delays_needs_no_decision(junction):
    decisions = Decisions(holding(junction))
    assert len(decisions.listing()) == 0


def test_the_list_gives_deadline_wait_advice_and_saving():
    railway = two_feeders()
    plan = holding(railway, railway.connection("IC 3", "SPR 2", "B"))
    decisions = Decisions(plan)
    listing = decisions.listing(dict(toggle_costs(plan, decisions.connection)))
    assert rows(listing, "Decide by", "Feeder", "Train", "Passengers", "Wait needed", "Advice", "Saves") == [
        ("10:06", "IC 1", "SPR 2", "30", "2 min", "Wait (shared)", "740 min"),
        ("10:06", "IC 3", "SPR 2", "4", "5 min", "Wait", "740 min"),
        ("10:20", "SPR 2", "BUS 7", "2", "3 min", "Depart", "-54 min"),
    ]


def test_giving_up_the_later_feeder_keeps_the_wait_for_the_earlier():
    railway = two_feeders()
    first, last = railway.connection("IC 1", "SPR 2", "B"), railway.connection("IC 3", "SPR 2", "B")
    plan = holding(railway, first, last)
    assert railway.departure(plan.with_choice(last, toggled(plan, last)), "SPR 2", "B") == "10:08"
    assert railway.departure(plan.with_choice(first, toggled(plan, first)), "SPR 2", "B") == "10:06"


def test_toggling_reverses_each_state(junction):
    late, connection = junction.delayed("IC 1", "B", 4), junction.connection("IC 1", "SPR 2", "B")
    assert toggled(holding(late), connection) == Choice.WAIT
    assert toggled(holding(late, connection), connection) == Choice.DEPART
    assert toggled(holding(junction), connection) == Choice.WAIT
    assert toggled(holding(junction.ordered("SPR 2", "wait", "IC 1", "B")), connection) == Choice.DEPART
    assert toggled(holding(late.at("10:07")), connection) is None


def test_a_row_does_not_vanish_when_it_is_overridden_or_kept(junction):
    connection = junction.connection("IC 1", "SPR 2", "B")
    overridden = Decisions(holding(junction.ordered("SPR 2", "depart", "IC 1", "B"))).listing()
    kept = Decisions(holding(junction), keep=[connection]).listing(changed=[connection])
    assert rows(overridden, "Advice", "Note") == [("Override: depart", "")]
    assert rows(kept, "Advice", "Note") == [("No wait needed", "Changed")]


@pytest.mark.parametrize(("choice", "note"), [("wait", "As advised"), ("depart", "Against the advice")])
def test_an_override_is_never_shown_as_advice(junction, choice, note):
    late = junction.delayed("IC 1", "B", 4)
    own = holding(late, late.connection("IC 1", "SPR 2", "B"))
    listing = Decisions(holding(late.ordered("SPR 2", choice, "IC 1", "B"))).listing(solver_plan=own)
    assert rows(listing, "Advice", "Note") == [(f"Override: {choice}", note)]


def test_there_is_no_advice_to_depart_before_a_solve(junction):
    listing = Decisions(holding(junction.delayed("IC 1", "B", 4))).listing(advised=False)
    assert rows(listing, "Advice") == [("Not solved yet",)]


def test_a_hold_stays_on_the_list_once_the_train_has_left(junction):
    late = junction.delayed("IC 1", "B", 4).ordered("SPR 2", "wait", "IC 1", "B")
    later = holding(replace(late, scenario=holding(late).scenario_at(clock("10:30"))))
    assert rows(Decisions(later).listing(), "Decide by", "Wait needed", "Advice", "Note") == [
        ("10:06", "3 min", "Waited", "Override carried out")
    ]


def test_a_hold_for_rerouted_passengers_is_listed():
    trains = {"IC 1": "A 09:50, B 10:03", "SPR 2": "B 10:06, C 10:16", "SPR 4": "B 10:16, C 10:26"}
    railway = Railway(instance_of(trains, [("A", "C", "09:45", 30)])).delayed("IC 1", "B", 12)
    decisions = Decisions(holding(railway, railway.connection("IC 1", "SPR 4", "B")))
    assert rows(decisions.listing(), "Train", "Advice", "Passengers") == [
        ("SPR 2", "Depart", "30"),
        ("SPR 4", "Wait", "30"),
    ]
    assert decisions.rerouted.tolist() == [0, 30]


def test_with_a_clock_the_list_counts_down_and_marks_what_has_left(junction):
    late = junction.delayed("IC 1", "B", 4)
    assert rows(Decisions(holding(late.at("10:01"))).listing(), "Time left", "Note") == [("5 min", "")]
    assert rows(Decisions(holding(late.at("10:07"))).listing(), "Time left", "Note") == [("", "Already left")]


def test_a_connection_to_a_cancelled_train_is_listed_but_cannot_be_decided(junction):
    plan = holding(junction.disrupted(Cancellation(junction.call("SPR 2", "E"), junction.call("SPR 2", "C"))))
    decisions = Decisions(plan)
    assert rows(decisions.listing(), "Advice", "Wait needed", "Note") == [("No connection", "", "Train does not call")]
    assert list(toggle_costs(plan, decisions.connection)) == []


@given(problems(overrides=True, disruptions=True) | problems(overrides=True, now=True, board_late=True) | ACTUAL)
def test_toggling_changes_the_total_by_exactly_the_listed_amount(problem):
    plan = some_plan(problem)
    decisions = Decisions(plan)
    costs = dict(toggle_costs(plan, decisions.connection))
    assert list(costs) == decisions.connection[decisions.open].tolist()
    for connection, cost in costs.items():
        if cost == float("inf"):
            with pytest.raises(Deadlock):
                unlimited = plan.problem.with_overrides(replace(each, leave_by=None) for each in problem.overrides)
                evaluate(unlimited.with_choice(connection, Choice.WAIT))
            continue
        after = plan.with_choice(connection, toggled(plan, connection))
        assert after.total_delay - plan.total_delay == pytest.approx(cost, abs=1e-6)
