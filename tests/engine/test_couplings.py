"""Portions that run coupled move as one train."""

import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from dmdesk.analysis import words
from dmdesk.analysis.causes import Causes
from dmdesk.analysis.listing import connection_columns
from dmdesk.engine.plan import evaluate, no_wait
from dmdesk.engine.problem import Problem
from dmdesk.formats.instance.folder import read_instance, write_instance
from dmdesk.formats.options import Hours
from dmdesk.formats.overrides import read_overrides
from dmdesk.formats.parts import Cut
from dmdesk.methods import METHODS, Exact, solve
from dmdesk.model.arrays import ints
from dmdesk.model.clock import clock, clock_text
from dmdesk.model.coupling import coupled
from dmdesk.model.scenario import Cancellation, Delay, ExtraTime, Scenario, SkippedStop, SlowSection
from dmdesk.model.settings import Routing, Settings
from dmdesk.model.timetable import EventKind
from tests.formats.folders import assert_same, refusal, saved
from tests.railways import Railway, instance_of
from tests.random_railways import open_choices

TRAINS = {
    "IC 1": "P 09:40, A 09:55-10:00, B 10:10-10:11, C 10:20-10:22, D 10:40",
    "IC 2": "Q 09:40, A 09:57-10:00, B 10:10-10:11, C 10:20-10:25, E 10:45",
    "S 7": "F 09:50, B 10:08",
    "S 8": "B 10:14, G 10:30",
}
GROUPS = [("Q", "E", "09:30", 10), ("Q", "D", "09:30", 20), ("A", "E", "09:50", 30), ("F", "E", "09:45", 40)]
COUPLINGS = "train,coupled_to,station,to_station\n"


def read_coupled(folder, rows="IC 2,IC 1,A,C", **tables):
    write_instance(instance_of(TRAINS, GROUPS), folder)
    for name, text in {"couplings": COUPLINGS + rows, **tables}.items():
        saved(folder / f"{name}.csv", text)
    return read_instance(folder)


@pytest.fixture(params=Routing)
def railway(request, tmp_path):
    return Railway(read_coupled(tmp_path / "railway")).set(routing=request.param, min_headway=180)


def minutes_late(railway, plan):
    """Of each portion at the split and at its end."""
    ends = [railway.call(train, at) for train, at in (("IC 1", "C"), ("IC 2", "C"), ("IC 1", "D"), ("IC 2", "E"))]
    return (plan.lateness[railway.instance.network.arrival_of[ends]] / 60).tolist()


def test_passengers_stay_seated_across_the_join_and_the_split(railway):
    plan = no_wait(railway.problem)
    assert (plan.figures.passengers, plan.total_delay) == (100, 0)
    assert plan.routes.changes[0].tolist() == [3]
    assert plan.flows.on_departure[railway.instance.network.departure_of[railway.call("IC 1", "B")]] == 100


@pytest.mark.parametrize("train", ["IC 1", "IC 2"])
def test_whatever_delays_either_portion_delays_both(railway, train):
    at_b, stations = railway.call(train, "B"), railway.instance.stations.by_code
    for late in (
        railway.delayed(train, "B", 10),
        railway.delayed(train, "A", 14 if train == "IC 1" else 12),
        railway.disrupted(ExtraTime(at_b, EventKind.ARRIVAL, 600)),
        railway.disrupted(ExtraTime(at_b, EventKind.DEPARTURE, 600)),
        railway.disrupted(ExtraTime(at_b - 1, EventKind.DEPARTURE, 720)),
        railway.disrupted(SlowSection(stations["A"], stations["B"], 0, clock("12:00"), 600)),
    ):
        plan = no_wait(late.problem)
        assert minutes_late(railway, plan) == [10, 10, 9, 6]
        assert Causes(plan).chain(railway.instance.network.arrival_of[at_b + 1])


def test_after_the_split_each_portion_is_on_its_own(railway):
    late = railway.delayed("IC 1", "C", 10, EventKind.DEPARTURE)
    assert minutes_late(railway, no_wait(late.problem)) == [0, 0, 10, 0]
    slow = railway.disrupted(ExtraTime(railway.call("IC 2", "C"), EventKind.DEPARTURE, 600))
    assert minutes_late(railway, no_wait(slow.problem)) == [0, 0, 0, 6]


@pytest.mark.parametrize(("cancelled", "stranded"), [(["IC 1"], 20), (["IC 2"], 100), (["IC 1", "IC 2"], 100)])
def test_a_cancelled_portion_leaves_the_other_running(railway, cancelled, stranded):
    ends = (railway.instance.calls_of(railway.instance.trains.by_name[train]) for train in cancelled)
    plan = no_wait(railway.disrupted(*(Cancellation(calls[0], calls[-1]) for calls in ends)).problem)
    assert plan.figures.passengers_stranded == stranded
    assert plan.problem.cancelled[railway.instance.network.departure_of[railway.call("IC 1", "B")]] == (
        len(cancelled) > 1
    )


@pytest.mark.parametrize("train", ["IC 1", "IC 2"])
def test_a_stop_that_either_portion_skips_is_skipped(railway, train):
    assert no_wait(railway.disrupted(SkippedStop(railway.call(train, "B"))).problem).stranded.tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize("train", ["IC 1", "IC 2"])
