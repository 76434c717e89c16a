import pytest

from dmdesk.common.errors import InputError
from dmdesk.model.clock import clock, clock_text, minutes_text
from dmdesk.model.random_delays import random_scenario
from tests.railways import instance_of
from tests.random_railways import random_problem


def connected(instance):
    network = instance.planned_network
    return [tuple(map(instance.train_name, network.calls_joined(each))) for each in range(network.connection_count)]


def test_a_connection_runs_from_the_transfer_time_to_an_hour_and_never_straight_back():
    trains = {
        "feeder": "A 09:50, B 10:00",
        "too soon": "B 10:01:59, C 10:10",
        "first": "B 10:02, C 10:10",
        "back": "B 10:10, A 10:20",
        "last": "B 11:00, C 11:10",
        "too late": "B 11:00:01, C 11:10",
    }
    assert connected(instance_of(trains, [])) == [("feeder", "first"), ("feeder", "last")]


def test_events_at_one_instant_are_numbered_along_their_activities():
    trains = {"third": "C 10:00, D 10:00", "second": "B 10:00, C 10:00", "first": "A 10:00, B 10:00"}
    network = instance_of(trains, [], min_transfer=0).network
    assert network.train.tolist() == [2, 2, 1, 1, 0, 0]


def test_a_circle_of_instant_activities_is_spelled_out():
    trains = {"IC 1": "A 10:00, B 10:00", "IC 2": "B 10:00, C 10:00", "IC 3": "C 10:00, A 10:00"}
    with pytest.raises(InputError, match=r"at 10:00 .* IC 1 reaches B, IC 2 leaves B"):
        connected(instance_of(trains, [], min_transfer=0))


def test_clock_times_run_past_midnight():
    assert [clock_text(clock(text)) for text in ("7:05", "19.05", "25:10:30")] == ["07:05", "19:05", "25:10:30"]
    assert [minutes_text(seconds) for seconds in (180, 150, 1, 0)] == ["3", "2.5", "0.02", "0"]
    with pytest.raises(ValueError, match="not a time"):
        clock("19:65")


def test_a_random_scenario_delays_a_tenth_of_the_arrivals_by_up_to_a_quarter_of_an_hour():
    instance = random_problem(0, stations=40, trains=400).instance
    scenario = random_scenario(instance, seed=1)
    assert scenario == random_scenario(instance, seed=1) != random_scenario(instance, seed=2)
    assert len(scenario.delays) / (len(instance.calls) - 400) == pytest.approx(0.1, abs=0.02)
    assert {delay.seconds for delay in scenario.delays} == set(range(60, 901, 60))
