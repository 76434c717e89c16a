import gzip
import json
import re
from dataclasses import replace

import pytest

from dmdesk.cli.dispatch import main
from dmdesk.common.errors import InputError
from dmdesk.engine.plan import evaluate
from dmdesk.formats.instance.folder import write_instance
from dmdesk.formats.options import Hours
from dmdesk.formats.scenario import read_scenario
from dmdesk.model.arrays import ints
from dmdesk.model.clock import clock, clock_text
from dmdesk.model.scenario import Delay, PastWait, Scenario, SkippedStop
from dmdesk.model.timetable import EventKind, LinkKind, Links
from tests.formats.realtime.results import delays, first_delay, gaps, lateness
from tests.railways import Railway
from tests.trip_updates import feed, live, posix, stop, tiny_instance, trip


def test_a_time_is_read_in_the_agencys_time_zone_and_wins_over_a_delay(read):
    assert first_delay(read(feed(trip("ic1", stop("B1", "10:08"))))) == ("10:03", 5)
    assert first_delay(read(feed(trip("ic1", stop("B1", {"time": posix("10:08"), "delay": 0}))))) == ("10:03", 5)
    assert first_delay(read(feed(trip("ic1", stop("B1", 120))))) == ("10:03", 2)


def test_on_the_day_the_clocks_change_times_count_from_twelve_hours_before_noon(instance):
    spring = replace(instance, facts={**instance.facts, "service_date": "2024-03-10"})
    ten_past_ten = {"time": 1710079800}  # 14:10 UTC, on summer time
    scenario = live(feed(trip("ic1", stop("B1", ten_past_ten)), at=None), spring).scenario
    assert scenario.delays[0].seconds == 7 * 60


@pytest.mark.parametrize(
    "update", [stop("B1", 300, stop_sequence=30), stop("B3", 300), stop("B", 300), stop(None, 300, stop_sequence=20)]
)
def test_the_station_decides_whatever_the_platform_and_the_sequence_say(read, update):
    assert first_delay(read(feed(trip("ic1", update)))) == ("10:03", 5)


def test_at_a_station_called_at_twice_the_sequence_or_else_the_order_or_the_time_chooses(read):
    assert first_delay(read(feed(trip("loop5", stop("B1", 300, stop_sequence=40))))) == ("11:30", 5)
    assert first_delay(read(feed(trip("loop5", stop("D", 0), stop("B1", 300))))) == ("11:30", 5)
    assert first_delay(read(feed(trip("loop5", stop("B1", "11:33"))))) == ("11:30", 3)


def test_a_long_dwell_absorbs_a_late_arrival(read):
    railway = read(feed(trip("slow7", stop("B1", 600))))
    plan = evaluate(railway.problem)
    assert (railway.arrival(plan, "IC 7", "B"), railway.departure(plan, "IC 7", "B")) == ("12:20", "12:25")


def test_an_early_prediction_is_no_delay(read):
    assert delays(read(feed(trip("ic1", stop("B1", "10:01", -30))))) == {}


def test_predictions_that_follow_from_the_one_before_are_no_further_source_delays(read):
    ahead = stop("B1", 600, 600), stop("D", 900)
    assert delays(read(feed(trip("ic1", stop("A", None, 600), *ahead)))) == {"09:50": 10, "10:03": 10, "10:20": 15}


def test_a_train_that_is_predicted_to_make_up_time_does_so_although_delays_persist(read):
    railway = read(feed(trip("ic1", stop("A", None, 120), stop("B1", 90, 90), stop("D", 30)))).set(forecast="typical")
    assert lateness(railway, "IC 1") == [2, 1.5, 1.5, 0.5]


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
    assert first_delay(read(feed(trip("ic1", delay=300), at="10:00"))) == ("10:03", 5)


def test_an_arrival_where_the_train_starts_delays_its_departure(read):
    assert first_delay(read(feed(trip("ic1", stop("A", "09:54"))))) == ("09:50", 4)


