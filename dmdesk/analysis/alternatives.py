"""What to announce about a broken connection: the fastest way on over the real trains, for each destination."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from dmdesk.analysis import words
from dmdesk.common.phrases import listed
from dmdesk.engine.graph import AT_ORIGIN
from dmdesk.engine.plan import Plan
from dmdesk.engine.routes import Leg, Routes
from dmdesk.engine.tracing import trace
from dmdesk.model.arrays import NONE, ConnectionId, EventId, GroupId, Ints, StationId, ints
from dmdesk.model.clock import MINUTE


class Audience(IntEnum):
    """In the order of their announcements."""

    ON_THE_FEEDER = 0
    ELSEWHERE = 1
    """They do better by never boarding the feeder."""
    ON_BOARD_ANYWAY = 2
    """Whoever boards it all the same. The figures count nobody here."""


class Alternative(NamedTuple):
    audience: Audience
    destination: StationId
    passengers: float
    step: str
    """What to do next. Empty if no route is left."""
    delay: int
    """At the destination, in seconds."""


class Alternatives:
    """The onward routes of the passengers who planned on these connections.

    A group is told its route in the plan, as the list of passengers has it. Under planned routing the real trains may
    offer a faster one, and then it is told that.
    """

    def __init__(self, plan: Plan, connections: Ints) -> None:
        self.plan = plan
        problem, network = plan.problem, plan.problem.network
        group, connection = problem.baseline.routes.changes
        wanted = np.isin(connection, connections) & (problem.groups.passengers[group] > 0)
        rows = np.flatnonzero(wanted & ~problem.cancelled[network.feeder[connection]])
        rows = rows[np.argsort(connection[rows], kind="stable")]
        self._group, self._connection = group[rows], connection[rows]
        self._taken = plan.routes_for(self._group)
        self._from_feeder = self._traced(network.feeder[self._connection])
        self._departures: dict[tuple[EventId, bool], str] = {}
        self._over_real_trains: Routes | None = None
        if not problem.graph.actual:
            node = problem.groups.node[self._group]
            self._over_real_trains = self._traced(ints(np.where(network.is_departure[node], AT_ORIGIN, node)))

    def of(self, connection: ConnectionId) -> list[Alternative]:
        """The alternatives for one connection, starting with the destination that has most passengers."""
        problem, time, found = self.plan.problem, self.plan.time, []
        feeder = int(problem.network.feeder[connection])
        for row in range(*np.searchsorted(self._connection, ints([connection, connection + 1]))):
            group, legs = int(self._group[row]), self._route(row)
            planned = problem.baseline.routes.legs(group)
            boards = next(leg.board for leg in planned if leg.alight == feeder)
            onward = () if problem.departed[boards] else self._from_feeder.legs(row)
            aboard = self._from_boarding(feeder, legs)
            if not aboard and legs and onward and time[onward[-1].alight] == time[legs[-1].alight]:
                aboard = onward  # avoiding the feeder gains nothing
            if aboard or not legs:
                found.append(self._told(Audience.ON_THE_FEEDER, group, aboard, self._step_on_board(feeder, aboard)))
                continue
            if step := self._step_elsewhere(planned, legs):
                found.append(self._told(Audience.ELSEWHERE, group, legs, step))
            if onward:
                found.append(self._told(Audience.ON_BOARD_ANYWAY, group, onward, self._step_on_board(feeder, onward)))
        served = {each.destination for each in found if each.audience == Audience.ON_THE_FEEDER}
        found = [each for each in found if each.audience != Audience.ON_BOARD_ANYWAY or each.destination not in served]
        return sorted(found, key=lambda each: -each.passengers)

    def announcements(self, connection: ConnectionId, most: int | None = 8) -> list[str]:
        """A sentence for each next train, the one that most passengers need first. Each names `most` destinations."""
        name = self.plan.problem.instance.stations.name
        sharing: dict[tuple[Audience, str], list[Alternative]] = {}
        for each in self.of(connection):
            sharing.setdefault((each.audience, each.step), []).append(each)
        lines = []
        for audience, step in sorted(sharing, key=lambda key: (key[0], -_passengers(sharing[key]))):
            all_of = sharing[audience, step]
            places = listed(list(dict.fromkeys(name[each.destination] for each in all_of)), most)
            advice = step + _expected(all_of) if step else f"no onward train ({words.passengers(_passengers(all_of))})"
            lines.append(f"For {places}{', if on board' * (audience == Audience.ON_BOARD_ANYWAY)}: {advice}.")
        return lines

    def _traced(self, node: Ints) -> Routes:
        problem = self.plan.problem
        groups, everyone = problem.groups.part(self._group, node), np.ones(len(node), np.bool_)
        return trace(problem.network, problem.real_graph, groups, self.plan.time, everyone)

    def _route(self, row: int) -> tuple[Leg, ...]:
        """Empty if the group cannot arrive, even where it has begun its journey."""
        plan, group = self.plan, self._group[row]
        real = self._over_real_trains.legs(row) if self._over_real_trains else ()
        if real and plan.time[real[-1].alight] < plan.arrival[group]:
            return real
        return () if plan.without_route[group] else self._taken.legs(group)

    def _from_boarding(self, feeder: EventId, legs: tuple[Leg, ...]) -> tuple[Leg, ...]:
        """The rest of a route from its ride on the feeder. Empty if it has none that begins before this arrival."""
        train = self.plan.problem.network.train
        rides = (at for at, leg in enumerate(legs) if train[leg.alight] == train[feeder] and leg.board < feeder)
        return legs[next(rides, len(legs)) :]

    def _told(self, audience: Audience, group: GroupId, legs: tuple[Leg, ...], step: str) -> Alternative:
        problem = self.plan.problem
        delay = int(self.plan.time[legs[-1].alight] - problem.groups.planned_arrival[group]) if legs else 0
        passengers = problem.groups.passengers[group] * (audience != Audience.ON_BOARD_ANYWAY)
        return Alternative(audience, int(problem.instance.demand.destination[group]), passengers, step, delay)

    def _step_on_board(self, feeder: EventId, legs: tuple[Leg, ...]) -> str:
        if not legs:
            return ""
        instance = self.plan.problem.instance
        change = next((at for at, leg in enumerate(legs) if at and leg.connection != NONE), None)
        if change is None:
            return "stay on board"
        alight, board = legs[change - 1].alight, legs[change].board
        train = self._departure(board, name_station=instance.network.station[board] != instance.network.station[alight])
        if alight == feeder:
            return f"take {train}"
        verb = "get off at" if alight < feeder else "stay on board to"
        return f"{verb} {words.station_of(instance, alight)} and take {train}"

    def _step_elsewhere(self, planned: tuple[Leg, ...], legs: tuple[Leg, ...]) -> str:
        """The first train that is not on the planned route. Empty if there is none, or if it has left."""
        known = {NONE, *(leg.board for leg in planned)}
        board = next((leg.board for leg in legs if leg.board not in known), None)
        if board is None or self.plan.problem.departed[board]:
            return ""
        return f"take {self._departure(board, name_station=True)} instead"

    def _departure(self, board: EventId, name_station: bool) -> str:
        if (key := (board, name_station)) not in self._departures:
            self._departures[key] = words.to_take(self.plan.problem, board, int(self.plan.time[board]), name_station)
        return self._departures[key]


def _passengers(alternatives: list[Alternative]) -> float:
    return sum(each.passengers for each in alternatives)


def _expected(alternatives: list[Alternative]) -> str:
    """`, arriving 15 min late`, in whole minutes."""
    delays = [max(round(each.delay / MINUTE), 0) for each in alternatives]
    least, most = min(delays), max(delays)
    start = f"{least or 'up'} to "
    return f", arriving {start * (least < most)}{words.how_late(most * MINUTE)}"
