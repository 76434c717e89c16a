"""Trains from chains of drive and wait activities, and what joins them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from dmdesk.common.phrases import counted
from dmdesk.formats.lintim.network import LintimActivity, LintimActivityKind, RolledOut
from dmdesk.formats.summary import ImportSummary
from dmdesk.model.arrays import NONE, CallId, StationId, ints
from dmdesk.model.clock import MINUTE, clock_text
from dmdesk.model.timetable import Calls, Connections, EventKind, LinkKind, Links, Trains

EVENT_IDS = ("lintim_arrival", "lintim_departure")
"""The extra columns of a call that hold the ids of its events, in the order of EventKind."""
EVENT_COUNT = "lintim_events"
"""The fact that tells whether an instance still has all the events of its data set."""


@dataclass(frozen=True, eq=False)
class Timetable:
    trains: Trains
    calls: Calls
    call_of: dict[int, CallId]
    """By event id."""


def build_timetable(network: RolledOut, station_of: Mapping[int, StationId]) -> Timetable:
    """The window of the rollout cuts trains, so one may begin with an arrival, or be a single event."""
    onward, inward = _steps(network)
    events, chains = network.events, _chains(network, onward, inward)
    rows: list[list[int]] = []  # train, station, arrival, departure, min_run, min_dwell, and the two event ids
    call_of = {}
    for train, chain in enumerate(chains):
        for key in chain:
            event = events[key]
            if event.kind == EventKind.ARRIVAL or key == chain[0]:
                rows.append([train, station_of[event.stop], NONE, NONE, 0, 0, NONE, NONE])
            lower = inward[key].lower if key in inward else 0
            rows[-1][2 + event.kind :: 2] = event.time, lower, key
            call_of[key] = len(rows) - 1
    train_of, station, arrival, departure, min_run, min_dwell, *ids = (ints(column) for column in np.array(rows).T)
    extras = {
        name: tuple("" if key == NONE else str(key) for key in keys.tolist())
        for name, keys in zip(EVENT_IDS, ids, strict=True)
    }
    boarding, alighting = np.ones((2, len(rows)), np.bool_)
    calls = Calls(train_of, station, arrival, departure, min_run, min_dwell, boarding, alighting, extras)
    return Timetable(_named(network, chains), calls, call_of)


def _steps(network: RolledOut) -> tuple[dict[int, LintimActivity], dict[int, LintimActivity]]:
    """The drive or wait that leaves each event, and the one that ends in it."""
    onward: dict[int, LintimActivity] = {}
    inward: dict[int, LintimActivity] = {}
    for step in network.of_kind(LintimActivityKind.DRIVE, LintimActivityKind.WAIT):
        for steps, key, verb in ((onward, step.tail, "leaves"), (inward, step.head, "ends in")):
            if steps.setdefault(key, step) is not step:
                cause = f"row {steps[key].row} already has a drive or wait that {verb} event {key}"
                raise network.activity_file.error(cause, step.row)
    return onward, inward


def _chains(
    network: RolledOut, onward: dict[int, LintimActivity], inward: dict[int, LintimActivity]
) -> list[list[int]]:
    starts = sorted((event.time, key) for key, event in network.events.items() if key not in inward)
    chains = [[key] for _, key in starts]
    for chain in chains:
        while chain[-1] in onward:
            chain.append(onward[chain[-1]].head)
    if circle := network.events.keys() - {key for chain in chains for key in chain}:
        raise network.activity_file.error("this is part of a circle of drives and waits", onward[min(circle)].row)
    return chains


def _named(network: RolledOut, chains: list[list[int]]) -> Trains:
    """By line, first time and first stop, as in `L3 08:05 from 12`."""
    names, lines = [], []
    seen: Counter[str] = Counter()
    for chain in chains:
        first = network.events[chain[0]]
        line = f"L{first.line}" if first.line else ""
        name = f"{line or 'Train'} {clock_text(first.time - first.time % MINUTE)} from {first.stop}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
        lines.append(line)
    return Trains(tuple(names), tuple(lines), ("",) * len(names))


def build_connections(network: RolledOut, call_of: Mapping[int, CallId], summary: ImportSummary) -> Connections:
    changes = network.of_kind(LintimActivityKind.CHANGE)
    usable = [each for each in changes if network.as_planned(each) and call_of[each.tail] != call_of[each.head]]
    summary.leave_out(len(changes) - len(usable), "change", "too short in the plan itself, or within one call")
    # Of two changes between the same events, the quicker is the one that passengers take.
    quickest = {(each.tail, each.head): each.lower for each in sorted(usable, key=lambda each: -each.lower)}
    rows = sorted((call_of[tail], call_of[head], lower) for (tail, head), lower in quickest.items())
    return Connections(*(ints(column) for column in np.array(rows).reshape(-1, 3).T))


def build_links(network: RolledOut, call_of: Mapping[int, CallId], summary: ImportSummary) -> Links:
    headways, turnarounds, events = (
        _planned_headways(network),
        network.of_kind(LintimActivityKind.TURNAROUND),
        network.events,
    )
    if headways:
        summary.assumed.append(
            f"Trains keep their planned order at {counted(len(headways), 'headway')}, unless train_order is free"
        )
    if turnarounds:
        summary.assumed.append(f"A vehicle carries its delay through {counted(len(turnarounds), 'turnaround')}")
    summary.leave_out(
        len(network.of_kind(LintimActivityKind.IGNORED)), "row", "sync and circulation activities bind no train"
    )
    rows = [
        (kind, call_of[each.tail], events[each.tail].kind, call_of[each.head], events[each.head].kind, each.lower)
        for kind, activities in ((LinkKind.HEADWAY, headways), (LinkKind.TURNAROUND, turnarounds))
        for each in activities
    ]
    lower = {(each.tail, each.head): each.lower for each in sorted(network.of_kind(LintimActivityKind.HEADWAY))}
    swapped = ints([lower.get((each.head, each.tail), NONE) for each in headways] + [NONE] * len(turnarounds))
    links = Links(*(ints(column) for column in np.array(rows).reshape(-1, 6).T))
    return replace(links, swapped=swapped) if (swapped != NONE).any() else links


def _planned_headways(network: RolledOut) -> list[LintimActivity]:
    """A headway is two rows, one for each order of its trains. The one that the plan meets is kept."""
    rows = [each for each in network.of_kind(LintimActivityKind.HEADWAY) if each.tail != each.head]
    met = {(each.tail, each.head) for each in rows if network.as_planned(each)}
    for each in rows:
        if (each.tail, each.head) not in met and (each.head, each.tail) not in met:
            cause = f"the plan keeps the headway between events {each.tail} and {each.head} in neither order"
            raise network.activity_file.error(cause, each.row)
    return [
        each
        for each in rows
        if network.as_planned(each) and (each.tail < each.head or (each.head, each.tail) not in met)
    ]
