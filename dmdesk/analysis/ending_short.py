"""Each train that a blocked line stops: what it does now, the other way out, and what to announce."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.blocked_line import BlockageAdvice, TrainDue, trains_due
from dmdesk.analysis.entries import edited
from dmdesk.common.phrases import listed
from dmdesk.engine.plan import Plan, evaluate_like
from dmdesk.engine.problem import Problem
from dmdesk.engine.track.running import blockages, entering
from dmdesk.model.arrays import NONE, GroupId, TrainId
from dmdesk.model.clock import MINUTE, clock_text
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import Blockage, Cancellation

_MOST_STEPS, _MOST_DESTINATIONS = 4, 4


@dataclass(frozen=True)
class StoppedTrain:
    blockage: Blockage
    due: TrainDue
    deadline: int
    """When it would leave the last stop at which it can end."""
    is_open: bool
    ends_short: bool
    """The scenario has `due.ending_short`. The train then has no time at which it `leaves`."""

    def sentence(self, instance: Instance) -> str:
        """What it does in its plan."""
        if self.ends_short and self.due.ending_short:
            return ending_text(instance, self.due.ending_short)
        train, station = instance.trains.name[self.due.train], instance.stations.name[self.due.waits_at]
        return f"{train} waits at {station} until {words.public_time(self.due.leaves)}"


_found: WeakKeyDictionary[Plan, list[StoppedTrain]] = WeakKeyDictionary()


def stopped_trains(plan: Plan) -> list[StoppedTrain]:
    """For all blockages, by deadline. Those that have been ended short are included."""
    if plan not in _found:
        found = [each for blockage in blockages(plan.problem.scenario) for each in _stopped_by(plan, blockage)]
        _found[plan] = sorted(found, key=lambda each: (each.deadline, each.due.train))
    return _found[plan]


def stopped_train(plan: Plan, blockage: Blockage, train: TrainId | None) -> StoppedTrain | None:
    return next((each for each in stopped_trains(plan) if (each.blockage, each.due.train) == (blockage, train)), None)


def weigh(plan: Plan, stopped: StoppedTrain) -> BlockageAdvice:
    """Waiting and ending short, of which one is the plan itself."""
    due = stopped.due
    if stopped.ends_short:
        return BlockageAdvice(due, with_ending(plan, stopped, None), plan)
    return BlockageAdvice(due, plan, with_ending(plan, stopped, due.ending_short) if due.ending_short else None)


def with_ending(plan: Plan, stopped: StoppedTrain, ending: Cancellation | None) -> Plan:
    """The plan in which the train ends short in this way, or with None waits."""
    problem, old = plan.problem, stopped.due.ending_short if stopped.ends_short else None
    scenario = edited(problem.scenario, filter(None, [ending]), filter(None, [old]))
    return evaluate_like(Problem(problem.instance, scenario, problem.overrides, problem.settings), plan)


def without_the_rest(instance: Instance, ending: Cancellation) -> Cancellation:
    """The same ending, where the train does not start again beyond the blockage."""
    return Cancellation(ending.from_call, instance.calls_of(instance.calls.train[ending.from_call])[-1])


def ending_text(instance: Instance, ending: Cancellation) -> str:
    """`SPR 8670 ends at Boskoop and starts again from Waddinxveen`."""
    train, calls = instance.train_name(ending.from_call), instance.calls_of(instance.calls.train[ending.from_call])
    here, there = instance.station_name(ending.from_call), instance.station_name(ending.to_call)
    starts_again = ending.to_call != calls[-1]
    if ending.from_call == calls[0]:
        return f"{train} starts from {there} instead of {here}" if starts_again else f"{train} is cancelled"
    return f"{train} ends at {here}" + f" and starts again from {there}" * starts_again


def blockage_announcement(plan: Plan, stopped: StoppedTrain) -> list[str]:
    """The closure, what a train of this plan does, and how those who meant to ride it through the blockage go on."""
    instance, blockage = plan.problem.instance, stopped.blockage
    here, there = (instance.stations.name[each] for each in (blockage.from_station, blockage.to_station))
    closed = f"The line between {here} and {there} is closed until about {clock_text(blockage.end)}."
    sharing: dict[str, list[GroupId]] = {}
    for group in _riding(plan, stopped):
        if (step := _next_step(plan, group, stopped)) is not None:
            sharing.setdefault(step, []).append(group)
    passengers, lines = plan.problem.groups.passengers, [closed, f"{stopped.sentence(instance)}."]
    for step in sorted(sharing, key=lambda step: -passengers[sharing[step]].sum())[:_MOST_STEPS]:
        groups = sorted(sharing[step], key=lambda group: -passengers[group])
        places = dict.fromkeys(instance.stations.name[each] for each in instance.demand.destination[groups])
        late = np.maximum(plan.arrival[groups] - plan.problem.groups.planned_arrival[groups], 0) // MINUTE
        arriving = f"{'up to ' * bool(np.ptp(late))}{words.how_late(int(late.max()) * MINUTE)}"
        advice = f"{step}, arriving {arriving}" if step else "no onward train"
        lines.append(f"For {listed(list(places), _MOST_DESTINATIONS)}: {advice}.")
    return lines


def _stopped_by(plan: Plan, blockage: Blockage) -> list[StoppedTrain]:
    problem, found = plan.problem, []
    now, departure_of = problem.scenario.now, problem.network.departure_of
    is_over = now is not None and now >= blockage.end
    for due, ends_short in [(each, False) for each in trains_due(plan, blockage)] + _ended_short(plan, blockage):
        deadline, is_open = due.due, due.ending_short is not None and not is_over
        if due.ending_short and not ends_short:
            deadline = min(deadline, int(plan.time[departure_of[due.ending_short.from_call]]))
        found.append(StoppedTrain(blockage, due, max(deadline, (now or 0) * is_open), is_open, ends_short))
    return found


def _ended_short(plan: Plan, blockage: Blockage) -> list[tuple[TrainDue, bool]]:
    """The trains that would have reached the blockage while it lasts, but are cancelled there."""
    problem, order = plan.problem, plan.problem.train_order
    endings = [each for each in problem.scenario.disruptions if isinstance(each, Cancellation)]
    if not (order and endings):
        return []
    calls, network, lines, found = problem.instance.calls, problem.network, order.layout, []
    for stretch in entering(lines, blockage, ~order.running.active):
        call = lines.passages.call[stretch[0]]
        if ending := next((each for each in endings if each.from_call <= call < each.to_call), None):
            first, arrival = ending.from_call, network.arrival_of[ending.from_call]
            late = int(
                max(problem.source_delay[network.departure_of[first]], plan.lateness[arrival] * (arrival != NONE))
            )
            if blockage.start <= lines.nodes.planned[lines.passages.entry[stretch[0]]] + late < blockage.end:
                due = int(calls.departure[first]) + late
                found.append((TrainDue(int(calls.train[first]), int(calls.station[first]), due, NONE, ending), True))
    return found


def _riding(plan: Plan, stopped: StoppedTrain) -> list[GroupId]:
    """The groups that planned to be on the train where it enters the blockage."""
    problem, order = plan.problem, plan.problem.train_order
    assert order
    passages, everywhere = order.layout.passages, np.ones_like(order.running.active)
    calls = passages.call[
        [each for stretch in entering(order.layout, stopped.blockage, everywhere) for each in stretch]
    ]
    departures = problem.network.departure_of[calls[problem.instance.calls.train[calls] == stopped.due.train]]
    leg, departure = problem.baseline.routes.runs(problem.network)
    groups = np.unique(problem.baseline.routes.group[leg[np.isin(departure, departures)]])
    return groups[problem.groups.passengers[groups] > 0].tolist()


def _next_step(plan: Plan, group: GroupId, stopped: StoppedTrain) -> str | None:
    """Empty if no route is left. None if the group turns off before it reaches a station of the train."""
    problem, legs = plan.problem, plan.routes.legs(group)
    if plan.without_route[group] or not legs:
        return ""
    instance, train = problem.instance, problem.network.train
    planned = {leg.board: leg.alight for leg in problem.baseline.routes.legs(group)}
    if any(train[leg.board] == stopped.due.train and planned.get(leg.board) == leg.alight for leg in legs):
        return f"stay with {instance.trains.name[stopped.due.train]}"
    ahead = [leg.board for leg in legs if not problem.departed[leg.board]]
    board = next((each for each in ahead if each not in planned), ahead[0] if ahead else NONE)
    if board == NONE:
        return "stay on board"
    if problem.network.station[board] not in instance.calls.station[instance.calls_of(stopped.due.train)]:
        return None
    return f"take {words.to_take(problem, board, int(plan.time[board]), name_station=True)}"
