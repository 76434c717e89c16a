"""The controller's own decisions, which bind every method."""

from dataclasses import dataclass
from enum import StrEnum

from dmdesk.model.arrays import CallId, StationId
from dmdesk.model.network import CallPair


class Choice(StrEnum):
    WAIT = "wait"
    DEPART = "depart"
    FIRST = "first"
    """The train goes before the other one on a section."""


@dataclass(frozen=True)
class Override:
    feeder_call: CallId
    train_call: CallId
    choice: Choice
    leave_by: int | None = None
    """The latest time until which a train waits. With None it waits however long."""
    from_station: StationId | None = None
    to_station: StationId | None = None
    """For FIRST: the section, as the train runs over it. `feeder_call` is then the other train's, and each call is the
    one at which its train's run over the section begins."""

    @property
    def calls(self) -> CallPair:
        return self.feeder_call, self.train_call

    @property
    def is_of_order(self) -> bool:
        """Whether it says who goes first, and not whether a train waits."""
        return self.choice == Choice.FIRST

    @property
    def subject(self) -> tuple[int, ...]:
        """What it decides. Of two overrides with the same subject, the later takes the place of the earlier."""
        if self.from_station is None or self.to_station is None:
            return self.feeder_call, self.train_call
        return *sorted((self.feeder_call, self.train_call)), *sorted((self.from_station, self.to_station))
