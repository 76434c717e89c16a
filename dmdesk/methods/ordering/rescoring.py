"""The total delay of timetables that differ a little from one another."""

from copy import copy
from dataclasses import replace

import numpy as np

from dmdesk.engine.graph import PassengerGraph
from dmdesk.engine.incremental import go_back, keep, mark, settle, touch
from dmdesk.engine.jit import kernel
from dmdesk.engine.journal import State
from dmdesk.engine.plan import Plan
from dmdesk.engine.problem import Problem
from dmdesk.engine.routing import arrivals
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

    def saving(self, time: Ints, other: Ints) -> float:
        """The passenger-minutes that the other timetable saves. It is quick while `time` stays much the same."""
        if time is not self._time:
            _move(self._trial.state, self._time, time, True)
            self._time = time
        return _move(self._trial.state, time, other, False) / MINUTE


class FullRescorer:
    """The same figures by routing everyone again. On a large railway a what-if is no quicker, and slow to set up."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._known = plan, [plan]

    def saving(self, time: Ints, other: Ints) -> float:
        self._known = [self._under(each[: len(self._plan.time)]) for each in (time, other)]
        return self._known[0].total_delay - self._known[1].total_delay

    def _under(self, time: Ints) -> Plan:
        known = (each for each in self._known if np.array_equal(each.time, time))
        return next(known, None) or routed(self._plan.problem, time)


def routed(problem: Problem, time: Ints, graph: PassengerGraph | None = None) -> Plan:
    """The passengers under a timetable, whatever has led to it. Only their figures mean something."""
    arrival = arrivals(graph or problem.graph, problem.groups, problem.network.planned, time)
    return Plan(problem, problem.forced, time, time, arrival)


@kernel
def _move(state: State, present: Ints, time: Ints, stay: bool) -> float:
    before, earliest = mark(state), state.timing.earliest
    for event in range(len(earliest)):
        if time[event] != present[event]:
            earliest[event] = time[event]
            touch(state, event)
    saving = before.objective - settle(state)
    if not stay:
        for position in range(state.moved.size[0]):
            earliest[state.moved.items[position]] = present[state.moved.items[position]]
        go_back(state, before)
    keep(state)
    return saving
