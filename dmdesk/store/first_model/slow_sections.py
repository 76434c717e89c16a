"""Which runs a slow section lengthened in release 0.1.0, which inferred the tracks from the timetable. Frozen."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import networkx as nx
import numpy as np

from dmdesk.model.instance import Instance
from dmdesk.model.scenario import SlowSection

_EARTH_RADIUS = 6_371_000
_DETOUR, _SEEN_DETOUR, _EXPRESS_GAIN, _USUAL_SPEED = 1.35, 2.0, 2.0, 20.0
_SHORTEST_METRES, _SHORTEST_SECONDS = 50, 30


class FirstTracks:
    def __init__(self, instance: Instance) -> None:
        self._calls = calls = instance.calls
        self._runs: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
        """Between two stations in one direction, the calls that trains leave."""
        for call in np.flatnonzero((np.diff(calls.train) == 0) & (np.diff(calls.station) != 0)).tolist():
            self._runs[int(calls.station[call]), int(calls.station[call + 1])].append(call)
        self._graph: nx.Graph = nx.empty_graph(len(instance.stations))
        self._ways: dict[tuple[int, int], list[int]] = {}
        for here, there, metres, seconds in self._sections(instance):
            way = self._shortest(here, there, _SEEN_DETOUR * metres)
            if not self._passes_over(way, metres, seconds):
                self._graph.add_edge(here, there, metres=metres, seconds=seconds)
                way = [here, there]
            self._ways[here, there], self._ways[there, here] = way, way[::-1]

    def slowed(self, slow: SlowSection) -> Iterator[tuple[np.ndarray, int]]:
        """The calls at the end of runs that take longer, and by how many seconds."""
        ends = slow.from_station, slow.to_station
        section = self._ways.get(ends) or self._shortest(*ends, None)
        if len(section) < 2:
            return
        behind = self._metres_behind(section)
        extra = dict(zip(pairwise(section), np.diff(np.round(slow.seconds * behind / behind[-1])), strict=True))
        for run, leaving in self._runs.items():
            for step, track in enumerate(pairwise(self._ways[run])):
                if track in extra:
                    behind, ending = self._metres_behind(self._ways[run]), np.array(leaving) + 1
                    leaves = self._calls.departure[leaving]
                    takes, share = self._calls.arrival[ending] - leaves, behind / behind[-1]
                    during = (leaves + share[step] * takes < slow.end) & (leaves + share[step + 1] * takes > slow.start)
                    yield ending[during], int(extra[track])

    def _sections(self, instance: Instance) -> list[tuple[int, int, float, float]]:
        """Each pair of stations with a run between them, with its length and median running time, shortest first."""
        pairs = sorted({(min(run), max(run)) for run in self._runs})
        medians = []
        for low, high in pairs:
            leaving = np.array(self._runs.get((low, high), []) + self._runs.get((high, low), []))
            running = np.sort(self._calls.arrival[leaving + 1] - self._calls.departure[leaving])
            medians.append(running[len(running) // 2])
        seconds, ends = np.maximum(medians, _SHORTEST_SECONDS), np.array(pairs, int).reshape(-1, 2).T
        (lat, other_lat), (lon, other_lon) = instance.stations.lat[ends], instance.stations.lon[ends]
        north, east = np.radians(other_lat - lat), np.radians(other_lon - lon)
        chord = np.sin(north / 2) ** 2 + np.cos(np.radians(lat)) * np.cos(np.radians(other_lat)) * np.sin(east / 2) ** 2
        metres = 2 * _EARTH_RADIUS * np.arcsin(np.sqrt(np.clip(chord, 0, 1)))
        known = metres > 0
        speed = np.median(metres[known] / seconds[known]) if known.any() else _USUAL_SPEED
        metres = np.maximum(np.where(known, metres, seconds * speed), _SHORTEST_METRES)
        order = np.argsort(metres, kind="stable")
        return [(pairs[each][0], pairs[each][1], float(metres[each]), int(seconds[each])) for each in order]

    def _passes_over(self, way: list[int], metres: float, seconds: float) -> bool:
        """Whether a run of this length and time takes this way, and so has no track of its own."""
        tracks = [self._graph.edges[ends] for ends in pairwise(way)]
        if not way or sum(track["seconds"] for track in tracks) > _EXPRESS_GAIN * seconds:
            return False
        direct = sum(track["metres"] for track in tracks) <= _DETOUR * metres
        return direct or self._has_stopping_train(way) or self._has_stopping_train(way[::-1])

    def _has_stopping_train(self, way: list[int]) -> bool:
        calls = self._calls
        for call in np.flatnonzero(calls.station == way[0]).tolist():
            following = slice(call + 1, call + len(way))
            ahead = calls.station[following][calls.train[following] == calls.train[call]].tolist()
            if way[-1] in ahead[1:] and set(way[1:-1]).issuperset(ahead[: ahead.index(way[-1], 1)]):
                return True
        return False

    def _shortest(self, start: int, end: int, at_most: float | None) -> list[int]:
        try:
            return nx.single_source_dijkstra(self._graph, start, end, at_most, "metres")[1]
        except nx.NetworkXNoPath:
            return []

    def _metres_behind(self, way: list[int]) -> np.ndarray:
        return np.cumsum([0, *(self._graph.edges[ends]["metres"] for ends in pairwise(way))])
