"""A day as it really ran."""

from dataclasses import dataclass

from dmdesk.model.arrays import Ints


@dataclass(frozen=True, eq=False)
class DayRecord:
    """Per call: when the train arrived and when it left. NONE where that was not reported."""

    arrival: Ints
    departure: Ints
