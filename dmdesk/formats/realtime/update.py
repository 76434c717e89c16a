"""A live update, whichever format it came in. It uses the feed's own ids, and POSIX times."""

from collections import Counter
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple


class LiveEvent(NamedTuple):
    """What is said of one arrival or departure."""

    time: int | None = None
    delay: int | None = None
    """In seconds. It counts only where `time` is missing or cannot be placed on the instance's clock."""
    aimed: int | None = None
    """The planned time, as the feed has it."""
    recorded: bool | None = False
    """Whether it really happened then, or is predicted. None means recorded if it lies in the past."""
    cancelled: bool = False
    serves: bool | None = None
    """Whether passengers may alight at an arrival, or board at a departure. None means as planned."""

    @property
    def is_timed(self) -> bool:
        return self.time is not None or self.delay is not None


NOTHING_SAID = LiveEvent()


class LiveCall(NamedTuple):
    stop_id: str = ""
    events: tuple[LiveEvent, LiveEvent] = (NOTHING_SAID, NOTHING_SAID)
    """In the order of `EventKind`."""
    stop_name: str = ""
    sequence: int | None = None
    """The call's `stop_sequence` in the GTFS timetable."""
    position: int | None = None
    """Its place in the journey, from 1."""
    skipped: bool = False
    no_data: bool = False
    """The feed says that it knows no times from here on."""
    extra: bool = False
    """The feed says that the timetable does not have this call."""
    platform: str = ""
    assigned_stop: str = ""
    """The id of the platform that the train now uses."""


class Service(Enum):
    """How a journey relates to the timetable."""

    PLANNED = auto()
    CANCELLED = auto()
    EXTRA = auto()
    """Not in the timetable."""
    COPY = auto()
    """An extra journey that repeats a planned one at another time."""
    REPLACEMENT = auto()
    """It runs in place of the planned one, and its calls are the whole journey."""
    WITHDRAWN = auto()
    """The feed takes back what it said before."""
    FREIGHT = auto()
    UNDEFINED = auto()
    """The feed uses a value that its standard does not have."""


class Extent(Enum):
    """What it means that a call is not listed."""

    SPARSE = auto()
    """It has been passed, or has the delay of the call before."""
    CHANGES = auto()
    """What was said of it before still holds."""
    COMPLETE = auto()
    """The train does not call there."""


@dataclass(frozen=True, slots=True)
class LiveJourney:
    trip_id: str = ""
    service: Service = Service.PLANNED
    calls: tuple[LiveCall, ...] = ()
    extent: Extent = Extent.SPARSE
    entity_id: str = ""
    """What a later update names to withdraw this one."""
    route_id: str = ""
    direction: str = ""
    date: str = ""
    """The service day, as YYYYMMDD."""
    start: int | None = None
    """Seconds from the start of the service day."""
    numbers: tuple[str, ...] = ()
    """Texts that may be the train's number, the likeliest first."""
    line: str = ""
    by_road: bool = False
    ends: tuple[LiveCall, ...] = ()
    """The origin and the destination with their aimed times. They only help to tell which train is meant."""
    copy_id: str = ""
    """The trip id of a copy. Its `trip_id` is that of the original, and `date` and `start` are its own."""
    delay: int | None = None
    """Of the whole journey, until a call has a time of its own."""
    measured: int | None = None
    """When the train's progress was last seen."""


class OtherContent(Enum):
    """What a feed may hold besides journeys. Each value is a noun for people to read."""

    VEHICLE_POSITION = "vehicle position"
    ALERT = "alert"
    SHAPE = "shape"
    STOP = "new stop"
    DETOUR = "trip modification"
    INTERCHANGE = "interchange"
    FAILURE = "error report"
    DELIVERY = "other SIRI service"


@dataclass
class LiveUpdate:
    made: int | None = None
    journeys: list[LiveJourney] = field(default_factory=list)
    incremental: bool = False
    """It lists only what has changed, so a journey that is missing stays as it was."""
    more_to_come: bool = False
    """The server has more, and should be asked again at once."""
    other_content: Counter[OtherContent] = field(default_factory=Counter)
    unread: Counter[str] = field(default_factory=Counter)
    """The fields that were given and are not used, by the standard's names for them."""
    unreadable: Counter[str] = field(default_factory=Counter)
    """Likewise, those whose value made no sense."""
