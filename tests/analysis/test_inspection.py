from dataclasses import replace

import pytest
from hypothesis import given

from dmdesk.analysis.decisions import Decisions
from dmdesk.analysis.inspection import inspect
from dmdesk.engine.plan import evaluate
from dmdesk.engine.propagation import Deadlock
from dmdesk.model.override import Choice
from dmdesk.model.scenario import Cancellation, SkippedStop
from tests.analysis.plans import ACTUAL, holding, rows, some_plan, two_feeders, under
from tests.railways import Railway, instance_of
from tests.random_railways import problems


def test_passengers_who_are_rerouted_over_a_connection_are_told_apart():
    trains = {"IC 1": "A 09:50, B 10:03", "SPR 2": "B 10:06, C 10:16", "SPR 4": "B 10:16, C 10:26"}
    railway = Railway(instance_of(trains, [("A", "C", "09:45", 30)])).delayed("IC 1", "B", 12)
    later = railway.connection("IC 1", "SPR 4", "B")
    assert inspect(holding(railway, later), later).notes == ["Nobody planned on it. Rerouted over it: 30."]


def test_wait_and_depart_stand_side_by_side():
    railway = two_feeders()
    first, last = railway.connection("IC 1", "SPR 2", "B"), railway.connection("IC 3", "SPR 2", "B")
    seen = inspect(holding(railway, first), last)
    assert (seen.title, seen.subtitle) == ("B, decide by 10:06", "IC 3 (+5) → SPR 2, needs 5 min")
    assert seen.verdict == "Departing saves 80 min of passenger delay."
    assert seen.rows == [
        ("Train leaves", "10:11 (+5)", "10:08 (+2)"),
        ("Extra passenger delay", "+80 min", "0 min"),
        ("Miss this connection", "0", "4"),
        ("Passengers who arrive later", "42", "4"),
        ("Other connections broken", "1", "0"),
    ]
    assert rows(seen.destinations, "Destination", "Gain", "Lose", "Saves") == [
        ("F", "0", "2", "-60 min"),
        ("C", "4", "40", "-20 min"),
    ]
    assert rows(seen.broken_by_waiting, "Station", "Train", "Short by") == [("C", "BUS 7", "3 min")]
    assert seen.notes == ["Either way SPR 2 waits 2 min for IC 1."]
    assert seen.announcements == ["For C: take SPR 4 to C at 10:36, arriving 30 min late."]


def test_departing_warns_that_it_breaks_the_other_feeders_connection():
    railway = two_feeders()
    seen = inspect(holding(railway, railway.connection("IC 3", "SPR 2", "B")), railway.connection("IC 1", "SPR 2", "B"))
    assert seen.notes == ["The same wait keeps the connection from IC 3. Departing breaks that too."]


def test_passengers_are_told_to_stay_on_the_feeder_where_that_is_faster():
    trains = {"IC 1": "A 09:50, B 10:03-10:04, D 10:12", "SPR 2": "B 10:06, C 10:16", "SPR 6": "D 10:20, C 10:25"}
    railway = Railway(instance_of(trains, [("A", "C", "09:45", 30)])).delayed("IC 1", "B", 4)
    seen = inspect(holding(railway), railway.connection("IC 1", "SPR 2", "B"))
    assert seen.announcements == ["For C: stay on board to D and take SPR 6 to C at 10:20, arriving 9 min late."]


def test_missing_the_last_train_strands_passengers(junction):
    late = junction.delayed("IC 1", "B", 4).disrupted(
        Cancellation(junction.call("SPR 4", "E"), junction.call("SPR 4", "C"))
    )
    seen = inspect(holding(late), late.connection("IC 1", "SPR 2", "B"))
    assert seen.rows[-1] == ("Newly stranded", "0", "30")
    assert seen.announcements == ["For C: no onward train (30 passengers)."]


def test_there_is_nothing_to_decide_where_the_train_does_not_stop(junction):
    skipping = junction.disrupted(SkippedStop(junction.call("SPR 2", "B")))
    seen = inspect(holding(skipping), junction.connection("IC 1", "SPR 2", "B"))
    assert seen.verdict == "Nothing to decide: SPR 2 does not stop at B."


@given(problems(overrides=True, disruptions=True, now=True) | problems(disruptions=True, board_late=True) | ACTUAL)
def test_the_destinations_add_up_to_the_real_saving(problem):
    plan = some_plan(problem)
    for connection in Decisions(plan).connection[:3].tolist():
        seen = inspect(plan, connection)
        if not seen.rows:
            with pytest.raises(Deadlock):
                unlimited = plan.problem.with_overrides(replace(each, leave_by=None) for each in problem.overrides)
                evaluate(unlimited.with_choice(connection, Choice.WAIT))
            continue
        wait, depart = (plan.with_choice(connection, choice).total_delay for choice in (Choice.WAIT, Choice.DEPART))
        assert seen.saving == pytest.approx(depart - wait)
        assert under(seen.destinations, "Saves").values.sum() == pytest.approx(depart - wait, abs=1e-6)
