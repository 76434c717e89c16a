"""Orders and limits for the least expected delay.

Each round gives passengers more routes to choose from, and then takes the best limit for one connection after the
other. The next routes are found on the second core meanwhile. Later rounds also try orders that pay only together.
"""

import math
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import count, islice

import numpy as np

from dmdesk.common.progress import Progress, TaskControl
from dmdesk.common.windows import THREAD_TIME_STEP
from dmdesk.engine.graph import NEVER
from dmdesk.engine.limits import OrderLimits
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.problem import Problem
from dmdesk.engine.whatif import WhatIf
from dmdesk.methods.method import Decision
from dmdesk.methods.orders import expectation
from dmdesk.methods.orders.demand_error import DemandError
from dmdesk.methods.orders.expectation import SMALLEST_GAIN
from dmdesk.methods.orders.futures import CENTRAL, FUTURES, sample_futures
from dmdesk.methods.orders.need import horizon, may_wait_in_case, nobody_changes, open_to_orders
from dmdesk.methods.orders.simulation import (
    Simulation,
    Timetable,
    empty_pool,
    first_timetables,
    orders_in,
    sampled_timetables,
    timetable_with,
    with_routes_under,
)
from dmdesk.model.arrays import NONE, ConnectionId, Flags, Ints, floats, ints
from dmdesk.model.clock import MINUTE

TOO_LARGE_NOTE = (
    "There was no time to sample futures, so the orders follow the central forecast with a fixed margin. "
    "Set the clock or allow more time."
)
_MARGIN = 2 * MINUTE
_LEAST_PRICE = 0.05
"""Passenger-minutes. Even where orders are free, less than this is not worth one."""
_PAYS_FOR_DEMAND = 0.5
"""With modelled demand, an order must reduce the delay in this share of the samples."""
_CONNECTIONS_AT_ONCE = 64
_MOST_URGENT = 512
"""So many connections are decided even if that takes longer than the time limit."""
_PASSES = 3
_USUAL_LOSS = 60
"""In minutes: what a missed connection is taken to cost each passenger, to choose which to look at first."""
_TIMETABLES_PER_ROUND = 4
_EVALUATIONS_TO_FINISH = 4
_AMPLE = 8
"""With this many times as long left as the first routes took, more are found before any order is chosen."""
_MOST_ROUNDS = 12
_SETTLED = 0.002
"""The search ends once two rounds have each gained less than this share of what the orders save."""


def seconds_needed(problem: Problem) -> float:
    """About how long the first orders take."""
    evaluate(problem)
    began, began_on_the_clock = time.thread_time(), time.perf_counter()
    evaluate(problem)
    seconds = min(time.thread_time() - began + THREAD_TIME_STEP, time.perf_counter() - began_on_the_clock)
    start = problem.groups.start
    near = (start <= horizon(problem)) & (start >= (problem.scenario.now or 0) - problem.groups.give_up)
    return seconds * (6 + 30 * near.sum() / max(len(near), 1))


def with_margins(problem: Problem, held: Flags) -> Decision:
    """Holds for the central forecast as orders, without looking at any future."""
    plan = evaluate(problem, held)
    held = problem.obey(plan.held & plan.usable & (plan.wait_needed > 0) & ~nobody_changes(plan))
    limits = OrderLimits.of(problem.network, _limits_with_margin(plan), held & ~problem.forced)
    return Decision(held, details={"note": TOO_LARGE_NOTE}, problem=problem.with_limits(limits))


def hedge(
    problem: Problem, central: Flags, earlier: Flags | None, control: TaskControl, seed: int, rounds: int | None
) -> Decision:
    """`central` are good holds for the central forecast, and `earlier` the orders that were given before."""
    search = _Hedging(problem, central, earlier, control, seed)
    search.improve(_MOST_ROUNDS if rounds is None else rounds + 1)
    return search.decision()


