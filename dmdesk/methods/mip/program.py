"""The time-indexed program (M1)-(M9) as a matrix."""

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
        """The binaries for holding these connections, with each time cut down to its last candidate."""
        times, event = self.variables.times, self.variables.chain[: self.variables.time_count]
        time, _ = propagate(self.timing, times.fixed | (times.free & held))
        return floats(np.minimum(time, times.high)[event] <= times.value[np.arange(len(event)) + event])

    def held_in(self, values: Floats) -> Flags:
        """The connections to hold for the timetable of these binaries, or for an earlier one that is as good (R1)."""
        times, timing = self.variables.times, self.timing
        event = self.variables.chain[: self.variables.time_count]
        time = times.value[times.first[:-1] + np.bincount(event[values < 0.5], minlength=len(times.low))]
        return times.fixed | (times.free & (time[timing.feeder] + timing.min_transfer <= time[timing.departure]))


def build_program(timing: Timing, reduction: Reduction, most_entries: int, control: TaskControl) -> Program:
    """Raises TooLarge or Cancelled."""
    routes = reduction.routes
    variables = number_variables(timing, reduction.times, ints(np.flatnonzero(np.bincount(routes.connection))))
    objective = build_objective(timing, variables, routes, most_entries, control)
    builder = MatrixBuilder(len(variables.chain), variables.time_count, routes.worst_total / MINUTE, most_entries)
    _add_precedence_constraints(builder, timing, variables)
    _add_connection_constraints(builder, timing, variables)
    _add_override_constraints(builder, timing, variables, reduction.constrained_from)
    _add_objective(builder, variables, objective)
    return Program(timing, variables, builder.finish())


def _arcs(timing: Timing, connections: Flags) -> tuple[Ints, Ints, Ints]:
    """The tails, heads and durations of the fixed activities and these connections."""
    head = np.repeat(np.arange(len(timing.planned), dtype=np.int32), np.diff(timing.first_activity))
    return (
        np.concatenate([timing.tail, timing.feeder[connections]]),
        np.concatenate([head, timing.departure[connections]]),
        np.concatenate([timing.duration, timing.min_transfer[connections]]),
    )


def _add_precedence_constraints(builder: MatrixBuilder, timing: Timing, variables: Variables) -> None:
    """(M1) `by[e, t] <= by[e, t + 1]`, and for the paper's (3), (M2) `by[head, t + d] <= by[tail, t]`."""
    times, event = variables.times, variables.chain[: variables.time_count]
    column = ints(np.flatnonzero(event[1:] == event[:-1]))
    builder.at_most([column], [column + 1])

    tail, head, duration = _arcs(timing, times.fixed)
    binds = times.high[tail] + duration > times.low[head]
    arc, time = variables.times_of(tail[binds])
    tail, head, duration = tail[binds][arc], head[binds][arc], duration[binds][arc]
    builder.at_most([variables.by(head, time + duration - 1)], [variables.by(tail, time - 1)])


def _add_connection_constraints(builder: MatrixBuilder, timing: Timing, variables: Variables) -> None:
    """For the paper's (4): `made` rises only at the time the train leaves (M3), and needs the feeder in (M4)."""
    times, critical = variables.times, np.flatnonzero(variables.first_made != NONE)
    owner, index = spread(variables.first_usable[critical], times.first[timing.departure[critical] + 1])
    connection, time = critical[owner], times.value[index]
    position = index - variables.first_usable[connection]
    made, departure = variables.first_made[connection] + position, timing.departure[connection]
    made_before = ints(np.where(position > 0, made - 1, ZERO))
    builder.at_most([made, variables.by(departure, time - 1)], [made_before, variables.by(departure, time)])
    builder.at_most([made], [variables.by(timing.feeder[connection], time - timing.min_transfer[connection])])


def _add_override_constraints(
    builder: MatrixBuilder, timing: Timing, variables: Variables, constrained_from: Ints
) -> None:
    """(M5): an event takes a constrained time only if an activity or a possible hold ends at exactly that time."""
    times, events = variables.times, ints(np.flatnonzero(constrained_from < NEVER))
    if not len(events):
        return
    position, time = variables.times_of(events)
    late = time >= constrained_from[events[position]]
    event, time = events[position][late], time[late]
    tail, head, duration = _arcs(timing, times.fixed | times.free)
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


def _add_objective(builder: MatrixBuilder, variables: Variables, objective: Objective) -> None:
    """(M7)-(M9): share each condition's weight among its terms. A condition of one column needs no share."""
    amount, terms = objective.amount / MINUTE, np.diff(objective.first_term)
    builder.offset -= amount[terms == 0].sum()
    plain = np.diff(objective.first_column[objective.first_term]) == 1
    np.subtract.at(
        builder.cost, objective.column[objective.first_column[objective.first_term[:-1][plain]]], amount[plain]
    )

    rest = np.flatnonzero((terms > 0) & ~plain)
    condition, term = spread(objective.first_term[rest], objective.first_term[rest + 1])
    share = builder.add_columns(-amount[rest][condition])
    several = terms[rest] > 1
    row = ints(np.cumsum(several) - 1)
    ones = ints(np.arange(several.sum()))
    builder.add_rows(
        len(ones),
        (row[condition][several[condition]], share[several[condition]], 1),
        (ones, np.full_like(ones, ONE), -1),
    )

    owner, at = spread(objective.first_column[term], objective.first_column[term + 1])
    order = np.lexsort((objective.column[at], condition[owner]))
    owner, column = owner[order], objective.column[at][order]
    new_condition = np.diff(condition[owner], prepend=NONE) != 0
    chain_begins = np.flatnonzero(new_condition | (np.diff(variables.chain[column], prepend=NONE) != 0))
    last = np.flatnonzero(np.roll(new_condition, -1) | (np.diff(column, append=NONE) != 0))
    row, at = spread(chain_begins[np.searchsorted(chain_begins, last, side="right") - 1], last + 1)
    builder.add_rows(len(last), (row, share[owner[at]], 1), (ints(np.arange(len(last))), column[last], -1))
