"""On random railways, no plan has a conflict, and an order survives being stored and carried out."""

import random
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from dmdesk.analysis import precedence
from dmdesk.engine.plan import evaluate, evaluate_like, no_wait
from dmdesk.engine.problem import Problem
from dmdesk.engine.track.ordering import dispatched
from dmdesk.engine.whatif import WhatIf
from dmdesk.methods import METHODS, solve
from dmdesk.model.arrays import ints
from dmdesk.model.scenario import Scenario
from dmdesk.store import Held
from tests.track.lines import conflicts_in, random_line, trips_of

SEEDS = range(60)


def shuffled(seed, **settings):
    """A plan with random holds, in an order in which trains queue by random times."""
    problem, draw = random_line(seed, **settings), np.random.default_rng(seed)
    held = draw.random(problem.network.connection_count) < 0.15
    planned = problem.traffic.layout.nodes.planned
    priority = ints(planned + draw.integers(0, 1500, len(planned)))
    return evaluate(problem.with_train_order(dispatched(problem, held, priority=priority)), held)


@pytest.mark.parametrize("order", ["free", "planned"])
def test_with_no_delay_every_train_is_on_time(order):
    for seed in SEEDS:
        problem = random_line(seed, train_order=order)
        assert not evaluate(Problem(problem.instance, Scenario(), (), problem.settings)).lateness.any(), seed


def test_no_order_and_no_holds_bring_trains_into_conflict():
    for seed in SEEDS:
        plan = shuffled(seed, routing=["planned", "actual"][seed % 2])
        assert conflicts_in(plan) == conflicts_in(no_wait(plan.problem)) == [], seed
        assert all(each.planned for each in precedence.conflicts(plan)), seed


def test_the_checker_finds_the_conflicts_of_trains_that_ignore_each_other():
    found = set()
    for seed in SEEDS:
        problem = random_line(seed)
        alone = Problem(replace(problem.instance, sections=None), replace(problem.scenario, disruptions=()))
        plan = replace(evaluate(problem), time=alone.no_wait_time)
        with suppress(AssertionError):  # an express could not keep its passing times
            found |= {each[0] for each in conflicts_in(plan)}
    assert found >= {"too close", "blocked"}


@pytest.mark.parametrize("order", ["free", "planned"])
@pytest.mark.parametrize("name", METHODS)
def test_no_method_brings_trains_into_conflict(name, order):
    for seed in range(6):
        problem = random_line(seed, train_order=order, routing=["planned", "actual"][seed % 2])
        plan = solve(problem, METHODS[name].from_values({"time_limit": 0.1})).plan
        assert conflicts_in(plan) == [], seed
        assert order == "free" or precedence.swaps(plan) == []
        assert np.array_equal(Held.of(plan).plan(problem).time, plan.time), seed


def test_passing_points_bind_events_exactly_as_if_they_were_events_themselves():
    for seed in SEEDS:
        plan = shuffled(seed)
        order, network = plan.problem.train_order, plan.problem.network
        floor = np.where(plan.hold > 0, plan.time, order.running.earliest[: network.event_count])
        assert np.array_equal(order.node_times(floor)[: network.event_count], plan.time), seed


def test_a_stored_order_gives_the_same_timetable_again():
    for seed in SEEDS:
        plan, fresh = shuffled(seed), random_line(seed)
        assert np.array_equal(Held.unpacked(Held.of(plan).packed()).plan(fresh).time, plan.time), seed
        again = Problem(plan.problem.instance, fresh.scenario, (), fresh.settings)
        assert np.array_equal(evaluate_like(again, plan).time, plan.time), seed


def test_a_what_if_keeps_the_order_and_agrees_with_the_evaluator():
    for seed in SEEDS:
        plan = shuffled(seed, plain=True)
        trial = WhatIf(plan)
        for connection in np.flatnonzero(plan.problem.holdable)[:8]:
            if (cost := trial.cost_of_flipping([connection])) < np.inf:
                held = plan.held ^ (np.arange(len(plan.held)) == connection)
                assert evaluate(plan.problem, held).total_delay == pytest.approx(plan.total_delay + cost), seed


def test_what_has_happened_stays_when_the_clock_moves_whatever_is_decided_next():
    for seed in SEEDS:
        plan, now = shuffled(seed), 36_000 + 60 * random.Random(seed).randint(10, 70)
        problem = plan.problem
        later = Problem(problem.instance, plan.scenario_at(now), (), problem.settings)
        entered = [trip[:3] + trip.actual[:1] for trip in trips_of(plan) if trip.actual[0] < now]
        priority = ints(np.random.default_rng(seed).integers(0, 9999, len(later.traffic.entered)))
        anew = evaluate(later.with_train_order(dispatched(later, later.forced, priority=priority)))
        for each in (evaluate_like(later, plan), no_wait(later), anew):
            assert [trip[:3] + trip.actual[:1] for trip in trips_of(each) if trip.actual[0] < now] == entered, seed
            assert conflicts_in(each) == [], seed


def test_the_other_outcome_of_a_swap_has_the_two_trains_in_their_planned_order_there():
    tried = 0
    for seed in range(25):
        plan = shuffled(seed)
        for swap in precedence.swaps(plan)[:3]:
            if other := precedence.other_outcome(plan, swap):
                assert other.problem.train_order.obeys(other.problem.traffic.gates([swap.reverse])), seed
                assert not plan.problem.train_order.obeys(plan.problem.traffic.gates([swap.reverse])), seed
                assert conflicts_in(other) == [], seed
                tried += 1
    assert tried > 20
