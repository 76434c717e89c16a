import gzip
import json
import random
import re
from dataclasses import replace

import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage

from dmdesk.cli.dispatch import main
from dmdesk.common.errors import InputError
from dmdesk.engine.plan import evaluate
from dmdesk.engine.problem import Problem
from dmdesk.formats.instance.folder import write_instance
from dmdesk.formats.options import Hours
from dmdesk.formats.realtime.message import parse_message
from dmdesk.formats.realtime.reading import read_update
from dmdesk.formats.realtime.writing import trip_updates
from dmdesk.formats.scenario import read_scenario
from dmdesk.model.arrays import ints
from dmdesk.model.clock import clock, clock_text
from dmdesk.model.scenario import Cancellation, Delay, Scenario, SkippedStop
from dmdesk.model.timetable import EventKind, LinkKind, Links
from tests.railways import Railway
from tests.trip_updates import feed, posix, stop, tiny_instance, trip


@pytest.fixture(scope="module")
def instance(tmp_path_factory):
    return tiny_instance(tmp_path_factory.mktemp("gtfs"))


@pytest.fixture
def read(instance):
    return lambda message, earlier=None: Railway(instance, read_update(message, instance, "feed", earlier).scenario)


def delays(railway):
    """Each as the planned time of its event, and its minutes."""
    network = railway.instance.network
    return {
        clock_text(network.planned[network.event(each.call, each.event)]): each.seconds / 60
        for each in railway.scenario.delays
    }


def test_a_time_is_read_in_the_agencys_time_zone_and_wins_over_a_delay(read):
    assert delays(read(feed(trip("ic1", stop("B1", "10:08"))))) == {"10:03": 5}
    assert delays(read(feed(trip("ic1", stop("B1", {"time": posix("10:08"), "delay": 0}))))) == {"10:03": 5}
    assert delays(read(feed(trip("ic1", stop("B1", 120))))) == {"10:03": 2}


def test_on_the_day_the_clocks_change_times_count_from_twelve_hours_before_noon(instance):
    spring = replace(instance, facts={**instance.facts, "service_date": "2024-03-10"})
    ten_past_ten = {"time": 1710079800}  # 14:10 UTC, on summer time
    scenario = read_update(feed(trip("ic1", stop("B1", ten_past_ten)), at=None), spring, "feed").scenario
    assert [each.seconds for each in scenario.delays] == [7 * 60]


@pytest.mark.parametrize(
    "update", [stop("B1", 300, stop_sequence=30), stop("B3", 300), stop("B", 300), stop(None, 300, stop_sequence=20)]
)
def test_the_station_decides_whatever_the_platform_and_the_sequence_say(read, update):
    assert delays(read(feed(trip("ic1", update)))) == {"10:03": 5}


def test_at_a_station_called_at_twice_the_sequence_or_else_the_order_or_the_time_chooses(read):
    assert delays(read(feed(trip("loop5", stop("B1", 300, stop_sequence=40))))) == {"11:30": 5}
    assert delays(read(feed(trip("loop5", stop("D", 0), stop("B1", 300))))) == {"11:30": 5}
    assert delays(read(feed(trip("loop5", stop("B1", "11:33"))))) == {"11:30": 3}


def test_a_long_dwell_absorbs_a_late_arrival(read):
    railway = read(feed(trip("slow7", stop("B1", 600))))
    plan = evaluate(railway.problem)
    assert (railway.arrival(plan, "IC 7", "B"), railway.departure(plan, "IC 7", "B")) == ("12:20", "12:25")


def test_an_early_prediction_is_no_delay(read):
    assert delays(read(feed(trip("ic1", stop("B1", "10:01", -30))))) == {}


def test_predictions_that_follow_from_the_one_before_are_no_further_source_delays(read):
    railway = read(feed(trip("ic1", stop("A", None, 600), stop("B1", 540, 540), stop("D", 900))))
    assert delays(railway) == {"09:50": 10, "10:20": 15}


