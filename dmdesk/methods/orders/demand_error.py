"""How wrong modelled demand may be.

A model misjudges how busy a station is, how much two stations have to do with each other, and how many people put up
with a change of trains. Each is a random factor with mean 1, and a group's passengers are multiplied by all of its own.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dmdesk.engine.graph import AT_ORIGIN
from dmdesk.engine.plan import Plan
from dmdesk.engine.problem import Problem
from dmdesk.engine.routing import NO_ROUTE, arrivals
from dmdesk.model.arrays import Floats, Ints, floats, ints
from dmdesk.model.clock import MINUTE

SAMPLES = 200
_STATION_SPREAD, _PAIR_SPREAD, _CHANGE_SPREAD = 0.6, 0.7, 0.6
"""Standard deviations of the factors' logarithms: as measured against BART's trips, weighted by passengers."""
_START_ERROR, _START_SAMPLES = 15 * MINUTE, 4
_RANGE = (0.025, 0.975)
_PAIR_DRAWS = 4093
_GROUPS_AT_ONCE = 20_000


class SavingRange(NamedTuple):
    """The share of the delay that a plan saves. Of 20 samples of the demand, 19 give one from `low` to `high`."""

    low: float
    high: float
    risk: float
    """The share of the samples in which the plan is worse than no waiting."""


class DemandError:
    def __init__(self, problem: Problem, seed: int = 0) -> None:
        random, self._demand = np.random.default_rng([seed, 2]), problem.instance.demand
        self._stations = len(problem.instance.stations)

        def factors(rows: int, spread: float) -> np.ndarray:
            return np.exp(spread * random.standard_normal((rows, SAMPLES), np.float32) - spread**2 / 2)

        self._station, self._pair = factors(self._stations, _STATION_SPREAD), factors(_PAIR_DRAWS, _PAIR_SPREAD)
        self._change = np.vstack([np.ones(SAMPLES, np.float32), factors(1, _CHANGE_SPREAD)])
        self._changes = np.zeros(len(self._demand), np.int32)
        self._changes[problem.baseline.routes.changes[0]] = 1
        self._counted = problem.counted

    def totals(self, groups: Ints, amounts: Floats) -> Floats:
        """Per sample of the demand: the sum of amounts that are in proportion to their groups' passengers."""
        counted = self._counted[groups]
        totals, groups, amounts = np.full(SAMPLES, amounts[counted].sum()), groups[~counted], amounts[~counted]
        for first in range(0, len(groups), _GROUPS_AT_ONCE):
            part = groups[first : first + _GROUPS_AT_ONCE]
            origin, destination = self._demand.origin[part], self._demand.destination[part]
            pair = np.minimum(origin, destination) * np.int64(self._stations) + np.maximum(origin, destination)
            factor = self._station[origin] * self._station[destination] * self._pair[pair % _PAIR_DRAWS]
            factor *= self._change[self._changes[part]]
            totals += amounts[first : first + _GROUPS_AT_ONCE].astype(np.float32) @ factor
        return floats(totals)


def saving_range(plan: Plan, no_wait: Plan, seed: int = 0) -> SavingRange | None:
    """In the central forecast. None where demand is measured or nobody is late."""
    problem = plan.problem
    if not problem.instance.demand.modelled or no_wait.total_delay <= 0:
        return None
    error, passengers, shares = DemandError(problem, seed), problem.groups.passengers, []
    for delay, without in [(plan.delay, no_wait.delay), *_delays_at_other_starts(plan, no_wait, seed)]:
        late, affected = (ints(np.flatnonzero(each)) for each in (without, without != delay))
        if len(late):
            saved = error.totals(affected, (passengers * (without - delay))[affected])
            shares.append(saved / np.maximum(error.totals(late, (passengers * without)[late]), 1e-9))
    low, high = np.quantile(shares, _RANGE)
    return SavingRange(float(low), float(high), float(np.mean(np.less(shares, 0))))


def _delays_at_other_starts(plan: Plan, no_wait: Plan, seed: int) -> Iterator[tuple[Ints, Ints]]:
    """Each group's delay under both plans, for several draws of when the groups that have not set out do so.

    Under actual routing, a plan gains by holding trains for groups whose start a model has made up.
    """
    problem, random = plan.problem, np.random.default_rng([seed, 4])
    groups, planned, now = problem.groups, problem.network.planned, problem.scenario.now
    free = (groups.node == AT_ORIGIN) & ~problem.counted & (now is None or groups.start >= now + _START_ERROR)
    rows = ints(np.flatnonzero(free))
    for _ in range(_START_SAMPLES if len(rows) else 0):
        start = ints(groups.start[rows] + random.integers(-_START_ERROR, _START_ERROR + 1, len(rows)))
        moved = groups.part(rows, groups.node[rows])._replace(start=start)
        due = arrivals(problem.baseline.graph, moved, planned, planned)
        delays = plan.delay.copy(), no_wait.delay.copy()
        for delay, each in zip(delays, (plan, no_wait), strict=True):
            arrival = arrivals(problem.graph, moved, planned, each.time)
            late = np.where(arrival >= NO_ROUTE, groups.overnight, (arrival - due).clip(0, groups.give_up))
            delay[rows] = late * (due < NO_ROUTE)
        yield delays
