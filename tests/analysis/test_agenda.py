from dataclasses import replace

import numpy as np
import pytest

from dmdesk.analysis.agenda import Agenda, RowFilter, RowMarks
from dmdesk.analysis.decisions import Decisions
from dmdesk.analysis.folds import Folds, is_fold
from dmdesk.analysis.listing import PENDING
from dmdesk.analysis.local import local_figures, my_groups
from dmdesk.analysis.orders import prospects, work_out_orders
from dmdesk.analysis.station_search import StationSearch
from dmdesk.analysis.track_decisions import TrackDecisions
from dmdesk.analysis.watch import Watch
from dmdesk.methods.orders.outlook import Outlook
from dmdesk.model.clock import clock
from dmdesk.model.instruction import Instruction
from dmdesk.model.my_stations import EVERYWHERE, MyStations
from dmdesk.model.override import Choice, Override
from tests.analysis.plans import holding, rows
from tests.railways import Railway, instance_of


@pytest.fixture
def railway():
    """IC 1 is five minutes late. Thirty change at B, twenty at D, and a handful to each of three buses."""
    trains = {
        "IC 1": "A 09:50, B 10:03-10:04, D 10:20-10:21, F 10:40",
        "SPR 2": "B 10:06, C 10:16",
        "SPR 4": "D 10:23, E 10:33",
        "BUS 5": "B 10:07, G 10:30",
        "BUS 6": "D 10:24, H 10:50",
        "BUS 7": "D 10:25, K 10:50",
    }
    groups = [("A", end, "09:45", count) for end, count in zip("CEGHK", (30, 20, 0.06, 3, 1.4), strict=True)]
    return Railway(instance_of(trains, groups)).delayed("IC 1", "B", 5)


def agenda_of(railway, *waiting, mine=EVERYWHERE):
    held = [railway.connection("IC 1", train, {"SPR 2": "B", "SPR 4": "D"}[train]) for train in waiting]
    plan = holding(railway, *held)
    return Agenda(Decisions(plan), TrackDecisions(plan), RowMarks(), mine)


def shown(listing, wanted, *headings):
    return [row for row, is_wanted in zip(rows(listing, *headings), wanted, strict=True) if is_wanted]


def test_only_orders_need_action_and_they_count_down_in_whole_minutes(railway):
    agenda = agenda_of(railway.at("10:01:30"), "SPR 2", "SPR 4")
    to_do = shown(agenda.listing({}), agenda.rows(RowFilter.TO_DO), "Train", "Time left", "State", "Saves")
    assert to_do == [("SPR 2", "4 min", "To tell", PENDING), ("SPR 4", "21 min", "To tell", PENDING)]


def test_a_train_that_was_told_to_wait_needs_action_again_only_when_it_is_to_go(railway):
    order = Override(railway.call("IC 1", "B"), railway.call("SPR 2", "B"), Choice.WAIT, clock("10:15"))
    told = replace(railway, scenario=replace(railway.scenario, told=(Instruction(order),)))
    assert not agenda_of(told, "SPR 2").needs_action.any()
    assert "Orders that stand: 1." in agenda_of(told, "SPR 2").all_clear(solved=True)
    released = agenda_of(told)
    assert shown(released.listing({}), released.needs_action, "Train", "State") == [("SPR 2", "Tell to go")]


def test_a_wait_of_the_controllers_own_needs_action_again_when_the_feeder_will_miss_its_limit(railway):
    for limit, needs_action in (("10:15", False), ("10:08", True)):
        order = Override(railway.call("IC 1", "B"), railway.call("SPR 2", "B"), Choice.WAIT, clock(limit))
        told = replace(railway, scenario=replace(railway.scenario, told=(Instruction(order),)), overrides=(order,))
        assert agenda_of(told).needs_action.any() == needs_action


def test_all_is_not_well_while_connections_break(railway):
    assert agenda_of(railway).all_clear(solved=True) == "Nothing needs action.\nConnections that will break: 5."
    assert "yet to be solved" in agenda_of(railway).all_clear(solved=False)


def test_a_row_that_is_only_listed_for_its_history_is_not_counted_as_breaking():
    trains = {"IC 1": "A 09:50, B 10:03", "SPR 2": "B 10:06, C 10:16", "BUS 5": "B 10:07, G 10:30"}
    railway = Railway(instance_of(trains, [("A", "C", "09:45", 30)])).delayed("IC 1", "B", 5)
    plan = holding(railway)
    for kept in ([], [railway.connection("IC 1", "BUS 5", "B")]):
        agenda = Agenda(Decisions(plan, kept), TrackDecisions(plan), RowMarks())
        assert len(agenda.ids) == 1 + len(kept) and agenda.all_clear(solved=True).endswith("will break: 1.")


