"""When in the day passengers set out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dmdesk.common.errors import InputError
from dmdesk.model.arrays import Floats, Ints, ints
from dmdesk.model.clock import DAY, HOUR, MINUTE

_QUIETEST = 1e-6
"""An hour with no weight has this share of the busiest, so that a period inside it can still be drawn from."""


@dataclass(frozen=True)
class Profile:
    name: str
    hourly: tuple[float, ...]
    """A weight for each hour from midnight. They repeat every day."""

    def __post_init__(self) -> None:
        if len(self.hourly) != DAY // HOUR or min(self.hourly) < 0 or not sum(self.hourly) > 0:
            raise InputError("a profile needs a weight for each of the 24 hours, and at least one above 0")

    def weight(self, start: ArrayLike, end: ArrayLike) -> Floats:
        """The share of a day's passengers who set out in each period."""
        return np.maximum(self._before(end) - self._before(start), 0)

    def times(self, quantile: Floats, start: ArrayLike, end: ArrayLike) -> Ints:
        """The minute by which that part of each period's passengers has set out."""
        days, rest = np.divmod(self._before(start) + quantile * self.weight(start, end), 1)
        time = days * DAY + np.interp(rest, self._cumulative(), np.arange(0, DAY + 1, HOUR))
        return ints(np.clip(time // MINUTE * MINUTE, start, end))

    def _before(self, time: ArrayLike) -> Floats:
        days, rest = np.divmod(np.asarray(time), DAY)
        return days + np.interp(rest, np.arange(0, DAY + 1, HOUR), self._cumulative())

    def _cumulative(self) -> Floats:
        total = np.cumsum([0, *np.maximum(self.hourly, _QUIETEST * max(self.hourly))])
        return total / total[-1]


# Assumed shapes, in percent of the day. They are not counts.
WEEKDAY = Profile(
    "weekday", (0.5, 0.1, 0.1, 0.1, 0.2, 1.5, 5, 10, 10, 5, 4, 4, 4, 4, 4.5, 6, 9, 11, 7, 4, 3, 3, 2.5, 1.5)
)
WEEKEND = Profile(
    "weekend", (1.5, 0.5, 0.1, 0.1, 0.1, 0.2, 1, 2, 4, 6, 7, 7.5, 7.5, 7.5, 7, 7, 7.5, 7.5, 6.5, 5, 4, 4, 3.5, 3)
)
FLAT = Profile("flat", (1,) * 24)
PROFILES = {profile.name: profile for profile in (WEEKDAY, WEEKEND, FLAT)}
