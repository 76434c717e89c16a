"""Where passengers are at the scenario's current time.

A group follows the route it intended for as long as that works. Where it fails, the group takes the fastest route
from there. It is on the last train of those that has left, or still at its origin.
"""

from dataclasses import dataclass

import numpy as np

from dmdesk.engine.graph import Groups, PassengerGraph, close_arcs, place_groups
from dmdesk.engine.routes import Routes
from dmdesk.engine.tracing import trace
from dmdesk.model.arrays import NONE, Flags, Ints, ints
from dmdesk.model.network import Network


@dataclass(frozen=True, eq=False)
class Intentions:
    """The routes groups meant to take when they last chose, and the departures that had left by then."""

    routes: Routes
    departed: Flags


@dataclass(frozen=True, eq=False)
class Past:
    """What has happened so far. `graph` and `groups` are those of the same scenario without a clock."""

    network: Network
    graph: PassengerGraph
    groups: Groups
    time: Ints
    serves: Flags
    cancelled: Flags
    departed: Flags

    def travelled(self, intentions: Intentions) -> Routes:
        """The legs that groups have begun, each ending with the arrival its train is heading for or has made."""
        so_far, stuck = self.follow(intentions.routes)
        graph = close_arcs(self.graph, np.ones_like(self.serves), intentions.departed)
        onward = trace(self.network, graph, self.placed(so_far), self.time, stuck)
        return self.follow(so_far.followed_by(onward))[0]

    def placed(self, so_far: Routes) -> Groups:
        last = so_far.last_event
        return place_groups(self.groups, ints(np.where(last == NONE, self.groups.node, last)))

    def follow(self, routes: Routes) -> tuple[Routes, Flags]:
        """The part of each route that has been begun, and the groups whose next step on it is impossible."""
        network, time = self.network, self.time
        leg, departure = routes.runs(network)
        group, connection = routes.group[leg], routes.connection[leg]
        begins = departure == routes.board[leg]
        changes = begins & (connection != NONE)
        boards = changes | (begins & (leg == routes.first_leg[group]))
        possible = ~self.cancelled[departure] & (~boards | self.serves[departure])
        feeder = network.feeder[connection[changes]]
        possible[changes] &= self.serves[feeder] & (
            time[departure[changes]] - time[feeder] >= network.min_transfer[connection[changes]]
        )

        step = np.arange(len(leg))
        halts = ~(possible & self.departed[departure])
        halt = np.full(routes.group_count, len(leg))
        np.minimum.at(halt, group[halts], step[halts])
        taken = step < halt[group]
        alight = np.full(len(routes.group), NONE, np.int32)
        np.maximum.at(alight, leg[taken], network.next_arrival[departure[taken]])
        so_far = Routes(routes.group_count, routes.group, routes.board, alight, routes.connection).where(alight != NONE)

        ends_well = np.append(self.graph.exit, NONE)[routes.last_event] == self.groups.column
        stuck = np.where(halt < len(leg), ~np.append(possible, True)[halt], ~ends_well)
        return so_far, stuck & (self.groups.node != NONE)
