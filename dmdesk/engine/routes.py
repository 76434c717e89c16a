"""The trains that groups take, and how many passengers that puts where."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dmdesk.model.arrays import NONE, ConnectionId, EventId, Flags, Floats, GroupId, Ints, floats, offsets, spread
from dmdesk.model.network import Network


class Leg(NamedTuple):
    """A ride on one train."""

    board: EventId
    alight: EventId
    connection: ConnectionId
    """The change onto this train. NONE on the first leg, and where passengers stay seated in a through train."""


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
        """Every change of trains, as columns of groups and connections."""
        changing = self.connection != NONE
        return self.group[changing], self.connection[changing]

    def legs(self, group: GroupId) -> tuple[Leg, ...]:
        rows = range(self.first_leg[group], self.first_leg[group + 1])
        return tuple(Leg(int(self.board[row]), int(self.alight[row]), int(self.connection[row])) for row in rows)

    def runs(self, network: Network) -> tuple[Ints, Ints]:
        """Every run between two calls that is ridden, as columns of legs and departures."""
        leg, call = spread(network.call[self.board], network.call[self.alight])
        return leg, network.departure_of[call]

    def where(self, keep: Flags) -> "Routes":
        """Only the legs marked in `keep`."""
        return Routes(self.group_count, self.group[keep], self.board[keep], self.alight[keep], self.connection[keep])

    def followed_by(self, rest: "Routes") -> "Routes":
        """Each group's legs here and then those in `rest`, where a leg that boards at NONE extends the one before."""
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
        leg, departure = self.routes.runs(self.network)
        return floats(np.bincount(departure, self.passengers[self.routes.group[leg]], self.network.event_count))

    @cached_property
    def ending_at(self) -> Floats:
        """Per event: passengers whose journey ends with this arrival."""
        last = self.routes.last_event
        return floats(np.bincount(last[last != NONE], self.passengers[last != NONE], self.network.event_count))
