"""Rules for changing trains, against a plain reading of them."""

import random
from dataclasses import replace
from itertools import product

import networkx as nx
import numpy as np
import pytest

from dmdesk.common.errors import InputError
from dmdesk.model import connections
from dmdesk.model.arrays import NONE, ints
from dmdesk.model.clock import clock_text
from dmdesk.model.connections import count_by_rule
from dmdesk.model.network import ActivityKind
from dmdesk.model.reach import last_starts
from dmdesk.model.timetable import Connections
from dmdesk.model.transfers import FORBIDDEN, GROUP_COLUMN, Transfers
from tests.railways import instance_of

SEEDS = range(40)


def railway_with_rules(seed):
    chance, trains = random.Random(seed), {}
    for number in range(12):
        times = np.cumsum([chance.randrange(60), *chance.choices([0, 3, 8], k=3)]) * 60
        calls = zip(chance.sample("ABCDEF", chance.randint(2, 4)), times, strict=False)
        trains[f"S {number}"] = ", ".join(f"{station} {clock_text(time)}" for station, time in calls)
    instance = instance_of(trains, [], connection_window=chance.choice([600, 3600]))
    calls, stations = instance.calls, range(len(instance.stations))
    doors = {name: np.array([chance.random() < 0.9 for _ in calls.train]) for name in ("boarding", "alighting")}
    calls = replace(calls, extras={GROUP_COLUMN: tuple(chance.choices(["", "x", "y"], k=len(calls)))}, **doors)
    times, groups, rows = [FORBIDDEN, 0, 60, 420], ["", "", "x", "y", "unused"], []
    for _ in range(15):
        here = chance.choice(stations)
        there = chance.choice([here, here, chance.choice(stations)])
        rows.append((here, chance.choice(groups), there, chance.choice(groups), NONE, NONE, chance.choice(times)))
    meeting = [pair for pair in changes(calls) if calls.station[pair[0]] == calls.station[pair[1]]]
    for feeder, train in chance.choices(meeting, k=10) + chance.choices(changes(calls), k=2):
        rows.append((calls.station[feeder], "", calls.station[train], "", feeder, train, chance.choice(times)))
    columns = (column if isinstance(column[0], str) else ints(column) for column in zip(*rows, strict=True))
    return replace(instance, calls=calls, transfers=Transfers(*columns))


def changes(calls):
    arriving, leaving = (calls.arrival != NONE) & calls.alighting, (calls.departure != NONE) & calls.boarding
    return list(product(np.flatnonzero(arriving).tolist(), np.flatnonzero(leaving).tolist()))


def plainly_needed(instance, feeder, train):
    """The time of a change, and whether a rule names its two calls."""
    group, station = instance.calls.extras[GROUP_COLUMN], instance.calls.station
    fitting = [(-1, 120 if station[feeder] == station[train] else FORBIDDEN)]
    for here, from_group, there, to_group, *pair, seconds in zip(*vars(instance.transfers).values(), strict=True):
        in_groups = from_group in ("", group[feeder]) and to_group in ("", group[train])
        if pair == [feeder, train]:
            fitting.append((3, seconds))
        elif pair[0] == NONE and (here, there) == (station[feeder], station[train]) and in_groups:
            fitting.append((bool(from_group) + bool(to_group), seconds))
    detail, seconds = max(fitting, key=lambda rule: (rule[0], rule[1] == FORBIDDEN, rule[1]))
    return seconds, detail == 3


@pytest.mark.parametrize("seed", SEEDS)
def test_the_most_specific_rule_wins_and_gives_the_planned_connections(seed):
    instance = railway_with_rules(seed)
    calls, network, expected = instance.calls, instance.planned_network, {}
    pairs = changes(calls)
    for (feeder, train), found in zip(pairs, instance.change_rules.needed(*ints(pairs).T), strict=True):
        needed, named = plainly_needed(instance, feeder, train)
        assert found == needed
        wait = calls.departure[train] - calls.arrival[feeder]
        usual = wait <= instance.connection_window and calls.station[feeder - 1] != calls.station[train + 1]
        takes_time = calls.arrival[train + 1] > calls.arrival[feeder]
        if 0 <= needed <= wait and (named or usual) and takes_time and calls.train[feeder] != calls.train[train]:
            expected[feeder, train] = needed
    assert {network.calls_joined(at): needed for at, needed in enumerate(network.min_transfer)} == expected
    assert count_by_rule(instance.change_rules, calls, instance.links, instance.connection_window) >= len(expected)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_last_train_to_each_place_is_found_without_a_list_of_connections(seed):
    instance = railway_with_rules(seed)
    found = last_starts(instance, ints(range(len(instance.stations))))
    assert "planned_network" not in vars(instance)

    network, calls, activities = instance.planned_network, instance.calls, instance.network.activities
    ridden = activities.kind != ActivityKind.TURNAROUND
    graph = nx.DiGraph(zip(activities.tail[ridden], activities.head[ridden], strict=True))
    graph.add_edges_from(zip(network.feeder, network.departure, strict=True))
    expected = np.full_like(found, NONE)
    for start in np.flatnonzero(network.is_departure & calls.boarding[network.call]):
        for end in nx.descendants(graph, start):
            if not network.is_departure[end] and calls.alighting[network.call[end]]:
                expected[network.station[start], network.station[end]] = network.planned[start]
    np.fill_diagonal(expected, NONE)
    np.testing.assert_array_equal(found, expected)


def test_connections_that_would_not_fit_in_memory_are_refused_before_they_are_listed(monkeypatch):
    monkeypatch.setattr(connections, "DENSE", 0)
    assert railway_with_rules(1).planned_network.connection_count
    monkeypatch.setattr(connections, "BYTES_PER_CONNECTION", 2**50)
    with pytest.raises(InputError, match="There is not enough memory for that"):
        railway_with_rules(1).planned_network  # noqa: B018


def test_a_listed_connection_has_its_own_time_and_the_others_stay_allowed():
    trains = {"IC 1": "A 10:00, B 10:10", "S 2": "B 10:15, C 10:30", "S 3": "B 10:20, D 10:40"}
    rules = instance_of(trains, [], connections=Connections(ints([1]), ints([2]), ints([240]))).change_rules
    assert rules.needed(ints([1, 1, 3]), ints([2, 4, 4])).tolist() == [240, 120, FORBIDDEN]
