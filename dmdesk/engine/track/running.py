"""What a scenario does to the nodes: running times per section, blockages and the past."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from dmdesk.engine.track.dispatcher import NodeTiming
from dmdesk.engine.track.layout import Layout
from dmdesk.model.arrays import NONE, Flags, Ints, bucket, ints
from dmdesk.model.instance import Instance
from dmdesk.model.network import Activities, ActivityKind
from dmdesk.model.scenario import Blockage, Scenario
from dmdesk.model.tracks import tracks


def blockages(scenario: Scenario) -> list[Blockage]:
    return [each for each in scenario.disruptions if isinstance(each, Blockage)]


def closed_tracks(instance: Instance, blockage: Blockage) -> Ints:
    railway = tracks(instance)
    return railway.along(railway.path(blockage.from_station, blockage.to_station))


def losing_time_on_the_run(layout: Layout, activities: Activities, time: Ints, departed: Flags) -> Activities:
    """On a listed section, a run takes as long as its late arrival shows. `time` is without holds and other trains.

    Otherwise the late train could be kept at the station before for nothing, as if its delay had been foreseen. Once
    it has `departed`, the reported arrival counts.
    """
    instance, passages = layout.instance, layout.passages
    listed = np.zeros(len(instance.calls), np.bool_)
    listed[passages.call[np.append(tracks(instance).section, NONE)[passages.track] != NONE]] = True
    network, tail, head = instance.network, activities.tail, activities.head
    runs = (activities.kind == ActivityKind.RUN) & listed[network.call[tail]] & ~departed[tail]
    delayed = runs & (time[head] > network.planned[head])
    return replace(activities, duration=ints(np.where(delayed, time[head] - time[tail], activities.duration)))


def build_running(
    layout: Layout, scenario: Scenario, activities: Activities, earliest: Ints, came: Ints, cancelled: Flags
) -> NodeTiming:
    """The last three are per event."""
    nodes, passages, network = layout.nodes, layout.passages, layout.instance.network
    events = network.event_count
    active = ~np.append(cancelled, cancelled[network.departure_of[nodes.call[events:]]])
    run = np.zeros(events, np.int32)
    runs = activities.kind == ActivityKind.RUN
    run[activities.tail[runs]] = activities.duration[runs]
    departure = network.departure_of[passages.call]
    whole = run[departure]
    piece = np.rint(passages.share_after * whole) - np.rint(passages.share_before * whole)
    in_time = whole <= network.planned[network.next_arrival[departure]] - network.planned[departure]
    piece = np.where(in_time, np.minimum(piece, nodes.planned[passages.exit] - nodes.planned[passages.entry]), piece)

    cut = active[passages.entry] & ((passages.entry >= events) | (passages.exit >= events))
    reaching = np.arange(events, len(nodes), 2)[active[events::2]]
    tail = ints(np.concatenate([activities.tail, passages.entry[cut], reaching]))
    head = ints(np.concatenate([activities.head, passages.exit[cut], reaching + 1]))
    duration = ints(np.concatenate([activities.duration, piece[cut], np.zeros(len(reaching))]))
    first_activity, by_head = bucket(head, len(nodes))

    earliest, came = (np.append(each, nodes.planned[events:]) for each in (earliest, came))
    if scenario.now is not None and scenario.past_waits:
        call, station, seconds = ints([(each.call, each.station, each.seconds) for each in scenario.past_waits]).T
        node = layout.find(call, station, np.ones(len(call), np.bool_))
        np.maximum.at(earliest, node[node != NONE], (nodes.planned[node] + seconds)[node != NONE])
    rows = [row for each in blockages(scenario) for row in _closures(layout, each, active)]
    node, start, end = ints(sorted(rows)).reshape(-1, 3).T
    first_closure, _ = bucket(ints(node), len(nodes))
    fixed, closures = (first_activity, tail[by_head], duration[by_head]), (first_closure, ints(start), ints(end))
    return NodeTiming(active, earliest, came, *fixed, *closures, int(scenario.now or 0))


def entering(layout: Layout, blockage: Blockage, active: Flags) -> list[range]:
    """The passages by which each train runs over the closed tracks, from where it reaches them."""
    passages = layout.passages
    train = layout.instance.calls.train[passages.call]
    inside = np.isin(passages.track, closed_tracks(layout.instance, blockage)) & active[passages.entry]
    rows = np.flatnonzero(inside)
    begins = np.flatnonzero((np.diff(rows, prepend=-2) > 1) | (np.diff(train[rows], prepend=NONE) != 0))
    return [range(rows[first], rows[stop - 1] + 1) for first, stop in pairwise([*begins, len(rows)])]


def waiting_place(layout: Layout, passage: int, active: Flags) -> int:
    """The last passage up to this one that begins at a station where a train can wait."""
    passages, passing, train = layout.passages, layout.instance.stations.passing, layout.instance.calls.train
    while passing is not None and passage and not passing[layout.nodes.station[passages.entry[passage]]]:
        if (
            train[passages.call[passage - 1]] != train[passages.call[passage]]
            or not active[passages.entry[passage - 1]]
        ):
            break
        passage -= 1
    return passage


def _closures(layout: Layout, blockage: Blockage, active: Flags) -> list[tuple[int, int, int]]:
    """Rows of a node and a period. A train that waits further back leaves so as to arrive when the line opens."""
    entry, rows = layout.passages.entry, []
    for stretch in entering(layout, blockage, active):
        waits = waiting_place(layout, stretch[0], active)
        rows.append((int(entry[stretch[0]]), blockage.start, blockage.end))
        end = blockage.end - int(layout.nodes.planned[entry[stretch[0]]] - layout.nodes.planned[entry[waits]])
        if waits < stretch[0] and end > blockage.start:
            rows.append((int(entry[waits]), blockage.start, end))
    return rows
