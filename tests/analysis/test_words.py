from dataclasses import replace

import pytest

from dmdesk.analysis import words
from dmdesk.engine.plan import evaluate, no_wait
from dmdesk.methods import Search, Status, WaitingTime
from dmdesk.model.arrays import ints
from dmdesk.model.clock import clock
from dmdesk.model.scenario import Cancellation, ExtraTime, Platform, Scenario, SkippedStop, SlowSection
from dmdesk.model.timetable import EventKind, LinkKind, Links
from tests.analysis.plans import holding, two_feeders
from tests.railways import Railway, instance_of


@pytest.mark.parametrize(
    ("minutes", "text"),
    [(0, "0 min"), (-1e-9, "0 min"), (0.04, "0.04 min"), (2.54, "2.5 min"), (-340.2, "-340 min"), (111_000, "1,850 h")],
)
def test_passenger_delay_is_in_minutes_or_hours(minutes, text):
    assert words.passenger_delay(minutes) == text


@pytest.mark.parametrize(
    ("count", "text"),
    [(0, "0 passengers"), (0.001, "less than 1 passenger"), (1.4, "1 passenger"), (1234.4, "1,234 passengers")],
)
def test_people_are_whole_numbers_and_a_fraction_never_reads_as_none(count, text):
    assert words.passengers(count) == text


def test_amounts_that_stand_together_share_their_unit():
    assert [words.passenger_delay(each, beside=19_800) for each in (3_636, 35)] == ["61 h", "35 min"]


def test_a_short_wait_is_given_in_seconds():
    assert [words.duration(each) for each in (0, 24, 150)] == ["0 min", "24 s", "2.5 min"]


def test_a_share_reads_as_all_only_when_it_is():
    assert (words.percent(1), words.percent(0.99999)) == ("100%", "99.9%")


def test_a_connection_is_told_in_each_state(junction):
    late, connection = junction.delayed("IC 1", "B", 4), junction.connection("IC 1", "SPR 2", "B")
    skipping = late.disrupted(SkippedStop(late.call("SPR 2", "B")))
    assert words.decision(holding(junction), connection) == "Passengers from IC 1 make SPR 2 at B"
    assert words.decision(holding(late, connection), connection) == "SPR 2 waits 3 min at B for IC 1"
    assert words.decision(holding(late), connection) == "SPR 2 leaves B without waiting for IC 1"
    assert words.decision(holding(late.at("10:07")), connection) == "SPR 2 left B without waiting for IC 1"
    assert words.decision(holding(skipping), connection) == "SPR 2 does not stop at B"


def test_a_wait_for_two_feeders_names_both():
    railway = two_feeders()
    first, last = railway.connection("IC 1", "SPR 2", "B"), railway.connection("IC 3", "SPR 2", "B")
    plan = holding(railway, last)
    assert words.decision(plan, first) == "SPR 2 waits 5 min at B for IC 3, which also keeps the connection from IC 1"


def test_a_range_that_may_be_a_loss_says_so():
    assert words.saving_between(0.012, 0.079).endswith("the saving is likely to be 1.2% to 7.9%")
    assert "loss of 2.0% and a saving of 30.0%. The risk of a loss is 10%." in words.saving_between(-0.02, 0.3, 0.09)
    assert words.against_between(892, 1000, -0.02, 0.3, 0.09) == "saves 10.8%, 10% risk of a loss"
    assert words.against_between(939, 1000, 0.04, 0.1, 0.01) == "saves 6.1%, likely 4% to 10%"
    assert words.against_between(1012, 1000, -0.2, 0.07, 0.8) == "adds 1.2%, 80% risk of a loss"
    assert words.against_between(1030, 1000, -0.08, -0.01, 1) == "adds 3.0%, likely 1% to 8%"


def test_an_itinerary_gives_the_times_to_expect(junction):
    plan = holding(junction.delayed("IC 1", "B", 4))
    assert words.itinerary(plan, plan.legs(0)) == [
        "Take IC 1 from A at 09:50 to B, arriving 10:07 (+4).",
        "Change at B to SPR 4 at 10:36 to C, arriving 10:46.",
    ]


def test_passengers_of_a_through_train_are_told_to_stay_on_board():
    through = Links(*(ints([value]) for value in (LinkKind.THROUGH, 1, 0, 2, 1, 60)))
    instance = instance_of(
        {"S 1": "A 10:00, B 10:10", "S 2": "B 10:11, C 10:20"}, [("A", "C", "09:55", 1)], links=through
    )
    plan = holding(Railway(instance))
    assert words.itinerary(plan, plan.legs(0))[1].startswith("Stay on board at B, where the train continues as S 2")


def test_each_disruption_has_its_sentence(junction):
    start, middle, end = (junction.call("SPR 2", at) for at in "EBC")
    sentences = {
        Cancellation(start, end): "SPR 2 is cancelled",
        Cancellation(middle, end): "SPR 2 is cancelled between B and C",
        SkippedStop(middle): "SPR 2 does not stop at B",
        ExtraTime(end, EventKind.ARRIVAL, 90): "SPR 2 needs 1.5 min longer from B to C",
        ExtraTime(middle, EventKind.DEPARTURE, 60): "SPR 2 needs 1 min longer at B",
        SlowSection(
            0, 1, clock("9:00"), clock("10:00"), 120
        ): "Trains need 2 min longer from A to B between 09:00 and 10:00",
    }
    assert {each: words.disruption(junction.instance, each) for each in sentences} == sentences


