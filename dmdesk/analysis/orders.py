"""A plan's orders as far as they have been worked out, and their wording.

Advised limits, chances and expected savings take too long for the interface thread. A worker or a report puts them
into the plan's `Prospects`. Everything else here only reads those, and says less while they are missing.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

import numpy as np

from dmdesk.analysis import words
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.propagation import Deadlock
from dmdesk.engine.whatif import WhatIf
from dmdesk.methods.method import Order
from dmdesk.methods.orders.certain import LastMinutes
from dmdesk.methods.orders.demand_error import SavingRange, saving_range
from dmdesk.methods.orders.outlook import Assessment, Outlook, ordered, stated_limit
from dmdesk.model.arrays import NONE, ConnectionId, Flags, Ints, ints
from dmdesk.model.clock import clock_text
from dmdesk.model.override import Choice


@dataclass(eq=False)
class Prospects:
    """What is known so far. It only grows, so one thread may read it while another adds to it."""

    ordered: frozenset[ConnectionId]
    orders: dict[ConnectionId, Order] = field(default_factory=dict)
    assessments: dict[ConnectionId, Assessment] = field(default_factory=dict)
    saving_range: SavingRange | None = None

    @property
    def about_orders(self) -> int:
        """A count that grows whenever more is known about an order."""
        return len(self.orders) + sum(each in self.ordered for each in list(self.assessments))


_prospects: WeakKeyDictionary[Plan, Prospects] = WeakKeyDictionary()


def prospects(plan: Plan) -> Prospects:
    return _prospects.get(plan) or _prospects.setdefault(plan, Prospects(frozenset(ordered(plan).tolist())))


def share_prospects(plan: Plan, same: Plan) -> None:
    """For a plan with the same orders and the same times."""
    _prospects[same] = prospects(plan)


# Slow.


def work_out_orders(outlook: Outlook) -> None:
    known = prospects(outlook.plan)
    if len(known.orders) < len(known.ordered):
        known.orders = {each.connection: each for each in outlook.orders}


def work_out_assessment(outlook: Outlook, connection: ConnectionId) -> None:
    """There is none for a connection that is closed, or whose trains would wait for each other."""
    known = prospects(outlook.plan)
    if connection not in known.assessments and outlook.plan.problem.can_decide(connection):
        with suppress(Deadlock):
            known.assessments[connection] = outlook.assess(connection)


def work_out_range(plan: Plan, no_wait: Plan) -> SavingRange | None:
    """There is none where demand is measured, or where the plan changes nothing for anybody."""
    known = prospects(plan)
    if known.saving_range is None and abs(plan.total_delay - no_wait.total_delay) >= words.NEGLIGIBLE:
        known.saving_range = saving_range(plan, no_wait)
    return known.saving_range


# Quick.


def limit_of(plan: Plan, connection: ConnectionId) -> int | None:
    """None without an order, for a Wait without a limit, and while an advised limit is not worked out."""
    known = prospects(plan)
    if connection not in known.ordered:
        return None
    found = known.orders.get(connection) or known.assessments.get(connection)
    return found.leave_by if found else stated_limit(plan, connection)


def limits_of(plan: Plan, connections: Ints) -> Ints:
    """With NONE for no limit."""
    limits, held = np.full(len(connections), NONE, np.int32), plan.held[connections]
    limits[held] = [limit_of(plan, each) or NONE for each in connections[held].tolist()]
    return limits


def known_limits(plan: Plan) -> dict[ConnectionId, int | None]:
    return {each: limit_of(plan, each) for each in prospects(plan).ordered}


def limit_for_wait(plan: Plan, connection: ConnectionId) -> int:
    """The limit that a controller's Wait gets. It keeps the connection as forecast.

    It is the one that the window shows. If there is none yet, the central forecast gives one without delay.
    """
    assessed = prospects(plan).assessments.get(connection)
    for limit in (limit_of(plan, connection), assessed.leave_by if assessed else None):
        if limit is not None and limit >= plan.ready[connection]:
            return limit
    return LastMinutes(WhatIf(plan)).limit(connection)


def refuse_circle(plan: Plan, connection: ConnectionId) -> None:
    """Raises Deadlock if a Wait here would make trains wait for each other, so that only a limit gets them moving."""
    problem, network = plan.problem, plan.problem.network
    if any(each.leave_by for each in problem.overrides):
        waits = np.append(np.flatnonzero(problem.forced), connection)
        if (network.feeder[waits] > network.departure[waits]).any():  # every circle has a feeder that is planned later
            unlimited = problem.with_overrides(replace(each, leave_by=None) for each in problem.overrides)
            evaluate(unlimited.with_choice(connection, Choice.WAIT))


def in_case(plan: Plan, connections: Ints) -> Flags:
    """Whether each needs no wait in the forecast, and has a method's order in case its feeder is later."""
    safe = plan.held[connections] & plan.usable[connections] & (plan.wait_needed[connections] == 0)
    safe &= ~plan.problem.forced[connections]
    return safe & bool(safe.any() and plan.problem.is_uncertain)


def misses_limit(plan: Plan, connections: Ints) -> Flags:
    """Whether each has an order whose limit is too early for the feeder's passengers."""
    too_late = plan.ready[connections] > plan.problem.timing.leave_by[connections]
    return plan.held[connections] & ~plan.usable[connections] & too_late


def instruction(plan: Plan, connection: ConnectionId) -> str:
    """The order for a connection. Where there is none, or its limit is not known yet, what becomes of it."""
    limit, network = limit_of(plan, connection), plan.problem.network
    if misses_limit(plan, ints([connection]))[0]:
        feeder, train, station = words.connection_parts(plan.problem, connection)
        by, leaves = plan.problem.timing.leave_by[connection], plan.time[network.departure[connection]]
        return (
            f"{feeder} will miss the limit of {clock_text(by)}: "
            f"{train} leaves {station} at {clock_text(leaves)} without its passengers"
        )
    if plan.usable[connection] and (limit is not None or plan.problem.forced[connection]):
        return words.order(plan, connection, limit)
    return words.decision(plan, connection)
