"""The tables of a report. The PDF picks rows from them; the workbook and CSV files have them whole."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from dmdesk.analysis.alternatives import Alternatives
from dmdesk.analysis.decisions import Advice, waiting_departures
from dmdesk.analysis.entries import sentence
from dmdesk.analysis.listing import Column, Listing, connection_columns
from dmdesk.analysis.local import my_events
from dmdesk.analysis.orders import instruction, work_out_orders
from dmdesk.analysis.passengers import Passengers
from dmdesk.analysis.stacking import stacked
from dmdesk.common.progress import TaskControl
from dmdesk.engine.routing import NO_ROUTE
from dmdesk.methods.orders.outlook import Outlook
from dmdesk.model.arrays import NONE, ConnectionId, Floats, Ints, floats, ints
from dmdesk.model.override import Choice
from dmdesk.model.scenario import Blockage, Cancellation, Delay, Disruption, SkippedStop, SlowSection
from dmdesk.model.timetable import EventKind
from dmdesk.reports.orders import order_listing, order_text
from dmdesk.reports.report import OverrideNote, Report
from dmdesk.reports.timetable import timetable_listing
from dmdesk.reports.track import TrackTables
from dmdesk.reports.weighing import weigh


class Tables:
    def __init__(self, report: Report, control: TaskControl) -> None:
        self.report, self.plan, self.instance = report, report.plan, report.plan.problem.instance
        self._control = control
        self.track = TrackTables(report, control)
        self._costs: dict[ConnectionId, float] = {}

    def work_out_orders(self) -> None:
        """Before any table that words an order, or any diagram."""
        self._control.raise_if_cancelled()
        work_out_orders(Outlook(self.plan))

    def savings(self, connections: Ints) -> Floats:
        """What toggling each connection would cost, or NaN where that is not possible."""
        new = [each for each in connections.tolist() if each not in self._costs]
        costs = weigh(self.plan, new, self._control)
        self._costs.update((each, cost if np.isfinite(cost) else np.nan) for each, cost in costs.items())
        return floats([self._costs.get(each, np.nan) for each in connections.tolist()])

    def decisions(self) -> Listing:
        decisions = self.report.decisions
        connections = decisions.connection
        self.work_out_orders()
        self.savings(connections)
        alternatives = Alternatives(self.plan, connections[decisions.advice >= Advice.DEPART])

        def announcement(row: int) -> str:
            return (
                ""
                if self.plan.usable[connections[row]]
                else " ".join(alternatives.announcements(connections[row], None))
            )

        listing = decisions.listing(self._costs, solver_plan=self.report.solver_plan)
        extra = (
            Column.sentences("In words", connections, lambda row: instruction(self.plan, int(connections[row]))),
            Column.sentences("To announce", connections, announcement),
        )
        limit = listing.column("leave_by")  # last, so that the other columns keep their places in a CSV file
        return replace(listing, columns=(*(each for each in listing.columns if each is not limit), *extra, limit))

    @cached_property
    def orders(self) -> Listing:
        self.work_out_orders()
        return order_listing(self.report.decisions)

    @cached_property
    def holds(self) -> Listing:
        """A row for each departure that waits, by the time at which it would otherwise leave."""
        plan, decisions = self.plan, self.report.decisions
        departures = waiting_departures(plan)
        departures = departures[my_events(plan, self.report.my_stations)[departures]]
        connections = ints([plan.awaited(departure) for departure in departures])
        waited_for = decisions.passengers * (decisions.advice <= Advice.COVERED)
        passengers = np.bincount(decisions.departure, waited_for, len(plan.time))[departures]
        self.work_out_orders()
        columns = (
            Column.times("Decide by", plan.unheld_time[departures]).keyed("deadline"),
            *connection_columns(self.plan.problem, connections),
            Column.minutes("Wait", plan.hold[departures]),
            Column.times("Leaves", plan.time[departures]),
            Column.passengers("Passengers", passengers, "Those who make the train because it waits").keyed(
                "passengers"
            ),
            Column.passenger_delays("Saves", self.savings(connections)).keyed("saves"),
            Column.sentences("Order", departures, lambda row: order_text(plan, int(connections[row]))).keyed("order"),
        )
        return Listing(connections, columns)

    @cached_property
    def overrides(self) -> Listing:
        plan, problem, network = self.plan, self.plan.problem, self.plan.problem.network
        connections = ints(sorted(problem.choices))
        by_override = {note.override: note for note in self.report.notes}
        by_calls = {each.subject: each for each in problem.overrides}
        overrides = [by_calls[network.calls_joined(each)] for each in connections.tolist()]
        notes = [by_override.get(each, OverrideNote(each)) for each in overrides]

        kept = floats([self.report.kept_costs.get(each, np.nan) for each in overrides])
        costs = np.where(np.isin(connections, problem.carried_out), kept, 0 - self.savings(connections))

        def texts(heading: str, text: Callable[[OverrideNote], str]) -> Column:
            return Column.names(heading, range(len(notes)), [text(note) for note in notes])

        columns = (
            Column.times("Planned", network.planned[network.departure[connections]]).keyed("planned"),
            *connection_columns(self.plan.problem, connections),
            texts("Override", lambda note: "Wait" if note.override.choice == Choice.WAIT else "Depart").keyed("choice"),
            Column.passenger_delays("Cost", costs, "Against the opposite choice", signed=True).keyed("cost"),
            texts("Given", lambda note: f"{note.time.astimezone():%Y-%m-%d %H:%M}" if note.time else "").keyed("given"),
            texts("By", lambda note: note.user).keyed("user"),
            texts("Reason", lambda note: note.reason).keyed("reason"),
            Column.sentences("Result", connections, lambda row: instruction(plan, int(connections[row]))).keyed(
                "result"
            ),
            Column.times("Leave by", [NONE if each.leave_by is None else each.leave_by for each in overrides]),
        )
        return Listing(connections, columns)

    def timetable(self) -> Listing:
        return timetable_listing(self.plan)

    def passengers(self) -> Listing:
        plan = self.plan
        listing = Passengers(plan, mine=self.report.my_stations).listing()
        arrival = plan.arrival[listing.ids]
        arrivals = (
            Column.times("Planned arrival", plan.problem.groups.planned_arrival[listing.ids]),
            Column.times("Arrival", np.where(arrival < NO_ROUTE, arrival, NONE)),
        )
        return replace(listing, columns=listing.columns[:3] + arrivals + listing.columns[3:])

    def scenario(self) -> Listing:
        """The disruptions in their own order, and then the source delays, longest first."""
        scenario, instance = self.plan.problem.scenario, self.instance
        entries = [*scenario.disruptions, *sorted(scenario.delays, key=self._weight, reverse=True)]

        rows = ints(range(len(entries)))
        columns = (
            Column.times("Planned", [self._planned_time(entry) for entry in entries]).keyed("planned"),
            Column.sentences("What happened", rows, lambda row: sentence(instance, entries[row])).keyed("sentence"),
            Column.minutes("Delay", [getattr(entry, "seconds", np.nan) for entry in entries]),
        )
        return Listing(rows, columns)

    def _weight(self, delay: Delay) -> tuple[int, float]:
        """Of equal delays, that of the fuller train is the heavier."""
        departure = self.instance.network.departure_of[delay.call - (delay.event == EventKind.ARRIVAL)]
        return delay.seconds, self.plan.problem.planned_flows.on_departure[departure]

    def _planned_time(self, entry: Delay | Disruption) -> int:
        calls = self.instance.calls
        match entry:
            case SlowSection() | Blockage():
                return entry.start
            case Cancellation():
                return calls.departure[entry.from_call]
            case SkippedStop():
                return max(calls.arrival[entry.call], calls.departure[entry.call])
        return (calls.departure if entry.event == EventKind.DEPARTURE else calls.arrival)[entry.call]


TABLES: dict[str, Callable[[Tables], Listing]] = {
    "decisions": Tables.decisions,
    "orders": lambda tables: tables.orders,
    "holds": lambda tables: tables.holds,
    "overrides": lambda tables: stacked(tables.overrides, tables.track.overrides),
    "timetable": Tables.timetable,
    "passengers": Tables.passengers,
    "scenario": Tables.scenario,
    "track": lambda tables: tables.track.decisions,
}
"""By the name that each has on the command line and, with a capital, in the workbook."""
