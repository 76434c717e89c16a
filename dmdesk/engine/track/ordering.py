"""The order of trains as part of a problem."""

from dataclasses import fields
from typing import Protocol, Self, TypeVar

import numpy as np

from dmdesk.engine.graph import Timing
from dmdesk.engine.propagation import Deadlock, propagate
from dmdesk.engine.track.layout import layout
from dmdesk.engine.track.order import NO_ROWS, OrderPreferences, TrainOrder
from dmdesk.engine.track.running import blockages, build_running, closed_tracks, losing_time_on_the_run
from dmdesk.engine.track.traffic import Traffic
from dmdesk.model.arrays import NONE, Flags, Ints, bucket, ints, owners, pair_key
from dmdesk.model.instance import Instance
from dmdesk.model.network import Activities, ActivityKind, Network
from dmdesk.model.override import Override
from dmdesk.model.scenario import PastWait, Scenario
from dmdesk.model.settings import Ordering, Settings

NO_CHOICES = NO_ROWS.reshape(0, 6)


class OnTrack(Protocol):
    """What this module needs of a `Problem`, which is built with its help."""

    instance: Instance
    scenario: Scenario
    settings: Settings
    overrides: tuple[Override, ...]
    network: Network
    activities: Activities
    timing: Timing
    source_delay: Ints
    past_hold: Ints
    cancelled: Flags
    forced: Flags
    traffic: Traffic | None
    train_order: TrainOrder | None
    order_is_chosen: bool

    def obey(self, held: Flags) -> Flags: ...

    def with_train_order(self, order: TrainOrder | None) -> Self: ...


P = TypeVar("P", bound=OnTrack)


def min_headway(instance: Instance, settings: Settings) -> int:
    return instance.min_headway if settings.min_headway is None else settings.min_headway


def fixed_headway(instance: Instance, settings: Settings) -> int:
    """The headway that is a fixed activity between calls, in planned order. Any other is the dispatcher's."""
    return 0 if instance.sections or settings.train_order == Ordering.FREE else min_headway(instance, settings)


def traffic_of(problem: OnTrack) -> Traffic | None:
    """From a problem's times without the track. None if the track holds no train back."""
    instance, scenario, free = problem.instance, problem.scenario, problem.settings.train_order == Ordering.FREE
    headway, closures = min_headway(instance, problem.settings), blockages(scenario)
    if not (instance.sections or closures or (free and (headway or instance.links.swappable.any()))):
        return None
    closed = frozenset(track for each in closures for track in closed_tracks(instance, each).tolist())
    lines, activities = layout(instance, headway, free, closed), problem.activities
    if len(rival := lines.rules.rival):
        chosen = pair_key(rival, owners(lines.rules.first_rival))
        fixed = (activities.kind != ActivityKind.HEADWAY) | ~np.isin(pair_key(activities.tail, activities.head), chosen)
        activities = only(activities, fixed)
    earliest, network = problem.timing.earliest, problem.network
    came = ints(np.where(problem.past_hold > 0, network.planned + problem.source_delay, earliest))

    def traffic(activities: Activities) -> Traffic:
        running = build_running(lines, scenario, activities, earliest, came, problem.cancelled)
        return Traffic(lines, running, activities, free, scenario.now)

    if not (instance.sections and problem.source_delay[~network.is_departure].any()):
        return traffic(activities)
    alone, _ = propagate(in_force(problem.timing, activities, earliest), np.zeros(network.connection_count, np.bool_))
    departed = np.zeros(network.event_count, np.bool_)
    if scenario.now is not None:
        departed = traffic(activities).first_come.time[: network.event_count] < scenario.now
    return traffic(losing_time_on_the_run(lines, activities, alone, departed))


def only(activities: Activities, wanted: Flags) -> Activities:
    return Activities(*(getattr(activities, each.name)[wanted] for each in fields(activities)))


def joined(first: Activities, second: Activities) -> Activities:
    return Activities(*(np.append(getattr(first, each.name), getattr(second, each.name)) for each in fields(first)))


def in_force(timing: Timing, activities: Activities, earliest: Ints) -> Timing:
    """The same connections and limits with other fixed activities."""
    first_activity, by_head = bucket(activities.head, len(earliest))
    first_successor, by_tail = bucket(activities.tail, len(earliest))
    return timing._replace(
        earliest=earliest,
        first_activity=first_activity,
        tail=activities.tail[by_head],
        duration=activities.duration[by_head],
        first_successor=first_successor,
        successor=activities.head[by_tail],
    )


def dispatched(
    problem: OnTrack, held: Flags, preferences: OrderPreferences | None = None, priority: Ints | None = None
) -> TrainOrder:
    """The order that these holds and the problem's overrides lead to. Raises Deadlock if the overrides allow none."""
    traffic, held = problem.traffic, problem.obey(held)
    assert traffic
    holds, gates = traffic.holds(problem.timing, held), traffic.gates(problem.overrides)
    if not (len(holds.feeder) or len(gates) or priority is not None or (preferences and any(map(len, preferences)))):
        return traffic.first_come
    return traffic.dispatch(holds, preferences or OrderPreferences(), gates, problem.forced[held], priority)


