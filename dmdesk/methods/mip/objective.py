"""The objective, as the worst case less what is saved on it, (M6) and (M7).

A group's possible arrival times cut its delay into intervals. An interval is saved if one of the group's routes arrives
by its start. That condition is an OR of terms, each an AND of variables. Equal conditions are merged across groups.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmdesk.common.errors import Cancelled
from dmdesk.common.progress import TaskControl
from dmdesk.engine.graph import NEVER, Timing
from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.methods.mip.candidate_routes import CandidateRoutes
from dmdesk.methods.mip.candidate_times import CandidateTimes, TooLarge
from dmdesk.methods.mip.variables import Variables
from dmdesk.model.arrays import NONE, Floats, Ints

_GROUPS_AT_ONCE = 256
_FALSE = -1


class Objective(NamedTuple):
    """Conditions, each made of terms, each made of columns. A condition without terms always holds."""

    amount: Floats
    """Per condition, in passenger-seconds."""
    first_term: Ints
    first_column: Ints
    column: Ints


class _Merging(NamedTuple):
    timing: Timing
    variables: Variables
    routes: CandidateRoutes
    out: Objective
    used: NDArray[np.int64]
    """One number: the conditions so far."""
    slots: Ints
    """A hash table of conditions."""


def build_objective(
    timing: Timing, variables: Variables, routes: CandidateRoutes, most: int, control: TaskControl
) -> Objective:
    """At most `most` columns in all. Raises Cancelled when the control stops."""
    ends = routes.end[routes.end != NONE]
    conditions = min(most, int(np.diff(variables.times.first)[ends].sum()) + len(routes.end)) + 1
    out = Objective(
        np.zeros(conditions), np.zeros(conditions + 1, np.int32), *(np.zeros(most, np.int32) for _ in range(2))
    )
    work = _Merging(timing, variables, routes, out, np.zeros(1, np.int64), np.full(2 * conditions + 1, NONE, np.int32))
    for first in range(0, len(routes.guaranteed), _GROUPS_AT_ONCE):
        if control.stopped:
            raise Cancelled
        if not _add_groups(work, first, min(first + _GROUPS_AT_ONCE, len(routes.guaranteed))):
            raise TooLarge
    count = work.used[0]
    first_column = out.first_column[: out.first_term[count] + 1]
    return Objective(out.amount[:count], out.first_term[: count + 1], first_column, out.column[: first_column[-1]])


@inner_kernel
def _index_at(times: CandidateTimes, event: int, time: int) -> int:
    """The index of an event's last candidate time at or before `time`; the one before its first if there is none."""
    below, above = times.first[event] - 1, times.first[event + 1]
    while above - below > 1:
        middle = (below + above) // 2
        below, above = (middle, above) if times.value[middle] <= time else (below, middle)
    return below


@inner_kernel
def _write_term(work: _Merging, route: int, time: int, at: int) -> int:
    """Write from position `at` the columns that must be 1 for a route to arrive by `time`: a term of (M6).

    Returns the position after them, or _FALSE if the route cannot arrive by then.
    """
    routes, variables, times, column = work.routes, work.variables, work.variables.times, work.out.column
    end = routes.end[route]
    if routes.earliest[route] > time:
        return _FALSE
    if end != NONE and time < times.high[end]:
        column[at] = _index_at(times, end, time) - end
        at += 1
    for critical in range(routes.first_critical[route], routes.first_critical[route + 1]):
        connection = routes.connection[critical]
        index = _index_at(times, work.timing.departure[connection], time - routes.remaining[critical])
        if index < variables.first_usable[connection]:
            return _FALSE
        if variables.first_made[connection] != NONE:
            column[at] = variables.first_made[connection] + index - variables.first_usable[connection]
            at += 1
    return at


