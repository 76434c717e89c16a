"""Stations, changes of train and vehicles in a feed."""

from dataclasses import replace

import pytest

from dmdesk.engine.plan import no_wait
from dmdesk.formats.names import station_names
from dmdesk.model import instance as instances
from dmdesk.model.arrays import floats, ints
from dmdesk.model.demand import Demand
from dmdesk.model.timetable import LinkKind
from dmdesk.model.transfers import FORBIDDEN
from tests.formats.feeds import ACROSS_THE_STREET, AT_PLATFORMS, PLATFORMS, TRANSFERS, changes_of, feed_folder, imported
from tests.formats.folders import assert_same, table_text
from tests.railways import Railway

TO_S2, TO_S3 = ("IC 1", "S 2"), ("IC 1", "S 3")


def test_platforms_under_a_parent_are_one_station(tmp_path):
    instance = imported(feed_folder(tmp_path, AT_PLATFORMS, stops=PLATFORMS)).instance
    assert instance.stations.name == ("Aa", "Cc", "Dd", "Bb")
    assert instance.stations.extras["stop_ids"][3] == "B|B1|B2"
    assert station_names(instance.stations)("B2") == 3
    assert changes_of(instance) == {TO_S2: 2, TO_S3: 2}


def test_stops_of_one_name_are_one_station_only_if_they_are_close(tmp_path):
    stops = "stop_id,stop_name,stop_lat,stop_lon\nA,Main,52,5\nB,Main,52.1,5\nE,Main (low level),52.101,5\nC,Cc,53,5"
    instance = imported(feed_folder(tmp_path, ACROSS_THE_STREET, stops=stops)).instance
    assert instance.stations.code == ("A", "B", "C")
    assert changes_of(instance) == {TO_S2: 2}


def test_stops_of_one_name_that_a_trip_serves_in_a_row_stay_apart(tmp_path):
    stops = "stop_id,stop_name,stop_lat,stop_lon\nA,Aa,52,5\nB,Main,52.1,5\nE,Main,52.101,5"
    instance = imported(feed_folder(tmp_path, {"s 1": "A 10:00, B 10:10, E 10:11"}, stops=stops)).instance
    assert instance.stations.code == ("A", "B", "E")


def test_where_ids_are_mere_numbers_stations_go_by_their_names(tmp_path):
    stops = "stop_id,stop_name\n" + "\n".join(
        f"Stop:8700{stop},Gare de {name}" for stop, name in enumerate("PQRSTUVWXX")
    )
    run = ", ".join(f"Stop:8700{stop} 10:0{stop}" for stop in range(10))
    stations = imported(feed_folder(tmp_path, {"ic 1": run}, stops=stops)).instance.stations
    assert stations.code[7:] == ("W", "X (87008)", "X (87009)")
    assert [station_names(stations)(text) for text in ("Stop:87001", "Gare de Q")] == [1, 1]


def test_two_stops_connect_through_a_transfer_or_a_walk(tmp_path):
    folder = feed_folder(tmp_path, ACROSS_THE_STREET)
    assert changes_of(imported(folder, walk=200, min_transfer=60).instance) == {TO_S2: 92 / 60}
    feed_folder(tmp_path, ACROSS_THE_STREET, transfers=TRANSFERS + "B,E,2,240")
    assert changes_of(imported(folder).instance) == {TO_S2: 4}


@pytest.mark.parametrize(
    ("rows", "changes"),
    [
        ("B,B,2,360", {TO_S3: 6}),
        ("B,B,0,", {TO_S2: 2, TO_S3: 2}),
        ("B,B,1,", {TO_S2: 0, TO_S3: 0}),
        ("B,B,3,0", {}),
        ("B1,B1,2,60", {TO_S2: 1, TO_S3: 2}),
        ("B1,B2,2,420\nB,B,2,180", {TO_S2: 3, TO_S3: 7}),
        ("B,B,2,60,ic,s\nB1,B1,2,240\nB,B,3,,ic", {TO_S2: 1, TO_S3: 1}),
        ("B,B,2,60,s,ic", {TO_S2: 2, TO_S3: 2}),
        ("B,B,3,0,,,,t3\nB,B,2,60,ic,s", {TO_S2: 1}),
        ("B,B,2,240,ic,,,t3\nB,B,3,,,,t1", {TO_S3: 4}),
        ("B,B,1,,,,t1,t2\nB,B,3,,ic,,,t2\nB,B,2,900", {TO_S2: 0}),
        ("B,B,3,,,,t1,elsewhere", {TO_S2: 2, TO_S3: 2}),
    ],
)
def test_the_most_specific_transfer_row_wins(tmp_path, rows, changes):
    folder = feed_folder(tmp_path, AT_PLATFORMS, stops=PLATFORMS, transfers=TRANSFERS + rows)
    assert changes_of(imported(folder).instance) == changes


def test_a_time_for_a_whole_station_needs_no_rule(tmp_path):
    instance = imported(feed_folder(tmp_path, transfers=TRANSFERS + "B,B,2,180")).instance
    assert instance.connections is instance.transfers is None
    assert instance.stations.min_transfer.tolist() == [120, 180, 120, 120]


