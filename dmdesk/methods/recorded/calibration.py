"""Fit a forecast to recorded days.

From each reported arrival, a train is followed for up to three stops. For each class of delay, the drift and the spread
are then chosen so that the forecast's own steps change delays as much as the record does: on average, and on average
either way. Several stops are taken so that the rounding of reports does not count as spread.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dmdesk.common.errors import InputError
from dmdesk.common.phrases import counted
from dmdesk.engine.forecast import own_activities
from dmdesk.methods.recorded.day import recorded_times, reported_times
from dmdesk.model.arrays import NONE, Floats, floats
from dmdesk.model.clock import MINUTE
from dmdesk.model.forecast import LARGEST_CHANGE, TYPICAL, Wander, wander_of
from dmdesk.model.instance import Instance
from dmdesk.model.record import DayRecord

FEWEST_ARRIVALS = 30
"""A class of delay with fewer keeps the row of `typical`."""
_STOPS = 3
_OUTLIERS = 0.01
"""This share of the changes on each side is cut back. A breakdown is news, which no forecast of wandering foresees."""
_DRAWS, _ROUNDS = 20_000, 40


class Calibration(NamedTuple):
    rows: tuple[Wander, ...]
    arrivals: tuple[int, ...]
    """Per row: how many it was fitted to."""


class _Stretches(NamedTuple):
    """In minutes. A stretch of fewer stops has NaN for the rest of its `spare`."""

    delay: Floats
    spare: Floats
    """Per stretch and stop: how much longer the train is planned to stand than it must."""
    end_delay: Floats


def calibrate(days: Iterable[tuple[Instance, DayRecord]]) -> Calibration:
    delay, spare, end_delay = map(np.concatenate, zip(*(_stretches(*day) for day in days), strict=True))
    typical, rows, counts = wander_of(TYPICAL), [], []
    row_of = np.searchsorted([row.delay for row in typical], np.maximum(delay - spare[:, 0], 0), "right") - 1
    for number, row in enumerate(typical):
        own = row_of == number
        counts.append(int(own.sum()))
        rows.append(
            _fitted(row, _Stretches(delay[own], spare[own], end_delay[own])) if counts[-1] >= FEWEST_ARRIVALS else row
        )
    if max(counts) < FEWEST_ARRIVALS:
        found = counted(sum(counts), "arrival")
        raise InputError(f"the record is too short to fit a forecast: it has {found} after an earlier report")
    return Calibration(tuple(rows), tuple(counts))


def _stretches(instance: Instance, record: DayRecord) -> _Stretches:
    """A train's first departure stands in for an arrival."""
    network, calls = instance.network, instance.calls
    lateness = (recorded_times(network, record) - network.planned) / MINUTE
    first = own_activities(network)[0] == NONE
    event = np.where(network.arrival_of == NONE, network.departure_of, network.arrival_of)
    known = (reported_times(network, record) != NONE)[event] & (first | ~network.is_departure)[event]
    stands = np.where(calls.arrival == NONE, 0, np.maximum(calls.departure - calls.arrival - calls.min_dwell, 0))
    start = np.flatnonzero(known)
    ahead = np.minimum(start[:, None] + np.arange(_STOPS + 1), len(calls) - 1)
    on_train = (calls.train[ahead] == calls.train[start, None]) & (np.diff(ahead, prepend=NONE) > 0)
    stops = (np.arange(_STOPS + 1) * (on_train & known[ahead])).max(axis=1, initial=0)
    spare = np.where(np.arange(_STOPS) < stops[:, None], stands[ahead[:, :-1]] / MINUTE, np.nan)
    return _Stretches(
        *(floats(each[stops > 0]) for each in (lateness[event[start]], spare, lateness[event[start + stops]]))
    )


def _fitted(row: Wander, seen: _Stretches) -> Wander:
    """A punctual train cannot gain, so its drift cannot be told from its spread and is left at 0."""
    random = np.random.default_rng(0)
    pick = np.arange(max(_DRAWS, len(seen.delay))) % len(seen.delay)
    draws = random.laplace(scale=0.5**0.5, size=(len(pick), _STOPS))

    def end_delay(drift: float, spread: float) -> Floats:
        delay = seen.delay[pick]
        for spare, draw in zip(seen.spare[pick].T, draws.T, strict=True):
            delay = np.where(
                np.isnan(spare), delay, np.maximum(np.maximum(delay - spare, 0) + drift + spread * draw, 0)
            )
        return delay

    def moments(change: Floats) -> tuple[float, float]:
        change = change.clip(*np.quantile(change, [_OUTLIERS, 1 - _OUTLIERS]))
        return float(change.mean()), float(np.abs(change - change.mean()).mean())

    central, (_, drift, spread) = end_delay(0, 0), row
    mean, deviation = moments(seen.end_delay[pick] - central)
    for _ in range(_ROUNDS):
        own_mean, own_deviation = moments(end_delay(drift, spread) - central)
        if row.delay:
            drift = float(np.clip(drift + (mean - own_mean) / _STOPS, -LARGEST_CHANGE, LARGEST_CHANGE))
        spread = float(np.clip(spread + (deviation - own_deviation) / 2, 0, LARGEST_CHANGE))
    return Wander(row.delay, round(drift, 2), round(spread, 2))
