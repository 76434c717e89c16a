"""Sampled futures: the ways in which the day may go on from the central forecast.

Each run changes a train's delay by a random step, so the spread grows with every stop ahead. A source delay or a
prediction moves with the steps before it. One that comes out of the blue has an error of its own.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dmdesk.engine.forecast import in_running_order, own_activities
from dmdesk.engine.graph import ALWAYS
from dmdesk.engine.jit import kernel
from dmdesk.engine.problem import Problem
from dmdesk.model.arrays import NONE, Flags, FloatRows, Floats, IntRows, Ints, floats, ints
from dmdesk.model.clock import MINUTE
from dmdesk.model.forecast import made_up_per_run, wander_of

FUTURES = 64
CENTRAL = 0
"""The future in which the central forecast comes true."""
_SHUFFLES = 4096
_NEW_DELAY_SPREAD = 2 * MINUTE
"""The standard deviation of a new source delay that is `_USUAL_NOTICE` ahead, or that has no clock to go by."""
_USUAL_NOTICE = 15 * MINUTE


class Futures(NamedTuple):
    before: Ints
    """Per event: the one before it on its train, or NONE."""
    # Per event and future.
    earliest: IntRows
    step: IntRows
    """What is added to the run that ends in an arrival."""


class _Chances(NamedTuple):
    """Per event, in seconds."""

    planned: Ints
    earliest: Ints
    central: Ints
    is_departure: Flags
    drift: Floats
    spread: Floats
    new_delay_spread: Floats
    overdue: Flags
    shuffle: Ints


def sample_futures(problem: Problem, seed: int) -> Futures:
    """An event gets the same draws in every problem on the instance, so advice does not flicker as the clock runs."""
    network, now, forecast = problem.network, problem.scenario.now, problem.settings.forecast
    before, central, events = own_activities(network)[0], problem.no_wait_time, network.event_count
    lateness = central - network.planned
    late_before = np.where(before == NONE, 0, lateness[before])
    delay, drift, spread = np.array(wander_of(forecast)).T * MINUTE
    row = np.searchsorted(delay, np.where(network.is_departure, lateness, late_before), "right") - 1
    is_new = problem.source_delay >= np.maximum(late_before + MINUTE, lateness)
    notice = np.ones(events) if now is None else (central - now) / _USUAL_NOTICE
    moves = ~problem.cancelled
    chances = _Chances(
        network.planned,
        problem.timing.earliest,
        central,
        network.is_departure,
        floats((drift[row] + made_up_per_run(forecast) * (row > 0)) * moves),
        floats(spread[row] * moves),
        floats(np.maximum(_NEW_DELAY_SPREAD * np.sqrt(notice.clip(0, 4)), spread[row]) * (is_new & moves)),
        (central == now) & (problem.source_delay == lateness) & (lateness > 0),
        ints(np.random.default_rng([seed, 1]).integers(_SHUFFLES, size=events)),
    )
    futures = Futures(before, np.empty((events, FUTURES), np.int32), np.zeros((events, FUTURES), np.int32))
    grain = 1 if (network.planned % MINUTE).any() else MINUTE
    order, walked = in_running_order(network), np.zeros(FUTURES, np.int32)
    _sample(chances, order, _draws(seed), ALWAYS if now is None else now, grain, walked, futures)
    return futures


@lru_cache(maxsize=4)
def _draws(seed: int) -> FloatRows:
    """Rows of evenly spaced quantiles in random order, with variance 1. Delays have the long tails of Laplace's law."""
    share = (np.arange(FUTURES - 1) + 0.5) / (FUTURES - 1) - 0.5
    quantiles = -np.sign(share) * np.log(1 - 2 * np.abs(share))
    shuffled = np.random.default_rng([seed, 0]).permuted(np.tile(quantiles / quantiles.std(), (_SHUFFLES, 1)), axis=1)
    return floats(np.insert(shuffled, CENTRAL, 0, axis=1))


@kernel
def _sample(chances: _Chances, order: Ints, draws: FloatRows, now: int, grain: int, walked: Ints, out: Futures) -> None:
    """`walked` is how far each future of the present train has moved from the central forecast."""
    for event in order:
        before, central, planned = out.before[event], chances.central[event], chances.planned[event]
        is_next = before == NONE or chances.central[before] < now
        is_new, is_departure = chances.new_delay_spread[event] > 0, chances.is_departure[event]
        if is_next or is_new:
            for future in range(FUTURES):
                walked[future] = 0
        for future in range(FUTURES):
            out.earliest[event, future] = central if central < now else max(chances.earliest[event], now)
        if central < now:
            continue
        spread = chances.new_delay_spread[event] if is_new else chances.spread[event] * (is_next or not is_departure)
        drift = 0.0 if is_departure or is_new else chances.drift[event]
        fastest = 0 if is_departure else -((central - chances.central[before]) // 2)
        for future in range(CENTRAL + 1, FUTURES):
            draw = draws[chances.shuffle[event], future]
            step = grain * round((drift + spread * (abs(draw) if chances.overdue[event] else draw)) / grain)
            if not (is_departure or is_new):
                step = out.step[event, future] = max(step, fastest)
            walked[future] += step
            if chances.earliest[event] > planned or (is_next and is_departure):
                stated = central if is_next and before != NONE else chances.earliest[event]
                out.earliest[event, future] = max(stated + walked[future], planned, now)
