"""The trains that a blocked line stops, and which of them could turn back in each other's place."""

import math
from dataclasses import dataclass, replace
from itertools import combinations

from dmdesk.analysis import words
from dmdesk.common.remembering import remembered
from dmdesk.engine.plan import Plan
from dmdesk.engine.problem import Problem
from dmdesk.engine.track.layout import Layout
from dmdesk.engine.track.order import TrainOrder
from dmdesk.engine.track.ordering import fixed_headway
from dmdesk.engine.track.running import blockages, entering, waiting_place
from dmdesk.model.arrays import NONE, CallId, StationId, TrainId
from dmdesk.model.clock import MINUTE
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import TIME_TO_TURN, Blockage, Cancellation

SHORT_WAIT = 15 * MINUTE
"""Nobody empties a train and turns it back when the line opens sooner than this."""


@dataclass(frozen=True)
class StoppedTrain:
    blockage: Blockage
    train: TrainId
    waits_at: StationId
    call: CallId
    """Its call there, or the last one before if it has none."""
    due: int
    """When it would go on from there if the line were open."""
    leaves: int
    """When it does, in the plan. NONE if it has been ended short."""
    deadline: int
    """When it would leave the last stop at which it can end."""
    gap: Cancellation | None
    """From its last stop before the blockage to its first one beyond. None if it has left that stop."""
    is_open: bool
    """Whether it can still be decided."""
    ending: Cancellation | None = None
    """The entry of the scenario that ends it short."""
    partner: TrainId | None = None
    """A train from the other side. If both end short, each turns back as the rest of the other."""

    def sentence(self, problem: Problem) -> str:
        """What it does in its plan, to read out."""
        if self.ending:
            return ending_text(problem, self.ending, self.partner)
        instance, departure = problem.instance, int(problem.network.departure_of[self.call])
        passes = bool(instance.calls.station[self.call] != self.waits_at)
        train = words.capital(words.leaving(problem, departure, elsewhere=passes))
        place = instance.stations.name[self.waits_at] if passes else words.at_platform(problem, departure)
        return f"{train} waits at {place} until {words.public_time(self.leaves)}"

    def decided_at(self, instance: Instance) -> StationId:
        """Its last stop. An express may wait further on, where it does not call."""
        return int(instance.calls.station[self.gap.from_call]) if self.gap else self.waits_at

    def has_short_wait(self, now: int | None) -> bool:
        return self.blockage.end - max(self.due, now or 0) < SHORT_WAIT


@remembered
def stopped_trains(plan: Plan) -> list[StoppedTrain]:
    """For all blockages, by deadline. Those that have been ended short are included."""
    found = []
    if order := plan.problem.train_order:
        for blockage in blockages(plan.problem.scenario):
            found += _paired(plan, _waiting(plan, order, blockage) + _ended_short(plan, order, blockage))
    return sorted(found, key=lambda each: (each.deadline, each.train))


def stopped_train(plan: Plan, blockage: Blockage, train: TrainId | None) -> StoppedTrain | None:
    return next((each for each in stopped_trains(plan) if (each.blockage, each.train) == (blockage, train)), None)


def has_no_headway(plan: Plan, blockage: Blockage) -> bool:
    """Whether no rule of the track keeps the trains apart when the line opens."""
    if not (order := plan.problem.train_order):
        return True
    entries = order.layout.passages.entry[[each[0] for each in entering(order.layout, blockage, order.running.active)]]
    return not (order.layout.decides[entries].any() or fixed_headway(plan.problem.instance, plan.problem.settings))


def has_rest(instance: Instance, gap: Cancellation) -> bool:
    """Whether the train goes on beyond the gap."""
    return gap.to_call != instance.calls_of(instance.calls.train[gap.to_call])[-1]


def ready_to_turn(plan: Plan, gap: Cancellation) -> int:
    """When a train that ends before the gap can leave in the other direction."""
    problem, departure = plan.problem, plan.problem.network.departure_of[gap.from_call]
    if (arrival := problem.network.arrival_of[gap.from_call]) != NONE:
        stands = plan.time[arrival]
    else:  # it was to start here
        stands = problem.network.planned[departure] + problem.source_delay[departure] - TIME_TO_TURN
    return max(int(stands), problem.scenario.now or 0) + TIME_TO_TURN


def order_text(plan: Plan, stopped: StoppedTrain) -> str:
    """What to tell a train of this plan. One that turns back as a late train also hears when that leaves."""
    sentence, partner = stopped.sentence(plan.problem), stopped_train(plan, stopped.blockage, stopped.partner)
    if not (partner and partner.ending and has_rest(plan.problem.instance, partner.ending)):
        return sentence
    leaves = plan.problem.network.departure_of[partner.ending.to_call]
    return sentence + f", leaving at {words.public_time(plan.time[leaves])}" * bool(plan.lateness[leaves] >= MINUTE)


def ending_text(problem: Problem, ending: Cancellation, partner: TrainId | None = None) -> str:
    """`SPR 8670 to Gouda ends at Boskoop (platform 1), and another vehicle runs the rest from Waddinxveen`."""
    instance, network = problem.instance, problem.network
    departure, goes_on = int(network.departure_of[ending.from_call]), has_rest(instance, ending)
    train = words.capital(words.leaving(problem, departure, as_planned=True))
    there = words.at_platform(problem, int(network.arrival_of[ending.to_call]))
    if network.arrival_of[ending.from_call] == NONE:
        here = instance.station_name(ending.from_call)
        return f"{train} starts from {there} instead of {here}" if goes_on else f"{train} is cancelled"
    ends = f"{train} ends at {words.at_platform(problem, departure)}"
    if partner is None:
        return ends + f", and another vehicle runs the rest from {there}" * goes_on
    station = instance.calls.station
    back = (each for each in reversed(instance.calls_of(partner)[:-1]) if station[each] == station[ending.from_call])
    names = (words.leaving(problem, int(network.departure_of[each])) for each in back)
    return f"{ends} and turns back as {next(names, instance.trains.name[partner])}"