@inner_kernel
def _implies(work: _Merging, term: int, other: int) -> bool:
    """Whether `other` holds whenever `term` does, which makes `term` needless in (M6). Terms are sorted by chain."""
    first, column, chain = work.out.first_column, work.out.column, work.variables.chain
    at = first[term]
    for needed in range(first[other], first[other + 1]):
        while at < first[term + 1] and chain[column[at]] < chain[column[needed]]:
            at += 1
        if at == first[term + 1] or column[at] > column[needed]:
            return False
    return True


@inner_kernel
def _drop_term(out: Objective, term: int, end: int) -> None:
    """Remove a term of (M6), and move the terms after it, up to `end`, into its place."""
    size = out.first_column[term + 1] - out.first_column[term]
    for at in range(out.first_column[term], out.first_column[end] - size):
        out.column[at] = out.column[at + size]
    for later in range(term + 1, end):
        out.first_column[later] = out.first_column[later + 1] - size


@inner_kernel
def _same(out: Objective, one: int, other: int) -> bool:
    """Whether two conditions (M6) have the same terms in the same order."""
    terms = out.first_term[one + 1] - out.first_term[one]
    if terms != out.first_term[other + 1] - out.first_term[other]:
        return False
    mine, theirs = out.first_column[out.first_term[one]], out.first_column[out.first_term[other]]
    for term in range(1, terms + 1):
        if (
            out.first_column[out.first_term[one] + term] - mine
            != out.first_column[out.first_term[other] + term] - theirs
        ):
            return False
    for at in range(out.first_column[out.first_term[one + 1]] - mine):
        if out.column[mine + at] != out.column[theirs + at]:
            return False
    return True


@kernel
def _add_condition(work: _Merging, group: int, time: int, amount: float) -> bool:
    """Add `amount` to the weight in (M7) of the condition that a group arrives by `time` (M6).

    The condition is stored only if no equal one is. Returns False if `out` is full.
    """
    out, routes, new = work.out, work.routes, work.used[0]
    first = end = out.first_term[new]
    possible = False
    for route in range(routes.first_route[group], routes.first_route[group + 1]):
        if out.first_column[end] + routes.first_critical[route + 1] - routes.first_critical[route] + 3 > len(
            out.column
        ):
            return False
        out.first_column[end + 1] = _write_term(work, route, time, out.first_column[end])
        if out.first_column[end + 1] == _FALSE:
            continue
        possible = True
        if out.first_column[end + 1] == out.first_column[end]:
            end = first
            break
        term = first
        while term < end and not _implies(work, end, term):
            term += 1
        if term == end:
            end += 1
            for term in range(end - 2, first - 1, -1):
                if _implies(work, term, end - 1):
                    _drop_term(out, term, end)
                    end -= 1
    if not possible:
        return True

    out.first_term[new + 1], digest = end, end - first
    for at in range(out.first_column[first], out.first_column[end]):
        digest = (digest * 1_000_003 + out.column[at]) % 2_147_483_647
    slot = digest * 48_271 % len(work.slots)
    while work.slots[slot] != NONE and not _same(out, work.slots[slot], new):
        slot = (slot + 1) % len(work.slots)
    if work.slots[slot] == NONE:
        work.slots[slot] = new
        work.used[0] += 1
    out.amount[work.slots[slot]] += amount
    return True


@kernel
def _add_groups(work: _Merging, first: int, stop: int) -> bool:
    """Add to (M7) each interval between the possible arrival times of these groups. Returns False if `out` is full."""
    routes, times = work.routes, work.variables.times
    for group in range(first, stop):
        time = -NEVER
        while time < routes.guaranteed[group]:
            after = routes.guaranteed[group]
            for route in range(routes.first_route[group], routes.first_route[group + 1]):
                end, earliest = routes.end[route], routes.earliest[route]
                if end == NONE or (routes.raised and earliest > time):
                    after = min(after, earliest if earliest > time else NEVER)
                elif max(time, earliest - 1) < times.high[end]:
                    after = min(after, times.value[_index_at(times, end, max(time, earliest - 1)) + 1])
            if not _add_condition(work, group, time, routes.passengers[group] * (after - time)):
                return False
            time = after
    return True
