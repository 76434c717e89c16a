"""The tables of a report about the track: who goes first, and the trains that a blocked line stops."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.blockage_announcement import blockage_announcement
from dmdesk.analysis.blocked_line import stopped_train
from dmdesk.analysis.ending_short import Way, going
from dmdesk.analysis.listing import Column, Listing
from dmdesk.analysis.meetings import Meeting, meeting_of, order_overrides, trains_of
from dmdesk.analysis.selection import Selection
from dmdesk.analysis.telling import Telling, stopped_telling
from dmdesk.analysis.track_decisions import TrackAdvice, TrackDecisions
from dmdesk.common.progress import TaskControl
from dmdesk.model.arrays import ints
from dmdesk.model.override import Override
from dmdesk.reports.report import OverrideNote, Report


class TrackTables:
    def __init__(self, report: Report, control: TaskControl) -> None:
        self._report, self._plan, self._control = report, report.plan, control
        self._instance = report.plan.problem.instance

    @cached_property
    def rows(self) -> TrackDecisions:
        return TrackDecisions(self._plan, mine=self._report.my_stations)

    @cached_property
    def _costs(self) -> dict[int, float]:
        ids = self.rows.ids[self.rows.open].tolist()
        return dict(self._control.over("Weighing the order of trains", self.rows.costs(ids), len(ids)))

    @cached_property
    def decisions(self) -> Listing:
        listing, rows = self.rows.listing(self._costs), self.rows.rows

        extra = (
            _texts("In words", [row.sentence(self._plan.problem) for row in rows]).keyed("sentence"),
            Column.sentences("To announce", listing.ids, lambda at: " ".join(self.announcement(at))).keyed(
                "announcement"
            ),
        )
        return replace(listing, columns=(*(each for each in listing.columns if each.key != "time_left"), *extra))

    def announcement(self, at: int) -> list[str]:
        """For a train at a blocked line: of what it has been told, or else of what is advised."""
        plan, row = self._plan, self.rows.rows[at]
        if isinstance(row, Meeting):
            return []
        advice = self.decisions.column("advice").codes
        if advice and advice[at] == TrackAdvice.END_SHORT and stopped_telling(plan, row) == Telling.TO_TELL:
            short = going(plan, row, Way.END_SHORT)
            if ended := stopped_train(short, row.blockage, row.train):
                return blockage_announcement(short, ended)
        return blockage_announcement(plan, row)

    @cached_property
    def overrides(self) -> Listing:
        """With the keys of the overrides on connections. The ids are negative."""
        instance, calls, overrides = self._instance, self._instance.calls, order_overrides(self._plan.problem)
        given = {note.override: note for note in self._report.notes}
        notes = [given.get(each, OverrideNote(each)) for each in overrides]
        other, own = ints([each.calls for each in overrides]).reshape(-1, 2).T
        times = [f"{note.time.astimezone():%Y-%m-%d %H:%M}" if note.time else "" for note in notes]
        columns = (
            Column.times("Planned", calls.departure[own]).keyed("planned"),
            _texts("Station", [instance.stations.name[each.from_station or 0] for each in overrides]).keyed("station"),
            _texts("Feeder", [instance.train_name(each) for each in other]).keyed("feeder"),
            _texts("Train", [instance.train_name(each) for each in own]).keyed("train"),
            _texts("Override", ["Go first"] * len(notes)).keyed("choice"),
            Column.passenger_delays("Cost", list(map(self._cost, overrides)), signed=True).keyed("cost"),
            _texts("Given", times).keyed("given"),
            _texts("By", [note.user for note in notes]).keyed("user"),
            _texts("Reason", [note.reason for note in notes]).keyed("reason"),
            _texts("Result", list(map(self._result, overrides))).keyed("result"),
        )
        return Listing(-1 - ints(range(len(notes))), columns)

    def _cost(self, override: Override) -> float:
        row_id = self.rows.id_of(Selection(meeting=trains_of(self._instance, override.calls)))
        has_effect = not words.why_order_is_closed(self._plan.problem, override)
        if row_id not in self._costs:
            return self._report.kept_costs.get(override, np.nan) if has_effect else np.nan
        return 0 - self._costs[row_id] if has_effect else np.nan

    def _result(self, override: Override) -> str:
        meeting = meeting_of(self._plan, trains_of(self._instance, override.calls))
        if cause := words.why_order_is_closed(self._plan.problem, override):
            return f"That {words.goes_first(self._instance, override)} has no effect: {cause}"
        is_this = meeting and meeting.override == override
        return (
            meeting.sentence(self._plan.problem) if meeting and is_this else words.goes_first(self._instance, override)
        )


def _texts(heading: str, cells: Sequence[str]) -> Column:
    return Column.names(heading, range(len(cells)), cells)
