import pytest
from hypothesis import given

from dmdesk.analysis.passengers import Passengers, delay_histogram, journey
from dmdesk.model.scenario import Cancellation, SkippedStop
from dmdesk.model.timetable import EventKind
from tests.analysis.plans import ACTUAL, holding, rows, some_plan
from tests.random_railways import problems


def reasons(plan):
    return rows(Passengers(plan).listing(), "From", "Outcome", "Reason")


def test_a_broken_connection_reroutes_its_passengers(junction):
    listing = Passengers(holding(junction.delayed("IC 1", "B", 4))).listing()
    assert rows(listing, "Delay", "Reason", "Planned route", "New route") == [
        ("30 min", "SPR 2 leaves B without waiting for IC 1", "IC 1 → B → SPR 2", "IC 1 → B → SPR 4")
    ]


def test_a_held_train_makes_all_on_it_late_the_larger_group_first(junction):
    plan = holding(junction.delayed("IC 1", "B", 4), junction.connection("IC 1", "SPR 2", "B"))
    assert reasons(plan) == [(origin, "Late", "SPR 2 waits 3 min at B for IC 1") for origin in "AE"]


def test_a_late_train_is_left_once_the_next_is_faster(junction):
    assert reasons(holding(junction.delayed("SPR 2", "C", 6)))[0] == ("A", "Late", "SPR 2 is 6 min late")
    overtaken = reasons(holding(junction.delayed("SPR 2", "C", 40)))[0]
    assert overtaken == ("A", "Rerouted", "Another route is faster than SPR 2, which is 40 min late")


def test_a_cancellation_and_a_skipped_stop_are_named(junction):
    cancelled = junction.disrupted(Cancellation(junction.call("IC 1", "A"), junction.call("IC 1", "D")))
    skipping = junction.disrupted(SkippedStop(junction.call("SPR 2", "B")))
    assert reasons(holding(cancelled)) == [("A", "Stranded", "IC 1 is cancelled from A")]
    assert reasons(holding(skipping)) == [("A", "Rerouted", "SPR 2 does not stop at B")]
    assert journey(holding(cancelled), 0).outcome == "Stranded, with no route to the destination"


def test_the_reason_is_the_first_obstacle_on_the_way(junction):
    railway = junction.delayed("IC 1", "A", 4, EventKind.DEPARTURE).disrupted(SkippedStop(junction.call("SPR 2", "C")))
    assert [reason for _, _, reason in reasons(holding(railway))] == [
        "SPR 2 leaves B without waiting for IC 1",
        "SPR 2 does not stop at C",
    ]


def test_a_journey_has_the_planned_and_the_new_itinerary(junction):
    told = journey(holding(junction.delayed("IC 1", "B", 4)), 0)
    assert (told.title, told.outcome) == (
        "A to C, from 09:45, 30 passengers",
        "Rerouted: arrives at 10:46, 30 min late",
    )
    assert told.planned[1] == "Change at B to SPR 2 at 10:06 to C, arriving 10:16."
    assert told.actual[1] == "Change at B to SPR 4 at 10:36 to C, arriving 10:46."
    assert journey(holding(junction), 0)[1:3] == ("Arrives at 10:16, on time", "")


def test_the_histogram_follows_the_threshold_and_the_give_up_time(junction):
    plan = holding(junction.delayed("IC 1", "B", 4).set(give_up=600, punctual_within=180))
    assert delay_histogram(plan) == [
        ("No delay", 10),
        ("Under 3 min", 0),
        ("3 to 5 min", 0),
        ("5 to 10 min", 0),
        ("Stranded", 30),
    ]


@given(problems(disruptions=True, now=True) | problems(disruptions=True, board_late=True) | ACTUAL)
def test_every_minute_of_delay_is_listed_with_a_reason(problem):
    plan = some_plan(problem)
    affected = Passengers(plan)
    assert affected.lost.sum() == pytest.approx(plan.total_delay)
    assert all(reason for reason, _ in rows(affected.listing(), "Reason", "New route"))
    assert all(journey(plan, group).planned for group in affected.group)
    assert sum(each.passengers for each in delay_histogram(plan)) == pytest.approx(plan.figures.passengers)