def test_an_override_may_name_either_portion_and_the_order_names_both(railway, train, tmp_path):
    file = saved(tmp_path / "orders.csv", f"station,feeder,train,decision\nB,S 7,{train},wait\nB,{train},S 8,wait")
    plan = evaluate(replace(railway.delayed("S 7", "B", 6), overrides=read_overrides(file, railway.instance)).problem)
    assert minutes_late(railway, plan) == [5, 5, 4, 1]
    departure = railway.instance.network.departure_of[railway.call("IC 1", "B")]
    assert words.decision(plan, plan.awaited(departure)).startswith("IC 1 + IC 2 waits 5 min at B for S 7")
    _, feeders, trains = connection_columns(plan.problem, ints(np.flatnonzero(plan.held)))
    assert [(feeders.text(row), trains.text(row)) for row in (0, 1)] == [("S 7", "IC 1 + IC 2"), ("IC 1 + IC 2", "S 8")]


def test_every_method_holds_only_the_whole_train(railway):
    for method in METHODS.values():
        plan = solve(railway.delayed("S 7", "B", 2).problem, method()).plan
        at_c = minutes_late(railway, plan)
        assert at_c[0] == at_c[1] == plan.figures.minutes_held


def test_a_listed_connection_or_transfer_may_name_the_follower(tmp_path):
    tables = {
        "connections": "station,feeder,train\nB,S 7,IC 2",
        "transfers": "station,feeder,train,forbidden\nB,IC 2,S 8,yes",
    }
    railway = Railway(read_coupled(tmp_path, **tables))
    assert no_wait(railway.problem).figures.passengers == 100
    assert railway.instance.transfers.feeder_call.tolist() == [railway.call("IC 1", "B")]


def test_couplings_are_written_back_and_survive_a_cut(tmp_path):
    instance = read_coupled(tmp_path / "in", "IC 1,IC 2,B,C\nIC 2,IC 1,A,C")
    write_instance(Cut(instance, Hours(clock("10:43"))).instance, tmp_path / "cut")
    assert (tmp_path / "cut" / "couplings.csv").read_text() == COUPLINGS + "IC 2,IC 1,A,C\n"
    assert "boarding" not in (tmp_path / "cut" / "timetable.csv").read_text()
    write_instance(instance, tmp_path / "out")
    assert_same(read_instance(tmp_path / "out"), instance)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("IC 2,IC 1,A,E", "the same calls and times. IC 2 leaves C at 10:25 and reaches E at 10:45, but IC 1 does not"),
        ("IC 2,IC 1,C,A", "IC 2 does not call at A after C"),
        ("IC 2,IC 2,A,C", "IC 2 cannot be coupled to itself"),
        ("IC 2,IC 9,A,C", "coupled_to 'IC 9' is not in the timetable"),
    ],
)
def test_a_faulty_coupling_is_refused_with_its_row(tmp_path, row, message):
    said = refusal(read_coupled, tmp_path, row)
    assert "couplings.csv, row 2" in said
    assert message in said


def random_portions(draw):
    """Three trains that each share a part of one trunk line, and some that cross it."""
    times = np.cumsum([clock("10:00"), *(draw.choice([0, 60, 240]) + 120 * (at % 2) for at in range(9))]).reshape(5, 2)
    trains, trunk = {}, {}
    for number in range(3):
        first, last = sorted(draw.sample(range(5), 2))
        stops = [f"T{at} {clock_text(times[at, 0])}-{clock_text(times[at, 1])}" for at in range(first, last + 1)]
        before, after = clock_text(times[first, 0] - 300), clock_text(times[last, 1] + 300)
        trains[f"IC {number}"] = ", ".join([f"P{number} {before}", *stops, f"Q{number} {after}"])
        trunk[number] = range(first, last)
    for number, (arrives, leaves) in enumerate(times):
        trains[f"S {number}"] = f"F {clock_text(arrives - 600)}, T{number} {clock_text(leaves - 120)}"
        trains[f"R {number}"] = f"T{number} {clock_text(arrives + 120)}, G {clock_text(arrives + 600)}"
    codes = instance_of(trains, []).stations.code
    instance = instance_of(
        trains, [(*draw.sample(codes, 2), "09:00", draw.randint(1, 20)) for _ in range(60)], slack=60
    )
    pairs = [
        [instance.first_call[train] + 1 + at - trunk[train].start for train in (one, other)]
        for one, other in ((0, 1), (1, 2), (2, 0))
        for at in set(trunk[one]) & set(trunk[other])
    ]
    return coupled(instance, *ints(pairs).reshape(-1, 2).T)


@pytest.mark.parametrize("seed", range(12))
def test_on_random_railways_portions_keep_together_and_exact_finds_the_best_holds(seed):
    draw = random.Random(seed)
    instance = random_portions(draw)
    network = instance.network
    late = [(int(network.call[at]), EventKind(int(network.is_departure[at]))) for at in range(network.event_count)]
    delays = tuple(Delay(*event, draw.choice([120, 300])) for event in draw.sample(late, 3))
    extra = tuple(ExtraTime(*event, 120) for event in draw.sample(late, 2))
    problem = Problem(instance, Scenario("", delays, extra), settings=Settings(give_up=900))
    choices, best = open_choices(problem), np.inf
    choices = choices[problem.planned_flows.on_connection[choices] > 0][:7]
    for chosen in product([False, True], repeat=len(choices)):
        plan = evaluate(problem, np.isin(np.arange(problem.network.connection_count), choices[list(chosen)]))
        np.testing.assert_array_equal(plan.time, plan.time[network.leader])
        best = min(best, plan.total_delay)
    solution = solve(problem, Exact())
    assert solution.lower_bound == pytest.approx(solution.plan.total_delay)
    assert solution.plan.total_delay <= best + 1e-6
