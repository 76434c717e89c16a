from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from dmdesk.analysis.causes import CauseKind, Causes
from dmdesk.model.arrays import ints
from dmdesk.model.clock import clock
from dmdesk.model.scenario import ExtraTime, SlowSection
from dmdesk.model.timetable import EventKind, LinkKind, Links
from tests.analysis.plans import holding, some_plan
from tests.railways import Railway, instance_of
from tests.random_railways import problems


def why(railway, plan, train, at):
    return Causes(plan).chain(railway.instance.network.arrival_of[railway.call(train, at)])


def test_a_delay_is_traced_through_a_hold_to_its_source(junction):
    late, connection = junction.delayed("IC 1", "A", 4, EventKind.DEPARTURE), junction.connection("IC 1", "SPR 2", "B")
    chain = why(late, holding(late, connection), "SPR 2", "C")
    assert [each.text for each in chain] == [
        "IC 1 leaves A at 09:54, 4 min late (source delay)",
        "IC 1 reaches B at 10:07, 4 min late",
        "SPR 2 leaves B at 10:09, 3 min late, after waiting 3 min for IC 1",
        "SPR 2 reaches C at 10:19, 3 min late",
    ]
    assert chain[2].connection == connection
    assert why(late, holding(late), "SPR 2", "C") == []


def test_a_train_keeps_its_distance_behind_a_late_one(junction):
    railway = junction.delayed("SPR 2", "C", 29).set(min_headway=180)
    assert why(railway, holding(railway), "SPR 4", "C")[-1].text.endswith(
        "2 min late, keeping its distance behind SPR 2"
    )


@pytest.mark.parametrize(
    ("link", "kind"), [(LinkKind.TURNAROUND, CauseKind.TURNAROUND), (LinkKind.THROUGH, CauseKind.THROUGH)]
)
def test_a_vehicle_carries_its_delay_into_its_next_trip(link, kind):
    links = Links(*(ints([value]) for value in (link, 1, 0, 2, 1, 60)))
    instance = instance_of(
        {"S 1": "A 10:00, B 10:10", "S 2": "B 10:11, C 10:20"}, [("A", "B", "09:55", 1)], links=links
    )
    railway = Railway(instance).delayed("S 1", "B", 5)
    assert [each.kind for each in why(railway, holding(railway), "S 2", "C")] == [
        CauseKind.SOURCE,
        kind,
        CauseKind.RUNNING,
    ]


def test_extra_time_and_a_slow_section_are_named(junction):
    stations = junction.instance.stations.by_code
    railway = junction.disrupted(
        ExtraTime(junction.call("IC 1", "B"), EventKind.DEPARTURE, 120),
        SlowSection(stations["B"], stations["D"], clock("10:00"), clock("11:00"), 180),
    )
    chain = why(railway, holding(railway), "IC 1", "D")
    assert [each.kind for each in chain] == [CauseKind.EXTRA_TIME, CauseKind.SLOW_SECTION]
    assert chain[0].text == "IC 1 needs 2 min longer at B. IC 1 leaves B at 10:06, 2 min late"


def test_a_hold_that_has_been_carried_out_is_a_cause_of_its_own(junction):
    late = junction.delayed("IC 1", "B", 4)
    plan = holding(late, late.connection("IC 1", "SPR 2", "B"))
    later = replace(late, scenario=plan.scenario_at(clock("10:12")))
    assert why(later, holding(later), "SPR 2", "C")[0].kind == CauseKind.PAST_HOLD


@given(problems(disruptions=True) | problems(disruptions=True, actual=True, limits=True, overrides=True))
def test_every_delay_goes_back_to_something_in_the_scenario(problem):
    plan = some_plan(problem)
    causes = Causes(plan)
    for event in np.flatnonzero(plan.lateness):
        chain = causes.chain(event)
        assert chain[-1].event == event
        first = chain[0]
        # Only an order can make a train wait for a punctual feeder, or until a limit.
        ordered = first.connection is not None and problem.graph.actual
        assert problem.source_delay[first.event] or problem.extra_time[first.event] or ordered
