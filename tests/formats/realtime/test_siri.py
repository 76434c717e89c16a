import gzip
import re
from dataclasses import replace

import pytest

from dmdesk.cli.dispatch import main
from dmdesk.common.errors import InputError
from dmdesk.model.clock import clock, clock_text
from tests.formats.realtime.results import delays, first_delay, gaps, lateness
from tests.railways import Railway
from tests.siri import call, delivery, elements, journey, moment, planned_calls
from tests.trip_updates import feed, live, serving, stop, trip

LATE = journey("ic1", call("B1", "10:03-10:04", "10:08-10:09"), call("D", "10:20-", "10:25-"))
OFF = {"Cancellation": True}


def test_siri_and_trip_updates_that_say_the_same_give_the_same_scenario(read):
    assert read(delivery(LATE)).scenario == read(feed(trip("ic1", stop("B1", 300, 300), stop("D", 300)))).scenario
    assert (first_delay(read(delivery(LATE))), read(delivery(LATE)).scenario.now) == (("10:03", 5), clock("09:45"))


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: f'\n<?xml version="1.0" encoding="ISO-8859-1"?><!-- é -->{text}'.encode("latin-1"),
        lambda text: re.sub("<(/?)", r"<\1s:", text).replace("xmlns", "xmlns:s").encode(),
        lambda text: text.replace(">", ">\n  ").encode(),
        lambda text: text.replace("-05:00", "").encode(),
        lambda text: text.replace("T10:08:00-05:00", "T15:08:00.0000000Z").encode(),
        lambda text: f"<Envelope><Body>{text}</Body></Envelope>".encode(),
    ],
)
def test_a_delivery_is_the_same_however_it_is_written(read, saved):
    assert read(saved(delivery(LATE).decode())).scenario == read(delivery(LATE)).scenario


def test_an_actual_time_beats_an_expected_one_and_is_kept_as_recorded(instance):
    calls = call("A", "-09:50", "-09:58", "-09:53"), call("B1", "10:03-10:04", "10:05:30-10:07")
    result = live(delivery(journey("ic1", *calls), at="10:06"), instance)
    assert first_delay(Railway(instance, result.scenario)) == ("09:50", 3)
    assert list(map(clock_text, result.recorded.values())) == ["09:53"]


def test_in_a_complete_journey_a_delay_holds_until_a_call_is_said_to_be_on_time(read):
    calls = planned_calls("long3", B1={"expected": "14:22-14:24"}, E={"ArrivalStatus": "onTime"})
    minutes = lateness(read(delivery(journey("long3", *calls, complete=True))), "IC 3")
    assert (minutes[:6], minutes[-1]) == ([0, 2, 2, 2, 2, 2], 0)


def test_the_timetable_repeated_for_a_train_that_is_not_monitored_is_no_news(read):
    first = read(delivery(LATE))
    silent = journey("ic1", call("B1", "10:03-10:04", "10:03-10:04"), Monitored=False)
    assert delays(read(delivery(silent), first.scenario)) == delays(first)


@pytest.mark.parametrize(
    ("changed", "result"),
    [
        ({"D": OFF, "E": OFF}, ["IC 3 cancelled C to E"]),
        ({"C": {"DepartureStatus": "cancelled"}, "D": OFF, "E": OFF}, ["IC 3 cancelled C to E"]),
        ({"A": OFF}, ["IC 3 cancelled A to B"]),
        ({"B1": OFF, "C": OFF}, ["IC 3 skips B", "IC 3 skips C"]),
        ({"C": {"ArrivalBoardingActivity": "passThru"}}, ["IC 3 skips C"]),
        (
            {"C": {"ArrivalBoardingActivity": "noAlighting", "DepartureBoardingActivity": "noBoarding"}},
            ["IC 3 skips C"],
        ),
        (
            {"B1": {"DepartureStatus": "cancelled"}, "C": OFF, "D": {"ArrivalStatus": "cancelled"}},
            ["IC 3 cancelled B to D"],
        ),
        (dict.fromkeys(("A", "B1", "C", "D", "E"), OFF), ["IC 3 cancelled A to E"]),
        ({"C": None, "E": None}, ["IC 3 cancelled D to E", "IC 3 skips C"]),
    ],
)
def test_cancelled_calls_shorten_a_train_at_its_ends_and_are_passed_on_the_way(read, changed, result):
    assert gaps(read(delivery(journey("long3", *planned_calls("long3", **changed), complete=True)))) == result


