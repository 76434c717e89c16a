from dataclasses import replace

import pytest
from hypothesis import given

from dmdesk.analysis import words
from dmdesk.analysis.decisions import Decisions
from dmdesk.analysis.inspection import inspect
from dmdesk.analysis.instructions import demand, message_for
from dmdesk.analysis.orders import work_out_orders
from dmdesk.analysis.selection import Selection
from dmdesk.analysis.sureness import how_sure
from dmdesk.analysis.trains import latest_event
from dmdesk.engine.plan import evaluate
from dmdesk.engine.propagation import Deadlock
from dmdesk.methods.orders.outlook import Outlook
from dmdesk.model.override import Choice
from dmdesk.model.scenario import Cancellation, ChangeCount, SkippedStop
from dmdesk.reports.orders import order_listing
from tests.analysis.plans import ACTUAL, holding, rows, some_plan, two_feeders, under
from tests.railways import Railway, instance_of
from tests.random_railways import problems


def test_passengers_who_are_rerouted_over_a_connection_are_told_apart():
    trains = {"IC 1": "A 09:50, B 10:03", "SPR 2": "B 10:06, C 10:16", "SPR 4": "B 10:16, C 10:26"}
    railway = Railway(instance_of(trains, [("A", "C", "09:45", 30)])).delayed("IC 1", "B", 12)
    later = railway.connection("IC 1", "SPR 4", "B")
    assert inspect(holding(railway, later), later).notes == ["30 passengers rerouted over this change."]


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


def test_the_inspector_says_whether_a_wait_is_costed_with_further_orders():
    railway = two_feeders()
    last, bus = railway.connection("IC 3", "SPR 2", "B"), railway.connection("SPR 2", "BUS 7", "C")
    alone, followed = inspect(holding(railway), last), inspect(holding(railway, last, bus), last)
    assert alone.saving < followed.saving
    assert alone.basis.startswith("The figures for Wait include no further orders.")
    assert followed.basis == "The figures for Wait include holding BUS 7 at C."


@pytest.mark.parametrize(("count", "total", "parts"), [(None, "52", (49, 3)), (104, "104", (99, 5))])
def test_a_connection_has_one_number_of_changing_passengers(count, total, parts):
    trains = {
        "IC 1": "D 09:40, A 09:50, B 10:03",
        "IC 3": "A 09:48, B 09:55",
        "SPR 2": "B 10:06, C 10:16",
        "SPR 4": "B 09:58, C 10:08",
    }
    railway = Railway(instance_of(trains, [("D", "C", "09:35", 49.3), ("A", "C", "09:45", 2.4)]))
    railway = railway.delayed("IC 1", "B", 4).delayed("IC 3", "B", 30)
    if count:
        counts = (ChangeCount(railway.call("IC 1", "B"), railway.call("SPR 2", "B"), count),)
        railway = replace(railway, scenario=replace(railway.scenario, counts=counts))
    change = railway.connection("IC 1", "SPR 2", "B")
    plan = holding(railway, change)
    seen, outlook = inspect(plan, change), Outlook(plan)
    work_out_orders(outlook)
    for listing in (Decisions(plan).listing(), order_listing(Decisions(plan))):
        assert listing.column("passengers").text(listing.row_of(change)) == total
    assert ("Miss this connection", "0", total) in seen.rows
    assert how_sure(plan, change, outlook.assess(change))[0].startswith(f"Changing here: {total} passengers")
    assert seen.notes == ["{} passengers: {} planned this change, {} rerouted over it.".format(total, *parts)]


def test_a_train_without_a_number_has_both_its_names_and_a_large_saving_stays_in_minutes():
    trains = {
        "IC 09:50 B": "A 09:50, B 10:03",
        "SPR 09:55 C": "E 09:55, B 10:05-10:06, C 10:16",
        "SPR 4": "B 10:36, C 10:46",
    }
    railway = Railway(instance_of(trains, [("A", "C", "09:45", 300)])).delayed("IC 09:50 B", "B", 4)
    plan, change = holding(railway), railway.connection("IC 09:50 B", "SPR 09:55 C", "B")
    seen = inspect(plan, change)
    assert seen.subtitle == "IC 09:50 B (the 10:03, +4) → SPR 09:55 C (the 10:06), needs 3 min"
    assert demand(plan, message_for(plan, Selection(change))) == "Tell the 10:06 SPR to C to go"
    assert seen.verdict == "Waiting saves 8,100 min of passenger delay."


def test_a_punctual_train_is_explained_where_it_is_cancelled(junction):
    plan = holding(junction.disrupted(Cancellation(junction.call("SPR 4", "B"), junction.call("SPR 4", "C"))))
    train = int(plan.problem.instance.calls.train[junction.call("SPR 4", "B")])
    assert words.event(plan, latest_event(plan, train)) == "SPR 4 is cancelled from B"
