"""What the desk says where passengers take the trains that really run."""

import numpy as np
import pytest
from hypothesis import given

from dmdesk.analysis import words
from dmdesk.analysis.alternatives import Alternatives, Audience
from dmdesk.analysis.decisions import Decisions
from dmdesk.analysis.passengers import Passengers, journey
from dmdesk.diagrams.station import StationBoard
from dmdesk.engine.plan import evaluate
from dmdesk.model.arrays import ints
from dmdesk.model.override import Choice
from dmdesk.model.settings import Routing, Settings
from dmdesk.model.timetable import EventKind
from tests.analysis.plans import ACTUAL, rows, some_plan
from tests.railways import Railway, instance_of
from tests.random_railways import problems

TRAINS = {
    "IC 1": "A 10:00, B 10:20",
    "SPR 2": "B 10:25, C 10:40",
    "IC 3": "A 10:15, B 10:35",
    "SPR 4": "B 10:45, C 11:00",
    "SPR 6": "B 10:15, C 10:30",
    "BUS 8": "B 10:16, D 10:30",
}


def railway(routing=Routing.ACTUAL, **settings):
    return Railway(instance_of(TRAINS, [("A", "C", "09:55", 30)]), settings=Settings(routing=routing, **settings))


def number(plan, line, feeder, train):
    return plan.problem.network.connection_joining((line.call(feeder, "B"), line.call(train, "B")))


@pytest.mark.parametrize("routing", Routing)
def test_passengers_who_can_avoid_a_very_late_feeder_are_not_told_that_no_train_is_left(routing):
    line = railway(routing).delayed("IC 1", "B", 60)
    plan = evaluate(line.problem)
    connection = number(plan, line, "IC 1", "SPR 2")
    assert plan.figures.passengers_stranded == 0
    assert Alternatives(plan, ints([connection])).announcements(connection) == [
        "For C: take IC 3 to B at 10:15 from A instead, arriving 20 min late."
    ]


@given(ACTUAL | problems(disruptions=True, now=True))
def test_no_announcement_is_worse_than_the_list_of_passengers(problem):
    plan = some_plan(problem)
    broken = ints(np.flatnonzero(~plan.usable & (problem.planned_flows.on_connection > 0)))
    alternatives, (groups, changes) = Alternatives(plan, broken), problem.baseline.routes.changes
    for connection in broken:
        planned_on_it = groups[changes == connection]
        told = [each for each in alternatives.of(connection) if each.audience != Audience.ON_BOARD_ANYWAY]
        without = problem.groups.passengers[planned_on_it] @ plan.without_route[planned_on_it]
        assert sum(each.passengers for each in told if not each.step) <= without + 1e-9
        if problem.graph.actual:
            listed = set((plan.arrival - problem.groups.planned_arrival)[planned_on_it].tolist())
            assert {each.delay for each in told if each.step} <= listed


def test_a_change_that_only_a_delay_allows_shows_with_its_passengers_and_an_unused_one_does_not():
    line = railway().delayed("BUS 8", "B", 7, EventKind.DEPARTURE).delayed("SPR 6", "B", 7, EventKind.DEPARTURE)
    plan = evaluate(line.problem)
    used, unused = number(plan, line, "IC 1", "SPR 6"), number(plan, line, "IC 1", "BUS 8")
    board = StationBoard(plan, line.instance.stations.by_code["B"])
    assert board.cell(used).passengers == 30 and unused is not None
    assert used in board.matrix(0).connection and unused not in board.matrix(0).connection
    assert unused not in Decisions(plan).connection


def test_a_group_with_no_train_left_is_shown_with_the_overnight_delay():
    plan = evaluate(railway(overnight=300 * 60).delayed("IC 1", "B", 60).delayed("IC 3", "B", 60).problem)
    assert rows(Passengers(plan).listing(), "Outcome", "Delay") == [("No train left", "300 min")]
    assert journey(plan, 0).outcome == "No train left today, which counts as 300 min late"
    assert "counts with 300 min" in " ".join(words.assumptions(plan.problem.settings))


def test_passengers_who_make_a_change_that_was_given_up_are_explained():
    line = railway().delayed("IC 1", "B", 5).delayed("SPR 2", "B", 6, EventKind.DEPARTURE)
    plan = evaluate(line.problem)
    connection = number(plan, line, "IC 1", "SPR 2")
    assert words.decision(plan.with_choice(connection, Choice.DEPART), connection) == (
        "Passengers from IC 1 make SPR 2 at B anyway, because it is 6 min late itself"
    )
