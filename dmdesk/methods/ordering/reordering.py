"""Local search on the order of trains together with the holds."""

from collections.abc import Iterable
from functools import cached_property
from itertools import count, islice

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import Plan
from dmdesk.engine.problem import Problem
from dmdesk.methods.bounds import SMALLEST_GAIN
from dmdesk.methods.ordering.moves import Draft, Move, Moves
from dmdesk.methods.ordering.rescoring import FullRescorer, Rescorer
from dmdesk.model.arrays import Flags
from dmdesk.model.clock import MINUTE

_MANY_EVENTS = 20_000
_MOST_PASSES = 4
_LONGEST_KICK = 3
"""In moves."""
_KICKS_PER_MOVE = 3
_LOOKS_GOOD = 0.5
"""Some passengers gain at least this share of what the others lose. Rerouting may make up the rest."""


def is_large(problem: Problem) -> bool:
    """Whether each trial takes so long that there is time for the best moves only."""
    return problem.network.event_count >= _MANY_EVENTS


def improved(plan: Plan, trains: Flags, control: TaskControl) -> Plan:
    """A plan after every single move of these trains that pays. Where the order is not free, the plan itself."""
    if not (plan.problem.traffic and plan.problem.traffic.has_choices):
        return plan
    return Reordering(plan, plan.problem.settings.hold_cost, seed=0).descend(plan, control, trains)


class Reordering:
    """It lowers a plan's objective, plus `swap_cost` for each pair of trains that does not run in planned order."""

    def __init__(self, plan: Plan, swap_cost: float, seed: int) -> None:
        self.moves, self.swap_cost, self._first = Moves(plan.problem), swap_cost, plan
        self._is_large = is_large(plan.problem)
        self._losses: dict[Move, float] = {}
        """What each move would have cost when it was last tried."""
        self._random = np.random.default_rng(seed)

    @cached_property
    def rescorer(self) -> Rescorer | FullRescorer:
        return FullRescorer(self._first) if self._is_large else Rescorer(self._first)

    def descend(self, plan: Plan, control: TaskControl, trains: Flags | None = None) -> Plan:
        """Make every single move that pays, beginning with those of some `trains`."""
        if control.stopped:
            return plan
        start = self.moves.draft_of(plan)
        draft = self._descend(start, control, trains)
        return plan if draft is start else self.moves.plan_of(draft)

    def explore(self, plan: Plan, control: TaskControl, most_kicks: int | None = None) -> Plan:
        """Make a few moves at random, descend around them, and keep the result if it pays.

        It ends when a few such kicks for each possible move have brought nothing.
        """
        if control.stopped:
            return plan
        draft = start = self.moves.draft_of(plan)
        moves, in_vain = self.moves.every(draft), 0
        for _ in islice(count(), most_kicks):
            if control.stopped or in_vain >= _KICKS_PER_MOVE * len(moves):
                break
            kick, in_vain = moves[self._random.integers(len(moves))], in_vain + 1
            if kicked := self._kicked(draft, kick):
                found = self._descend(kicked, control, self.moved(draft, kicked), kick)
                if self.gain(draft, found) > SMALLEST_GAIN:
                    draft, moves, in_vain = found, self.moves.every(found), 0
        return plan if draft is start else self.moves.plan_of(draft)

    def closest_calls(self, draft: Draft) -> list[Move]:
        """The moves of the order: first the urgent ones, and then those that cost least in the central forecast."""
        moves = [each for each in self.moves.promising(draft, back_to_plan=True) if each.is_of_order]
        return self.moves.urgent_first(draft, sorted(moves, key=lambda each: self._losses.get(each, 0)))

    def gain(self, draft: Draft, other: Draft) -> float:
        """The passenger-minutes by which the other draft is better."""
        time, other_time = draft.order.time, other.order.time
        saving = 0 if np.array_equal(time, other_time) else self.rescorer.saving(time, other_time)
        return saving + self.price(draft) - self.price(other)

    def price(self, draft: Draft) -> float:
        """Of the orders to wait and of the swaps."""
        hold_cost = self.moves.problem.settings.hold_cost
        holds = hold_cost and hold_cost * self.moves.waiting_departures(draft)
        return holds + (self.swap_cost and self.swap_cost * len(draft.order.swaps))

    def moved(self, draft: Draft, other: Draft) -> Flags:
        """Per train: whether it runs at other times."""
        trains = np.zeros(len(self.moves.problem.instance.trains), np.bool_)
        trains[self.moves.train[draft.order.time != other.order.time]] = True
        return trains

    def _descend(
        self, draft: Draft, control: TaskControl, trains: Flags | None = None, kick: Move | None = None
    ) -> Draft:
        """After a pass, only the trains that it has moved are looked at again. The `kick` is not undone."""
        spared = set(kick[1:] if kick else ())
        for _ in range(_MOST_PASSES):
            before, moves = draft, self.moves.promising(draft, back_to_plan=self.swap_cost > 0)
            for move in moves if trains is None else self._among(moves, trains):
                if control.stopped:
                    return draft
                if spared != set(move[1:]) and (other := self._worth_routing(draft, move)):
                    if (gain := self.gain(draft, other)) > SMALLEST_GAIN:
                        draft = other
                    elif not kick:
                        self._losses[move] = -gain
            if draft is before:
                break
            trains = self.moved(before, draft)
        return draft

    def _worth_routing(self, draft: Draft, move: Move) -> Draft | None:
        """The move made. On a large railway, only an urgent hold, or an order that looks good on the present routes."""
        if self._is_large and not (move.is_of_order or self.moves.is_urgent(draft, move)):
            return None
        other = self.moves.made(draft, move)
        if not (other and self._is_large and move.is_of_order):
            return other
        ending = self._first.flows.ending_at
        saved = ending * (draft.order.time - other.order.time)[: len(ending)] / MINUTE
        gained = np.maximum(saved, 0).sum() + self.price(draft) - self.price(other)
        return other if gained >= -_LOOKS_GOOD * np.minimum(saved, 0).sum() else None

    def _kicked(self, draft: Draft, kick: Move) -> Draft | None:
        """With some further moves of the trains that it has moved. None if it has moved none."""
        kicked = self.moves.made(draft, kick)
        if not (kicked and (trains := self.moved(draft, kicked)).any()):
            return None
        for _ in range(self._random.integers(_LONGEST_KICK)):
            if further := self._among(self.moves.every(kicked), trains):
                kicked = self.moves.made(kicked, further[self._random.integers(len(further))]) or kicked
        return kicked

    def _among(self, moves: Iterable[Move], trains: Flags) -> list[Move]:
        train = self.moves.train
        return [each for each in moves if trains[train[each.one]] or trains[train[each.other]]]
