"""A decision and everything that follows from it."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from dmdesk.engine.baseline import with_changes
from dmdesk.engine.figures import Figures
from dmdesk.engine.limits import OrderLimits
from dmdesk.engine.positions import Intentions
from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import Deadlock, propagate
from dmdesk.engine.routes import Flows, Leg, Routes
from dmdesk.engine.routing import NO_ROUTE, arrivals
from dmdesk.engine.tracing import trace
from dmdesk.engine.track import ordering
from dmdesk.model.arrays import NONE, ConnectionId, EventId, Flags, GroupId, Ints, flags, ints
from dmdesk.model.clock import MINUTE
from dmdesk.model.network import Network
from dmdesk.model.override import Choice
from dmdesk.model.scenario import Delay, Scenario
from dmdesk.model.timetable import EventKind


class ConnectionState(IntEnum):
    SAFE = 0
    """Passengers make it, and the train does not wait for them."""
    HELD = 1
    """The train waits for them."""
    BROKEN = 2


def evaluate(problem: Problem, held: Flags | None = None, known: "Plan | None" = None) -> "Plan":
    """Hold these connections, as far as the overrides allow, and reroute every group. None holds nothing.

    Where trains would wait for each other, the hold for the latest feeder is released. Raises Deadlock if the
    overrides alone make such a circle. Nobody is routed again if the trains run as in a `known` plan.
    """
    held = problem.forced if held is None else problem.obey(flags(held))
    while True:
        try:
            time, unheld = propagate(problem.timing, held)
            break
        except Deadlock as circle:
            free = circle.connections[~problem.forced[circle.connections]]
            if not len(free):
                raise problem.refusal(circle) from None
            held[free[np.argmax(problem.network.feeder[free] - problem.network.departure[free])]] = False
    time, unheld = ordering.clear_of_blockages(problem, held, time, unheld)
    same_passengers = known and known.problem.graph is problem.graph and known.problem.groups is problem.groups
    if known and same_passengers and np.array_equal(known.time, time):
        return Plan(problem, held, time, unheld, known.arrival)
    return Plan(problem, held, time, unheld, arrivals(problem.graph, problem.groups, problem.network.planned, time))


def evaluate_like(problem: Problem, plan: "Plan") -> "Plan":
    """Hold what a plan of another problem on this instance holds, with its limits. The result lists those."""
    source, held = plan.problem.network, np.flatnonzero(plan.held)
    problem = problem.listing(*problem.network.events_like(held, source)).with_limits(plan.limits)
    carried = problem.network.carry_over(plan.held, source)
    return evaluate(ordering.in_order_of(problem, carried, plan.problem, plan.held), carried)


def on_one_network(*plans: "Plan") -> list["Plan"]:
    """Plans on one instance, with the same number for the same connection as far as their routings allow."""
    network = plans[0].problem.network
    for plan in plans[1:]:
        if (other := plan.problem.network) is not network:
            network = with_changes(plan.problem.instance, network, other.feeder, other.departure)
    return [plan.listed_in(network) for plan in plans]


def no_wait(problem: Problem) -> "Plan":
    """The plan that all others are compared with: nothing is held, not even by override, and no train gives way."""
    problem = problem.with_train_order(None) if problem.order_is_chosen and not problem.overrides else problem
    return evaluate(problem.with_overrides(()).with_train_order(None) if problem.overrides else problem)


@dataclass(frozen=True, eq=False)
class Plan:
    """Made by `evaluate`. Read-only; what is derived is worked out when first asked for."""

    problem: Problem
    held: Flags
    time: Ints
    """The disposition timetable, per event."""
    unheld_time: Ints
    """Per event: when it would happen if it waited for no connection itself."""
    arrival: Ints
    """Per group; NO_ROUTE if it cannot arrive."""

    def with_choice(self, connection: ConnectionId, choice: Choice | None) -> "Plan":
        """The direct effect of an override: every other decision stays as it is."""
        return evaluate(self.problem.with_choice(connection, choice), self.held, self)

    def listed_in(self, network: Network) -> "Plan":
        """The same plan, with the numbers of a network that lists more connections."""
        if network is self.problem.network:
            return self
        held = network.carry_over(self.held, self.problem.network)
        return replace(self, problem=self.problem.listed_in(network), held=held)

    def listing_its_changes(self) -> "Plan":
        """The same plan, where the changes that its holds have made possible or close are listed too."""
        return self.listed_in(self.problem.listing_near(self.time).network)

    @cached_property
    def limits(self) -> OrderLimits:
        """Those that its method gave to the connections that it holds."""
        limits, network = self.problem.limits, self.problem.network
        return OrderLimits.of(network, limits.per_connection(network), self.held) if len(limits.leave_by) else limits

    # Trains.

    @cached_property
    def lateness(self) -> Ints:
        """Per event, in seconds."""
        return self.time - self.problem.network.planned

    @cached_property
    def hold(self) -> Ints:
        """Per event: the seconds a departure waits for its feeders."""
        return self.time - self.unheld_time

    @cached_property
    def waited(self) -> Ints:
        """Per event: the seconds it had been held before the current time. `hold` is what comes on top of that."""
        problem = self.problem
        if not problem.scenario.past_holds:
            return np.zeros_like(self.time)
        free = problem.network.planned + problem.source_delay
        free = np.where(problem.past_hold > 0, free, self.unheld_time) if problem.traffic else free
        return np.maximum(self.unheld_time - problem.activities.soonest(free, self.time), 0)

    @cached_property
    def deadline(self) -> Ints:
        """Per event: when it is decided whether to wait. For a train that has left, when that was."""
        return self.unheld_time - self.waited * self.problem.departed

    # Connections.

    @cached_property
    def ready(self) -> Ints:
        """When each connection's passengers can leave."""
        return self.time.take(self.problem.network.feeder) + self.problem.network.min_transfer

    @cached_property
    def usable(self) -> Flags:
        return self.problem.exists & (self.ready <= self.time.take(self.problem.network.departure))

    @cached_property
    def wait_needed(self) -> Ints:
        """How much later than it otherwise could the train must leave to keep each connection."""
        return np.maximum(self.ready - self.unheld_time.take(self.problem.network.departure), 0)

    @cached_property
    def waited_for(self) -> Ints:
        """How long the train had waited before the current time to keep each connection. 0 if it must still wait."""
        if not self.problem.scenario.past_holds:
            return np.zeros_like(self.ready)
        could_leave = (self.unheld_time - self.waited).take(self.problem.network.departure)
        return np.maximum(self.ready - could_leave, 0) * (self.usable & (self.wait_needed == 0))

    @cached_property
    def state(self) -> Ints:
        """A `ConnectionState` per connection."""
        waits = np.where(self.held & (self.wait_needed > 0), ConnectionState.HELD, ConnectionState.SAFE)
        return ints(np.where(self.usable, waits, ConnectionState.BROKEN))

    def awaited(self, departure: EventId) -> ConnectionId:
        """The held connection that sets the time of a departure, or NONE if the train does not wait."""
        into = ints(self.problem.network.connections_into(departure))
        until = np.minimum(self.ready[into], self.problem.timing.leave_by[into])
        last = into[self.held[into] & (until == self.time[departure])]
        return int(last[0]) if len(last) and self.hold[departure] else NONE

    # Groups. One with no planned route has no delay and no flag.

    @cached_property
    def delay(self) -> Ints:
        """In seconds, at most the give-up time, or the overnight time for a group with no route left.

        It is negative only under planned routing, for a group that gains by boarding a late train.
        """
        groups = self.problem.groups
        delay = (self.arrival - groups.planned_arrival).clip(groups.least_delay, groups.give_up)
        if groups.overnight != groups.give_up:
            delay[self.arrival >= NO_ROUTE] = groups.overnight
        return delay * self.problem.baseline.routed

    @cached_property
    def without_route(self) -> Flags:
        """Whether no train takes the group to its destination any more that day."""
        return (self.arrival >= NO_ROUTE) & self.problem.baseline.routed

    @cached_property
    def stranded(self) -> Flags:
        return self.delay >= self.problem.groups.give_up

    @cached_property
    def missed(self) -> Flags:
        """Whether a connection on the planned route is broken."""
        group, connection = self.problem.baseline.routes.changes
        missed = np.zeros(len(self.arrival), np.bool_)
        missed[group[~self.usable.take(connection)]] = True
        return missed

    @cached_property
    def keeps_route(self) -> Flags:
        """Whether the planned route still works and nothing arrives earlier."""
        baseline = self.problem.baseline
        as_planned = np.append(self.time, 0).take(baseline.routes.last_event) <= self.arrival
        return baseline.routed & as_planned & ~self.missed & ~self.problem.off_plan

    @cached_property
    def rerouted(self) -> Flags:
        """Whether the group arrives by another route than planned, and is not stranded."""
        return self.problem.baseline.routed & ~self.keeps_route & ~self.stranded

    @cached_property
    def routes(self) -> Routes:
        """The routes really taken. A stranded group has its route if there is one, however late."""
        return self._routes_of(self.problem.baseline.routed)

    @cached_property
    def flows(self) -> Flows:
        return Flows(self.problem.network, self.routes, self.problem.groups.passengers)

    def routes_for(self, groups: Ints) -> Routes:
        """The routes of at least these groups. No others are traced for it."""
        if "routes" in self.__dict__:
            return self.routes
        wanted = np.zeros(len(self.arrival), np.bool_)
        wanted[groups] = True
        return self._routes_of(wanted & self.problem.baseline.routed)

    def legs(self, group: GroupId) -> tuple[Leg, ...]:
        return self.routes_for(ints([group])).legs(group)

    def _routes_of(self, wanted: Flags) -> Routes:
        problem, planned = self.problem, self.problem.baseline.routes
        others = wanted & ~self.keeps_route
        traced = trace(problem.network, problem.graph, problem.groups, self.time, others)
        if problem.travelled is not None:
            traced = problem.travelled.where(others[problem.travelled.group]).followed_by(traced)
        return planned.where((wanted & self.keeps_route)[planned.group]).followed_by(traced)

    # Figures.

    @cached_property
    def total_delay(self) -> float:
        """In passenger-minutes."""
        return self._passengers(self.delay) / MINUTE

    @cached_property
    def objective(self) -> float:
        """What methods minimise: the total delay, and the cost of an order for each departure that waits."""
        return self.total_delay + self.problem.settings.hold_cost * int(np.count_nonzero(self.hold))

    @cached_property
    def figures(self) -> Figures:
        problem, within = self.problem, self.problem.settings.punctual_within
        everyone = float(problem.groups.passengers.sum())
        arrives = ~problem.network.is_departure
        late_arrivals = np.count_nonzero(arrives & ((self.lateness >= within) | problem.cancelled))
        return Figures(
            total_delay=self.total_delay,
            passengers=everyone,
            passenger_punctuality=1 - self._passengers((self.delay >= within) | self.stranded) / (everyone or 1),
            train_punctuality=1 - int(late_arrivals) / (int(arrives.sum()) or 1),
            passengers_missed=self._passengers(self.missed),
            passengers_rerouted=self._passengers(self.rerouted),
            passengers_stranded=self._passengers(self.stranded),
            trains_held=len(set(problem.network.train[self.hold > 0].tolist())),
            minutes_held=int(self.hold.sum()) / MINUTE,
        )

    def _passengers(self, per_group: Ints | Flags) -> float:
        return float((self.problem.groups.passengers * per_group).sum())

    # The clock.

    @property
    def intentions(self) -> Intentions:
        """For a later problem in which passengers have been following this plan."""
        return Intentions(self.routes, self.problem.departed)

    def scenario_at(self, now: int) -> Scenario:
        """The scenario once this plan has been carried out until `now`: holds up to then can no longer be undone."""
        problem, network = self.problem, self.problem.network
        until = np.where(problem.past_hold > 0, network.planned + problem.past_hold, 0)
        until = np.minimum(np.maximum(until, self.time * ((self.hold > 0) & (self.unheld_time < now))), now)
        past_holds = tuple(
            Delay(int(network.call[event]), EventKind.DEPARTURE, int(until[event] - network.planned[event]))
            for event in np.flatnonzero(until > network.planned)
        )
        return replace(
            problem.scenario, now=now, past_holds=past_holds, past_waits=ordering.past_waits(problem, self.time, now)
        )
