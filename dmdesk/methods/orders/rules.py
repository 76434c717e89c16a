"""The decision of a rule, as orders with the rule's own limits."""

import numpy as np

from dmdesk.engine.graph import NEVER
from dmdesk.engine.limits import OrderLimits
from dmdesk.engine.problem import Problem
from dmdesk.methods.method import Decision
from dmdesk.methods.orders.futures import sample_futures
from dmdesk.methods.orders.margins import whole_minute_from
from dmdesk.methods.orders.need import can_be_ordered_later, feeder_is_late
from dmdesk.methods.orders.simulation import Simulation, orders_in
from dmdesk.methods.orders.timetables import timetable_with
from dmdesk.model.arrays import Flags, Ints, ints
from dmdesk.model.clock import MINUTE

_WORTH_AN_ORDER = 0.1
"""The chance of breaking from which a rule gives an order for a connection that is safe in the forecast."""


def by_rule(problem: Problem, held: Flags, leave_by: Ints | None = None) -> Decision:
    """`held` are all the connections that the rule protects, and `leave_by` is its limit for each, if it has one.

    The longest hold is a limit too.
    """
    network, timing = problem.network, problem.timing
    if leave_by is None and problem.settings.max_hold is None and not problem.is_uncertain:
        return Decision(held)
    held = problem.obey(held)
    chosen, time = np.flatnonzero(held & ~problem.forced), timetable_with(problem, held)
    departure, ready = network.departure[chosen], time[network.feeder[chosen]] + network.min_transfer[chosen]
    unheld = problem.activities.soonest(timing.earliest, time)
    limit = (unheld[departure] + timing.longest_hold[chosen]) // MINUTE * MINUTE
    limit = np.minimum(limit, NEVER if leave_by is None else leave_by[chosen] // MINUTE * MINUTE)
    limits = np.full(network.connection_count, NEVER, np.int32)
    limits[chosen] = np.minimum(np.maximum(limit, whole_minute_from(ready)), NEVER)
    limits[limits > NEVER // 2] = NEVER
    kept, waits = ready <= time[departure], ready > unheld[departure]
    held[chosen] = kept & waits
    if problem.is_uncertain:
        in_case = feeder_is_late(problem, time) & ~can_be_ordered_later(problem, unheld)
        safe = ints(chosen[kept & ~waits & in_case[chosen] & (limits[chosen] > unheld[departure])])
        given = ints(np.where(held & ~problem.forced, limits, orders_in(problem, problem.forced)))
        trains = Simulation(problem, sample_futures(problem, 0), None, given)
        held[safe[trains.chance_made(safe) <= 1 - _WORTH_AN_ORDER]] = True
    return Decision(held, problem=problem.with_limits(OrderLimits.of(network, limits, held)), in_case=True)
