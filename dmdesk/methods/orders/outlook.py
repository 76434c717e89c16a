"""A plan as orders, and how sure each is.

    outlook = Outlook(plan)
    for order in outlook.orders:
        print(words.order(plan, order.connection, order.leave_by), order.saves)
    outlook.advised_limit(connection)    # for a controller's Wait
    outlook.assess(connection)           # for the inspector

All of it is worked out when first asked for, and is too slow for the interface thread. `ordered(plan)` is quick.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dmdesk.engine.graph import NEVER
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.propagation import Deadlock
from dmdesk.engine.whatif import WhatIf
from dmdesk.methods.method import Order
from dmdesk.methods.orders import expectation
from dmdesk.methods.orders.certain import LastMinutes, estimated_limits
from dmdesk.methods.orders.futures import Futures, sample_futures
from dmdesk.methods.orders.margins import whole_minute_from
from dmdesk.methods.orders.need import can_be_ordered_later, horizon, open_to_orders
from dmdesk.methods.orders.pool import RoutePool, RoutingTimes
from dmdesk.methods.orders.simulation import Simulation, orders_in
from dmdesk.methods.orders.timetables import first_timetables, reach, reach_of, sampled_timetables, timetable_with
from dmdesk.model.arrays import NONE, ConnectionId, Floats, Ints, ints
from dmdesk.model.clock import MINUTE
from dmdesk.model.override import Choice

_LIMIT_BUDGET = 3_000_000
"""Orders times events. Under a certain forecast, the limits of later orders are estimated."""
_SAVING_BUDGET = 20_000_000
"""The same, for working out what an order saves."""
_MOST_POINTS = 60_000
"""Beyond this, routing passengers in sampled futures would keep the controller waiting."""
_USUAL_MARGIN = 5 * MINUTE


class Assessment(NamedTuple):
    """What it means to wait for one connection, with every other order as it is."""

    leave_by: int | None
    """The limit that the figures are for: that of the order or override, or else the advised one."""
    chance_with: float
    """That the passengers make the connection if the train waits."""
    chance_without: float
    saves: float
    """The expected passenger-minutes. Negative where waiting costs more than it brings."""
    passengers: float
    """Those who want to change there. A `ChangeCount` takes the place of this number."""
    flips_at: float | None
    """With more changing passengers than this, waiting earns the cost of an order. None if they gain nothing by it."""


def ordered(plan: Plan) -> Ints:
    """The connections that have an order, by the time at which the train could leave.

    A hold that another hold of the same train covers needs no order of its own, unless the forecast may be wrong.
    """
    problem, departure = plan.problem, plan.problem.network.departure
    held = np.flatnonzero(plan.held)
    if not problem.is_uncertain:
        until = np.minimum(plan.ready[held], problem.timing.leave_by[held])
        last = held[(until == plan.time[departure[held]]) & (plan.hold[departure[held]] > 0)]
        held = np.union1d(last[np.unique(departure[last], return_index=True)[1]], np.flatnonzero(problem.forced))
    return ints(held[np.argsort(plan.unheld_time[departure[held]], kind="stable")])


def stated_limit(plan: Plan, connection: ConnectionId) -> int | None:
    """The limit that a method or the controller has given to a held connection, if any."""
    limit = int(plan.problem.timing.leave_by[connection])
    return limit if plan.held[connection] and limit < NEVER else None


class Outlook:
    """It belongs to one thread."""

    def __init__(self, plan: Plan, seed: int = 0) -> None:
        self.plan, self._seed, self._uncertain = plan, seed, plan.problem.is_uncertain

    @cached_property
    def orders(self) -> tuple[Order, ...]:
        """Where the method has given no limit, an order has the advised one. A controller's Wait may have none."""
        plan, connections, orders = self.plan, ordered(self.plan), []
        events = 0 if self._uncertain else plan.problem.network.event_count
        estimated = estimated_limits(plan, connections) if len(connections) * events > _LIMIT_BUDGET else None
        for number, connection in enumerate(connections.tolist()):
            if estimated is None or number * events < _LIMIT_BUDGET or plan.problem.forced[connection]:
                leave_by = self.limit_of(connection)
            else:
                leave_by = stated_limit(plan, connection) or int(estimated[number])
            if self._uncertain:
                saves = float(self._simulation.savings(connection, leave_by or NEVER)[1].sum())
            else:
                saves = self._trial.cost_of(connection, Choice.DEPART) if number * events < _SAVING_BUDGET else math.nan
            orders.append(Order(connection, leave_by, saves))
        return tuple(orders)

    def limit_of(self, connection: ConnectionId) -> int | None:
        """The limit of one order."""
        stated = stated_limit(self.plan, connection)
        return stated if stated is not None or self.plan.problem.forced[connection] else self.advised_limit(connection)

    def advised_limit(self, connection: ConnectionId) -> int:
        """The whole minute until which the train should wait at the latest, if it is to wait for this connection.

        It is never too early to keep the connection as forecast, even where waiting does not pay at all.
        """
        stated = stated_limit(self.plan, connection)
        if stated is not None and not self.plan.problem.forced[connection] and stated >= self.plan.ready[connection]:
            return stated
        return self._advised_limit(connection, self._simulation_for(connection) if self._uncertain else None)

    def assess(self, connection: ConnectionId) -> Assessment:
        """For any connection that can still be decided, whether it has an order or not."""
        plan, problem, one = self.plan, self.plan.problem, ints([connection])
        simulation = self._simulation_for(connection) if self._uncertain else None
        leave_by = stated_limit(plan, connection)
        if leave_by is None and not problem.forced[connection]:
            leave_by = self._advised_limit(connection, simulation)
        if simulation:
            groups, saved = simulation.savings(connection, leave_by or NEVER)
            given, chances = simulation.leave_by[connection], []
            for limit in (leave_by or NEVER, NONE):
                simulation.order(connection, limit)
                chances.append(float(simulation.chance_made(one)[0]))
            simulation.order(connection, given)
        else:
            both = self._waiting(connection, leave_by), plan.with_choice(connection, Choice.DEPART)
            saved = (both[1].delay - both[0].delay) * problem.groups.passengers / MINUTE
            groups, chances = ints(range(len(saved))), [float(each.usable[connection]) for each in both]
        changing = problem.changing_groups(problem.network.feeder[connection], problem.network.departure[connection])
        passengers = float(problem.groups.passengers[changing].sum())
        flips_at = _flips_at(saved, np.isin(groups, changing), passengers, problem.settings.hold_cost)
        return Assessment(leave_by, chances[0], chances[1], float(saved.sum()), passengers, flips_at)

    def _waiting(self, connection: ConnectionId, leave_by: int | None) -> Plan:
        try:
            return evaluate(self.plan.problem.with_choice(connection, Choice.WAIT, leave_by), self.plan.held, self.plan)
        except Deadlock:
            return self.plan

    def _advised_limit(self, connection: ConnectionId, simulation: Simulation | None) -> int:
        if simulation:
            given = simulation.leave_by[connection]
            limit = expectation.choose_limit(simulation.state, int(connection), -math.inf)
            simulation.order(connection, given)
            if limit != NONE:
                return max(limit, whole_minute_from(int(self.plan.ready[connection])))
        return self._last_minutes.limit(connection)

    @cached_property
    def _trial(self) -> WhatIf:
        return WhatIf(self.plan)

    @cached_property
    def _last_minutes(self) -> LastMinutes:
        return LastMinutes(self._trial)

    @cached_property
    def _futures(self) -> Futures:
        return sample_futures(self.plan.problem, self._seed)

    @cached_property
    def _until(self) -> int:
        plan = self.plan
        return int(plan.time[plan.problem.network.departure[plan.held]].max(initial=horizon(plan.problem)))

    @cached_property
    def _pool(self) -> RoutePool:
        return self._pool_until(self._until)

    @cached_property
    def _simulation(self) -> Simulation:
        """As Best does, it counts on the orders in case that a later look can give."""
        plan, problem, pool = self.plan, self.plan.problem, self._pool
        simulation = Simulation(problem, self._futures, pool, self._given)
        later = open_to_orders(problem) & can_be_ordered_later(problem, plan.unheld_time) & (plan.wait_needed == 0)
        later &= ~plan.held & pool.changes() & pool.reached[problem.network.departure]
        prices = np.full(len(later), float(problem.settings.hold_cost))
        expectation.choose_limits(simulation.state, ints(np.flatnonzero(later)), prices)
        return simulation

    @cached_property
    def _given(self) -> Ints:
        """A hold without a limit ends at the longest hold."""
        plan, timing = self.plan, self.plan.problem.timing
        given, longest = orders_in(plan.problem, plan.held), plan.unheld_time[timing.departure] + timing.longest_hold
        return ints(np.where(given == NEVER, np.minimum(longest, NEVER), given))

    def _pool_until(self, until: int) -> RoutePool:
        plan, problem = self.plan, self.plan.problem
        pool = RoutePool.of(problem, reach_of(plan), until)
        pool = pool.routed_under(first_timetables(problem, plan.time))
        return self._in_futures(pool, self._given)

    def _in_futures(self, pool: RoutePool, leave_by: Ints) -> RoutePool:
        if len(pool.points.key) > _MOST_POINTS:
            return pool
        return pool.routed_under(sampled_timetables(self.plan.problem, self._futures, leave_by))

    def _simulation_for(self, connection: ConnectionId) -> Simulation:
        """One that has the passengers of this connection's train, who know the routes that it opens and closes."""
        plan, problem = self.plan, self.plan.problem
        if plan.held[connection]:
            return self._simulation
        leaves = int(plan.time[problem.network.departure[connection]])
        pool = self._pool if leaves <= self._until else self._pool_until(leaves)
        waiting = problem.with_choice(connection, Choice.WAIT)
        held = waiting.obey(plan.held)
        time, leave_by = timetable_with(waiting, held), self._simulation.leave_by
        leave_by[connection] = max(plan.ready[connection], leaves) + _USUAL_MARGIN
        pool = pool.reaching(reach(problem, time, held)).routed_under([RoutingTimes(plan.time), RoutingTimes(time)])
        return Simulation(problem, self._futures, self._in_futures(pool, leave_by), self._simulation.leave_by)


def _flips_at(saved: Floats, changes: np.ndarray, passengers: float, hold_cost: float) -> float | None:
    gain = float(saved[changes].sum())
    return max(hold_cost - float(saved[~changes].sum()), 0) * passengers / gain if gain > 1e-9 else None
