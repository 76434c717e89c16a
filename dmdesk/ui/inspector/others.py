"""The pages for a train, a group and a station, and for when nothing is selected."""

from dmdesk.analysis import words
from dmdesk.analysis.causes import Causes
from dmdesk.analysis.listing import Listing
from dmdesk.analysis.passengers import Journey, journey
from dmdesk.analysis.selection import Selection
from dmdesk.analysis.trains import call_listing, late_departures, latest_event
from dmdesk.desk.snapshot import Snapshot
from dmdesk.model.arrays import EventId, GroupId, StationId, TrainId
from dmdesk.ui.hub import Hub
from dmdesk.ui.inspector.page import Card, InspectorPage, TableSection, TextSection
from dmdesk.ui.panel import NOTHING_OPEN


class TrainPage(InspectorPage):
    def __init__(self, hub: Hub) -> None:
        super().__init__(hub)
        self._causes: Causes | None = None
        self.card, self.causes, self.calls = (
            Card(),
            TextSection(),
            TableSection("Departures, and the last arrival", most_rows=12),
        )
        self.add(self.card, self.calls, self.causes)
        self.calls.table.picked.connect(self._explain)

    @staticmethod
    def examine(snapshot: Snapshot, subject: TrainId) -> tuple[TrainId, Causes, Listing]:
        return subject, Causes(snapshot.plan), call_listing(snapshot.plan, subject)

    def show_findings(self, snapshot: Snapshot, findings: tuple[TrainId, Causes, Listing]) -> None:
        (train, self._causes, listing), instance = findings, snapshot.instance
        calls = instance.calls_of(train)
        self.title.setText(instance.trains.name[train])
        self.subtitle.setText(f"{instance.station_name(calls[0])} to {instance.station_name(calls[-1])}")
        self.calls.show_listing(listing)
        self._explain(next(iter(self.calls.table.selected_ids), latest_event(snapshot.plan, train)))

    def _explain(self, event: EventId) -> None:
        if self._causes:
            chosen = bool(self.calls.table.selected_ids)
            caption = "Pick a call to explain it"
            if self._causes.plan.lateness[event] > 0:
                caption = "Its largest delay. Pick a call to explain another"
            self.card.show_text(words.event(self._causes.plan, event), caption="" if chosen else caption)
            self.causes.show_causes("Why", self._causes.chain(event))


class GroupPage(InspectorPage):
    def __init__(self, hub: Hub) -> None:
        super().__init__(hub)
        self.card, self.actual, self.planned = Card(), TextSection("Journey now"), TextSection("As planned")
        self.add(self.card, self.actual, self.planned)

    @staticmethod
    def examine(snapshot: Snapshot, subject: GroupId) -> tuple[GroupId, Journey]:
        return subject, journey(snapshot.plan, subject)

    def show_findings(self, snapshot: Snapshot, findings: tuple[GroupId, Journey]) -> None:
        (group, told), instance = findings, snapshot.instance
        self.title.setText(words.group_name(instance, group))
        self.subtitle.setText(words.passengers(instance.demand.passengers[group]))
        self.card.show_text(told.outcome, told.reason)
        self.actual.show_lines([] if told.actual == told.planned else told.actual)
        self.planned.show_lines(told.planned)


class StationPage(InspectorPage):
    def __init__(self, hub: Hub) -> None:
        super().__init__(hub)
        self.departures = TableSection("Late or cancelled departures", most_rows=18)
        self.add(self.departures)
        self.departures.table.activated_id.connect(self._select_train)

    @staticmethod
    def examine(snapshot: Snapshot, subject: StationId) -> tuple[StationId, Listing]:
        return subject, late_departures(snapshot.plan, subject)

    def show_findings(self, snapshot: Snapshot, findings: tuple[StationId, Listing]) -> None:
        (station, listing), stations = findings, snapshot.instance.stations
        self.title.setText(stations.name[station])
        on_time = " Every departure is on time." * (not len(listing))
        self.subtitle.setText(f"A change takes {words.duration(stations.min_transfer[station])}.{on_time}")
        self.departures.show_listing(listing)

    def _select_train(self, event: EventId) -> None:
        if snapshot := self.hub.snapshot:
            self.hub.select(Selection(train=int(snapshot.problem.network.train[event])))


class OverviewPage(InspectorPage):
    def __init__(self, hub: Hub) -> None:
        super().__init__(hub)
        self.card, self.notices = Card(), TextSection("About these figures")
        self.add(self.card, self.notices)

    @staticmethod
    def examine(snapshot: Snapshot, subject: int) -> list[str]:
        facts = snapshot.instance.facts
        return [
            *words.notices(snapshot.problem),
            *words.assumptions(snapshot.problem.settings),
            *filter(None, map(facts.get, ("note", "credit"))),
        ]

    def show_findings(self, snapshot: Snapshot, findings: list[str]) -> None:
        scenario = snapshot.problem.scenario
        self.title.setText(scenario.name)
        self.subtitle.setText(f"{snapshot.instance.name}, with {words.scenario_summary(scenario)}")
        if scenario.delays or scenario.disruptions:
            self.card.show_text(
                "Select a connection to see wait and depart side by side",
                "Press U for the most urgent one. Trains, groups and stations can be selected too.",
            )
        else:
            self.card.show_text("No delay has been reported", "Press Ctrl+D and type what the driver says.")
        self.notices.show_lines(findings)

    def show_nothing(self) -> None:
        self.title.setText("Nothing is open")
        self.subtitle.clear()
        self.card.show_text("", NOTHING_OPEN)
        self.notices.hide()
