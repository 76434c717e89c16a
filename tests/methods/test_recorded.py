from dataclasses import replace

import numpy as np
import pytest

from dmdesk.common.errors import Cancelled, InputError
from dmdesk.common.progress import TaskControl
from dmdesk.engine.problem import Problem
from dmdesk.formats.instance.folder import read_instance
from dmdesk.formats.recorded import read_record
from dmdesk.methods import Search, WaitingTime
from dmdesk.methods.recorded.calibration import calibrate
from dmdesk.methods.recorded.day import RecordedDay
from dmdesk.methods.recorded.replaying import live_through, looks, review_day, without_waiting
from dmdesk.model.arrays import NONE, ints
from dmdesk.model.clock import clock
from dmdesk.model.record import DayRecord
from dmdesk.model.settings import Settings
from tests.railways import Railway, instance_of, junction

SETTINGS = Settings(routing="actual", forecast="typical", hold_cost=20, max_hold=1800)
LOOKS = range(clock("09:45"), clock("10:40"), 300)
BEST = Search(work_limit=1)


def day_of(railway, settings=SETTINGS, **late):
    """`IC_1=(2, 6, 6, 6)` gives the minutes by which each of that train's events was late."""
    calls = railway.instance.calls
    times = np.column_stack([calls.arrival, calls.departure])
    for name, minutes in late.items():
        own = (calls.train == railway.instance.trains.by_name[name.replace("_", " ")])[:, None] & (times != NONE)
        times[own] += ints(minutes) * 60
    return RecordedDay(railway.instance, DayRecord(*times.T), settings)


def test_a_train_waits_for_a_feeder_that_comes_later_than_it_seemed_to():
    railway = junction()
    outcome = live_through(day_of(railway, IC_1=(3, 5, 5, 5)), BEST, LOOKS)
    assert railway.departure(outcome.informed, "SPR 2", "B") == "10:10"
    assert (outcome.informed.total_delay, outcome.loyal.total_delay, outcome.orders) == (160, 160, 1)


def test_a_rule_gives_up_once_it_sees_that_the_feeder_cannot_make_its_limit():
    railway = junction()
    outcome = live_through(day_of(railway, IC_1=(3, 25, 25, 25)), WaitingTime(5), LOOKS)
    assert railway.departure(outcome.informed, "SPR 2", "B") == "10:10"
    assert outcome.informed.total_delay == 30 * 30 + 10 * 4


def test_a_held_train_makes_up_time_only_where_it_stood_for_more_than_a_minute():
    trains = {"IC 1": "A 09:50, B 10:03", "SPR 2": "B 10:06, C 10:16-10:19, D 10:30"}
    railway = Railway(instance_of(trains, [("A", "D", "09:45", 30)], slack=120))
    plan = live_through(day_of(railway, IC_1=(5, 5)), WaitingTime(10), LOOKS).informed
    assert [railway.arrival(plan, "SPR 2", at) for at in "CD"] == ["10:20", "10:32"]


def test_loyal_passengers_stay_with_a_late_train_that_informed_ones_avoid():
    railway = Railway(instance_of({"R 1": "A 10:00, B 10:10", "R 3": "A 10:05, B 10:15"}, [("A", "B", "09:55", 10)]))
    outcome = without_waiting(day_of(railway, R_1=(0, 20)))
    assert (outcome.informed.total_delay, outcome.loyal.total_delay) == (50, 200)


@pytest.mark.parametrize("method", [BEST, WaitingTime(10)])
def test_changing_the_record_after_a_look_changes_nothing_decided_at_it(method):
    def decided(day):
        return [
            (
                look.plan.problem.scenario,
                [each.tolist() for each in look.orders],
                look.plan.time.tolist(),
            )
            for look in looks(day, method, LOOKS)
        ]

    # The two days are the same until IC 1 reaches B at 10:08 on one of them.
    first, second = (
        decided(day_of(junction(), IC_1=(3, 5, 5, 5))),
        decided(day_of(junction(), IC_1=(3, 40, 41, 60), SPR_2=(0, 0, 9, 15), SPR_4=(7, 7, 7, 7))),
    )
    until = LOOKS.index(clock("10:05")) + 1
    assert first[:until] == second[:until] and first[until] != second[until]
    assert first[until - 1][1][2], "an order was given"


def test_a_method_sees_the_past_as_it_was_even_where_a_train_beat_its_minimum_time():
    day = day_of(junction(), IC_1=(8, 2, 2, 2))
    problem = Problem(day.instance, day.seen_at(clock("10:10"), day.without_orders), (), SETTINGS)
    assert np.array_equal(problem.no_wait_time, day.without_orders.time)


def test_a_review_reports_its_progress_and_can_be_cancelled():
    day, shares = day_of(junction(), IC_1=(3, 5, 5, 5)), []
    review = review_day(day, [WaitingTime(2)], 1800, TaskControl(lambda each: shares.append(each.share)))
    assert shares == sorted(shares) and len(shares) > 3
    assert (review.no_wait.informed.total_delay, review.hindsight.informed.total_delay) == (900, 160)
    control = TaskControl(lambda each: control.cancel())
    with pytest.raises(Cancelled):
        review_day(day, [WaitingTime(2)], control=control)


def test_calibration_finds_the_drift_and_the_spread_that_made_the_record():
    calls = ", ".join(f"S{stop} {10 + stop // 2}:{stop % 2 * 30:02}" for stop in range(7))
    instance = instance_of({f"R {number}": calls for number in range(300)}, [])
    late = 60 + np.cumsum(np.random.default_rng(0).laplace(-0.4, 1.5 / 2**0.5, (300, 7)), axis=1).ravel()
    times = [
        np.where(each == NONE, NONE, each + ints(late * 60))
        for each in (instance.calls.arrival, instance.calls.departure)
    ]
    rows, arrivals = calibrate([(instance, DayRecord(*times))])
    assert arrivals == (0, 0, 0, 0, 1800)
    assert rows[-1][1:] == pytest.approx((-0.4, 1.5), abs=0.12)
    with pytest.raises(InputError, match="too short"):
        calibrate([(junction().instance, DayRecord(*np.full((2, 9), NONE)))])


@pytest.mark.parametrize(("name", "informed", "loyal"), [("14", 178_925, 294_255), ("19", 258_110, 427_460)])
def test_the_hungarian_days_without_waiting(reference_data, name, informed, loyal):
    folder = reference_data / "recorded" / f"hu-2026-03-{name}"
    instance = read_instance(folder)
    day = RecordedDay(instance, read_record(folder / "recorded.csv", instance), replace(SETTINGS, give_up=3600))
    outcome = without_waiting(day)
    assert (outcome.informed.total_delay, outcome.loyal.total_delay) == (informed, pytest.approx(loyal, rel=0.01))


def test_a_day_can_be_lived_through_where_trains_share_a_track():
    railway = junction()
    day = day_of(railway, IC_1=(3, 5, 5, 5), settings=replace(SETTINGS, min_headway=180, train_order="free"))
    assert live_through(day, BEST, LOOKS).informed.total_delay == 160
