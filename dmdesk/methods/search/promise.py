"""Which holds look promising: a quick and hopeful estimate of what each broken connection could save."""

from typing import NamedTuple

import numpy as np

from dmdesk.engine.graph import Groups, PassengerGraph, Timing
from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.engine.plan import Plan
from dmdesk.engine.queues import arrange
from dmdesk.engine.routing import CHANGE_BITS, arc_costs, arrivals, boarding_key, delay_of, new_rows, sweep
from dmdesk.engine.simd import LANES
from dmdesk.engine.tracing import trace
from dmdesk.methods.search.moves import LONGEST_WAIT
from dmdesk.model.arrays import NONE, EventId, Floats, GroupId, Ints, floats, ints
from dmdesk.model.clock import MINUTE

_TRANSFER_REDUCTIONS = (2 * MINUTE, 6 * MINUTE, LONGEST_WAIT)


def possible_gain(plan: Plan) -> Floats:
    """Per connection: the passenger-seconds that groups could gain by using it.

    This finds the holds that help rerouted groups too, which no planned route shows.
    """
    return _gain_from_platforms(plan) if plan.problem.graph.actual else _gain_from_faster_changes(plan)


def _gain_from_faster_changes(plan: Plan) -> Floats:
    """Route everyone as if they could change trains faster."""
    problem, groups = plan.problem, plan.problem.groups
    gain = np.zeros(problem.network.connection_count)
    for reduction in _TRANSFER_REDUCTIONS:
        graph = problem.graph._replace(need=ints(problem.graph.need - reduction * (problem.graph.connection != NONE)))
        sooner = plan.delay - (arrivals(graph, groups, problem.network.planned, plan.time) - groups.planned_arrival)
        group, connection = trace(problem.network, graph, groups, plan.time, sooner > 0).changes
        gain = np.maximum(gain, np.bincount(connection, (groups.passengers * sooner)[group], len(gain)))
    return floats(gain)


class _Look(NamedTuple):
    timing: Timing
    graph: PassengerGraph
    groups: Groups
    time: Ints
    arc_cost: Ints
    rows: Ints
    delay: Ints
    call: Ints
    arrival_of: Ints


def _gain_from_platforms(plan: Plan) -> Floats:
    """Offer each late group the trains that it just misses, at every stop of its real and of its planned route."""
    problem, network, graph = plan.problem, plan.problem.network, arrange(plan.problem.graph, plan.time)
    arc_cost, rows = arc_costs(graph, plan.time, 0), new_rows(network.event_count)
    look = _Look(
        problem.timing, graph, problem.groups, plan.time, arc_cost, rows, plan.delay, network.call, network.arrival_of
    )
    routes = tuple((each.first_leg, each.board, each.alight) for each in (plan.routes, problem.baseline.routes))
    gain = np.zeros((len(routes), network.connection_count))
    _add_gains(look, routes, gain)
    return floats(gain.max(axis=0))


@inner_kernel
def _add_at(look: _Look, group: GroupId, feeder: EventId, gain: Floats) -> None:
    """A train that waits is taken to make up half of that."""
    timing, groups = look.timing, look.groups
    for position in range(timing.first_fed[feeder], timing.first_fed[feeder + 1]):
        connection = timing.fed[position]
        departure = timing.departure[connection]
        wait = look.time[feeder] + timing.min_transfer[connection] - look.time[departure]
        if 0 < wait <= LONGEST_WAIT:
            key = boarding_key(look.graph, look.arc_cost, look.rows, departure, groups.column[group] % LANES)
            sooner = look.delay[group] - delay_of(groups, group, (key >> CHANGE_BITS) + wait // 2)
            gain[connection] += groups.passengers[group] * max(sooner, 0)


@kernel
def _add_gains(look: _Look, routes: tuple[tuple[Ints, Ints, Ints], ...], gain: Floats) -> None:
    """For each set of routes, add up what its late groups would gain on each broken connection, by (E4)."""
    groups = look.groups
    for block in range(len(groups.first_in_block) - 1):
        sweep(look.graph, look.time, look.arc_cost, look.rows, block)
        for position in range(groups.first_in_block[block], groups.first_in_block[block + 1]):
            group = groups.in_block[position]
            for each in range(len(routes) if look.delay[group] > 0 else 0):
                first_leg, board, alight = routes[each]
                for leg in range(first_leg[group], first_leg[group + 1]):
                    for call in range(look.call[board[leg]] + 1, look.call[alight[leg]] + 1):
                        _add_at(look, group, look.arrival_of[call], gain[each])
