"""The rules of the track, on railways small enough to work out by hand."""

from dataclasses import replace

import pytest

from dmdesk.analysis import precedence, words
from dmdesk.engine.plan import evaluate
from dmdesk.engine.propagation import Deadlock
from dmdesk.engine.whatif import WhatIf
from dmdesk.methods import NoWait, Search, solve
from dmdesk.model.arrays import flags
from dmdesk.model.clock import clock_text
from dmdesk.model.override import Choice, Override
from dmdesk.model.section_proposal import proposed_sections, with_sections
from tests.railways import junction
from tests.track.lines import blockage, branch, first, late, line, main_line


def with_overrides(railway, *overrides):
    return replace(railway, overrides=overrides)


def test_a_free_order_without_sections_or_headway_builds_nothing():
    assert junction().set(train_order="free").problem.traffic is None


def test_in_planned_order_a_train_waits_at_the_crossing_until_a_minute_after_the_late_one_has_arrived():
    railway = late(branch(), "North", "P", 20).set(train_order="planned")
    assert railway.departure(evaluate(railway.problem), "South", "Q") == "08:33"


def test_first_come_first_served_moves_the_crossing_to_where_the_late_train_stands():
    railway = late(branch(), "North", "P", 20)
    plan = evaluate(railway.problem)
    (swap,), code = precedence.swaps(plan), railway.instance.stations.code
    assert railway.departure(plan, "North", "P") == "08:26"
    assert (code[swap.station], code[swap.crossing], clock_text(swap.deadline)) == ("Q", "P", "08:13")
    assert words.goes_first(railway.instance, swap.override) == "South goes before North from Q"
    assert precedence.other_outcome(plan, swap).total_delay == 80 * 20 + 120 * 20
    obstruction = precedence.in_the_way(plan, railway.instance.network.departure_of[railway.call("North", "P")])
    assert (obstruction.seconds, obstruction.precedence.train) == (6 * 60, swap.train)


def test_best_lets_a_full_late_train_go_first_and_an_override_can_forbid_that():
    railway = late(branch(up=900, down=10), "North", "P", 15)
    assert railway.departure(solve(railway.problem, Search(work_limit=2)).plan, "North", "P") == "08:15"
    railway = with_overrides(railway, first(railway, "South", "North", "Q", "P"))
    assert railway.departure(solve(railway.problem, Search(work_limit=2)).plan, "North", "P") == "08:26"


def test_overrides_that_leave_each_train_waiting_for_the_other_are_refused():
    railway = branch()
    orders = first(railway, "North", "South", "Q", "R"), first(railway, "South", "North", "Q", "P")
    with pytest.raises(Deadlock, match="would wait for each other for ever in this order"):
        railway.problem.with_overrides(orders)


def test_an_override_of_the_order_comes_too_late_once_the_other_train_has_entered():
    railway = late(branch(), "North", "P", 20).at("08:15")
    problem = with_overrides(railway, first(railway, "North", "South", "P", "Q")).problem
    assert railway.departure(evaluate(problem), "North", "P") == "08:26"
    assert "South has already entered the section" in words.notices(problem)[0]


@pytest.mark.parametrize("no_passing", ["", "Q R"])
def test_a_late_express_overtakes_a_stopping_train_only_where_there_is_passing(no_passing):
    railway = late(main_line(), "IC", "P", 7)
    code = railway.instance.stations.by_code
    stopping_first = Override(
        railway.call("IC", "P"), railway.call("SPR", "P"), Choice.FIRST, None, code["P"], code["Q"]
    )
    passing = [each not in no_passing.split() for each in code]
    instance = with_sections(railway.instance, railway.instance.sections, flags(passing))
    railway = replace(railway, instance=instance)
    plan = solve(with_overrides(railway, stopping_first).problem, Search(work_limit=2)).plan
    assert (railway.arrival(plan, "IC", "S") < railway.arrival(plan, "SPR", "S")) == (not no_passing)


