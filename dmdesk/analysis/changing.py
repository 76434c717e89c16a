"""How many passengers each connection is there for."""

from weakref import WeakKeyDictionary

import numpy as np

from dmdesk.engine.plan import Plan
from dmdesk.model.arrays import Floats, floats
from dmdesk.model.settings import Routing

_rerouted: WeakKeyDictionary[Plan, Floats] = WeakKeyDictionary()


def rerouted_onto(plan: Plan) -> Floats:
    """Per connection: the passengers who take it although it is not on their planned route."""
    if plan not in _rerouted:
        count = plan.problem.network.connection_count
        planned_group, planned = plan.problem.baseline.routes.changes
        group, taken = plan.routes.changes
        was, now = ~plan.keeps_route[planned_group], ~plan.keeps_route[group]
        group, taken = group[now], taken[now]
        before = planned_group[was] * np.int64(count) + planned[was]
        new = ~np.isin(group * np.int64(count) + taken, before, assume_unique=True)
        _rerouted[plan] = floats(np.bincount(taken[new], plan.problem.groups.passengers[group[new]], count))
    return _rerouted[plan]


def changing(plan: Plan) -> Floats:
    """Per connection: the passengers that the pictures show on it.

    They are those who planned on it. Under actual routing the rerouted ones count too, because nobody plans on a
    change that only delays make possible.
    """
    planned = plan.problem.planned_flows.on_connection
    return planned + rerouted_onto(plan) if plan.problem.settings.routing == Routing.ACTUAL else planned
