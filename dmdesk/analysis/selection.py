"""The one selection that all views share."""

from dataclasses import dataclass, replace
from typing import TypeAlias

from dmdesk.model.arrays import ConnectionId, GroupId, StationId, TrainId
from dmdesk.model.network import Network
from dmdesk.model.scenario import Blockage

TrainPair: TypeAlias = tuple[TrainId, TrainId]
"""The lower number comes first."""


@dataclass(frozen=True)
class Selection:
    """What the controller has picked. Where several fields are set, the views follow the first.

    The connection has its number in the plan that is shown, so it must be `renumbered` for any other.
    """

    connection: ConnectionId | None = None
    train: TrainId | None = None
    group: GroupId | None = None
    station: StationId | None = None
    meeting: TrainPair | None = None
    """Two trains that want the same track."""
    blockage: Blockage | None = None
    """With `train`, one of the trains that it stops."""

    def __bool__(self) -> bool:
        return self != NOTHING

    def renumbered(self, source: Network, target: Network) -> "Selection":
        """The same two trains, or no connection if the target does not list them."""
        if self.train is not None and self.train > target.train.max():  # an extra train that the target lacks
            return NOTHING
        if self.connection is None or source is target:
            return self
        return replace(self, connection=target.connection_joining(source.calls_joined(self.connection)))


NOTHING = Selection()