def test_a_trip_may_be_named_by_its_route_and_start(read):
    assert first_delay(read(feed(trip(None, stop("B1", 60), route_id="IC", start_time="9:50:00")))) == ("10:03", 1)


def test_after_midnight_a_trip_without_a_date_is_of_the_nearest_service_day(tmp_path):
    both_nights = tiny_instance(tmp_path, hours=Hours(0, clock("24:00")))
    for at, planned in (("00:05", "00:10"), ("24:05", "24:10")):
        scenario = live(feed(trip("night9", stop("B1", 240)), at=at), both_nights).scenario
        assert first_delay(Railway(both_nights, scenario)) == (planned, 4)


def test_unknown_added_and_other_days_trips_are_counted(instance):
    trips = [trip("ic1", stop("C", 60)), trip("x"), trip("spr2", schedule_relationship="ADDED")]
    update = live(feed(*trips, trip("spr4", start_date="20240307")), instance)
    assert update.headline == "1 of 4 trips matched"
    assert update.summary.left_out == [
        "1 trip: not in the imported timetable: x",
        "1 trip: extra, but without two timed calls at the instance's stations: spr2",
        "1 trip: for another day: spr4",
        "1 stop update: the train does not call there in the timetable",
    ]


@pytest.mark.parametrize(
    ("message", "why"),
    [
        (feed(trip("ic1", stop("B1", 60)), days=1), "The feed is of 2024-03-07 09:45 and the instance of 2024-03-06"),
        (feed(trip("ic1", start_date="20240305")), "1 for another day, such as ic1"),
        (feed(trip("other")), "1 not in the imported timetable, such as other.*The instance has trips such as night9"),
        (feed(), "it holds no trip updates"),
    ],
)
def test_a_feed_with_nothing_about_the_instance_says_why(read, message, why):
    with pytest.raises(InputError, match=why):
        read(message)


def test_a_feed_about_a_run_after_the_imported_hours_says_so(shuttle):
    with pytest.raises(InputError, match=r"has other runs of spr2\. Import the timetable with the feed's hours"):
        live(feed(trip("spr2", stop("B2", 60), start_time="11:20:00")), shuttle)


def test_the_feeds_time_is_the_current_time(read):
    railway = read(feed(trip("ic1", stop("B1", "10:12")), at="10:07"))
    assert railway.scenario.now == clock("10:07")
    assert not railway.problem.can_decide(railway.connection("IC 1", "SPR 2", "B"))


def test_a_passed_stop_keeps_its_delay_but_lies_in_the_past(read):
    first = read(feed(trip("ic1", stop("A", None, "10:00"))))
    later = read(feed(trip("ic1", stop("D", "10:40")), at="10:20"), first.scenario)
    assert delays(later) == {"09:50": 10, "10:03": 10, "10:20": 20}
    left_sooner = read(feed(trip("ic1", stop("B1", "10:20")), at="09:56"), first.scenario)
    assert delays(left_sooner) == {"09:50": 6, "10:03": 17, "10:20": 17}


def test_an_old_delay_does_not_contradict_a_new_prediction(read):
    first = read(feed(trip("ic1", stop("A", None, "10:00"))))
    railway = read(feed(trip("ic1", stop("B1", "10:05")), at="10:01"), first.scenario)
    assert railway.arrival(evaluate(railway.problem), "IC 1", "B") == "10:05"


def test_a_train_that_leaves_the_feed_keeps_its_news_only_if_it_was_due_to_have_started(read):
    first = read(feed(trip("ic1", stop("B1", 300)), trip("spr4", schedule_relationship="CANCELED")))
    later = read(feed(trip("slow7", stop("A", None, 0)), at="10:00"), first.scenario)
    assert (delays(later), later.scenario.disruptions) == (delays(first), ())


