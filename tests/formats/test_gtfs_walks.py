"""One interchange is one place: walks between stations, and pathways between platforms."""

import pytest

from dmdesk.engine.plan import no_wait
from dmdesk.formats.options import ALL_MODES, DemandOptions
from dmdesk.methods import Exact, solve
from tests.formats.feeds import ACROSS_THE_STREET, AT_PLATFORMS, PLATFORMS, TRANSFERS, changes_of, feed_folder, imported
from tests.formats.folders import saved, table_text
from tests.railways import Railway

TO_S2, TO_S3 = ("IC 1", "S 2"), ("IC 1", "S 3")
PATHWAYS = "from_stop_id,to_stop_id,is_bidirectional,traversal_time,length,stair_count\n"
WITH_HALL = table_text(PLATFORMS) + "hall,,3,B\nfront,,4,B2"


def stops_apart(metres):
    north = 52.1 + metres / 111_195
    return f"stop_id,stop_name,stop_lat,stop_lon\nA,Aa,52,5\nB,Bb,52.1,5\nE,Bb Low Level,{north},5\nC,Cc,53,5"


def test_stations_within_a_short_walk_connect_and_are_listed(tmp_path):
    result = imported(feed_folder(tmp_path, ACROSS_THE_STREET, stops=stops_apart(288.5)))
    assert changes_of(result.instance) == {TO_S2: 4}
    assert "Bb to Bb Low Level (288 m)" in str(result.summary)
    assert "networks" not in str(result.summary)


def test_no_modelled_passenger_takes_a_train_to_the_other_level(tmp_path):
    folder = feed_folder(tmp_path, {"s 1": "B 10:00, A 10:10, E 10:20"}, stops=stops_apart(50))
    for walk, takes_the_train in ((0, True), (None, False)):
        demand = imported(folder, walk=walk).instance.demand
        assert ((demand.origin == 1) & (demand.destination == 2)).any() == takes_the_train


def test_networks_that_nothing_joins_are_named_and_a_longer_walk_joins_them(tmp_path):
    runs = {"ic 1": "A 10:00, B 10:10", "ic 3": "B 11:00, A 11:10", "s 2": "E 10:25, C 10:30"}
    folder = feed_folder(tmp_path, runs, stops=stops_apart(720.5))
    assert "No train or walk joins these 2 networks: Aa (2 stations) and Bb Low Level (2" in str(
        imported(folder).summary
    )
    assert changes_of(imported(folder, walk=800).instance) == {TO_S2: 10}


def test_walks_can_be_switched_off_or_forbidden_by_the_feed(tmp_path):
    folder = feed_folder(tmp_path, ACROSS_THE_STREET, stops=stops_apart(0))
    assert changes_of(imported(folder).instance) == {TO_S2: 2}
    assert changes_of(imported(folder, walk=0).instance) == {}
    feed_folder(tmp_path, ACROSS_THE_STREET, stops=stops_apart(0), transfers=TRANSFERS + "B,E,3\nE,B,3")
    assert changes_of(imported(folder).instance) == {}
    assert "Passengers walk" not in str(imported(folder).summary)


@pytest.mark.parametrize(("feeder_type", "metres", "connects"), [(3, 90, True), (3, 200, False), (2, 200, True)])
def test_between_bus_stops_a_short_walk_is_shorter(tmp_path, feeder_type, metres, connects):
    routes = f"route_id,route_short_name,route_type\nic,IC,{feeder_type}\ns,S,3"
    folder = feed_folder(tmp_path, ACROSS_THE_STREET, stops=stops_apart(metres), routes=routes)
    assert bool(changes_of(imported(folder, modes=ALL_MODES).instance)) == connects


@pytest.mark.parametrize(
    ("pathways", "transfers", "minutes"),
    [
        ("B2,B1,1,420", "", 7),
        ("B2,B1,0,420", "", 2),
        ("B1,B2,1,20", "", 2),
        ("B1,B2,1,540\nB1,hall,0,120\nhall,front,1,180\nB1,hall,1,500", "", 5),
        ("B1,hall,1,,216\nhall,door,1,,,-300\ndoor,B2,1", "", 7),
        ("B1,B2,1,420", "B1,B2,2,180", 3),
        ("B1,B2,1,420", "B1,B2,0", 7),
        ("B1,B2,1,420", "B1,B2,1", 7),
    ],
)
def test_a_change_takes_the_quickest_pathway_unless_a_transfer_states_a_time(tmp_path, pathways, transfers, minutes):
    tables = {"stops": WITH_HALL, "pathways": PATHWAYS + pathways, "transfers": TRANSFERS + transfers}
    assert changes_of(imported(feed_folder(tmp_path, AT_PLATFORMS, **tables)).instance) == {TO_S2: 2, TO_S3: minutes}


def test_a_pathway_joins_two_stations_and_one_to_nowhere_is_reported(tmp_path):
    pathways = PATHWAYS + "B,E,1,180\nB,moon,1,60"
    result = imported(feed_folder(tmp_path, ACROSS_THE_STREET, stops=stops_apart(700), pathways=pathways))
    assert changes_of(result.instance) == {TO_S2: 3}
    assert "1 row: an unknown stop in pathways.txt, such as row 3" in str(result.summary)


def test_a_train_waits_for_as_long_as_the_pathway_takes(tmp_path):
    folder = feed_folder(tmp_path / "feed", AT_PLATFORMS, stops=PLATFORMS, pathways=PATHWAYS + "B1,B2,1,480")
    demand = DemandOptions(saved(tmp_path / "own.csv", "origin,destination,start,passengers\nA,D,9:55,50"))
    railway = Railway(imported(folder, demand=demand).instance).delayed("IC 1", at="B", minutes=5)
    assert no_wait(railway.problem).figures.passengers_missed == 50
    assert railway.departure(solve(railway.problem, Exact()).plan, "S 3", at="B") == "10:23"