def test_of_two_past_times_that_contradict_the_later_tells_where_the_train_is(read):
    railway = read(feed(trip("ic1", stop("A", None, "10:02"), stop("B1", "10:05")), at="10:06"))
    assert railway.arrival(evaluate(railway.problem), "IC 1", "B") == "10:05"


def test_nobody_changes_at_a_skipped_stop_and_the_delay_carries_on(read):
    railway = read(feed(trip("ic1", stop("A", None, 600), stop("B1", schedule_relationship="SKIPPED"))))
    plan = evaluate(railway.problem)
    assert railway.scenario.disruptions == (SkippedStop(railway.call("IC 1", "B")),)
    assert railway.arrival(plan, "IC 1", "D") > "10:27"
    assert "IC 1" not in railway.trains_taken(plan, 0)


@pytest.mark.parametrize("word", ["CANCELED", "DELETED"])
def test_passengers_of_a_cancelled_trip_take_the_next_train(read, word):
    railway = read(feed(trip("spr2", stop("B2", 60), schedule_relationship=word)))
    assert railway.trains_taken(evaluate(railway.problem), 1) == ["SPR 4"]


def test_no_data_is_not_on_time(read):
    railway = read(feed(trip("ic1", stop("A", None, 600), stop("B1", 0, schedule_relationship="NO_DATA"))))
    assert railway.arrival(evaluate(railway.problem), "IC 1", "B") > "10:12"
    silent = feed(trip("ic1", stop("A", schedule_relationship="NO_DATA")), at="09:46")
    assert delays(read(silent, railway.scenario)) == {"09:50": 10}


def test_the_delay_of_a_whole_trip_holds_from_its_next_event(read):
    assert delays(read(feed(trip("ic1", delay=300), at="10:00"))) == {"10:03": 5}


def test_an_arrival_where_the_train_starts_delays_its_departure(read):
    assert delays(read(feed(trip("ic1", stop("A", "09:54"))))) == {"09:50": 4}


def test_a_trip_may_be_named_by_its_route_and_start(read):
    assert delays(read(feed(trip(None, stop("B1", 60), route_id="IC", start_time="9:50:00")))) == {"10:03": 1}


def test_after_midnight_a_trip_without_a_date_is_of_the_nearest_service_day(tmp_path):
    both_nights = tiny_instance(tmp_path, hours=Hours(0, clock("24:00")))
    for at, planned in (("00:05", "00:10"), ("24:05", "24:10")):
        scenario = read_update(feed(trip("night9", stop("B1", 240)), at=at), both_nights, "feed").scenario
        assert delays(Railway(both_nights, scenario)) == {planned: 4}


def test_unknown_added_and_other_days_trips_are_counted(instance):
    trips = [trip("ic1", stop("C", 60)), trip("x"), trip("spr2", schedule_relationship="ADDED")]
    update = read_update(feed(*trips, trip("spr4", start_date="20240307")), instance, "feed")
    assert update.headline == "1 of 4 trips matched"
    assert update.summary.left_out == [
        "1 trip: not in the imported timetable: x",
        "1 trip: added to the timetable: spr2",
        "1 trip: for another day: spr4",
        "1 stop update: the train does not call there in the timetable",
    ]


@pytest.mark.parametrize(
    ("message", "why"),
    [
        (feed(trip("ic1", stop("B1", 60)), days=1), "The feed is of 2024-03-07 09:45 and the instance of 2024-03-06"),
        (feed(trip("ic1", start_date="20240305")), "1 for another day, such as ic1"),
        (feed(trip("other")), "1 not in the imported timetable, such as other.*The instance has trips such as ic1"),
        (feed(), "it holds no trip updates"),
    ],
)
def test_a_feed_with_nothing_about_the_instance_says_why(read, message, why):
    with pytest.raises(InputError, match=why):
        read(message)


def test_the_feeds_time_is_the_current_time(read):
    railway = read(feed(trip("ic1", stop("B1", "10:12")), at="10:07"))
    assert railway.scenario.now == clock("10:07")
    assert not railway.problem.can_decide(railway.connection("IC 1", "SPR 2", "B"))