def _waiting(plan: Plan, order: TrainOrder, blockage: Blockage) -> list[StoppedTrain]:
    problem, lines, active, found = plan.problem, order.layout, order.running.active, []
    entry, at = lines.passages.entry, order.node_times(plan.time)
    ready, now = order.ready_times(at), problem.scenario.now or 0
    for stretch in entering(lines, blockage, active):
        places = (waiting_place(lines, stretch[0], active), stretch[0])
        stops = [each for each in places if ready[entry[each]] < min(blockage.end, at[entry[each]])]
        if not stops or at[entry[stretch[0]]] < blockage.end:
            continue
        node, gap = entry[stops[0]], _gap(lines, lines.passages.call[stops[0]], stretch)
        departure, due = problem.network.departure_of[gap.from_call], int(ready[node])
        can_end = not problem.departed[departure]
        is_open = can_end and now < blockage.end
        deadline = max(min(due, int(plan.time[departure])), now) if is_open else due
        train, station, leaves = int(lines.train[node]), int(lines.nodes.station[node]), int(at[node])
        call, to_end = int(lines.nodes.call[node]), gap if can_end else None
        found.append(StoppedTrain(blockage, train, station, call, due, leaves, deadline, to_end, is_open))
    return found


def _ended_short(plan: Plan, order: TrainOrder, blockage: Blockage) -> list[StoppedTrain]:
    """The trains that would have reached the blockage while it lasts, but are cancelled there."""
    problem, lines, found = plan.problem, order.layout, []
    endings = [each for each in problem.scenario.disruptions if isinstance(each, Cancellation)]
    calls, network, now = problem.instance.calls, problem.network, problem.scenario.now or 0
    for stretch in entering(lines, blockage, ~order.running.active) if endings else ():
        call = lines.passages.call[stretch[0]]
        if not (ending := next((each for each in endings if each.from_call <= call < each.to_call), None)):
            continue
        last, arrival = ending.from_call, network.arrival_of[ending.from_call]
        due = int(calls.departure[last] + problem.source_delay[network.departure_of[last]])
        if arrival != NONE:
            due = max(due, int(plan.time[arrival] + calls.min_dwell[last]))
        enters = lines.nodes.planned[lines.passages.entry[stretch[0]]] + due - calls.departure[last]
        if (
            blockage.start
            <= enters
            < (blockage.end if ending.vehicle_call is None else _next_closure(problem, blockage))
        ):
            train, station = int(calls.train[last]), int(calls.station[last])
            has_gone_on = has_rest(problem.instance, ending) and problem.departed[network.departure_of[ending.to_call]]
            gap, is_open = replace(_gap(lines, call, stretch), from_call=last), now < blockage.end and not has_gone_on
            deadline = max(due, now) if is_open else due
            found.append(StoppedTrain(blockage, train, station, last, due, NONE, deadline, gap, is_open, ending))
    return found


def _next_closure(problem: Problem, blockage: Blockage) -> float:
    """When the same line is blocked again. Until then a train that is to turn back belongs here, however late it is."""
    ends = {blockage.from_station, blockage.to_station}
    starts = (each.start for each in blockages(problem.scenario) if {each.from_station, each.to_station} == ends)
    return min((each for each in starts if each >= blockage.end), default=math.inf)


def _gap(lines: Layout, call: CallId, stretch: range) -> Cancellation:
    """From the last stop up to a call, to the first one beyond the passages that are closed."""
    calls = lines.instance.calls
    own = lines.instance.calls_of(calls.train[call])
    before = max((each for each in range(own[0], call + 1) if calls.alighting[each]), default=own[0])
    beyond = range(lines.passages.call[stretch[-1]] + 1, own[-1])
    return Cancellation(before, next((each for each in beyond if calls.boarding[each]), own[-1]))


def _paired(plan: Plan, trains: list[StoppedTrain]) -> list[StoppedTrain]:
    """Partners are of one category, and each ends where the other would start again. The closest in time pair first.

    Those that have been ordered to turn back keep the partner that they were given.
    """
    instance, now = plan.problem.instance, plan.problem.scenario.now
    station, category = instance.calls.station, instance.trains.category
    able = [
        (each, gap, ready_to_turn(plan, gap))
        for each in trains
        if (gap := each.gap) and not (each.ending or each.has_short_wait(now))
    ]
    pairs = [
        (abs(ready - other_ready), ready + other_ready, one.train, other.train)
        for (one, gap, ready), (other, back, other_ready) in combinations(able, 2)
        if (station[gap.from_call], station[gap.to_call]) == (station[back.to_call], station[back.from_call])
        and category[one.train] == category[other.train]
        and (has_rest(instance, gap) or has_rest(instance, back))
    ]
    ended = {each.ending.from_call: each.train for each in trains if each.ending}
    partner = {
        each.train: ended[each.ending.vehicle_call]
        for each in trains
        if each.ending and each.ending.vehicle_call in ended
    }
    for *_, first, second in sorted(pairs):
        if first not in partner and second not in partner:
            partner |= {first: second, second: first}
    closed = {each.train for each in trains if not each.is_open}
    return [
        replace(each, partner=partner.get(each.train), is_open=each.is_open and partner.get(each.train) not in closed)
        for each in trains
    ]
