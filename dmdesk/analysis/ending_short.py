"""Whether a train that a blocked line stops should wait or end short.

The advice counts on no spare vehicle. The rest of a train runs only if a train from the other side turns back for it.
"""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.blocked_line import (
    SHORT_WAIT,
    StoppedTrain,
    has_no_headway,
    has_rest,
    ready_to_turn,
    stopped_train,
)
from dmdesk.analysis.entries import Entry, edited
from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import Plan, evaluate_like
from dmdesk.engine.problem import Problem
from dmdesk.methods.ordering.reordering import improved
from dmdesk.model.arrays import NONE
from dmdesk.model.clock import MINUTE, clock_text
from dmdesk.model.scenario import TIME_TO_TURN, Blockage, Cancellation, Delay
from dmdesk.model.timetable import EventKind

_SECONDS_TO_IMPROVE = 1
_FOR_GETTING_OFF = 5
"""The minutes that ending short must save for each passenger whom it puts off the train."""
REST_OF_THE_TRAIN = (
    "No spare vehicle is assumed. Two trains that end short on opposite sides turn back in each other's place, in "
    f"{TIME_TO_TURN // MINUTE} minutes. Without such a partner, the rest of a train is cancelled. "
    "Crews are not checked."
)


class Way(Enum):
    WAIT = auto()
    END_SHORT = auto()
    """With its partner, or else with the rest cancelled."""
    SPARE_VEHICLE = auto()
    """It ends short alone, and another vehicle runs the rest."""


@dataclass(frozen=True, eq=False)
class BlockageAdvice:
    waiting: Plan
    ending_short: Plan

    @property
    def saves(self) -> float:
        """The passenger-minutes that ending short saves. Negative if waiting is better."""
        return self.waiting.total_delay - self.ending_short.total_delay


def way_taken(plan: Plan, stopped: StoppedTrain) -> Way:
    if not stopped.ending:
        return Way.WAIT
    has_spare = stopped.partner is None and has_rest(plan.problem.instance, stopped.ending)
    return Way.SPARE_VEHICLE if has_spare else Way.END_SHORT


def decided_together(plan: Plan, stopped: StoppedTrain) -> list[StoppedTrain]:
    """The train, and then its partner if it has one."""
    return [stopped, *filter(None, [stopped_train(plan, stopped.blockage, stopped.partner)])]


def weigh(plan: Plan, stopped: StoppedTrain, way: Way = Way.END_SHORT) -> BlockageAdvice:
    """Waiting against ending short in this way, or in the way that the plan has. The train must be open to a decision.

    The plan's other decisions suit what the train does now. So in both, those on the trains concerned are improved.
    """
    other = going(plan, stopped, Way.WAIT if stopped.ending else way)
    concerned = np.zeros(len(plan.problem.instance.trains), np.bool_)
    concerned[plan.problem.network.train[plan.time != other.time]] = True
    present, other = (improved(each, concerned, TaskControl().within(_SECONDS_TO_IMPROVE)) for each in (plan, other))
    return BlockageAdvice(other, present) if stopped.ending else BlockageAdvice(present, other)


def why_wait(plan: Plan, stopped: StoppedTrain, saves: float) -> str:
    """Why a train should wait, if ending short `saves` so many passenger-minutes. Empty if it should not."""
    problem, amount = plan.problem, words.saving(abs(saves))
    if saves <= -words.NEGLIGIBLE:
        return f"Waiting saves {amount} of passenger delay."
    if saves < words.NEGLIGIBLE:
        return "Ending short saves nothing."
    if not stopped.ending and stopped.has_short_wait(problem.scenario.now):
        return f"Ending short would save {amount}, but the wait is under {SHORT_WAIT // MINUTE} minutes."
    put_off, orders = _put_off(plan, stopped), problem.settings.hold_cost * len(decided_together(plan, stopped))
    if saves > (needed := _FOR_GETTING_OFF * put_off + orders):
        return ""
    parts = [f"{_FOR_GETTING_OFF} min a head for putting {words.passengers(put_off)} off"] * bool(put_off)
    parts += [f"{words.passenger_delay(orders)} for the order"] * bool(orders)
    return (
        f"Ending short would save {amount}, but must save over {words.passenger_delay(needed)}: {', and '.join(parts)}."
    )


