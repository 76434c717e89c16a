"""Orders and limits for the least expected delay.

Each round gives passengers more routes to choose from, and then takes the best limit for one connection after the
other. Later rounds also try orders that pay only together, while the next routes are found on the second core.
"""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import count, islice

import numpy as np

from dmdesk.common.progress import Progress, TaskControl
from dmdesk.engine.graph import NEVER
from dmdesk.engine.limits import OrderLimits
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.whatif import WhatIf
from dmdesk.methods.method import Decision
from dmdesk.methods.orders import expectation
from dmdesk.methods.orders.demand_error import DemandError
from dmdesk.methods.orders.expectation import SMALLEST_GAIN
from dmdesk.methods.orders.futures import CENTRAL, FUTURES, sample_futures
from dmdesk.methods.orders.margins import limits_with_margin
from dmdesk.methods.orders.need import (
    can_be_ordered_later,
    feeder_is_late,
    horizon,
    nobody_changes,
    open_to_orders,
    pretexts,
)
from dmdesk.methods.orders.pool import RoutePool, RoutingTimes
from dmdesk.methods.orders.simulation import Simulation, orders_in
from dmdesk.methods.orders.timetables import (
    at_risk,
    first_timetables,
    reach,
    reach_of,
    sampled_timetables,
    timetable_with,
)
from dmdesk.model.arrays import NONE, ConnectionId, Flags, Ints, floats, ints
from dmdesk.model.clock import MINUTE

_LEAST_PRICE = 0.05
"""Passenger-minutes. Even where orders are free, less than this is not worth one."""
_PAYS_FOR_DEMAND = 0.5
"""With modelled demand, an order must reduce the delay in this share of the samples."""
_CONNECTIONS_AT_ONCE = 64
_PASSES = 3
_USUAL_LOSS = 60
"""In minutes: what a missed connection is taken to cost each passenger, to choose which to look at first."""
_TIMETABLES_PER_ROUND = 4
_EVALUATIONS_TO_FINISH, _EVALUATIONS_PER_ORDER = 10, 0.1
_WIDESPREAD = 0.5
"""Where the news reaches this share of the events, there is little gain in leaving out the rest."""
_MOST_ROUNDS = 12
_SETTLED = 1e-4
"""The search ends once two rounds have each gained less than this share of the expected delay."""