def test_the_most_urgent_row_is_one_that_is_shown(railway):
    agenda = agenda_of(railway, "SPR 2", "SPR 4")
    first, second = agenda.ids[agenda.needs_action].tolist()
    assert [agenda.most_urgent(ids) for ids in ([second, first], [second], [])] == [first, second, None]
    assert agenda.most_urgent([first, second], passed_over=[first]) == second
    assert agenda.urgency(second, [second]).startswith("The search or the filter hides 1 action. To tell: SPR 4")


def test_my_stations_narrow_the_rows_the_counts_and_the_passengers(railway):
    agenda = agenda_of(railway, "SPR 2", mine=MyStations(("D",)))
    assert shown(agenda.listing({}), agenda.rows(RowFilter.ALL), "Train") == [("SPR 4",), ("BUS 6",), ("BUS 7",)]
    assert "Actions at other stations: 1." in agenda.all_clear(solved=True)
    assert local_figures(agenda.plan, MyStations(("D",))) == pytest.approx((24.4, 24.4, 0, 0))
    assert local_figures(agenda.plan, MyStations(("B",))) == pytest.approx((0.06, 0.06, 1, 0))
    assert np.count_nonzero(my_groups(agenda.plan, MyStations(("C", "K")))) == 2


def test_small_broken_connections_are_one_line_per_feeder_and_stay_under_it_when_sorted(railway):
    agenda = agenda_of(railway, "SPR 2")
    wanted = agenda.rows(RowFilter.ALL)
    folds = Folds(agenda, wanted)
    assert shown(*folds.applied(agenda.listing({}), wanted, ()), "Station", "Train", "Passengers") == [
        ("B", "SPR 2", "30"),
        ("2 stations", "▸ 3 connections", "4"),
        ("D", "SPR 4", "20"),
    ]
    listing, visible = folds.applied(agenda.listing({}), wanted, folds.ids)
    passengers = listing.column("passengers")
    order = listing.sorted_rows(listing.columns.index(passengers))
    assert visible.all() and is_fold(listing.ids[order[0]])
    assert [passengers.text(row) for row in order] == ["4", "<1", "1", "3", "20", "30"]


def test_an_action_is_news_when_it_comes_and_once_more_when_it_is_nearly_due(railway):
    watch = Watch()

    def at(time, *waiting, solved=True):
        return watch.follow(agenda_of(railway.at(time), *waiting), solved), watch.summary

    assert at("09:55", "SPR 4") == (False, "")
    assert at("09:56", "SPR 2", "SPR 4", solved=False) == (False, "")
    assert at("09:56", "SPR 2", "SPR 4") == (True, "1 new action")
    assert at("09:57", "SPR 2", "SPR 4") == (False, "1 new action")
    watch.see(*watch.unseen)
    assert at("10:02", "SPR 2", "SPR 4") == (False, "")
    assert at("10:03", "SPR 2", "SPR 4") == (True, "1 action nearly due")
    assert at("10:04", "SPR 4") == (False, "")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("utrecht amersfort", ["Utrecht Centraal", "Amersfoort Centraal"]),
        ("Utrecht overv, den haag hs and ZÜR", ["Utrecht Overvecht", "Den Haag HS", "Zürich, HB"]),
        ("zurich, hb", ["Zürich, HB"]),
        ("amf + ut", ["Amersfoort Centraal", "Utrecht Centraal"]),
        ("vecht paris", ["Utrecht Overvecht", None]),
    ],
)
def test_several_stations_are_found_in_what_is_typed(typed, meant):
    names = {"UTO": "Utrecht Overvecht", "UT": "Utrecht Centraal", "AMF": "Amersfoort Centraal"}
    names |= {"GV": "Den Haag HS", "Z": "Zürich, HB"}
    instance = instance_of({"1": "UTO 09:00, UT 09:10-09:11, AMF 09:30", "2": "GV 09:00, UT 09:40-09:41, Z 18:00"}, [])
    stations = replace(instance.stations, name=tuple(names[code] for code in instance.stations.code))
    found = StationSearch(replace(instance, stations=stations)).find(typed)
    assert [stations.name[each[0]] if each else None for each in found.values()] == meant


def test_a_wait_that_saves_nothing_as_forecast_shows_what_it_saves_on_average(junction):
    plan = holding(junction.delayed("IC 1", "B", 4).set(forecast="typical"), junction.connection("IC 1", "SPR 2", "B"))
    (connection,) = prospects(plan).ordered
    agenda = Agenda(Decisions(plan), TrackDecisions(plan), RowMarks())

    def cells(central):
        listing = agenda.listing({connection: central})
        return [listing.column(key).text(listing.row_of(connection)) for key in ("saves", "note")]

    assert cells(0.0)[0] == PENDING
    work_out_orders(Outlook(plan))
    average = prospects(plan).orders[connection].saves
    assert average > 100 and cells(0.0) == [f"{average:,.0f} min", "Saves on average"]
    assert cells(50.0) == ["50 min", ""]
