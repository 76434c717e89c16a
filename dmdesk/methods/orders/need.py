"""Which connections can need an order now.

The desk looks again whenever news comes. So an order in case is worth only what a later order could not bring: it is
for a feeder that is known to be late, and for a train that is about to leave.
"""

import numpy as np

from dmdesk.engine.graph import NEVER
from dmdesk.engine.plan import Plan
from dmdesk.engine.problem import Problem
from dmdesk.engine.track.ordering import runs_into_blockage
from dmdesk.engine.whatif import WhatIf
from dmdesk.model.arrays import ConnectionId, Flags, Ints
from dmdesk.model.clock import HOUR, MINUTE

_NOTICE = 15 * MINUTE
"""Time enough to hear that a feeder is later, to look again, and to reach the driver."""
_FAR_HORIZON, _NEAR_HORIZON = 2 * HOUR, 30 * MINUTE
_MOST_GROUPS = 12_000
"""The horizon is drawn in until no more groups than this start within it."""


def horizon(problem: Problem) -> int:
    """With a clock, orders are worked out for the trains that leave up to this time. Later ones can wait their turn."""
    if (now := problem.scenario.now) is None:
        return NEVER
    starts = problem.groups.start[problem.groups.start >= now]
    full = int(np.partition(starts, _MOST_GROUPS)[_MOST_GROUPS]) if len(starts) > _MOST_GROUPS else NEVER
    return min(max(full, now + _NEAR_HORIZON), now + _FAR_HORIZON)


def open_to_orders(problem: Problem) -> Flags:
    """The connections within the horizon that a method may decide. The futures know no blockage to run into."""
    near = (problem.no_wait_time <= horizon(problem))[problem.network.departure]
    return problem.holdable & ~problem.forced & near & ~runs_into_blockage(problem, problem.no_wait_time)


def feeder_is_late(problem: Problem, time: Ints) -> Flags:
    """Per connection, under a timetable."""
    return (time > problem.network.planned)[problem.network.feeder]


def can_be_ordered_later(problem: Problem, unheld_time: Ints) -> Flags:
    """Per connection: whether a later look comes in time for its train. Without a clock there is none."""
    now = problem.scenario.now
    return (unheld_time > (NEVER if now is None else now + _NOTICE))[problem.network.departure]


def nobody_changes(plan: Plan) -> Flags:
    """Per connection: it is held, but it is on no planned route and on none that is taken."""
    unplanned = plan.held & (plan.problem.planned_flows.on_connection == 0)
    return unplanned & (plan.flows.on_connection == 0) if unplanned.any() else unplanned


def pretexts(plan: Plan) -> list[ConnectionId]:
    """The waits for a punctual feeder, on no planned route, that do not earn their cost in the central forecast.

    In some futures a train does better for being later. That is no reason to name a feeder with which all is well.
    """
    problem, found = plan.problem, []
    unplanned = plan.held & (plan.wait_needed > 0) & (problem.planned_flows.on_connection == 0) & ~problem.forced
    if len(doubtful := np.flatnonzero(unplanned & ~feeder_is_late(problem, plan.time))):
        trial = WhatIf.for_trials(plan, len(doubtful))
        for connection in doubtful.tolist():
            if trial.cost_of_flipping([connection]) <= problem.settings.hold_cost:
                trial.flip([connection])
                found.append(connection)
    return found
