"""When a journey can be made at all, so that made-up starting times fall where there is a train."""

import numpy as np

from dmdesk.model.arrays import NONE, Ints, bucket, ints
from dmdesk.model.clock import DAY, LATEST_TIME, MINUTE
from dmdesk.model.instance import Instance
from dmdesk.model.network import ActivityKind

EARLY_AT_STATION = 15 * MINUTE
"""How long before a station's first train its passengers begin to turn up."""


def service_hours(instance: Instance) -> tuple[int, int]:
    """From shortly before the first departure to the last, and at most a day."""
    leaving = instance.calls.departure[instance.calls.departure != NONE]
    if not len(leaving):
        return 0, 0
    start = max(int(leaving.min()) - EARLY_AT_STATION, 0)
    return start, min(int(leaving.max()), start + DAY)


def first_starts(instance: Instance) -> Ints:
    """Per station, when its first passengers turn up."""
    calls = instance.calls
    boards = (calls.departure != NONE) & calls.boarding
    first = np.full(len(instance.stations), LATEST_TIME, np.int32)
    np.minimum.at(first, calls.station[boards], calls.departure[boards])
    return ints(np.maximum(first - EARLY_AT_STATION, 0))


def last_starts(instance: Instance, places: Ints) -> Ints:
    """From each of some stations to each, the last planned departure that has a route. NONE where none has.

    One backward pass over the events, in which the places that an event leads to are the bits of an integer.
    """
    network, calls = instance.planned_network, instance.calls
    activities = network.activities
    ridden = np.isin(activities.kind, (ActivityKind.RUN, ActivityKind.DWELL, ActivityKind.THROUGH))
    usable = calls.alighting[network.call[network.feeder]] & calls.boarding[network.call[network.departure]]
    first, arcs = bucket(np.concatenate([activities.tail[ridden], network.feeder[usable]]), network.event_count)
    heads = np.concatenate([activities.head[ridden], network.departure[usable]])[arcs]

    place_of = np.full(len(instance.stations), NONE)
    place_of[places] = np.arange(len(places))
    doors_open = np.where(network.is_departure, calls.boarding[network.call], calls.alighting[network.call])
    place = np.where(doors_open, place_of[network.station], NONE).tolist()
    bounds, is_departure = first.tolist(), network.is_departure.tolist()

    last = np.full((len(places), len(places)), NONE, np.int32)
    leads_to, served = [0] * network.event_count, [0] * len(places)
    for event in reversed(range(network.event_count)):
        here = place[event]
        bits = 1 << here if here != NONE and not is_departure[event] else 0
        for head in heads[bounds[event] : bounds[event + 1]].tolist():
            bits |= leads_to[head]
        leads_to[event] = bits
        if here != NONE and is_departure[event] and (new := bits & ~served[here]):
            served[here] |= new
            last[here, _positions(new)] = network.planned[event]
    np.fill_diagonal(last, NONE)
    return last


def _positions(bits: int) -> np.ndarray:
    packed = np.frombuffer(bits.to_bytes(bits.bit_length() // 8 + 1, "little"), np.uint8)
    return np.flatnonzero(np.unpackbits(packed, bitorder="little"))
