"""What a scenario does to the events and the fixed activities."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from dmdesk.model.arrays import NONE, Flags, Ints, ints
from dmdesk.model.instance import Instance
from dmdesk.model.network import Activities, ActivityKind, EventNetwork, Network
from dmdesk.model.scenario import (
    TIME_TO_TURN,
    Cancellation,
    ClosedDoors,
    Delay,
    ExtraTime,
    Scenario,
    SkippedStop,
    SlowSection,
)
from dmdesk.model.tracks import tracks


def delay_per_event(network: EventNetwork, delays: Iterable[Delay]) -> Ints:
    seconds = np.zeros(network.event_count, np.int32)
    call, is_departure, length = ints([(each.call, each.event, each.seconds) for each in delays]).reshape(-1, 3).T
    event = np.where(is_departure, network.departure_of[call], network.arrival_of[call])
    np.maximum.at(seconds, event[event != NONE], length[event != NONE])
    return _passed_to_leaders(network, seconds)


def cancelled_events(network: Network, scenario: Scenario) -> Flags:
    cancelled = np.zeros(network.event_count, np.bool_)
    for each in scenario.disruptions:
        if isinstance(each, Cancellation):
            cancelled[network.departure_of[each.from_call : each.to_call]] = True
            cancelled[network.arrival_of[each.from_call + 1 : each.to_call + 1]] = True
    return ~_passed_to_leaders(network, ~cancelled)  # a coupled train runs as long as any of its portions does


def turns(network: EventNetwork, scenario: Scenario, cancelled: Flags) -> Activities:
    """From the arrival of each train that ends short and turns back, to the departure that its vehicle then runs."""
    calls = [
        (each.vehicle_call, each.to_call)
        for each in scenario.disruptions
        if isinstance(each, Cancellation) and each.vehicle_call is not None
    ]
    ends, starts = ints(calls).reshape(-1, 2).T
    tail, head, onward = network.arrival_of[ends], network.departure_of[starts], network.departure_of[ends]
    runs = (
        (tail != NONE) & (head != NONE) & ~cancelled[tail] & ~cancelled[head] & ((onward == NONE) | cancelled[onward])
    )
    tail, head = network.leader[tail[runs]], network.leader[head[runs]]
    return Activities(tail, head, np.full_like(tail, TIME_TO_TURN), np.full_like(tail, ActivityKind.TURNAROUND))


def closed_events(network: Network, scenario: Scenario) -> Flags:
    """Those at which the scenario lets nobody board or alight."""
    closed = np.isin(network.call, [each.call for each in scenario.disruptions if isinstance(each, SkippedStop)])
    for each in scenario.disruptions:
        if isinstance(each, ClosedDoors) and (event := network.event(each.call, each.event)) != NONE:
            closed[event] = True
    return _passed_to_leaders(network, closed)


def extra_per_event(instance: Instance, scenario: Scenario) -> Ints:
    """What is added to the minimum time of the run or dwell that ends in each event."""
    network = instance.network
    extra = np.zeros(network.event_count, np.int32)
    for each in scenario.disruptions:
        if isinstance(each, ExtraTime) and (event := network.event(each.call, each.event)) != NONE:
            extra[event] += each.seconds
        elif isinstance(each, SlowSection):
            extra += slowed_runs(instance, each)
    return _passed_to_leaders(network, extra)


def _passed_to_leaders(network: EventNetwork, values: np.ndarray) -> np.ndarray:
    """Changes a value per event, so that the leader of a coupled train has the largest of its portions."""
    coupled = np.flatnonzero(network.is_coupled)
    np.maximum.at(values, network.leader[coupled], values[coupled])
    return values


def slowed_runs(instance: Instance, slow: SlowSection) -> Ints:
    """Per event: the seconds that a slow section adds to the run ending there.

    The time is spread over the section's tracks by their length, so a train that calls on the way, passes without
    calling or uses only a part each loses its share.
    """
    calls, railway = instance.calls, tracks(instance)
    way, steps = railway.path(slow.from_station, slow.to_station), railway.steps
    extra = np.zeros(instance.network.event_count, np.int32)
    if len(way) < 2:
        return extra
    behind = np.append(0, np.cumsum(railway.metres[railway.along(way)]))
    leaves, takes = calls.departure[steps.call], calls.arrival[steps.call + 1] - calls.departure[steps.call]
    during = (leaves + steps.share_before * takes < slow.end) & (leaves + steps.share_after * takes > slow.start)
    for (start, end), seconds in zip(pairwise(way), np.diff(np.round(slow.seconds * behind / behind[-1])), strict=True):
        slowed = steps.call[during & (steps.start == start) & (steps.end == end)]
        extra[instance.network.arrival_of[slowed + 1]] += int(seconds)
    return extra


def slowed_arrivals(instance: Instance, slow: SlowSection) -> Ints:
    """The arrivals of the runs that a slow section lengthens."""
    return ints(np.flatnonzero(slowed_runs(instance, slow)))


def disrupted_activities(network: Network, cancelled: Flags, extra: Ints, min_headway: int) -> Activities:
    """The fixed activities with their extra times and the headways, without those of cancelled events."""
    listed = network.activities
    own = (listed.kind == ActivityKind.RUN) | (listed.kind == ActivityKind.DWELL)
    # Where portions join or split, a through link stands for the stop.
    own |= (listed.kind == ActivityKind.THROUGH) & (network.is_coupled[listed.tail] | network.is_coupled[listed.head])
    columns = [np.stack([listed.tail, listed.head, listed.duration + own * extra[listed.head], listed.kind])]
    if min_headway:
        columns.append(_headways(network, cancelled, min_headway))
    table = np.concatenate(columns, axis=1)
    return Activities(*(ints(column) for column in table[:, ~cancelled[table[0]] & ~cancelled[table[1]]]))


def _headways(network: Network, cancelled: Flags, min_headway: int) -> np.ndarray:
    """Trains that run straight between the same two stations leave the first, and reach the second, in planned order.

    Their distance is the minimum headway, or the planned distance where that is less.
    """
    leads = network.leader == np.arange(network.event_count)
    departure = np.flatnonzero((network.next_arrival != NONE) & ~cancelled & leads)
    arrival = network.next_arrival[departure]
    section = network.station[departure].astype(np.int64) << 32 | network.station[arrival]
    pairs = []
    for event in (departure, arrival):
        order = np.lexsort((event, section))
        follows = section[order][1:] == section[order][:-1]
        pairs.append(np.stack([event[order][:-1][follows], event[order][1:][follows]]))
    ahead, behind = np.concatenate(pairs, axis=1)
    distance = np.minimum(min_headway, network.planned[behind] - network.planned[ahead])
    return np.stack([ahead, behind, distance, np.full(len(ahead), ActivityKind.HEADWAY)])
