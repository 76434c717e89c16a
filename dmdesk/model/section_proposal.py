"""Sections as the timetable suggests them, for a user to confirm or correct."""

from dataclasses import dataclass, replace

import numpy as np

from dmdesk.model.arrays import NONE, Flags, flags, ints, pair_key, spread
from dmdesk.model.instance import Instance
from dmdesk.model.sections import DOUBLE, QUADRUPLE, Sections
from dmdesk.model.tracks import tracks

_FEWEST_EACH_WAY = 3
"""With fewer trains, it says nothing that they never meet."""
_FEWEST_OVERTAKINGS = 2


@dataclass(frozen=True, eq=False)
class SectionProposal:
    """One row for each track of `model.tracks`, in its order. What the instance lists is kept as it is."""

    sections: Sections
    """Double track, or four tracks where trains are planned to overtake. Never single, unless the instance says so."""
    confirmed: Flags
    """The instance lists it."""
    may_be_single: Flags
    """Opposing trains never meet there. That is also true of many double tracks."""
    trains_meet: Flags
    """Opposing trains do meet there."""


def proposed_sections(instance: Instance) -> SectionProposal:
    railway, calls = tracks(instance), instance.calls
    steps, count = railway.steps, len(railway)
    leaves, takes = calls.departure[steps.call], calls.arrival[steps.call + 1] - calls.departure[steps.call]
    enters, exits = (
        pair_key(steps.track, ints(np.rint(leaves + share * takes)))
        for share in (steps.share_before, steps.share_after)
    )
    order = np.lexsort((exits, enters))
    enters, exits, track, forward = enters[order], exits[order], steps.track[order], (steps.start < steps.end)[order]
    first, second = spread(np.arange(len(order)) + 1, np.searchsorted(enters, exits))
    opposed = forward[first] != forward[second]
    meetings = np.bincount(track[first[opposed]], minlength=count)
    overtakings = np.bincount(track[first[~opposed & (exits[second] < exits[first])]], minlength=count)
    each_way = np.minimum(*(np.bincount(track[way], minlength=count) for way in (forward, ~forward)))

    confirmed = railway.section != NONE
    number, headway = ints(np.where(overtakings >= _FEWEST_OVERTAKINGS, QUADRUPLE, DOUBLE)), np.full(count, NONE)
    if listed := instance.sections:
        number[confirmed], headway[confirmed] = (
            each[railway.section[confirmed]] for each in (listed.tracks, listed.headway)
        )
    sections = Sections(ints(railway.ends[:, 0]), ints(railway.ends[:, 1]), number, ints(headway))
    may_be_single = (meetings == 0) & (overtakings == 0) & (each_way >= _FEWEST_EACH_WAY) & ~confirmed
    return SectionProposal(sections, confirmed, may_be_single, meetings > 0)


def with_sections(instance: Instance, sections: Sections | None, passing: Flags | None = None) -> Instance:
    """The same instance on other track. Calls and stations keep their numbers, so its scenarios still fit."""
    stations = replace(instance.stations, passing=None if passing is None or passing.all() else flags(passing))
    return replace(instance, stations=stations, sections=sections or None)
