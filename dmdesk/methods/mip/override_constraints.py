"""Where the level model must not delay a train without a held connection to justify it.

A delay that nothing justifies can only do good by making a connection usable, and holding that connection does the
same, unless an override forbids it. So only the events that could pass a delay on to such a departure need care.
"""

import numpy as np

from dmdesk.engine.graph import NEVER, Timing
from dmdesk.engine.jit import kernel
from dmdesk.methods.mip.candidate_times import CandidateTimes
from dmdesk.model.arrays import Flags, Ints


def justified_from(timing: Timing, levels: CandidateTimes, banned: Ints) -> tuple[Ints, Flags]:
    """Per event, the time from which it can help one of the `banned` connections; and the holds that could do so."""
    since = np.full(len(levels.low), NEVER, np.int32)
    helps = np.zeros(len(levels.free), np.bool_)
    if len(banned):
        np.minimum.at(since, timing.departure[banned], levels.low[timing.feeder[banned]] + timing.min_transfer[banned])
    _trace_back(timing, levels, since, helps)
    return since, helps


@kernel
def _trace_back(timing: Timing, levels: CandidateTimes, since: Ints, helps: Flags) -> None:
    for event in range(len(since) - 1, -1, -1):
        since[event] = max(since[event], levels.low[event] + 1)
        if since[event] > levels.high[event]:
            since[event] = NEVER
            continue
        for activity in range(timing.first_activity[event], timing.first_activity[event + 1]):
            tail = timing.tail[activity]
            since[tail] = min(since[tail], since[event] - timing.duration[activity])
        for connection in range(timing.first_connection[event], timing.first_connection[event + 1]):
            feeder, needed = timing.feeder[connection], since[event] - timing.min_transfer[connection]
            if (levels.free[connection] or levels.fixed[connection]) and levels.high[feeder] >= needed:
                since[feeder], helps[connection] = min(since[feeder], needed), True
