"""The total delay of timetables that differ a little from one another."""

from copy import copy
from dataclasses import replace

import numpy as np

from dmdesk.engine.incremental import go_back, keep, mark, settle, touch
from dmdesk.engine.jit import kernel
from dmdesk.engine.journal import State
from dmdesk.engine.plan import Plan
from dmdesk.engine.track.ordering import in_force, only
from dmdesk.engine.whatif import WhatIf
from dmdesk.model.arrays import Ints
from dmdesk.model.clock import MINUTE


class Rescorer:
    """A what-if without activities, whose events are simply put at the times that the dispatcher has found."""

    def __init__(self, plan: Plan) -> None:
        bare = copy(plan.problem)
        bare.timing = in_force(bare.timing, only(bare.activities, bare.activities.tail < 0), plan.time.copy())
        self._time = plan.time
        self._trial = WhatIf(replace(plan, problem=bare, held=np.zeros_like(plan.held), unheld_time=plan.time))

    def take_if_better(self, time: Ints, least_gain: float) -> bool:
        """Move to a timetable if that saves more than these passenger-minutes."""
        better = _move(self._trial.state, self._time, time, float(least_gain * MINUTE))
        self._time = time if better else self._time
        return better


@kernel
def _move(state: State, present: Ints, time: Ints, least_gain: float) -> bool:
    before, earliest = mark(state), state.timing.earliest
    for event in range(len(earliest)):
        if time[event] != present[event]:
            earliest[event] = time[event]
            touch(state, event)
    better = settle(state) < before.objective - least_gain
    if not better:
        for position in range(state.moved.size[0]):
            earliest[state.moved.items[position]] = present[state.moved.items[position]]
        go_back(state, before)
    keep(state)
    return better