@pytest.mark.parametrize("status", list(Status))
def test_only_a_proved_plan_is_called_optimal(status):
    assert words.status(status, gap=0.0).startswith("proved optimal") == (status == Status.OPTIMAL)


def test_a_gap_is_never_rounded_down():
    assert words.status(Status.TIME_LIMIT, 0.01231).endswith("the optimum is at most 1.24% lower")


def test_a_method_is_named_with_the_parameters_that_matter():
    assert words.method_summary(WaitingTime(3, True)) == "Waiting time rule (longest wait 3 min, all connections)"
    assert "seed" not in words.method_summary(Search())
    assert "seed 7" in words.method_summary(Search(seed=7))


def test_the_headline_sets_a_plan_against_no_waiting(junction):
    late = junction.delayed("IC 1", "B", 4)
    plan, base = holding(late, late.connection("IC 1", "SPR 2", "B")), no_wait(late.problem)
    figures = {each.label: each[1:4] for each in words.headline(plan.figures, base.figures, late.settings)}
    assert figures["Passenger delay"] == ("120 min", "900 min", "-780 min")
    assert figures["Passengers on time"] == ("100%", "25.0%", "+75.0 points")
    assert figures["Stranded"] == ("0", "0", "")
    assert words.against(plan.total_delay, base.total_delay) == "-86.7% against no waiting"


@pytest.mark.parametrize(
    ("name", "value", "base", "written"),
    [
        ("passengers_missed", 11.4, 13.7, ("11", "14", "-3")),
        ("passengers_stranded", 14.4, 0.4, ("14", "<1", "+14")),
        ("total_delay", 100.4, 102.6, ("100 min", "103 min", "-3 min")),
        ("total_delay", 7200, 7220, ("120 h", "120 h", "-20 min")),
        ("passenger_punctuality", 0.99996, 1, ("99.9%", "100%", "-0.1 points")),
    ],
)
def test_a_change_is_the_difference_of_the_figures_as_they_are_written(junction, name, value, base, written):
    figures = no_wait(junction.problem).figures
    lines = words.headline(replace(figures, **{name: value}), replace(figures, **{name: base}), junction.settings)
    assert [each[1:4] for each in lines if each.name == name] == [written]


def test_a_picture_gives_a_delay_to_the_nearest_minute():
    assert [words.whole_lateness(seconds) for seconds in (59, 89, 90, 530)] == ["", "+1", "+2", "+9"]


def test_notices_tell_of_modelled_demand_groups_left_out_and_idle_overrides(junction):
    assert words.notices(junction.problem) == []
    demand = replace(junction.instance.demand, start=ints([clock("09:45"), clock("23:00")]), modelled=True)
    railway = Railway(replace(junction.instance, demand=demand)).delayed("IC 1", "B", 4)
    railway = railway.ordered("SPR 2", "wait", "IC 1", "B").at("10:30")
    assert words.notices(railway.problem) == [
        "Passenger numbers are modelled, not counted.",
        "1 group (10 passengers) with no route in the planned timetable is left out of every figure.",
        "The override on IC 1 → SPR 2 at B has no effect: SPR 2 has already left.",
    ]


def without_numbers():
    trains = {
        "IC 09:50 D": "A 09:50, B 10:03-10:04, D 10:20",
        "SPR 09:55 F": "E 09:55, B 10:05-10:06, C 10:16, F 10:30",
    }
    return Railway(instance_of(trains, [("A", "C", "09:45", 30)]))


def test_an_order_names_trains_without_numbers_by_their_times_at_this_station():
    railway = without_numbers()
    plan, connection = evaluate(railway.problem), railway.connection(*railway.instance.trains.name, "B")
    assert words.order(plan, connection, clock("10:10")) == (
        "The 10:06 SPR to F waits at B for the 10:03 IC from A, until 10:10 at the latest"
    )


def test_an_order_and_an_announcement_name_the_platform_and_where_the_train_really_ends():
    railway = without_numbers()
    at_b, at_c = (railway.call("SPR 09:55 F", each) for each in "BC")
    scenario = Scenario(disruptions=(Cancellation(at_c, at_c + 1),), platforms=(Platform(at_b, "4b"),))
    plan = evaluate(replace(railway, scenario=scenario).problem)
    assert words.order_to_go(plan, railway.connection(*railway.instance.trains.name, "B")) == (
        "The 10:06 SPR to C leaves B (platform 4b) without waiting for the 10:03 IC from A"
    )
    departure = plan.problem.network.departure_of[at_b]
    assert [words.to_take(plan.problem, departure, clock(time), False) for time in ("10:06", "10:09")] == [
        "the 10:06 SPR to C from platform 4b",
        "the 10:06 SPR to C at 10:09 from platform 4b",
    ]
