"""Which holds look promising: a quick and hopeful estimate of what each broken connection could save."""

from typing import NamedTuple

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import Plan
from dmdesk.engine.routing import arrivals
from dmdesk.engine.tracing import trace
from dmdesk.methods.search.hold_values import HoldValues, hold_values
from dmdesk.methods.search.moves import LONGEST_WAIT
from dmdesk.model.arrays import NONE, Flags, Floats, Ints, floats, ints
from dmdesk.model.clock import MINUTE

_TRANSFER_REDUCTIONS = (2 * MINUTE, 6 * MINUTE, LONGEST_WAIT)
_HOPE_PLANNED, _HOPE_ACTUAL = 4, 1
"""How many times over those who change count again. The estimate under planned routing makes up no delay."""
_MOST_GROUPS_IF_ROUGH = 25_000


class Promise(NamedTuple):
    connection: Ints
    """The broken connections that someone would gain from, most promising first."""
    hope: Floats
    """For each: the most that it is expected to save after the cost of the order, in passenger-seconds."""
    wanted: Flags
    """Per connection of the network: someone uses it, or would."""


def promising_holds(plan: Plan, control: TaskControl, any_feeder: bool = False, rough: bool = False) -> Promise:
    """This finds the holds that help rerouted groups too, which no planned route shows. Raises Cancelled.

    With `any_feeder`, a train may also wait for one from which nobody changes, if it is of more use later.
    With `rough`, a large demand is sampled.
    """
    problem, actual = plan.problem, plan.problem.graph.actual
    one_in = 1 + len(problem.groups.in_block) // _MOST_GROUPS_IF_ROUGH if rough and actual else 1
    connection, gain, net = hold_values(plan, control, one_in) if actual else _values_of_faster_changes(plan)
    wanted = problem.planned_flows.on_connection + (plan.flows.on_connection if one_in == 1 else 0) > 0
    wanted[connection[gain > 0]] = True
    helps = (gain > 0) | (any_feeder & (net > 0))
    order = np.flatnonzero(helps & (problem.holdable & ~plan.held & ~plan.usable)[connection])
    order = order[np.argsort(-net[order], kind="stable")]
    hope = net + (_HOPE_ACTUAL if actual else _HOPE_PLANNED) * gain - problem.settings.hold_cost * MINUTE
    return Promise(connection[order], floats(hope[order]), wanted)


def _values_of_faster_changes(plan: Plan) -> HoldValues:
    """Route everyone as if they could change trains faster. All on board lose as long as the train waits."""
    problem, groups, network = plan.problem, plan.problem.groups, plan.problem.network
    gain, time = np.zeros(network.connection_count), plan.time[: network.event_count]
    for reduction in _TRANSFER_REDUCTIONS:
        graph = problem.graph._replace(need=ints(problem.graph.need - reduction * (problem.graph.connection != NONE)))
        sooner = plan.delay - (arrivals(graph, groups, network.planned, time) - groups.planned_arrival)
        group, connection = trace(network, graph, groups, time, sooner > 0).changes
        gain = np.maximum(gain, np.bincount(connection, (groups.passengers * sooner)[group], len(gain)))
    net = gain - (plan.ready - time[network.departure]) * plan.flows.on_departure[network.departure]
    return HoldValues(ints(np.arange(len(gain))), gain, net)