def test_on_four_tracks_a_late_express_runs_past_a_stopping_train_and_a_third_train_keeps_its_distance():
    trains = {"IC": "P 08:00, Q 08:06", "SPR": "P 08:04, Q 08:16", "IC 2": "P 08:08, Q 08:14"}
    railway = late(line(trains, [], {"P Q": 4}, min_headway=180), "IC", "P", 7)
    plan = evaluate(railway.problem)
    assert [railway.arrival(plan, name, "Q") for name in trains] == ["08:13", "08:16", "08:16"]


def test_trains_that_are_planned_to_meet_on_single_track_are_exempt_and_the_user_is_told():
    railway = line({"North": "P 08:00, Q 08:12", "South": "Q 08:05, P 08:17"}, [], {"P Q": 1})
    plan = evaluate(railway.problem)
    (conflict,) = precedence.conflicts(plan)
    assert not plan.lateness.any()
    assert (conflict.head_on, conflict.planned, clock_text(conflict.time)) == (True, True, "08:08:30")
    assert "It is North and South, between P and Q at 08:05." in words.notices(railway.problem)[0]


def test_a_train_that_will_lose_time_on_a_section_cannot_be_kept_back_for_nothing():
    railway = branch().delayed("North", "Q", 20)
    railway = with_overrides(railway, first(railway, "South", "North", "Q", "P"))
    assert railway.arrival(evaluate(railway.problem), "North", "Q") == "08:58"


def test_a_blockage_lets_a_train_on_the_section_run_on_and_stops_the_other():
    railway = branch()
    closed = blockage(railway, "Q", "P", "08:05", "08:50")
    plan = solve(railway.disrupted(closed).problem, NoWait()).plan
    assert (railway.arrival(plan, "North", "Q"), railway.departure(plan, "South", "Q")) == ("08:12", "08:50")


def test_a_hold_that_makes_a_train_too_late_for_the_line_leaves_it_waiting_until_that_opens():
    railway = junction().delayed("IC 1", "B", 5)
    railway = railway.disrupted(blockage(railway, "B", "C", "10:08", "10:30"))
    assert railway.departure(evaluate(railway.problem), "SPR 2", "B") == "10:06"
    assert railway.departure(evaluate(railway.ordered("SPR 2", "wait", "IC 1", "B").problem), "SPR 2", "B") == "10:30"


def test_a_what_if_knows_that_a_hold_would_run_into_a_blockage():
    railway = junction().delayed("IC 1", "B", 5)
    plan = evaluate(railway.disrupted(blockage(railway, "B", "C", "10:08", "10:30")).problem)
    connection = railway.connection("IC 1", "SPR 2", "B")
    assert WhatIf(plan).cost_of(connection, Choice.WAIT) == 10 * 24 + 30 * (24 - 30)


@pytest.mark.parametrize("forecast", ["minimum", "typical"])
@pytest.mark.parametrize(("closes", "leaves"), [("10:08", "10:06"), ("10:25", "10:10")])
def test_best_holds_a_train_only_if_it_still_gets_through_before_the_line_closes(forecast, closes, leaves):
    railway = junction().delayed("IC 1", "B", 5).set(forecast=forecast)
    plan = solve(railway.disrupted(blockage(railway, "B", "C", closes, "10:30")).problem, Search(work_limit=2)).plan
    assert railway.departure(plan, "SPR 2", "B") == leaves


def test_a_section_on_which_opposing_trains_never_meet_is_only_suggested_as_single():
    trains = {f"North {hour}": f"P {hour}:00, Q {hour}:12-{hour}:13, R {hour}:45" for hour in (10, 11, 12)}
    trains |= {f"South {hour}": f"R {hour}:00, Q {hour}:32-{hour}:33, P {hour}:45" for hour in (10, 11, 12)}
    proposal = proposed_sections(with_sections(line(trains, [], {"P Q": 1}).instance, None))
    assert proposal.sections.tracks.tolist() == [2, 2]
    assert proposal.may_be_single.tolist() == [True, False]
