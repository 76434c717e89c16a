"""Small random problems for property tests: crowded enough that holding a train matters."""

import random
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import Deadlock, propagate
from dmdesk.methods.mip.planned_order import in_planned_order
from dmdesk.model.arrays import NONE, flags, ints
from dmdesk.model.clock import clock_text
from dmdesk.model.override import Choice, Override
from dmdesk.model.scenario import Cancellation, Delay, ExtraTime, Scenario, SkippedStop
from dmdesk.model.settings import Settings
from dmdesk.model.timetable import EventKind, LinkKind, Links
from dmdesk.model.transfers import FORBIDDEN, GROUP_COLUMN, Transfers
from tests.railways import instance_of

START = 36_000


def problems(**features):
    """See `random_problem` for the features."""
    return st.integers(0, 2**32).map(lambda seed: random_problem(seed, **features))


def random_problem(
    seed,
    overrides=False,
    disruptions=False,
    now=False,
    board_late=False,
    stations=5,
    trains=8,
    most_choices=None,
    actual=False,
    limits=False,
):
    """`most_choices` bounds the number of `open_choices`, so that all held sets can be tried."""
    draw = random.Random(seed)
    while True:
        tick = draw.choice([60, 60, 30, 7])
        instance = _instance(draw, tick, stations, trains, disruptions)
        settings = Settings(
            give_up=draw.choice([600, 1500, 7200]),
            board_late_trains=board_late,
            min_headway=draw.choice([0, 180, 400]) if disruptions else 0,
            routing="actual" if actual else "planned",
        )
        if actual and disruptions:
            instance = _with_transfers(draw, instance, tick)
        if limits:
            settings = replace(
                settings,
                overnight=draw.choice([None, 18_000]),
                hold_cost=draw.choice([0, 5, 20]),
                max_hold=draw.choice([None, 120, 480]),
            )
        problem = Problem(instance, _scenario(draw, instance, tick, disruptions, now), (), settings)
        choices = open_choices(problem)
        if overrides and len(choices):
            chosen = draw.sample(list(choices), min(len(choices), draw.randint(1, 3)))
            kinds = [Choice.WAIT, Choice.DEPART, Choice.DEPART]
            orders = [Override(*problem.network.calls_joined(each), draw.choice(kinds)) for each in chosen]
            if limits:
                orders = [_with_limit(draw, instance, each) for each in orders]
            problem = problem.with_overrides(orders)
            try:
                propagate(problem.timing, problem.forced)
            except Deadlock:
                continue
        if len(choices) >= 2 and (most_choices is None or len(open_choices(problem)) <= most_choices):
            return problem


def open_choices(problem):
    """The connections whose holding can ever move a train."""
    network, forward = problem.network, in_planned_order(problem)
    latest = propagate(forward.timing, forward.holdable)[0]
    matters = latest[network.feeder] + network.min_transfer > problem.no_wait_time[network.departure]
    return np.flatnonzero(matters & problem.holdable & ~problem.forced)


def _instance(draw, tick, station_count, train_count, special):
    def span(low, high):
        return draw.randint(low * 60 // tick, high * 60 // tick) * tick

    codes, trains = [f"S{number}" for number in range(station_count)], {}
    for train in range(train_count):
        time, stops = START + span(0, 35), []
        route = draw.sample(codes, draw.randint(2, max(4, station_count // 4)))
        if special and len(route) > 2 and draw.random() < 0.2:
            route.append(route[0])
        for code in route:
            leaves = time + span(0, 2)
            stops.append(f"{code} {clock_text(time)}-{clock_text(leaves)}")
            time = leaves + span(1, 8) + tick
        trains[f"{draw.choice(['IC', 'SPR'])} {train}"] = ", ".join(stops)
    served = sorted({stop.split()[0] for text in trains.values() for stop in text.split(",")})
    groups = [
        (*draw.sample(served, 2), clock_text(START + span(0, 25)), draw.choice([0.25, 1, 2, 5, 20]))
        for _ in range(5 * station_count)
    ]
    instance = instance_of(trains, groups, min_transfer=draw.choice([0, 60, 120]), slack=draw.choice([0, tick]))
    if not special:
        return instance
    calls = instance.calls
    boarding, alighting = (flags([draw.random() > 0.07 for _ in range(len(calls))]) for _ in range(2))
    links = [
        (draw.choice([LinkKind.THROUGH, LinkKind.TURNAROUND]), end, 0, begin, 1, draw.randint(0, gap // tick) * tick)
        for end in np.flatnonzero(calls.departure == NONE)
        for begin in np.flatnonzero((calls.arrival == NONE) & (calls.station == calls.station[end]))
        if (gap := int(calls.departure[begin] - calls.arrival[end])) > 0 and draw.random() < 0.4
    ]
    return replace(
        instance,
        calls=replace(calls, boarding=boarding, alighting=alighting),
        links=Links(*(ints(column) for column in ints(links).reshape(-1, 6).T)),
    )


def _with_limit(draw, instance, override):
    leave_by = int(instance.calls.departure[override.train_call]) + draw.randint(1, 12) * 60
    return replace(override, leave_by=leave_by) if override.choice == Choice.WAIT else override


def _with_transfers(draw, instance, tick):
    """Two platforms per station with their own times, walks between stations, and rules for pairs of trains."""
    calls, stations = instance.calls, range(len(instance.stations))
    times = [FORBIDDEN, 0, tick, 4 * 60 // tick * tick]
    groups, rows = ["", "1", "2"], []
    for _ in stations:
        here = draw.choice(stations)
        there = draw.choice([here, here, draw.choice(stations)])
        rows.append((here, draw.choice(groups), there, draw.choice(groups), NONE, NONE, draw.choice(times)))
    for _ in stations:
        feeder = draw.choice(np.flatnonzero(calls.arrival != NONE).tolist())
        leaving = (calls.departure != NONE) & (calls.train != calls.train[feeder])
        nearby = np.flatnonzero(leaving & ((calls.station == calls.station[feeder]) | (draw.random() < 0.2))).tolist()
        for train in draw.sample(nearby, min(len(nearby), 1)):
            rows.append((calls.station[feeder], "", calls.station[train], "", feeder, train, draw.choice(times)))
    columns = [column if isinstance(column[0], str) else ints(column) for column in zip(*rows, strict=True)]
    extras = {GROUP_COLUMN: tuple(draw.choice(groups[1:]) for _ in range(len(calls)))}
    return replace(instance, calls=replace(calls, extras=extras), transfers=Transfers(*columns))


def _scenario(draw, instance, tick, disrupted, now):
    network, delays, disruptions = instance.network, [], []
    for event in draw.sample(range(network.event_count), max(3, network.event_count // 10)):
        kind = EventKind(int(network.is_departure[event]))
        delays.append(Delay(int(network.call[event]), kind, draw.randint(1, 720 // tick) * tick))
    for _ in range(draw.randint(0, 3) * disrupted):
        first, last = sorted(draw.sample(instance.calls_of(draw.randrange(len(instance.trains))), 2))
        extra = ExtraTime(last, EventKind.ARRIVAL, draw.randint(1, 5) * tick)
        disruptions.append(draw.choice([Cancellation(first, last), SkippedStop(last), extra]))
    return Scenario("random", tuple(delays), tuple(disruptions), START + draw.randint(5, 30) * 60 if now else None)
