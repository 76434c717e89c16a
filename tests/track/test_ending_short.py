"""Waiting or ending short, on a line where SPR 1 and SPR 2 come to a closed section from opposite sides."""

from dataclasses import replace

import pytest

from dmdesk.analysis.blocked_line import has_no_headway, stopped_train
from dmdesk.analysis.causes import Causes
from dmdesk.analysis.ending_short import Way, assumption, going, way_taken, weigh, why_wait
from dmdesk.analysis.passengers import journey
from dmdesk.analysis.track_decisions import TrackDecisions
from dmdesk.analysis.track_inspection import inspect_stopped
from dmdesk.engine.plan import evaluate
from dmdesk.formats.scenario import read_scenario, write_scenario
from dmdesk.methods import METHODS, solve
from dmdesk.model.clock import clock
from dmdesk.model.override import Choice
from tests.track.lines import blockage, line, main_line

UP = {"SPR 1": "P 08:00, Q 08:12-08:13, R 08:25-08:26, S 08:40"}
DOWN = {"SPR 2": "S 08:10, R 08:24-08:25, Q 08:37-08:38, P 08:50"}


class Closed:
    """50 passengers ride SPR 1 all the way, and others board it beyond the blockage."""

    def __init__(self, trains, beyond=500, until="09:00", now=None):
        railway = line(trains, [("P", "S", "07:50", 50), ("R", "S", "08:20", beyond)], {"Q R": (2, 120)})
        self.blockage = blockage(railway, "Q", "R", "08:05", until)
        self.railway = railway.disrupted(self.blockage)
        self.plan = evaluate(self.railway.problem)
        if now:
            self.plan = evaluate(replace(self.railway, scenario=self.plan.scenario_at(clock(now))).problem)
        self.up = self.stopped(self.plan)

    def stopped(self, plan, train=0):
        return stopped_train(plan, self.blockage, train)

    @property
    def why_wait(self):
        return why_wait(self.plan, self.up, weigh(self.plan, self.up).saves)


def test_two_trains_that_end_short_turn_back_as_each_other():
    closed = Closed(UP | DOWN)
    advice = weigh(closed.plan, closed.up)
    short = advice.ending_short
    assert closed.railway.departure(short, "SPR 1", "R") == "08:29"  # five minutes after SPR 2 has come
    assert closed.railway.departure(short, "SPR 2", "Q") == "08:38"
    assert advice.saves == 500 * (47 - 3) - 50 * (120 - 47) and not closed.why_wait
    assert "The vehicle of SPR 2 runs SPR 1 from R at 08:29." in assumption(closed.plan, closed.up, short)
    assert closed.stopped(short).sentence(short.problem) == "SPR 1 to S ends at Q and turns back as SPR 2 to P"


def test_the_advice_stays_the_same_once_it_is_followed_and_waiting_takes_it_all_back():
    closed = Closed(UP | DOWN)
    advice = weigh(closed.plan, closed.up)
    ended = closed.stopped(advice.ending_short, train=1)
    assert way_taken(advice.ending_short, ended) == Way.END_SHORT
    assert weigh(advice.ending_short, ended).saves == advice.saves
    assert going(advice.ending_short, ended, Way.WAIT).problem.scenario == closed.plan.problem.scenario


@pytest.mark.parametrize("other", [{}, {"IC 2": DOWN["SPR 2"]}])
def test_without_a_train_of_its_kind_from_the_other_side_no_spare_vehicle_is_counted_on(other):
    closed = Closed(UP | other)
    assert closed.why_wait.startswith("Waiting saves")
    spare = going(closed.plan, closed.up, Way.SPARE_VEHICLE)
    assert closed.plan.total_delay - spare.total_delay == 500 * 47 - 50 * (120 - 47)
    assert way_taken(spare, closed.stopped(spare)) == Way.SPARE_VEHICLE


def test_the_desk_knows_when_no_headway_parts_the_waiting_trains():
    closed = Closed(UP)
    unknown = evaluate(replace(closed.railway, instance=replace(closed.railway.instance, sections=None)).problem)
    assert [has_no_headway(each, closed.blockage) for each in (closed.plan, unknown)] == [False, True]
    caveats = [inspect_stopped(each, closed.stopped(each)).caveat for each in (closed.plan, unknown)]
    assert not caveats[0] and "leave together at 09:00" in caveats[1]


def test_a_saving_too_small_to_put_passengers_off_the_train_is_no_reason_to_end_short():
    closed = Closed(UP | DOWN, beyond=85)
    assert closed.why_wait == (
        "Ending short would save 90 min, but must save over 250 min: 5 min a head for putting 50 passengers off."
    )
    rows = TrackDecisions(closed.plan)
    listing = rows.listing(dict(rows.costs(rows.ids.tolist())))
    cells = [listing.column(key).text(0) for key in ("advice", "saves", "note")]
    assert cells == ["Wait for the line", "", "Not worth ending short"]


def test_nobody_turns_back_when_the_line_is_about_to_open():
    assert Closed(UP | DOWN, now="08:55").why_wait
    assert Closed(UP | DOWN, until="08:27").why_wait