def test_a_passed_stop_keeps_its_delay_but_lies_in_the_past(read):
    first = read(feed(trip("ic1", stop("A", None, "10:00"))))
    assert delays(read(feed(trip("ic1", stop("D", "10:40")), at="10:20"), first.scenario)) == {"09:50": 10, "10:20": 20}
    left_sooner = read(feed(trip("ic1", stop("B1", "10:20")), at="09:56"), first.scenario)
    assert delays(left_sooner) == {"09:50": 6, "10:03": 17}


def test_an_old_delay_does_not_contradict_a_new_prediction(read):
    first = read(feed(trip("ic1", stop("A", None, "10:00"))))
    railway = read(feed(trip("ic1", stop("B1", "10:05")), at="10:01"), first.scenario)
    assert railway.arrival(evaluate(railway.problem), "IC 1", "B") == "10:05"


def test_a_train_that_leaves_the_feed_keeps_its_news_only_if_it_was_due_to_have_started(read):
    first = read(feed(trip("ic1", stop("B1", 300)), trip("spr4", schedule_relationship="CANCELED")))
    later = read(feed(trip("slow7", stop("A", None, 0)), at="10:00"), first.scenario)
    assert (delays(later), later.scenario.disruptions) == ({"10:03": 5}, ())


def test_a_hold_counts_as_carried_out_unless_the_feed_says_otherwise(read, instance):
    hold = Delay(Railway(instance).call("SPR 2", "B"), EventKind.DEPARTURE, 180)
    earlier = Scenario(past_holds=(hold,))
    assert read(feed(trip("ic1", stop("D", 0)), at="10:10"), earlier).scenario.past_holds == (hold,)
    assert read(feed(trip("spr2", stop("B2", None, "10:06")), at="10:10"), earlier).scenario.past_holds == ()


def test_a_plan_written_as_trip_updates_reads_back_with_the_same_times(read, instance):
    railway = Railway(instance).delayed("IC 1", "B", 4).ordered("SPR 2", "wait", "IC 1", "B")
    gaps = Cancellation(railway.call("SPR 4", "E"), railway.call("SPR 4", "C")), SkippedStop(railway.call("SPR 5", "B"))
    plan = evaluate(railway.disrupted(*gaps).problem)
    message = FeedMessage.FromString(trip_updates(plan).SerializeToString())
    held = next(each.trip_update for each in message.entity if each.trip_update.trip.trip_id == "spr2")
    at_b = held.stop_time_update[1]
    assert (at_b.stop_sequence, at_b.departure.delay, at_b.departure.time) == (20, 180, posix("10:09"))
    assert held.trip.start_date == "20240306"
    back = read(message)
    assert back.scenario.disruptions == gaps
    assert evaluate(back.problem).time.tolist() == plan.time.tolist()


def test_an_instance_that_is_not_from_gtfs_goes_by_its_own_names(junction):
    plan = evaluate(junction.delayed("IC 1", "B", 4).problem)
    scenario = read_update(trip_updates(plan), junction.instance, "feed").scenario
    assert scenario == plan.problem.scenario
    with pytest.raises(InputError, match="the instance has no date and time zone"):
        read_update(feed(trip("IC 1", stop("B", "10:08"))), junction.instance, "feed")


@pytest.mark.parametrize(
    ("data", "why"),
    [(b"", "it is empty"), (b"<html>", "a web page"), (b'{"header"', "JSON"), (b"\x1f\x8bxx", "damaged")],
)
def test_what_is_no_feed_is_named(data, why):
    with pytest.raises(InputError, match=why):
        parse_message(data, "feed")


