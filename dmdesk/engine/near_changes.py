"""Under actual routing: the changes of trains that are close enough in a timetable to be a decision.

Passengers can make any change, listed or not. A change must be listed to be held, overridden or shown.
"""

from typing import NamedTuple

import numpy as np

from dmdesk.engine.graph import PassengerGraph
from dmdesk.engine.jit import kernel
from dmdesk.engine.queues import arrange, slot_from
from dmdesk.model.arrays import NONE, IntRows, Ints, ints
from dmdesk.model.clock import MINUTE
from dmdesk.model.connections import neighbour
from dmdesk.model.instance import Instance
from dmdesk.model.network import ActivityKind


class Reach(NamedTuple):
    """How far to look from the moment at which a feeder's passengers are ready."""

    missed_by: int
    caught_within: int
    most_trains: int
    """On each side of that moment."""


USUAL_REACH = Reach(10 * MINUTE, 30 * MINUTE, 40)
DENSE_REACH = Reach(5 * MINUTE, 10 * MINUTE, 8)


class _Lookup(NamedTuple):
    reach: Reach
    listed_within: int
    """The connections that the plan allows within this time are listed already."""
    # Per point, and per allowed change between points.
    first_way: Ints
    to_point: Ints
    seconds: Ints
    # Per event.
    planned: Ints
    point: Ints
    """NONE except for an arrival where passengers can alight."""
    neighbour: Ints
    """The station that an arrival comes from, or that a departure goes to."""
    alike: Ints
    """The same for trains between which nobody needs to change."""
    runs_on_as: Ints


class NearChanges:
    """As in the rule for planned connections, going straight back and staying seated are left out.

    On a dense network, so is changing to a train that makes the same calls.
    """

    def __init__(self, instance: Instance, graph: PassengerGraph) -> None:
        network, rules, calls, dense = instance.network, instance.change_rules, instance.calls, instance.is_dense
        through = network.activities.kind == ActivityKind.THROUGH
        runs_on_as = np.full(network.event_count, NONE, np.int32)
        runs_on_as[network.activities.tail[through]] = network.activities.head[through]
        alights = ~network.is_departure & calls.alighting[network.call]
        self._graph, self._boards = graph, calls.boarding[network.call]
        self._lookup = _Lookup(
            DENSE_REACH if dense else USUAL_REACH,
            -1 if dense or instance.connections is not None else int(instance.connection_window),
            rules.first_way,
            rules.to_point,
            rules.seconds,
            network.planned,
            ints(np.where(alights, rules.point[network.call], NONE)),
            ints(np.where(network.is_departure, neighbour(calls, 1)[network.call], neighbour(calls, -1)[network.call])),
            _patterns(instance)[network.train] if dense else network.train,
            runs_on_as,
        )

    def under(self, time: Ints) -> tuple[Ints, Ints]:
        """The feeders and the departures."""
        graph, count = arrange(self._graph, time), 4 * len(time)
        while True:
            pairs = np.empty((count, 2), np.int32)
            count = _find(graph, self._lookup, time, pairs)
            if count <= len(pairs):
                pairs = pairs[:count][self._boards[pairs[:count, 1]]]
                return ints(pairs[:, 0]), ints(pairs[:, 1])


def _patterns(instance: Instance) -> Ints:
    """Per train, a number that trains with the same calls share."""
    calls, numbers = instance.calls, dict[bytes, int]()
    doors = np.split(calls.station * 4 + calls.boarding * 2 + calls.alighting, instance.first_call[1:-1])
    return ints([numbers.setdefault(each.tobytes(), len(numbers)) for each in doors])


@kernel
def _find(graph: PassengerGraph, lookup: _Lookup, time: Ints, pairs: IntRows) -> int:
    """Write pairs of a feeder and a departure while there is room, and return how many there are."""
    queues, reach, count = graph.queues, lookup.reach, 0
    for feeder in range(len(time)):
        point = lookup.point[feeder]
        if point == NONE:
            continue
        for way in range(lookup.first_way[point], lookup.first_way[point + 1]):
            queue, ready = lookup.to_point[way], time[feeder] + lookup.seconds[way]
            caught = slot_from(queues, queue, ready)
            first = max(slot_from(queues, queue, ready - reach.missed_by), caught - reach.most_trains)
            stop = min(slot_from(queues, queue, ready + reach.caught_within + 1), caught + reach.most_trains)
            for slot in range(first, stop):
                departure = queues.departure[slot]
                if (
                    lookup.alike[departure] == lookup.alike[feeder]
                    or lookup.neighbour[departure] == lookup.neighbour[feeder]
                    or lookup.runs_on_as[feeder] == departure
                    or lookup.seconds[way] <= lookup.planned[departure] - lookup.planned[feeder] <= lookup.listed_within
                ):
                    continue
                if count < len(pairs):
                    pairs[count, 0], pairs[count, 1] = feeder, departure
                count += 1
    return count
