"""A railway as planned, with its passengers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from dmdesk.model.arrays import NONE, CallId, Ints, TrainId, offsets
from dmdesk.model.connections import DEFAULT_WINDOW, DENSE, connections_by_rule, count_by_rule, neighbour
from dmdesk.model.demand import Demand
from dmdesk.model.extra_trains import ExtraTrain
from dmdesk.model.network import EventNetwork, Network, build_network
from dmdesk.model.portions import Portions
from dmdesk.model.sections import Sections
from dmdesk.model.settings import Settings
from dmdesk.model.timetable import Calls, Connections, Links, Stations, Trains
from dmdesk.model.transfers import ChangeRules, Transfers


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
    settings: Mapping[str, Any] = field(default_factory=dict)
    """The fields of `Settings` that the instance states."""
    transfers: Transfers | None = None
    sections: Sections | None = None
    extra_trains: tuple[ExtraTrain, ...] = ()
    """The last of `trains`, in an instance that `with_extra_trains` made for a scenario."""
    extends: "Instance | None" = None
    """The instance without them."""

    @property
    def base(self) -> "Instance":
        """The instance as it is stored: without the extra trains of any scenario."""
        return self.extends or self

    def settings_with(self, given: Mapping[str, Any] | None = None) -> Settings:
        """The settings in force: those given, or else those of the instance, or else the defaults."""
        return Settings(**{**self.settings, **(given or {})})

    @cached_property
    def network(self) -> EventNetwork:
        """The events and activities. Raises InputError if they form a cycle."""
        return build_network(self.stations, self.trains, self.calls, self.connections_within(window=0), self.links)

    @cached_property
    def planned_network(self) -> Network:
        """With the connections that the plan allows. Raises InputError if they are too many to list."""
        network, listed = self.network, self.connections_within(self.connection_window)
        feeder, departure = network.arrival_of[listed.feeder_call], network.departure_of[listed.train_call]
        return network.with_connections(feeder, departure, listed.min_transfer)

    @cached_property
    def change_rules(self) -> ChangeRules:
        rules = ChangeRules(self.stations, self.calls, self.transfers)
        return rules if self.connections is None else rules.with_listed(self.connections)

    @cached_property
    def portions(self) -> Portions:
        return Portions(self.calls, self.links)

    @cached_property
    def is_dense(self) -> bool:
        """Whether `planned_network` would take long to build, and is best avoided."""
        if self.connections is not None:
            return False
        return count_by_rule(self.change_rules, self.calls, self.links, self.connection_window) > DENSE

    def connections_within(self, window: int) -> Connections:
        """Those that are listed or have a rule of their own, and those that the rule gives with this window."""
        if self.connections is not None:
            return self.connections
        calls, found = self.calls, connections_by_rule(self.change_rules, self.calls, self.links, window)
        if self.transfers is None:
            return found
        # In a feed's timetable, a change in no time onto a run in no time could close a circle of events.
        next_arrival = np.where(neighbour(calls, 1) == NONE, NONE, np.roll(calls.arrival, -1))
        keep = next_arrival[found.train_call] > calls.arrival[found.feeder_call]
        return Connections(found.feeder_call[keep], found.train_call[keep], found.min_transfer[keep])

    @cached_property
    def first_call(self) -> Ints:
        """Each train's first call, with the number of calls at the end."""
        return offsets(self.calls.train, len(self.trains))

    def calls_of(self, train: TrainId) -> range:
        return range(self.first_call[train], self.first_call[train + 1])

    def is_whole_train(self, from_call: CallId, to_call: CallId) -> bool:
        return range(from_call, to_call + 1) == self.calls_of(self.calls.train[from_call])

    def train_name(self, call: CallId) -> str:
        return self.trains.name[self.calls.train[call]]

    def station_name(self, call: CallId) -> str:
        return self.stations.name[self.calls.station[call]]

    def station_code(self, call: CallId) -> str:
        return self.stations.code[self.calls.station[call]]
