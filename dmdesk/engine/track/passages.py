"""Runs cut into passages: one for each section that a train runs over.

The timetable has events only where a train calls. Where it passes a station it gets two further *nodes*, one for
reaching the station and one for leaving it, numbered after the events. Their planned time divides the run in
proportion to the lengths of its sections.
"""

from dataclasses import dataclass

import numpy as np

from dmdesk.model.arrays import NONE, Flags, Floats, Ints, floats, ints
from dmdesk.model.instance import Instance
from dmdesk.model.tracks import tracks


@dataclass(frozen=True, eq=False)
class Nodes:
    """The events, and then the passing points."""

    planned: Ints
    call: Ints
    """For a passing point, the call at which its run begins."""
    station: Ints
    leaves: Flags
    """A departure, or the leaving of a station that is passed."""

    def __len__(self) -> int:
        return len(self.planned)


@dataclass(frozen=True, eq=False)
class Passages:
    """By train and in running order."""

    call: Ints
    """The call at which the run begins."""
    track: Ints
    """A number of `Tracks`, or NONE for a run that is not cut up."""
    entry: Ints
    exit: Ints
    """A node, as is `entry`."""
    share_before: Floats
    share_after: Floats

    def __len__(self) -> int:
        return len(self.call)


def cut_runs(instance: Instance, relevant: Flags | None) -> tuple[Nodes, Passages]:
    """A run is cut up if it uses a track that is `relevant`. With None, no run is. A coupled train runs as one."""
    network, calls = instance.network, instance.calls
    call = np.flatnonzero(calls.train[1:] == calls.train[:-1])
    rows = np.stack(np.broadcast_arrays(call, NONE, NONE, 0.0, 1.0))
    if relevant is not None:
        steps = tracks(instance).steps
        cut = np.zeros(len(calls), np.bool_)
        cut[steps.call[relevant[steps.track]]] = True
        pieces = np.stack([steps.call, steps.track, steps.end, steps.share_before, steps.share_after])
        rows = np.concatenate([rows[:, ~cut[call]], pieces[:, cut[steps.call]]], axis=1)
        rows = rows[:, np.argsort(rows[0], kind="stable")]
    rows = rows[:, instance.portions.leaves_as[ints(rows[0])] == rows[0]]
    call, track, end = ints(rows[:3])
    before, after = floats(rows[3:])

    passes = np.flatnonzero(call[1:] == call[:-1])
    reaching = network.event_count + 2 * np.arange(len(passes))
    entry, exit = network.departure_of[call], network.arrival_of[call + 1]
    exit[passes], entry[passes + 1] = reaching, reaching + 1
    leaves = calls.departure[call[passes]]
    time = leaves + np.rint(after[passes] * (calls.arrival[call[passes] + 1] - leaves))
    nodes = Nodes(
        planned=ints(np.append(network.planned, np.repeat(time, 2))),
        call=ints(np.append(network.call, np.repeat(call[passes], 2))),
        station=ints(np.append(network.station, np.repeat(end[passes], 2))),
        leaves=np.append(network.is_departure, np.tile([False, True], len(passes))),
    )
    return nodes, Passages(call, track, entry, exit, before, after)
