"""Trains that a live update adds, stops where only the doors are closed, and platforms."""

import pytest

from dmdesk.analysis import words
from dmdesk.engine.plan import evaluate
from dmdesk.formats.realtime.writing import trip_updates
from tests.formats.realtime.results import delays, extra_trains, gaps
from tests.siri import call, delivery, journey, planned_calls
from tests.trip_updates import feed, live, posix, stop, trip

SPR_2_OFF = trip("spr2", schedule_relationship="CANCELED")
RELIEF = "B 10:12, C 10:22"


def relief(*stops, kind="NEW"):
    stops = stops or (stop("B3", None, "10:12"), stop("elsewhere", "10:17"), stop("C", "10:22"))
    return trip("r", *stops, schedule_relationship=kind, route_id="SPR", properties={"trip_short_name": "77"})


def total(railway):
    return evaluate(railway.problem).total_delay


@pytest.mark.parametrize("kind", ["NEW", "ADDED"])
def test_passengers_of_a_cancelled_train_take_the_one_that_is_added(read, kind):
    railway = read(feed(SPR_2_OFF, relief(kind=kind)))
    assert extra_trains(railway) == {"Extra SPR 77": RELIEF}
    assert railway.trains_taken(evaluate(railway.problem), 0) == ["IC 1", "Extra SPR 77"]
    assert total(railway) == 30 * 6 + 10 * 30


def test_an_extra_journey_in_siri_runs_to_its_aimed_times_and_can_be_late_or_cancelled(read):
    calls = call("B3", "-10:12", "-10:14"), call("C", "10:22-", "10:24-")
    bus = journey(None, *calls, EstimatedVehicleJourneyCode="r", ExtraJourney=True, VehicleMode="bus", VehicleRef="9")
    first = read(delivery(journey("spr2", Cancellation=True), bus))
    assert (extra_trains(first), total(first)) == ({"Extra bus 9": RELIEF}, 30 * 8 + 10 * 30)
    later = read(delivery(journey("r", call("C", "10:22-", "10:30-"))), first.scenario)
    assert total(later) == 30 * 14 + 10 * 30
    assert "Extra bus 9 cancelled B to C" in gaps(read(delivery(journey("r", Cancellation=True)), later.scenario))


@pytest.mark.parametrize(
    "copy",
    [
        {"schedule_relationship": "DUPLICATED", "properties": {"trip_id": "again", "start_time": "10:05:00"}},
        {"schedule_relationship": "ADDED", "start_time": "10:05:00"},
    ],
)
def test_a_copy_runs_like_its_original_from_its_own_start_and_leaves_that_alone(read, copy):
    railway = read(feed(trip("spr2", stop(None, 60, 60, stop_sequence=20), **copy)))
    assert extra_trains(railway) == {"Extra SPR 10:05 E": "E 10:05, B 10:15-10:16, C 10:26"}
    assert (delays(railway), total(railway)) == ({"10:15": 1, "10:26": 1}, 0)


def test_a_copy_for_another_day_is_left_out(instance):
    tomorrow = {"trip_id": "again", "start_time": "10:05:00", "start_date": "20240307"}
    result = live(feed(SPR_2_OFF, trip("spr2", schedule_relationship="DUPLICATED", properties=tomorrow)), instance)
    assert result.summary.left_out == ["1 trip: extra, but outside the instance's hours: again"]


def test_an_extra_train_keeps_its_calls_while_the_feed_drops_those_it_has_passed(read):
    first = read(feed(relief(stop("E", None, "10:00"), stop("B3", "10:12"), stop("C", "10:22"))))
    later = read(feed(relief(stop("C", "10:25")), at="10:15"), first.scenario)
    assert (extra_trains(later), delays(later)) == (extra_trains(first), {"10:22": 3})
    sooner = read(feed(relief(stop("B3", "10:09"), stop("C", "10:19")), at="10:01"), first.scenario)
    assert extra_trains(sooner) == {"Extra SPR 77": "E 10:00, B 10:09, C 10:19"}


def test_an_extra_train_that_leaves_the_feed_before_it_starts_or_takes_another_way_is_cancelled(read):
    first = read(feed(relief()))
    gone = read(feed(trip("ic1", delay=0)), first.scenario)
    assert gaps(gone) == ["Extra SPR 77 cancelled B to C"]
    assert gaps(read(feed(relief()), gone.scenario)) == []
    elsewhere = feed(relief(stop("B3", None, "10:12"), stop("D", "10:30")))
    other = read(elsewhere, read(elsewhere, first.scenario).scenario)
    assert extra_trains(other) == {"Extra SPR 77": RELIEF, "Extra SPR 77 (2)": "B 10:12, D 10:30"}
    assert gaps(other) == ["Extra SPR 77 cancelled B to C"]


