"""Of equally good plans, give the one a controller would: a train waits only where that saves something."""

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.whatif import WhatIf
from dmdesk.methods.bounds import SMALLEST_GAIN
from dmdesk.model.arrays import Flags, ints

_MOST_HOLDS_TRIED = 500
"""Trying more would keep the user waiting for a plan that is no better."""


def drop_needless_holds(plan: Plan, control: TaskControl | None = None) -> Flags:
    control = control or TaskControl()
    carried = evaluate(plan.problem, plan.usable & (plan.flows.on_connection > 0), plan)
    if carried.objective <= plan.objective + SMALLEST_GAIN:  # under overrides, a hold for nobody can help
        plan = carried
    if control.stopped or not 0 < np.count_nonzero(plan.hold) <= _MOST_HOLDS_TRIED:
        return plan.held
    return _without_idle_holds(plan, control)


def _without_idle_holds(plan: Plan, control: TaskControl) -> Flags:
    """In time order, let each waiting train go for as long as that costs nothing."""
    problem, network = plan.problem, plan.problem.network
    trial = WhatIf.for_trials(plan, int(np.count_nonzero(plan.hold)))
    time = trial.state.time
    for departure in np.unique(network.departure[plan.held & (plan.ready > problem.no_wait_time[network.departure])]):
        connections = ints(network.connections_into(departure))
        while not control.stopped:
            ready = time[network.feeder[connections]] + network.min_transfer[connections]
            awaited = connections[trial.held[connections] & ~problem.forced[connections] & (ready == time[departure])]
            if not len(awaited) or trial.objective_of_flipping(awaited) > SMALLEST_GAIN:
                break
            trial.flip(awaited)
    return trial.held
