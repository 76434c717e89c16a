"""What a controller says to a train."""

from dataclasses import dataclass

from dmdesk.model.arrays import CallId, StationId
from dmdesk.model.override import Override


@dataclass(frozen=True)
class Instruction:
    """To wait, to go, or to go first. Unlike an override, it binds no method."""

    order: Override
    """In the terms of an override: the two calls, the choice, and the limit or the section."""
    time: int | None = None
    """On the railway's clock. None where the scenario had no current time."""
    superseded: bool = False
    """A solve has asked for something else. That call is due already, so later solves do not try to spare it."""


@dataclass(frozen=True)
class LineWait:
    """A train has been told to wait for a blocked line, which was then expected to open at `until`."""

    first_call: CallId
    from_station: StationId
    to_station: StationId
    until: int