def test_a_replacement_on_another_route_runs_in_place_of_the_planned_train_until_that_is_back(read):
    stops = stop("A", None, "09:50"), stop("B1", "10:03", "10:04"), stop("C", "10:19")
    diverted = read(feed(trip("ic1", *stops, schedule_relationship="REPLACEMENT"), SPR_2_OFF, at="09:55"))
    assert extra_trains(diverted) == {"IC 1 (changed)": "A 09:50, B 10:03-10:04, C 10:19"}
    assert diverted.trains_taken(evaluate(diverted.problem), 0) == ["IC 1 (changed)"]
    back = read(feed(trip("ic1", delay=0), trip("spr2", delay=0), at="09:56"), diverted.scenario)
    assert gaps(back) == ["IC 1 (changed) cancelled A to C"]


def test_a_replacement_that_runs_ahead_of_the_plan_has_a_timetable_of_its_own(read):
    early = trip("spr4", stop("E", None, "10:10"), stop("C", "10:30"), schedule_relationship="REPLACEMENT")
    assert extra_trains(read(feed(early))) == {"SPR 4 (changed)": "E 10:10, C 10:30"}


def test_an_extra_call_in_siri_can_be_used_and_later_changes_reach_the_train_that_makes_it(read):
    *before, last = planned_calls("ic1")
    first = read(delivery(journey("ic1", *before, call("C", "10:14", ExtraCall=True), last, complete=True)))
    assert extra_trains(first) == {"IC 1 (changed)": "A 09:50, B 10:03-10:04, C 10:14, D 10:20"}
    later = read(delivery(journey("ic1", call("D", "10:20-", "10:26-"))), first.scenario)
    assert (gaps(later), delays(later)) == (["IC 1 cancelled A to D"], {"10:20": 6})


@pytest.mark.parametrize(
    "update",
    [
        feed(trip("spr2", stop("B2", 0, 0, stop_time_properties={"pickup_type": "NONE"}))),
        feed(trip("spr2", stop("B2", 0, 0, departure_occupancy_status="NOT_ACCEPTING_PASSENGERS"))),
        delivery(journey("spr2", call("B2", "10:05-10:06", DepartureBoardingActivity="noBoarding"))),
    ],
    ids=["pickup", "occupancy", "siri"],
)
def test_where_nobody_may_board_those_on_the_train_ride_on(read, update):
    railway = read(update)
    assert (gaps(railway), total(railway)) == (["SPR 2 closed on departure at B"], 30 * 30)


def test_where_nobody_may_alight_the_change_is_lost(read):
    railway = read(feed(trip("ic1", stop("B1", 0, 0, stop_time_properties={"drop_off_type": "NONE"}))))
    assert gaps(railway) == ["IC 1 closed on arrival at B"]
    assert "IC 1" not in railway.trains_taken(evaluate(railway.problem), 0)


@pytest.mark.parametrize(
    "update",
    [
        feed(trip("ic1", stop("B3", 0))),
        feed(trip("ic1", stop("B1", schedule_relationship="SKIPPED"), stop("B3", 0))),
        feed(trip("ic1", stop(None, stop_sequence=20, stop_time_properties={"assigned_stop_id": "B3"}))),
        delivery(journey("ic1", call("B1", DeparturePlatformName="3"))),
        delivery(journey("ic1", call("B1", ArrivalStopAssignment={"ExpectedQuayRef": "B3"}))),
    ],
    ids=["stop id", "skipped and made", "assigned stop", "platform name", "quay"],
)
def test_a_platform_change_is_kept_until_the_feed_takes_it_back(read, update):
    moved = read(update)
    at_b = moved.call("IC 1", "B")
    assert words.platform(moved.problem, at_b) == "platform 3 instead of 1"
    back = read(feed(trip("ic1", stop("B1", 0))), moved.scenario)
    assert (words.platform(back.problem, at_b), back.scenario.platforms) == ("platform 1", ())


def test_an_export_carries_extra_trains_closed_doors_and_platforms(read):
    closed = stop("B3", 0, 0, stop_time_properties={"pickup_type": "NONE"})
    railway = read(feed(relief(), trip("ic1", closed)))
    assert read(trip_updates(evaluate(railway.problem), posix("09:45"))).scenario == railway.scenario
