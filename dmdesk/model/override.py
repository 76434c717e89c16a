"""The controller's own decisions, which bind every method."""

from dataclasses import dataclass
from enum import StrEnum

from dmdesk.model.arrays import CallId
from dmdesk.model.network import CallPair


class Choice(StrEnum):
    WAIT = "wait"
    DEPART = "depart"


@dataclass(frozen=True)
class Override:
    feeder_call: CallId
    train_call: CallId
    choice: Choice
    leave_by: int | None = None
    """The latest time until which a train waits. With None it waits however long."""

    @property
    def calls(self) -> CallPair:
        return self.feeder_call, self.train_call
