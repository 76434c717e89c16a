"""Under actual routing new delays renumber the connections. The window stays on the same two trains."""

from dataclasses import replace

import pytest

from dmdesk.desk.desk import Desk
from dmdesk.model.scenario import Delay
from dmdesk.model.settings import Settings
from dmdesk.model.timetable import EventKind


@pytest.fixture
def railway(controller):
    controller.hub.edit(lambda desk: desk.set_settings(Settings(routing="actual")))
    controller.settle()
    controller.press("U")
    return controller


def delay_the_first_trains(controller):
    """They are far from the selected connection, and come before it."""
    instance = controller.snapshot.instance
    early = instance.network.call[instance.network.is_departure][:6]
    delays = [Delay(int(call), EventKind.DEPARTURE, 600) for call in early]
    controller.hub.edit(lambda desk: desk.change_entries(delays))


def test_the_selection_stays_on_its_trains_when_their_number_changes(railway):
    hub, decisions = railway.hub, railway.window.decisions
    number, calls = hub.selection.connection, hub.selected_calls
    delay_the_first_trains(railway)
    railway.settle()
    assert hub.selection.connection != number
    assert hub.selected_calls == railway.window.inspector.connection.inspection.calls == calls
    assert decisions.table.selected_ids == [hub.selection.connection]


def test_a_key_that_reaches_the_desk_after_new_delays_decides_the_trains_that_were_shown(railway):
    calls = railway.hub.selected_calls
    delay_the_first_trains(railway)
    railway.press("D")
    assert [each.calls for each in railway.snapshot.problem.overrides] == [calls]


def test_a_change_that_only_delays_bring_close_stays_selected_when_they_are_gone(railway):
    hub, late = railway.hub, railway.snapshot.problem.network
    hub.edit(lambda desk: desk.set_scenario(replace(desk.current.problem.scenario, delays=()), "clear"))
    railway.settle()
    punctual = railway.snapshot.problem.network
    calls = next(
        each
        for each in map(late.calls_joined, range(late.connection_count))
        if punctual.connection_joining(each) is None
    )
    hub.select_change(calls)
    railway.settle()
    for step in (Desk.undo, Desk.redo):
        hub.edit(step)
        railway.settle()
        assert hub.selected_calls == calls
