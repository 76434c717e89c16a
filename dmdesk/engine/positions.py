"""Where passengers are at the scenario's current time.

A group follows the route it intended for as long as that works. Where it fails, the group takes the fastest route
from there. It is on the last train of those that has left, or still at its origin.

Under actual routing a group also gives up a train that is late to leave, whether it waits on the platform or sits in
the standing train. It does so if another train gets it there sooner than it can now expect: its intended arrival, as
late as that train is.
"""

from dataclasses import dataclass, replace

import numpy as np

from dmdesk.engine.graph import Groups, PassengerGraph, close_arcs, place_groups
from dmdesk.engine.routes import Routes
from dmdesk.engine.routing import arrivals
from dmdesk.engine.tracing import trace
from dmdesk.model.arrays import NONE, Flags, Ints, ints
from dmdesk.model.network import Network
from dmdesk.model.transfers import ChangeRules


@dataclass(frozen=True, eq=False)
class Intentions:
    """The routes groups meant to take when they last chose, and the departures that had left by then."""

    routes: Routes
    departed: Flags


@dataclass(frozen=True, eq=False)
class Past:
    """What has happened so far. `graph` and `groups` are those of the same scenario without a clock."""

    network: Network
    rules: ChangeRules
    graph: PassengerGraph
    groups: Groups
    time: Ints
    serves: Flags
    cancelled: Flags
    departed: Flags

    def travelled(self, intentions: Intentions, now: int | None = None) -> Routes:
        """The legs that groups have begun, each ending with the arrival its train is heading for or has made.

        Without `now`, nobody gives up a train for being late.
        """
        graph, routes = close_arcs(self.graph, np.ones_like(self.serves), intentions.departed), intentions.routes
        given_up = self._given_up(intentions, graph, now) if graph.actual and now is not None else None
        so_far, stuck = self.follow(routes, given_up)
        onward = trace(self.network, graph, self.placed(so_far), self.time, stuck, leave_last=not graph.actual)
        return self.follow(so_far.followed_by(onward))[0]

    def _given_up(self, intentions: Intentions, graph: PassengerGraph, now: int) -> Flags:
        """Per run of `Routes.runs`: whether the group, once at that station, takes another train."""
        routes, network, planned, time = intentions.routes, self.network, self.network.planned, self.time
        leg, departure = routes.runs(network)
        is_first = np.diff(routes.group[leg], prepend=NONE) != 0
        arrival = np.roll(network.next_arrival[departure], 1)  # of the run before
        lateness = (time - planned)[departure]
        on_platform = is_first | ((departure == routes.board[leg]) & (routes.connection[leg] != NONE))
        waits = np.where(on_platform, lateness > 0, lateness > (time - planned)[arrival]) & (planned[departure] < now)
        run = np.flatnonzero(waits & ~intentions.departed[departure])
        given_up = np.zeros(len(leg), np.bool_)
        if len(run):
            group = routes.group[leg[run]]
            last, platform = (
                routes.last_event[group],
                ints(np.where(is_first[run], self.groups.node[group], arrival[run])),
            )
            fastest = arrivals(graph, self.groups.part(group, platform), planned, time)
            rest = routes.where(np.isin(routes.group, group))
            fails = replace(self, departed=np.ones_like(self.departed)).follow(rest)[1][group]
            given_up[run] = (fastest < planned[last] + lateness[run]) & (fails | (fastest < time[last]))
        return given_up

    def placed(self, so_far: Routes) -> Groups:
        last = so_far.last_event
        return place_groups(self.groups, ints(np.where(last == NONE, self.groups.node, last)))

    def follow(self, routes: Routes, given_up: Flags | None = None) -> tuple[Routes, Flags]:
        """The part of each route that has been begun, and the groups whose next step is impossible or `given_up`."""
        network, time = self.network, self.time
        leg, departure = routes.runs(network)
        group, begins = routes.group[leg], departure == routes.board[leg]
        changes = begins & (routes.connection[leg] != NONE)
        boards = changes | (begins & (leg == routes.first_leg[group]))
        possible = ~self.cancelled[departure] & (~boards | self.serves[departure])
        feeder, onward = routes.alight[leg[changes] - 1], departure[changes]
        needed = self.rules.needed(network.call[feeder], network.call[onward])
        possible[changes] &= self.serves[feeder] & (time[onward] - time[feeder] >= needed)
        if given_up is not None:
            possible &= ~given_up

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
