"""The timetables under which passengers find their routes, and how far the news reaches."""

from contextlib import suppress

import numpy as np

from dmdesk.engine.graph import NEVER
from dmdesk.engine.plan import Plan
from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import Deadlock, propagate
from dmdesk.methods.orders.futures import FUTURES, Futures
from dmdesk.methods.orders.need import feeder_is_late, open_to_orders
from dmdesk.methods.orders.pool import RoutingTimes
from dmdesk.methods.orders.simulation import Simulation, orders_in
from dmdesk.model.arrays import Flags, Ints
from dmdesk.model.clock import MINUTE

_SAMPLED_TIMETABLES = 12
_SURPRISE = 10 * MINUTE
"""How much later than forecast a late feeder may well be."""


def timetable_with(problem: Problem, held: Flags, longest: int = NEVER) -> Ints:
    """The central forecast where these connections are held, except those that need more than the longest wait."""
    timing = problem.timing._replace(longest_hold=np.minimum(problem.timing.longest_hold, np.int32(longest)))
    with suppress(Deadlock):
        return propagate(timing, held)[0]
    return problem.no_wait_time


def first_timetables(problem: Problem, time: Ints) -> list[RoutingTimes]:
    """They show the routes that holds open, and then those that are left when a change fails. `time` is a plan's."""
    wanted, unheld = problem.holdable & (problem.planned_flows.on_connection > 0), problem.no_wait_time
    holding = [timetable_with(problem, wanted, longest * MINUTE) for longest in (8, 30)]
    first, later = (time, holding[1]) if (time != unheld).any() else (holding[1], holding[0])
    minutes = [(unheld, 0), (holding[0], 0), (first, 0), (unheld, 2), (later, 0), (unheld, 20), (unheld, 7), (first, 1)]
    return [RoutingTimes(times, margin * MINUTE) for times, margin in minutes]


def sampled_timetables(problem: Problem, futures: Futures, leave_by: Ints) -> list[RoutingTimes]:
    """Some futures as they run under these orders, and as many as they run under none."""
    both = [Simulation(problem, futures, None, each) for each in (leave_by, orders_in(problem, problem.forced))]
    return [RoutingTimes(both[number % 2].timetable(FUTURES - 1 - number)) for number in range(_SAMPLED_TIMETABLES)]


def at_risk(problem: Problem, time: Ints, connections: Flags) -> Flags:
    """Those of the connections that an order could save under a timetable, as they break or may well do so."""
    network, timing, found = problem.network, problem.timing, connections.copy()
    short = (time[network.feeder] + network.min_transfer - time[network.departure])[connections]
    in_case = feeder_is_late(problem, time)[connections] & (short > -_SURPRISE)
    found[connections] = ((short > 0) | in_case) & (short <= timing.longest_hold[connections])
    return found


def reach_of(plan: Plan) -> Flags:
    """The `reach` of a plan's orders, and of the planned changes that are at risk in it."""
    problem = plan.problem
    planned = open_to_orders(problem) & (problem.planned_flows.on_connection > 0)
    return reach(problem, plan.time, plan.held | at_risk(problem, plan.time, planned))


def reach(problem: Problem, time: Ints, waiting: Flags) -> Flags:
    """Per event: whether its train is late by then in a timetable, or can be if these connections are held."""
    network, timing, earliest = problem.network, problem.timing, time.copy()
    departure = network.departure[waiting]
    ready = np.maximum(time[network.feeder[waiting]] + network.min_transfer[waiting], time[departure])
    np.maximum.at(earliest, departure, ready + _SURPRISE)
    latest = propagate(timing._replace(earliest=earliest), np.zeros_like(waiting))[0]
    late = np.flatnonzero(latest > network.planned)
    first = np.full(len(problem.instance.trains), network.event_count)
    np.minimum.at(first, network.train[late], late)
    return np.arange(network.event_count) >= first[network.train]
