"""What has gone wrong: source delays, disruptions, and the time it is now."""

from dataclasses import dataclass, field
from typing import TypeAlias

from dmdesk.model.arrays import CallId, StationId
from dmdesk.model.clock import MINUTE
from dmdesk.model.extra_trains import ExtraTrain
from dmdesk.model.instruction import Instruction, LineWait
from dmdesk.model.timetable import EventKind

TIME_TO_TURN = 5 * MINUTE
"""From the arrival of a train that ends short, until its vehicle can leave as another."""


@dataclass(frozen=True)
class Delay:
    """The d_e of the paper's (2): the event happens at least this long after its planned time."""

    call: CallId
    event: EventKind
    seconds: int
    reported: bool = field(default=False, compare=False)
    """A time that was seen, or that the operator predicts: the train makes up what it must to meet it."""


@dataclass(frozen=True)
class Cancellation:
    """A train does not run between two of its calls. It still arrives at the first, and leaves from the last."""

    from_call: CallId
    to_call: CallId
    vehicle_call: CallId | None = None
    """Where another train ends short, if its vehicle turns back to run this one on from `to_call`."""


@dataclass(frozen=True)
class SkippedStop:
    """Nobody boards or alights at this call. The train keeps its times, and carries its delay on."""

    call: CallId


@dataclass(frozen=True)
class ClosedDoors:
    """The train stops, but nobody alights (at an arrival) or nobody boards (at a departure)."""

    call: CallId
    event: EventKind


@dataclass(frozen=True)
class ExtraTime:
    """Added to the minimum time of the run that ends in an arrival, or of the dwell that ends in a departure."""

    call: CallId
    event: EventKind
    seconds: int


@dataclass(frozen=True)
class SlowSection:
    """Added to the minimum running time of each train planned on a section, in one direction, during a period."""

    from_station: StationId
    to_station: StationId
    start: int
    end: int
    seconds: int


@dataclass(frozen=True)
class Blockage:
    """The sections between two stations are closed in both directions. Trains already on them run on."""

    from_station: StationId
    to_station: StationId
    start: int
    end: int


Disruption: TypeAlias = Cancellation | SkippedStop | ClosedDoors | ExtraTime | SlowSection | Blockage


@dataclass(frozen=True)
class PastWait:
    """The track has kept a train at a station until this long after its planned time. It need not call there."""

    call: CallId
    """Its call at that station, or else the last one before it."""
    station: StationId
    seconds: int


@dataclass(frozen=True)
class Platform:
    """Where a train calls, if the timetable has another platform or none. It changes no figure."""

    call: CallId
    name: str


@dataclass(frozen=True)
class ChangeCount:
    """How many passengers want to change from one train to another, as a conductor reports it."""

    feeder_call: CallId
    train_call: CallId
    passengers: float


@dataclass(frozen=True)
class Scenario:
    name: str = ""
    delays: tuple[Delay, ...] = ()
    """Where an event has several, the largest counts."""
    disruptions: tuple[Disruption, ...] = ()
    now: int | None = None
    """What left before this time is fixed. None plans the whole period ahead, as the paper does."""
    past_holds: tuple[Delay, ...] = ()
    """How long trains had already been held by `now`. They bind like delays, but are not source delays."""
    invented: bool = False
    """Its delays were drawn or made up, and did not happen. It stays an exercise however it is edited."""
    extra_trains: tuple[ExtraTrain, ...] = ()
    """Their calls are numbered on from the instance's own, and the other entries may refer to them."""
    platforms: tuple[Platform, ...] = ()
    counts: tuple[ChangeCount, ...] = ()
    """They take the place of the demand's figures. Of two for one change, the later counts."""
    past_waits: tuple[PastWait, ...] = ()
    """They keep the order in which trains have entered sections. Without `now` they have no effect."""
    told: tuple[Instruction, ...] = ()
    """The last thing that trains have been told on each subject. It changes no figure, but methods try to keep it."""
    unconfirmed: tuple[Instruction, ...] = ()
    """The advised holds that nobody had told when the clock passed them, each with its deadline."""
    line_waits: tuple[LineWait, ...] = ()
    """They change no figure either: a train waits for a blocked line in any case."""
