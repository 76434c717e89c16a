"""One delay management problem: an instance under a scenario, with the controller's overrides."""

from collections.abc import Iterable
from copy import copy
from functools import cached_property

import numpy as np

from dmdesk.engine import disruptions
from dmdesk.engine.baseline import baseline
from dmdesk.engine.graph import build_timing, close_arcs
from dmdesk.engine.positions import Intentions, Past
from dmdesk.engine.propagation import propagate
from dmdesk.engine.routes import Flows, Routes
from dmdesk.model.arrays import NONE, ConnectionId, Flags, Ints, ints
from dmdesk.model.instance import Instance
from dmdesk.model.override import Choice, Override
from dmdesk.model.scenario import Scenario
from dmdesk.model.settings import Settings


class Problem:
    """Read-only once built, so threads may share it.

    Per event:
        source_delay, extra_time: what the scenario adds.
        cancelled: the event does not take place. It keeps its planned time.
        serves: passengers may board or alight.
        departed: a departure that left before the scenario's current time.
        no_wait_time: its time when nothing is held.
    Per connection:
        exists: both trains take passengers there.
        forced: held whatever a method decides.
        holdable: a method may hold it. Includes the forced ones.
    """

    def __init__(
        self,
        instance: Instance,
        scenario: Scenario | None = None,
        overrides: Iterable[Override] = (),
        settings: Settings | None = None,
        intentions: Intentions | None = None,
    ) -> None:
        """`intentions` are the routes passengers had chosen before the current time; by default the planned ones."""
        self.instance = instance
        self.scenario = scenario = scenario or Scenario()
        self.settings = settings = settings or instance.settings_with()
        self.baseline = baseline(instance)
        self.network = network = self.baseline.network

        self.source_delay = disruptions.delay_per_event(network, scenario.delays)
        self.past_hold = disruptions.delay_per_event(network, scenario.past_holds)
        self.extra_time = disruptions.extra_per_event(instance, scenario)
        self.cancelled = disruptions.cancelled_events(network, scenario)
        self.serves = self.baseline.serves & ~self.cancelled & ~disruptions.skipped_events(network, scenario)
        self.exists = self.serves[network.feeder] & self.serves[network.departure]
        headway = instance.min_headway if settings.min_headway is None else settings.min_headway
        self.activities = disruptions.disrupted_activities(network, self.cancelled, self.extra_time, headway)
        earliest = network.planned + np.maximum(self.source_delay, self.past_hold) * ~self.cancelled
        self.timing = build_timing(network, ints(earliest), self.activities)
        self.no_wait_time, _ = propagate(self.timing, np.zeros(network.connection_count, np.bool_))

        self.graph = close_arcs(self.baseline.graph, self.serves, self.cancelled)
        self.groups = self.baseline.groups._replace(
            give_up=int(settings.give_up), board_late=bool(settings.board_late_trains)
        )
        self.departed = np.zeros(network.event_count, np.bool_)
        self.travelled: Routes | None = None
        """The legs that groups have begun, where the scenario has a current time."""
        self.off_plan = self._planned_route_is_cut()
        """Per group: its planned route cannot be taken whatever is held."""
        if scenario.now is not None:
            self._set_clock(scenario.now, intentions or Intentions(self.baseline.routes, self.departed))
        self._bind(tuple(overrides))

    def with_overrides(self, overrides: Iterable[Override]) -> "Problem":
        """The same problem under other overrides. Much quicker than building it again."""
        problem = copy(self)
        problem._bind(tuple(overrides))
        return problem

    def with_choice(self, connection: ConnectionId, choice: Choice | None) -> "Problem":
        """The same problem with one override set, or with None withdrawn."""
        calls = self.network.calls_joined(connection)
        others = [each for each in self.overrides if (each.feeder_call, each.train_call) != calls]
        return self.with_overrides([*others, Override(*calls, choice)] if choice else others)

    def obey(self, held: Flags) -> Flags:
        """The held connections as far as the overrides allow, and those they demand."""
        return (held & self.holdable) | self.forced

    def can_decide(self, connection: ConnectionId) -> bool:
        """Whether the connection exists and its train is still there. An override on any other has no effect."""
        return bool(self.exists[connection] and not self.departed[self.network.departure[connection]])

    @property
    def carried_out(self) -> list[ConnectionId]:
        """The overridden connections whose train has left as it was ordered to."""
        departure = self.network.departure
        return [
            each
            for each, choice in self.choices.items()
            if self.exists[each]
            and self.departed[departure[each]]
            and (self.no_wait_ready[each] <= self.no_wait_time[departure[each]]) == (choice == Choice.WAIT)
        ]

    def banned_with(self, connection: ConnectionId) -> Ints:
        """What an order to depart rules out: holding that departure for any feeder that is ready no earlier."""
        rivals = ints(self.network.connections_into(self.network.departure[connection]))
        return rivals[self.no_wait_ready[rivals] >= self.no_wait_ready[connection]]

    @cached_property
    def no_wait_ready(self) -> Ints:
        """Per connection: when its passengers are ready if nothing is held."""
        return self.no_wait_time[self.network.feeder] + self.network.min_transfer

    @property
    def planned_flows(self) -> Flows:
        return self.baseline.flows

    def _bind(self, overrides: tuple[Override, ...]) -> None:
        self.overrides = overrides
        connections = self.network.find_connections(
            [each.feeder_call for each in overrides], [each.train_call for each in overrides]
        )
        self.choices: dict[ConnectionId, Choice] = {
            int(connection): each.choice
            for connection, each in zip(connections, overrides, strict=True)
            if connection != NONE
        }
        """The overrides by connection. Of two on one connection, the later counts."""
        self.holdable = self.exists & ~self.departed[self.network.departure]
        self.forced = np.zeros_like(self.holdable)
        for connection, choice in self.choices.items():
            if choice == Choice.WAIT:
                self.forced[connection] = self.can_decide(connection)
            elif self.can_decide(connection):
                self.holdable[self.banned_with(connection)] = False
        self.holdable |= self.forced

    def _planned_route_is_cut(self) -> Flags:
        routes = self.baseline.routes
        cut = np.zeros(routes.group_count, np.bool_)
        lost = self.baseline.serves & ~self.serves
        if lost.any() or self.cancelled.any():
            leg, departure = routes.runs(self.network)
            cut[routes.group[leg[self.cancelled[departure]]]] = True
            group, connection = routes.changes
            cut[group[~self.exists[connection]]] = True
            routed = self.baseline.routed
            cut[routed] |= lost[routes.board[routes.first_leg[:-1][routed]]] | lost[routes.last_event[routed]]
        return cut

    def _set_clock(self, now: int, intentions: Intentions) -> None:
        self.departed = self.network.is_departure & ~self.cancelled & (self.no_wait_time < now)
        past = Past(
            self.network, self.graph, self.groups, self.no_wait_time, self.serves, self.cancelled, self.departed
        )
        self.travelled = past.travelled(intentions)
        self.off_plan |= self.travelled.last_event != past.follow(self.baseline.routes)[0].last_event
        self.groups = past.placed(self.travelled)
        self.graph = close_arcs(self.graph, np.ones_like(self.serves), self.departed)