def test_damaged_feeds_give_a_scenario_or_a_refusal(instance):
    dice, outcomes = random.Random(6), set()
    stops = stop("A", None, "09:55"), stop("B1", 300, "10:09", stop_sequence=20), stop("D", schedule_relationship=1)
    sound = feed(trip("ic1", *stops, delay=60, start_date="20240306"), trip("loop5", *stops)).SerializeToString()
    for _ in range(1500):
        data = bytearray(sound)
        for _ in range(dice.randint(1, 3)):
            data[dice.randrange(len(data))] = dice.randrange(256)
        try:
            Problem(instance, read_update(parse_message(bytes(data), "feed"), instance, "feed").scenario)
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def test_the_commands_go_from_a_snapshot_to_advice_and_back_to_trip_updates(instance, tmp_path, capsys):
    folder, snapshot, out, result = (str(tmp_path / name) for name in ("tiny", "in.pb", "delays.csv", "out.pb"))
    write_instance(instance, folder)
    (tmp_path / "in.pb").write_bytes(gzip.compress(feed(trip("ic1", stop("B1", "10:07"))).SerializeToString()))
    assert main(["delays", folder, "--realtime", snapshot, "--out", out]) == 0
    assert "1 of 1 trip matched" in capsys.readouterr().out
    assert main(["solve", folder, "--delays", out, "--method", "always-wait", "--json", "--timetable", result]) == 0
    assert [each["train"] for each in json.loads(capsys.readouterr().out)["held"]] == ["SPR 2"]
    assert main(["delays", folder, "--realtime", result, "--out", out, "--no-clock"]) == 0
    railway = Railway(instance, read_scenario(out, instance))
    assert (delays(railway), railway.scenario.now) == ({"10:03": 4, "10:06": 3}, None)
    assert main(["delays", folder, "--realtime", snapshot, "--out", snapshot]) == 2


@pytest.mark.parametrize(
    ("name", "date", "matches"),
    [
        ("caltrain-2023", "2023-11-07", {"trip-updates.pb": "19 of 19 trips.*the worst 14.6 min"}),
        ("bart-2024", "2024-01-04", {"trip-updates.pb": "74 of 84 trips"}),
        (
            "wmata-2024",
            "2024-01-03",
            {"trip-updates-earlier.pb": "145 of 152 trips", "trip-updates.pb": "174 of 174 trips.*8 cancelled trains"},
        ),
    ],
)
def test_real_snapshots_match_their_timetables_and_solve(reference_data, tmp_path, capsys, name, date, matches):
    source, folder, out = reference_data / "gtfs" / name, str(tmp_path / "instance"), str(tmp_path / "delays.csv")
    hours = ["--from", "08:00", "--to", "18:00"]
    assert main(["import", str(source / "feed.zip"), "--out", folder, "--date", date, *hours]) == 0
    for file, summary in matches.items():
        assert main(["delays", folder, "--realtime", str(source / file), "--out", out]) == 0
        assert re.search(summary, capsys.readouterr().out, re.DOTALL)
    assert main(["solve", folder, "--delays", out, "--json", "--time-limit", "0.5"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert 0 < result["total_delay"] <= result["no_wait_delay"]


def test_the_account_tells_of_a_prediction_that_the_vehicle_cannot_make(instance):
    railway, kinds = Railway(instance), (LinkKind.TURNAROUND, EventKind.ARRIVAL, EventKind.DEPARTURE)
    row = (kinds[0], railway.call("IC 1", "D"), kinds[1], railway.call("SPR 4", "E"), kinds[2], 300)
    linked = replace(instance, links=Links(*(ints([each]) for each in row)))
    message = feed(trip("ic1", stop("D", "10:30")), trip("spr4", stop("E", departure="10:25")))
    assert "1 train up to 10 min later than predicted" in str(read_update(message, linked, "feed").summary)
    assert "later than predicted" not in str(read_update(message, instance, "feed").summary)


def test_a_time_in_milliseconds_does_not_put_a_trip_on_another_day(read):
    message = feed(trip("ic1", stop("B1", {"time": 1000 * posix("10:08")}), stop("D", "10:25")))
    assert delays(read(message)) == {"10:20": 5}
