"""One delay management problem: an instance under a scenario, with the controller's overrides."""

from collections.abc import Iterable
from contextlib import suppress
from copy import copy
from dataclasses import replace
from typing import Self

import numpy as np

from dmdesk.common.phrases import listed
from dmdesk.engine import counts, disruptions
from dmdesk.engine.baseline import baseline, with_changes
from dmdesk.engine.forecast import forecast_extra
from dmdesk.engine.graph import NEVER, PassengerGraph, build_timing, close_arcs, place_groups, with_connections
from dmdesk.engine.limits import NO_LIMITS, OrderLimits
from dmdesk.engine.positions import Intentions, Past, looking_ahead
from dmdesk.engine.propagation import Deadlock, propagate
from dmdesk.engine.queues import build_actual_graph
from dmdesk.engine.routes import Flows, Routes
from dmdesk.engine.track import ordering
from dmdesk.engine.track.order import TrainOrder
from dmdesk.engine.track.traffic import Traffic
from dmdesk.model.arrays import NONE, ConnectionId, EventId, Flags, Ints, ints
from dmdesk.model.extension import with_extra_trains
from dmdesk.model.forecast import MINIMUM
from dmdesk.model.instance import Instance
from dmdesk.model.network import Activities, Network
from dmdesk.model.override import Choice, Override
from dmdesk.model.scenario import Scenario
from dmdesk.model.settings import Routing, Settings
from dmdesk.model.transfers import FORBIDDEN


