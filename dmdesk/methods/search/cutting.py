"""Under actual routing: solve the whole problem by adding rows until the program's optimum is a plan's objective."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.problem import Problem
from dmdesk.methods.bounds import proves
from dmdesk.methods.cuts.group_rows import GroupRows
from dmdesk.methods.cuts.lazy_program import LazyProgram
from dmdesk.methods.cuts.train_rows import TrainRows
from dmdesk.methods.mip.candidate_times import TooLarge
from dmdesk.methods.search.incumbent import Incumbent
from dmdesk.model.arrays import Floats, bucket, ints, spread
from dmdesk.model.clock import MINUTE

_ROUNDINGS = (0.5, 0.01, 0.99)
"""A fractional solution is read as three timetables: a middle one, a late one and an early one."""


def with_every_change(problem: Problem, most: int) -> Problem:
    """The same problem, where a train can be held for any train. Raises TooLarge above `most` connections."""
    network, rules = problem.network, problem.instance.change_rules
    point, arrivals = rules.point[network.call], ints(np.flatnonzero(~network.is_departure))
    departures = ints(np.flatnonzero(network.is_departure))
    first_leaving, leaving = bucket(point[departures], rules.point_count)
    arrival, way = rules.ways_from(network.call[arrivals])
    first, stop = first_leaving[rules.to_point[way]], first_leaving[rules.to_point[way] + 1]
    if (stop - first).sum() > most:
        raise TooLarge
    row, position = spread(first, stop)
    feeder = np.append(arrivals[arrival[row]], network.arrival_of[rules.feeder_call])
    return problem.listing(feeder, np.append(departures[leaving[position]], network.departure_of[rules.train_call]))


def prove_by_cuts(incumbent: Incumbent, most_entries: int, control: TaskControl) -> None:
    """The incumbent's problem must list every change. Returns when the plan is proved, or the control stops."""
    try:
        with incumbent.surviving_solver_errors():
            _cut(incumbent, most_entries, incumbent.raise_bound, control)
    except TooLarge:
        incumbent.model_too_large = True


class ShortHolds:
    """A proof among the plans that make no train more than `MINUTES` later than it must be."""

    MINUTES = 10

    def __init__(self, incumbent: Incumbent, most_entries: int) -> None:
        self._incumbent, self._most_entries, self._bound = incumbent, most_entries, 0.0

    def prove(self, control: TaskControl) -> None:
        control = control.within(control.seconds_left / 2)
        with suppress(TooLarge), self._incumbent.surviving_solver_errors():
            _cut(self._incumbent, self._most_entries, self._raise_bound, control, self.MINUTES * MINUTE)

    def details(self) -> dict[str, float | str]:
        """For a plan that is not proved optimal."""
        objective = self._incumbent.plan.objective
        bound = min(self._bound, objective)
        note = f"No plan that makes trains at most {self.MINUTES} minutes later is better than this one."
        return {"short_holds_bound": bound, **({"note": note} if proves(bound, objective) else {})}

    def _raise_bound(self, bound: float) -> None:
        self._bound = max(self._bound, bound)


def _cut(
    incumbent: Incumbent,
    most_entries: int,
    on_bound: Callable[[float], None],
    control: TaskControl,
    most_later: int | None = None,
) -> None:
    """Report ever better bounds on the plans that hold the problem's connections. Raises TooLarge or SolverError.

    With `most_later`, they are bounds on the plans that make no train later than it must be by more than that.
    """
    problem, program = incumbent.problem, LazyProgram(most_entries)
    trains = TrainRows(problem, program, most_later)
    groups = GroupRows(problem, program, trains)

    def add_rows(values: Floats, roundings: tuple[float, ...]) -> None:
        for least in roundings:
            time = trains.timetable(values, least)
            incumbent.offer(trains.held_in(time))
            trains.add_broken_by(time)
            groups.add_broken_by(time, values, control)
            trains.link_along_trains(control)
            if program.has_grown or control.stopped:
                return

    whole = False
    while True:
        if whole:
            plan, start = incumbent.plan, np.zeros(len(program.cost))
            trains.fill_in(start, plan.time, plan.hold > 0)
            groups.fill_in(start, plan.delay)
            result = program.solve_whole(start, control, on_bound)
        else:
            result = program.solve_relaxed(control)
        on_bound(result.bound)
        objective = incumbent.plan.objective
        if result.values is None or proves(min(result.bound, objective), objective):
            return
        add_rows(result.values, _ROUNDINGS[:1] if whole else _ROUNDINGS)
        if control.stopped or (not program.has_grown and (whole or not len(result.values))):
            return
        whole = not program.has_grown
