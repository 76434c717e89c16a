"""What a driver says, as a controller types it."""

from dataclasses import replace

import pytest

from dmdesk.analysis import words
from dmdesk.analysis.delay_reports.finder import ReportMatcher
from dmdesk.analysis.delay_reports.revision import delay_at, revision
from dmdesk.analysis.delay_reports.running import RunningTrains
from dmdesk.analysis.entries import edited
from dmdesk.engine.plan import evaluate
from tests.railways import Railway, instance_of

NAMES = {
    "RTD": "Rotterdam Centraal",
    "GD": "Gouda",
    "UT": "Utrecht Centraal",
    "UTO": "Utrecht Overvecht",
    "AMF": "Amersfoort Centraal",
    "HT": "'s-Hertogenbosch",
    "KM": "Köln Messe",
}
TRAINS = {
    "IC 3011": "RTD 04:35, GD 04:53-04:54, UT 05:12-05:14, AMF 05:30",
    "IC 3069": "RTD 16:05, GD 16:23-16:24, UT 16:42-16:44, AMF 16:58",
    "IC 3071": "RTD 16:35, GD 16:53-16:54, UT 17:12-17:14, AMF 17:30",
    "IC 3073": "RTD 17:35, GD 17:53-17:54, UT 18:12-18:14, AMF 18:30",
    "SPR 5621": "UT 16:56, UTO 16:59-17:01, AMF 17:20",
    "ICE 9": "KM 15:30, HT 17:05-17:06, UT 17:35",
    "SPR 17:25 from UT": "UT 17:25, HT 18:05",
}


@pytest.fixture(scope="module")
def railway():
    instance = instance_of(TRAINS, [("RTD", "AMF", "16:30", 10)], slack=60)
    stations = replace(instance.stations, name=tuple(NAMES[code] for code in instance.stations.code))
    return Railway(replace(instance, stations=stations)).at("17:00")


def offers(railway, text, **options):
    return ReportMatcher(RunningTrains(evaluate(railway.problem)), **options).offers(text)


def report(railway, text):
    found = offers(railway, text)
    return delay_at(evaluate(railway.problem), found.trains[0].event, found.seconds)


def understood(railway, text):
    return words.delay(railway.instance, report(railway, text))


def told(railway, text):
    return replace(
        railway, scenario=edited(railway.scenario, *revision(evaluate(railway.problem), report(railway, text)))
    )


def delays(railway):
    return sorted(words.delay(railway.instance, each) for each in railway.scenario.delays)


@pytest.mark.parametrize(
    "text",
    [
        *("3071 9", "IC 3071 +9", "ic3071+9", "3071, 9 min", "3071 9m", "3071 9'", "9 3071", "+9 3071", "03071 09"),
        *("train 3071 is running 9 minutes late", "intercity 3071 plus 9", "trein 3071 9 minuten vertraging"),
        *("utrecht 17:12 9", "UT 17.12 +9", "ut 1712 9", "17u12 utrecht c 9", "Utrecht 5:12pm 9", "utrecht 5:12 9"),
        *("utrect 17:13 9", "gouda to amersfoort 9", "gd-amf 9", "gd > amf 9", "ic to amersfoort 9", "16:35 rtd +9"),
        *("from rotterdam 16:35 9", "17:14 amersfoort 9", "utrecht from rotterdam 9", "ic ut amf 9"),
    ],
)
def test_there_are_many_ways_to_say_that_a_train_is_nine_minutes_late(railway, text):
    assert understood(railway, text) == "IC 3071 reaches Utrecht Centraal 9 min late"