class Problem:
    """Read-only once built, so threads may share it.

    Its `instance` has the scenario's extra trains too, so it need not be the one that was given.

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
        no_wait_ready: when its passengers are ready if nothing is held.

    Under planned routing the connections are those of the instance. Under actual routing passengers can make any
    change, and `network` lists those that can matter here. Numbers then differ from one problem to the next.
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
        self.scenario = scenario = scenario or Scenario()
        self.instance = instance = with_extra_trains(instance, scenario.extra_trains)
        self.settings = settings = settings or instance.settings_with()
        self.baseline = baseline(instance, settings.routing)
        self.network = network = self.baseline.network
        self.limits = NO_LIMITS
        """Those of a plan's orders. They bind only where a connection is held, and an override goes before them."""

        self.source_delay = disruptions.delay_per_event(network, scenario.delays)
        self.past_hold = disruptions.delay_per_event(network, scenario.past_holds)
        self.extra_time = disruptions.extra_per_event(instance, scenario)
        self.cancelled = disruptions.cancelled_events(network, scenario)
        self.serves = self.baseline.serves & ~self.cancelled & ~disruptions.closed_events(network, scenario)
        headway = ordering.fixed_headway(instance, settings)
        extra = forecast_extra(network, scenario, settings.forecast, self.extra_time)
        fixed = disruptions.disrupted_activities(network, self.cancelled, extra, headway)
        self.turns = disruptions.turns(network, scenario, self.cancelled)
        self.order_is_chosen = False
        """If not, trains go first come, first served."""
        self._run_with_turns(fixed)

        self.graph = close_arcs(self.baseline.graph, self.serves, self.cancelled)
        self.groups = self.baseline.groups._replace(
            give_up=settings.give_up,
            overnight=max(settings.overnight or 0, settings.give_up),
            board_late=settings.board_late_trains and not self.graph.actual,
        )
        self.departed = np.zeros(network.event_count, np.bool_)
        self.travelled: Routes | None = None
        """The legs that groups have begun, where the scenario has a current time."""
        self._list(network)
        self.off_plan = self._planned_route_is_cut()
        """Per group: its planned route cannot be taken whatever is held."""
        if scenario.now is not None:
            self._set_clock(scenario.now, intentions or Intentions(self.baseline.routes, self.departed))
        self.counted = np.zeros(len(self.off_plan), np.bool_)
        """Per group: its passengers follow from a count in the scenario."""
        if scenario.counts:
            self._count_passengers()
        if self.baseline.near_changes:
            self._list(with_changes(instance, network, *self.baseline.near_changes.under(self.no_wait_time)))
        self._bind(tuple(overrides))
        if self.traffic:
            self._reorder(ordering.order_under_overrides(self))

    def with_train_order(self, order: TrainOrder | None) -> Self:
        """The same problem with an order from `engine.track.ordering`, or with None first come, first served."""
        if not self.traffic:
            return self
        problem = copy(self)
        problem.order_is_chosen = order is not None
        problem._reorder(order or ordering.order_under_overrides(problem))
        return problem

    def with_overrides(self, overrides: Iterable[Override]) -> "Problem":
        """The same problem under other overrides. Much quicker than building it again."""
        problem = copy(self)
        problem._bind(tuple(overrides))
        if self.traffic:
            problem._reorder(ordering.order_under_overrides(problem))
        return problem

    def with_limits(self, limits: OrderLimits) -> "Problem":
        """The same problem, where held trains wait until these times at the latest."""
        if not len(limits.leave_by) and not len(self.limits.leave_by):
            return self
        problem = copy(self)
        problem.limits = limits
        problem._bind(self.overrides)
        return problem

    def without_clock(self) -> "Problem":
        """The same trains and the same past, where all passengers are still at their origins."""
        if self.scenario.now is None:
            return self
        problem = copy(self)
        problem.departed, problem.travelled = np.zeros_like(self.departed), None
        problem.graph = problem._served(self.baseline.graph)
        problem.groups = place_groups(self.groups, self.baseline.groups.node)
        problem.off_plan = self._planned_route_is_cut()
        return problem._without([c for c, to in self.choices.items() if to == Choice.DEPART and not self.exists[c]])

    def changing_groups(self, feeder: EventId, departure: EventId) -> Ints:
        """Those who planned a change and are still on their way to it, and those who would take it if it were kept."""
        network, planned = self.network, counts.changing_between(self.baseline.routes, feeder, departure)
        needed = int(self.instance.change_rules.needed(network.call[[feeder]], network.call[[departure]])[0])
        if self.travelled is not None and self.departed[departure]:
            others = counts.changing_between(self.travelled, feeder, departure)
        elif needed != FORBIDDEN:
            others = counts.rerouted_over(network, self.timing, self.graph, self.groups, (feeder, departure, needed))
        else:
            others = planned[:0]
        return ints(np.union1d(planned[~self.off_plan[planned] | self.departed[departure]], others))

    def with_choice(self, connection: ConnectionId, choice: Choice | None, leave_by: int | None = None) -> "Problem":
        """The same problem with one override set, or with None withdrawn."""
        calls = self.network.calls_joined(connection)
        others = [each for each in self.overrides if each.subject != calls]
        return self.with_overrides([*others, Override(*calls, choice, leave_by)] if choice else others)

    def listing(self, feeder: Ints, departure: Ints) -> "Problem":
        """The same problem, where the changes between these events are connections, if its routing allows them."""
        if not self.graph.actual:
            return self
        return self.listed_in(with_changes(self.instance, self.network, feeder, departure))

    def listing_near(self, time: Ints) -> "Problem":
        """The same problem, where the changes that are close under a timetable are connections."""
        near = self.baseline.near_changes
        return self.listing(*near.under(time)) if near else self

    def listed_in(self, network: Network) -> "Problem":
        """The same problem, with the numbers of a network that lists more connections."""
        if network is self.network:
            return self
        problem = copy(self)
        problem._list(network)
        problem._bind(self.overrides)
        return problem

    def without_given_up_changes(self) -> "Problem":
        """The problem that methods solve: nobody can make a change whose train has been ordered to depart."""
        return self._without(
            [c for c, choice in self.choices.items() if choice == Choice.DEPART and self.can_decide(c)]
        )

    def _without(self, given_up: list[ConnectionId]) -> "Problem":
        if not given_up:
            return self
        problem, network = copy(self), self.network
        problem.exists = self.exists.copy()
        problem.exists[given_up] = False
        if self.graph.actual:
            feeder, train = network.call[network.feeder[given_up]], network.call[network.departure[given_up]]
            rules = self.instance.change_rules.with_pairs(feeder, train, np.full_like(feeder, FORBIDDEN))
            problem.graph = self._served(build_actual_graph(network, self.baseline.column, rules))
        else:
            need = np.where(np.isin(self.graph.connection, given_up), NEVER, self.graph.need)
            problem.graph = self.graph._replace(need=ints(need))
        return problem

    @property
    def is_uncertain(self) -> bool:
        """Whether orders must allow for surprises. On a day with nothing wrong there is nothing to order."""
        return self.settings.forecast != MINIMUM and bool(self.scenario.disruptions or self.source_delay.any())

    @property
    def real_graph(self) -> PassengerGraph:
        """The trains as people on a platform see them: the graph of actual routing, whatever the setting."""
        return self.graph if self.graph.actual else self._served(baseline(self.instance, Routing.ACTUAL).graph)

    def refusal(self, circle: Deadlock) -> Deadlock:
        """The same error, naming the overrides that cause it."""
        instance = self.instance
        if not len(circle.connections):
            return circle
        waits = [
            f"{instance.train_name(train)} for {instance.train_name(feeder)} at {instance.station_name(train)}"
            for feeder, train in map(self.network.calls_joined, circle.connections)
        ]
        return Deadlock(circle.connections, f"these trains would wait for each other for ever: {listed(waits)}")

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

    @property
    def planned_flows(self) -> Flows:
        return self.baseline.flows

    def _served(self, graph: PassengerGraph) -> PassengerGraph:
        return close_arcs(graph, self.serves, self.cancelled | self.departed)

    def _run_with_turns(self, fixed: Activities) -> None:
        """A turn is an activity. Where that would close a circle, or lead to an earlier event with no dispatcher to
        allow for it, it is a delay of the train that the vehicle runs.
        """
        turns, planned = self.turns, self.network.planned
        if not len(turns):
            return self._run_trains(fixed)
        backward = turns.tail > turns.head
        with suppress(Deadlock):
            self._run_trains(ordering.joined(fixed, turns))
            if self.traffic or not backward.any():
                return None
        fixed = ordering.joined(fixed, ordering.only(turns, ~backward))
        self._run_trains(fixed)
        ready = ordering.only(turns, backward).soonest(planned, self.no_wait_time)
        self.source_delay = np.maximum(self.source_delay, ready - planned)
        return self._run_trains(fixed)

    def _run_trains(self, activities: Activities) -> None:
        """Set the times when nothing is held and trains go first come, first served."""
        network, self.activities = self.network, activities
        earliest = network.planned + np.maximum(self.source_delay, self.past_hold) * ~self.cancelled
        self.timing = build_timing(network, ints(earliest), activities)
        self.no_wait_time, _ = propagate(self.timing, np.zeros(network.connection_count, np.bool_))
        self.traffic: Traffic | None = ordering.traffic_of(self)
        """None where the order of trains is no question."""
        self.train_order: TrainOrder | None = None
        if self.traffic:
            self._put_in_order(self.traffic.first_come)

    def _put_in_order(self, order: TrainOrder) -> None:
        assert self.traffic
        self.train_order, self.activities = order, ordering.joined(self.traffic.activities, order.activities)
        self.timing = ordering.in_force(self.timing, self.activities, order.earliest)
        self.no_wait_time = order.node_times(order.earliest)[: self.network.event_count].copy()

    def _reorder(self, order: TrainOrder) -> None:
        if order is not self.train_order:
            self.timing = self._timing_without_overrides
            self._put_in_order(order)
            self._list(self.network)
            self._bind(self.overrides)

    def _list(self, network: Network) -> None:
        """Set all that depends on the list of connections but not on the overrides."""
        if network is not self.network:
            self.network, self.baseline = network, self.baseline.listed_in(network)
            self.timing = with_connections(self.timing, network)
            self.travelled = self.travelled and self.travelled.listed_in(network)
        self.exists = self.serves[network.feeder] & self.serves[network.departure]
        if self.settings.routing == Routing.PLANNED and network is not self.instance.planned_network:
            self.exists &= self.instance.planned_network.connections_between(network.feeder, network.departure) != NONE
        self.no_wait_ready = self.no_wait_time[network.feeder] + network.min_transfer
        if self.settings.max_hold is not None:
            could_leave = self.activities.soonest(network.planned + self.source_delay, self.no_wait_time)
            left = np.maximum(self.settings.max_hold - np.maximum(self.no_wait_time - could_leave, 0), 0)
            self.timing = self.timing._replace(longest_hold=ints(left[network.departure]))
        self._timing_without_overrides = self.timing

    def _bind(self, overrides: tuple[Override, ...]) -> None:
        self.overrides = overrides
        overrides = tuple(each for each in overrides if not each.is_of_order)
        feeder = self.network.arrival_of[[each.feeder_call for each in overrides]]
        departure = self.network.departure_of[[each.train_call for each in overrides]]
        if self.graph.actual and (more := with_changes(self.instance, self.network, feeder, departure)) != self.network:
            self._list(more)
        connections = self.network.connections_between(feeder, departure)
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

        self.timing = timing = self.limits.applied_to(self._timing_without_overrides, self.network)
        if self.forced.any():  # the controller's own limit takes the place of the longest hold
            leave_by, longest_hold = timing.leave_by.copy(), np.where(self.forced, NEVER, timing.longest_hold)
            for connection, each in zip(connections.tolist(), overrides, strict=True):
                if connection != NONE and self.forced[connection]:
                    leave_by[connection] = NEVER if each.leave_by is None else each.leave_by
            self.timing = timing._replace(leave_by=leave_by, longest_hold=ints(longest_hold))

    def _count_passengers(self) -> None:
        arrival_of, departure_of = self.network.arrival_of, self.network.departure_of
        counted = [
            (self.changing_groups(arrival_of[each.feeder_call], departure_of[each.train_call]), each.passengers)
            for each in self.scenario.counts
        ]
        self.counted[np.concatenate([groups for groups, _ in counted])] = True
        self.groups = self.groups._replace(passengers=counts.scaled(self.groups.passengers, counted))
        self.baseline = replace(self.baseline, groups=self.baseline.groups._replace(passengers=self.groups.passengers))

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
            self.network,
            self.instance.change_rules,
            self.graph,
            self.groups,
            self.no_wait_time,
            self.serves,
            self.cancelled,
            self.departed,
        )
        as_planned = intentions.routes is self.baseline.routes
        self.travelled, chose_again = past.travelled(intentions, now)
        if not as_planned:
            self.travelled = self.travelled.listed_in(self.network)
        if not as_planned or chose_again.any():
            doubted, planned = chose_again | (not as_planned), self.baseline.routes
            followed, _ = past.follow(planned.where(doubted[planned.group]))
            self.off_plan |= doubted & (self.travelled.last_event != followed.last_event)
        self.graph = close_arcs(self.graph, np.ones_like(self.serves), self.departed)
        time = self.no_wait_time[: self.network.event_count]
        self.groups = looking_ahead(self.graph, self.groups, past.nodes(self.travelled), time, now)