def test_a_complete_journey_need_not_list_the_calls_it_has_made(read):
    onward = journey("long3", *planned_calls("long3", A=None, B1=None), complete=True)
    assert gaps(read(delivery(onward, at="14:30"))) == []


def test_a_train_that_starts_further_on_does_not_bring_the_delay_of_the_cancelled_part(read):
    calls = planned_calls("long3", A=OFF | {"expected": "-14:30"}, B1={"expected": "-14:25"})
    assert lateness(read(delivery(journey("long3", *calls, complete=True))), "IC 3")[2:] == [3] * 6


def test_a_cancelled_journey_stays_cancelled_until_a_delivery_has_it_run_again(read):
    first = read(delivery(journey("spr4", Cancellation=True)))
    second = read(delivery(LATE, at="09:46"), first.scenario)
    assert gaps(second) == ["SPR 4 cancelled E to C"]
    third = read(delivery(journey("spr4", *planned_calls("spr4"), complete=True), at="09:47"), second.scenario)
    assert (gaps(third), delays(third)) == ([], delays(second))


def test_a_delivery_of_single_calls_changes_only_those(read):
    def change(earlier, stop, **fields):
        return read(delivery(journey("long3", call(stop, **fields))), earlier.scenario)

    calls = planned_calls("long3", B1={"expected": "14:21-14:23"}, D={"expected": "15:09-15:11"}, E=OFF)
    first = read(delivery(journey("long3", *calls, complete=True)))
    second = change(first, "B1", expected="14:22-14:24")
    assert (delays(second)["14:20"], delays(second)["15:00"], gaps(second)) == (2, 9, ["IC 3 cancelled D to E"])
    assert gaps(change(second, "D", **OFF)) == ["IC 3 cancelled C to E"]
    assert gaps(change(second, "E", Cancellation=False)) == []


def test_a_later_delivery_about_other_trains_only_moves_the_clock_but_one_of_another_day_is_refused(read):
    first = read(delivery(LATE)).scenario
    for journeys in ([], [journey("somebody else's")]):
        assert read(delivery(*journeys, at="09:50"), first).scenario == replace(first, now=clock("09:50"))
    with pytest.raises(InputError, match="The feed is of 2024-03-08"):
        read(delivery(journey("somebody else's"), days=2), first)


# Which train is meant.


def trains_late(railway):
    return {railway.instance.train_name(each.call) for each in railway.scenario.delays}


def test_a_framed_reference_names_the_trip_and_its_day(read):
    def cancelled(day):
        return journey(None, FramedVehicleJourneyRef={"DataFrameRef": day, "DatedVehicleJourneyRef": "spr2"}, **OFF)

    assert gaps(read(delivery(cancelled("2024-03-06")))) == ["SPR 2 cancelled E to C"]
    assert gaps(read(delivery(LATE, cancelled("2024-03-07")))) == []


@pytest.mark.parametrize(
    "number", [{"TrainNumbers": {"TrainNumberRef": "006"}}, {"VehicleJourneyName": "IC6"}, {"VehicleRef": "6"}]
)
def test_an_unknown_reference_is_matched_by_train_number(instance, number):
    result = live(delivery(journey("x", call("C", "14:38-14:40", "14:50"), **number)), instance)
    assert trains_late(Railway(instance, result.scenario)) == {"IC 6"}
    assert "Matched: 1 by train number" in result.summary.read


def test_another_operators_train_of_the_same_number_is_not_matched(read):
    other = journey("x", call("C", "16:40", "16:50"), call("A", "17:20", "17:30"), VehicleRef="6")
    assert trains_late(read(delivery(LATE, other))) == {"IC 1"}


def test_without_a_reference_or_a_number_the_aimed_times_tell_the_train(read):
    calls = call("C", "14:39:30-14:42", "14:50"), call("?", "15:00-15:02", "15:10", StopPointName="b")
    assert trains_late(read(delivery(journey("x", *calls)))) == {"IC 6"}
    ends = {"OriginRef": "E", "AimedDepartureTime": "10:25", "DestinationRef": "C", "AimedArrivalTime": "10:46"}
    assert gaps(read(delivery(journey("x", DatedVehicleJourneyIndirectRef=ends, **OFF)))) == ["SPR 4 cancelled E to C"]


def test_one_aimed_time_is_enough_only_on_the_same_line_and_never_where_two_trains_fit(read):
    def late(stop, aimed, **fields):
        return trains_late(read(delivery(LATE, journey("x", call(stop, aimed, "15:10"), **fields)))) - {"IC 1"}

    assert late("D", "15:00", LineRef="IC") == {"IC 3"}
    assert late("D", "15:00", LineRef="Airport") == late("C", "14:40", LineRef="IC") == set()


