from dataclasses import replace

import pytest

from dmdesk.analysis.telling import Telling, on_record, telling_of
from dmdesk.engine.plan import evaluate
from dmdesk.methods import METHODS, solve
from dmdesk.model.scenario import Cancellation
from tests.railways import junction


def state(railway, method=None):
    """Of IC 1 → SPR 2. Without a method nothing is held, and no method's care for what was told comes into it."""
    untold = replace(railway, scenario=replace(railway.scenario, told=()))
    held = solve(untold.problem, METHODS[method]()).plan.held if method else None
    return telling_of(evaluate(railway.problem, held), railway.connection("IC 1", "SPR 2", "B"))


def late(minutes=4):
    return junction().delayed("IC 1", "B", minutes)


def test_a_hold_is_to_tell_and_a_train_that_leaves_on_time_needs_no_call():
    assert state(late(), "always-wait") == Telling.TO_TELL
    assert state(late()) == Telling.NOTHING


@pytest.mark.parametrize(
    ("choice", "leave_by", "method", "expected"),
    [
        ("wait", "10:11", "always-wait", Telling.TOLD),
        ("wait", "10:08", "always-wait", Telling.TO_CHANGE),
        ("wait", "10:11", None, Telling.TO_RELEASE),
        ("depart", None, None, Telling.TOLD),
        ("depart", None, "always-wait", Telling.TO_CHANGE),
    ],
)
def test_what_a_train_was_told_is_set_against_the_plan(choice, leave_by, method, expected):
    assert state(late().told("SPR 2", choice, "IC 1", "B", leave_by), method) == expected


def test_a_train_that_was_told_to_wait_needs_no_release_if_its_feeder_is_in_time_after_all():
    assert state(junction().told("SPR 2", "wait", "IC 1", "B", "10:11")) == Telling.TOLD


def test_a_train_that_waits_for_a_cancelled_feeder_must_be_released():
    railway = junction().told("SPR 2", "wait", "IC 1", "B", "10:11")
    cancelled = railway.disrupted(Cancellation(railway.call("IC 1", "A"), railway.call("IC 1", "D")))
    assert state(cancelled) == Telling.TO_RELEASE


def test_a_release_stays_until_the_limit_has_passed():
    railway = late(20).told("SPR 2", "wait", "IC 1", "B", "10:11")
    assert [state(railway.at(now)) for now in ("10:10", "10:11")] == [Telling.TO_RELEASE, Telling.DONE]


def test_a_hold_that_nobody_confirmed_says_so_once_the_train_has_left():
    railway = late().told("SPR 2", "wait", "IC 1", "B", "10:11")
    railway = replace(railway, scenario=replace(railway.scenario, told=(), unconfirmed=railway.scenario.told))
    assert state(railway.at("10:07")) == Telling.NOT_CONFIRMED
    assert state(railway.at("10:05"), "always-wait") == Telling.TO_TELL
    assert on_record(evaluate(railway.problem)) == [railway.connection("IC 1", "SPR 2", "B")]