def test_a_wait_for_the_track_is_kept_as_far_as_the_feed_leaves_room_for_it(read, instance):
    call = Railway(instance).call("SPR 2", "B")
    wait = PastWait(call, int(instance.calls.station[call]), 180)
    earlier = Scenario(past_waits=(wait,))
    assert read(feed(trip("ic1", stop("D", 0)), at="10:10"), earlier).scenario.past_waits == (wait,)
    (shorter,) = read(feed(trip("spr2", stop("B2", None, "10:07")), at="10:10"), earlier).scenario.past_waits
    assert shorter.seconds == 60


def test_a_hold_counts_as_carried_out_unless_the_feed_says_otherwise(read, instance):
    hold = Delay(Railway(instance).call("SPR 2", "B"), EventKind.DEPARTURE, 180)
    earlier = Scenario(past_holds=(hold,))
    assert read(feed(trip("ic1", stop("D", 0)), at="10:10"), earlier).scenario.past_holds == (hold,)
    assert read(feed(trip("spr2", stop("B2", None, "10:06")), at="10:10"), earlier).scenario.past_holds == ()


@pytest.mark.parametrize(
    ("data", "why"),
    [(b"", "it is empty"), (b"<html>", "a web page"), (b'{"header"', "JSON"), (b"\x1f\x8bxx", "damaged")],
)
def test_what_is_no_feed_is_named(instance, data, why):
    with pytest.raises(InputError, match=why):
        live(data, instance)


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
    assert (delays(railway), railway.scenario.now) == ({"10:03": 4, "10:20": 4, "10:06": 3, "10:16": 3}, None)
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
    assert "1 train up to 10 min later than predicted" in str(live(message, linked).summary)
    assert "later than predicted" not in str(live(message, instance).summary)


def test_a_time_in_milliseconds_does_not_put_a_trip_on_another_day(read):
    message = feed(trip("ic1", stop("B1", {"time": 1000 * posix("10:08")}), stop("D", "10:25")))
    assert delays(read(message)) == {"10:20": 5}


# What holds between and after the stops that are listed.


def test_a_delay_holds_until_the_next_update_as_if_every_stop_were_listed(read):
    sparse = read(feed(trip("long3", stop("B1", 420, 420), stop("E", 420))))
    full = read(feed(trip("long3", *(stop(each, 420, 420) for each in ("B1", "C", "D", "E")))))
    assert sparse.scenario == full.scenario
    assert lateness(sparse, "IC 3") == [0, 7, 7, 7, 7, 7, 7, 7]


def test_the_last_delay_holds_to_the_end_unless_the_feed_has_no_data(read):
    assert lateness(read(feed(trip("long3", stop("C", 420, 420)))), "IC 3") == [0, 0, 0, 7, 7, 7, 7, 7]
    railway = read(feed(trip("long3", stop("B1", 420, 420), stop("D", schedule_relationship="NO_DATA"))))
    *known, arrival, departure, end = lateness(railway, "IC 3")
    assert known == [0, 7, 7, 7, 7]
    assert 7 > arrival > departure > end > 0


def test_a_delay_that_holds_gives_way_to_the_next_prediction(read):
    minutes = lateness(read(feed(trip("long3", stop("A", None, 420), stop("D", 120, 120)))), "IC 3")
    assert (minutes[0], minutes[-3:]) == (7, [2, 2, 2])


def test_the_delay_of_a_whole_trip_holds_until_a_stop_has_its_own(read):
    railway = read(feed(trip("long3", stop("D", 540, 540), delay=300), at="14:10"))
    assert lateness(railway, "IC 3") == [0, 5, 5, 5, 5, 9, 9, 9]


def test_the_delay_of_a_whole_trip_counts_from_when_it_was_measured(read):
    assert first_delay(read(feed(trip("long3", delay=300, seen="14:10"), at="14:30"))) == ("14:20", 5)


def test_a_delay_from_before_the_imported_part_of_a_train_holds_in_it(tmp_path):
    after_midnight = tiny_instance(tmp_path, hours=Hours(0, clock("12:00")))
    message = feed(trip("night9", stop(None, None, 360, stop_sequence=10), start_date="20240305"), at="00:01")
    assert first_delay(Railway(after_midnight, live(message, after_midnight).scenario)) == ("00:10", 6)


