"""The inspector's panel, which shows the page that suits the selection."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QScrollArea

from dmdesk.desk.snapshot import Snapshot
from dmdesk.ui.hub import Hub
from dmdesk.ui.inspector.connection import ConnectionPage
from dmdesk.ui.inspector.others import GroupPage, OverviewPage, StationPage, TrainPage
from dmdesk.ui.inspector.page import InspectorPage
from dmdesk.ui.inspector.track import BlockagePage, MeetingPage
from dmdesk.ui.panel import Panel
from dmdesk.ui.widgets import column, holder


class Inspector(Panel):
    def __init__(self, hub: Hub) -> None:
        super().__init__(hub)
        self.connection, self.train = ConnectionPage(hub), TrainPage(hub)
        self.group, self.station, self.overview = GroupPage(hub), StationPage(hub), OverviewPage(hub)
        self.meeting, self.blockage = MeetingPage(hub), BlockagePage(hub)
        self._pages: tuple[InspectorPage, ...] = (
            self.meeting,
            self.blockage,
            self.connection,
            self.train,
            self.group,
            self.station,
            self.overview,
        )
        self._worker = hub.worker(reads_plan=True)
        self._shown: object = hub.selection
        body = holder(column(*self._pages, None, spacing=0, margins=(14, 10, 12, 10)))
        body.setProperty("role", "page")
        self._scroll = QScrollArea()
        self._scroll.setWidget(body)
        self._scroll.setWidgetResizable(True)
        self._scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setLayout(column(self._scroll))
        self.setMinimumWidth(310)
        self._turn_to(self.overview)
        hub.selection_changed.connect(self.refresh)

    def refresh(self) -> None:
        self._worker.drop()
        super().refresh()

    def draw(self, snapshot: Snapshot | None) -> None:
        selection = self.hub.selection
        if snapshot is None:
            self.overview.show_nothing()
            self.caught_up(None)
            self._turn_to(self.overview)
            return
        on_track = (selection if each else None for each in (selection.meeting, selection.blockage))
        subjects = (*on_track, selection.connection, selection.train, selection.group, selection.station, 0)
        page, subject = next(each for each in zip(self._pages, subjects, strict=True) if each[1] is not None)
        assert subject is not None
        about = self.hub.selected_calls or selection

        def show(findings: object) -> None:
            page.show_findings(snapshot, findings)
            self.caught_up(snapshot)
            self._turn_to(page)
            if about != self._shown:
                self._shown = about
                self._scroll.verticalScrollBar().setValue(0)

        self._worker.replace(lambda _: page.examine(snapshot, subject), show)

    def _turn_to(self, page: InspectorPage) -> None:
        for each in sorted(self._pages, key=lambda each: each is page):
            each.setVisible(each is page)
