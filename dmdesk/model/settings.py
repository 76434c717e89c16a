"""The settings that every figure depends on."""

from dataclasses import dataclass

from dmdesk.common.errors import InputError
from dmdesk.model.clock import DAY, HOUR, MINUTE


@dataclass(frozen=True)
class Settings:
    give_up: int = 2 * HOUR
    """The delay at which a group is stranded, and which is charged for it."""
    punctual_within: int = 5 * MINUTE
    """A passenger or an arrival is on time when less late than this."""
    board_late_trains: bool = False
    """Whether a group may take a late train that was planned to leave before its start."""
    min_headway: int | None = None
    """In place of the instance's own minimum headway."""

    def __post_init__(self) -> None:
        if not 0 < self.give_up <= 2 * DAY:
            raise InputError("the give-up time must be above 0 and at most 2,880 minutes")
        if not 0 < self.punctual_within <= DAY:
            raise InputError("the punctuality threshold must be above 0 and at most 1,440 minutes")
        if self.min_headway is not None and not 0 <= self.min_headway <= HOUR:
            raise InputError("the minimum headway must be from 0 to 60 minutes")
