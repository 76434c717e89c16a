"""What to announce on a feeder whose connection is broken: the fastest way on, for each destination."""

from typing import NamedTuple

import numpy as np

from dmdesk.analysis import words
from dmdesk.common.phrases import listed
from dmdesk.engine.plan import Plan
from dmdesk.engine.routes import Leg
from dmdesk.engine.tracing import trace
from dmdesk.model.arrays import NONE, ConnectionId, Ints, StationId, floats, ints
from dmdesk.model.clock import MINUTE


class Alternative(NamedTuple):
    destination: StationId
    passengers: float
    legs: tuple[Leg, ...]
    """The route from the feeder's arrival, or empty if there is none.

    Its first leg is the feeder, and boards at NONE.
    """
    delay: int
    """At the destination, in seconds."""


class Alternatives:
    """The onward routes for passengers who planned on these connections and are on the feeder.

    The figures of a plan may show less delay, because there a group can avoid the feeder altogether.
    """

    def __init__(self, plan: Plan, connections: Ints) -> None:
        self.plan = plan
        problem, network = plan.problem, plan.problem.network
        group, connection = problem.baseline.routes.changes
        wanted = np.isin(connection, connections) & (problem.groups.passengers[group] > 0)
        wanted &= ~problem.cancelled[network.feeder[connection]]
        group, connection = group[wanted], connection[wanted]
        destination = problem.instance.demand.destination[group]
        key = connection * np.int64(len(problem.instance.stations)) + destination
        _, first, party = np.unique(key, return_index=True, return_inverse=True)

        # Those with one connection and one destination travel on as one party.
        self._connection, self._destination = connection[first], destination[first]
        parties = problem.groups.part(group[first], network.feeder[self._connection])
        self._parties = parties._replace(passengers=floats(np.bincount(party, problem.groups.passengers[group])))
        self._routes = trace(network, problem.real_graph, self._parties, plan.time, np.ones(len(first), np.bool_))

    def of(self, connection: ConnectionId) -> list[Alternative]:
        """The alternatives for one connection, starting with the destination that has most passengers."""
        found = []
        for party in range(*np.searchsorted(self._connection, ints([connection, connection + 1]))):
            legs = self._routes.legs(party)
            delay = int(self.plan.time[legs[-1].alight] - self._parties.planned_arrival[party]) if legs else 0
            found.append(Alternative(int(self._destination[party]), self._parties.passengers[party], legs, delay))
        return sorted(found, key=lambda each: -each.passengers)

    def announcements(self, connection: ConnectionId, most: int | None = 8) -> list[str]:
        """A sentence for each next train, the one that most passengers need first. Each names `most` destinations."""
        name = self.plan.problem.instance.stations.name
        sharing: dict[str, list[Alternative]] = {}
        for each in self.of(connection):
            sharing.setdefault(self._next_step(connection, each.legs), []).append(each)
        lines = []
        for step, all_of in sorted(sharing.items(), key=lambda item: -sum(each.passengers for each in item[1])):
            places = listed([name[each.destination] for each in all_of], most)
            lines.append(f"For {places}: {step}{_expected(all_of)}.")
        return lines

    def _next_step(self, connection: ConnectionId, legs: tuple[Leg, ...]) -> str:
        plan, instance = self.plan, self.plan.problem.instance
        if not legs:
            return "no onward train"
        change = next((position for position, leg in enumerate(legs) if leg.connection != NONE), None)
        if change is None:
            return "stay on board"
        alight, board = legs[change - 1].alight, legs[change].board
        train = f"{words.train_of(instance, board)} at {words.public_time(plan.time[board])}"
        if instance.network.station[board] != instance.network.station[alight]:
            train += f" from {words.station_of(instance, board)}"
        if alight == plan.problem.network.feeder[connection]:
            return f"take {train}"
        return f"stay on board to {words.station_of(instance, alight)} and take {train}"


def _expected(alternatives: list[Alternative]) -> str:
    """`, arriving 15 min late`, in whole minutes."""
    delays = [max(round(each.delay / MINUTE), 0) for each in alternatives if each.legs]
    if not delays:
        return ""
    least, most = min(delays), max(delays)
    start = f"{least or 'up'} to "
    return f", arriving {start * (least < most)}{words.how_late(most * MINUTE)}"
