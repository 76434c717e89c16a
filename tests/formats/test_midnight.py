"""People write 00:10 for what a timetable calls 24:10."""

from dataclasses import replace

import pytest

import dmdesk
from dmdesk.formats.importing import import_source, open_source
from dmdesk.formats.instance.folder import read_instance
from dmdesk.formats.options import DemandOptions, Hours, ImportOptions
from dmdesk.formats.scenario import parse_scenario, read_scenario, write_scenario
from dmdesk.formats.service_day import ServiceDay
from dmdesk.model.clock import clock, clock_text
from dmdesk.model.scenario import SlowSection
from tests.formats.folders import assert_same, instance_folder, refusal, saved

NIGHT = """
    train,station,arrival,departure
    IC 1,A,,23:30
    IC 1,B,23:55,24:01
    IC 1,007,24:20,
    S 2,B,,24:02
    S 2,C,24:15,
    S 4,B,,24:42
    S 4,C,24:55,
"""
BOTH_NIGHTS = NIGHT + "S 0,B,,00:05\nS 0,C,00:18,\nS 6,B,,06:00\nS 6,C,06:13,"
DEMAND = "origin,destination,start,passengers\nA,C,23:20,50\nB,C,24:30,8"
HEADER = "train,station,event,delay,to_station,start,end\n"
LATE = [{"train": "IC 1", "station": "B", "event": "arrival", "delay": 9}]


def by_the_clock(text):
    return text.replace("24:", "00:")


def night(folder, timetable=NIGHT, demand=DEMAND, **tables):
    return instance_folder(folder / "night", timetable=timetable, demand=demand, **tables)


def departures(instance):
    return dict(
        zip(instance.trains.name, map(clock_text, instance.calls.departure[instance.first_call[:-1]]), strict=True)
    )


@pytest.mark.parametrize(
    ("first", "last", "typed", "meant"),
    [
        ("23:30", "24:55", "00:10", "24:10"),
        ("23:30", "24:55", "12:10 am", "24:10"),
        ("23:30", "24:55", "00:10+0", "00:10"),
        ("23:30", "24:55", "22:00", "22:00"),
        ("05:00", "25:00", "01:30", "25:30"),
        ("05:00", "25:00", "03:30", "03:30"),
        ("05:00", "29:30", "04:45", "04:45"),
        ("20:00", "23:50", "00:05", "24:05"),
        ("16:00", "20:00", "00:00", "00:00"),
        ("00:05", "03:00", "00:00", "00:00"),
    ],
)
def test_a_typed_time_belongs_to_the_day_on_which_the_trains_run(first, last, typed, meant):
    assert clock_text(ServiceDay(clock(first), clock(last)).time(typed)) == meant


@pytest.mark.parametrize("timetable", [NIGHT, BOTH_NIGHTS])
def test_a_train_that_left_just_after_midnight_cannot_be_held_at_ten_past(tmp_path, timetable):
    folder = night(tmp_path, timetable)
    assert dmdesk.solve(folder, LATE)["held"]
    result = dmdesk.solve(folder, LATE, now="00:10")
    assert (result["held"], result["total_delay"]) == ([], 50 * 40)
    assert dmdesk.solve(folder, [*LATE, {"event": "now", "start": "00:10"}])["total_delay"] == 50 * 40


def test_with_trains_in_both_nights_a_delay_in_the_first_keeps_the_time_there(tmp_path):
    instance = read_instance(night(tmp_path, BOTH_NIGHTS))
    assert parse_scenario(HEADER + "S 0,C,arrival,4\n,,now,,,00:10,", instance).now == clock("00:10")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("23:30,00:30", "23:30,24:30"), ("00:00,00:30", "24:00,24:30"), ("00:00,23:59", "00:00,23:59")],
)
def test_a_slow_section_may_pass_midnight_or_lie_after_it(tmp_path, typed, meant):
    (section,) = parse_scenario(f"{HEADER},B,slow section,3,C,{typed}", read_instance(night(tmp_path))).disruptions
    assert f"{clock_text(section.start)},{clock_text(section.end)}" == meant


