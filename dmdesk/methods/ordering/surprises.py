"""The order of trains under a forecast that may be wrong.

Each order that is one move from the plan's runs beside it through sampled futures, with everyone rerouted. In a future,
the delays of the trains that the move concerns wander until a while after it. Later surprises are left out, because
they will be met by later decisions.
"""

import math
from collections.abc import Iterator

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import Plan
from dmdesk.methods.bounds import SMALLEST_GAIN
from dmdesk.methods.ordering.moves import Draft, Move
from dmdesk.methods.ordering.reordering import Reordering
from dmdesk.methods.ordering.rescheduling import on_clear_track
from dmdesk.methods.orders.futures import CENTRAL, Futures, sample_futures
from dmdesk.model.arrays import Floats
from dmdesk.model.clock import MINUTE

FEWEST_FUTURES, _MOST_FUTURES = 8, 32
"""A comparison ends between these, once its result is `_CLEAR` standard errors from a tie."""
_CLEAR, _LUCK = 3, 2
_MOST_MOVES = 60
_A_WHILE = 30 * MINUTE


def surest_order(search: Reordering, plan: Plan, most_delay: float, seed: int, control: TaskControl) -> Plan:
    """The plan in the order that does best over the futures. Its central forecast stays within `most_delay`."""
    draft = start = search.moves.draft_of(plan)
    delay, futures = plan.total_delay, None
    for move in search.closest_calls(draft)[:_MOST_MOVES]:
        if control.stopped:
            break
        rival = search.moves.made(draft, move)
        if not (rival and search.moved(draft, rival).any()):
            continue
        futures = futures or sample_futures(on_clear_track(plan.problem), seed)  # they must favour no order
        if _is_better(search, draft, rival, _savings(search, draft, rival, move, futures), control):
            saving = search.rescorer.saving(draft.order.time, rival.order.time)
            if delay - saving <= most_delay + SMALLEST_GAIN:
                draft, delay = rival, delay - saving
    return plan if draft is start else search.moves.plan_of(draft)


def _savings(search: Reordering, draft: Draft, rival: Draft, move: Move, futures: Futures) -> Iterator[float]:
    """The passenger-minutes that the rival saves, future by future."""
    time, train, events = draft.order.time, search.moves.train, len(futures.earliest)
    trains = search.moved(draft, rival)
    trains[train[[move.one, move.other]]] = True
    wanders = np.flatnonzero((trains[train] & (time <= max(time[move.one], time[move.other]) + _A_WHILE))[:events])
    earliest, longer = futures.earliest[:, CENTRAL].copy(), np.zeros(events, np.int32)
    for future in range(CENTRAL + 1, CENTRAL + 1 + _MOST_FUTURES):
        earliest[wanders], longer[wanders] = futures.earliest[wanders, future], futures.step[wanders, future]
        yield search.rescorer.saving(*(each.order.times_if(earliest, longer) for each in (draft, rival)))


def _is_better(search: Reordering, draft: Draft, rival: Draft, savings: Iterator[float], control: TaskControl) -> bool:
    """Of the two, the one with more swaps must prove itself, and otherwise the rival. Out of time, the draft stays."""
    cheaper, saved = search.price(draft) - search.price(rival), []
    for saving in savings:
        saved.append(saving)
        if len(saved) >= FEWEST_FUTURES and abs(np.mean(saved) + cheaper) >= _CLEAR * _error(np.array(saved)):
            break
        if control.stopped:
            return False
    side = -1 if len(rival.order.swaps) < len(draft.order.swaps) else 1
    return side * _mean_without_luck(side * np.array(saved)) + cheaper > SMALLEST_GAIN


def _mean_without_luck(saved: Floats) -> float:
    """If most futures lose, a few lucky ones make the mean, and it counts for less."""
    loses = (saved < -SMALLEST_GAIN).sum() > (saved > SMALLEST_GAIN).sum()
    return float(saved.mean() - loses * _LUCK * _error(saved))


def _error(saved: Floats) -> float:
    return float(saved.std()) / math.sqrt(len(saved))