def test_the_rest_of_a_train_that_has_stood_for_long_does_not_start_in_the_past():
    closed = Closed(UP, now="08:40")
    assert closed.railway.departure(going(closed.plan, closed.up, Way.SPARE_VEHICLE), "SPR 1", "R") == "08:45"


def test_once_a_train_has_turned_back_neither_of_the_two_can_wait_any_more():
    closed = Closed(UP | DOWN)
    short = going(closed.plan, closed.up, Way.END_SHORT)
    for now, is_open in (("08:27", True), ("08:30", False)):
        later = evaluate(replace(closed.railway, scenario=short.scenario_at(clock(now))).problem)
        assert [closed.stopped(later, train).is_open for train in (0, 1)] == [is_open] * 2


def turned_back(closed):
    return replace(closed.railway, scenario=going(closed.plan, closed.up, Way.END_SHORT).problem.scenario)


@pytest.mark.parametrize(
    ("vehicle", "rest", "at", "minutes", "leaves"),
    [("SPR 1", "SPR 2", "Q", 35, "08:52"), ("SPR 1", "SPR 2", "Q", 60, "09:17"), ("SPR 2", "SPR 1", "R", 9, "08:38")],
)
def test_later_news_of_a_train_carries_through_its_turn(vehicle, rest, at, minutes, leaves):
    closed = Closed(UP | DOWN)
    railway = turned_back(closed).delayed(vehicle, at, minutes)
    plan = evaluate(railway.problem)
    assert railway.departure(plan, rest, at) == leaves
    assert [closed.stopped(plan, train).partner for train in (0, 1)] == [1, 0]


@pytest.mark.parametrize("withdrawn", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_a_vehicle_is_waited_for_even_if_it_was_planned_to_come_after_the_rest_leaves(method, withdrawn):
    closed = Closed(UP | {"SPR 2": "S 08:20, R 08:34-08:35, Q 08:47-08:48, P 09:00"})
    railway = turned_back(closed).delayed("SPR 2", "R", 10)
    if withdrawn:
        scenario = replace(railway.scenario, disruptions=railway.scenario.disruptions[1:])
        railway = replace(railway, instance=replace(railway.instance, sections=None), scenario=scenario)
    plan = solve(railway.problem, METHODS[method]()).plan
    assert railway.departure(plan, "SPR 1", "R") == "08:49"
    chain = Causes(plan).chain(plan.problem.network.departure_of[railway.call("SPR 1", "R")])
    assert "its vehicle comes from SPR 2" in chain[-1].text


def test_holding_a_vehicle_delays_the_rest_that_it_runs():
    trains = {"SPR 2": "S 08:20, R 08:34-08:35, Q 08:47-08:48, P 09:00", "IC 9": "T 08:00, S 08:18"}
    railway = turned_back(Closed(UP | trains)).delayed("IC 9", "S", 7).set(routing="actual")
    plan = evaluate(railway.ordered("SPR 2", Choice.WAIT, "IC 9", "S").problem)
    assert railway.departure(plan, "SPR 1", "R") == "08:46"


def test_a_delay_file_keeps_the_turn(tmp_path):
    railway = turned_back(Closed(UP | DOWN))
    write_scenario(railway.scenario, railway.instance, tmp_path / "delays.csv")
    assert read_scenario(tmp_path / "delays.csv", railway.instance).disruptions == railway.scenario.disruptions


def test_a_late_train_keeps_its_deadline_once_it_is_ended_short():
    closed = Closed({"SPR 1": "P 08:00, Q 08:12-08:18, R 08:30-08:31, S 08:45"} | DOWN)
    calls = closed.railway.instance.calls
    instance = replace(closed.railway.instance, calls=replace(calls, min_dwell=calls.min_dwell.clip(max=60)))
    plan = evaluate(replace(closed.railway, instance=instance).delayed("SPR 1", "Q", 14).problem)
    short = going(plan, closed.stopped(plan), Way.END_SHORT)
    assert [closed.stopped(each).deadline for each in (plan, short)] == [clock("08:27")] * 2


def test_the_row_of_an_express_names_the_station_of_its_inspector():
    railway = main_line()
    plan = evaluate(railway.disrupted(blockage(railway, "Q", "R", "08:00", "08:45")).problem)
    rows = TrackDecisions(plan)
    assert rows.listing({}).column("station").text(0) == "P"
    assert inspect_stopped(plan, rows.rows[0]).title.startswith("P, decide by")


def test_a_change_that_is_missed_behind_a_blocked_line_is_put_down_to_the_line():
    trains = UP | {"SPR 3": "S 08:45, T 08:55", "SPR 5": "S 09:45, T 09:55"}
    railway = line(trains, [("P", "T", "07:50", 5)], {"Q R": 2})
    plan = evaluate(railway.disrupted(blockage(railway, "Q", "R", "08:05", "09:00")).problem)
    assert journey(plan, 0).reason == "SPR 1 is 47 min late after waiting for the blocked line, too late for SPR 3 at S"