@pytest.mark.parametrize(
    ("minutes", "seconds"),
    [("2,5", 150), ("+2.5", 150), ("90 sec", 90), ("120", 7200), ("1h", 3600), ("+1h10", 4200), ("1 h 10 min", 4200)],
)
def test_minutes_come_in_several_forms(railway, minutes, seconds):
    assert offers(railway, f"3071 {minutes}").seconds == seconds


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("5621 4", "SPR 5621 leaves Utrecht Overvecht 4 min late"),
        ("3071 at amersfoort 4", "IC 3071 reaches Amersfoort Centraal 4 min late"),
        ("3071 at gouda 4", "IC 3071 reaches Utrecht Centraal 4 min late"),
        ("gouda 16:53 12", "IC 3071 reaches Gouda 12 min late"),
        ("3069 6", "IC 3069 reaches Amersfoort Centraal 6 min late"),
        ("ice 9 12", "ICE 9 reaches 's-Hertogenbosch 12 min late"),
        ("koln to s-hertogenbosch 3", "ICE 9 reaches 's-Hertogenbosch 3 min late"),
        ("SPR 17:25 from UT 4", "SPR 17:25 from UT leaves Utrecht Centraal 4 min late"),
        ("sprinter utrecht overvecht 4", "SPR 5621 leaves Utrecht Overvecht 4 min late"),
    ],
)
def test_a_delay_is_entered_at_a_stop_that_the_train_has_yet_to_make(railway, text, meant):
    assert understood(railway, text) == meant


@pytest.mark.parametrize("text", ["ICE 9", "IC 30", "3071", "utrecht 1712"])
def test_a_number_that_names_a_train_is_not_taken_for_minutes(railway, text):
    found = offers(railway, text)
    assert found.trains and found.seconds is None


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("3011 9", "IC 3011 ended its run at 05:30"),
        ("4444 9", "no train has the number 4444"),
        ("paris 9", "no station or kind of train is called 'paris'"),
        ("3071 -3", "cannot be negative"),
        ("3071 +9999", "at most 24 hours"),
        ("amersfoort to gouda 9", "no train that is still to run"),
    ],
)
def test_a_report_that_fits_no_train_says_why(railway, text, fault):
    found = offers(railway, text)
    assert not found.trains and fault in found.fault


def test_running_trains_come_first_and_among_them_those_for_my_stations(railway):
    def offered(**options):
        return [railway.instance.trains.name[each.train] for each in offers(railway, "", **options).trains]

    assert offered() == ["SPR 5621", "ICE 9", "IC 3071", "SPR 17:25 from UT", "IC 3073"]
    assert offered(first_at=[railway.instance.stations.by_code["HT"]])[:2] == ["ICE 9", "SPR 5621"]


@pytest.mark.parametrize("minutes", [14, 4])
def test_a_new_figure_replaces_the_earlier_one(railway, minutes):
    again = told(told(railway, "3071 at amersfoort 9"), f"3071 {minutes}")
    assert delays(again) == [f"IC 3071 reaches Utrecht Centraal {minutes} min late"]
    assert delays(told(again, "3071 on time")) == []


def test_a_delay_at_a_passed_stop_stays_as_far_as_the_new_figure_allows(railway):
    later = told(railway, "3071 9").at("17:25")
    assert "IC 3071 reaches Utrecht Centraal 9 min late" in delays(told(later, "3071 14"))
    shrunk = told(later, "3071 3")
    assert "IC 3071 reaches Utrecht Centraal 5 min late" in delays(shrunk)
    assert shrunk.arrival(evaluate(shrunk.problem), "IC 3071", "AMF") == "17:33"


def test_a_train_whose_whole_name_is_typed_comes_before_the_one_that_is_at_that_station_at_that_time():
    trains = {
        "IC 16:50 Ede": "Almelo 16:50, Baarn 17:10, Ede 17:30",
        "IC 16:20 Goor": "Cuijk 16:20, Ede 16:50, Goor 17:20",
    }
    railway = Railway(instance_of(trains, [])).at("17:00")
    assert understood(railway, "ic 16:50 ede 9") == "IC 16:50 Ede reaches Baarn 9 min late"
    assert understood(railway, "ic ede 16:50 9").startswith("IC 16:20 Goor")
