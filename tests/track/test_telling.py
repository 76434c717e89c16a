"""What the lists, the inspector and the diagram say about plans on the track."""

from dataclasses import replace

import numpy as np
import pytest

from dmdesk.analysis import words
from dmdesk.analysis.blocked_line import stopped_trains
from dmdesk.analysis.causes import CauseKind, Causes
from dmdesk.analysis.comparison import differences
from dmdesk.analysis.ending_short import Way, going
from dmdesk.analysis.meetings import Meeting, meeting_of, meetings
from dmdesk.analysis.precedence import other_outcome
from dmdesk.analysis.track_decisions import TrackDecisions
from dmdesk.analysis.track_inspection import inspect_meeting, inspect_stopped
from dmdesk.diagrams.corridors import corridor_of_train
from dmdesk.diagrams.details import details
from dmdesk.diagrams.geometry import Geometry
from dmdesk.diagrams.layout import CorridorLayout
from dmdesk.diagrams.picture import Hit, Thing
from dmdesk.engine.plan import evaluate
from dmdesk.engine.problem import Problem
from dmdesk.model.clock import clock
from dmdesk.model.scenario import Blockage, Delay, Platform, Scenario
from dmdesk.model.settings import Settings
from dmdesk.model.timetable import EventKind
from tests.railways import instance_of
from tests.track.lines import blockage, branch, late, line, main_line, on_track, random_line

FREE = Settings(train_order="free", min_headway=180)


def drawn(plan, train=0):
    instance = plan.problem.instance
    return Geometry(plan, CorridorLayout(instance, corridor_of_train(instance, train)))


def test_a_late_express_follows_the_stopping_train_and_the_causes_say_so():
    instance = main_line().instance
    plan = evaluate(Problem(instance, Scenario(delays=(Delay(0, EventKind.DEPARTURE, 420),)), (), FREE))
    assert [each.sentence(plan.problem) for each in meetings(plan).values()] == ["At P, SPR to S goes before IC to S"]
    chain = Causes(plan).chain(instance.network.arrival_of[1])
    assert chain[-1].kind == CauseKind.TRACK and "behind SPR" in chain[-1].text


def test_a_comparison_lists_a_crossing_that_only_one_of_the_plans_moves():
    railway = late(branch(), "North", "P", 20)
    moved, planned = (evaluate(railway.set(train_order=order).problem) for order in ("free", "planned"))
    listing = differences(moved, planned, ("Free", "Planned"))
    cells = [listing.text(0, column) for column in range(len(listing.columns))]
    assert len(listing) == 1 and cells == ["08:13", "Q", "South", "North", "", "Cross at P", "Cross at Q"]
    assert not len(differences(moved, moved, ("One", "Other")))


def test_an_express_is_drawn_standing_before_a_blockage_where_it_does_not_call():
    instance = main_line().instance
    code = instance.stations.by_code
    blockage = Blockage(code["Q"], code["R"], clock("08:00"), clock("08:45"))
    plan = evaluate(Problem(instance, Scenario(disruptions=(blockage,)), (), FREE))
    geometry = drawn(plan)
    express = geometry.paths.actual[instance.network.train[geometry.paths.event] == 0]
    ((_, place, until, _),) = express[express[:, 1] == express[:, 3]]
    assert (place, until) == (geometry.track.blocked[0, 2], clock("08:45"))
    assert "at Q for the blocked line" in Causes(plan).chain(instance.network.arrival_of[1])[-1].text


def test_trains_before_a_blockage_have_until_its_end_to_decide_who_goes_first():
    railway = branch()
    closed = blockage(railway, "Q", "R", "07:55", "08:45")
    (meeting,) = meetings(evaluate(railway.disrupted(closed).problem)).values()
    assert (meeting.precedence.deadline, meeting.precedence.wait) == (clock("08:45"), 13 * 60)


