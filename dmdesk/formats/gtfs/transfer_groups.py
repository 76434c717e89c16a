"""From the time of every kind of change to few transfer groups and few rules, which keeps routing quick."""

from dataclasses import dataclass, replace

import numpy as np

from dmdesk.formats.tables.writer import spelled
from dmdesk.model.arrays import NONE, Ints, ints, offsets, pair_key
from dmdesk.model.instance import Instance
from dmdesk.model.transfers import ANY_GROUP, FORBIDDEN, GROUP_COLUMN, Transfers


@dataclass(frozen=True, eq=False)
class PointTimes:
    """A point is a set of calls at one station that are alike for changing."""

    of_call: Ints
    # Per point.
    station: Ints
    name: list[str]
    # Per pair of points: all those of one station, and of two stations that any change joins.
    start: Ints
    end: Ints
    seconds: Ints
    """Or FORBIDDEN."""


def with_fewest_groups(instance: Instance, points: PointTimes) -> tuple[Instance, Transfers]:
    """The instance with its stations' times and its calls' groups, and the rules for what differs from those times."""
    group = _first_with_same_times(points)
    heads = group == np.arange(len(group))
    divided = np.bincount(points.station[heads])[points.station] > 1
    shared = np.bincount(group, minlength=len(group)) > 1
    names = [
        name + " and others" * several if needed else ANY_GROUP
        for name, several, needed in zip(points.name, shared.tolist(), divided.tolist(), strict=True)
    ]
    kept = heads[points.start] & heads[points.end]
    start, end, seconds = points.start[kept], points.end[kept], points.seconds[kept]
    _, first, way = np.unique(pair_key(points.station[start], points.station[end]), True, True)
    here, there, usual = points.station[start[first]], points.station[end[first]], _commonest(way, seconds)

    min_transfer = instance.stations.min_transfer.copy()
    own_time = (here == there) & (usual != FORBIDDEN)
    min_transfer[here[own_time]] = usual[own_time]
    whole, special = (here == there) == (usual == FORBIDDEN), seconds != usual[way]
    any_group, no_call = (ANY_GROUP,) * int(whole.sum()), np.full(whole.sum() + special.sum(), NONE, np.int32)
    transfers = Transfers(
        from_station=np.append(here[whole], points.station[start[special]]),
        from_group=(*any_group, *spelled(start[special], names.__getitem__)),
        to_station=np.append(there[whole], points.station[end[special]]),
        to_group=(*any_group, *spelled(end[special], names.__getitem__)),
        feeder_call=no_call,
        train_call=no_call,
        min_transfer=np.append(usual[whole], seconds[special]),
    )
    calls = instance.calls
    if divided.any():
        groups = tuple(spelled(group[points.of_call], names.__getitem__))
        calls = replace(calls, extras={**calls.extras, GROUP_COLUMN: groups})
    return replace(instance, stations=replace(instance.stations, min_transfer=min_transfer), calls=calls), transfers


def _first_with_same_times(points: PointTimes) -> Ints:
    """Per point, the first of its station that has the same times to and from all others."""

    def by_point(own: Ints, other: Ints) -> list[bytes]:
        times, first = points.seconds[np.lexsort((other, own))], offsets(own, len(points.station)).tolist()
        return [times[first[point] : first[point + 1]].tobytes() for point in range(len(points.station))]

    seen: dict[tuple[int, bytes, bytes], int] = {}
    times = by_point(points.start, points.end), by_point(points.end, points.start)
    return ints([seen.setdefault(key, at) for at, key in enumerate(zip(points.station.tolist(), *times, strict=True))])


def _commonest(way: np.ndarray, seconds: Ints) -> Ints:
    """Per way, its commonest time, and of equals the shortest. FORBIDDEN only if it has no other."""
    _, row, count = np.unique(pair_key(way, seconds), return_index=True, return_counts=True)
    row = row[np.lexsort((-count, seconds[row] == FORBIDDEN, way[row]))]
    return seconds[row[np.unique(way[row], return_index=True)[1]]]
