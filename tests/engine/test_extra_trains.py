import json
import random
from dataclasses import replace

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from dmdesk.cli.dispatch import main
from dmdesk.common.errors import InputError
from dmdesk.engine.plan import evaluate
from dmdesk.engine.problem import Problem
from dmdesk.formats.instance.folder import write_instance
from dmdesk.formats.scenario import parse_scenario
from dmdesk.methods import METHODS, solve
from dmdesk.model.extra_trains import ExtraCall, ExtraTrain
from dmdesk.model.scenario import Cancellation
from dmdesk.model.settings import Routing
from dmdesk.model.timetable import Connections
from tests.engine import reference_router
from tests.methods.test_exact import brute_force, with_few_choices
from tests.random_railways import START, problems, random_problem

each_routing = pytest.mark.parametrize("routing", list(Routing))


def without_spr_2(junction):
    return junction.disrupted(Cancellation(junction.call("SPR 2", "E"), junction.call("SPR 2", "C")))


@each_routing
def test_an_extra_train_changes_no_planned_arrival_and_being_early_earns_nothing(junction, routing):
    fast = junction.with_extra("X 9", "A 09:46, C 09:56").set(routing=routing)
    assert fast.problem.groups.planned_arrival.tolist() == junction.problem.groups.planned_arrival.tolist()
    assert evaluate(fast.problem).total_delay == 0
    assert evaluate(without_spr_2(fast).problem).total_delay == 10 * 30


@each_routing
@pytest.mark.parametrize("method", ["search", "exact"])
def test_an_extra_train_is_held_for_a_late_feeder(junction, routing, method):
    railway = without_spr_2(junction).with_extra("X 9", "B 10:08, C 10:18").delayed("IC 1", "B", 5).set(routing=routing)
    plan = solve(railway.problem, METHODS[method]()).plan
    assert (railway.departure(plan, "X 9", "B"), plan.total_delay) == ("10:10", 30 * 4 + 10 * 30)


def test_an_extra_train_connects_although_the_instance_lists_its_connections(junction):
    network = junction.instance.planned_network
    listed = Connections(network.call[network.feeder], network.call[network.departure], network.min_transfer)
    railway = replace(without_spr_2(junction), instance=replace(junction.instance, connections=listed))
    assert evaluate(railway.with_extra("X 9", "B 10:08, C 10:18").problem).total_delay == 30 * 2 + 10 * 30


def test_a_delay_file_adds_a_train_that_its_other_rows_and_an_override_can_name(junction, tmp_path, capsys):
    write_instance(junction.instance, tmp_path / "tiny")
    (tmp_path / "delays.csv").write_text(
        "train,station,event,delay,start\nX 9,C,arrival,1,\nSPR 2,,cancelled,,\nIC 1,B,arrival,5,\n"
        "X 9,B,extra train,,10:08\nx9,C,extra train,,10:18"
    )
    (tmp_path / "orders.csv").write_text("station,feeder,train,decision\nB,IC 1,X 9,wait")
    files = ["--delays", tmp_path / "delays.csv", "--overrides", tmp_path / "orders.csv"]
    outputs = ["--report", tmp_path / "plan.pdf", "--report", tmp_path / "plan.xlsx", "--timetable", tmp_path / "t.csv"]
    assert main(list(map(str, ["solve", tmp_path / "tiny", "--method", "no-wait", "--json", *files, *outputs]))) == 0
    assert json.loads(capsys.readouterr().out)["total_delay"] == 30 * 4 + 10 * 30
    assert "X 9" in (tmp_path / "t.csv").read_text()


@pytest.mark.parametrize(
    ("rows", "why"),
    [
        ("X,B,10:08", "row 2: the extra train X needs at least two calls"),
        ("X,B,10:08\nX,C,10:07", "must reach each station later"),
        ("X,B,10:08\nX,C,", "row 3: give the time"),
        ("spr2,B,10:08\nspr2,C,10:18", "there is a train spr2 already"),
    ],
)
def test_an_extra_train_that_cannot_run_is_refused(junction, rows, why):
    text = "train,station,start,event,delay\n" + "\n".join(f"{row},extra train," for row in rows.split("\n"))
    with pytest.raises(InputError, match=why):
        parse_scenario(text, junction.instance)


def with_fast_extra_trains(problem):
    draw, trains = random.Random(problem.network.event_count), []
    for name in ("X 1", "X 2"):
        stations, start = draw.sample(range(len(problem.instance.stations)), 3), START + draw.randint(0, 30) * 60
        calls = (ExtraCall(station, start + 180 * at, start + 180 * at + 30) for at, station in enumerate(stations))
        trains.append(ExtraTrain(name, tuple(calls)))
    return Problem(problem.instance, replace(problem.scenario, extra_trains=tuple(trains)), (), problem.settings)


random_railways = st.one_of(
    problems(disruptions=True, actual=actual, now=now) for actual in (False, True) for now in (False, True)
)


@given(random_railways)
def test_passengers_take_extra_trains_as_a_plain_router_would(planned):
    problem = with_fast_extra_trains(planned)
    plan = evaluate(problem)
    graph = reference_router.passenger_graph(problem, plan.time)
    assert problem.groups.planned_arrival.tolist() == planned.groups.planned_arrival.tolist()
    for group in problem.baseline.routed.nonzero()[0].tolist():
        best = reference_router.best_journey(problem, graph, plan.time, group)
        late = best[0] - problem.groups.planned_arrival[group] if best else problem.settings.give_up
        assert plan.delay[group] == min(max(late, 0), problem.settings.give_up)


@settings(max_examples=25)
@given(st.one_of(problems(disruptions=True), problems(disruptions=True, now=True)))
@example(random_problem(9309, disruptions=True))  # a hold lets a group arrive before its planned time
def test_the_exact_method_finds_the_optimum_with_extra_trains(planned):
    problem = with_few_choices(with_fast_extra_trains(planned), 7)
    solution = solve(problem, METHODS["exact"]())
    assert solution.plan.total_delay == pytest.approx(brute_force(problem)) == solution.lower_bound
