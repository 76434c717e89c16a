from dmdesk.analysis.selection import Selection
from dmdesk.diagrams import corridors
from dmdesk.diagrams.focus import corridor_for, spot_of
from dmdesk.diagrams.layout import CorridorLayout
from dmdesk.model.clock import clock
from tests.diagrams.railways import between, codes, late_feeder, main_line, plan_of
from tests.railways import Railway, instance_of


def test_the_corridor_of_an_express_has_the_stops_it_passes_and_the_same_way_up_as_its_line():
    railway = main_line()
    express = corridors.corridor_of_train(railway.instance, railway.instance.trains.by_name["IC 1"])
    assert codes(railway, express.stations) == "ABCD"
    assert express == corridors.corridor_of_train(railway.instance, railway.instance.trains.by_name["SPR 2"])


def test_a_corridor_between_two_stations_may_join_lines():
    railway = main_line()
    assert codes(railway, between(railway, "Z", "A").stations) == "ZYCBA"
    assert between(railway, "A", "A") is None


def test_lines_with_the_same_stations_are_listed_once():
    railway = main_line()
    assert [codes(railway, each.stations) for each in corridors.line_corridors(railway.instance)] == [
        "ABCD",
        "XCY",
        "YZ",
    ]


def test_a_ring_closes_and_a_train_that_turns_back_uses_each_track_once():
    trains = {"R 1": "A 10:00, B 10:10, C 10:20, A 10:30", "S 2": "P 10:00, Q 10:10, R 10:20, Q 10:30"}
    railway = Railway(instance_of(trains, []))
    assert codes(railway, corridors.corridor_of_train(railway.instance, 0).stations) == "ABCA"
    assert codes(railway, corridors.corridor_of_train(railway.instance, 1).stations) == "PQR"


def test_two_ways_between_the_same_ends_are_told_apart():
    instance = instance_of({"S 1": "A 10:00, B 10:10, D 10:20", "S 2": "A 10:00, C 10:10, D 10:20"}, [])
    assert [each.name[-5:] for each in corridors.line_corridors(instance)] == ["via B", "via C"]


def test_the_default_corridor_is_where_trains_are_late():
    railway = main_line().delayed("RE 9", at="Z", minutes=10)
    assert codes(railway, corridors.default_corridor(plan_of(railway)).stations) == "YZ"
    assert len(corridors.busiest_corridors(plan_of(railway), 3)) == 1


def test_a_connection_is_shown_where_its_train_leaves_unless_it_can_already_be_seen():
    railway = late_feeder()
    plan, selection = plan_of(railway), Selection(connection=railway.connection("RE 7", "SPR 2", at="C"))
    far, near = (CorridorLayout(railway.instance, between(railway, *ends)) for ends in ("YZ", "XY"))
    assert codes(railway, corridor_for(plan, selection, far).stations) == "ABCD"
    assert corridor_for(plan, selection, near) == near.corridor
    assert spot_of(plan, near, selection).period == (clock("10:06"), clock("10:07"))
    assert spot_of(plan, far, selection) is None


def test_a_branch_line_is_drawn_out_to_show_the_feeder_coming():
    railway = Railway(instance_of({"IC 1": "P 09:50, A 10:00-10:01, Q 10:20", "SPR 2": "A 10:05, B 10:15"}, []))
    corridor = corridors.corridor_of_connection(plan_of(railway), railway.connection("IC 1", "SPR 2", at="A"))
    assert codes(railway, corridor.stations) == "PAB"


def test_a_group_is_shown_along_its_own_way():
    railway = late_feeder()
    assert codes(railway, corridor_for(plan_of(railway), Selection(group=0)).stations) == "XCD"
