"""Railways with sections, made up by hand or at random, and their plans as the checker reads them."""

import random
from itertools import pairwise

import numpy as np

from dmdesk.engine.problem import Problem
from dmdesk.model.arrays import NONE, flags, ints
from dmdesk.model.clock import clock, clock_text
from dmdesk.model.override import Choice, Override
from dmdesk.model.scenario import Blockage, Cancellation, Delay, Scenario
from dmdesk.model.section_proposal import with_sections
from dmdesk.model.sections import Sections
from dmdesk.model.settings import Settings
from dmdesk.model.timetable import EventKind
from dmdesk.model.tracks import tracks
from tests.railways import Railway, instance_of
from tests.track.checker import Trip, find_conflicts


def on_track(instance, sections, no_passing=""):
    """`sections` maps "A B" to the tracks, or to the tracks and the headway in seconds."""
    code = instance.stations.by_code
    rows = [(*map(code.get, ends.split()), *np.append(each, NONE)[:2]) for ends, each in sections.items()]
    passing = flags([each not in no_passing.split() for each in instance.stations.code])
    return with_sections(instance, Sections(*map(ints, zip(*rows, strict=True))), passing)


def line(trains, groups, sections, no_passing="", **settings):
    instance = on_track(instance_of(trains, groups), sections, no_passing)
    return Railway(instance).set(**{"train_order": "free", **settings})


def branch(up=80, down=120):
    """Single track, on which two trains are planned to cross at Q."""
    trains = {"North": "P 08:00, Q 08:12-08:13, R 08:25", "South": "R 08:00, Q 08:12-08:13, P 08:25"}
    return line(trains, [("P", "R", "07:50", up), ("R", "P", "07:50", down)], {"P Q": 1, "Q R": 1})


def main_line(express=300, stopping=40):
    """Double track, on which an express that passes Q and R leaves five minutes before a stopping train."""
    trains = {"IC": "P 08:00, S 08:15", "SPR": "P 08:05, Q 08:12-08:13, R 08:20-08:21, S 08:28"}
    groups = [("P", "S", "07:50", express), ("P", "R", "07:50", stopping)]
    return line(trains, groups, {"P Q": 2, "Q R": 2, "R S": 2}, min_headway=180)


def late(railway, train, at, minutes):
    return railway.delayed(train, at, minutes, EventKind.DEPARTURE)


def blockage(railway, here, there, start, end):
    code = railway.instance.stations.by_code
    return Blockage(code[here], code[there], clock(start), clock(end))


def first(railway, train, other, here, there):
    """The override that lets `train` go first, for trains that call at both ends of the section."""
    code, calls = railway.instance.stations.by_code, [railway.call(other, at) for at in (here, there)]
    return Override(min(calls), railway.call(train, here), Choice.FIRST, None, code[here], code[there])


