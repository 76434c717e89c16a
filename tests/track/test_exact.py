"""`exact` against trying every order of trains with every set of holds."""

from itertools import combinations, pairwise, permutations, product
from math import factorial, prod

import numpy as np
import pytest

from dmdesk.engine.plan import evaluate
from dmdesk.engine.propagation import Deadlock
from dmdesk.methods import Exact, Status, solve
from dmdesk.model.arrays import ints
from tests.track.lines import conflicts_in, random_line


def queues(problem):
    rules = problem.traffic.layout.rules
    return [
        [use for use in uses.tolist() if rules.planned[use] >= 36_000]
        for uses in np.split(rules.use, rules.first_use[1:-1])
    ]


def brute_force(problem):
    traffic, best, network = problem.traffic, np.inf, problem.network
    choices = np.flatnonzero(problem.holdable & (network.feeder < network.departure)).tolist()
    for sequences in product(*map(permutations, queues(problem))):
        gates = ints([pair for sequence in sequences for pair in pairwise(sequence)]).reshape(-1, 2)
        try:
            ordered = problem.with_train_order(traffic.dispatch(traffic.no_holds, gates=gates))
        except Deadlock:
            continue
        for held in (each for size in range(len(choices) + 1) for each in combinations(choices, size)):
            best = min(best, evaluate(ordered, np.isin(np.arange(network.connection_count), held)).objective)
    return best


def small_problems(count):
    for seed in range(1000):
        problem = random_line(seed, trains=4, stations=3, plain=True)
        size = prod(factorial(len(queue)) for queue in queues(problem)) << int(problem.holdable.sum())
        if size <= 400 and evaluate(problem).total_delay:
            yield seed, problem
            if not (count := count - 1):
                return


def test_exact_proves_the_best_of_all_orders_and_holds():
    gains = 0
    for seed, problem in small_problems(20):
        solution = solve(problem, Exact(time_limit=60))
        assert solution.status == Status.OPTIMAL, seed
        assert solution.plan.total_delay == pytest.approx(brute_force(problem)), seed
        assert conflicts_in(solution.plan) == [], seed
        gains += solution.plan.total_delay < evaluate(problem).total_delay
    assert gains >= 3
