"""The integer programs take events in planned order. Whether a problem allows that, and its relaxation if not."""

from copy import copy

import numpy as np

from dmdesk.engine.graph import NEVER, with_connections
from dmdesk.engine.problem import Problem
from dmdesk.engine.propagation import propagate
from dmdesk.engine.track import ordering


def runs_in_planned_order(problem: Problem) -> bool:
    """Whether every time is an event's, and every fixed activity leads to a later event, as the reductions assume."""
    timing, events = problem.timing, problem.network.event_count
    head = np.repeat(np.arange(len(timing.planned)), np.diff(timing.first_activity))
    return len(timing.planned) == events and bool((timing.tail < head).all())


def in_planned_order(given: Problem) -> Problem:
    """A relaxation for the integer programs, in which every hold is for an earlier event and has no limit.

    An override that is not of that kind keeps its train for as long as it does when nothing else is held.
    So does a train that goes ahead of one that was planned before it.
    """
    network, timing = given.network, given.timing
    backward = network.feeder > network.departure
    awkward = np.flatnonzero(given.forced & (backward | (timing.leave_by < NEVER)))
    problem, earliest = copy(given), timing.earliest.copy()
    if given.traffic and (swapped := given.activities.tail > given.activities.head).any():
        earliest[given.activities.head[swapped]] = given.no_wait_time[given.activities.head[swapped]]
        problem.activities = ordering.only(given.activities, ~swapped)
        timing = ordering.in_force(timing, problem.activities, earliest)
    if len(awkward):
        ready = propagate(given.timing, given.forced)[0][network.feeder[awkward]] + network.min_transfer[awkward]
        np.maximum.at(earliest, network.departure[awkward], np.minimum(ready, timing.leave_by[awkward]))
    problem.timing = with_connections(timing._replace(earliest=earliest), network)
    problem.forced, problem.holdable = given.forced.copy(), given.holdable & ~backward
    problem.forced[awkward] = False
    return problem
