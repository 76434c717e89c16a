import pytest

from dmdesk.analysis.decisions import Decisions
from dmdesk.analysis.orders import instruction, work_out_orders
from dmdesk.desk.counting import count_passengers
from dmdesk.methods.orders.outlook import Outlook
from dmdesk.model.clock import MINUTE, clock, clock_text
from dmdesk.model.override import Choice
from tests.desk import test_desk
from tests.desk.test_desk import reopened

desk, connection = test_desk.desk, test_desk.connection


def limit(snapshot):
    [override] = snapshot.problem.overrides
    return override.leave_by


def test_a_wait_gets_the_limit_that_the_advice_had(desk, connection):
    plan = desk.snapshot.plan
    number, outlook = plan.problem.network.connection_joining(connection), Outlook(plan)
    said = desk.choose(connection, Choice.WAIT)
    assert limit(desk.snapshot) == outlook.advised_limit(number) >= plan.ready[number]
    assert f"for IC 1, until {clock_text(limit(desk.snapshot))} at the latest" in said
    work_out_orders(outlook)
    assert said.startswith(instruction(plan, number))


def test_a_limit_is_changed_and_removed_with_undo_log_and_store(desk, connection):
    desk.choose(connection, Choice.WAIT)
    advised = limit(desk.snapshot)
    desk.give_reason(*desk.snapshot.problem.overrides, "School party")
    desk.wait_until(connection, clock("10:40"))
    assert limit(reopened(desk)) == clock("10:40")
    assert "however long it takes" in desk.wait_until(connection, None)
    assert desk.choose(connection, Choice.WAIT) == ""
    assert [each.override.leave_by for each in desk.snapshot.log] == [advised, advised, clock("10:40"), None]
    assert desk.snapshot.log[-1].reason == "School party"
    assert desk.undo().startswith("Undone: no limit")
    assert limit(desk.snapshot) == clock("10:40")


def test_a_wait_does_not_grow_past_its_limit_and_the_desk_says_so(desk, junction, connection):
    desk.choose(connection, Choice.WAIT)
    leave_by = clock_text(limit(desk.snapshot))
    said = desk.change_entries(junction.delayed("IC 1", "B", 55).scenario.delays)
    assert f"IC 1 will miss the limit of {leave_by}: SPR 2 leaves B at {leave_by} without its passengers" in said
    listing = Decisions(desk.snapshot.plan).listing()
    number = desk.snapshot.problem.network.connection_joining(connection)
    assert listing.columns[-1].text(listing.row_of(number)) == "Misses the limit"
    desk.choose(connection, Choice.WAIT)
    assert desk.snapshot.plan.usable[number] and limit(desk.snapshot) % MINUTE == 0


def test_a_count_takes_the_place_of_the_demand_until_it_is_withdrawn(desk, connection):
    def changing():
        decisions = Decisions(desk.snapshot.plan)
        return decisions.passengers[
            decisions.connection == decisions.plan.problem.network.connection_joining(connection)
        ]

    before = changing()
    assert count_passengers(desk, connection, 2) == "Counted: 2 passengers from IC 1 to SPR 2 at B."
    assert changing() == pytest.approx([2])
    assert reopened(desk).problem.scenario.counts == desk.snapshot.problem.scenario.counts
    count_passengers(desk, connection, None)
    assert changing() == pytest.approx(before)
    desk.undo()
    assert changing() == pytest.approx([2])
