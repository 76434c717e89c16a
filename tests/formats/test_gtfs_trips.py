"""Which trips of a feed become trains, and with what calls."""

import datetime as dt
import shutil
import zipfile

import pytest

from dmdesk.formats import limits
from dmdesk.formats.gtfs.naming import short_place
from dmdesk.formats.importing import Preview, open_source, preview
from dmdesk.formats.names import train_names
from dmdesk.formats.options import ALL_MODES, Area, ImportOptions, Mode
from tests.formats.feeds import TABLES, WEDNESDAY, feed_folder, hours, imported, runs_of
from tests.formats.folders import assert_same, refusal, table_text

WEEKDAYS = TABLES["calendar"].replace("1,1,2025", "0,0,2025")
NUMBERLESS = "trip_id,route_id,service_id\nt1,ic,daily"


def test_a_messy_zip_is_read_as_if_clean(tmp_path):
    folder = feed_folder(tmp_path / "clean")
    with zipfile.ZipFile(tmp_path / "messy.zip", "w") as archive:
        for file in folder.iterdir():
            header, *rows = file.read_text().replace(",", " , ").splitlines()
            archive.writestr(f"export/{file.name}", "\r\n".join([header, *rows, *reversed(rows)]).encode("utf-8-sig"))
            archive.writestr(f"__MACOSX/export/._{file.name}", b"\0\5\26\7")
    assert_same(imported(tmp_path / "messy.zip").instance, imported(folder).instance)


