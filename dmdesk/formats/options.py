"""What the user chooses for an import. Times and durations are seconds."""

import datetime as dt
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path
from typing import Self

from dmdesk.common.errors import InputError
from dmdesk.formats import limits
from dmdesk.formats.service_day import ServiceDay
from dmdesk.formats.slack import Slack
from dmdesk.formats.tables.cells import number, quoted
from dmdesk.model.arrays import Flags, Floats
from dmdesk.model.clock import DAY, HOUR, LATEST_TIME, MINUTE


class Mode(StrEnum):
    TRAIN = "train"
    METRO = "metro"
    TRAM = "tram"
    FUNICULAR = "funicular"
    BUS = "bus"
    FERRY = "ferry"
    OTHER = "other"


RAIL = frozenset({Mode.TRAIN, Mode.METRO, Mode.TRAM, Mode.FUNICULAR})
HEAVY_RAIL = frozenset({Mode.TRAIN, Mode.METRO})
ALL_MODES = frozenset(Mode)
SHORT_WALK = 400
"""Metres, to or from a station of heavy rail."""
STREET_WALK = 100
"""Metres, between other stops. Those lie so close that a longer walk would join each to the next."""


@dataclass(frozen=True)
class Area:
    south: float
    west: float
    north: float
    east: float

    def __post_init__(self) -> None:
        if not (-90 <= self.south < self.north <= 90 and -180 <= self.west < self.east <= 180):
            raise InputError("an area is south, west, north and east in degrees, such as 51.8,4.2,52.5,5.3")

    @classmethod
    def from_text(cls, text: str) -> Self:
        edges = text.split(",")
        if len(edges) != 4:
            raise ValueError(f"{quoted(text)} is not four numbers: south, west, north and east, with commas between")
        return cls(*(number(edge.strip()) for edge in edges))

    def contains(self, lat: Floats, lon: Floats) -> Flags:
        return (lat >= self.south) & (lat <= self.north) & (lon >= self.west) & (lon <= self.east)


@dataclass(frozen=True)
class Hours:
    """When passengers start. None leaves that end open. An end before the start lies on the next day."""

    start: int | None = None
    end: int | None = None
    later_trains: int = 3 * HOUR
    """Trains that leave up to this long after the end are kept: to finish a journey, and after a missed change."""

    def __post_init__(self) -> None:
        if not all(0 <= time <= 3 * DAY for time in (self.start or 0, self.end or 0)):
            raise InputError("the hours must lie from 00:00 to 72:00")
        if not 0 <= self.later_trains <= DAY:
            raise InputError("the time for later trains must be from 0 to 1,440 minutes")
        if self.last <= self.first:
            raise InputError("the hours must end after they start")

    @property
    def whole_day(self) -> bool:
        return self.start is None and self.end is None

    @property
    def first(self) -> int:
        return self.start or 0

    @property
    def last(self) -> int:
        if self.end is None:
            return LATEST_TIME
        return self.end + DAY if self.end < self.first else self.end

    @property
    def last_train(self) -> int:
        return self.last + self.later_trains

    def on(self, day: ServiceDay) -> Self:
        """The same hours after midnight, if that is where the timetable has its trains. From 00:00 on is all day."""
        if self.end is None:
            return replace(self, start=self.first + DAY) if self.first and day.is_after_midnight(self.first) else self
        if self.start is None:
            return replace(self, end=self.end + DAY) if day.is_after_midnight(self.end) else self
        start, end = day.period(self.first, self.last)
        return self if start == self.start else replace(self, start=start, end=end)


@dataclass(frozen=True)
class DemandOptions:
    file: Path | None = None
    """Groups, an origin-destination list or matrix, or station counts. Without it, demand is modelled."""
    station_map: Path | None = None
    """A table of the file's own station codes."""
    sheet: str = ""
    """Of a workbook. By default the first that holds demand."""
    rows_are_origins: bool | None = None
    """In a matrix. By default its labels tell."""
    period: Hours = Hours()
    """What the figures of a list, a matrix or station counts cover."""
    profile: str = ""
    """`weekday`, `weekend`, `flat` or a file. By default the day of the week chooses."""
    passengers: float | None = None
    """In all, where there is no file. An instance's own demand is scaled to it."""

    def __post_init__(self) -> None:
        if self.passengers is not None and not 0 < self.passengers <= limits.PASSENGERS:
            raise InputError(f"the number of passengers must be above 0 and at most {limits.PASSENGERS:,.0f}")


@dataclass(frozen=True)
class ImportOptions:
    name: str = ""
    hours: Hours = Hours()
    demand: DemandOptions = DemandOptions()
    connection_window: int | None = None
    """By default an hour."""
    seed: int = 1

    # The rest is for a GTFS feed.
    date: dt.date | None = None
    """By default today, or the busiest date if nothing runs today."""
    modes: frozenset[Mode] = RAIL
    agencies: tuple[str, ...] = ()
    """Ids or names, as are `routes`. None stands for all."""
    routes: tuple[str, ...] = ()
    area: Area | None = None
    slack: Slack = field(default_factory=Slack)
    min_transfer: int = 2 * MINUTE
    """Where the feed states none."""
    min_turnaround: int = 5 * MINUTE
    walk: float | None = None
    """Passengers also change between stations up to this many metres apart. By default SHORT_WALK or STREET_WALK."""
    couple: bool = True
    """Whether trips with the same times are one train: as copies of each other, or as coupled portions."""
    as_in_the_paper: bool = False
    """Whether the instance states the paper's settings, and not those for a real railway."""

    def __post_init__(self) -> None:
        if self.connection_window is not None and not 0 < self.connection_window <= DAY:
            raise InputError("the connection window must be above 0 and at most 1,440 minutes")
        if not 0 <= self.min_transfer <= HOUR:
            raise InputError("the transfer time must be from 0 to 60 minutes")
        if not 0 <= self.min_turnaround <= DAY:
            raise InputError("the turnaround time must be from 0 to 1,440 minutes")
        if not 0 <= (self.walk or 0) <= 2000:
            raise InputError("the walking distance must be from 0 to 2,000 metres")
        if self.seed < 0:
            raise InputError("the seed must not be negative")
        if not self.modes:
            raise InputError("choose at least one mode")
        if self.date and not 1900 <= self.date.year <= 9998:
            raise InputError("the date must be from the years 1900 to 9998")
