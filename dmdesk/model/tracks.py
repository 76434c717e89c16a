"""The station graph: which stations are neighbours, and which ones an express passes without calling.

Timetables list calls, not tracks, so both are inferred. Runs are taken shortest first. One that can be made over the
tracks found so far, without a long detour or an unlikely speed, passes the stations on the way. Any other is a track.
The sections that an instance lists then correct the result.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, pairwise
from weakref import WeakKeyDictionary

import numpy as np

from dmdesk.model.arrays import NONE, Floats, Ints, StationId, TrainId, floats, ints, offsets, spread
from dmdesk.model.distance import metres_apart
from dmdesk.model.instance import Instance

DETOUR = 1.35
"""How much longer than the straight line the way of a run may be."""
SEEN_DETOUR = 2.0
"""The same, where a stopping train is seen to take that way."""
EXPRESS_GAIN = 2.0
"""A run more than this many times faster than the stopping trains has a line of its own."""
_LISTED_DETOUR = 3.0
"""The same as DETOUR for a way over listed sections, whose lengths may be guessed from slower trains."""
USUAL_SPEED = 20.0
"""In metres a second. Turns running times into lengths where no station has coordinates."""
_SHORTEST_METRES, _SHORTEST_SECONDS = 50, 30


@dataclass(frozen=True, eq=False)
class Steps:
    """One row for each track that each run uses, by train and in running order."""

    call: Ints
    """The call that the run leaves. It ends in the next."""
    track: Ints
    start: Ints
    end: Ints
    """A station, as is `start`."""
    share_before: Floats
    share_after: Floats
    """How much of the run lies behind the train at the step's start, and at its end."""
    first_of_train: Ints
    """Per train, its first step, with the number of steps at the end."""


