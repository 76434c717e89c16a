"""The variables of the time-indexed program: y and m in (M1)-(M4).

`by(event, t)` is 1 if the event happens at or before t. `made(connection, t)` may be 1 if the connection is usable
and its train leaves at or before t. Tying a connection to a departure time is what makes the relaxation tight: half
a hold cannot both keep the connection and leave on time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmdesk.engine.graph import Timing
from dmdesk.methods.mip.candidate_times import CandidateTimes
from dmdesk.model.arrays import NONE, Ints, ints, spread

ZERO, ONE = -1, -2
"""In place of a column: a constant."""


class Variables(NamedTuple):
    """Every candidate time but an event's last has the column `index - event`. The columns of `made` follow."""

    times: CandidateTimes
    key: NDArray[np.int64]
    """Per candidate time: event and time in one sortable number."""
    first_usable: Ints
    """Per connection: the index of its departure's first candidate time at which it can be usable."""
    first_made: Ints
    """Per connection: the column for that time, or NONE if it is always usable or of use to nobody."""
    chain: Ints
    """Per column: the same for the columns of one event or connection, each of which implies the next."""

    @property
    def time_count(self) -> int:
        return len(self.times.value) - len(self.times.low)

    def index_at(self, event: Ints, time: np.ndarray) -> Ints:
        """The index of the last candidate time at or before a time, or the one before the event's first."""
        return ints(np.searchsorted(self.key, _key(event, np.maximum(time, -1)), side="right") - 1)

    def by(self, event: Ints, time: np.ndarray) -> Ints:
        column = np.where(time >= self.times.high[event], ONE, self.index_at(event, time) - event)
        return ints(np.where(time < self.times.low[event], ZERO, column))

    def times_of(self, events: Ints) -> tuple[Ints, Ints]:
        """Each time that these events can take, as columns of positions in `events` and of times."""
        position, index = spread(self.times.first[events], self.times.first[events + 1])
        return position, self.times.value[index]


def number_variables(timing: Timing, times: CandidateTimes, on_route: Ints) -> Variables:
    """`on_route` are the critical connections of all candidate routes."""
    event = np.repeat(np.arange(len(times.low), dtype=np.int32), np.diff(times.first))
    key = _key(event, times.value)
    feeder, departure, transfer = timing.feeder[on_route], timing.departure[on_route], timing.min_transfer[on_route]
    first_usable, first_made = (np.full(len(timing.feeder), NONE, np.int32) for _ in range(2))
    first_usable[on_route] = np.searchsorted(key, _key(departure, times.low[feeder] + transfer))
    critical = on_route[times.high[feeder] + transfer > times.low[departure]]
    count = times.first[timing.departure[critical] + 1] - first_usable[critical]
    has_column = times.value < times.high[event]
    first_made[critical] = has_column.sum() + np.cumsum(count) - count
    chain = np.concatenate([event[has_column], np.repeat(critical + len(times.low), count)])
    return Variables(times, key, first_usable, first_made, ints(chain))


def _key(event: Ints, time: np.ndarray) -> np.ndarray:
    return (event.astype(np.int64) << 32) + time