def random_line(seed, trains=7, stations=6, plain=False, **settings):
    """A line with a branch, on which trains of two speeds run part of the way. The plan need not keep the rules."""
    draw = random.Random(seed)
    codes = [f"S{number}" for number in range(stations)]
    courses = [codes, [*codes[: stations // 2 + 1], "T"]] if stations > 4 else [codes]
    timetable = {"All": ", ".join(f"{code} {clock_text(30_000 + 300 * at)}" for at, code in enumerate(codes))}
    for train in range(trains):
        course = draw.choice(courses)
        start = draw.randrange(len(course) - 1) if draw.random() < 0.4 else 0
        course = course[start : draw.choice([len(course), draw.randint(start + 2, len(course))])]
        course, fast = course[:: draw.choice([1, -1])], draw.random() < 0.4
        time, stops = 36_000 + 60 * draw.randint(0, 9 * trains), []
        for code in course:
            if code in (course[0], course[-1]) or not fast or draw.random() < 0.3:
                stops.append(f"{code} {clock_text(time)}-{clock_text(time := time + 60 * draw.randint(0, 3))}")
            time += 60 * (3 if fast else draw.randint(4, 6))
        timetable[f"{'IC' if fast else 'SPR'} {train}"] = ", ".join(stops)
    served = sorted({stop.split()[0] for text in timetable.values() for stop in text.split(",")})
    groups = [
        (*draw.sample(served, 2), clock_text(36_000 + 60 * draw.randint(0, 5 * trains)), draw.choice([1, 5, 20]))
        for _ in range(5 * stations)
    ]
    ends = sorted({pair for course in courses for pair in pairwise(course) if set(pair) <= set(served)})
    kinds = [1, 1, 2] if plain else [1, 1, 1, 2, 2, 4]
    sections = {" ".join(pair): (draw.choice(kinds), draw.choice([NONE, 0, 120])) for pair in ends}
    no_passing = " ".join(code for code in served if draw.random() < 0.3)
    instance = on_track(instance_of(timetable, groups, slack=draw.choice([0, 30])), sections, no_passing)
    network = instance.network
    events = draw.sample(range(2 * stations - 2, network.event_count), max(2, network.event_count // 12))
    delays = [
        Delay(int(network.call[e]), EventKind(int(network.is_departure[e])), 60 * draw.randint(1, 25)) for e in events
    ]
    disruptions = []
    if not plain and draw.random() < 0.4:
        start, at = 36_000 + 60 * draw.randint(0, 50), draw.randrange(stations - 2)
        disruptions.append(Blockage(at, at + draw.randint(1, 2), start, start + 60 * draw.randint(5, 45)))
    if not plain and draw.random() < 0.2:
        disruptions.append(Cancellation(*sorted(draw.sample(instance.calls_of(draw.randint(1, trains)), 2))))
    settings = Settings(**{"train_order": "free", "min_headway": draw.choice([0, 180]), **settings})
    return Problem(instance, Scenario("random", tuple(delays), tuple(disruptions)), (), settings)


def trips_of(plan):
    """The plan's times at calls. Passing times come from the order, and a train must be able to keep them."""
    problem = plan.problem
    instance, network, code = problem.instance, problem.network, problem.instance.stations.code
    calls, passing, trips = instance.calls, {}, []
    if problem.train_order:
        nodes, at = problem.traffic.layout.nodes, problem.train_order.node_times(plan.time)
        for node in range(network.event_count, len(nodes), 2):
            passing.setdefault(nodes.call[node], []).append((code[nodes.station[node]], at[node], at[node + 1]))
    for call in np.flatnonzero(calls.train[1:] == calls.train[:-1]).tolist():
        leaves, arrives = network.departure_of[call], network.arrival_of[call + 1]
        if problem.cancelled[leaves] or network.leader[leaves] != leaves:
            continue
        points = [(instance.station_code(call), 0, plan.time[leaves]), *passing.get(call, [])]
        points.append((instance.station_code(call + 1), plan.time[arrives], 0))
        shares = [0, 1]
        if len(points) > 2:
            railway = tracks(instance)
            lengths = railway.metres[railway.along([instance.stations.by_code[each[0]] for each in points])]
            shares = np.append(0, np.cumsum(lengths)) / lengths.sum()
        takes = calls.arrival[call + 1] - calls.departure[call]
        planned = [int(calls.departure[call] + round(share * takes)) for share in shares]
        for step, (here, there) in enumerate(pairwise(points)):
            assert there[1] - here[2] >= (shares[step + 1] - shares[step]) * calls.min_run[call + 1] - 2
            assert here[2] >= max(here[1], planned[step])
            actual = int(here[2]), int(there[1])
            trips.append(Trip(instance.train_name(call), here[0], there[0], tuple(planned[step : step + 2]), actual))
    return trips


def conflicts_in(plan):
    problem, trips = plan.problem, trips_of(plan)
    instance, code, listed = problem.instance, problem.instance.stations.code, problem.instance.sections
    headway = instance.min_headway if problem.settings.min_headway is None else problem.settings.min_headway
    sections = {frozenset((trip.here, trip.there)): (2, headway) for trip in trips if headway}
    for here, there, count, own in zip(*vars(listed).values(), strict=True) if listed else ():
        sections[frozenset((code[here], code[there]))] = count, headway if own == NONE else own
    passing = instance.stations.passing
    no_passing = set() if passing is None else {code[each] for each in np.flatnonzero(~passing)}
    blocked = [
        ([code[station] for station in tracks(instance).path(each.from_station, each.to_station)], each.start, each.end)
        for each in problem.scenario.disruptions
        if isinstance(each, Blockage)
    ]
    return find_conflicts(trips, sections, no_passing, blocked)
