"""When a journey can be made at all, so that made-up starting times fall where there is a train."""

from collections import defaultdict

import numpy as np

from dmdesk.model.arrays import NONE, EventId, Ints, bucket, ints, matching, pair_key
from dmdesk.model.clock import DAY, LATEST_TIME, MINUTE
from dmdesk.model.connections import ChangeFinder, neighbour
from dmdesk.model.instance import Instance
from dmdesk.model.network import ActivityKind

EARLY_AT_STATION = 15 * MINUTE
"""How long before a station's first train its passengers begin to turn up."""


def service_hours(instance: Instance, own_day: bool = False) -> tuple[int, int]:
    """From shortly before the first departure to the last, and at most a day.

    With `own_day`, the trains that are left over from earlier service days do not count.
    """
    calls, dates = instance.calls, instance.trains.extras.get("service_date")
    leaves = calls.departure != NONE
    if own_day and dates:
        leaves &= (np.array(dates) >= instance.facts.get("service_date", ""))[calls.train]
    leaving = calls.departure[leaves]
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
    network, calls, changes = instance.network, instance.calls, _Changes(instance)
    activities = network.activities
    ridden = np.isin(activities.kind, (ActivityKind.RUN, ActivityKind.DWELL, ActivityKind.THROUGH))
    first, arcs = bucket(np.append(activities.tail[ridden], changes.feeder), network.event_count)
    heads = np.append(activities.head[ridden], changes.departure)[arcs]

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
        if is_departure[event]:
            changes.note(event, bits)
            if here != NONE and (new := bits & ~served[here]):
                served[here] |= new
                last[here, _positions(new)] = network.planned[event]
        else:
            bits = changes.added_to(bits, event, leads_to)
        leads_to[event] = bits
    np.fill_diagonal(last, NONE)
    return last


class _Changes:
    """The planned connections, without a list of those that follow from the rule.

    The departures of one point and direction form a queue, and a feeder connects to a stretch of each queue that it
    can reach. The first train of a stretch mostly leads to all the places that the later ones do.

    Attributes:
        feeder, departure: the events of the connections that are listed, or have a rule of their own.
    """

    def __init__(self, instance: Instance) -> None:
        network, calls, rules = instance.network, instance.calls, instance.change_rules
        own = instance.connections_within(window=-1)
        usable = calls.alighting[own.feeder_call] & calls.boarding[own.train_call]
        self.feeder = network.arrival_of[own.feeder_call[usable]]
        self.departure = network.departure_of[own.train_call[usable]]
        self._own_rule: dict[EventId, set[EventId]] = defaultdict(set)
        pairs = network.arrival_of[rules.feeder_call].tolist(), network.departure_of[rules.train_call].tolist()
        for feeder, departure in zip(*pairs, strict=True):
            self._own_rule[feeder].add(departure)

        # See Instance.connections_within for runs that take no time.
        instant = (np.roll(calls.arrival, -1) == calls.departure) & (instance.transfers is not None)
        keys = pair_key(rules.point, 2 * (neighbour(calls, 1) + 1) + instant)
        _, example, queue = np.unique(keys, return_index=True, return_inverse=True)
        finder = ChangeFinder(calls, instance.links, ints(queue))
        feeders = finder.feeders if instance.connections is None else ints([])
        at, way = matching(rules.point[feeders], rules.from_point)
        row, reached = matching(rules.to_point[way], rules.point[example])
        feeders, needed = feeders[at[row]], rules.seconds[way[row]]
        arrival = calls.arrival[feeders]
        ready = arrival + np.maximum(needed, instant[example[reached]])
        first, stop = finder.between(reached, ready, arrival + instance.connection_window)
        kept = (first < stop) & ~finder.go_back(feeders, ints(example[reached]))
        bounds, order = bucket(network.arrival_of[feeders[kept]], network.event_count)
        self._bounds, self._stretches = bounds.tolist(), np.column_stack([reached, first, stop])[kept][order]
        self._departures = network.departure_of[finder.departures].tolist()
        self._queue_of, self._queue_leads_to = queue[network.call].tolist(), [0] * len(example)

    def note(self, departure: EventId, places: int) -> None:
        self._queue_leads_to[self._queue_of[departure]] |= places

    def added_to(self, places: int, feeder: EventId, leads_to: list[int]) -> int:
        """With the places that the feeder's connections lead to. All later departures must have been noted."""
        own_rule = self._own_rule.get(feeder, ())
        for queue, first, stop in self._stretches[self._bounds[feeder] : self._bounds[feeder + 1]].tolist():
            at_most = places | self._queue_leads_to[queue]
            for position in range(first, stop):
                if places == at_most:
                    break
                if (departure := self._departures[position]) not in own_rule:
                    places |= leads_to[departure]
        return places


def _positions(bits: int) -> np.ndarray:
    packed = np.frombuffer(bits.to_bytes(bits.bit_length() // 8 + 1, "little"), np.uint8)
    return np.flatnonzero(np.unpackbits(packed, bitorder="little"))
