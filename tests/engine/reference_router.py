"""The model once more, with networkx and plain loops, to check the kernels against."""

import math
from collections import defaultdict
from functools import lru_cache
from itertools import product

import networkx as nx

from dmdesk.model.arrays import NONE
from dmdesk.model.network import ActivityKind
from dmdesk.model.transfers import FORBIDDEN, GROUP_COLUMN


def timetable(problem, held):
    """The least times that meet every activity and hold, by relaxing them all until nothing moves."""
    network, fixed, longest = problem.network, problem.activities, problem.settings.max_hold
    limits = {(each.feeder_call, each.train_call): each.leave_by for each in problem.overrides}
    before, holds = defaultdict(list), defaultdict(list)
    for tail, head, duration in zip(fixed.tail.tolist(), fixed.head.tolist(), fixed.duration.tolist(), strict=True):
        before[head].append((tail, duration))
    for c in held.nonzero()[0]:
        holds[network.departure[c]].append(c)
    time, last = problem.timing.earliest.tolist(), None
    while time != last:
        last = list(time)
        for event, earliest in enumerate(problem.timing.earliest.tolist()):
            free = max([earliest, *(time[tail] + duration for tail, duration in before[event])])
            waits = []
            for c in holds[event]:
                ready = int(time[network.feeder[c]] + network.min_transfer[c])
                if problem.forced[c]:
                    waits.append(min(ready, limits[network.calls_joined(c)] or ready))
                elif longest is None or ready - free <= longest:
                    waits.append(ready)
            time[event] = max([free, *waits])
    return time


def transfer_time(instance, feeder, train):
    """The seconds from one call to another, or None, straight from the rows of the rules."""
    calls, rules = instance.calls, instance.transfers
    here, there, group = calls.station[feeder], calls.station[train], calls.extras.get(GROUP_COLUMN)
    found = [(-1, int(instance.stations.min_transfer[here]))] if here == there else []
    for row in range(len(rules or ())):
        named = (rules.from_group[row], group[feeder]), (rules.to_group[row], group[train])
        seconds = math.inf if rules.min_transfer[row] == FORBIDDEN else int(rules.min_transfer[row])
        if rules.feeder_call[row] != NONE:
            found += [(3, seconds)] * bool((rules.feeder_call[row], rules.train_call[row]) == (feeder, train))
        elif (rules.from_station[row], rules.to_station[row]) == (here, there) and all(a in ("", b) for a, b in named):
            found.append((sum(bool(a) for a, _ in named), seconds))
    seconds = max(found, default=(0, math.inf))[1]
    return None if seconds == math.inf else seconds


def changes(problem):
    """(feeder, departure, seconds) of every change that the routing allows if there is time for it."""
    network = problem.network
    if problem.settings.routing == "planned":
        return list(zip(network.feeder, network.departure, network.min_transfer, strict=True))
    return _all_changes(problem.instance)


@lru_cache(maxsize=4)
def _all_changes(instance):
    network = instance.network
    pairs = product((~network.is_departure).nonzero()[0], network.is_departure.nonzero()[0])
    timed = ((*pair, transfer_time(instance, *network.call[list(pair)])) for pair in pairs)
    return [each for each in timed if each[2] is not None]


def passenger_graph(problem, time):
    """Events joined by what passengers can do. An edge weighs 1 if it is a change."""
    network, graph = problem.network, nx.DiGraph()
    graph.add_nodes_from(range(network.event_count))
    for feeder, departure, seconds in changes(problem):
        in_time = time[departure] - time[feeder] >= seconds
        if in_time and problem.serves[feeder] and problem.serves[departure] and not problem.departed[departure]:
            graph.add_edge(int(feeder), int(departure), weight=1)
    for tail, head, kind in zip(network.activities.tail, network.activities.head, network.activities.kind, strict=True):
        ridden = kind in (ActivityKind.RUN, ActivityKind.DWELL, ActivityKind.THROUGH)
        if ridden and not (problem.cancelled[tail] or problem.cancelled[head] or problem.departed[head]):
            graph.add_edge(int(tail), int(head), weight=0)
    return graph


def best_journey(problem, graph, time, group):
    """(arrival, changes, -departure) of the group's best journey from where it is, or None."""
    network, demand = problem.network, problem.instance.demand
    if problem.travelled is not None and (legs := problem.travelled.legs(group)):
        starts = [legs[-1].alight]
    else:
        leaves = time if problem.settings.board_late_trains or problem.settings.routing == "actual" else network.planned
        here = network.is_departure & (network.station == demand.origin[group]) & problem.serves & ~problem.departed
        starts = [int(event) for event in here.nonzero()[0] if leaves[event] >= demand.start[group]]
    journeys = [
        (time[event], changes, -time[start])
        for start in starts
        for event, changes in nx.single_source_dijkstra_path_length(graph, start).items()
        if not network.is_departure[event]
        and network.station[event] == demand.destination[group]
        and problem.serves[event]
    ]
    return min(journeys, default=None)