def _limits_with_margin(plan: Plan) -> Ints:
    timing = plan.problem.timing
    longest = (plan.unheld_time[timing.departure] + timing.longest_hold) // MINUTE * MINUTE
    first = -(-plan.ready // MINUTE) * MINUTE
    return ints(np.maximum(np.minimum(first + _MARGIN, longest), first))


class _Hedging:
    def __init__(
        self, problem: Problem, central: Flags, earlier: Flags | None, control: TaskControl, seed: int
    ) -> None:
        self._problem, self._control, self._seed = problem, control, seed
        began = time.perf_counter()
        network, plan = problem.network, evaluate(problem, central)
        self._seconds_to_finish = _EVALUATIONS_TO_FINISH * (time.perf_counter() - began)
        self._prices = floats(np.full(network.connection_count, max(problem.settings.hold_cost, _LEAST_PRICE)))
        if earlier is not None:  # a train that is already waiting has had its order
            self._prices[earlier & (problem.past_hold > 0)[network.departure]] = _LEAST_PRICE
        self._allowed = open_to_orders(problem)
        self._first = iter(first_timetables(problem, plan.held))
        self._pool = empty_pool(problem, horizon(problem))
        with ThreadPoolExecutor(1, "dmdesk-solver") as thread:
            futures = thread.submit(sample_futures, problem, seed)
            for _ in range(2):
                self._pool = with_routes_under(self._pool, islice(self._first, 2))
        self._futures = futures.result()
        waits = plan.held & (plan.wait_needed > 0) & self._allowed
        leave_by = ints(np.where(waits, _limits_with_margin(plan), orders_in(problem, problem.forced)))
        if control.seconds_left > _AMPLE * (time.perf_counter() - began):  # with few routes, good holds can look bad
            self._pool = with_routes_under(self._pool, self._first)
            self._pool = with_routes_under(self._pool, sampled_timetables(problem, self._futures, leave_by))
        self._build(leave_by)

    def improve(self, rounds: int) -> None:
        began, quiet, future_timetables = time.perf_counter(), 0, self._future_timetables()
        self._descend(likely_only=True, at_least=_MOST_URGENT)
        self._seconds_to_finish += (time.perf_counter() - began) / 4
        with ThreadPoolExecutor(1, "dmdesk-solver") as thread:
            for number in range(1, rounds):
                self._report()
                began = time.perf_counter()
                if number == 1:
                    self._pool = with_routes_under(self._pool, islice(self._first, 0 if self._due else None))
                    before = math.inf
                else:
                    pool, timetables = self._pool, list(islice(future_timetables, _TIMETABLES_PER_ROUND))
                    found = [thread.submit(pool.routes_under, *each) for each in timetables]
                    before = self._objective
                    self._try_together()
                    before -= self._objective
                    self._pool = pool.with_routes(
                        *(each.result() for each in found if not (self._due and each.cancel()))
                    )
                if self._due:
                    break
                self._build(self._simulation.leave_by)
                before += self._objective
                self._descend(likely_only=number == 1)
                quiet = quiet + 1 if before - self._objective <= _SETTLED * self._scale else 0
                if quiet == 2 or self._control.seconds_left < self._seconds_to_finish + time.perf_counter() - began:
                    break

    def decision(self) -> Decision:
        """Withdraw orders until each earns its price, none rests on doubtful demand, and the forecast is no worse."""
        problem, simulation = self._problem, self._simulation
        error = DemandError(problem, self._seed) if problem.instance.demand.modelled else None
        unordered, saves = evaluate(problem).total_delay, dict[tuple[int, int], float]()
        while True:
            given, saves = simulation.leave_by, {}
            for connection in np.flatnonzero(given != NONE).tolist():
                groups, saved = simulation.savings(connection, given[connection])
                saves[problem.network.calls_joined(connection)] = float(saved.sum())
                if not problem.forced[connection] and (
                    saved.sum() < self._prices[connection]
                    or (error and (error.totals(groups, saved) > 0).mean() < _PAYS_FOR_DEMAND)
                ):
                    simulation.order(connection, NONE)
            if np.array_equal(given, simulation.leave_by):
                plan = self._plan()
                needless = (plan.wait_needed == 0) & ~may_wait_in_case(problem, plan.time, plan.unheld_time)
                needless = np.flatnonzero(plan.held & ~problem.forced & (needless | nobody_changes(plan)))
                for connection in needless.tolist():
                    simulation.order(connection, NONE)
                if len(needless):
                    continue
                if plan.total_delay <= unordered + SMALLEST_GAIN:
                    return Decision(plan.held, problem=plan.problem, in_case=True, saves=saves)
                self._withdraw_harmful(plan, unordered)

    def _withdraw_harmful(self, plan: Plan, unordered: float) -> None:
        """Nobody would follow advice whose own forecast is worse than no waiting."""
        trial, waits = WhatIf(plan), np.flatnonzero(plan.held & ~plan.problem.forced & (plan.wait_needed > 0))
        for connection in sorted(waits.tolist(), key=lambda each: trial.cost_of_flipping([each])):
            trial.flip([connection])
            self._simulation.order(connection, NONE)
            if trial.total_delay <= unordered:
                break

    def _build(self, leave_by: Ints) -> None:
        self._simulation = Simulation(self._problem, self._futures, self._pool, leave_by)
        used, time = self._pool.changes(), self._simulation.timetable(CENTRAL)
        found = np.union1d(used, np.flatnonzero(leave_by != NONE))
        found = found[self._allowed[found]]
        self._candidates = ints(found[np.argsort(time[self._problem.network.departure[found]], kind="stable")])

    @property
    def _due(self) -> bool:
        return self._control.cancelled or self._control.seconds_left <= self._seconds_to_finish

    @property
    def _objective(self) -> float:
        return self._simulation.expected_delay + float(self._prices[self._simulation.state.held].sum())

    @property
    def _scale(self) -> float:
        """Stands for what the orders save, which would take a simulation of its own."""
        return 0.05 * abs(self._simulation.expected_delay)

    def _descend(self, likely_only: bool = False, at_least: int = 0) -> None:
        """After one pass, only the connections whose trains have moved are looked at again."""
        state, network = self._simulation.state, self._problem.network
        waiting = candidates = self._candidates[self._is_likely() if likely_only else slice(None)]
        events = np.stack([network.feeder[candidates], network.departure[candidates]])
        for _ in range(_PASSES):
            before = state.value[events]
            for first in range(0, len(waiting), _CONNECTIONS_AT_ONCE):
                if self._control.cancelled or (self._due and first >= at_least):
                    return
                expectation.choose_limits(state, waiting[first : first + _CONNECTIONS_AT_ONCE], self._prices)
            at_least = 0
            waiting = candidates[(before != state.value[events]).any(axis=(0, 2))]

    def _is_likely(self) -> Flags:
        """Per candidate: whether it has an order, or enough planned passengers at risk to earn one."""
        candidates = self._candidates
        at_risk = self._problem.planned_flows.on_connection[candidates] * (1 - self._simulation.chance_made(candidates))
        return self._simulation.state.held[candidates] | (at_risk * _USUAL_LOSS > self._prices[candidates])

    def _try_together(self) -> None:
        """A hold can break connections further on, which then need orders too. Withdrawing it can end their need."""
        state = self._simulation.state
        for connection in self._candidates[self._simulation.chance_made(self._candidates) < 0.5].tolist():
            if self._due:
                return
            if not state.held[connection] and (limits := expectation.possible_limits(state, connection, False)):
                self._try_first(connection, int(state.scratch[1, limits * 3 // 4]))
        for connection in self._candidates[state.held[self._candidates]].tolist():
            if self._due:
                return
            self._try_first(connection, NONE)

    def _try_first(self, connection: ConnectionId, leave_by: int) -> None:
        """Change one order, choose anew for the trains that this moves, and go back unless the whole is better."""
        simulation, network, candidates = self._simulation, self._problem.network, self._candidates
        state, before, cost = simulation.state, self._objective, simulation.state.cost.copy()
        given = np.where(state.held[candidates], state.timing.leave_by[candidates], NONE)
        state.moved[:] = False
        simulation.order(connection, leave_by)
        if leave_by == NONE or np.maximum(cost - state.cost, 0).sum() > self._prices[connection]:
            moved = state.moved[network.feeder[candidates]] | state.moved[network.departure[candidates]]
            others = candidates[moved & (candidates != connection)]
            expectation.choose_limits(state, ints(np.append(others, connection)), self._prices)
        if self._objective > before - SMALLEST_GAIN:
            for at in np.flatnonzero(
                given != np.where(state.held[candidates], state.timing.leave_by[candidates], NONE)
            ):
                simulation.order(candidates[at], given[at])

    def _future_timetables(self) -> Iterator[Timetable]:
        """Futures as they run under the present orders, and the forecast with some connections held that just break."""
        problem, random = self._problem, np.random.default_rng([self._seed, 3])
        for number in count():
            if number % _TIMETABLES_PER_ROUND:
                yield self._simulation.timetable(1 + number % (FUTURES - 1)), 0
            else:
                held = self._simulation.state.held | (self._allowed & (random.random(len(self._allowed)) < 0.3))
                yield timetable_with(problem, held, 6 * MINUTE), 0

    def _plan(self) -> Plan:
        problem, leave_by = self._problem, self._simulation.leave_by
        limits = OrderLimits.of(problem.network, leave_by, (leave_by != NONE) & (leave_by < NEVER) & ~problem.forced)
        return evaluate(problem.with_limits(limits), leave_by != NONE)

    def _report(self) -> None:
        if not self._due:
            self._control.report(Progress("Allowing for surprises", self._control.share_used, self._plan()))
