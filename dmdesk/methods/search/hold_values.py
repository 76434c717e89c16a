"""Under actual routing: an estimate of what each hold would save, for all broken connections at once.

A train that waits is later at all its next stations. It takes along people who would have just missed it, from other
trains or from the street, and it delays those on board. Both are added up per event and minute of extra delay, as if
no other train moved. A hold's value is the sum over the events that it delays.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmdesk.common.errors import Cancelled
from dmdesk.common.progress import TaskControl
from dmdesk.engine.graph import AT_ORIGIN, Groups, PassengerGraph, place_groups
from dmdesk.engine.jit import inner_kernel, kernel
from dmdesk.engine.plan import Plan
from dmdesk.engine.queues import arrange, slot_from
from dmdesk.engine.routes import Routes
from dmdesk.engine.routing import CHANGE_BITS, NO_ROUTE, arc_costs, boarding_key, delay_of, new_rows, sweep
from dmdesk.engine.simd import LANES
from dmdesk.engine.tracing import trace
from dmdesk.model.arrays import NONE, EventId, Flags, Floats, GroupId, Ints, ints, offsets
from dmdesk.model.clock import MINUTE
from dmdesk.model.network import ActivityKind

_MINUTES = 31
"""The last column of the table. It also stands for all longer delays."""
_CHAIN_SHARE = 0.5
"""How much of a gain counts that needs the next trains to wait as well."""
_MOST_MISSED = 12
"""How many of the trains that left its origin before it came are offered to a group."""


class HoldValues(NamedTuple):
    """Connections, with what holding each would save in passenger-seconds."""

    connection: Ints
    gain: Floats
    """For those who would change there."""
    net: Floats
    """For everyone."""


class _Missed(NamedTuple):
    """Broken connections, sorted by feeder."""

    first: Ints
    departure: Ints
    wait: Ints


class _Legs(NamedTuple):
    first: Ints
    board: Ints
    alight: Ints


class _Survey(NamedTuple):
    graph: PassengerGraph
    groups: Groups
    time: Ints
    delay: Ints
    arc_cost: Ints
    rows: Ints
    real: _Legs
    planned: _Legs
    keeps_route: Flags
    # Per event.
    train: Ints
    following: Ints
    """The next event of its train."""
    slack: Ints
    """The time that its train could have made up since its first event."""
    helped: Ints
    """Per train: the last group that gains by it. A group counts once, however often it misses the train."""
    value: Annotated[NDArray[np.float32], 2]
    """Per event and minute of extra delay: what passengers gain by it, less the gain of a minute before."""
    missed: _Missed
    gain: Floats


def hold_values(plan: Plan, control: TaskControl, one_in: int = 1) -> HoldValues:
    """For the broken connections that may be held, from one in so many groups. Raises Cancelled."""
    problem, network = plan.problem, plan.problem.network
    events = network.event_count
    time = plan.time[:events]
    graph = arrange(problem.graph, time)
    groups, routes = (problem.groups, plan.routes) if one_in == 1 else _sample(plan, one_in)
    real, planned = (_Legs(each.first_leg, each.board, each.alight) for each in (routes, problem.baseline.routes))
    wait, by_feeder = plan.ready - time[network.departure], network.by_feeder[1]
    allowed = problem.holdable & ~plan.held & (plan.wait_needed <= problem.timing.longest_hold)
    broken = by_feeder[(allowed & (wait > 0))[by_feeder]]
    survey = _Survey(
        graph,
        groups,
        time,
        ints(plan.delay),
        arc_costs(graph, time, 0),
        new_rows(events),
        real,
        planned,
        plan.keeps_route,
        network.train,
        *_along_trains(plan),
        np.full(len(problem.instance.trains), NONE, np.int32),
        np.zeros((events, _MINUTES + 1), np.float32),
        _Missed(offsets(network.feeder[broken], events), network.departure[broken], ints(wait[broken])),
        np.zeros(len(broken)),
    )
    for block in range(len(problem.groups.first_in_block) - 1):
        if control.stopped:
            raise Cancelled
        _survey_block(survey, block)
    net = np.empty(len(broken))
    _sum_along_trains(survey, net)
    return HoldValues(broken, survey.gain, net)


def _sample(plan: Plan, one_in: int) -> tuple[Groups, Routes]:
    """Some groups that stand for all, and their routes. Only those who are still at their origin are traced."""
    problem, groups = plan.problem, plan.problem.groups
    chosen = np.zeros(len(groups.node), np.bool_)
    chosen[groups.in_block[np.random.default_rng(0).random(len(groups.in_block)) * one_in < 1]] = True
    sample = groups._replace(passengers=groups.passengers * one_in)
    sample = place_groups(sample, ints(np.where(chosen, groups.node, NONE)))._replace(in_reach=groups.in_reach)
    time = plan.time[: problem.network.event_count]
    return sample, trace(problem.network, problem.graph, sample, time, sample.node == AT_ORIGIN)


def _along_trains(plan: Plan) -> tuple[Ints, Ints]:
    problem, network, calls = plan.problem, plan.problem.network, plan.problem.instance.calls
    event = np.column_stack([network.arrival_of, network.departure_of]).ravel()
    least = np.zeros_like(plan.time)
    least[event[event != NONE]] = np.column_stack([calls.min_run, calls.min_dwell]).ravel()[event != NONE]
    own = np.isin(problem.activities.kind, [ActivityKind.RUN, ActivityKind.DWELL])
    own &= problem.activities.head < len(least)
    np.maximum.at(least, problem.activities.head[own], problem.activities.duration[own])  # as forecast, or slowed
    event = event[event != NONE]
    same_train = network.train[event[1:]] == network.train[event[:-1]]
    spare = np.maximum(np.diff(plan.time[event]) - least[event[1:]], 0) * same_train
    following, slack = np.full(network.event_count, NONE, np.int32), np.zeros(network.event_count, np.int32)
    following[event[:-1][same_train]], slack[event[1:]] = event[1:][same_train], np.cumsum(spare)
    return following, slack


@inner_kernel
def _arrival_from(survey: _Survey, event: EventId, lane: int) -> int:
    return NO_ROUTE if event == NONE else survey.rows[event * LANES + lane] >> CHANGE_BITS


@inner_kernel
def _arrival_if_late(survey: _Survey, arrival: EventId, late: int, column: int) -> int:
    """When someone reaches a destination who gets off a train that is `late` seconds later than in the plan."""
    graph, time, lane, best = survey.graph, survey.time[arrival] + late, column & (LANES - 1), NO_ROUTE
    if graph.exit[arrival] == column:
        return time
    for arc in range(graph.first_arc[arrival], graph.first_arc[arrival + 1]):
        queues = graph.queues
        if survey.arc_cost[arc]:
            continue
        if queues.joined_by[arc] != NONE:
            slot = slot_from(queues, queues.joined_by[arc], time + queues.transfer[arc])
            best = min(best, _arrival_from(survey, queues.departure[slot], lane))
        elif survey.time[graph.via[arc]] - time >= graph.need[arc]:
            best = min(best, _arrival_from(survey, graph.head[arc], lane) + late * (graph.connection[arc] == NONE))
    return best


@inner_kernel
def _alighting(survey: _Survey, departure: EventId, column: int) -> EventId:
    """The last arrival at which one can leave a train and still be on a fastest route from its departure."""
    arrival, lane = survey.graph.ride[departure], column & (LANES - 1)
    best = _arrival_from(survey, arrival, lane)
    while survey.graph.exit[arrival] != column and survey.following[arrival] != NONE:
        onward = survey.graph.ride[survey.following[arrival]]
        if _arrival_from(survey, onward, lane) != best:
            break
        arrival = onward
    return arrival


@inner_kernel
def _could_help(survey: _Survey, group: GroupId, departure: EventId) -> bool:
    """Whether a group would arrive sooner if it were on this train."""
    groups = survey.groups
    key = boarding_key(survey.graph, survey.arc_cost, survey.rows, departure, groups.column[group] & (LANES - 1))
    return delay_of(groups, group, key >> CHANGE_BITS) < survey.delay[group]


@kernel
def _offer(survey: _Survey, group: GroupId, departure: EventId, wait: int) -> float:
    """What a group gains if a train that it misses by `wait` waits that long. Notes it for longer waits too."""
    groups, column, delay = survey.groups, survey.groups.column[group], survey.delay[group]
    arrival, train = _alighting(survey, departure, column), survey.train[departure]
    slack, minute = survey.slack[arrival] - survey.slack[departure], min((wait + MINUTE - 1) // MINUTE, _MINUTES)
    if_others_wait = delay - delay_of(
        groups, group, _arrival_from(survey, arrival, column & (LANES - 1)) + max(wait - slack, 0)
    )
    first, before = _CHAIN_SHARE * groups.passengers[group] * max(if_others_wait, 0), 0.0
    while minute <= _MINUTES:
        sooner = delay - delay_of(groups, group, _arrival_if_late(survey, arrival, max(wait - slack, 0), column))
        gain = groups.passengers[group] * max(sooner, 0)
        first = max(first, gain)
        if survey.helped[train] == group:
            break
        survey.value[departure, minute] += gain - before
        if gain == 0:
            break
        before, minute, wait = gain, minute + 1, wait + MINUTE
    if before > 0:
        survey.helped[train] = group
    return first


@inner_kernel
def _offer_at_origin(survey: _Survey, group: GroupId) -> None:
    queues, origin, start = survey.graph.queues, survey.groups.origin[group], survey.groups.start[group]
    for queue in range(queues.first_of_station[origin], queues.first_of_station[origin + 1]):
        caught = slot_from(queues, queue, start)
        for slot in range(max(queues.first_slot[queue], caught - _MOST_MISSED), caught):
            departure, wait = queues.departure[slot], start - queues.time[slot]
            if wait <= _MINUTES * MINUTE and _could_help(survey, group, departure):
                _offer(survey, group, departure, wait)


@kernel
def _offer_on_the_way(survey: _Survey, group: GroupId, legs: _Legs) -> None:
    """Offer the trains that a group misses at each stop of a route, from where it is to where the route breaks."""
    missed, time, node = survey.missed, survey.time, survey.groups.node[group]
    for leg in range(legs.first[group], legs.first[group + 1]):
        event = legs.board[leg]
        if leg > legs.first[group] and time[event] <= time[legs.alight[leg - 1]]:
            return
        while event != legs.alight[leg]:
            event = survey.following[event]
            if node != AT_ORIGIN and time[event] < time[node]:
                continue
            for each in range(missed.first[event], missed.first[event + 1]):
                if _could_help(survey, group, missed.departure[each]):
                    survey.gain[each] += _offer(survey, group, missed.departure[each], missed.wait[each])


@inner_kernel
def _note_losses(survey: _Survey, group: GroupId) -> None:
    """Note what a group loses if one of its trains is later. At worst it takes the train after that one."""
    groups, queues, column, legs = survey.groups, survey.graph.queues, survey.groups.column[group], survey.real
    for leg in range(legs.first[group], legs.first[group + 1]):
        otherwise = _arrival_from(survey, queues.departure[queues.slot[legs.board[leg]] + 1], column & (LANES - 1))
        before, worst = survey.delay[group], delay_of(groups, group, otherwise)
        for minute in range(1, _MINUTES + 1):
            if before >= worst:
                break
            arrival = _arrival_if_late(survey, legs.alight[leg], minute * MINUTE, column)
            delay = min(delay_of(groups, group, arrival), worst)
            survey.value[legs.alight[leg], minute] -= groups.passengers[group] * (delay - before)
            before = delay


@kernel
def _survey_block(survey: _Survey, block: int) -> None:
    groups = survey.groups
    sweep(survey.graph, groups.in_reach, survey.time, survey.arc_cost, survey.rows, block)
    for position in range(groups.first_in_block[block], groups.first_in_block[block + 1]):
        group = groups.in_block[position]
        _note_losses(survey, group)
        if survey.delay[group] > 0:
            if groups.node[group] == AT_ORIGIN:
                _offer_at_origin(survey, group)
            _offer_on_the_way(survey, group, survey.real)
            if not survey.keeps_route[group]:
                _offer_on_the_way(survey, group, survey.planned)


@kernel
def _sum_along_trains(survey: _Survey, net: Floats) -> None:
    for event in range(len(survey.value)):
        for minute in range(1, _MINUTES + 1):
            survey.value[event, minute] += survey.value[event, minute - 1]
    for each in range(len(net)):
        net[each] = _value_of_waiting(survey, survey.missed.departure[each], survey.missed.wait[each])


@inner_kernel
def _value_of_waiting(survey: _Survey, departure: EventId, wait: int) -> float:
    """A loss, which falls on an arrival, is taken to grow evenly within a minute. A gain comes all at once."""
    event, total = departure, 0.0
    while event != NONE:
        late = wait - (survey.slack[event] - survey.slack[departure])
        if late <= 0:
            break
        minute = min((late + MINUTE - 1) // MINUTE, _MINUTES)
        total += survey.value[event, minute] * (late / (minute * MINUTE) if survey.graph.ride[event] == NONE else 1.0)
        event = survey.following[event]
    return total
