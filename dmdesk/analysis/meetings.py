"""Pairs of trains that want the same track, and who goes first in a plan."""

from dataclasses import dataclass

from dmdesk.analysis import words
from dmdesk.analysis.precedence import Precedence, closest_precedence, giving_way, swaps
from dmdesk.analysis.selection import TrainPair
from dmdesk.common.remembering import remembered
from dmdesk.engine.plan import Plan
from dmdesk.engine.problem import Problem
from dmdesk.model.arrays import StationId
from dmdesk.model.clock import MINUTE
from dmdesk.model.instance import Instance
from dmdesk.model.override import Override

LEAST_WAIT_TO_CROSS, LEAST_WAIT_TO_FOLLOW = MINUTE, 4 * MINUTE
"""A train that waits this long for its planned turn is worth a decision."""


@dataclass(frozen=True)
class Meeting:
    precedence: Precedence
    is_swap: bool
    """The trains do not run in their planned order."""
    override: Override | None
    """The override that demands this order."""

    @property
    def trains(self) -> TrainPair:
        return _pair(self.precedence)

    @property
    def station(self) -> StationId:
        """Where the second train lets the first one by."""
        return self.precedence.station if self.precedence.crossing is None else self.precedence.crossing

    def label(self, instance: Instance) -> str:
        """`IC 2069 goes first`, or `Cross at Boskoop`."""
        if self.precedence.crossing is None:
            return f"{instance.trains.name[self.precedence.train]} goes first"
        return f"Cross at {instance.stations.name[self.station]}"

    def remark(self, instance: Instance) -> str:
        """What follows the label: `before SPR 4069`, or `instead of Alphen`."""
        if not self.is_swap:
            return "as planned"
        if self.precedence.crossing is None:
            return f"before {instance.trains.name[self.precedence.before]}"
        return f"instead of {instance.stations.name[self.precedence.station]}"

    def sentence(self, problem: Problem) -> str:
        """To read out: `SPR 8670 to Gouda and SPR 8671 to Alphen cross at Boskoop instead of Waddinxveen`."""
        instance, order, planned = problem.instance, self.precedence.override, ", as planned" * (not self.is_swap)
        if self.precedence.crossing is None:
            return words.order_to_go_first(problem, order) + planned
        other, train = (words.train_at(problem, call, self.station) for call in order.calls)
        station = instance.stations.name[self.station]
        return f"{words.capital(train)} and {other} cross at {station}{planned or f' {self.remark(instance)}'}"

    def wait(self, instance: Instance) -> str:
        """`SPR 4069 waits 4 min at Gouda`. Empty if it need not."""
        train, station = instance.trains.name[self.precedence.before], instance.stations.name[self.station]
        seconds = self.precedence.wait
        return f"{train} waits {words.duration(seconds)} at {station}" if seconds > 0 else ""


@remembered
def meetings(plan: Plan) -> dict[TrainPair, Meeting]:
    """The swaps, the overridden orders, and the long waits for a train that keeps its planned turn."""
    return _find(plan) if plan.problem.train_order else {}


def meeting_of(plan: Plan, trains: TrainPair) -> Meeting | None:
    """Also for trains that are not in each other's way. None if they share no track."""
    if trains in meetings(plan):
        return meetings(plan)[trains]
    precedence = closest_precedence(plan, *trains)
    return Meeting(precedence, False, None) if precedence else None


def trains_of(instance: Instance, calls: tuple[int, int]) -> TrainPair:
    one, other = sorted(instance.calls.train[list(calls)].tolist())
    return one, other


def order_overrides(problem: Problem, trains: TrainPair | None = None) -> list[Override]:
    """The overrides that say who goes first: all of them, or those on two trains."""
    found = [each for each in problem.overrides if each.is_of_order]
    return [each for each in found if trains in (None, trains_of(problem.instance, each.calls))]


def override_count(problem: Problem) -> int:
    """Those on connections and those on the order of trains."""
    return len(problem.choices) + len(order_overrides(problem))


def _find(plan: Plan) -> dict[TrainPair, Meeting]:
    instance = plan.problem.instance
    swapped: dict[TrainPair, Precedence] = {}
    for each in swaps(plan):
        swapped.setdefault(_pair(each), each)
    found, demanded = dict(swapped), {}
    for override in order_overrides(plan.problem):
        trains = trains_of(instance, override.calls)
        if words.why_order_is_closed(plan.problem, override):
            continue
        if precedence := found.get(trains) or closest_precedence(plan, *trains, override):
            found[trains] = precedence
            is_first = instance.calls.train[override.train_call] == precedence.train
            if is_first or (precedence.crossing is not None and trains not in swapped):
                demanded[trains] = override
    for each in giving_way(plan, LEAST_WAIT_TO_CROSS, LEAST_WAIT_TO_FOLLOW):
        found.setdefault(_pair(each), each)
    return {trains: Meeting(each, trains in swapped, demanded.get(trains)) for trains, each in found.items()}


def _pair(precedence: Precedence) -> TrainPair:
    return min(precedence.train, precedence.before), max(precedence.train, precedence.before)
