"""A recorded day: what a controller sees of it, what orders do to it, and how passengers then fare."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dmdesk.engine.forecast import forecast_extra, in_running_order, own_activities
from dmdesk.engine.graph import with_connections
from dmdesk.engine.limits import OrderLimits
from dmdesk.engine.plan import Plan
from dmdesk.engine.positions import Intentions, Past
from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import propagate
from dmdesk.engine.routing import NO_ROUTE, arrivals
from dmdesk.model.arrays import NONE, Flags, Ints, ints
from dmdesk.model.clock import MINUTE
from dmdesk.model.forecast import MINIMUM
from dmdesk.model.instance import Instance
from dmdesk.model.network import EventNetwork
from dmdesk.model.record import DayRecord
from dmdesk.model.scenario import Delay, ExtraTime, Scenario
from dmdesk.model.settings import Ordering, Routing, Settings
from dmdesk.model.timetable import EventKind

_KINDS = (EventKind.ARRIVAL, EventKind.DEPARTURE)
_SHORTEST_STOP = MINUTE
"""A held train makes up time only where it stood for longer than this."""


class DayRun(NamedTuple):
    """How the day runs if no further order is given. Only what lies before a look is ever shown to a method."""

    time: Ints
    unheld_time: Ints
    held_until: Ints
    """Per event: until when its orders keep it, or 0."""


def reported_times(network: EventNetwork, record: DayRecord) -> Ints:
    """Per event, or NONE."""
    return ints(np.where(network.is_departure, record.departure[network.call], record.arrival[network.call]))


def recorded_times(network: EventNetwork, record: DayRecord) -> Ints:
    """Per event. Nothing is early, and where there is no report the delay before it carries on."""
    order = in_running_order(network)
    reported, planned, train = reported_times(network, record)[order], network.planned[order], network.train[order]
    lateness = np.where(reported == NONE, 0, np.maximum(reported - planned, 0))
    is_known = (reported != NONE) | (np.diff(train, prepend=NONE) != 0)
    lateness = lateness[np.maximum.accumulate(np.arange(len(order)) * is_known)]
    time, apart = np.empty_like(network.planned), train.astype(np.int64) << 32
    time[order] = np.maximum.accumulate(planned + lateness + apart) - apart
    return time


def for_loyal_passengers(plan: Plan) -> Plan:
    """The same trains, with the arrivals of passengers who keep their planned route until a connection breaks."""
    problem, network, time = plan.problem, plan.problem.network, plan.time
    rules, graph, groups = problem.instance.change_rules, problem.graph, problem.groups
    past = Past(network, rules, graph, groups, time, problem.serves, problem.cancelled, network.is_departure)
    last = past.travelled(Intentions(problem.baseline.routes, problem.departed))[0].last_event
    arrives = (last != NONE) & (graph.exit[last] == groups.column)
    return replace(plan, arrival=ints(np.where(arrives, time[last], NO_ROUTE)))


class RecordedDay:
    """Read-only, so threads may share it.

    `truth` is the day as a problem in which everything is known. In it, a run takes as long as it did, and a train
    leaves no earlier than it did. Its routing is always `actual`.
    """

    def __init__(self, instance: Instance, record: DayRecord, settings: Settings) -> None:
        self.instance, self.settings, network = instance, settings, instance.network
        time = recorded_times(network, record)
        self._before, least = own_activities(network)
        self._duration = ints(
            np.add(least, forecast_extra(network, Scenario(), settings.forecast, np.zeros_like(least)))
        )
        took = time - time[self._before]
        extra = (np.where(network.is_departure, np.minimum(took, _SHORTEST_STOP), took) - least) * (
            self._before != NONE
        )
        late = (time > network.planned) & (network.is_departure | (self._before == NONE))
        scenario = Scenario(
            "As it ran",
            tuple(Delay(*each) for each in self._entries(late, time - network.planned)),
            tuple(ExtraTime(*each) for each in self._entries(extra != 0, extra)),
        )
        certain = replace(
            settings, routing=Routing.ACTUAL, forecast=MINIMUM, min_headway=0, train_order=Ordering.PLANNED
        )
        self.truth = Problem(_as_it_ran(instance, time), scenario, (), certain)
        self.without_orders = DayRun(time, time, np.zeros_like(time))

    def seen_at(self, now: int, running: DayRun) -> Scenario:
        """What has happened, and that each train's next event has not."""
        planned, before, happened = self.instance.network.planned, self._before, running.time < now
        known = np.where(happened, running.time, 0)
        expected = np.maximum(planned, (known[before] + self._duration) * (before != NONE))
        overdue = ~happened & ((before == NONE) | happened[before]) & (expected < now)
        waits = overdue & (running.held_until >= now)
        delays = [Delay(*each, True) for each in self._entries(happened & (known != expected), known - planned)]
        delays += [Delay(*each) for each in self._entries(overdue & ~waits, now - planned)]
        past_holds = tuple(Delay(*each) for each in self._entries(waits, now - planned))
        return Scenario("Recorded day", tuple(delays), now=now, past_holds=past_holds)

    def under(self, orders: OrderLimits, now: int, running: DayRun) -> DayRun:
        """How the day goes on from a time, if these orders replace the earlier ones."""
        truth, happened = self.truth, running.time < now
        still_there = ~happened[truth.network.departure_of[orders.train_call]]
        feeder_call, train_call, leave_by = (column[still_there] for column in orders)
        feeder, departure = truth.network.events_joining(feeder_call, train_call)
        needed = self.instance.change_rules.needed(feeder_call, train_call)
        network = truth.network.with_connections(feeder, departure, ints(needed))
        earliest = ints(np.where(happened, running.time, np.maximum(truth.timing.earliest, now)))
        timing = orders.applied_to(with_connections(truth.timing._replace(earliest=earliest), network), network)
        time, _ = propagate(timing, np.ones(network.connection_count, np.bool_))
        held_until = np.zeros_like(time)
        np.maximum.at(held_until, departure, np.minimum(time[feeder] + needed, leave_by))
        return DayRun(time, truth.activities.soonest(truth.timing.earliest, time), held_until)

    def plans(self, time: Ints, unheld_time: Ints) -> tuple[Plan, Plan]:
        """The day with these times, for informed passengers and for loyal ones."""
        truth = self.truth
        arrival = arrivals(truth.graph, truth.groups, truth.network.planned, time)
        informed = Plan(truth, truth.forced, time, unheld_time, arrival)
        return informed, for_loyal_passengers(informed)

    def _entries(self, wanted: Flags, seconds: np.ndarray) -> list[tuple[int, EventKind, int]]:
        network = self.instance.network
        kinds = map(_KINDS.__getitem__, network.is_departure[wanted].tolist())
        return list(zip(network.call[wanted].tolist(), kinds, seconds[wanted].tolist(), strict=True))


def _as_it_ran(instance: Instance, time: Ints) -> Instance:
    """The instance without its track, and without whatever else the recorded times contradict."""
    links, network = instance.links, instance.network
    if not len(links.duration) and instance.sections is None:
        return instance
    tail, head = (
        np.where(event == EventKind.DEPARTURE, network.departure_of[call], network.arrival_of[call])
        for call, event in ((links.from_call, links.from_event), (links.to_call, links.to_event))
    )
    return replace(
        instance,
        sections=None,
        links=replace(links, duration=ints(np.minimum(links.duration, time[head] - time[tail]))),
    )
