"""The planned timetable: stations, trains, their calls, and the fixed links between trains."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import TypeAlias

from dmdesk.model.arrays import NONE, Flags, Floats, Ints, StationId, TrainId, flags, ints

Extras: TypeAlias = Mapping[str, tuple[str, ...]]
"""Further text columns that travel with a table, such as the ids its rows have in a GTFS feed."""
TRIP_ID = "trip_id"
"""The extra column of the trains with the id that a feed uses."""
PLATFORM = "platform"
"""The extra column of the calls with the planned platform."""


class EventKind(IntEnum):
    ARRIVAL = 0
    DEPARTURE = 1


@dataclass(frozen=True, eq=False)
class Stations:
    code: tuple[str, ...]
    name: tuple[str, ...]
    lat: Floats
    """NaN where unknown, as is `lon`."""
    lon: Floats
    min_transfer: Ints
    extras: Extras = field(default_factory=dict)
    passing: Flags | None = None
    """Whether trains can overtake or cross there. None where they can at every station."""

    def __len__(self) -> int:
        return len(self.code)

    @cached_property
    def by_code(self) -> dict[str, StationId]:
        return {code: station for station, code in enumerate(self.code)}


@dataclass(frozen=True, eq=False)
class Trains:
    name: tuple[str, ...]
    """Unique, and what a controller would say."""
    line: tuple[str, ...]
    category: tuple[str, ...]
    extras: Extras = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.name)

    @cached_property
    def by_name(self) -> dict[str, TrainId]:
        return {name: train for train, name in enumerate(self.name)}


@dataclass(frozen=True, eq=False)
class Calls:
    """One row per call, sorted by train and in running order. A train may call at a station twice.

    Only a train's first call may lack an arrival, and only its last a departure; the time is then NONE.
    """

    train: Ints
    station: Ints
    arrival: Ints
    departure: Ints
    min_run: Ints
    """From the previous call, and at most the planned running time. 0 on a first call."""
    min_dwell: Ints
    """At most the planned dwell. 0 where the call lacks an arrival or a departure."""
    boarding: Flags
    alighting: Flags
    extras: Extras = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.train)


@dataclass(frozen=True, eq=False)
class Connections:
    """Changes from the arrival of one call to the departure of another. The plan allows each of them."""

    feeder_call: Ints
    train_call: Ints
    min_transfer: Ints

    def __len__(self) -> int:
        return len(self.feeder_call)


class LinkKind(IntEnum):
    THROUGH = 0
    """A train runs on under another name, from an arrival to a departure, and passengers stay seated."""
    TURNAROUND = 1
    """The vehicle's next trip, without its passengers."""
    HEADWAY = 2
    """The train behind keeps its distance."""
    COUPLED = 5
    """From a leader's departure to a follower's: they make that run as one train. Only `coupling.coupled` makes it."""


def _empty() -> Ints:
    return ints([])


@dataclass(frozen=True, eq=False)
class Links:
    """Precedences between events of different trains that hold whatever is decided. The plan meets each of them."""

    kind: Ints = field(default_factory=_empty)
    """A `LinkKind`."""
    from_call: Ints = field(default_factory=_empty)
    from_event: Ints = field(default_factory=_empty)
    """An `EventKind`, as is `to_event`."""
    to_call: Ints = field(default_factory=_empty)
    to_event: Ints = field(default_factory=_empty)
    duration: Ints = field(default_factory=_empty)
    swapped: Ints | None = None
    """For a headway whose trains may change places, its duration the other way round. Otherwise NONE."""

    def __len__(self) -> int:
        return len(self.kind)

    @property
    def swappable(self) -> Flags:
        return flags([False] * len(self)) if self.swapped is None else self.swapped != NONE
