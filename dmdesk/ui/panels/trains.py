"""The Trains list."""

from dmdesk.analysis.local import my_trains
from dmdesk.analysis.selection import Selection
from dmdesk.analysis.trains import TrainState, train_listing
from dmdesk.desk.snapshot import Snapshot
from dmdesk.ui.hub import Hub
from dmdesk.ui.panels.base import ListPanel
from dmdesk.ui.table_model import BROKEN, HELD, Look, by_code

_LOOKS = {
    TrainState.CANCELLED: BROKEN,
    TrainState.PARTLY_CANCELLED: BROKEN,
    TrainState.HELD: HELD,
    TrainState.LATE: Look("very_late", "▲", pill=True),
    TrainState.ON_TIME: Look("muted"),
}


class TrainsPanel(ListPanel):
    def __init__(self, hub: Hub) -> None:
        super().__init__(hub, "Trains", "", by_code(_LOOKS))
        hub.my_stations_changed.connect(self.refresh)

    def draw(self, snapshot: Snapshot | None) -> None:
        if snapshot:
            listing = train_listing(snapshot.plan)
            self.show_listing(listing, my_trains(snapshot.plan, self.hub.my_stations)[listing.ids])
        else:
            self.show_listing(None)

    def pick(self, row_id: int) -> None:
        self.hub.select(Selection(train=row_id))

    def selected_id(self) -> int | None:
        return self.hub.selection.train
