"""One physical train is one train: coupled portions, and trips that a feed has twice."""

import pytest

from dmdesk.analysis import words
from dmdesk.engine.plan import no_wait
from dmdesk.engine.problem import Problem
from dmdesk.formats.importing import open_source, preview
from dmdesk.formats.options import ALL_MODES, DemandOptions, ImportOptions
from dmdesk.formats.scenario import parse_scenario
from dmdesk.methods import Exact, solve
from dmdesk.model.timetable import LinkKind
from tests.formats.feeds import TRANSFERS, WEDNESDAY, changes_of, feed_folder, imported
from tests.formats.folders import saved
from tests.railways import Railway
from tests.trip_updates import feed, live, stop, trip

STOPS = """
    stop_id,stop_name,parent_station,platform_code
    A,Aa,,
    B,Bb,,
    B1,Bb,B,5a
    B2,Bb,B,5b
    B3,Bb,B,6
    C,Cc,,
    D,Dd,,
    E,Ee,,
    F,Ff,,
"""
TO_D, TO_E = "A 10:00, B1 10:10, C 10:20-10:22, D 10:40", "A 10:00, B2 10:10, C 10:20-10:25, E 10:45"


def railway(folder, runs, **options):
    tables = {name: options.pop(name) for name in ("routes", "transfers") if name in options}
    return imported(feed_folder(folder / "feed", runs, stops=STOPS, **tables), modes=ALL_MODES, **options)


def couplings(instance):
    return [
        (
            instance.train_name(leader),
            instance.train_name(follower),
            *map(instance.station_code, (leader, leader + runs)),
        )
        for leader, follower, runs in zip(*instance.portions.stretches(), strict=True)
    ]


def test_a_hold_on_one_portion_costs_the_passengers_of_both(tmp_path):
    runs = {"s 7": "F 9:40, A 9:56", "ic 1": TO_D, "ic 2": TO_E, "ic 3": "A 10:30, D 11:10"}
    groups = "origin,destination,start,passengers\nF,D,9:30,20\nA,E,9:50,400"
    options = {"demand": DemandOptions(saved(tmp_path / "own.csv", groups)), "as_in_the_paper": True}
    together, apart = (railway(tmp_path, runs, couple=couple, **options) for couple in (True, False))
    assert "1 coupling: IC 1 + IC 2 (Aa to Cc)" in str(together.summary)
    plans = [solve(Railway(each.instance).delayed("S 7", "A", 14).problem, Exact()).plan for each in (together, apart)]
    assert [plan.figures.trains_held for plan in plans] == [0, 1]
    assert plans[0].total_delay == 20 * 30


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        ("F 9:40, A 9:55-10:00, B 10:10, C 10:20", [("IC 2", "IC 1", "A", "C")]),
        ("F 10:01, B 10:08-10:10, C 10:20-10:22, D 10:40-10:45, E 11:00", [("IC 1", "IC 2", "B", "D")]),
        ("A 10:00, B1 10:10, E 10:20", []),
        ("A 10:00, B1 10:10, C 10:21", []),
        ("A 10:00, B3 10:10, C 10:20", []),
    ],
)
def test_portions_join_and_split_where_the_times_say_so(tmp_path, other, expected):
    assert couplings(railway(tmp_path, {"ic 1": TO_D, "ic 2": other}).instance) == expected


@pytest.mark.parametrize(("types", "count"), [((2, 106), 1), ((1, 1), 0), ((2, 3), 0), ((3, 3), 0), ((0, 0), 0)])
def test_metros_trams_and_buses_are_not_coupled(tmp_path, types, count):
    routes = "route_id,route_type\nic,{}\ns,{}".format(*types)
    assert len(couplings(railway(tmp_path, {"ic 1": TO_D, "s 2": TO_E}, routes=routes).instance)) == count


def test_a_trip_that_is_published_twice_is_one_train_under_both_names(tmp_path):
    runs = {"ic 1": TO_D, "s 2": TO_D.replace("B1", "B2"), "s 3": TO_D.replace("B1", "B3")}
    result = railway(tmp_path, runs)
    instance = result.instance
    assert instance.trains.name == ("IC 1", "S 3")
    assert "1 copy: trip t2 is IC 1" in str(result.summary)
    assert preview(open_source(tmp_path / "feed"), ImportOptions(date=WEDNESDAY)).trains == 2
    scenarios = {parse_scenario(f"{name},C,arrival,5", instance) for name in ("IC 1", "S 2", "t2")}
    assert len(scenarios) == 1
    assert no_wait(Problem(instance, *scenarios)).lateness.max() == 300
    assert len(railway(tmp_path, runs, couple=False).instance.trains) == 3


@pytest.mark.parametrize("trip_id", ["t1", "t2", "t3"])
def test_a_live_update_for_any_portion_or_copy_delays_the_whole_train(tmp_path, trip_id):
    both = Railway(railway(tmp_path, {"ic 1": TO_D, "ic 2": TO_E, "ic 3": TO_E}).instance)
    scenario = live(feed(trip(trip_id, stop("B", 600)), at=None), both.instance).scenario
    plan = no_wait(Problem(both.instance, scenario))
    assert both.arrival(plan, "IC 1", "C") == both.arrival(plan, "IC 2", "C") == "10:30"
    assert words.whole_train(both.instance, 0) == "IC 1 + IC 2 + IC 3"


def test_a_train_runs_if_the_feed_cancels_one_copy_and_predicts_the_other(tmp_path):
    instance = railway(tmp_path, {"ic 2": TO_E, "ic 3": TO_E}).instance
    update = feed(trip("t2", schedule_relationship="CANCELED"), trip("t3", stop("B", 600)), at=None)
    scenario = live(update, instance).scenario
    assert (scenario.disruptions, scenario.delays[0].seconds) == ((), 600)


def test_a_train_takes_over_the_block_and_the_transfers_of_its_copy(tmp_path):
    runs = {"ic 1": TO_D, "s 2 v": TO_D.replace("B1", "B2"), "s 3 v": "D 10:50, E 11:00", "s 4": "B3 13:00, F 13:10"}
    instance = railway(tmp_path, runs, transfers=TRANSFERS + "B2,B3,2,240,,,t2,t4").instance
    assert instance.links.kind.tolist() == [LinkKind.THROUGH]
    assert changes_of(instance) == {("IC 1", "S 4"): 4}


def test_planned_platforms_are_kept(tmp_path):
    assert railway(tmp_path, {"ic 1": TO_D}).instance.calls.extras["platform"] == ("", "5a", "", "")
