"""Delay scenarios drawn as in the paper's section 4.1."""

import numpy as np

from dmdesk.common.errors import InputError
from dmdesk.model.arrays import NONE
from dmdesk.model.clock import DAY, MINUTE
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import Delay, Scenario
from dmdesk.model.timetable import EventKind


def random_scenario(
    instance: Instance, seed: int, share: float = 0.1, shortest: int = 1, longest: int = 15, name: str = ""
) -> Scenario:
    """Delay each arrival with probability `share`, by a whole number of minutes from `shortest` to `longest`."""
    check_random_delays(seed, share, shortest, longest)
    random = np.random.default_rng(seed)
    arrivals = np.flatnonzero(instance.calls.arrival != NONE)
    late = arrivals[random.random(len(arrivals)) < share]
    lengths = random.integers(shortest, longest + 1, len(late)) * MINUTE
    delays = tuple(Delay(int(call), EventKind.ARRIVAL, int(length)) for call, length in zip(late, lengths, strict=True))
    return Scenario(name or f"Random delays, seed {seed}", delays, invented=True)


def check_random_delays(seed: int, share: float, shortest: int, longest: int) -> None:
    if not 0 <= share <= 1:
        raise InputError("the share of delayed arrivals must be from 0 to 100%")
    if not 0 <= shortest <= longest <= DAY // MINUTE:
        raise InputError("the shortest delay must be at least 0, and the longest from that to 1,440 minutes")
    if seed < 0:
        raise InputError("the seed must not be negative")
