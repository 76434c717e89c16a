"""The decisions about the track, as rows beside the connections: who goes first, and what a blocked line stops."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from dmdesk.analysis.blocked_line import StoppedTrain, stopped_trains
from dmdesk.analysis.ending_short import weigh, why_wait
from dmdesk.analysis.listing import Column, Listing
from dmdesk.analysis.local import is_my_track
from dmdesk.analysis.meetings import Meeting, meeting_of, meetings
from dmdesk.analysis.precedence import other_outcome
from dmdesk.analysis.selection import Selection, TrainPair
from dmdesk.engine.plan import Plan
from dmdesk.model.arrays import NONE, TrainId, flags, ints
from dmdesk.model.clock import clock_text
from dmdesk.model.my_stations import EVERYWHERE, MyStations
from dmdesk.model.scenario import Blockage


class TrackAdvice(Enum):
    SWAP = auto()
    PLANNED_ORDER = auto()
    OVERRIDE = auto()
    BLOCKED = auto()
    """The train waits for the line, and ending short has not been weighed or is not possible."""
    WAIT_FOR_THE_LINE = auto()
    END_SHORT = auto()
    ENDS_SHORT = auto()


_STOPPED_LABELS = {
    TrackAdvice.BLOCKED: "Line blocked",
    TrackAdvice.WAIT_FOR_THE_LINE: "Wait for the line",
    TrackAdvice.END_SHORT: "End short",
    TrackAdvice.ENDS_SHORT: "Ended short",
}


class _Cells(NamedTuple):
    station: int
    awaited: int
    train: int
    wait: float
    advice: TrackAdvice
    label: str
    saves: float
    note: str


class TrackDecisions:
    """One row per meeting and per stopped train. The ids are negative, so that none is taken for a connection."""

    def __init__(self, plan: Plan, keep: Iterable[TrainPair] = (), mine: MyStations = EVERYWHERE) -> None:
        """The meetings of the trains in `keep` are listed whatever they do."""
        self.plan = plan
        met = filter(None, (meeting_of(plan, trains) for trains in dict.fromkeys([*meetings(plan), *keep])))
        rows: list[Meeting | StoppedTrain] = [*met, *stopped_trains(plan)]
        self.rows = sorted((row for row in rows if is_my_track(plan.problem.instance, row, mine)), key=_deadline)
        self.ids = -1 - ints(range(len(self.rows)))
        self.deadline = ints([_deadline(row) for row in self.rows])
        self.open = flags([(row.precedence if isinstance(row, Meeting) else row).is_open for row in self.rows])
        self.overridden = flags([bool(row.override if isinstance(row, Meeting) else row.ending) for row in self.rows])
        self.waits = flags(
            [row.precedence.wait > 0 if isinstance(row, Meeting) else not row.ending for row in self.rows]
        )

    def row(self, row_id: int) -> Meeting | StoppedTrain:
        return self.rows[-1 - row_id]

    def selection(self, row_id: int) -> Selection:
        row = self.row(row_id)
        if isinstance(row, Meeting):
            return Selection(meeting=row.trains)
        return Selection(blockage=row.blockage, train=row.train)

    def id_of(self, selection: Selection) -> int | None:
        if selection.meeting is None and selection.blockage is None:
            return None
        return next((each for each in self.ids.tolist() if self.selection(each) == selection), None)

    def urgency(self, row_id: int) -> str:
        row = self.row(row_id)
        return f"{row.sentence(self.plan.problem.instance)}. Decide by {clock_text(_deadline(row))}."

    def costs(self, ids: Iterable[int]) -> Iterator[tuple[int, float]]:
        """The passenger-minutes that the opposite of what the plan does would add. NaN where it is not possible."""
        of_partner: dict[tuple[Blockage, TrainId | None], float] = {}
        for row_id in ids:
            if not self.open[-1 - row_id]:
                continue
            if isinstance(row := self.row(row_id), Meeting):
                other = other_outcome(self.plan, row.precedence)
                yield row_id, other.total_delay - self.plan.total_delay if other else np.nan
            elif (row.blockage, row.train) in of_partner:
                yield row_id, of_partner[row.blockage, row.train]
            else:
                of_partner[row.blockage, row.partner] = cost = weigh(self.plan, row).saves * (1 if row.ending else -1)
                yield row_id, cost

    def listing(self, costs: Mapping[int, float]) -> Listing:
        """With the keys of the list of connections. The train that goes first stands in the place of the feeder."""
        instance, now = self.plan.problem.instance, self.plan.problem.scenario.now
        cells = [self._cells(each, costs.get(each, np.nan)) for each in self.ids.tolist()]
        station, awaited, train, wait, advice, label, saves, note = zip(*cells, strict=True) if cells else [()] * 8
        rows, names = range(len(cells)), instance.trains.name
        columns = (
            Column.times("Decide by", self.deadline).keyed("deadline"),
            Column.minutes("Time left", np.where(self.open, self.deadline - (now or 0), np.nan)).keyed("time_left"),
            Column.names("Station", station, instance.stations.name).keyed("station"),
            Column.names("Goes first", rows, ["" if each == NONE else names[each] for each in awaited]).keyed("feeder"),
            Column.names("Train", rows, [names[each] for each in train]).keyed("train"),
            Column.minutes("Wait", wait).keyed("wait"),
            replace(Column.names("Advice", rows, label), codes=advice).keyed("advice"),
            Column.passenger_delays("Saves", saves).keyed("saves"),
            Column.names("Note", rows, note).keyed("note"),
        )
        return Listing(self.ids, columns)

    def _cells(self, row_id: int, cost: float) -> _Cells:
        row, problem = self.row(row_id), self.plan.problem
        if isinstance(row, Meeting):
            first, label = row.precedence, row.label(problem.instance)
            advice = TrackAdvice.SWAP if row.is_swap else TrackAdvice.PLANNED_ORDER
            note = row.remark(problem.instance) if first.is_open else "Carried out"
            if row.override:
                advice, label = TrackAdvice.OVERRIDE, f"Override: {label}"
            return _Cells(row.station, first.train, first.before, max(first.wait, 0), advice, label, cost, note)
        advice, note = TrackAdvice.ENDS_SHORT if row.ending else TrackAdvice.BLOCKED, "Blocked line"
        if not (row.ending or np.isnan(cost)):
            ends = not why_wait(self.plan, row, -cost)
            advice, cost = (TrackAdvice.END_SHORT, -cost) if ends else (TrackAdvice.WAIT_FOR_THE_LINE, cost)
            note = "Not ordered yet" if ends else "Not worth ending short" if cost < 0 else note
        wait = np.nan if row.ending else row.leaves - row.due
        return _Cells(row.waits_at, NONE, row.train, wait, advice, _STOPPED_LABELS[advice], cost, note)


def _deadline(row: Meeting | StoppedTrain) -> int:
    return (row.precedence if isinstance(row, Meeting) else row).deadline
