"""The sections of line that an instance lists, with their tracks and headways."""

from dataclasses import dataclass

from dmdesk.model.arrays import Ints
from dmdesk.model.clock import MINUTE

SINGLE, DOUBLE, QUADRUPLE = 1, 2, 4
CROSSING_TIME = MINUTE
"""On single track, a train enters this long after an opposing one has left."""


@dataclass(frozen=True, eq=False)
class Sections:
    """One row for both directions between two different stations. No two rows have the same stations."""

    from_station: Ints
    to_station: Ints
    tracks: Ints
    """SINGLE, DOUBLE or QUADRUPLE."""
    headway: Ints
    """NONE where the minimum headway applies."""

    def __len__(self) -> int:
        return len(self.tracks)
