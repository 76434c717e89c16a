"""Limits under a forecast that is certain: how much later the feeder could be, before waiting no longer pays."""

import math

import numpy as np

from dmdesk.engine.graph import NEVER
from dmdesk.engine.incremental import decide, go_back, keep, mark, settle, touch
from dmdesk.engine.jit import kernel
from dmdesk.engine.journal import State
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.whatif import WhatIf
from dmdesk.methods.orders.margins import whole_minute_from
from dmdesk.model.arrays import ConnectionId, Ints, ints
from dmdesk.model.clock import MINUTE

_MOST_MINUTES_MORE = 30
_SMALLEST_GAIN = 1e-4


def estimated_limits(plan: Plan, connections: Ints) -> Ints:
    """For many orders at once: what the changing passengers gain is spent on those on board, minute by minute.

    It leaves out the connections that a longer wait breaks, and the time that the train makes up.
    """
    problem, (group, change) = plan.problem, plan.routes.changes
    departure, timing = problem.network.departure[connections], problem.timing
    gains = problem.groups.passengers * (evaluate(problem).delay - plan.delay)
    on_board, changing = plan.flows.on_departure[departure], plan.flows.on_connection[connections]
    gained = np.bincount(change, gains[group], len(plan.held))[connections]
    left = gained - (on_board - changing) * plan.wait_needed[connections]
    first = whole_minute_from(plan.ready[connections])
    most = np.minimum(
        plan.unheld_time[departure] + timing.longest_hold[connections] - first, _MOST_MINUTES_MORE * MINUTE
    )
    return ints(first + np.maximum(np.minimum(left / np.maximum(on_board, 1), most), 0) // MINUTE * MINUTE)


class LastMinutes:
    """It belongs to the thread of its what-if."""

    def __init__(self, trial: WhatIf) -> None:
        timing = trial.state.timing
        self._state = trial.state._replace(timing=timing._replace(earliest=timing.earliest.copy()))

    def limit(self, connection: ConnectionId) -> int:
        """The last whole minute at which waiting pays, within the longest hold. It is never too early to keep the
        connection as forecast.
        """
        state, timing = self._state, self._state.timing
        unheld = int(state.unheld[timing.departure[connection]])
        first = whole_minute_from(
            max(int(state.time[timing.feeder[connection]] + timing.min_transfer[connection]), unheld)
        )
        most = min((unheld + int(timing.longest_hold[connection]) - first) // MINUTE, _MOST_MINUTES_MORE)
        return _last_paying(state, int(connection), first, most)


@kernel
def _pays(state: State, connection: ConnectionId, ready: int) -> bool:
    """Whether the train should wait, if the feeder were so late that its passengers are ready at this time."""
    timing, before = state.timing, mark(state)
    feeder, departure = timing.feeder[connection], timing.departure[connection]
    stated = timing.earliest[feeder], timing.leave_by[connection], timing.longest_hold[connection]
    timing.earliest[feeder] = ready - timing.min_transfer[connection]
    timing.leave_by[connection] = timing.longest_hold[connection] = NEVER
    touch(state, feeder)
    decide(state, connection, False)
    pays = settle(state) < math.inf
    if pays and state.time[departure] < ready:
        departing = state.total[0]
        decide(state, connection, True)
        pays = settle(state) < math.inf and state.total[0] < departing - _SMALLEST_GAIN
    timing.earliest[feeder], timing.leave_by[connection], timing.longest_hold[connection] = stated
    go_back(state, before)
    keep(state)
    return pays


@kernel
def _last_paying(state: State, connection: ConnectionId, first: int, most: int) -> int:
    """Minute by minute: far later, when the passengers would miss the next train too, waiting can pay again."""
    minutes = 0
    while minutes < most and _pays(state, connection, first + (minutes + 1) * MINUTE):
        minutes += 1
    return first + minutes * MINUTE
