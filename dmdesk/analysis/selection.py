"""The one selection that all views share."""

from dataclasses import dataclass

from dmdesk.model.arrays import ConnectionId, GroupId, StationId, TrainId


@dataclass(frozen=True)
class Selection:
    """What the controller has picked. Where several fields are set, the views follow the first."""

    connection: ConnectionId | None = None
    train: TrainId | None = None
    group: GroupId | None = None
    station: StationId | None = None

    def __bool__(self) -> bool:
        return self != NOTHING


NOTHING = Selection()
