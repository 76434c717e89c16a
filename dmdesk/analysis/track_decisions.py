"""The decisions about the track, as rows beside the connections: who goes first, and what a blocked line stops."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dmdesk.analysis.blocked_line import StoppedTrain, stopped_trains
from dmdesk.analysis.decisions import NOTE_LABELS, Note
from dmdesk.analysis.ending_short import weigh, why_wait
from dmdesk.analysis.listing import Column, Listing
from dmdesk.analysis.local import is_my_track
from dmdesk.analysis.meetings import Meeting, meeting_of, meetings
from dmdesk.analysis.precedence import other_outcome
from dmdesk.analysis.selection import Selection, TrainPair
from dmdesk.analysis.telling import NEEDS_A_CALL, meeting_telling
from dmdesk.analysis.words import NEGLIGIBLE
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
    note: Note | None
    remark: str


class TrackDecisions:
    """One row per meeting and per stopped train. The ids are negative, so that none is taken for a connection."""

    def __init__(
        self,
        plan: Plan,
        keep: Iterable[TrainPair] = (),
        mine: MyStations = EVERYWHERE,
        changed: Collection[TrainPair] = (),
        solver_plan: Plan | None = None,
    ) -> None:
        """The meetings of the trains in `keep` are listed whatever they do, and so are those that have `changed`.

        The note of an override says whether it goes against `solver_plan`.
        """
        self.plan, self._solver_plan = plan, solver_plan
        met = filter(None, (meeting_of(plan, trains) for trains in dict.fromkeys([*meetings(plan), *keep, *changed])))
        rows: list[Meeting | StoppedTrain] = [*met, *stopped_trains(plan)]
        self.rows = sorted((row for row in rows if is_my_track(plan.problem.instance, row, mine)), key=_deadline)
        self.ids = -1 - ints(range(len(self.rows)))
        self.deadline = ints([_deadline(row) for row in self.rows])
        self.open = flags([(row.precedence if isinstance(row, Meeting) else row).is_open for row in self.rows])
        self.overridden = flags([bool(row.override if isinstance(row, Meeting) else row.ending) for row in self.rows])
        self.changed = flags([isinstance(row, Meeting) and row.trains in changed for row in self.rows])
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
        return self._id_of.get(selection)

    def urgency(self, row_id: int) -> str:
        row = self.row(row_id)
        return f"{row.sentence(self.plan.problem)}. Decide by {clock_text(_deadline(row))}."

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
        station, awaited, train, wait, advice, label, saves, note, remark = list(zip(*cells, strict=True)) or [()] * 9
        said = [
            ", ".join(filter(None, [kind and NOTE_LABELS[kind], text])) for kind, text in zip(note, remark, strict=True)
        ]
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
            replace(Column.names("Note", rows, said), codes=note).keyed("note"),
        )
        return Listing(self.ids, columns)

    @cached_property
    def _id_of(self) -> dict[Selection, int]:
        return {self.selection(each): each for each in self.ids.tolist()}

    @cached_property
    def _unpriced(self) -> dict[int, _Cells]:
        """The cells of the meetings, which a list asks for again whenever a saving comes in."""
        rows = zip(self.ids.tolist(), self.rows, self.changed, strict=True)
        return {at: self._meeting_cells(row, changed) for at, row, changed in rows if isinstance(row, Meeting)}

    def _cells(self, row_id: int, cost: float) -> _Cells:
        row = self.row(row_id)
        if isinstance(row, StoppedTrain):
            return self._stopped_cells(row, cost)
        return self._unpriced[row_id] if math.isnan(cost) else self._unpriced[row_id]._replace(saves=cost)

    def _meeting_cells(self, row: Meeting, has_changed: bool) -> _Cells:
        instance, first = self.plan.problem.instance, row.precedence
        advice, label = TrackAdvice.SWAP if row.is_swap else TrackAdvice.PLANNED_ORDER, row.label(instance)
        is_news = has_changed and meeting_telling(self.plan, row) not in NEEDS_A_CALL  # or it would be said twice
        note, remark = Note.CHANGED if is_news else None, row.remark(instance)
        if row.override:
            advice, label, note = TrackAdvice.OVERRIDE, f"Override: {label}", None
            if own := self._solver_plan and meeting_of(self._solver_plan, row.trains):
                note = Note.AS_ADVISED if own.label(instance) == row.label(instance) else Note.AGAINST_ADVICE
        if not first.is_open:
            note, remark = Note.CARRIED_OUT if row.override else Note.ALREADY_LEFT, ""
        return _Cells(row.station, first.train, first.before, max(first.wait, 0), advice, label, np.nan, note, remark)

    def _stopped_cells(self, row: StoppedTrain, cost: float) -> _Cells:
        advice, note, remark = TrackAdvice.ENDS_SHORT if row.ending else TrackAdvice.BLOCKED, None, ""
        instance = self.plan.problem.instance
        station, wait = row.decided_at(instance), np.nan if row.ending else row.leaves - row.due
        is_weighed = not math.isnan(cost)
        if is_weighed and row.ending:
            note = Note.AGAINST_ADVICE if why_wait(self.plan, row, cost) else Note.AS_ADVISED
        elif is_weighed and why_wait(self.plan, row, -cost):
            advice = TrackAdvice.WAIT_FOR_THE_LINE
            if cost < NEGLIGIBLE:  # the train must be told to wait because of the line, and not for a saving
                remark, cost = "Ending short is no better" if cost > -NEGLIGIBLE else "Not worth ending short", np.nan
        elif is_weighed:
            advice, remark, cost = TrackAdvice.END_SHORT, "Not ordered yet", -cost
            if row.partner is not None:
                remark = f"With {instance.trains.name[row.partner]}. {remark}"
        return _Cells(station, NONE, row.train, wait, advice, _STOPPED_LABELS[advice], cost, note, remark)


def _deadline(row: Meeting | StoppedTrain) -> int:
    return (row.precedence if isinstance(row, Meeting) else row).deadline
