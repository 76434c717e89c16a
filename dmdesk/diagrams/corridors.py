"""Corridors: the rows of stations that a diagram can show, and which of them is worth showing."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np

from dmdesk.engine.plan import Plan
from dmdesk.engine.routes import Leg
from dmdesk.model.arrays import NONE, ConnectionId, Floats, Ints, StationId, TrainId, floats, ints
from dmdesk.model.instance import Instance
from dmdesk.model.tracks import tracks

_PAST = 1e-3
_APPROACH = 3
_HANDY_LENGTH = 14
"""In stations. A longer corridor must make up for its length with more to see."""


@dataclass(frozen=True)
class Corridor:
    """Two or more stations that follow each other as neighbours. A ring has a station twice, but never a track."""

    name: str = field(compare=False)
    stations: tuple[StationId, ...]
    line: str = field(default="", compare=False)


def corridor_along(instance: Instance, way: Sequence[StationId]) -> Corridor | None:
    """The longest part of a way that uses no track twice. None if it uses none."""
    seen: dict[frozenset[StationId], int] = {}
    start, best = 0, range(0)
    for step, ends in enumerate(map(frozenset, pairwise(way))):
        start = max(start, seen.get(ends, NONE) + 1)
        seen[ends] = step
        best = max(best, range(start, step + 2), key=len)
    if not best:
        return None
    stations, name = tuple(way[best.start : best.stop]), instance.stations.name
    named = (0, len(stations) // 2, -1) if stations[0] == stations[-1] else (0, -1)
    return Corridor(" \N{EN DASH} ".join(name[stations[row]] for row in named), stations)


def corridor_between(instance: Instance, start: StationId, end: StationId) -> Corridor | None:
    """None if no tracks join the two."""
    return corridor_along(instance, tracks(instance).path(start, end))


def corridor_of_train(instance: Instance, train: TrainId) -> Corridor | None:
    """The corridor of a train, drawn the same way for both directions. None if the train never leaves its station."""
    course, name = tracks(instance).course(train), instance.stations.name
    way = min(course, course[::-1], key=lambda way: [name[station] for station in way])
    corridor = corridor_along(instance, way)
    return corridor and replace(corridor, line=instance.trains.line[train])


def way_of_route(instance: Instance, legs: Sequence[Leg]) -> tuple[StationId, ...]:
    """Every station that a group travels through."""
    network = instance.network
    calls = [call for leg in legs for call in range(network.call[leg.board], network.call[leg.alight] + 1)]
    return tracks(instance).through(instance.calls.station[calls].tolist())


def line_corridors(instance: Instance) -> tuple[Corridor, ...]:
    """By name: the main course of each line, and its branches. Together they cover every track."""
    return _lines(instance).corridors


def busiest_corridors(plan: Plan, count: int, through: Sequence[StationId] = ()) -> list[Corridor]:
    """Up to `count` lines where most is happening. Each adds something to those before it.

    Given stations, it takes only lines `through` them, and first those with most that no earlier line has.
    """
    lines, action, left = _lines(plan.problem.instance), _Action(plan), list(through)
    found: list[Corridor] = []
    is_mine = lines.owning(lines.station_owner[np.isin(lines.station, left)])
    while lines.corridors and len(found) < count:
        score = lines.score(action) * (is_mine if is_mine.any() else 1)
        covered = np.bincount(lines.station_owner, np.isin(lines.station, left))
        best = int(np.lexsort((-score, -covered))[0])
        if found and score[best] <= 0 and not covered[best]:
            break
        found.append(lines.corridors[best])
        left = [each for each in left if each not in found[-1].stations]
        action.at_station[lines.station[lines.station_owner == best]] = 0
        action.on_track[lines.track[lines.track_owner == best]] = 0
    return found


def default_corridor(plan: Plan, through: Sequence[StationId] = ()) -> Corridor | None:
    """The corridor with most delays and connections in danger. None if no train runs anywhere."""
    return next(iter(busiest_corridors(plan, 1, through)), None)


def corridor_at_station(plan: Plan, station: StationId) -> Corridor | None:
    lines = _lines(plan.problem.instance)
    return lines.best(plan, lines.owning(lines.station_owner[lines.station == station]))


def corridor_over_track(plan: Plan, track: int) -> Corridor | None:
    lines = _lines(plan.problem.instance)
    return lines.best(plan, lines.owning(lines.track_owner[lines.track == track]))


def corridor_of_connection(plan: Plan, connection: ConnectionId) -> Corridor | None:
    """A line on which the connecting train leaves, and if possible one on which the feeder comes in too.

    A line that ends at the station is drawn out along the feeder's last tracks.
    """
    instance = plan.problem.instance
    lines, steps = _lines(instance), tracks(instance).steps
    feeder_call, train_call = plan.problem.network.calls_joined(connection)
    comes, leaves = (
        lines.owning(lines.track_owner[np.isin(lines.track, track)])
        for track in (steps.track[steps.call == feeder_call - 1][-1:], steps.track[steps.call == train_call][:1])
    )
    corridor = lines.best(plan, comes + 2 * leaves)
    first = max(instance.calls_of(instance.calls.train[feeder_call])[0], feeder_call - _APPROACH)
    approach = tracks(instance).through(instance.calls.station[first : feeder_call + 1].tolist())[-_APPROACH - 1 :]
    if not corridor or set(approach[:-1]) & set(corridor.stations):
        return corridor
    if approach[-1] == corridor.stations[0]:
        return corridor_along(instance, approach[:-1] + corridor.stations)
    if approach[-1] == corridor.stations[-1]:
        return corridor_along(instance, corridor.stations + approach[-2::-1])
    return corridor


class _Action:
    """Shares of what is happening: connections in danger by station, and late passengers by track.

    With a clock, what is past counts next to nothing.
    """

    def __init__(self, plan: Plan) -> None:
        problem, network = plan.problem, plan.problem.network
        found, flows = tracks(problem.instance), problem.planned_flows
        needs = np.flatnonzero((flows.on_connection > 0) & (plan.wait_needed > 0))
        weight = flows.on_connection[needs] * np.where(plan.usable[needs], 3, 1)
        weight *= np.where(problem.departed[network.departure[needs]], _PAST, 1)
        self.at_station = _shares(network.station[network.departure[needs]], weight, len(problem.instance.stations))
        leaves, arrives = network.departure_of[found.steps.call], network.arrival_of[found.steps.call + 1]
        late = np.where(problem.cancelled[arrives], problem.settings.punctual_within, plan.lateness[arrives])
        late = late * np.where(plan.time[arrives] < (problem.scenario.now or 0), _PAST, 1)
        self.on_track = _shares(found.steps.track, late * (flows.on_departure[leaves] + 0.01), len(found))
        if not self.on_track.any():
            self.on_track = _shares(found.steps.track, flows.on_departure[leaves] + 0.01, len(found))


def _shares(keys: Ints, weights: Floats, size: int) -> Floats:
    total = floats(np.bincount(keys, weights, size))
    return total / (total.sum() or 1)


class _Lines:
    """The corridors of the lines, with the stations and tracks of all of them in flat arrays."""

    def __init__(self, instance: Instance) -> None:
        found = tracks(instance)
        self.corridors = _main_courses(instance)
        self._length = ints([len(each.stations) for each in self.corridors])
        self.station = ints([station for each in self.corridors for station in each.stations])
        self.track = ints([track for each in self.corridors for track in found.along(each.stations)])

    @cached_property
    def station_owner(self) -> Ints:
        return ints(np.repeat(np.arange(len(self.corridors)), self._length))

    @cached_property
    def track_owner(self) -> Ints:
        return ints(np.repeat(np.arange(len(self.corridors)), self._length - 1))

    def owning(self, owners: Ints) -> Ints:
        """Per corridor, 1 if it is one of these."""
        return ints(np.bincount(owners, minlength=len(self.corridors)) > 0)

    def score(self, action: _Action) -> Floats:
        seen = np.bincount(self.station_owner, action.at_station[self.station])
        seen += np.bincount(self.track_owner, action.on_track[self.track])
        return seen / np.maximum(self._length, _HANDY_LENGTH)

    def best(self, plan: Plan, merit: Ints) -> Corridor | None:
        """Of the corridors with the highest merit above 0, the one with most to see."""
        if not merit.any():
            return None
        handy = -np.abs(self._length - _HANDY_LENGTH)
        return self.corridors[np.lexsort((handy, self.score(_Action(plan)), merit))[-1]]


_known_lines: WeakKeyDictionary[Instance, _Lines] = WeakKeyDictionary()


def _lines(instance: Instance) -> _Lines:
    if instance not in _known_lines:
        _known_lines[instance] = _Lines(instance)
    return _known_lines[instance]


def _main_courses(instance: Instance) -> tuple[Corridor, ...]:
    found = tracks(instance)
    courses: defaultdict[str, Counter[tuple[StationId, ...]]] = defaultdict(Counter)
    example: dict[tuple[StationId, ...], TrainId] = {}
    for train, line in enumerate(instance.trains.line):
        course = found.course(train)
        courses[line][min(course, course[::-1])] += 1
        example[min(course, course[::-1])] = train
    corridors: dict[Corridor, None] = {}
    for line, counts in courses.items():
        covered: set[int] = set()
        for course in sorted(counts, key=lambda course: -(len(course) ** 2) * counts[course] ** 0.5):
            if not covered.issuperset(found.along(course).tolist()) and (
                corridor := corridor_of_train(instance, example[course])
            ):
                covered.update(found.along(corridor.stations).tolist())
                corridors.setdefault(replace(corridor, line=line))
    used = {track for corridor in corridors for track in found.along(corridor.stations).tolist()}
    spurs = [corridor_along(instance, ends) for track, ends in enumerate(found.ends.tolist()) if track not in used]
    return _told_apart(instance, sorted([*corridors, *filter(None, spurs)], key=lambda each: each.name.casefold()))


def _told_apart(instance: Instance, corridors: list[Corridor]) -> tuple[Corridor, ...]:
    """Corridors between the same two ends are named after a station that is on fewest of the others."""
    namesakes: defaultdict[str, list[Corridor]] = defaultdict(list)
    for corridor in corridors:
        namesakes[corridor.name].append(corridor)
    calls = np.bincount(instance.calls.station, minlength=len(instance.stations))
    named = []
    for group in namesakes.values():
        shared = Counter(station for corridor in group for station in corridor.stations)
        for corridor in group:
            via = min(corridor.stations[1:-1], key=lambda station: (shared[station], -calls[station]), default=None)
            suffix = "" if via is None or len(group) == 1 else f" via {instance.stations.name[via]}"
            named.append(replace(corridor, name=corridor.name + suffix))
    return tuple(named)