def first_come_first_served(problem: P, held: Flags) -> P:
    """The problem in the order in which trains come under these holds. Without track rules, the problem itself."""
    return problem.with_train_order(dispatched(problem, held)) if problem.traffic else problem


def order_under_overrides(problem: OnTrack) -> TrainOrder:
    """An order that has been chosen stays if the overrides allow it, and otherwise changes no more than it must."""
    traffic, order = problem.traffic, problem.train_order
    assert traffic and order
    if not problem.order_is_chosen:
        return dispatched(problem, problem.forced)
    if _allows(problem):
        return order
    holds = order.holds
    held = np.zeros_like(problem.forced)
    found = problem.network.connections_between(holds.feeder, holds.departure)
    held[found[found != NONE]] = True
    return dispatched(problem, held, _yielding(problem, order.preferences))


def preferences_of(problem: OnTrack, held: Flags) -> OrderPreferences:
    """How the problem's order departs from the one that these holds and its overrides would lead to by themselves."""
    traffic, order = problem.traffic, problem.train_order
    if not (traffic and order and traffic.free) or (order is traffic.first_come and not held.any()):
        return OrderPreferences()
    return traffic.like(order, traffic.holds(problem.timing, held), traffic.gates(problem.overrides))


def order_choices(problem: OnTrack, held: Flags) -> Ints:
    """`preferences_of`, as rows that can be stored."""
    return problem.traffic.stored(preferences_of(problem, held)) if problem.traffic else NO_CHOICES


def with_order_choices(problem: P, held: Flags, rows: Ints) -> P:
    """The reverse of `order_choices`. After other delays, trains that the rows say nothing about go as they come."""
    if not problem.traffic:
        return problem
    return problem.with_train_order(dispatched(problem, held, problem.traffic.restored(rows)))


def in_order_of(problem: P, held: Flags, source: OnTrack, held_there: Flags) -> P:
    """A problem with the order of another on the same instance, as far as its scenario and overrides allow."""
    traffic, order = problem.traffic, source.train_order
    if not traffic:
        return problem
    same_overrides = {each for each in problem.overrides if each.is_of_order} == {
        each for each in source.overrides if each.is_of_order
    }
    if order and source.traffic is traffic and same_overrides and _allows(ordered := problem.with_train_order(order)):
        return ordered
    preferences = traffic.restored(order_choices(source, held_there))
    preferences = preferences if same_overrides else _yielding(problem, preferences)
    return problem.with_train_order(dispatched(problem, held, preferences))


def past_waits(problem: OnTrack, time: Ints, now: int) -> tuple[PastWait, ...]:
    """Where the track has kept trains back, once a timetable has been carried out until `now`."""
    traffic, order = problem.traffic, problem.train_order
    if not (traffic and order):
        return ()
    nodes, running, at = traffic.layout.nodes, traffic.running, order.node_times(time)
    ready, ruled = order.ready_times(at), traffic.layout.decides | (np.diff(running.first_closure) > 0)
    if problem.instance.sections:  # the time lost on a run is no longer known once the train has left
        network, delayed = problem.network, problem.source_delay > 0
        train, behind = traffic.layout.train, ~nodes.leaves & (at > ready)
        slow = np.isin(train, np.append(network.train[delayed & ~network.is_departure], train[behind]))
        ready, ruled = np.where(slow, nodes.planned, ready), ruled | slow
    kept = np.flatnonzero(nodes.leaves & running.active & ruled & (ready < np.minimum(at, now)))
    seconds = np.minimum(at[kept], now) - nodes.planned[kept]
    return tuple(map(PastWait, nodes.call[kept].tolist(), nodes.station[kept].tolist(), seconds.tolist()))


def clear_of_blockages(problem: OnTrack, held: Flags, time: Ints, unheld: Ints) -> tuple[Ints, Ints]:
    """The same times, unless a hold has made a train too late to get through before the line closes."""
    order, timing = problem.train_order, problem.timing
    while order and len(order.running.closed_until) and held.any():
        required = order.node_times(time)[: len(time)]
        if np.array_equal(required, time):
            break
        timing = timing._replace(earliest=ints(np.where(required > time, required, timing.earliest)))
        time, unheld = propagate(timing, held)
    return time, unheld


def runs_into_blockage(problem: OnTrack, time: Ints) -> Flags:
    """Per connection: whether holding it under a timetable makes some train too late to get through."""
    network, latest = problem.network, problem.train_order.latest if problem.train_order else None
    if latest is None:
        return np.zeros(network.connection_count, np.bool_)
    return time[network.feeder] + network.min_transfer > latest[network.departure]


def _allows(problem: OnTrack) -> bool:
    """Whether the overrides can be obeyed in the order that the problem has."""
    order = problem.train_order
    assert problem.traffic and order
    try:
        propagate(problem.timing, problem.forced)
    except Deadlock:
        return False
    return order.obeys(problem.traffic.gates(problem.overrides))


def _yielding(problem: OnTrack, preferences: OrderPreferences) -> OrderPreferences:
    """Without the gates that put a train before one that an override lets go first."""
    assert problem.traffic
    train = problem.traffic.layout.train
    demanded, wished = train[problem.traffic.gates(problem.overrides)], train[preferences.gates]
    return preferences._replace(gates=preferences.gates[~np.isin(pair_key(*wished.T[::-1]), pair_key(*demanded.T))])