# Which train is meant.


@pytest.mark.parametrize(("direction", "train"), [(0, "IC 3"), (1, "IC 6")])
def test_without_a_trip_id_the_direction_tells_two_trains_of_one_route_and_start_apart(read, direction, train):
    railway = read(feed(trip(None, stop("C", 240), route_id="IC", start_time="14:00:00", direction_id=direction)))
    assert {railway.instance.train_name(each.call) for each in railway.scenario.delays} == {train}


def test_in_an_import_without_directions_the_order_of_the_stops_tells_them_apart(instance):
    extras = {name: column for name, column in instance.trains.extras.items() if name != "direction_id"}
    older = replace(instance, trains=replace(instance.trains, extras=extras))
    start = {"route_id": "IC", "start_time": "14:00:00", "direction_id": 0}
    scenario = live(feed(trip(None, stop("B1", "14:55"), stop("D", "15:35"), **start)), older).scenario
    assert {older.train_name(each.call) for each in scenario.delays} == {"IC 3"}
    with pytest.raises(InputError, match="more than one train fits"):
        live(feed(trip(None, stop("C", 60), **start)), older)


def cancelled_runs(instance, *starts):
    trips = [trip("spr2", start_time=start, schedule_relationship="CANCELED") for start in starts]
    scenario = live(feed(trip("ic1", delay=0), *trips), instance).scenario
    return [clock_text(instance.calls.departure[each.from_call]) for each in scenario.disruptions]


def test_of_a_repeating_trip_the_nearest_run_is_meant_and_no_other(shuttle):
    assert cancelled_runs(shuttle, "09:38:00") == ["09:40"]
    assert cancelled_runs(shuttle, "9:21:00", "10:05:00") == ["09:20", "10:00"]
    assert cancelled_runs(shuttle, "11:20:00") == []  # after the imported hours
    assert cancelled_runs(shuttle, None) == []


def test_a_run_that_starts_off_the_headway_counts_its_delay_from_its_own_start(shuttle):
    runs = [trip("spr2", stop("B2", 60), start_time=start) for start in ("09:43:00", "09:47:00")]
    result = live(feed(*runs), shuttle)
    assert first_delay(Railway(shuttle, result.scenario)) == ("09:50", 4)
    assert result.summary.left_out == ["1 trip: another run is nearer to the planned one: spr2"]


def test_the_update_of_a_modified_trip_is_about_the_trip_that_it_names(read):
    modified = {"modifications_id": "detour", "affected_trip_id": "ic1"}
    message = feed(trip(None, stop("X", 900, stop_sequence=20), stop("D", 180), modified_trip=modified))
    assert delays(read(message)) == {"10:20": 3}


# Several things said of one train.


@pytest.mark.parametrize("order", [1, -1])
def test_a_stop_skipped_at_one_platform_and_made_at_another_is_made(read, order):
    stops = [stop("B1", schedule_relationship="SKIPPED"), stop("B3", 240, 240)][::order]
    for message in (feed(trip("loop5", *stops)), feed(*(trip("loop5", each) for each in stops))):
        railway = read(message)
        assert (first_delay(railway), railway.scenario.disruptions) == (("11:10", 4), ())


def test_two_updates_of_one_trip_are_merged_and_the_newer_wins_at_a_stop_in_both(read):
    newer = trip("long3", stop("D", 540, 540), seen="09:44")
    older = trip("long3", stop("B1", 120, 120), stop("D", 60, 60), seen="09:40")
    assert lateness(read(feed(newer, older)), "IC 3") == [0, 2, 2, 2, 2, 9, 9, 9]


