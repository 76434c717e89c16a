from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from dmdesk.engine.problem import Problem
from dmdesk.formats.importing import import_source, open_source
from dmdesk.formats.options import DemandOptions, ImportOptions
from dmdesk.model import gravity
from dmdesk.model.gravity import Gravity, gravity_demand
from tests.formats.feeds import feed_folder, hours, imported
from tests.formats.folders import assert_same, refusal, saved

ALL_DAY = {
    f"ic {2 * hour + back + 1}": f"{first} {hour}:20, B {hour}:30, {last} {hour}:50"
    for hour in range(24)
    for back, (first, last) in enumerate(["AC", "CA"])
} | {"s 99": "B 6:40, D 7:00"}
PAIRS = "origin,destination,passengers_per_weekday\nA,C,2400\nCc,Bb,120"


@pytest.fixture
def with_demand(tmp_path):
    def run(text, demand=None, **options):
        file = saved(tmp_path / "own.csv", text)
        return imported(feed_folder(tmp_path / "feed", ALL_DAY), demand=DemandOptions(file, **demand or {}), **options)

    return run


def totals(result):
    demand, codes, sums = result.instance.demand, result.instance.stations.code, Counter()
    for origin, destination, passengers in zip(demand.origin, demand.destination, demand.passengers, strict=True):
        sums[codes[origin] + codes[destination]] += passengers
    return {pair: round(total, 1) for pair, total in sums.items()}


def test_timed_groups_are_kept_as_they_are_within_the_hours_and_the_network(with_demand):
    groups = "origin,destination,start,passengers\nA,C,8:10,5\nA,C,12:00,7\nA,D,8:10,9"
    result = with_demand(groups, hours=hours("08:00", "09:00"))
    assert totals(result) == {"AC": 5}
    assert not result.instance.demand.modelled
    assert "1 group: from or to a station that is not imported\n  1 group: they start outside" in str(result.summary)


