"""Trips that are one physical train: copies of each other, and portions that run coupled."""

import re
from dataclasses import replace

import numpy as np

from dmdesk.common.phrases import counted, listed
from dmdesk.formats.gtfs.feed import Feed
from dmdesk.formats.gtfs.selection import TripSelection
from dmdesk.formats.options import Mode
from dmdesk.formats.summary import ImportSummary
from dmdesk.formats.tables.table import first_alike
from dmdesk.model.arrays import NONE, Flags, Ints, ints
from dmdesk.model.coupling import coupled
from dmdesk.model.instance import Instance

NAMED = 3
"""How many copies and couplings the summary names."""


def without_copies(feed: Feed, selection: TripSelection) -> TripSelection:
    """One train for the trips of one mode and day that have the same stations and times from end to end."""
    times, trip = feed.stop_times, selection.trip
    first, stop, mode = times.first[trip], times.first[trip + 1], _modes(feed, selection)
    leaves, arrives = times.departure[first] + selection.shift, times.arrival[stop - 1] + selection.shift
    alike = first_alike(mode, selection.day, feed.places.of_stop[times.stop[first]], leaves, arrives, stop - first)
    candidates = np.flatnonzero(np.bincount(alike)[alike] > 1).tolist()
    if not candidates:
        return selection

    track, original = _track_numbers(feed), np.arange(len(trip))
    seen: dict[tuple[int, bytes], list[tuple[int, Ints]]] = {}
    for train in sorted(candidates, key=lambda train: not feed.trips.short_name[int(trip[train])]):
        rows = slice(first[train], stop[train])
        clock = np.append(times.departure[rows][:-1], times.arrival[rows][1:]) + selection.shift[train]
        same = seen.setdefault((alike[train], np.append(feed.places.of_stop[times.stop[rows]], clock).tobytes()), [])
        tracks = track[times.stop[rows]]
        original[train] = next((other for other, its in same if not _side_by_side(tracks, its)), train)
        if original[train] == train:
            same.append((train, tracks))
    kept = original == np.arange(len(trip))
    number, calls = ints(np.cumsum(kept) - 1), kept[selection.train]
    return replace(
        selection,
        trip=trip[kept],
        day=selection.day[kept],
        start=selection.start[kept],
        shift=selection.shift[kept],
        train=number[selection.train[calls]],
        row=selection.row[calls],
        copy=trip[~kept],
        copy_of=number[original[~kept]],
    )


def with_couplings(feed: Feed, selection: TripSelection, instance: Instance, summary: ImportSummary) -> Instance:
    """Trains are coupled where they have the same stations and times over two runs in a row.

    They are not if they call at different platforms between those runs. Metros, trams and buses with the same times
    only follow each other within a minute.
    """
    calls = instance.calls
    is_train = (_modes(feed, selection) == list(Mode).index(Mode.TRAIN))[calls.train]
    middle = np.flatnonzero(is_train[1:-1] & (calls.train[:-2] == calls.train[2:])) + 1
    middle = middle[calls.arrival[middle + 1] > calls.departure[middle - 1]]
    stations = (calls.station[middle + step] for step in (-1, 0, 1))
    times = calls.departure[middle - 1], calls.arrival[middle], calls.departure[middle], calls.arrival[middle + 1]
    alike = first_alike(*stations, *times)
    track = _track_numbers(feed)[feed.stop_times.stop[selection.row[middle]]]
    known = np.full(len(middle), NONE)
    np.maximum.at(known, alike, track)
    partner = middle[first_alike(alike, np.where(track == NONE, known[alike], track))]
    one, other = middle[partner != middle], partner[partner != middle]
    instance = coupled(instance, ints(np.append(one - 1, one)), ints(np.append(other - 1, other)))
    _account(feed, selection, instance, summary)
    return instance


def _account(feed: Feed, selection: TripSelection, instance: Instance, summary: ImportSummary) -> None:
    if len(selection.copy):
        copies = zip(selection.copy.tolist(), selection.copy_of.tolist(), strict=True)
        named = listed(
            (f"trip {feed.trips.id[trip]} is {instance.trains.name[train]}" for trip, train in copies), NAMED
        )
        summary.assumed.append(
            "A trip that repeats all the calls and times of another is the same train. "
            f"{counted(len(selection.copy), 'copy', 'copies')}: {named}"
        )
    stretches = [
        f"{instance.train_name(leader)} + {instance.train_name(follower)} "
        f"({instance.station_name(leader)} to {instance.station_name(leader + runs)})"
        for leader, follower, runs in zip(*instance.portions.stretches(), strict=True)
    ]
    if stretches:
        summary.assumed.append(
            "Trains with the same times over two or more runs are coupled there, and move together. "
            f"{counted(len(stretches), 'coupling')}: {listed(sorted(stretches, key=len), NAMED)}"
        )


def _modes(feed: Feed, selection: TripSelection) -> Ints:
    """Per train, the position of its mode in `Mode`."""
    position = {mode: at for at, mode in enumerate(Mode)}
    return ints([position[route.mode] for route in feed.routes])[feed.trips.route[selection.trip]]


def _track_numbers(feed: Feed) -> Ints:
    """Per stop, the number of its platform, or NONE. Coupled portions may stand at 5a and 5b, or at A and B."""
    found = (re.search(r"[0-9]{1,6}", platform) for platform in feed.stops.platform)
    return ints([int(match[0]) if match else NONE for match in found])


def _side_by_side(tracks: Ints, others: Ints) -> bool:
    """Whether two trips use different platforms wherever both are known."""
    known: Flags = (tracks != NONE) & (others != NONE)
    return bool(known.any() and (tracks != others)[known].all())
