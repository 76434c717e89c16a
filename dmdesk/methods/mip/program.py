"""The level model as a matrix: ordered binaries for times, and implications in place of big-M."""

from dataclasses import dataclass

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.graph import NEVER, Timing
from dmdesk.engine.propagation import propagate
from dmdesk.methods.mip.matrix import Matrix, MatrixBuilder
from dmdesk.methods.mip.objective import Objective, build_objective
from dmdesk.methods.mip.reduction import Reduction
from dmdesk.methods.mip.variables import ONE, ZERO, Variables, number_variables
from dmdesk.model.arrays import NONE, Flags, Floats, Ints, floats, ints, spread
from dmdesk.model.clock import MINUTE


@dataclass(frozen=True, eq=False)
class Program:
    """Minimising the matrix gives the total delay in passenger-minutes."""

    timing: Timing
    variables: Variables
    matrix: Matrix

    def values_for(self, held: Flags) -> Floats:
        """The binaries for holding these connections, as far as the levels allow."""
        levels, event = self.variables.levels, self.variables.chain[: self.variables.time_count]
        time, _ = propagate(self.timing, levels.fixed | (levels.free & held))
        return floats(np.minimum(time, levels.high)[event] <= levels.value[np.arange(len(event)) + event])

    def held_in(self, values: Floats) -> Flags:
        """The connections to hold for the timetable that these binaries stand for, or an earlier one as good."""
        levels, timing = self.variables.levels, self.timing
        event = self.variables.chain[: self.variables.time_count]
        time = levels.value[levels.first[:-1] + np.bincount(event[values < 0.5], minlength=len(levels.low))]
        return levels.fixed | (levels.free & (time[timing.feeder] + timing.min_transfer <= time[timing.departure]))


def build_program(timing: Timing, reduction: Reduction, most_entries: int, control: TaskControl) -> Program:
    """Raises TooLarge or Cancelled."""
    options = reduction.options
    variables = number_variables(timing, reduction.levels, ints(np.flatnonzero(np.bincount(options.connection))))
    savings = build_objective(timing, variables, options, most_entries, control)
    builder = MatrixBuilder(len(variables.chain), variables.time_count, options.worst_total / MINUTE, most_entries)
    _order_times(builder, timing, variables)
    _tie_connections(builder, timing, variables)
    _justify_delays(builder, timing, variables, reduction.justified_from)
    _count_savings(builder, variables, savings)
    return Program(timing, variables, builder.finish())


def _arcs(timing: Timing, connections: Flags) -> tuple[Ints, Ints, Ints]:
    """The tails, heads and durations of the fixed activities and these connections."""
    head = np.repeat(np.arange(len(timing.planned), dtype=np.int32), np.diff(timing.first_activity))
    return (
        np.concatenate([timing.tail, timing.feeder[connections]]),
        np.concatenate([head, timing.departure[connections]]),
        np.concatenate([timing.duration, timing.min_transfer[connections]]),
    )


def _order_times(builder: MatrixBuilder, timing: Timing, variables: Variables) -> None:
    """By one time means by the next, and the paper's (3): a head that early needs its tail that early."""
    levels, event = variables.levels, variables.chain[: variables.time_count]
    column = ints(np.flatnonzero(event[1:] == event[:-1]))
    builder.at_most([column], [column + 1])

    tail, head, duration = _arcs(timing, levels.fixed)
    binds = levels.high[tail] + duration > levels.low[head]
    arc, time = variables.times_of(tail[binds])
    tail, head, duration = tail[binds][arc], head[binds][arc], duration[binds][arc]
    builder.at_most([variables.by(head, time + duration - 1)], [variables.by(tail, time - 1)])


def _tie_connections(builder: MatrixBuilder, timing: Timing, variables: Variables) -> None:
    """The paper's (4): `made` grows only at the time the train leaves, and only if the feeder is in by then."""
    levels, at_risk = variables.levels, np.flatnonzero(variables.first_made != NONE)
    owner, level = spread(variables.first_level[at_risk], levels.first[timing.departure[at_risk] + 1])
    connection, time = at_risk[owner], levels.value[level]
    step = level - variables.first_level[connection]
    made, departure = variables.first_made[connection] + step, timing.departure[connection]
    made_before = ints(np.where(step > 0, made - 1, ZERO))
    builder.at_most([made, variables.by(departure, time - 1)], [made_before, variables.by(departure, time)])
    builder.at_most([made], [variables.by(timing.feeder[connection], time - timing.min_transfer[connection])])


def _justify_delays(builder: MatrixBuilder, timing: Timing, variables: Variables, since: Ints) -> None:
    """An event is at such a time only if something it may wait for ends exactly then."""
    levels, events = variables.levels, ints(np.flatnonzero(since < NEVER))
    if not len(events):
        return
    position, time = variables.times_of(events)
    late = time >= since[events[position]]
    event, time = events[position][late], time[late]
    tail, head, duration = _arcs(timing, levels.fixed | levels.free)
    order = np.argsort(head, kind="stable")
    row, arc = spread(np.searchsorted(head[order], event), np.searchsorted(head[order], event, side="right"))
    cause, ends = tail[order[arc]], time[row] - duration[order[arc]]
    own = ints(np.arange(len(event)))
    builder.add_rows(
        len(event),
        (own, variables.by(event, time), 1),
        (own, variables.by(event, time - 1), -1),
        (row, variables.by(cause, ends), -1),
        (row, variables.by(cause, ends - 1), 1),
    )


def _count_savings(builder: MatrixBuilder, variables: Variables, savings: Objective) -> None:
    """Share each saving out over its terms. Terms that need the same variable share that too."""
    amount, terms = savings.amount / MINUTE, np.diff(savings.first_term)
    builder.offset -= amount[terms == 0].sum()
    plain = np.diff(savings.first_column[savings.first_term]) == 1
    np.subtract.at(builder.cost, savings.column[savings.first_column[savings.first_term[:-1][plain]]], amount[plain])

    rest = np.flatnonzero((terms > 0) & ~plain)
    condition, term = spread(savings.first_term[rest], savings.first_term[rest + 1])
    share = builder.add_columns(-amount[rest][condition])
    several = terms[rest] > 1
    row = ints(np.cumsum(several) - 1)
    ones = ints(np.arange(several.sum()))
    builder.add_rows(
        len(ones),
        (row[condition][several[condition]], share[several[condition]], 1),
        (ones, np.full_like(ones, ONE), -1),
    )

    owner, at = spread(savings.first_column[term], savings.first_column[term + 1])
    order = np.lexsort((savings.column[at], condition[owner]))
    owner, column = owner[order], savings.column[at][order]
    new_condition = np.diff(condition[owner], prepend=NONE) != 0
    chain_begins = np.flatnonzero(new_condition | (np.diff(variables.chain[column], prepend=NONE) != 0))
    last = np.flatnonzero(np.roll(new_condition, -1) | (np.diff(column, append=NONE) != 0))
    row, at = spread(chain_begins[np.searchsorted(chain_begins, last, side="right") - 1], last + 1)
    builder.add_rows(len(last), (row, share[owner[at]], 1), (ints(np.arange(len(last))), column[last], -1))