def test_a_planned_meeting_on_single_track_is_marked_as_a_conflict():
    trains = {"North": "P 08:00, Q 08:10", "South": "Q 08:00, P 08:10"}
    plan = evaluate(Problem(on_track(instance_of(trains, [("P", "Q", "07:50", 1)]), {"P Q": 1})))
    assert drawn(plan).track.conflicts.tolist() == [[0, clock("08:05"), 0.5]]
    assert "meet on one track between" in details(plan, Hit(Thing.CONFLICT, 0))[0]


@pytest.mark.parametrize("seed", range(12))
def test_every_row_on_a_random_line_can_be_inspected_and_its_reversal_is_an_override(seed):
    plan = evaluate(random_line(seed))
    if seed % 2:
        problem = plan.problem
        plan = evaluate(Problem(problem.instance, plan.scenario_at(37_500), (), problem.settings))
    rows, causes = TrackDecisions(plan), Causes(plan)
    assert all(causes.chain(event) for event in np.flatnonzero(plan.lateness > 0))
    assert len(drawn(plan).paths.event) and len(rows.listing(dict(rows.costs(rows.ids.tolist())))) == len(rows.rows)
    for row in rows.rows:
        ways = inspect_meeting(plan, row) if isinstance(row, Meeting) else inspect_stopped(plan, row)
        assert ways.verdict
        if isinstance(row, Meeting) and (other := other_outcome(plan, row.precedence)):
            after = meeting_of(other, row.trains)
            assert after.sentence(plan.problem) != row.sentence(plan.problem)


def with_platforms(railway, *places):
    platforms = tuple(Platform(railway.call(train, at), name) for train, at, name in places)
    return evaluate(replace(railway, scenario=replace(railway.scenario, platforms=platforms)).problem)


def test_an_order_about_the_track_names_destinations_and_the_platforms_at_its_station():
    plan = with_platforms(late(main_line(), "IC", "P", 7), ("SPR", "P", "2"), ("IC", "P", "1"), ("SPR", "Q", "9"))
    assert [each.sentence(plan.problem) for each in meetings(plan).values()] == [
        "At P, SPR to S (platform 2) goes before IC to S (platform 1)"
    ]
    plan = with_platforms(late(branch(), "North", "P", 20), ("South", "P", "2"), ("North", "P", "1"))
    assert [each.sentence(plan.problem) for each in meetings(plan).values()] == [
        "South to P (platform 2) and North to R (platform 1) cross at P instead of Q"
    ]


def test_a_train_without_a_number_that_passes_is_named_by_its_last_stop():
    trains = {"IC 08:00 S": "P 08:00, S 08:15", "SPR 08:05 S": "P 08:05, Q 08:12-08:13, S 08:28"}
    railway = line(trains, [("P", "S", "07:50", 10)], {"P Q": 2, "Q S": 2})
    named = [
        words.train_at(railway.problem, railway.call(train, "P"), railway.instance.stations.by_code["Q"])
        for train in trains
    ]
    assert named == ["the 08:00 IC from P to S", "the 08:13 SPR to S"]


def test_the_card_of_a_train_at_a_blocked_line_names_its_destination_and_platform():
    railway = main_line()
    plan = with_platforms(railway.disrupted(blockage(railway, "Q", "R", "08:10", "08:40")), ("SPR", "Q", "3"))
    (stopped,) = stopped_trains(plan)
    assert stopped.sentence(plan.problem) == "SPR to S waits at Q (platform 3) until 08:40"
    short = going(plan, stopped, Way.SPARE_VEHICLE)
    assert [each.sentence(short.problem) for each in stopped_trains(short)] == [
        "SPR to S ends at Q (platform 3), and another vehicle runs the rest from R"
    ]


def test_a_train_that_must_wait_for_the_line_shows_no_saving_of_nothing():
    railway = main_line()
    track = TrackDecisions(evaluate(railway.disrupted(blockage(railway, "Q", "R", "08:10", "08:40")).problem))
    listing = track.listing({-1: 0.0})
    cells = [listing.column(key).text(0) for key in ("advice", "saves", "note")]
    assert cells == ["Wait for the line", "", "Ending short is no better"]
