"""Minimum running and dwell times for a timetable that states only planned times."""

from dataclasses import dataclass

import numpy as np

from dmdesk.common.errors import InputError
from dmdesk.model.arrays import NONE, Ints, ints
from dmdesk.model.clock import DAY, MINUTE


@dataclass(frozen=True)
class Slack:
    running: float = 7.0
    """The percentage of a planned running time that a late train can make up."""
    min_dwell: int = MINUTE
    """A late train stops this long, or as planned where that is shorter."""

    def __post_init__(self) -> None:
        if not 0 <= self.running <= 50:
            raise InputError("the running-time slack must be from 0 to 50%")
        if not 0 <= self.min_dwell <= DAY:
            raise InputError("the minimum dwell must be from 0 to 1,440 minutes")

    def min_runs(self, planned: Ints) -> Ints:
        return ints(np.rint(planned * (1 - self.running / 100)))

    def min_dwells(self, planned: Ints) -> Ints:
        return ints(np.minimum(planned, self.min_dwell))


def planned_runs(train: Ints, arrival: Ints, departure: Ints) -> Ints:
    """Per call, the time from the call before. 0 on a train's first call."""
    run = np.zeros(len(train), np.int32)
    run[1:] = np.where(train[1:] == train[:-1], arrival[1:] - departure[:-1], 0)
    return run


def planned_dwells(arrival: Ints, departure: Ints) -> Ints:
    return ints(np.where((arrival != NONE) & (departure != NONE), departure - arrival, 0))
