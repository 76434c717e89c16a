"""Trains that run in one scenario and are not in the timetable."""

from dataclasses import dataclass
from itertools import pairwise

from dmdesk.common.errors import InputError
from dmdesk.model.arrays import StationId


@dataclass(frozen=True)
class ExtraCall:
    station: StationId
    arrival: int
    """Not used at the train's first call, nor is `departure` at its last."""
    departure: int


@dataclass(frozen=True)
class ExtraTrain:
    """Passengers can take it, but nobody planned to: their delay still counts from the timetable without it."""

    name: str
    calls: tuple[ExtraCall, ...]
    line: str = ""
    category: str = ""
    trip_id: str = ""
    """By which live updates name it. Blank for a train that did not come from a feed."""

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise InputError("an extra train needs a name")
        if len(self.calls) < 2:
            raise InputError(f"the extra train {self.name} needs at least two calls")
        if any(call.departure < call.arrival for call in self.calls):
            raise InputError(f"the extra train {self.name} leaves a station before it arrives there")
        if any(call.arrival <= before.departure for before, call in pairwise(self.calls)):
            raise InputError(f"the extra train {self.name} must reach each station later than it left the one before")