def _put_off(plan: Plan, stopped: StoppedTrain) -> float:
    """The passengers who planned to stay on the train, or on its partner, where it would end."""
    network, gaps = plan.problem.network, (each.gap for each in decided_together(plan, stopped))
    on_board = [each.from_call for each in gaps if each and network.arrival_of[each.from_call] != NONE]
    return float(plan.problem.planned_flows.on_departure[network.departure_of[on_board]].sum())


def no_headway_caveat(plan: Plan, blockage: Blockage) -> str:
    """Empty where a headway parts the trains that wait."""
    return has_no_headway(plan, blockage) * (
        f"No headway is known here, so these figures let all waiting trains leave together at "
        f"{clock_text(blockage.end)}. Cancelling one can then look free. Confirm the track to change that."
    )


def going(plan: Plan, stopped: StoppedTrain, way: Way) -> Plan:
    """The plan in which the train goes this way."""
    problem = plan.problem
    scenario = edited(problem.scenario, *entries_for(plan, stopped, way))
    return evaluate_like(Problem(problem.instance, scenario, problem.overrides, problem.settings), plan)


def entries_for(plan: Plan, stopped: StoppedTrain, way: Way) -> tuple[list[Entry], list[Entry]]:
    """What to add to the scenario, and what to remove. The train's own cancellation comes first."""
    instance, scenario, trains = plan.problem.instance, plan.problem.scenario, decided_together(plan, stopped)
    gaps = [each.gap for each in trains if each.gap]
    endings = [each.ending for each in trains if each.ending]
    restarts = {(each.to_call, EventKind.DEPARTURE) for each in endings}
    old: list[Entry] = [each for each in scenario.delays if (each.call, each.event) in restarts and not each.reported]
    if way == Way.WAIT:
        new = []
    elif way == Way.SPARE_VEHICLE:
        new = _starting_again(plan, gaps[0], (scenario.now or 0) + TIME_TO_TURN, old)
    elif len(gaps) == 1:
        new = [Cancellation(gaps[0].from_call, instance.calls_of(stopped.train)[-1])]
    else:
        new = [*_turning(plan, gaps[0], gaps[1], old), *_turning(plan, gaps[1], gaps[0], old)]
    return new, [*endings, *old]


def assumption(plan: Plan, stopped: StoppedTrain, short: Plan) -> str:
    """What becomes of the rest of the train in a plan in which it ends short."""
    instance, trains = plan.problem.instance, decided_together(plan, stopped)
    name, network = instance.trains.name, short.problem.network

    def rest(of: StoppedTrain) -> str:
        assert of.gap
        leaves = words.public_time(short.time[network.departure_of[of.gap.to_call]])
        return f"{name[of.train]} from {instance.station_name(of.gap.to_call)} at {leaves}"

    going_on = [each for each in trains if each.gap and has_rest(instance, each.gap)]
    if not going_on:
        return f"{name[stopped.train]} has no further stop beyond the blockage."
    if way_taken(plan, stopped) == Way.SPARE_VEHICLE:
        return f"A spare vehicle runs {rest(stopped)}. Crews are not checked."
    if stopped.partner is None:
        return "No train from the other side can turn back for it, so the rest is cancelled."
    turns = [f"The vehicle of {name[each.partner or 0]} runs {rest(each)}." for each in going_on]
    return " ".join([f"{name[stopped.partner]} ends short too.", *turns, "Crews are not checked."])


def _turning(plan: Plan, gap: Cancellation, partner: Cancellation, removed: list[Entry]) -> list[Entry]:
    """The gap, whose rest waits for the partner's vehicle whenever that comes. No turn begins before it is ordered."""
    problem = plan.problem
    arrives = problem.network.arrival_of[partner.from_call] != NONE
    soonest = (problem.scenario.now or 0) + TIME_TO_TURN if arrives else ready_to_turn(plan, partner)
    return _starting_again(plan, replace(gap, vehicle_call=partner.from_call), soonest, removed)


def _starting_again(plan: Plan, gap: Cancellation, ready: int, removed: list[Entry]) -> list[Entry]:
    """The gap, and the delay with which the rest starts when its vehicle is `ready`."""
    instance = plan.problem.instance
    late = Delay(gap.to_call, EventKind.DEPARTURE, ready - int(instance.calls.departure[gap.to_call]))
    known = [each for each in plan.problem.scenario.delays if (each.call, each.event) == (late.call, late.event)]
    seconds = max((each.seconds for each in known if each not in removed), default=0)
    return [gap, late] if has_rest(instance, gap) and late.seconds > seconds else [gap]
