"""Which day a typed clock time belongs to. People write 00:10 for what a timetable calls 24:10."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from dmdesk.formats.tables.cells import SAME_DAY, names_its_day, time_of_day
from dmdesk.formats.tables.table import Table
from dmdesk.model.arrays import NONE, Ints, ints
from dmdesk.model.clock import DAY, HOUR, clock_text
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import Scenario
from dmdesk.model.timetable import Calls

NIGHT_ENDS = 4 * HOUR
BEFORE_FIRST_TRAIN = HOUR
"""A time this long before the first train still belongs to the start of the day."""
AFTER_LAST_TRAIN = 2 * HOUR
"""Late trains may still run this long after the last planned time."""


@dataclass(frozen=True)
class ServiceDay:
    """From the first planned time to the last."""

    first: int
    last: int

    @classmethod
    def of(cls, calls: Calls) -> Self:
        times = np.concatenate([calls.arrival, calls.departure])
        times = times[times != NONE]
        return cls(int(times.min()), int(times.max())) if len(times) else cls(0, 0)

    @classmethod
    def during(cls, scenario: Scenario, instance: Instance) -> Self:
        """For a new current time. The old one tells which night is meant, or else the first late train does."""
        calls = instance.base.calls
        late = ints([delay.call for delay in scenario.delays if delay.call < len(calls)])
        earliest = int(np.maximum(calls.arrival[late], calls.departure[late]).min()) if len(late) else None
        return cls.of(calls).seen_at(earliest if scenario.now is None else scenario.now)

    def seen_at(self, moment: int | None) -> Self:
        """A timetable may have trains in both of its nights. Later in the day, people mean the coming night."""
        if moment is None:
            return self
        return replace(self, first=max(self.first, min(moment - DAY // 2, NIGHT_ENDS) + BEFORE_FIRST_TRAIN))

    def is_after_midnight(self, time: ArrayLike) -> np.ndarray:
        """Whether a morning time lies well before the first train, and fits the end of the service day better."""
        time = np.asarray(time)
        early, late = self.first - time, time + DAY - self.last
        fits_better = (early > BEFORE_FIRST_TRAIN) & (late < np.minimum(early, AFTER_LAST_TRAIN))
        return (time != NONE) & (time < DAY // 2) & fits_better

    def time(self, text: str) -> int:
        """Raises ValueError, as does `period`."""
        time = time_of_day(text)
        return time + DAY * bool(self.is_after_midnight(time) and not names_its_day(text))

    def times(self, table: Table, name: str, *default: int) -> Ints:
        times = table.times(name, *default)
        return ints(times + DAY * (self.is_after_midnight(times) & ~table[name].map(names_its_day, np.bool_)))

    def period(self, start: int, end: int, start_text: str = "") -> tuple[int, int]:
        """It may pass midnight. It moves to the next day only if it would otherwise end before the first train."""
        if start - end >= DAY // 2:
            end += DAY
        if end < start:
            raise ValueError("the period ends before it starts")
        if end < self.first and self.is_after_midnight(start) and not names_its_day(start_text):
            return start + DAY, end + DAY
        return start, end

    def text(self, time: int) -> str:
        """What is read back as this same time."""
        return clock_text(time) + SAME_DAY * bool(self.is_after_midnight(time))

    def period_text(self, start: int, end: int) -> tuple[str, str]:
        return self.text(start) if end < self.first else clock_text(start), clock_text(end)
