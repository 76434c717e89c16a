import re
import threading
from dataclasses import replace

import pytest

from dmdesk.analysis import words
from dmdesk.analysis.orders import prospects
from dmdesk.analysis.selection import Selection
from dmdesk.methods.orders.demand_error import saving_range
from dmdesk.methods.orders.outlook import Outlook
from dmdesk.model.clock import MINUTE, clock_text
from dmdesk.model.override import Choice
from dmdesk.model.settings import AS_ON_THE_RAILWAY
from dmdesk.ui import forecaster
from tests.ui.controller import until


def lead(controller):
    return " ".join(controller.window.inspector.connection.card.lead.text().split())


def sureness(controller):
    return " ".join(controller.window.inspector.connection.sureness.text.text().split())


def cell(controller, heading):
    table = controller.window.decisions.table
    return controller.cells(table, heading)[table.ids.index(controller.hub.selection.connection)]


def enter(controller, text):
    controller.type(controller.dialog.field, text)
    controller.press("Return")


@pytest.mark.parametrize("method", ["Best", "Always wait"])
def test_the_list_and_the_inspector_give_the_advice_as_an_order_with_its_limit(controller, method):
    controller.pick(controller.window.toolbar.methods, method)
    controller.press("F5")
    controller.press("U")
    limit = clock_text(Outlook(controller.snapshot.plan).limit_of(controller.hub.selection.connection))
    assert re.fullmatch(rf".+ to .+ waits at .+ for .+, until {limit} at the latest", lead(controller))
    assert (cell(controller, "Advice"), cell(controller, "Leave by")) == ("Wait", limit)


def test_a_wait_has_the_advised_limit_which_can_be_changed_removed_and_exported(controller, tmp_path):
    page, advised = controller.window.inspector.connection, cell(controller, "Leave by")
    too_early = clock_text(controller.snapshot.plan.ready[controller.hub.selection.connection] // MINUTE * MINUTE - 60)
    controller.press("W")
    controller.click(page.limit)
    assert controller.dialog.field.text() == advised
    for text, fault in (("soon", "is not a time"), ("18:00", "before the planned"), ("20:00:30", "whole minute")):
        enter(controller, text)
        assert fault in controller.dialog.error.text()
    enter(controller, too_early.replace(":", ""))
    assert f"will miss the limit of {too_early}" in lead(controller)
    assert cell(controller, "Note") == "Misses the limit"
    controller.press("Ctrl+Shift+R")
    controller.choose_file(tmp_path / "orders.csv")
    assert f"wait,{too_early}" in (tmp_path / "orders.csv").read_text()
    controller.press("Shift+W")
    enter(controller, "")
    assert lead(controller).endswith("however long it takes")
    controller.press("Alt+5")
    logged = controller.cells(controller.window.log.table, "What")
    assert [each.split()[-1] for each in logged[:3]] == ["takes", too_early, advised]


def test_the_advice_flips_at_the_number_of_passengers_that_the_inspector_gives(controller):
    for _ in range(2):  # on to Gouda, where those on board have much to lose
        controller.press("N")
    connection = controller.hub.selection.connection
    enough = int(re.search(r"An order pays with (\d+) or more", sureness(controller))[1])
    for count, waiting_is_better in ((enough, True), (enough - 1, False)):
        controller.click(controller.window.inspector.connection.count)
        enter(controller, "-3")
        assert "must be from 0" in controller.dialog.error.text()
        enter(controller, str(count))
        assert f"{words.passengers(count)} (your count)" in sureness(controller)
        assert (controller.window.inspector.connection.inspection.saving > 0) == waiting_is_better
    assert controller.hub.selection.connection == connection

    controller.hub.select(Selection())
    table = controller.window.delays.table
    controller.press("Alt+3")
    controller.click_row(table, table.ids[controller.cells(table, "Kind").index("Passenger count")])
    assert controller.hub.selection.connection == connection and not controller.window.delays.change_action.isEnabled()
    controller.press("Del")
    assert controller.snapshot.problem.scenario.counts == () and "your count" not in sureness(controller)


def test_a_connection_that_may_break_has_an_order_with_its_chances(controller):
    settings = replace(controller.snapshot.problem.settings, **AS_ON_THE_RAILWAY)
    controller.hub.edit(lambda desk: desk.set_settings(settings))
    controller.pick(controller.window.toolbar.methods, "Always wait")
    controller.press("F5")
    table = controller.window.decisions.table
    controller.click_row(table, table.ids[controller.cells(table, "Advice").index("Wait if late")])
    assert lead(controller).endswith(f"until {cell(controller, 'Leave by')} at the latest")
    assert re.search(r"Chance to make it: .+ with an order .+ without.+on average", sureness(controller))
    controller.press("Space")
    assert list(controller.snapshot.problem.choices.values()) == [Choice.DEPART]


def test_with_modelled_demand_the_headline_saving_is_a_range(controller):
    low, high, _ = saving_range(controller.snapshot.plan, controller.snapshot.no_wait)
    remark = controller.window.headline.tiles["total_delay"].remark.text()
    saving = 1 - controller.snapshot.plan.total_delay / controller.snapshot.no_wait.total_delay
    assert remark == f"saves {saving:.1%}, likely {low:.0%} to {high:.0%}"


def test_a_toggle_does_not_wait_for_the_slow_figures(controller, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(forecaster, "work_out_range", lambda *_: released.wait(60))
    for key, shown in (("D", "Override: depart"), ("W", "Override: wait")):
        controller.press(key, wait=False)
        until(lambda shown=shown: cell(controller, "Advice") == shown, 30)
    assert cell(controller, "Leave by") and not prospects(controller.snapshot.plan).assessments
    released.set()
    controller.settle()
    assert "Changing here" in sureness(controller)


def test_the_settings_take_a_forecast_from_a_file_and_refuse_a_bad_one(controller, tmp_path):
    good, bad = tmp_path / "forecast.csv", tmp_path / "other.csv"
    good.write_text("delay,drift,spread\n0,0,1\n5,0.5,2\n")
    bad.write_text("delay,drift,spread\n0,0,much\n")
    controller.press("Ctrl+,")
    dialog = controller.dialog
    box = dialog.fields["forecast"].widget
    for path in (bad, good):
        box.setFocus()
        controller.press("End")
        controller.choose_file(path)
        assert ("other.csv" in dialog.error.text() and dialog.error.isVisible()) == (path is bad)
    controller.click(dialog.confirm)
    assert controller.snapshot.problem.settings.forecast == "0/0/1 5/0.5/2"
    assert "Chance to make it" in sureness(controller)
