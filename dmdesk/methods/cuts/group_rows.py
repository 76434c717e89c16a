"""The delays of the groups as columns, and the rows that make them as large as they are: (C6)."""

from collections import defaultdict

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import Plan
from dmdesk.engine.problem import Problem
from dmdesk.engine.routing import arrivals
from dmdesk.methods.bounds import SMALLEST_GAIN
from dmdesk.methods.cuts.crossings import Crossings
from dmdesk.methods.cuts.lazy_program import Chain, LazyProgram
from dmdesk.methods.cuts.train_rows import TrainRows
from dmdesk.methods.mip.variables import ONE
from dmdesk.model.arrays import Floats, GroupId, Ints
from dmdesk.model.clock import MINUTE

_MOST_AT_ONCE = 500


class GroupRows:
    def __init__(self, problem: Problem, program: LazyProgram, trains: TrainRows) -> None:
        self._problem, self._program, self._trains = problem, program, trains
        self._chains: dict[GroupId, Chain] = defaultdict(Chain)

    def add_broken_by(self, time: Ints, values: Floats, control: TaskControl) -> None:
        """Add a row for the groups that are later in a timetable than the values say, the worst first."""
        problem, trains = self._problem, self._trains
        arrival = arrivals(problem.graph, problem.groups, problem.network.planned, time)
        hidden = problem.groups.passengers * Plan(problem, problem.forced, time, time, arrival).delay / MINUTE
        counted = np.append(values, np.zeros(len(self._program.cost) - len(values))) * self._program.cost
        for group, chain in self._chains.items():
            hidden[group] -= counted[chain.columns].sum()
        crossings = Crossings(problem, trains.low, trains.high, time)
        for group in np.argsort(-hidden, kind="stable")[: min((hidden > SMALLEST_GAIN).sum(), _MOST_AT_ONCE)].tolist():
            if control.stopped:
                return
            delay, periods = crossings.of(group)
            if delay > 0:
                self._program.at_most(
                    [ONE, *(trains.at_least(event, last + 1) for event, _, last in periods)],
                    [self._at_least(group, delay), *(trains.at_least(event, first) for event, first, _ in periods)],
                )

    def fill_in(self, values: Floats, delay: Ints) -> None:
        """Set the columns to a plan's delays."""
        for group, chain in self._chains.items():
            values[chain.columns] = delay[group] >= np.array(chain.steps)

    def _at_least(self, group: GroupId, delay: int) -> int:
        """The column that says that a group is this late or later. It costs the delay since the step before."""
        chain, weight = self._chains[group], float(self._problem.groups.passengers[group]) / MINUTE
        if delay not in chain.steps:
            self._program.add_step(chain, delay)
            for column, before, step in zip(chain.columns, [0, *chain.steps], chain.steps, strict=False):
                self._program.cost[column] = weight * (step - before)
        return chain.columns[chain.steps.index(delay)]