def test_freight_a_bus_and_a_double_of_a_named_train_are_not_taken_for_a_train(instance):
    same_times = planned_calls("spr2", C={"expected": "10:30"})
    others = [
        journey("goods", *same_times, ServiceFeatureRef="freightTrain"),
        journey("bus", *same_times, VehicleMode="bus", VehicleRef="2"),
        journey("double", *planned_calls("ic1"), **OFF),
    ]
    result = live(delivery(*others, LATE), instance)
    assert (trains_late(Railway(instance, result.scenario)), result.scenario.disruptions) == ({"IC 1"}, ())
    assert result.summary.left_out == ["1 trip: freight: goods", "2 trips: not in the imported timetable: bus, double"]


def test_the_aimed_time_chooses_between_two_calls_at_one_station(read):
    assert first_delay(read(delivery(journey("loop5", call("B1", "11:10", "11:29"))))) == ("11:10", 19)


def test_an_instance_without_a_date_takes_the_delay_against_the_aimed_time(junction):
    scenario = live(delivery(journey("x", call("B", "10:03-", "10:07-"), VehicleRef="1")), junction.instance).scenario
    assert scenario == junction.delayed("IC 1", "B", 4).scenario


# What cannot be used.


def test_what_is_not_used_or_not_valid_is_counted(instance):
    odd = call("B1", "10:03", ExpectedArrivalTime="soon", Occupancy="full", Cancellation="perhaps")
    interchange = elements(EstimatedServiceJourneyInterchange={"WillNotWait": ""})
    assert live(delivery(journey("ic1", odd, OperatorRef="t"), interchange), instance).summary.left_out == [
        "1 interchange: only updates of trips are read",
        "2 values: not valid: Cancellation (1), ExpectedArrivalTime (1)",
        "2 values: not used for the advice: OperatorRef (1), Occupancy (1)",
    ]


@pytest.mark.parametrize(
    ("data", "why"),
    [
        (delivery(LATE)[:-30], "line 1: the XML is damaged or incomplete"),
        (b"<!DOCTYPE html><html>", "this is a web page"),
        (b"<rss></rss>", "other XML"),
        (b'<?xml version="1.0" encoding="unheard-of"?><Siri/>', "an encoding that cannot be read"),
        (b"<Siri><ServiceDelivery><VehicleMonitoringDelivery/></ServiceDelivery></Siri>", "not an Estimated Timetable"),
        (delivery(Status=False, ErrorCondition={"AccessNotAllowedError": ""}), "reports an error"),
        (delivery(), "it holds no trip updates"),
        (b"<Siri>" + b"<a>" * 200, "nested more than 100 deep"),
        (b"<Siri><a>" + b"<b/>" * 100_001, "more than the limit of 100,000 elements"),
        (b"<Siri><!--" + b"x" * 2**21, "longer than the limit of 1 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_estimated_timetable_is_named(instance, data, why):
    with pytest.raises(InputError, match=why):
        live(data, instance)


def test_entities_are_refused_and_nothing_outside_is_opened(instance, tmp_path):
    (tmp_path / "time.txt").write_text(moment("10:08"))
    with serving() as server:
        outside = f'[<!ENTITY a SYSTEM "{(tmp_path / "time.txt").as_uri()}">]'
        for declaration in ('[<!ENTITY a "1"><!ENTITY b "&a;&a;">]', outside, f'SYSTEM "{server.url}"'):
            with pytest.raises(InputError, match="DOCTYPE"):
                live(f"<!DOCTYPE Siri {declaration}>".encode() + delivery(LATE), instance)
    assert server.requests == []


def test_a_real_delivery_matches_its_timetable_and_its_freight_is_left_out(reference_data, tmp_path, capsys):
    source, folder = reference_data / "gtfs" / "norway-2018", str(tmp_path / "instance")
    hours = ["--from", "00:00", "--to", "12:00"]
    assert main(["import", str(source / "feed.zip"), "--out", folder, "--date", "2018-08-28", *hours]) == 0
    assert main(["delays", folder, "--realtime", str(source / "siri-et.xml"), "--out", str(tmp_path / "now.csv")]) == 0
    assert re.search(r"88 by id.*31 trips: freight.*the worst 15\.9 min", capsys.readouterr().out, re.DOTALL)
