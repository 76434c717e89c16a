"""How the delay of a train develops from one stop to the next.

The setting `forecast` is text: a name, or the rows of a forecast file written on one line. So whatever stores the
setting holds the whole forecast, and does not depend on the file.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from dmdesk.common.errors import InputError
from dmdesk.model.clock import MINUTE

MINIMUM = "minimum"
"""A late train runs at its minimum times, for certain."""
TYPICAL = "typical"
FORECAST_NAMES = (MINIMUM, TYPICAL)
LARGEST_CHANGE = 30
"""In minutes per stop."""
LARGEST_DELAY = 1440
MOST_ROWS = 50


class Wander(NamedTuple):
    """What the run to the next stop does to the delay of a train that is at least `delay` late. All in minutes."""

    delay: float
    drift: float
    """The mean change."""
    spread: float
    """Its standard deviation."""

    @property
    def fault(self) -> str:
        if not 0 <= self.delay <= LARGEST_DELAY:
            return f"the delay must be from 0 to {LARGEST_DELAY:,} minutes"
        if not -LARGEST_CHANGE <= self.drift <= LARGEST_CHANGE:
            return f"the drift must be from -{LARGEST_CHANGE} to {LARGEST_CHANGE} minutes"
        return "" if 0 <= self.spread <= LARGEST_CHANGE else f"the spread must be from 0 to {LARGEST_CHANGE} minutes"


_TYPICAL = (Wander(0, 0, 0.8), Wander(1, 0.1, 1.0), Wander(3, 0.1, 1.3), Wander(5, 0.1, 1.75), Wander(15, 0.1, 2.4))
"""Chosen so that five stops on, delays have changed as much as they did on four days of Hungarian trains."""


@lru_cache(maxsize=64)
def wander_of(forecast: str) -> tuple[Wander, ...]:
    """The rows of a forecast, by delay. `minimum` has none. Raises InputError for text that is no forecast."""
    if forecast in FORECAST_NAMES:
        return _TYPICAL if forecast == TYPICAL else ()
    try:
        rows = tuple(Wander(*map(float, row.split("/"))) for row in forecast.split())
    except (ValueError, TypeError):
        rows = ()
    if not 0 < len(rows) <= MOST_ROWS:
        raise InputError(f"the forecast must be {MINIMUM}, {TYPICAL} or a forecast file, not '{forecast:.40}'")
    if fault := next((row.fault for row in rows if row.fault), ""):
        raise InputError(f"in the forecast, {fault}")
    if rows[0].delay or any(before.delay >= after.delay for before, after in pairwise(rows)):
        raise InputError("in the forecast, the delays must rise from 0")
    return rows


def as_setting(rows: tuple[Wander, ...]) -> str:
    """Such as `0/0/0.8 5/0.1/1.75`."""
    return " ".join("/".join(f"{number + 0:g}" for number in row) for row in rows)


def made_up_per_run(forecast: str) -> int:
    """The seconds that a late train makes up on each run in the central forecast, if its minimum times allow."""
    drifts = [row.drift for row in wander_of(forecast) if row.delay]
    return max(round(-sum(drifts) / len(drifts) * MINUTE), 0) if drifts else 0