class Tracks:
    """A track joins two neighbouring stations, in both directions.

    Per track:
        ends: its two stations.
        metres: the straight line, or an estimate from the running time where coordinates are missing.
        seconds: the usual planned running time.
        section: the row of the instance's sections that it belongs to, or NONE.
    """

    def __init__(self, instance: Instance) -> None:
        import networkx as nx  # slow to import, and most commands never get here

        self._calls, self._first_call = instance.calls, instance.first_call
        self.graph: nx.Graph = nx.Graph()
        """Stations as nodes. Each edge has its `track`, `metres` and `seconds`."""
        self.graph.add_nodes_from(range(len(instance.stations)))
        self._ways: dict[tuple[StationId, StationId], tuple[StationId, ...]] = {}
        number = count()
        for here, there, metres, seconds in _sections(instance):
            way = self._way_over_tracks(here, there, metres, seconds)
            if way is None:
                self.graph.add_edge(here, there, track=next(number), metres=metres, seconds=seconds)
                way = (here, there)
            self._ways[here, there], self._ways[there, here] = way, way[::-1]
        if instance.sections:
            self._adopt(instance)
        edges = sorted(self.graph.edges(data=True), key=lambda edge: edge[2]["track"])
        for track, (*_, edge) in enumerate(edges):
            edge["track"] = track
        self.section = ints([edge.get("section", NONE) for *_, edge in edges])
        table = floats([(*sorted(ends), edge["metres"], edge["seconds"]) for *ends, edge in edges]).reshape(-1, 4)
        self.ends, self.metres, self.seconds = ints(table[:, :2]), table[:, 2], table[:, 3]

    def __len__(self) -> int:
        return len(self.ends)

    def run_through(self, start: StationId, end: StationId) -> tuple[StationId, ...]:
        """The stations that a run goes through, both ends included. Empty if no train runs straight between them."""
        return self._ways.get((start, end), ())

    def path(self, start: StationId, end: StationId) -> tuple[StationId, ...]:
        """The way of a straight run if there is one, or else the shortest. Empty if no tracks join the two."""
        return self.run_through(start, end) or self._shortest(start, end, None)

    def through(self, stations: Sequence[StationId]) -> tuple[StationId, ...]:
        """The paths from each station to the next, as one."""
        return (*stations[:1], *(each for ends in pairwise(stations) for each in self.path(*ends)[1:]))

    def joins(self, stations: Sequence[StationId]) -> bool:
        """Whether the stations follow each other as neighbours."""
        return all(self.graph.has_edge(*ends) for ends in pairwise(stations))

    def along(self, stations: Sequence[StationId]) -> Ints:
        """The tracks between stations that follow each other as neighbours."""
        return ints([self.graph[here][there]["track"] for here, there in pairwise(stations)])

    def course(self, train: TrainId) -> tuple[StationId, ...]:
        """Every station that a train calls at or passes, in running order."""
        steps = self.steps
        first, stop = steps.first_of_train[train : train + 2]
        return (*steps.start[first:stop][:1].tolist(), *steps.end[first:stop].tolist())

    @cached_property
    def steps(self) -> Steps:
        calls, size = self._calls, np.int64(len(self.graph))
        leaves = np.flatnonzero((calls.train[1:] == calls.train[:-1]) & (calls.station[1:] != calls.station[:-1]))
        keys, kind = np.unique(calls.station[leaves] * size + calls.station[leaves + 1], return_inverse=True)
        rows: list[tuple[float, ...]] = []
        first = [0]
        for key in keys.tolist():
            way = self._ways[divmod(key, int(size))]
            track = self.along(way)
            behind = np.append(0, np.cumsum(self.metres[track]))
            rows += zip(track, way, way[1:], behind / behind[-1], behind[1:] / behind[-1], strict=False)
            first.append(len(rows))
        run, row = spread(ints(first)[kind], ints(first)[kind + 1])
        track, start, end, before, after = floats(rows).reshape(-1, 5)[row].T
        call = ints(leaves[run])
        first_of_train = offsets(calls.train[call], len(self._first_call) - 1)
        return Steps(call, ints(track), ints(start), ints(end), floats(before), floats(after), first_of_train)

    def _adopt(self, instance: Instance) -> None:
        """A listed section is a track, or stands for all the tracks that trains take between its stations."""
        assert instance.sections
        graph, lat, lon = self.graph, instance.stations.lat, instance.stations.lon
        ends = list(zip(instance.sections.from_station.tolist(), instance.sections.to_station.tolist(), strict=True))
        listed, number = {frozenset(pair) for pair in ends}, graph.number_of_edges()
        ways = [self.run_through(*pair) or self._way_taken(*pair) for pair in ends]
        for row, (here, there) in sorted(enumerate(ends), key=lambda each: len(ways[each[0]])):
            hops = list(pairwise(ways[row]))
            if not hops or (len(hops) > 1 and listed.issuperset(map(frozenset, hops))):
                metres = float(np.nan_to_num(metres_apart(lat[here], lon[here], lat[there], lon[there])))
                metres = metres or sum(graph.edges[hop]["metres"] for hop in hops)
                graph.add_edge(here, there, track=number + row, metres=metres, seconds=metres / USUAL_SPEED)
                self._ways[here, there], self._ways[there, here], hops = (here, there), (there, here), [(here, there)]
            for hop in hops:
                graph.edges[hop].setdefault("section", row)
        self._follow_listed_tracks()
        for *_, edge in graph.edges(data=True):
            edge["metres"], edge["seconds"] = max(edge["metres"], _SHORTEST_METRES), max(edge["seconds"], 1)

    def _follow_listed_tracks(self) -> None:
        """A track that is not listed gives way to listed ones that join its ends, such as those of a crossing loop."""
        import networkx as nx

        graph, detours = self.graph, {}
        listed = nx.Graph([edge for edge in graph.edges(data=True) if "section" in edge[2]])
        for here, there, edge in list(graph.edges(data=True)):
            if "section" in edge or here not in listed or there not in listed or not nx.has_path(listed, here, there):
                continue
            metres, way = nx.single_source_dijkstra(listed, here, there, weight="metres")
            if metres <= _LISTED_DETOUR * edge["metres"]:
                for hop in pairwise(way):
                    for unit in ("metres", "seconds"):
                        graph.edges[hop][unit] = graph.edges[hop][unit] or edge[unit] / (len(way) - 1)
                graph.remove_edge(here, there)
                detours[here, there], detours[there, here] = way, way[::-1]
        for ends, way in self._ways.items():
            whole = (way[0], *(each for hop in pairwise(way) for each in detours.get(hop, hop)[1:]))
            self._ways[ends] = whole if len(set(whole)) == len(whole) else self._shortest(*ends, None)

    def _way_taken(self, start: StationId, end: StationId) -> tuple[StationId, ...]:
        way = self._shortest(start, end, None)
        return way if len(way) > 2 and self._is_taken(way) else ()

    def _way_over_tracks(
        self, start: StationId, end: StationId, metres: float, seconds: float
    ) -> tuple[StationId, ...] | None:
        way = self._shortest(start, end, SEEN_DETOUR * metres)
        edges = [self.graph[here][there] for here, there in pairwise(way)]
        if not way or sum(edge["seconds"] for edge in edges) > EXPRESS_GAIN * seconds:
            return None
        direct = sum(edge["metres"] for edge in edges) <= DETOUR * metres
        return way if direct or self._is_taken(way) else None

    def _shortest(self, start: StationId, end: StationId, at_most: float | None) -> tuple[StationId, ...]:
        import networkx as nx

        try:
            return tuple(nx.single_source_dijkstra(self.graph, start, end, at_most, "metres")[1])
        except nx.NetworkXNoPath:
            return ()

    def _is_taken(self, way: tuple[StationId, ...]) -> bool:
        """Whether some train goes from one end to the other with calls in between, all of them on the way."""
        calls, inner = self._calls, set(way[1:-1])
        for first, last in ((way[0], way[-1]), (way[-1], way[0])):
            for call in np.flatnonzero(calls.station == first).tolist():
                stop = min(self._first_call[calls.train[call] + 1], call + len(way))
                ahead = calls.station[call + 1 : stop].tolist()
                if last in ahead[1:] and inner.issuperset(ahead[: ahead.index(last, 1)]):
                    return True
        return False


