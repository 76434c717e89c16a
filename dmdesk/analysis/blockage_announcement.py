"""What to tell the passengers of a train that a blocked line stops."""

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.blocked_line import StoppedTrain, ending_text, has_rest
from dmdesk.common.phrases import listed
from dmdesk.engine.plan import Plan
from dmdesk.engine.track.running import entering
from dmdesk.model.arrays import NONE, GroupId
from dmdesk.model.clock import MINUTE, clock_text

_MOST_STEPS, _MOST_DESTINATIONS = 4, 4


def blockage_announcement(plan: Plan, stopped: StoppedTrain) -> list[str]:
    """The closure, what a train of this plan does, and how those who meant to ride it through the blockage go on."""
    instance, blockage = plan.problem.instance, stopped.blockage
    here, there = (instance.stations.name[each] for each in (blockage.from_station, blockage.to_station))
    closed = f"The line between {here} and {there} is closed until about {clock_text(blockage.end)}."
    sharing: dict[str, list[GroupId]] = {}
    for group in _riding(plan, stopped):
        if (step := _next_step(plan, group, stopped)) is not None:
            sharing.setdefault(step, []).append(group)
    passengers, lines = plan.problem.groups.passengers, [closed, _what_it_does(plan, stopped)]
    for step in sorted(sharing, key=lambda step: -passengers[sharing[step]].sum())[:_MOST_STEPS]:
        groups = sorted(sharing[step], key=lambda group: -passengers[group])
        places = dict.fromkeys(instance.stations.name[each] for each in instance.demand.destination[groups])
        late = np.maximum(plan.arrival[groups] - plan.problem.groups.planned_arrival[groups], 0) // MINUTE
        arriving = f"{'up to ' * bool(np.ptp(late))}{words.how_late(int(late.max()) * MINUTE)}"
        advice = f"{step}, arriving {arriving}" if step else "no onward train"
        lines.append(f"For {listed(list(places), _MOST_DESTINATIONS)}: {advice}.")
    return lines


def _what_it_does(plan: Plan, stopped: StoppedTrain) -> str:
    """Passengers need not hear which vehicle runs the rest, but when it leaves."""
    instance, ending = plan.problem.instance, stopped.ending
    if not ending:
        return f"{stopped.sentence(plan.problem)}."
    leaves = plan.time[plan.problem.network.departure_of[ending.to_call]]
    return f"{ending_text(plan.problem, ending)}{f', at {words.public_time(leaves)}' * has_rest(instance, ending)}."


def _aloud(plan: Plan, stopped: StoppedTrain) -> str:
    """The train as it is named at its last stop before the blockage."""
    call = stopped.gap.from_call if stopped.gap else stopped.call
    return words.leaving(plan.problem, int(plan.problem.network.departure_of[call]))


def _riding(plan: Plan, stopped: StoppedTrain) -> list[GroupId]:
    """The groups that planned to be on the train where it enters the blockage."""
    problem, order = plan.problem, plan.problem.train_order
    assert order
    passages, everywhere = order.layout.passages, np.ones_like(order.running.active)
    calls = passages.call[
        [each for stretch in entering(order.layout, stopped.blockage, everywhere) for each in stretch]
    ]
    departures = problem.network.departure_of[calls[problem.instance.calls.train[calls] == stopped.train]]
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
    if any(train[leg.board] == stopped.train and planned.get(leg.board) == leg.alight for leg in legs):
        return f"stay with {_aloud(plan, stopped)}"
    ahead = [leg.board for leg in legs if not problem.departed[leg.board]]
    board = next((each for each in ahead if each not in planned), ahead[0] if ahead else NONE)
    if board == NONE:
        return "stay on board"
    if problem.network.station[board] not in instance.calls.station[instance.calls_of(stopped.train)]:
        return None
    return f"take {words.to_take(problem, board, int(plan.time[board]), name_station=True)}"
