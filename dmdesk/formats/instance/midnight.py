"""A timetable whose times are written as a clock shows them, and start again at 00:00."""

import numpy as np

from dmdesk.formats.service_day import AFTER_LAST_TRAIN, NIGHT_ENDS
from dmdesk.model.arrays import NONE, Ints, ints
from dmdesk.model.clock import DAY, HOUR, LATEST_TIME

LONGEST_RUN = 10 * HOUR
"""Across midnight. A longer one is more likely a typing error, and is left to be refused."""
NIGHT_PAUSE = 2 * HOUR


def run_on(train: Ints, times: Ints) -> Ints:
    """`times` has the arrival and departure of each call. Where a train passes midnight, they go on from 24:00."""
    given = times != NONE
    owner, time = np.repeat(train, 2)[given.ravel()], times[given]
    for passing in np.unique(owner[1:][(np.diff(time) < 0) & (np.diff(owner) == 0)]).tolist():
        first, stop = np.searchsorted(owner, [passing, passing + 1]).tolist()
        for at in range(first + 1, stop):
            step = (time[at] - time[at - 1]) % DAY
            if time[at] < min(time[at - 1], DAY) and step <= LONGEST_RUN and time[at - 1] + step <= LATEST_TIME:
                time[at] = time[at - 1] + step
    result = times.copy()
    result[given] = time
    return result


def with_night_trains_last(train: Ints, times: Ints, by_the_clock: bool) -> Ints:
    """Trains that start in the small hours go to the end of the day, if they follow on from the evening's trains.

    That takes an evening timetable, with no train for half a day after them. If `run_on` has shown that the times
    are written `by_the_clock`, a pause for the night is enough.
    """
    first_rows = np.flatnonzero(np.diff(train, prepend=-1))
    start = times[first_rows].max(axis=1)
    starts = np.unique(start)
    pauses = np.diff(starts)[starts[:-1] < NIGHT_ENDS]
    if not len(pauses) or pauses.max() < (NIGHT_PAUSE if by_the_clock else DAY // 2):
        return times
    gap = starts[0] + DAY - times.max()
    if gap > min(AFTER_LAST_TRAIN, pauses.max()) or starts[0] + DAY < starts[-1] - AFTER_LAST_TRAIN:
        return times
    at_night = (start <= starts[pauses.argmax()])[train]
    return ints(times + DAY * (at_night[:, None] & (times != NONE)))
