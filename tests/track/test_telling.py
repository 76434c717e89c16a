"""What the lists, the inspector and the diagram say about plans on the track."""

import numpy as np
import pytest

from dmdesk.analysis.causes import CauseKind, Causes
from dmdesk.analysis.comparison import differences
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
from dmdesk.model.scenario import Blockage, Delay, Scenario
from dmdesk.model.settings import Settings
from dmdesk.model.timetable import EventKind
from tests.railways import instance_of
from tests.track.lines import blockage, branch, late, main_line, on_track, random_line

FREE = Settings(train_order="free", min_headway=180)


def drawn(plan, train=0):
    instance = plan.problem.instance
    return Geometry(plan, CorridorLayout(instance, corridor_of_train(instance, train)))


def test_a_late_express_follows_the_stopping_train_and_the_causes_say_so():
    instance = main_line().instance
    plan = evaluate(Problem(instance, Scenario(delays=(Delay(0, EventKind.DEPARTURE, 420),)), (), FREE))
    assert [each.sentence(instance) for each in meetings(plan).values()] == ["SPR goes before IC from P"]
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
            assert after.sentence(plan.problem.instance) != row.sentence(plan.problem.instance)
