"""Where override constraints (M5) are needed: the events that the model may delay only for a cause.

A delay without a cause can only do good by making a connection usable. Holding that connection does the same, unless an
override forbids it. So only the events that could pass a delay on to such a departure are constrained.
"""

import numpy as np

from dmdesk.engine.graph import NEVER, Timing
from dmdesk.engine.jit import kernel
from dmdesk.methods.mip.candidate_times import CandidateTimes
from dmdesk.model.arrays import Flags, Ints


def trace_overrides(timing: Timing, times: CandidateTimes, forbidden: Ints) -> tuple[Ints, Flags]:
    """Per event, the time from which it can make a `forbidden` connection usable, or NEVER (R12).

    Also per connection, whether holding it can cause such a time.
    """
    constrained_from = np.full(len(times.low), NEVER, np.int32)
    can_cause = np.zeros(len(times.free), np.bool_)
    if len(forbidden):
        np.minimum.at(
            constrained_from,
            timing.departure[forbidden],
            times.low[timing.feeder[forbidden]] + timing.min_transfer[forbidden],
        )
    _trace_back(timing, times, constrained_from, can_cause)
    return constrained_from, can_cause


@kernel
def _trace_back(timing: Timing, times: CandidateTimes, constrained_from: Ints, can_cause: Flags) -> None:
    """Carry `constrained_from` backward over activities and possible holds (R12), and mark those holds."""
    for event in range(len(constrained_from) - 1, -1, -1):
        constrained_from[event] = max(constrained_from[event], times.low[event] + 1)
        if constrained_from[event] > times.high[event]:
            constrained_from[event] = NEVER
            continue
        for activity in range(timing.first_activity[event], timing.first_activity[event + 1]):
            tail = timing.tail[activity]
            constrained_from[tail] = min(constrained_from[tail], constrained_from[event] - timing.duration[activity])
        for connection in range(timing.first_connection[event], timing.first_connection[event + 1]):
            feeder, needed = timing.feeder[connection], constrained_from[event] - timing.min_transfer[connection]
            if (times.free[connection] or times.fixed[connection]) and times.high[feeder] >= needed:
                constrained_from[feeder], can_cause[connection] = min(constrained_from[feeder], needed), True
