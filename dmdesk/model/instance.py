"""A railway as planned, with its passengers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from dmdesk.model.arrays import CallId, Ints, TrainId, offsets
from dmdesk.model.connections import DEFAULT_WINDOW, connections_by_rule
from dmdesk.model.demand import Demand
from dmdesk.model.network import Network, build_network
from dmdesk.model.timetable import Calls, Connections, Links, Stations, Trains


@dataclass(frozen=True, eq=False)
class Instance:
    """Whoever builds one checks it first: see each table for what must hold."""

    name: str
    stations: Stations
    trains: Trains
    calls: Calls
    demand: Demand
    connections: Connections | None = None
    """None where they follow from the rule, with `connection_window`."""
    links: Links = field(default_factory=Links)
    connection_window: int = DEFAULT_WINDOW
    min_headway: int = 0
    """Above 0, trains on one section keep this distance, or their planned distance where that is less."""
    facts: Mapping[str, str] = field(default_factory=dict)
    """Where it came from: `note` and `credit` are shown to the user; importers add what they need again later."""

    @cached_property
    def network(self) -> Network:
        """The event-activity network. Raises InputError if its activities form a cycle."""
        connections = self.connections
        if connections is None:
            connections = connections_by_rule(self.stations, self.calls, self.links, self.connection_window)
        return build_network(self.stations, self.trains, self.calls, connections, self.links)

    @cached_property
    def first_call(self) -> Ints:
        """Each train's first call, with the number of calls at the end."""
        return offsets(self.calls.train, len(self.trains))

    def calls_of(self, train: TrainId) -> range:
        return range(self.first_call[train], self.first_call[train + 1])

    def train_name(self, call: CallId) -> str:
        return self.trains.name[self.calls.train[call]]

    def station_name(self, call: CallId) -> str:
        return self.stations.name[self.calls.station[call]]

    def station_code(self, call: CallId) -> str:
        return self.stations.code[self.calls.station[call]]
