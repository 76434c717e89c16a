"""How many passengers each connection is there for.

That takes everyone's route, which is slow to trace on a large network. A plan can have a *draft* meanwhile: the counts
of the plan before it. They are good enough to choose what to draw or to list, and are never written as figures.
"""

from weakref import WeakKeyDictionary

import numpy as np

from dmdesk.engine.plan import Plan
from dmdesk.model.arrays import NONE, Floats, Ints, floats
from dmdesk.model.settings import Routing

_rerouted: WeakKeyDictionary[Plan, Floats] = WeakKeyDictionary()
_drafts: WeakKeyDictionary[Plan, Floats] = WeakKeyDictionary()


def make_draft(plan: Plan, earlier: Plan) -> None:
    """There is none if nothing is known of the earlier plan either."""
    known = _rerouted.get(earlier, _drafts.get(earlier))
    if known is not None and plan not in _rerouted:
        used, draft = np.flatnonzero(known), np.zeros(plan.problem.network.connection_count)
        there = plan.problem.network.renumber(used, earlier.problem.network)
        draft[there[there != NONE]] = known[used[there != NONE]]
        _drafts[plan] = draft


def has_only_a_draft(plan: Plan) -> bool:
    return plan in _drafts and plan not in _rerouted


def rerouted_onto(plan: Plan, draft_will_do: bool = False) -> Floats:
    """Per connection: the passengers who take it although it is not on their planned route."""
    if draft_will_do and has_only_a_draft(plan):
        return _drafts[plan]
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


def changing_at(plan: Plan, connections: Ints, draft_will_do: bool = False) -> tuple[Floats, Floats]:
    """The changing passengers that lists, the inspector and reports give, and how many of them planned the change.

    The others are rerouted over it. A controller's count takes the place of the sum.
    """
    problem = plan.problem
    planned = problem.planned_flows.on_connection[connections]
    total = planned + rerouted_onto(plan, draft_will_do)[connections]
    for each in problem.scenario.counts:
        total[connections == problem.network.connection_joining((each.feeder_call, each.train_call))] = each.passengers
    return total, np.minimum(planned, total)


def changing(plan: Plan, draft_will_do: bool = False) -> Floats:
    """Per connection: the passengers that the pictures show on it.

    They are those who planned on it. Under actual routing the rerouted ones count too, because nobody plans on a
    change that only delays make possible.
    """
    planned = plan.problem.planned_flows.on_connection
    return planned + rerouted_onto(plan, draft_will_do) if plan.problem.settings.routing == Routing.ACTUAL else planned