def test_a_day_of_journeys_keeps_its_totals_and_follows_the_profile(with_demand):
    result = with_demand(PAIRS)
    assert totals(result) == {"AC": 2400, "CB": 120}
    demand = result.instance.demand
    by_hour = np.bincount(demand.start // 3600, demand.passengers)
    assert by_hour[8] > 2 * by_hour[12] > 10 * by_hour[3]
    assert "weekday profile" in result.instance.facts["note"]


def test_some_hours_get_their_share_of_the_day(with_demand):
    assert totals(with_demand(PAIRS, {"profile": "flat"}, hours=hours("08:00", "11:00"))) == {"AC": 300, "CB": 15}


def test_figures_for_a_period_stay_within_it(with_demand):
    result = with_demand(PAIRS, {"profile": "flat", "period": hours("07:00", "09:00")}, hours=hours("08:00", "11:00"))
    assert totals(result) == {"AC": 1200, "CB": 60}
    assert result.instance.demand.start.max() <= 9 * 3600


def test_a_profile_may_be_a_table(with_demand, tmp_path):
    profile = saved(tmp_path / "profile.csv", "hour,share\n7,25%\n17:00,75%")
    assert totals(with_demand(PAIRS, {"profile": str(profile)}, hours=hours("06:00", "12:00")))["AC"] == 600


def test_journeys_that_the_timetable_cannot_serve_are_accounted_for(with_demand):
    summary = str(with_demand(PAIRS + "\nD,A,30\nA,A,4").summary)
    assert "4 journeys: they end where they start\n  30 journeys: the timetable has no route" in summary


@pytest.mark.parametrize(
    ("above", "corner", "pairs"),
    [
        ("", "", {"AC": 10, "CA": 20}),
        ("", "from \\ to", {"AC": 10, "CA": 20}),
        ("", "destination/origin", {"CA": 10, "AC": 20}),
        ("Trips to work\n", "", {"AC": 10, "CA": 20}),
        ("Exit stations,Entry stations->\n", "", {"CA": 10, "AC": 20}),
        (",Origin\n", "", {"CA": 10, "AC": 20}),
    ],
)
def test_the_labels_of_a_matrix_tell_which_way_it_reads(with_demand, above, corner, pairs):
    assert totals(with_demand(f"{above}{corner},A,C,closed,Total\nA,,10,0,10\nC,20,-,0,20\nTotal,20,10,0,30")) == pairs


def test_a_matrix_may_have_a_column_of_remarks(with_demand):
    assert totals(with_demand(",A,C,note\nA,0,10,estimated\nC,20,0,")) == {"AC": 10, "CA": 20}


def test_a_matrix_with_codes_of_its_own_needs_a_station_map(with_demand, tmp_path):
    matrix = ",aa1,19,x,y\naa1,0,10,1,1\n19,20,0,1,1\nx,1,1,1,1\ny,1,1,1,1"
    assert "4 of its stations are not known: aa1, 19, x, y. A station map" in refusal(with_demand, matrix)
    station_map = saved(tmp_path / "map.csv", "code,station\naa1,A\n19,Cc\nx,\ny,")
    assert totals(with_demand(matrix, {"station_map": station_map, "rows_are_origins": False})) == {"CA": 10, "AC": 20}


def test_an_unknown_station_is_named_once_with_a_hint(with_demand):
    said = refusal(with_demand, PAIRS + "\nAaa,B,1\nAaa,C,1")
    assert said.endswith("own.csv, row 4: origin 'Aaa' is not a known station. Did you mean 'Aa'?")


def test_station_counts_set_the_size_of_modelled_demand(with_demand):
    result = with_demand("code,name,boardings_plus_alightings\nA,,2000\n?,Bb,200\nC,,600\nD,,0\nZ,Zz,5")
    assert result.instance.demand.modelled
    leaving = np.bincount(result.instance.demand.origin, result.instance.demand.passengers)
    assert leaving == pytest.approx([1000, 100, 300], rel=0.05)
    assert "1 station count: not in the timetable: Zz" in str(result.summary)


def test_a_file_that_is_no_demand_is_told_what_would_be(with_demand):
    assert "origin, destination, start and passengers" in refusal(with_demand, "colour,size\nred,3")


def test_modelled_demand_is_seeded_bounded_and_has_a_route_for_every_group(tmp_path, monkeypatch):
    instance = imported(feed_folder(tmp_path, ALL_DAY)).instance
    assert instance.demand.modelled
    assert Problem(instance).baseline.routed.all()
    assert "D" in {instance.stations.code[station] for station in instance.demand.destination}
    assert_same(gravity_demand(instance, Gravity(seed=3)), gravity_demand(instance, Gravity(seed=3)))
    assert gravity_demand(instance, Gravity(seed=3)).start.tolist() != instance.demand.start.tolist()
    monkeypatch.setattr(gravity, "MOST_GROUPS", 40)
    demand = gravity_demand(replace(instance, name="smaller"), Gravity(passengers=500))
    assert 30 < len(demand) <= 40
    assert demand.passengers.sum() == pytest.approx(500, abs=0.5)


def test_figures_by_the_hour_stay_in_their_hour(with_demand):
    result = with_demand("origin,destination,hour,passengers\nA,C,8,900\nA,C,17,100", hours=hours("07:00", "10:00"))
    assert totals(result) == {"AC": 900}
    assert set(result.instance.demand.start // 3600) == {8}


@pytest.mark.parametrize(("first", "total"), [("2025-01-15", 100), ("2025-01-14", 200)])
def test_of_several_dates_the_imported_one_is_taken_or_else_their_average(with_demand, first, total):
    result = with_demand(f"date,origin,destination,passengers\n{first},A,C,100\n2025-01-16,A,C,300")
    assert totals(result) == {"AC": total}


def test_groups_with_a_misspelt_start_are_not_taken_for_a_list(with_demand):
    assert "'strat' looks like 'start'" in refusal(with_demand, "origin,destination,strat,passengers\nA,C,8:10,5")


def test_an_instances_own_demand_is_scaled_to_the_passengers_asked_for(small, tmp_path):
    scaled = import_source(open_source(tmp_path / "small"), ImportOptions(demand=DemandOptions(passengers=2493)))
    assert scaled.instance.demand.passengers.tolist() == [25, 2468]
    assert "Demand is scaled from 1,246 passengers to 2,493 passengers" in scaled.summary.assumed
    assert "must be above 0" in refusal(DemandOptions, passengers=0)
