"""Counted passengers: the groups that make a change are scaled to the number that a conductor reports."""

from collections.abc import Iterable

import numpy as np

from dmdesk.engine.graph import Groups, PassengerGraph, Timing
from dmdesk.engine.propagation import propagate
from dmdesk.engine.routes import Routes
from dmdesk.engine.routing import arrivals
from dmdesk.engine.tracing import trace
from dmdesk.model.arrays import NONE, EventId, Flags, Floats, Ints
from dmdesk.model.network import Network


def changing_between(routes: Routes, feeder: EventId, departure: EventId) -> Ints:
    """The groups that change from an arrival to a departure."""
    changes = (routes.alight[:-1] == feeder) & (routes.board[1:] == departure) & (routes.connection[1:] != NONE)
    return routes.group[1:][changes]


def rerouted_over(
    network: Network, timing: Timing, graph: PassengerGraph, groups: Groups, change: tuple[EventId, EventId, int]
) -> Ints:
    """The groups that make a change, given with its transfer time, if its train waits and no other does."""
    feeder, departure, needed = change
    nothing, earliest = np.zeros(network.connection_count, np.bool_), timing.earliest.copy()
    earliest[departure] = max(earliest[departure], propagate(timing, nothing)[0][feeder] + needed)
    time, _ = propagate(timing._replace(earliest=earliest), nothing)
    arrival = arrivals(graph, groups, network.planned, time)
    under_way = (groups.node != NONE) & (groups.start <= time[feeder]) & (arrival >= time[departure])
    return changing_between(trace(network, graph, groups, time, under_way), feeder, departure)


def scaled(passengers: Floats, counts: Iterable[tuple[Ints, float]]) -> Floats:
    """The passengers per group, where some groups are to add up to a number. A later count goes first."""
    result, settled = passengers.copy(), np.zeros(len(passengers), np.bool_)
    for groups, number in reversed(list(counts)):
        free: Flags = ~settled[groups]
        left, stated = max(number - result[groups[~free]].sum(), 0), result[groups[free]].sum()
        result[groups[free]] = result[groups[free]] * left / stated if stated else left / max(free.sum(), 1)
        settled[groups] = True
    return result