def test_a_slow_section_that_ends_an_hour_before_it_starts_is_still_refused(tmp_path):
    text = f"{HEADER},B,slow section,3,C,23:30,22:30"
    assert "row 2: the period ends before it starts" in refusal(parse_scenario, text, read_instance(night(tmp_path)))


def test_times_at_the_start_of_the_day_stay_there_through_a_delay_file(tmp_path):
    instance = read_instance(night(tmp_path))
    late = parse_scenario("IC 1,B,arrival,9", instance)
    scenario = replace(late, name="early", now=600, disruptions=(SlowSection(1, 2, 0, 1800, 60),))
    write_scenario(scenario, instance, tmp_path / "early.csv")
    assert read_scenario(tmp_path / "early.csv", instance) == scenario


@pytest.mark.parametrize(
    "timetable",
    [
        NIGHT,
        by_the_clock(NIGHT),
        NIGHT.replace("24:01", "00:01"),
        NIGHT.replace("24:42", "00:42").replace("24:55", "00:55"),
    ],
)
def test_tables_written_by_the_clock_give_the_same_instance(tmp_path, timetable):
    typed = read_instance(night(tmp_path / "typed", timetable, by_the_clock(DEMAND)))
    assert_same(typed, read_instance(night(tmp_path)))


def test_in_a_whole_day_written_by_the_clock_the_day_starts_after_the_pause_for_the_night(tmp_path):
    instance = read_instance(night(tmp_path, by_the_clock(NIGHT) + "S 6,B,,05:00\nS 6,C,05:13,"))
    assert departures(instance) == {"IC 1": "23:30", "S 2": "24:02", "S 4": "24:42", "S 6": "05:00"}


def test_early_trains_stay_early_in_a_day_that_counts_past_24_or_was_imported(tmp_path):
    assert departures(read_instance(night(tmp_path, BOTH_NIGHTS)))["S 0"] == "00:05"
    imported = night(tmp_path, NIGHT + "S 0,B,,00:05\nS 0,C,00:18,", facts="fact,value\naccount,Imported")
    assert departures(read_instance(imported))["S 0"] == "00:05"


def test_tables_that_were_handed_over_count_as_written(tmp_path):
    folder = night(tmp_path, demand=by_the_clock(DEMAND))
    assert read_instance(folder, as_written=True).demand.start[1] == clock("00:30")


def test_no_train_runs_on_past_the_latest_time(tmp_path):
    timetable = "train,station,arrival,departure\nIC 1,A,,335:50\nIC 1,B,00:10,"
    assert "time runs backwards" in refusal(read_instance, night(tmp_path, timetable))


def test_a_mistyped_hour_is_not_taken_for_a_night_on_the_train(tmp_path):
    timetable = "train,station,arrival,departure\nIC 1,A,,19:00\nIC 1,B,19:18,01:20\nIC 1,C,19:38,"
    assert "time runs backwards" in refusal(read_instance, night(tmp_path, timetable))


@pytest.mark.parametrize(("start", "end"), [("00:25", "01:00"), ("00:25", None)])
def test_an_instance_is_cut_to_hours_after_midnight(tmp_path, start, end):
    options = ImportOptions(hours=Hours(clock(start), end and clock(end)))
    cut = import_source(open_source(night(tmp_path)), options).instance
    assert (cut.trains.name, cut.demand.passengers.tolist()) == (("S 4",), [8])


def test_imported_groups_that_start_after_midnight_are_within_the_hours(tmp_path):
    file = saved(tmp_path / "own.csv", by_the_clock(DEMAND))
    options = ImportOptions(hours=Hours(clock("23:00"), clock("01:00")), demand=DemandOptions(file))
    demand = import_source(open_source(night(tmp_path)), options).instance.demand
    assert list(map(clock_text, demand.start)) == ["23:20", "24:30"]


def test_demand_figures_may_cover_a_period_after_midnight(tmp_path):
    file = saved(tmp_path / "own.csv", "origin,destination,passengers\nB,C,30")
    options = ImportOptions(demand=DemandOptions(file, period=Hours(clock("00:00"), clock("01:00"))))
    demand = import_source(open_source(night(tmp_path)), options).instance.demand
    assert (demand.passengers.sum(), demand.start.min() >= clock("24:00")) == (pytest.approx(30), True)
