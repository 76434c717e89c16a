"""The trains that groups take, and how many passengers that puts where."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dmdesk.engine.graph import UNLISTED
from dmdesk.engine.jit import kernel
from dmdesk.engine.queues import first_at_or_after
from dmdesk.model.arrays import NONE, ConnectionId, EventId, Flags, Floats, GroupId, Ints, floats, offsets, spread
from dmdesk.model.network import Network


class Leg(NamedTuple):
    """A ride on one train."""

    board: EventId
    alight: EventId
    connection: ConnectionId
    """The change onto this train, which may be UNLISTED. NONE on the first leg and where passengers stay seated."""


@dataclass(frozen=True, eq=False)
class Routes:
    """One row per leg, sorted by group and in travel order. A group with no route has no rows."""

    group_count: int
    group: Ints
    board: Ints
    alight: Ints
    connection: Ints

    @cached_property
    def first_leg(self) -> Ints:
        return offsets(self.group, self.group_count)

    @cached_property
    def last_event(self) -> Ints:
        """Per group, the arrival its route ends with, or NONE."""
        event = np.full(self.group_count, NONE, np.int32)
        travels = self.first_leg[1:] > self.first_leg[:-1]
        event[travels] = self.alight[self.first_leg[1:][travels] - 1]
        return event

    @cached_property
    def changes(self) -> tuple[Ints, Ints]:
        """Every listed change of trains, as columns of groups and connections."""
        changing = self.connection >= 0
        return self.group[changing], self.connection[changing]

    @property
    def unlisted_changes(self) -> tuple[Ints, Ints]:
        """The other changes, as columns of feeders and departures."""
        leg = np.flatnonzero(self.connection == UNLISTED)
        return self.alight[leg - 1], self.board[leg]

    def listed_in(self, network: Network) -> "Routes":
        """The same routes, with each change under the number that it has in a network."""
        connection = self.connection.copy()
        _number_changes(network.first_connection, network.feeder, self.board, self.alight, connection)
        return replace(self, connection=connection)

    def legs(self, group: GroupId) -> tuple[Leg, ...]:
        rows = slice(self.first_leg.item(group), self.first_leg.item(group + 1))
        return tuple(map(Leg, self.board[rows].tolist(), self.alight[rows].tolist(), self.connection[rows].tolist()))

    def runs(self, network: Network) -> tuple[Ints, Ints]:
        """Every run between two calls that is ridden, as columns of legs and departures."""
        leg, call = spread(network.call[self.board], network.call[self.alight])
        return leg, network.departure_of[call]

    def where(self, keep: Flags) -> "Routes":
        """Only the legs marked in `keep`."""
        return Routes(self.group_count, self.group[keep], self.board[keep], self.alight[keep], self.connection[keep])

    def followed_by(self, rest: "Routes") -> "Routes":
        """Each group's legs here and then those in `rest`, where a leg that boards at NONE extends the one before."""
        if not len(rest.group):
            return self
        group = np.concatenate([self.group, rest.group])
        order = np.argsort(group, kind="stable")
        board = np.concatenate([self.board, rest.board])[order]
        alight = np.concatenate([self.alight, rest.alight])[order]
        connection = np.concatenate([self.connection, rest.connection])[order]
        extends = np.flatnonzero(board == NONE)
        alight[extends - 1] = alight[extends]
        return Routes(self.group_count, group[order], board, alight, connection).where(board != NONE)


@dataclass(frozen=True, eq=False)
class Flows:
    """Passengers summed over routes."""

    network: Network
    routes: Routes
    passengers: Floats

    @cached_property
    def on_connection(self) -> Floats:
        group, connection = self.routes.changes
        return floats(np.bincount(connection, self.passengers[group], self.network.connection_count))

    @cached_property
    def on_departure(self) -> Floats:
        """Per event: on board as the train leaves."""
        network, routes, on_board = self.network, self.routes, np.zeros(self.network.event_count)
        calls = network.call[routes.board], network.call[routes.alight]
        _add_along_runs(*calls, network.departure_of, self.passengers[routes.group], on_board)
        return on_board

    @cached_property
    def ending_at(self) -> Floats:
        """Per event: passengers whose journey ends with this arrival."""
        last = self.routes.last_event
        return floats(np.bincount(last[last != NONE], self.passengers[last != NONE], self.network.event_count))


@kernel
def _number_changes(first_connection: Ints, feeder: Ints, board: Ints, alight: Ints, connection: Ints) -> None:
    for leg in range(len(connection)):
        if connection[leg] != NONE:
            stop = first_connection[board[leg] + 1]
            found = first_at_or_after(feeder, first_connection[board[leg]], stop, alight[leg - 1])
            connection[leg] = found if found < stop and feeder[found] == alight[leg - 1] else UNLISTED


@kernel
def _add_along_runs(first_call: Ints, last_call: Ints, departure_of: Ints, passengers: Floats, total: Floats) -> None:
    for leg in range(len(passengers)):
        for call in range(first_call[leg], last_call[leg]):
            total[departure_of[call]] += passengers[leg]
