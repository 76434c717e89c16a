"""The model once more, with networkx and plain loops, to check the kernels against."""

import networkx as nx

from dmdesk.model.network import ActivityKind


def timetable(problem, held):
    network, fixed = problem.network, problem.activities
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(network.event_count))
    graph.add_weighted_edges_from(zip(fixed.tail.tolist(), fixed.head.tolist(), fixed.duration.tolist(), strict=True))
    graph.add_weighted_edges_from(
        (network.feeder[c], network.departure[c], network.min_transfer[c]) for c in held.nonzero()[0]
    )
    time = {}
    for event in nx.topological_sort(graph):
        after = [time[tail] + duration for tail, _, duration in graph.in_edges(event, data="weight")]
        time[event] = max([problem.timing.earliest[event], *after])
    return [int(time[event]) for event in range(network.event_count)]


def passenger_graph(problem, time):
    """Events joined by what passengers can do. An edge weighs 1 if it is a change."""
    network, graph = problem.network, nx.DiGraph()
    graph.add_nodes_from(range(network.event_count))
    for c in range(network.connection_count):
        feeder, departure = network.feeder[c], network.departure[c]
        in_time = time[departure] - time[feeder] >= network.min_transfer[c]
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
        leaves = time if problem.settings.board_late_trains else network.planned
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