_tracks: WeakKeyDictionary[Instance, Tracks] = WeakKeyDictionary()


def tracks(instance: Instance) -> Tracks:
    """Worked out once per instance, and kept while the instance lives."""
    if instance not in _tracks:
        _tracks[instance] = Tracks(instance)
    return _tracks[instance]


def _sections(instance: Instance) -> list[tuple[StationId, StationId, float, float]]:
    """Each pair of stations with a run between them, with its length and median running time, shortest first."""
    calls, stations = instance.calls, instance.stations
    leaves = np.flatnonzero((calls.train[1:] == calls.train[:-1]) & (calls.station[1:] != calls.station[:-1]))
    low, high = np.sort([calls.station[leaves], calls.station[leaves + 1]], axis=0)
    running = calls.arrival[leaves + 1] - calls.departure[leaves]
    key = low * np.int64(len(stations)) + high
    order = np.lexsort((running, key))
    _, first, runs = np.unique(key[order], return_index=True, return_counts=True)
    median = order[first + runs // 2]
    low, high, seconds = low[median], high[median], np.maximum(running[median], _SHORTEST_SECONDS)
    metres = metres_apart(stations.lat[low], stations.lon[low], stations.lat[high], stations.lon[high])
    known = metres > 0
    speed = np.median(metres[known] / seconds[known]) if known.any() else USUAL_SPEED
    metres = np.maximum(np.where(known, metres, seconds * speed), _SHORTEST_METRES)
    order = np.argsort(metres, kind="stable")
    return list(zip(*(column[order].tolist() for column in (low, high, metres, seconds)), strict=True))
