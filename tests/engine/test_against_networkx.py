import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dmdesk.engine.graph import UNLISTED
from dmdesk.engine.plan import evaluate
from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import Deadlock
from dmdesk.engine.routing import NO_ROUTE
from dmdesk.engine.whatif import WhatIf
from dmdesk.model.arrays import NONE
from dmdesk.model.override import Choice
from dmdesk.model.settings import Settings
from tests.engine import reference_router
from tests.random_railways import open_choices, problems

any_problem = st.one_of(
    problems(),
    problems(disruptions=True, overrides=True),
    problems(disruptions=True, now=True),
    problems(disruptions=True, board_late=True),
    problems(now=True, board_late=True),
    problems(disruptions=True, stations=24, trains=20),
    problems(board_late=True, stations=24, trains=20),
    problems(overrides=True, limits=True),
    problems(actual=True),
    problems(actual=True, disruptions=True),
    problems(actual=True, disruptions=True, overrides=True, limits=True),
    problems(actual=True, disruptions=True, now=True),
    problems(actual=True, disruptions=True, stations=20, trains=16),
)
seeds = st.integers(0, 999)


def random_plan(problem, seed):
    return evaluate(problem, np.random.default_rng(seed).random(problem.network.connection_count) < 0.4)


@given(any_problem, seeds)
def test_times_arrivals_and_total_equal_those_of_the_reference_router(problem, seed):
    plan, undisturbed = (
        random_plan(problem, seed),
        Problem(problem.instance, settings=Settings(routing=problem.settings.routing)),
    )
    time, planned = reference_router.timetable(problem, plan.held), problem.network.planned.tolist()
    assert plan.time.tolist() == time

    graph, planned_graph = (
        reference_router.passenger_graph(*each) for each in [(problem, time), (undisturbed, planned)]
    )
    total = 0
    for group, passengers in enumerate(problem.instance.demand.passengers):
        promised = reference_router.best_journey(undisturbed, planned_graph, planned, group)
        assert problem.baseline.routed[group] == (promised is not None)
        if promised:
            arrival = (reference_router.best_journey(problem, graph, time, group) or [NO_ROUTE])[0]
            assert plan.arrival[group] == arrival
            delay = min(arrival - promised[0], problem.settings.give_up)
            delay = max(delay, 0) if problem.settings.routing == "actual" else delay
            total += passengers * ((arrival == NO_ROUTE and problem.settings.overnight) or delay) / 60
    assert plan.total_delay == pytest.approx(total)


@given(any_problem, seeds)
def test_a_route_can_be_travelled_and_has_fewest_changes_and_leaves_last(problem, seed):
    plan, network, demand = random_plan(problem, seed), problem.network, problem.instance.demand
    time = plan.time.tolist()
    graph = reference_router.passenger_graph(problem, time)
    for group in np.flatnonzero(plan.arrival < NO_ROUTE):
        legs = plan.routes.legs(group)
        assert network.station[legs[0].board] == demand.origin[group]
        assert network.station[legs[-1].alight] == demand.destination[group]
        assert time[legs[-1].alight] == plan.arrival[group]
        assert all(network.train[leg.board] == network.train[leg.alight] for leg in legs)
        for before, leg in pairwise(legs):
            assert graph.has_edge(before.alight, leg.board) or problem.departed[leg.board]
            if leg.connection not in (NONE, UNLISTED):
                assert plan.usable[leg.connection]
                assert (network.feeder[leg.connection], network.departure[leg.connection]) == (before.alight, leg.board)
        if plan.keeps_route[group]:
            assert legs == problem.baseline.routes.legs(group)
        elif problem.travelled is None:
            changes = sum(leg.connection != NONE for leg in legs)
            best = reference_router.best_journey(problem, graph, time, group)
            assert (plan.arrival[group], changes, -time[legs[0].board]) == best


@pytest.mark.parametrize("room", [{}, {"table_bytes": 0}, {"table_bytes": 15_000}, {"journal_size": 64}])
@settings(max_examples=settings.default.max_examples // 2)
@given(any_problem, seeds)
def test_what_if_equals_a_fresh_evaluation_however_little_memory_it_has(room, problem, seed):
    plan, random = random_plan(problem, seed), np.random.default_rng(seed)
    trial = WhatIf(plan, **room)
    for connection in random.permutation(np.tile(open_choices(problem), 2))[:20]:
        for choice in (Choice.WAIT, Choice.DEPART):
            try:
                expected = plan.with_choice(connection, choice).total_delay - plan.total_delay
            except Deadlock:
                expected = math.inf
            assert trial.cost_of(connection, choice) == pytest.approx(expected, abs=1e-6)
        trial.flip([connection])
        plan = evaluate(problem, trial.held)
        assert trial.total_delay == pytest.approx(plan.total_delay, abs=1e-6)
        assert trial.objective == pytest.approx(plan.objective, abs=1e-6)
        assert np.array_equal(trial.state.arrival, plan.arrival)
