"""Coupled trains: of the portions that make a run together, one leads and the others only follow.

The leader's events stand for the whole train. They take the passengers, they can be held, and whatever binds a
follower binds them. A follower's events there are tied to them, and nothing depends on those.
"""

import numpy as np

from dmdesk.model.arrays import Ints, ints
from dmdesk.model.timetable import Calls, LinkKind, Links


class Portions:
    """Per call, `arrives_as` and `leaves_as` are the calls whose arrival and departure lead: mostly the call itself."""

    def __init__(self, calls: Calls, links: Links) -> None:
        coupled = links.kind == LinkKind.COUPLED
        self.leader, self.follower = links.from_call[coupled], links.to_call[coupled]
        """Per shared run and follower: the calls that it leaves from."""
        self.arrives_as, self.leaves_as = (np.arange(len(calls), dtype=np.int32) for _ in range(2))
        self.leaves_as[self.follower], self.arrives_as[self.follower + 1] = self.leader, self.leader + 1

    def stretches(self) -> tuple[Ints, Ints, Ints]:
        """Each unbroken stretch of one follower with one leader: their first calls, and the number of runs."""
        goes_on = (np.diff(self.leader, prepend=-2) == 1) & (np.diff(self.follower, prepend=-2) == 1)
        first = np.flatnonzero(~goes_on)
        return self.leader[first], self.follower[first], ints(np.diff(first, append=len(self.leader)))