def test_a_cancellation_beats_a_prediction_unless_that_is_newer(read):
    cancelled = trip("spr2", schedule_relationship="CANCELED", seen="09:40")
    assert gaps(read(feed(cancelled, trip("spr2", delay=60, seen="09:40")))) == ["SPR 2 cancelled E to C"]
    assert gaps(read(feed(trip("spr2", delay=60, seen="09:41"), cancelled))) == []


@pytest.mark.parametrize(
    ("stops", "result"),
    [
        ("A B1 C", ["IC 3 cancelled C to E"]),
        ("C D E", ["IC 3 cancelled A to C"]),
        ("A D E", ["IC 3 skips B", "IC 3 skips C"]),
    ],
)
def test_the_stops_of_a_replacement_are_its_whole_journey(read, stops, result):
    listed = [stop(each, 0, 0, stop_sequence=number) for number, each in enumerate(stops.split())]
    assert gaps(read(feed(trip("long3", *listed, schedule_relationship="REPLACEMENT")))) == result


# Feeds that list only what has changed.


def changes(*trips, **rest):
    return feed(*trips, incrementality="DIFFERENTIAL", **rest)


def test_a_differential_feed_keeps_what_it_does_not_mention(read):
    first = read(changes(trip("spr4", schedule_relationship="CANCELED"), trip("slow7", stop("A", None, 300))))
    later = read(changes(trip("ic1", stop("D", 60)), at="09:46"), first.scenario)
    assert gaps(later) == ["SPR 4 cancelled E to C"]
    assert delays(later) == delays(first) | {"10:20": 1}
    assert read(changes(at="09:47"), later.scenario).scenario == replace(later.scenario, now=clock("09:47"))


def test_a_deleted_entity_takes_back_what_it_said(instance):
    first = live(changes(trip("spr4", schedule_relationship="CANCELED")), instance)
    for key, entities in (("0", first.entities), ("spr4", None)):
        deletion = changes()
        deletion.entity.add(id=key, is_deleted=True)
        assert live(deletion, instance, first.scenario, entities).scenario.disruptions == ()
    deletion.entity[0].id = "unheard-of"
    result = live(deletion, instance, first.scenario)
    assert result.scenario == first.scenario
    assert "withdrawn, but it is not known which train was meant" in str(result.summary)


# Nothing is ignored without a word.


def test_what_is_not_used_is_counted(instance):
    event = {"delay": 60, "uncertainty": 30}
    properties = {"stop_headsign": "D", "assigned_stop_id": "C"}
    listed = stop(None, event, stop_sequence=20, stop_time_properties=properties, departure_occupancy_status="FULL")
    message = feed(trip("ic1", listed) | {"vehicle": {"id": "v"}}, feed_version="7")
    message.entity.add(id="a", alert={"effect": "NO_SERVICE"})
    message.entity.add(id="m", trip_modifications={"service_dates": ["20240306"]})
    *lines, fields = live(message, instance).summary.left_out
    assert [line.split(":")[0] for line in lines] == ["1 stop update", "1 alert", "1 trip modification"]
    for name in ("feed_version", "vehicle", "stop_headsign", "departure_occupancy_status", "uncertainty"):
        assert f"{name} (1)" in fields


def test_a_kind_of_trip_that_the_reference_lacks_is_not_read_as_scheduled(instance):
    message = feed(trip("ic1", stop("B1", 600)), trip("spr2", delay=0))
    message.entity[0].trip_update.trip.MergeFromString(b"\x20\x63")  # schedule_relationship 99
    result = live(message, instance)
    assert result.scenario.delays == ()
    assert result.summary.left_out[0] == "1 trip: a kind of trip that the reference does not define: ic1"


def test_a_past_time_is_recorded_unless_it_is_uncertain(instance):
    uncertain = {"time": posix("14:23"), "uncertainty": 60}
    message = feed(trip("long3", stop("A", None, "13:59"), stop("B1", "14:21", uncertain), stop("C", 60)), at="14:30")
    assert sorted(map(clock_text, live(message, instance).recorded.values())) == ["13:59", "14:21"]
