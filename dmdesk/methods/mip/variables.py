"""The variables of the level model.

`by(event, t)` is 1 if the event happens at or before t. `made(connection, t)` may be 1 if the connection is usable
and its train leaves at or before t. Tying a connection to a departure time is what makes the relaxation tight: half
a hold cannot both keep the connection and leave on time.
"""

from typing import NamedTuple

import numpy as np

from dmdesk.engine.graph import Timing
from dmdesk.methods.mip.candidate_times import CandidateTimes
from dmdesk.model.arrays import NONE, Ints, ints, spread

ZERO, ONE = -1, -2
"""In place of a column: a constant."""


class Variables(NamedTuple):
    """Every level but an event's last has the column `level - event`. The columns of `made` come after those."""

    levels: CandidateTimes
    key: np.ndarray
    """Per level: event and time in one sortable number."""
    first_level: Ints
    """Per connection: the first level of its departure at which it can be usable."""
    first_made: Ints
    """Per connection: the column for that level, or NONE if it is always usable or of use to nobody."""
    chain: Ints
    """Per column: the same for the columns of one event or connection, each of which implies the next."""

    @property
    def time_count(self) -> int:
        return len(self.levels.value) - len(self.levels.low)

    def level_at(self, event: Ints, time: np.ndarray) -> Ints:
        """The last level at or before a time; the one before the event's first if there is none."""
        return ints(np.searchsorted(self.key, _key(event, np.maximum(time, -1)), side="right") - 1)

    def by(self, event: Ints, time: np.ndarray) -> Ints:
        column = np.where(time >= self.levels.high[event], ONE, self.level_at(event, time) - event)
        return ints(np.where(time < self.levels.low[event], ZERO, column))

    def times_of(self, events: Ints) -> tuple[Ints, Ints]:
        """Each time that these events can take, as columns of positions in `events` and of times."""
        position, level = spread(self.levels.first[events], self.levels.first[events + 1])
        return position, self.levels.value[level]


def number_variables(timing: Timing, levels: CandidateTimes, wanted: Ints) -> Variables:
    """`wanted` are the connections on any option."""
    event = np.repeat(np.arange(len(levels.low), dtype=np.int32), np.diff(levels.first))
    key = _key(event, levels.value)
    feeder, departure, transfer = timing.feeder[wanted], timing.departure[wanted], timing.min_transfer[wanted]
    first_level, first_made = (np.full(len(timing.feeder), NONE, np.int32) for _ in range(2))
    first_level[wanted] = np.searchsorted(key, _key(departure, levels.low[feeder] + transfer))
    at_risk = wanted[levels.high[feeder] + transfer > levels.low[departure]]
    count = levels.first[timing.departure[at_risk] + 1] - first_level[at_risk]
    has_column = levels.value < levels.high[event]
    first_made[at_risk] = has_column.sum() + np.cumsum(count) - count
    chain = np.concatenate([event[has_column], np.repeat(at_risk + len(levels.low), count)])
    return Variables(levels, key, first_level, first_made, ints(chain))


def _key(event: Ints, time: np.ndarray) -> np.ndarray:
    return (event.astype(np.int64) << 32) + time