class Hedging:
    """`central` is a good plan for the central forecast, and `earlier` are the orders that were given before."""

    def __init__(
        self, central: Plan, earlier: Flags | None, control: TaskControl, seed: int, evaluation: float
    ) -> None:
        """`evaluation` is how many seconds the evaluator takes."""
        self._problem, self._control, self._seed = problem, _, _ = central.problem, control, seed
        network, self._allowed = problem.network, open_to_orders(problem)
        self._evaluation, self._seconds_to_choose = evaluation, 0.0
        self._saves: dict[ConnectionId, float] = {}
        self._prices = floats(np.full(network.connection_count, max(problem.settings.hold_cost, _LEAST_PRICE)))
        if earlier is not None:  # a train that is already waiting has had its order
            self._prices[earlier & (problem.past_hold > 0)[network.departure]] = _LEAST_PRICE
        waits = central.held & (central.wait_needed > 0) & self._allowed
        self._central = ints(np.where(waits, limits_with_margin(central), orders_in(problem, problem.forced)))
        with ThreadPoolExecutor(1, "dmdesk-solver") as thread:
            futures = thread.submit(sample_futures, problem, seed)
            self._first = first_timetables(problem, central.time)
            self._pool = RoutePool.of(problem, reach_of(central), horizon(problem))
            began = time.perf_counter()
            self._pool = self._pool.routed_under(self._first[:2])
            self._seconds_to_route = time.perf_counter() - began
        self._futures = futures.result()
        self._choose(self._central, likely_only=True)

    def improve(self, rounds: int | None) -> None:
        """With few routes, good holds can look bad. So the central plan's get a second chance with more."""
        self._report()
        leave_by = np.where(self._central == NONE, self._simulation.leave_by, self._central)
        if not self._route(self._widening_timetables(leave_by)):
            return
        self._choose(leave_by)
        quiet, timetables = 0, self._future_timetables()
        with ThreadPoolExecutor(1, "dmdesk-solver") as thread:
            for _ in range(_MOST_ROUNDS if rounds is None else rounds):
                if quiet == 2 or self._due:
                    break
                self._report()
                everywhere = bool(self._pool.reached.mean() > _WIDESPREAD)
                self._widen(self._used if everywhere else self._problem.planned_flows.on_connection > 0, everywhere)
                pool, gained = self._pool, self._objective
                found = [thread.submit(pool.find, each) for each in islice(timetables, self._timetables_in_time)]
                self._try_together()
                if not found:
                    break
                gained -= self._objective
                self._pool = pool.with_found(each.result() for each in found)
                gained += self._choose(self._simulation.leave_by)
                quiet = quiet + 1 if gained <= _SETTLED * abs(self._simulation.expected_delay) else 0

    def decision(self, unordered: float) -> Decision:
        """Withdraw orders until each is needed and earns its price, and the forecast's delay is at most `unordered`."""
        problem, simulation = self._problem, self._simulation
        error = DemandError(problem, self._seed) if problem.instance.demand.modelled else None
        while True:
            self._withdraw_unprofitable(error)
            plan = self._plan()
            no_news = (plan.wait_needed == 0) & ~feeder_is_late(problem, plan.time)
            needless = np.flatnonzero(plan.held & ~problem.forced & (no_news | nobody_changes(plan)))
            for connection in needless.tolist():
                simulation.order(connection, NONE)
            if len(needless) or self._replace_pretexts(plan):
                continue
            if plan.total_delay <= unordered + SMALLEST_GAIN or not self._withdraw_harmful(plan, unordered):
                ordered = np.flatnonzero(plan.held).tolist()
                saves = {problem.network.calls_joined(each): self._saves.get(each, np.nan) for each in ordered}
                return Decision(plan.held, problem=plan.problem, in_case=True, saves=saves)

    # Routes.

    def _route(self, timetables: Iterator[RoutingTimes]) -> bool:
        """Two at a time, for as long as there is time. Returns whether there was any."""
        pool = self._pool
        while self._has_time_for(self._seconds_to_route + self._seconds_to_choose):
            if not (pair := list(islice(timetables, 2))):
                break
            began = time.perf_counter()
            self._pool = self._pool.routed_under(pair)
            self._seconds_to_route = time.perf_counter() - began
        return self._pool is not pool

    def _widening_timetables(self, leave_by: Ints) -> Iterator[RoutingTimes]:
        self._widen(self._used, all_waiting=True)
        yield from self._first[2:]
        yield from sampled_timetables(self._problem, self._futures, leave_by)

    def _future_timetables(self) -> Iterator[RoutingTimes]:
        """Futures as they run under the present orders, and the forecast with some connections held that just break."""
        problem, random = self._problem, np.random.default_rng([self._seed, 3])
        for number in count():
            if number % _TIMETABLES_PER_ROUND:
                yield RoutingTimes(self._simulation.timetable(1 + number % (FUTURES - 1)))
            else:
                some = self._allowed & (random.random(len(self._allowed)) < 0.3)
                yield RoutingTimes(timetable_with(problem, self._simulation.state.held | some, 6 * MINUTE))

    def _widen(self, changes: Flags, all_waiting: bool) -> None:
        """Take in the passengers of the trains that may have to wait for these changes.

        With `all_waiting`, also those of the trains that would then have to wait in turn. Done in every round, that
        would take in the whole country, and give orders that answer chance in the futures and not the news.
        """
        problem, used, later = self._problem, changes & self._allowed, self._simulation.timetable(CENTRAL)
        waiting = at_risk(problem, later, used) | self._simulation.state.held
        if all_waiting:
            later = np.maximum(later, timetable_with(problem, waiting))
            waiting |= at_risk(problem, later, used)
        self._pool = self._pool.reaching(reach(problem, later, waiting))

    # Time.

    def _has_time_for(self, seconds: float) -> bool:
        orders = np.count_nonzero(self._simulation.state.held)
        to_finish = self._evaluation * (_EVALUATIONS_TO_FINISH + _EVALUATIONS_PER_ORDER * orders)
        return bool(not self._control.cancelled and self._control.seconds_left > to_finish + seconds)

    @property
    def _due(self) -> bool:
        return not self._has_time_for(0)

    @property
    def _timetables_in_time(self) -> int:
        """For one thread."""
        sizes = range(1, _TIMETABLES_PER_ROUND + 1)
        return sum(self._has_time_for(size * self._seconds_to_route + self._seconds_to_choose) for size in sizes)

    # Orders.

    @property
    def _objective(self) -> float:
        return self._simulation.expected_delay + float(self._prices[self._simulation.state.held].sum())

    def _choose(self, leave_by: Ints, likely_only: bool = False) -> float:
        """Improve on these orders with the routes that are known now, and return the gain.

        After one pass, only the connections whose trains have moved are looked at again.
        """
        began, problem, network = time.perf_counter(), self._problem, self._problem.network
        self._simulation, self._used = Simulation(problem, self._futures, self._pool, leave_by), self._pool.changes()
        state, objective = self._simulation.state, self._objective
        found = np.flatnonzero(self._allowed & ((self._used & self._pool.reached[network.departure]) | state.held))
        self._candidates = ints(found[np.argsort(state.value[network.departure[found], CENTRAL], kind="stable")])
        waiting = candidates = self._candidates[self._is_likely() if likely_only else slice(None)]
        events = np.stack([network.feeder[candidates], network.departure[candidates]])
        for _ in range(_PASSES):
            before = state.value[events]
            for first in range(0, len(waiting), _CONNECTIONS_AT_ONCE):
                if self._control.cancelled or (self._due and (first or not likely_only)):
                    break
                expectation.choose_limits(state, waiting[first : first + _CONNECTIONS_AT_ONCE], self._prices)
            waiting = candidates[(before != state.value[events]).any(axis=(0, 2))]
        self._seconds_to_choose = time.perf_counter() - began
        return objective - self._objective

    def _is_likely(self) -> Flags:
        """Per candidate: whether it has an order, or enough planned passengers at risk to earn one."""
        candidates = self._candidates
        losing = self._problem.planned_flows.on_connection[candidates] * (1 - self._simulation.chance_made(candidates))
        return self._simulation.state.held[candidates] | (losing * _USUAL_LOSS > self._prices[candidates])

    def _try_together(self) -> None:
        """A hold can break connections further on, which then need orders too. Withdrawing it can end their need."""
        state = self._simulation.state
        for connection in self._candidates[self._simulation.chance_made(self._candidates) < 0.5].tolist():
            if not self._has_time_for(self._seconds_to_choose):
                return
            if not state.held[connection] and (limits := expectation.possible_limits(state, connection, False)):
                self._try_first(connection, int(state.scratch[1, limits * 3 // 4]))
        for connection in self._candidates[state.held[self._candidates]].tolist():
            if not self._has_time_for(self._seconds_to_choose):
                return
            self._try_first(connection, NONE)

    def _try_first(self, connection: ConnectionId, leave_by: int) -> None:
        """Change one order, choose anew for the trains that this moves, and go back unless the whole is better."""
        simulation, network, candidates = self._simulation, self._problem.network, self._candidates
        state, before, cost = simulation.state, self._objective, simulation.state.cost.copy()
        given = simulation.limits_of(candidates)
        state.moved[:] = False
        simulation.order(connection, leave_by)
        if leave_by == NONE or np.maximum(cost - state.cost, 0).sum() > self._prices[connection]:
            moved = state.moved[network.feeder[candidates]] | state.moved[network.departure[candidates]]
            others = candidates[moved & (candidates != connection)]
            expectation.choose_limits(state, ints(np.append(others, connection)), self._prices)
        if self._objective > before - SMALLEST_GAIN:
            for at in np.flatnonzero(given != simulation.limits_of(candidates)):
                simulation.order(candidates[at], given[at])

    def _withdraw_unprofitable(self, error: DemandError | None) -> None:
        """And note what each of the others saves. None rests on doubtful demand. Out of time, only the first count."""
        problem, simulation = self._problem, self._simulation
        while True:
            given = simulation.leave_by
            for number, connection in enumerate(np.flatnonzero(given != NONE).tolist()):
                if number >= _CONNECTIONS_AT_ONCE and self._control.stopped:
                    break
                groups, saved = simulation.savings(connection, given[connection])
                self._saves[connection] = float(saved.sum())
                if not problem.forced[connection] and (
                    saved.sum() < self._prices[connection]
                    or (error and (error.totals(groups, saved) > 0).mean() < _PAYS_FOR_DEMAND)
                ):
                    simulation.order(connection, NONE)
            if np.array_equal(given, simulation.leave_by):
                return

    def _replace_pretexts(self, plan: Plan) -> bool:
        """Their trains may wait for a late feeder instead. Returns whether there were any."""
        problem, found, departure = plan.problem, pretexts(plan), plan.problem.network.departure
        for connection in found:
            self._simulation.order(connection, NONE)
        self._allowed[found] = False
        late = self._candidates[(self._allowed & feeder_is_late(problem, plan.time))[self._candidates]]
        others = late[np.isin(departure[late], departure[found])]
        expectation.choose_limits(self._simulation.state, ints(others), self._prices)
        return bool(found)

    def _withdraw_harmful(self, plan: Plan, unordered: float) -> bool:
        """Nobody would follow advice whose own forecast is worse than no waiting. Returns whether any train waited."""
        trial, waits = WhatIf(plan), np.flatnonzero(plan.held & ~plan.problem.forced & (plan.wait_needed > 0))
        for connection in sorted(waits.tolist(), key=lambda each: trial.cost_of_flipping([each])):
            trial.flip([connection])
            self._simulation.order(connection, NONE)
            if trial.total_delay <= unordered:
                break
        return bool(len(waits))

    def _plan(self) -> Plan:
        """The search counts on the orders in case that a later look can give. The plan leaves them out."""
        problem, leave_by = self._problem, self._simulation.leave_by
        limits = OrderLimits.of(problem.network, leave_by, (leave_by != NONE) & (leave_by < NEVER) & ~problem.forced)
        plan = evaluate(problem.with_limits(limits), leave_by != NONE)
        later = (plan.wait_needed == 0) & can_be_ordered_later(problem, plan.unheld_time) & ~problem.forced
        return replace(plan, held=plan.held & ~later)

    def _report(self) -> None:
        if not self._due:
            self._control.report(Progress("Allowing for surprises", self._control.share_used, self._plan()))
