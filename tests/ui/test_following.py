import time

import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage
from PySide6.QtWidgets import QLabel

from dmdesk.analysis import words
from dmdesk.analysis.selection import Selection
from dmdesk.analysis.telling import Telling, telling_of
from dmdesk.desk import live
from dmdesk.formats.instance.folder import write_instance
from dmdesk.model.clock import clock
from dmdesk.model.scenario import Delay
from dmdesk.model.timetable import EventKind
from dmdesk.ui.inspector.others import TrainPage
from tests.railways import Railway
from tests.siri import call, delivery, journey
from tests.trip_updates import feed, serving, stop, tiny_instance, trip
from tests.ui.controller import until

KEY = "made-up-key"


def late(arrival, at):
    """IC 1 is due at B at 10:03, and SPR 2 leaves there at 10:06."""
    return feed(trip("ic1", stop("B1", arrival)), at=at)


@pytest.fixture
def desk(start, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(live, "STALE_AFTER", time.time())  # the snapshots are of a day in 2024
    write_instance(tiny_instance(tmp_path / "gtfs"), tmp_path / "tiny")
    controller = start()
    controller.drop(tmp_path / "tiny")
    return controller


@pytest.fixture
def server(desk):
    with serving(late("10:07", at="09:55")) as server:
        yield server


def follow(desk, address, header="", key=""):
    desk.press("Ctrl+K")
    dialog = desk.dialog
    for field, text in ((dialog.address, str(address)), (dialog.header, header), (dialog.key, key)):
        desk.type(field, text)
    desk.answer("Follow")


def refresh(desk, server, answer):
    server.answer = answer
    desk.press("Ctrl+Alt+K")


def wait_without_limit(desk):
    desk.press("Shift+W")
    desk.type(desk.dialog.field, "")
    desk.press("Return")


def status(desk):
    return desk.window.live.feed.text.text()


def spr_leaves(desk):
    return Railway(desk.snapshot.instance).departure(desk.snapshot.plan, "SPR 2", "B")


def test_a_file_of_trip_updates_becomes_a_solved_scenario_whose_plan_exports_again(desk, tmp_path):
    (tmp_path / "morning.pb").write_bytes(late("10:07", at="09:55").SerializeToString())
    desk.drop(tmp_path / "morning.pb")
    desk.answer("Close")
    assert (desk.snapshot.problem.scenario.name, spr_leaves(desk)) == ("morning at 09:55", "10:09")
    desk.press("Ctrl+Shift+U")
    desk.choose_file(tmp_path / "plan.pb")
    updates = {each.id: each.trip_update for each in FeedMessage.FromString((tmp_path / "plan.pb").read_bytes()).entity}
    assert updates["SPR 2"].stop_time_update[1].departure.delay == 180


def test_each_snapshot_is_solved_and_changed_advice_is_marked(desk, server):
    follow(desk, server.url)
    assert (status(desk), spr_leaves(desk)) == ("Live from 127.0.0.1, as of 09:55: 1 of 1 trip matched", "10:09")
    refresh(desk, server, late("10:30", at="09:58"))
    assert (desk.snapshot.problem.scenario.now, spr_leaves(desk)) == (clock("09:58"), "10:06")
    assert desk.cells(desk.window.decisions.table, "Note")[0].endswith("Changed")


def test_overrides_and_the_controllers_own_delays_outlast_a_refresh(desk, server):
    follow(desk, server.url)
    wait_without_limit(desk)
    own = Delay(Railway(desk.snapshot.instance).call("IC 7", "B"), EventKind.ARRIVAL, 600)
    desk.hub.edit(lambda inner: inner.change_entries([own]))
    refresh(desk, server, late("10:30", at="09:58"))
    assert (spr_leaves(desk), desk.snapshot.problem.scenario.delays[-1]) == ("10:32", own)
    desk.press("Ctrl+Z")  # brings back the delays from before the edit, the feed's old one too
    refresh(desk, server, late("10:04", at="09:59"))
    assert {each.seconds for each in desk.snapshot.problem.scenario.delays} == {60}


def test_a_feed_in_trouble_is_flagged_and_the_last_good_state_stays(desk, server):
    follow(desk, server.url)
    good = desk.snapshot
    for why, answer in {
        "answers 503": lambda request: request.reply(503),
        "a web page": b"<html>",
        "none of its trips is in this instance": feed(trip("unheard-of"), at="09:56"),
        "older than the one before": late("10:30", at="09:50"),
    }.items():
        refresh(desk, server, answer)
        assert why in status(desk)
        assert status(desk).endswith("Still showing the last good state, as of 09:55")
        assert desk.snapshot is good
        assert desk.dialog is None
    refresh(desk, server, late("10:08", at="09:57"))
    assert (status(desk)[:4], spr_leaves(desk)) == ("Live", "10:10")


def test_a_feed_that_has_stopped_moving_is_stale(desk, server, monkeypatch):
    follow(desk, server.url)
    monkeypatch.setattr(live, "STALE_AFTER", 300)
    refresh(desk, server, server.answer)
    assert "Stale" in status(desk)


def test_the_key_reaches_the_server_and_nothing_that_is_kept(desk, server, tmp_path):
    follow(desk, f"{server.url}?also={KEY}", "api_key", KEY)
    refresh(desk, server, lambda request: request.send_error(403, KEY))
    assert server.requests[0]["api_key"] == KEY
    assert KEY not in status(desk)
    desk.quit()
    assert not [file for file in tmp_path.rglob("*") if file.is_file() and KEY.encode() in file.read_bytes()]


def test_a_feed_is_asked_again_by_itself_until_it_is_stopped(desk, server):
    desk.press("Ctrl+K")
    desk.type(desk.dialog.address, server.url)
    desk.type(desk.dialog.every, "1")
    desk.answer("Follow")
    server.answer = late("10:08", at="09:57")
    until(lambda: spr_leaves(desk) == "10:10", 20)
    desk.click(desk.window.live.feed.stop_button)
    assert not desk.window.live.feed.isVisible()


def test_a_file_is_read_whenever_it_is_replaced(desk, tmp_path):
    file, draft = tmp_path / "live.pb", tmp_path / "draft"
    file.write_bytes(late("10:07", at="09:55").SerializeToString())
    follow(desk, file)
    for arrival, at, departure in (("10:08", "09:56", "10:10"), ("10:06", "09:57", "10:08")):
        draft.write_bytes(late(arrival, at).SerializeToString())
        draft.replace(file)
        until(lambda wanted=departure: spr_leaves(desk) == wanted, 20)


def test_a_feed_leaves_other_scenarios_alone_and_catches_up_on_return(desk, server):
    other = desk.snapshot.scenario_id
    follow(desk, server.url)
    followed = desk.snapshot.scenario_id
    desk.pick(desk.window.toolbar.scenarios, "New scenario")
    refresh(desk, server, late("10:08", at="09:57"))
    assert (desk.snapshot.scenario_id, desk.snapshot.problem.scenario.delays) == (other, ())
    assert "Not following" in status(desk)
    desk.pick(desk.window.toolbar.scenarios, "Live from 127.0.0.1")
    assert (desk.snapshot.scenario_id, spr_leaves(desk)) == (followed, "10:10")


def test_after_a_restart_following_carries_on_in_the_same_scenario_with_its_overrides(desk, server, start):
    follow(desk, server.url)
    wait_without_limit(desk)
    followed = desk.snapshot.scenario_id
    desk.quit()
    again, server.answer = start(), late("10:30", at="09:58")
    assert len(server.requests) == 1
    follow(again, server.url)
    assert (again.snapshot.scenario_id, spr_leaves(again)) == (followed, "10:32")


def test_there_is_no_default_address(desk):
    desk.press("Ctrl+K")
    desk.answer("Follow")
    assert "Enter a file that exists, or an address" in desk.dialog.error.text()
    desk.press("Esc")


def test_a_siri_file_that_is_dropped_becomes_a_solved_scenario(desk, tmp_path):
    (tmp_path / "et.xml").write_bytes(delivery(journey("ic1", call("B1", "10:03", "10:07")), at="09:55"))
    desk.drop(tmp_path / "et.xml")
    desk.answer("Close")
    assert (desk.snapshot.problem.scenario.name, spr_leaves(desk)) == ("et at 09:55", "10:09")


def test_siri_deliveries_add_up_and_a_server_that_has_more_is_asked_again_at_once(desk, server):
    parts = [
        delivery(journey("slow7", Cancellation=True), at="09:55", MoreData=True),
        delivery(journey("ic1", call("B1", "10:03", "10:07")), at="09:55"),
    ]
    server.answer = lambda request: request.reply(200, parts.pop(0))
    follow(desk, server.url)
    until(lambda: spr_leaves(desk) == "10:09", 20)
    refresh(desk, server, delivery(at="09:56"))
    assert status(desk) == "Live from 127.0.0.1, as of 09:56: no changes"
    assert (len(desk.snapshot.problem.scenario.disruptions), spr_leaves(desk)) == (1, "10:09")


def test_an_extra_train_joins_a_followed_scenario_and_the_overrides_and_the_selection_stay(desk, server):
    follow(desk, server.url)
    desk.press("W")
    selected = words.connection_name(desk.snapshot.plan, desk.hub.selection.connection)
    relief = trip("r", stop("E", None, "09:57"), stop("B2", "10:02"), stop("D", "10:12"), schedule_relationship="NEW")
    refresh(desk, server, feed(trip("ic1", stop("B3", "10:08")), relief, at="09:56"))
    assert (desk.snapshot.instance.trains.name[-1], spr_leaves(desk)) == ("Extra 09:57 E", "10:10")
    assert words.connection_name(desk.snapshot.plan, desk.hub.selection.connection) == selected
    labels = [" ".join(each.text().split()) for each in desk.window.inspector.findChildren(QLabel) if each.isVisible()]
    assert any("IC 1 arrives at platform 3 instead of 1, and SPR 2 leaves from platform 2." in each for each in labels)
    desk.hub.select(Selection(train=desk.snapshot.instance.trains.by_name["IC 1"]))
    desk.settle()
    assert desk.cells(desk.window.inspector.findChild(TrainPage).calls.table, "Platform") == ["", "3, not 1", ""]


@pytest.mark.parametrize(("left", "state"), [(None, Telling.NOT_CONFIRMED), ("10:09", Telling.DONE)])
def test_a_hold_that_nobody_confirmed_is_carried_out_only_if_the_feed_shows_it(desk, server, left, state):
    follow(desk, server.url)
    seen = [trip("spr2", stop("B2", departure=left))] if left else []
    refresh(desk, server, feed(trip("ic1", stop("B1", "10:07")), *seen, at="10:10"))
    railway, plan = Railway(desk.snapshot.instance), desk.snapshot.plan
    connection = plan.problem.network.connection_joining((railway.call("IC 1", "B"), railway.call("SPR 2", "B")))
    assert (spr_leaves(desk), telling_of(plan, connection)) == (left or "10:06", state)


def test_what_was_told_outlasts_a_refresh_which_may_ask_for_a_release(desk, server):
    follow(desk, server.url)
    desk.press("U")
    desk.press("T")
    refresh(desk, server, late("10:07", at="09:56"))
    assert len(desk.snapshot.problem.scenario.told) == 1 and not desk.window.correction.isVisible()
    refresh(desk, server, late("10:40", at="09:58"))
    assert desk.window.correction.text.text() == "Tell SPR 2 to go."
