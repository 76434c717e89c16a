"""The integer program (1)-(13) as the paper prints it: the reference that `exact` is checked and timed against.

A group is free to be stranded. To make it a fair rival, each M is as small as the timetable with every connection
held allows, and a group has variables only for the ways that could beat its best route that is sure to work.
"""

from collections import defaultdict

import networkx as nx
import numpy as np
import pulp

from dmdesk.common.progress import TaskControl
from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import propagate
from dmdesk.engine.routing import arrivals
from dmdesk.methods.highs import solve_program
from dmdesk.methods.method import Decision, Status
from dmdesk.model.arrays import NONE
from dmdesk.model.clock import MINUTE
from dmdesk.model.network import ActivityKind

ORIGIN, DESTINATION = "o", "d"


def solve_as_printed(problem: Problem, control: TaskControl) -> Decision:
    """For source delays alone, as in the paper. The lower bound is the model's own objective."""
    if problem.overrides or problem.scenario.disruptions or problem.scenario.now is not None:
        raise ValueError("the printed model knows no overrides, disruptions or current time")
    network, fixed, groups = problem.network, problem.activities, problem.groups
    changes = list(zip(network.feeder.tolist(), network.departure.tolist(), strict=True))
    low, high = problem.no_wait_time, propagate(problem.timing, problem.holdable)[0]
    always_open = problem.graph._replace(
        need=problem.graph.need + (high - low)[problem.graph.via] * (problem.graph.connection != NONE)
    )
    latest = np.minimum(arrivals(always_open, groups, network.planned, high), groups.planned_arrival + groups.give_up)

    program = pulp.LpProblem("delay_management")
    x = [
        program.add_variable(f"x{e}", int(time), cat=pulp.LpInteger) for e, time in enumerate(problem.timing.earliest)
    ]  # (2), (10)
    z = {change: program.add_variable(f"z{a}", cat=pulp.LpBinary) for a, change in enumerate(changes)}  # (11)
    for tail, head, duration in zip(fixed.tail, fixed.head, fixed.duration.tolist(), strict=True):
        program += x[head] >= x[tail] + duration  # (3)
    for (tail, head), duration in zip(changes, network.min_transfer.tolist(), strict=True):
        big_m = max(int(high[tail] + duration - low[head]), 0)
        program += big_m * (1 - z[tail, head]) + x[head] >= x[tail] + duration  # (4)

    ridden = np.isin(fixed.kind, [ActivityKind.RUN, ActivityKind.DWELL, ActivityKind.THROUGH])
    graph = nx.DiGraph([*zip(fixed.tail[ridden].tolist(), fixed.head[ridden].tolist(), strict=True), *changes])
    delays = []
    for p in np.flatnonzero(problem.baseline.routed).tolist():
        promised = int(groups.planned_arrival[p])
        t = program.add_variable(f"t{p}", promised, cat=pulp.LpInteger)  # (13)
        stranded = program.add_variable(f"s{p}", cat=pulp.LpBinary)
        program += t >= promised + groups.give_up * stranded
        flow = defaultdict(list, {ORIGIN: [(stranded, -1)], DESTINATION: [(stranded, 1)]})
        for tail, head in _activities_of(problem, graph, p, latest[p]):
            q = program.add_variable(f"q{p}_{tail}_{head}", cat=pulp.LpBinary)  # (12)
            flow[tail].append((q, -1))
            flow[head].append((q, 1))
            if (tail, head) in z:
                program += q <= z[tail, head]  # (5)
            if head == DESTINATION:
                program += t >= x[tail] - max(int(high[tail]) - promised, 0) * (1 - q)  # (9)
        for node, terms in flow.items():
            program += pulp.LpAffineExpression(terms) == {ORIGIN: -1, DESTINATION: 1}.get(node, 0)  # (6)-(8)
        delays.append(float(groups.passengers[p]) / MINUTE * (t - promised))
    program += pulp.lpSum(delays)  # (1)

    outcome = solve_program(program, control)
    held = np.array([(z[change].varValue or 0) > 0.5 for change in changes], np.bool_)
    return Decision(held, Status.OPTIMAL if outcome.proved else Status.TIME_LIMIT, outcome.bound)


def _activities_of(problem: Problem, graph: nx.DiGraph, group: int, latest: int) -> list[tuple]:
    """The paper's A(p)."""
    network, demand = problem.network, problem.instance.demand
    in_time = problem.serves & (network.planned >= demand.start[group]) & (network.planned <= latest)
    boards = np.flatnonzero(in_time & network.is_departure & (network.station == demand.origin[group])).tolist()
    alights = np.flatnonzero(in_time & ~network.is_departure & (network.station == demand.destination[group])).tolist()
    graph.add_edges_from([(ORIGIN, event) for event in boards] + [(event, DESTINATION) for event in alights])
    on_the_way = nx.descendants(graph, ORIGIN) & nx.ancestors(graph, DESTINATION) | {ORIGIN, DESTINATION}
    activities = [(tail, head) for tail in graph if tail in on_the_way for head in graph[tail] if head in on_the_way]
    graph.remove_nodes_from([ORIGIN, DESTINATION])
    return activities