def test_a_zip_of_zips_opens_its_only_feed_or_names_those_to_choose_from(tmp_path):
    folder, outer = feed_folder(tmp_path / "clean"), tmp_path / "outer.zip"
    inner = shutil.make_archive(tmp_path / "inner", "zip", folder)
    with zipfile.ZipFile(outer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("README.txt", "Open data")
        archive.write(inner, "2/rail.zip")
    assert_same(imported(outer).instance, imported(folder).instance)
    with zipfile.ZipFile(outer, "a") as archive:
        archive.write(inner, "bus.ZIP")
    assert f"choose one of them: 2/rail.zip, bus.ZIP. For the first, give the path {outer / '2'}" in refusal(
        imported, outer
    )
    assert_same(imported(outer / "2" / "rail.zip").instance, imported(folder).instance)
    assert "there is no such file" in refusal(imported, outer / "tram.zip")


def test_ids_are_text(tmp_path):
    stops = "stop_id,stop_name\nNA,Naarden\n001,One\n1,Another\n1e3,Thousand"
    run = "NA 10:00, 001 10:10, 1 10:20, 1e3 10:30"
    assert runs_of(imported(feed_folder(tmp_path, {"ic 1": run}, stops=stops)).instance) == {"IC 1": run}


def test_calendar_dates_alone_say_when_trips_run(tmp_path):
    folder = feed_folder(tmp_path, calendar=None, calendar_dates="service_id,date,exception_type\ndaily,20250116,1")
    assert open_source(folder).service_dates(ImportOptions()) == {dt.date(2025, 1, 16): 3}
    assert len(imported(folder, date=None).instance.trains) == 3


def test_a_date_without_service_is_refused_with_dates_that_have_some(tmp_path):
    exceptions = "service_id,date,exception_type\ndaily,20250115,2\ndaily,20250118,1"
    said = refusal(imported, feed_folder(tmp_path, calendar=WEEKDAYS, calendar_dates=exceptions))
    assert "there is no service on 2025-01-15" in said
    assert "2025-01-13, 2025-01-14, 2025-01-16, 2025-01-17, 2025-01-18" in said


def test_times_may_lack_a_zero_or_pass_midnight_twice(tmp_path):
    instance = imported(feed_folder(tmp_path, {"ic 1": "A 7:05, B 25:10, C 58:53"})).instance
    assert runs_of(instance)["IC 1"] == "A 07:05, B 25:10, C 58:53"


def test_hours_take_in_the_trips_of_earlier_days_that_run_into_them(tmp_path):
    folder = feed_folder(tmp_path, {"ic 1": "A 23:30, B 24:40-24:45, C 25:10", "ic 2": "A 20:00, B 48:50, D 49:30"})
    assert runs_of(imported(folder, hours=hours("00:30", "02:00")).instance) == {
        "IC 2 (2025-01-13)": "B 00:50, D 01:30",
        "IC 2 (2025-01-14)": "B 24:50, D 25:30",
        "IC 1": "B 00:40-00:45, C 01:10",
    }


def test_a_whole_day_takes_in_the_night_trains_that_are_still_running(tmp_path):
    folder = feed_folder(tmp_path, {"ic 1": "A 22:00, D 25:00, B 30:00, C 31:00", "s 2": "B 6:10, D 6:30"})
    result = imported(folder)
    assert runs_of(result.instance) == {
        "IC 1 (2025-01-14)": "D 01:00, B 06:00, C 07:00",
        "S 2": "B 06:10, D 06:30",
        "IC 1": "A 22:00, D 25:00, B 30:00, C 31:00",
    }
    assert result.instance.demand.start.min() > 5 * 3600
    assert "1 trip of other service days that run on this date" in str(result.summary)
    assert "there is no service on 2026-01-01" in refusal(imported, folder, dt.date(2026, 1, 1))


def test_hours_past_midnight_take_in_the_next_day(tmp_path):
    folder = feed_folder(tmp_path, {"ic 1": "A 23:30, B 24:10", "s 2": "B 0:20, C 0:50"})
    instance = imported(folder, hours=hours("23:00", "01:00")).instance
    assert runs_of(instance) == {"IC 1": "A 23:30, B 24:10", "S 2": "B 24:20, C 24:50"}
    assert instance.trains.extras["service_date"] == ("2025-01-15", "2025-01-16")


@pytest.mark.parametrize(
    ("date", "leaves"), [("2025-03-30", "06:00"), ("2025-10-26", "04:00"), ("2025-06-01", "05:00")]
)
def test_on_the_day_the_clocks_change_times_count_from_noon_minus_twelve_hours(tmp_path, date, leaves):
    folder = feed_folder(tmp_path, {"ic 1": "A 29:00, B 29:30"})
    instance = imported(folder, dt.date.fromisoformat(date), hours=hours("03:00", "07:00")).instance
    assert runs_of(instance)["IC 1"].startswith(f"A {leaves}")


def test_passengers_near_the_end_of_the_hours_still_have_a_later_train(tmp_path):
    runs = {f"ic {hour}": f"A {hour}:00, B {hour}:30" for hour in range(6, 15)}
    instance = imported(feed_folder(tmp_path, runs), hours=hours("08:15", "10:00")).instance
    assert list(runs_of(instance)) == ["IC 8", "IC 9", "IC 10", "IC 11", "IC 12", "IC 13"]
    assert 8.25 * 3600 <= instance.demand.start.min() <= instance.demand.start.max() <= 10 * 3600


def test_blank_times_are_interpolated_by_distance_and_counted(tmp_path):
    result = imported(feed_folder(tmp_path, {"ic 1": "A 10:00, B, C 10:40"}))
    assert runs_of(result.instance) == {"IC 1": "A 10:00, B 10:10, C 10:40"}
    assert "1 blank time interpolated" in str(result.summary)


def test_blank_times_are_spread_evenly_where_stops_have_no_position(tmp_path):
    folder = feed_folder(tmp_path, {"ic 1": "A 10:00, B, C, D 10:30"}, stops="stop_id\nA\nB\nC\nD")
    assert runs_of(imported(folder).instance) == {"IC 1": "A 10:00, B 10:10, C 10:20, D 10:30"}


@pytest.mark.parametrize(
    ("run", "reason"),
    [
        ("A 10:00, B, C 9:50", "times that run backwards, such as t2 in stop_times.txt, row 6"),
        ("A 10:00, X 10:10", "a stop_id that is not in stops.txt"),
        ("A 10:00, B ten", "a time that cannot be read"),
        ("A 10:00, B", "no time at the first or last stop"),
        ("A 10:00", "fewer than two calls"),
    ],
)
def test_a_faulty_trip_is_left_out_and_reported(tmp_path, run, reason):
    result = imported(feed_folder(tmp_path, {"ic 1": "A 10:00, B 10:10", "ic 2": run}))
    assert result.instance.trains.name == ("IC 1",)
    assert f"1 trip: {reason}" in str(result.summary)


def test_frequencies_are_expanded_into_runs(tmp_path):
    frequencies = "trip_id,start_time,end_time,headway_secs\nt1,6:00:00,7:00:00,1800\nt1,7:00:00,7:10:00,1200"
    folder = feed_folder(tmp_path, {"ic 1": "A 0:00, B 0:10"}, trips=NUMBERLESS, frequencies=frequencies)
    instance = imported(folder).instance
    assert runs_of(instance) == {
        "IC 06:00 Bb": "A 06:00, B 06:10",
        "IC 06:30 Bb": "A 06:30, B 06:40",
        "IC 07:00 Bb": "A 07:00, B 07:10",
    }
    assert instance.trains.extras["start_time"] == ("06:00:00", "06:30:00", "07:00:00")


def test_frequencies_past_the_limit_are_refused_before_they_are_expanded(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "EVENTS", 1000)
    folder = feed_folder(tmp_path, frequencies="trip_id,start_time,end_time,headway_secs\nt1,0:00:00,99:00:00,1")
    assert "more than the limit of 1,000 arrivals and departures" in refusal(imported, folder)


def test_rail_is_everything_on_rails_and_all_adds_the_rest(tmp_path):
    on_rails, others = [0, 1, 2, 7, 12, 100, 109, 117, 400, 900], [3, 4, 11, 200, 700, 1100]
    routes = "route_id,route_type\n" + "\n".join(f"{kind},{kind}" for kind in on_rails + others)
    folder = feed_folder(
        tmp_path, {f"{kind} {kind}": f"A 10:00, B 10:{10 + kind % 43}" for kind in on_rails + others}, routes=routes
    )
    assert imported(folder).instance.trains.extras["route_id"] == tuple(map(str, on_rails))
    assert "4 trips: bus is not among the chosen modes" in str(imported(folder).summary)
    assert len(imported(folder, modes=ALL_MODES).instance.trains) == 16
    assert open_source(folder).modes()[Mode.TRAIN] == 4


def test_a_feed_of_buses_says_to_choose_all_modes(tmp_path):
    folder = feed_folder(tmp_path, routes="route_id,route_type\nic,3\ns,700")
    assert "it has only bus trips" in refusal(imported, folder)


def test_agencies_and_routes_are_chosen_by_id_or_name(tmp_path):
    agency = TABLES["agency"] + "\nL,Local Lines,Europe/Amsterdam"
    folder = feed_folder(
        tmp_path, agency=agency, routes="route_id,agency_id,route_short_name,route_type\nic,R,IC,2\ns,L,S,2"
    )
    assert imported(folder, agencies=("local lines",)).instance.trains.name == ("S 2", "S 3")
    assert imported(folder, routes=("ic",)).instance.trains.name == ("IC 1",)
    assert "no agency 'Local Line'. Did you mean 'Local Lines'?" in refusal(imported, folder, agencies=("Local Line",))


def test_an_area_cuts_trains_to_their_calls_within_it(tmp_path):
    folder = feed_folder(tmp_path, {"ic 1": "A 10:00, B 10:10, D 10:20, C 10:30", "s 2": "A 10:00, B 10:10"})
    area = Area(52.05, 4.9, 52.5, 5.1)
    assert runs_of(imported(folder, area=area).instance) == {"IC 1": "B 10:10, D 10:20, C 10:30"}
    assert preview(open_source(folder), ImportOptions(date=WEDNESDAY, area=area)) == Preview(3, 1, 3)


def test_no_boarding_and_no_alighting_are_kept(tmp_path):
    stop_times = """
        trip_id,stop_id,stop_sequence,arrival_time,departure_time,pickup_type,drop_off_type
        t1,A,1,10:00:00,10:00:00,,
        t1,B,2,10:10:00,10:10:00,1,3
        t1,C,3,10:20:00,10:20:00,2,1
    """
    calls = imported(feed_folder(tmp_path, stop_times=stop_times)).instance.calls
    assert (calls.boarding.tolist(), calls.alighting.tolist()) == ([True, False, True], [True, True, False])


def test_both_calls_of_a_trip_at_one_stop_exist(tmp_path):
    run = "A 10:00, B 10:10, C 10:20, B 10:30"
    instance = imported(feed_folder(tmp_path, {"ic 1": run})).instance
    assert runs_of(instance) == {"IC 1": run}
    assert instance.calls.extras["stop_sequence"] == ("10", "20", "30", "40")


@pytest.mark.parametrize(
    ("route", "short_name", "headsign", "name", "category"),
    [
        ("RE1,,2", "4711", "", "RE1 4711", "RE"),
        (",ICE 1557,2", "", "Berlin", "ICE 1557", "ICE"),
        (",Dijon - Nevers via Autun,2", "", "861557", "Train 861557", "Train"),
        (",,2", "EC 9", "", "EC 9", "EC"),
        ("Red,,1", "", "Shady Grove", "Red 10:00 Bb", "Metro"),
        ("12,,0", "", "", "Tram 12 10:00 Bb", "Tram"),
    ],
)
def test_a_train_has_a_name_that_a_controller_would_say(tmp_path, route, short_name, headsign, name, category):
    routes = f"route_id,route_short_name,route_long_name,route_type\nr,{route}"
    trips = f"trip_id,route_id,service_id,trip_short_name,trip_headsign\nt1,r,daily,{short_name},{headsign}"
    trains = imported(feed_folder(tmp_path, routes=routes, trips=trips)).instance.trains
    assert (trains.name, trains.category) == ((name,), (category,))


def test_trains_that_leave_together_under_one_name_are_told_apart(tmp_path):
    runs = {"ic 1": "A 10:00, B 10:10", "ic 2": "A 10:00, C 10:10", "ic 3": "A 10:00, C 10:20"}
    trips = table_text(NUMBERLESS) + "t2,ic,daily\nt3,ic,daily"
    names = imported(feed_folder(tmp_path, runs, trips=trips)).instance.trains.name
    assert names == ("IC 10:00 Bb", "IC 10:00 Cc", "IC 10:00 Cc (2)")


def test_files_may_still_name_a_train_by_the_code_of_its_origin(tmp_path):
    runs = {"ic 1": "A 10:00, B 10:10", "ic 2": "B 10:00, A 10:10", "ic 3": "B 10:00, C 10:20"}
    trips = table_text(NUMBERLESS) + "t2,ic,daily\nt3,ic,daily"
    trains = imported(feed_folder(tmp_path, runs, trips=trips)).instance.trains
    found = [trains.name[train_names(trains)(old)] for old in ("IC 10:00 A", "IC 10:00 B to A", "IC 10:00 B to C")]
    assert found == ["IC 10:00 Bb", "IC 10:00 Aa", "IC 10:00 Cc"]


@pytest.mark.parametrize(
    ("name", "short"),
    [
        ("Den Haag Centraal", "Den Haag"),
        ("Alphen a/d Rijn", "Alphen"),
        ("Bad Nieuweschans", "Bad Nieuwesc."),
        ("Frankfurt (Main) Hbf", "Frankfurt"),
        ("Shady Grove", "Shady Grove"),
    ],
)
def test_a_long_destination_is_shortened_as_on_a_departure_board(name, short):
    assert short_place(name) == short


def test_a_missing_table_is_named(tmp_path):
    assert "the feed has no stop_times.txt" in refusal(imported, feed_folder(tmp_path, stop_times=None))


def test_the_times_of_an_agency_in_another_time_zone_are_put_on_one_clock(tmp_path):
    agency = "agency_id,agency_name,agency_timezone\nR,Rail,Europe/Warsaw\nE,East,Europe/Vilnius"
    routes = "route_id,agency_id,route_short_name,route_type\nic,R,IC,2\ns,E,S,2"
    runs = {"ic 1": "A 10:00, B 10:10", "s 2": "B 11:15, C 11:30"}
    result = imported(feed_folder(tmp_path, runs, agency=agency, routes=routes))
    assert runs_of(result.instance) == {"IC 1": "A 10:00, B 10:10", "S 2": "B 10:15, C 10:30"}
    assert "Europe/Warsaw. Those of agencies in another time zone are converted: East" in str(result.summary)