@pytest.mark.parametrize(
    ("block", "transfers"), [(" v", None), ("", TRANSFERS + "B,B,4,,,,t1,t2"), ("", TRANSFERS + ",,4,,,,t1,t2")]
)
def test_staying_seated_is_no_connection_and_the_vehicle_carries_its_delay(tmp_path, block, transfers):
    runs = {f"ic 1{block}": "A 10:00, B 10:10", f"s 2{block}": "B 10:15, C 10:30"}
    instance = imported(feed_folder(tmp_path, runs, transfers=transfers)).instance
    assert changes_of(instance) == {}
    railway = Railway(replace(instance, demand=Demand(ints([0]), ints([2]), ints([0]), floats([1]))))
    plan = no_wait(railway.delayed("IC 1", at="B", minutes=20).problem)
    assert railway.departure(plan, "S 2", at="B") == "10:31"
    assert plan.figures.passengers == 1
    assert plan.figures.passengers_stranded == plan.figures.passengers_missed == 0


def test_type_5_overrules_a_block_so_passengers_get_off_and_on(tmp_path):
    runs = {"ic 1 v": "A 10:00, B 10:10", "s 2 v": "B 10:15, C 10:30"}
    instance = imported(feed_folder(tmp_path, runs, transfers=TRANSFERS + "B,B,5,,,,t1,t2")).instance
    assert instance.links.kind.tolist() == [LinkKind.TURNAROUND]
    assert changes_of(instance) == {TO_S2: 2}


def test_a_vehicle_that_goes_back_turns_around_and_one_that_overlaps_is_reported(tmp_path):
    runs = {"ic 1 v": "A 10:00, B 10:10", "ic 2 v": "B 10:13, A 10:30", "ic 3 v": "A 10:25, C 10:50"}
    result = imported(feed_folder(tmp_path, runs))
    links = result.instance.links
    assert (links.kind.tolist(), links.duration.tolist()) == ([LinkKind.TURNAROUND], [180])
    assert "1 link: the vehicle's next trip leaves before it has arrived" in str(result.summary)


def test_changes_and_runs_that_take_no_time_do_not_wait_for_each_other_in_a_circle(tmp_path):
    runs = {"s 1": "A 10:00, B 10:00", "s 2": "B 10:00, C 10:00", "s 3": "C 10:00, A 10:00, D 10:10"}
    assert len(imported(feed_folder(tmp_path, runs), min_transfer=0).instance.trains) == 3


def test_a_dense_network_is_imported_whole_without_listing_its_connections(tmp_path, monkeypatch):
    runs = {f"s {minute}": f"A 10:{minute}, B 11:{minute}, C 12:{minute}" for minute in range(10, 50, 2)}
    folder = feed_folder(tmp_path, runs | {"ic 1": "B 12:05, D 12:30"})
    usual = imported(folder).instance
    monkeypatch.setattr(instances, "DENSE", 100)
    dense = imported(folder).instance
    assert dense.is_dense
    assert changes_of(dense) == changes_of(usual)
    assert_same(dense.demand, usual.demand)
    monkeypatch.delattr(instances.Instance, "planned_network")
    assert "at most" in imported(folder).summary.result[0]


def test_a_prohibition_holds_also_for_a_change_that_the_plan_does_not_allow(tmp_path):
    runs = {"s 2": "B 10:05, C 10:30", "ic 1": "A 10:00, B 10:10", "ic 3": "B 10:06, D 10:40"}
    for row in ("B,B,3,,ic,s", "B,B,3,,,,t1,t2", "B,B,3,,,,,t2"):
        railway = Railway(imported(feed_folder(tmp_path, runs, transfers=TRANSFERS + row)).instance)
        feeder, onward = railway.call("IC 1", "B"), [railway.call(train, "B") for train in ("S 2", "IC 3")]
        assert railway.instance.change_rules.needed(ints([feeder] * 2), ints(onward)).tolist() == [FORBIDDEN, 120]


@pytest.mark.parametrize(("row", "minutes"), [("B,B,1,,,,t1,t2", 0), (",,2,300,,,t1,t2", 5), ("B,B,0,,,,t1,t2", 2)])
def test_a_transfer_between_two_trips_is_kept_however_long_it_is(tmp_path, row, minutes):
    runs = {"ic 1": "A 6:00, B 6:10", "s 2": "B 21:15, C 21:30", "s 3": "B 8:00, D 8:30"}
    assert changes_of(imported(feed_folder(tmp_path, runs, transfers=TRANSFERS + row)).instance) == {TO_S2: minutes}


def test_platforms_with_the_same_times_share_one_transfer_group(tmp_path):
    stops = table_text(PLATFORMS) + "B3,,0,B"
    runs = AT_PLATFORMS | {"s 4": "B3 10:25, D 10:45"}
    rows = "B1,B,2,300\nB,B1,2,300\nB1,B1,2,120"
    instance = imported(feed_folder(tmp_path, runs, stops=stops, transfers=TRANSFERS + rows)).instance
    assert set(instance.calls.extras["transfer_group"]) == {"", "stop B1", "stop B2 and others"}
    assert changes_of(instance) == {TO_S2: 2, TO_S3: 5, ("IC 1", "S 4"): 5}
