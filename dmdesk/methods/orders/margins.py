"""Holds for the central forecast as orders, without looking at any future."""

from typing import TypeVar

import numpy as np

from dmdesk.engine.limits import OrderLimits
from dmdesk.engine.plan import Plan
from dmdesk.methods.method import Decision
from dmdesk.methods.orders.need import nobody_changes
from dmdesk.model.arrays import Ints, ints
from dmdesk.model.clock import MINUTE

TOO_LARGE_NOTE = (
    "There was no time to sample futures, so the orders follow the central forecast with a fixed margin. "
    "Set the clock or allow more time."
)
_MARGIN = 2 * MINUTE
Time = TypeVar("Time", int, Ints)


def whole_minute_from(time: Time) -> Time:
    return -(-time // MINUTE) * MINUTE


def with_margins(plan: Plan) -> Decision:
    problem = plan.problem
    held = problem.obey(plan.held & plan.usable & (plan.wait_needed > 0) & ~nobody_changes(plan))
    limits = OrderLimits.of(problem.network, limits_with_margin(plan), held & ~problem.forced)
    return Decision(held, details={"note": TOO_LARGE_NOTE}, problem=problem.with_limits(limits))


def limits_with_margin(plan: Plan) -> Ints:
    """Per connection, within the longest hold."""
    timing = plan.problem.timing
    longest = (plan.unheld_time[timing.departure] + timing.longest_hold) // MINUTE * MINUTE
    first = whole_minute_from(plan.ready)
    return ints(np.maximum(np.minimum(first + _MARGIN, longest), first))
