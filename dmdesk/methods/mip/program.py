"""The time-indexed program (M1)-(M11) as a matrix."""

from dataclasses import dataclass

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.graph import Timing
from dmdesk.engine.propagation import propagate
from dmdesk.methods.mip.causes import add_cause_constraints, add_longest_holds, add_order_costs, waiting_arcs
from dmdesk.methods.mip.matrix import Matrix, MatrixBuilder
from dmdesk.methods.mip.objective import Objective, build_objective
from dmdesk.methods.mip.reduction import Reduction
from dmdesk.methods.mip.variables import ONE, ZERO, Variables, number_variables
from dmdesk.model.arrays import NONE, Flags, Floats, Ints, floats, ints, spread
from dmdesk.model.clock import MINUTE


@dataclass(frozen=True, eq=False)
class Program:
    """Minimising the matrix gives the objective in passenger-minutes."""

    timing: Timing
    variables: Variables
    matrix: Matrix

    def values_for(self, held: Flags) -> Floats:
        """The binaries for holding these connections, with each time cut down to its last candidate."""
        times, event = self.variables.times, self.variables.chain[: self.variables.time_count]
        time, _ = propagate(self.timing, times.fixed | (times.free & held))
        return floats(np.minimum(time, times.high)[event] <= times.value[np.arange(len(event)) + event])

    def timetable(self, values: Floats, least: float = 0.5) -> Ints:
        """Each event's first time at which at least this share of it has happened."""
        times, event = self.variables.times, self.variables.chain[: self.variables.time_count]
        return times.value[times.first[:-1] + np.bincount(event[values < least], minlength=len(times.low))]

    def held_in(self, values: Floats) -> Flags:
        """The connections to hold for the timetable of these binaries, or for an earlier one that is as good (R1)."""
        times, timing, time = self.variables.times, self.timing, self.timetable(values)
        until = np.minimum(time[timing.feeder] + timing.min_transfer, timing.leave_by)
        return times.fixed | (times.free & (until <= time[timing.departure]))


def build_program(timing: Timing, reduction: Reduction, most_entries: int, control: TaskControl) -> Program:
    """Raises TooLarge or Cancelled."""
    routes = reduction.routes
    variables = number_variables(timing, reduction.times, ints(np.flatnonzero(np.bincount(routes.connection))))
    objective = build_objective(timing, variables, routes, most_entries, control)
    builder = MatrixBuilder(len(variables.chain), variables.time_count, routes.worst_total / MINUTE, most_entries)
    _add_precedence_constraints(builder, timing, variables)
    _add_connection_constraints(builder, timing, variables)
    add_cause_constraints(builder, timing, variables, reduction.constrained_from)
    if reduction.order_cost:
        add_order_costs(builder, timing, variables, reduction.order_cost / MINUTE)
    if reduction.limits_holds:
        add_longest_holds(builder, timing, variables)
    _add_objective(builder, variables, objective)
    return Program(timing, variables, builder.finish())


def _add_precedence_constraints(builder: MatrixBuilder, timing: Timing, variables: Variables) -> None:
    """(M1) `by[e, t] <= by[e, t + 1]`, and for the paper's (3), (M2) `by[head, t + d] <= by[tail, t]`."""
    times, event = variables.times, variables.chain[: variables.time_count]
    column = ints(np.flatnonzero(event[1:] == event[:-1]))
    builder.at_most([column], [column + 1])

    tail, head, duration, limit = waiting_arcs(timing, times.fixed)
    binds = times.high[tail] + duration > times.low[head]
    arc, time = variables.times_of(tail[binds])
    tail, head, until = tail[binds][arc], head[binds][arc], np.minimum(time + duration[binds][arc], limit[binds][arc])
    builder.at_most([variables.by(head, until - 1)], [variables.by(tail, time - 1)])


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
