"""Finds conflicts in a timetable by comparing every pair of trains. It imports nothing from dmdesk.

A `Trip` is one train on one section, and is made from plain names and times.
"""

from collections import defaultdict
from itertools import combinations, pairwise
from typing import NamedTuple


class Trip(NamedTuple):
    train: str
    here: str
    there: str
    planned: tuple
    """When it enters and leaves the section, as is `actual`."""
    actual: tuple


def find_conflicts(trips, sections, no_passing=(), blocked=()):
    """`trips` are in running order per train. `sections` maps a frozenset of two stations to (tracks, headway)."""
    on_section, found = defaultdict(list), []
    for trip in trips:
        on_section[frozenset((trip.here, trip.there))].append(trip)
    one_lane = {ends: users for ends, users in on_section.items() if ends in sections and sections[ends][0] != 4}
    pairs = {
        frozenset((a, b))
        for ends, users in one_lane.items()
        for a, b in combinations(users, 2)
        if a.here == b.here or sections[ends][0] == 1
    }
    for stretch in _stretches(trips, pairs, no_passing):
        if _order(stretch, "planned") is None:
            continue  # the timetable itself breaks the rules here
        first = _order(stretch, "actual")
        if first is None or not any(_apart(stretch, each, sections) for each in first):
            found.append(("too close", *stretch[0]))
    for ends, users in on_section.items():
        if sections.get(ends, (0,))[0] == 4:
            found += _three_abreast(users, sections[ends][1])
    for stations, start, end in blocked:
        closed = {frozenset(pair) for pair in pairwise(stations)}
        for before, trip in zip([None, *trips], trips, strict=False):
            runs_on = _follows(before, trip) and frozenset((before.here, before.there)) in closed
            if frozenset((trip.here, trip.there)) in closed and not runs_on and start <= trip.actual[0] < end:
                found.append(("blocked", trip))
    return found


def _follows(before, trip):
    return before is not None and (before.train, before.there) == (trip.train, trip.here)


def _stretches(trips, pairs, no_passing):
    """Pairs of trips, joined into lists where the two trains cannot pass at the station in between."""
    onward = {a: b for a, b in pairwise(trips) if _follows(a, b) and a.there in no_passing}
    back = {b: a for a, b in onward.items()}
    left = set(pairs)
    while left:
        stretch = [tuple(left.pop())]
        for a, b in stretch:
            for mine, theirs in ((onward, back), (back, onward)):
                near = mine.get(a), (mine if a.here == b.here else theirs).get(b)
                if frozenset(near) in left:
                    left.remove(frozenset(near))
                    stretch.append(near)
        yield stretch


def _order(stretch, when):
    """Which of the two trains can be said to go first on the whole stretch: a list of 0 and 1, or None."""

    def leads(a, b):
        (a_in, a_out), (b_in, b_out) = getattr(a, when), getattr(b, when)
        return (a_in <= b_in and a_out <= b_out) if a.here == b.here else a_out <= b_in

    return [first for first in (0, 1) if all(leads(pair[first], pair[1 - first]) for pair in stretch)] or None


def _apart(stretch, first, sections):
    for pair in stretch:
        a, b = pair[first], pair[1 - first]
        if a.here == b.here:
            headway = sections[frozenset((a.here, a.there))][1]
            if any(
                b.actual[end] - a.actual[end] < min(headway, abs(b.planned[end] - a.planned[end])) for end in (0, 1)
            ):
                return False
        elif b.actual[0] - a.actual[1] < (gap if 0 <= (gap := b.planned[0] - a.planned[1]) < 60 else 60):
            return False
    return True


def _three_abreast(users, headway):
    """Two tracks in one direction are enough as long as no three trains are all too close to each other."""

    def clash(a, b, when):
        gaps = [getattr(b, when)[end] - getattr(a, when)[end] for end in (0, 1)]
        return a.here == b.here and min(gaps) < headway and max(gaps) > -headway

    near = {a: {b for b in users if b != a and clash(a, b, "actual")} for a in users}
    return [
        ("three abreast", a, b, c)
        for a in users
        for b, c in combinations(near[a], 2)
        if c in near[b] and not any(clash(*pair, "planned") for pair in combinations((a, b, c), 2))
    ]
