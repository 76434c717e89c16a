"""The decisions about connections and about the track in one list by deadline, and which of them need action."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from dmdesk.analysis.decisions import Advice, Decisions
from dmdesk.analysis.listing import Column, Listing, Unit
from dmdesk.analysis.local import is_my_track, my_events
from dmdesk.analysis.meetings import Meeting
from dmdesk.analysis.orders import instruction, misses_limit, prospects
from dmdesk.analysis.selection import Selection
from dmdesk.analysis.stacking import stacked
from dmdesk.analysis.telling import NEEDS_A_CALL, TELLING_LABELS, Telling, meeting_telling, stopped_telling, telling
from dmdesk.analysis.track_decisions import TrackDecisions
from dmdesk.common.phrases import counted
from dmdesk.engine.plan import Plan
from dmdesk.model.arrays import NONE, ConnectionId, Flags, Ints, flags, ints
from dmdesk.model.clock import MINUTE, clock_text
from dmdesk.model.my_stations import EVERYWHERE, MyStations
from dmdesk.model.network import CallPair

NEARLY_DUE = 3 * MINUTE
HANDFUL = 5
"""A connection that breaks with no more passengers than this is not worth a line of its own."""
_SPARE = {"wait": 1, "passengers": 2, "saves": 3, "note": 4, "feeder": 5, "time_left": 6}
"""The columns that stay say what to tell which train, where, and by when."""


class RowFilter(Enum):
    TO_DO = auto()
    OPEN = auto()
    ALL = auto()
    WAITING = auto()
    BROKEN = auto()
    OVERRIDDEN = auto()
    CHANGED = auto()


FILTER_LABELS = {
    RowFilter.TO_DO: "Needs action",
    RowFilter.OPEN: "Still to decide",
    RowFilter.ALL: "All decisions",
    RowFilter.WAITING: "Trains that wait",
    RowFilter.BROKEN: "Broken",
    RowFilter.OVERRIDDEN: "Overridden",
    RowFilter.CHANGED: "Changed",
}


class RowMarks(NamedTuple):
    """What a plan's history adds to its rows. The fields are those of `Decisions.listing`."""

    changed: Collection[ConnectionId] = ()
    solver_plan: Plan | None = None
    advised: bool = True
    grown: Collection[ConnectionId] = ()


class Duty(NamedTuple):
    """Something to do, under a name that outlives the plan."""

    subject: CallPair | Selection
    state: Telling


class Agenda:
    """A row's id is its connection, or that of `TrackDecisions`.

    Per row:
        state: a `Telling`.
        is_mine: it is at one of the controller's stations.
        needs_action: somebody must be called, or the controller's own Wait will end before the passengers come.
        is_minor: the connection simply breaks, with a handful of passengers.
    """

    def __init__(
        self, decisions: Decisions, track: TrackDecisions, marks: RowMarks, mine: MyStations = EVERYWHERE
    ) -> None:
        self.decisions, self.track, self.plan, self._marks, self._mine = decisions, track, decisions.plan, marks, mine
        plan, connections, nowhere = self.plan, decisions.connection, np.zeros(len(track.ids), np.bool_)
        self._order = ints(np.argsort(np.append(decisions.deadline, track.deadline), kind="stable"))
        self.ids: Ints = self._both(connections, track.ids)
        self.deadline: Ints = self._both(decisions.deadline, track.deadline)
        self.open: Flags = self._both(decisions.open, track.open)
        self.overridden: Flags = self._both(decisions.overridden, track.overridden)
        self.in_case: Flags = self._both(decisions.in_case, nowhere)
        self.feeder_train: Ints = self._both(
            plan.problem.network.train[plan.problem.network.feeder[connections]], np.full(len(nowhere), NONE)
        )
        on_track = [
            meeting_telling(plan, row) if isinstance(row, Meeting) else stopped_telling(plan, row) for row in track.rows
        ]
        self.state: Ints = self._both(telling(plan, connections), ints(on_track))
        self.is_mine: Flags = self._both(
            my_events(plan, mine)[decisions.departure],
            flags([is_my_track(plan.problem.instance, row, mine) for row in track.rows]),
        )
        in_vain = decisions.open & decisions.overridden & misses_limit(plan, connections)
        self.needs_action: Flags = np.isin(self.state, NEEDS_A_CALL) | self._both(in_vain, nowhere)
        self._changed = np.isin(self.ids, [*marks.changed, *marks.grown, *track.ids[track.changed]])
        self._waiting = self._both((decisions.advice <= Advice.COVERED) | decisions.ordered, track.waits)
        self._broken = self._both(decisions.advice == Advice.DEPART, nowhere)
        self._has_passengers = self._both(decisions.passengers > 0, nowhere)
        """A row without any is only listed for its history."""
        few = np.isin(decisions.advice, (Advice.DEPART, Advice.CANCELLED)) & (decisions.passengers < HANDFUL + 0.5)
        self.is_minor: Flags = self._both(few, nowhere) & (self.state == Telling.NOTHING)
        self.is_minor &= ~self.overridden & ~self._changed

    def _both(self, of_connections: np.ndarray, on_track: np.ndarray) -> np.ndarray:
        return np.append(of_connections, on_track).astype(of_connections.dtype)[self._order]

    def rows(self, kind: RowFilter) -> Flags:
        """Those at the controller's stations."""
        kinds = {
            RowFilter.TO_DO: self.needs_action,
            RowFilter.OPEN: self.open | self.needs_action,
            RowFilter.ALL: self.is_mine,
            RowFilter.WAITING: self._waiting,
            RowFilter.BROKEN: self._broken,
            RowFilter.OVERRIDDEN: self.overridden,
            RowFilter.CHANGED: self._changed,
        }
        return kinds[kind] & self.is_mine

    @property
    def time_left(self) -> np.ndarray:
        """Seconds. NaN without a clock, and where nothing can be done any more."""
        now = self.plan.problem.scenario.now
        running = (self.open | self.needs_action) & (now is not None)
        return np.where(running, np.maximum(self.deadline - (now or 0), 0), np.nan)

    @property
    def nearly_due(self) -> Flags:
        return self.needs_action & (self.time_left <= NEARLY_DUE)

    def duties(self) -> dict[Duty, int]:
        """What needs action at the controller's stations, with its row."""
        network = self.plan.problem.network

        def duty(row: int) -> Duty:
            row_id = int(self.ids[row])
            subject = network.calls_joined(row_id) if row_id >= 0 else self.track.selection(row_id)
            return Duty(subject, Telling(self.state[row]))

        return {duty(row): row for row in np.flatnonzero(self.rows(RowFilter.TO_DO)).tolist()}

    def most_urgent(self, among: Collection[int], passed_over: Collection[int] = ()) -> int | None:
        """Of these ids, the first that needs action, or failing that the first that can still be decided.

        An order in case a feeder is late lets the others go first until it is nearly due, and so does a row that has
        been `passed_over`.
        """
        shown = np.isin(self.ids, list(among))
        pressing = self.needs_action & (~self.in_case | self.nearly_due)
        fresh = self.needs_action & ~np.isin(self.ids, list(passed_over))
        for rows in (pressing & fresh, fresh, self.needs_action, self.open & ~self.overridden, self.open):
            if (rows & shown).any():
                return int(self.ids[(rows & shown).argmax()])
        return None

    def urgency(self, row_id: int | None, among: Collection[int]) -> str:
        """What `most_urgent` has found, in a sentence or two."""
        to_do = self.rows(RowFilter.TO_DO)
        hidden = int((to_do & ~np.isin(self.ids, list(among))).sum())
        lead = f"The search or the filter hides {counted(hidden, 'action')}. " if hidden else ""
        lead += f"Nothing needs action{self._where}. " * (not to_do.any())
        if row_id is None:
            return lead.strip()
        if row_id < 0:
            return lead + self.track.urgency(row_id)
        row = int(np.flatnonzero(self.ids == row_id)[0])
        state = f"{TELLING_LABELS[Telling(self.state[row])]}: " * (self.state[row] in NEEDS_A_CALL)
        return f"{lead}{state}{instruction(self.plan, row_id)}. Decide by {clock_text(self.deadline[row])}."

    def all_clear(self, solved: bool) -> str:
        """What to say where nothing needs action."""
        scenario = self.plan.problem.scenario
        if not (scenario.delays or scenario.disruptions):
            return f"All is well. Nothing needs action{self._where}.\nPress Ctrl+D to report a delay."
        if not solved:
            return f"Nothing needs action{self._where} so far, but the plan has yet to be solved."
        to_come = self.is_mine & self.open
        counts = {
            "Orders that stand": to_come & (self.state == Telling.TOLD),
            "Connections that will break": to_come & self._broken & self._has_passengers,
            "Actions at other stations": self.needs_action & ~self.is_mine,
        }
        rest = " ".join(f"{what}: {rows.sum():,}." for what, rows in counts.items() if rows.any())
        return f"Nothing needs action{self._where}.\n{rest}".strip()

    @property
    def _where(self) -> str:
        return f" at {self._mine.names(self.plan.problem.instance.stations, most=2)}" if self._mine else ""

    @property
    def can_be_priced(self) -> Flags:
        """The rows that get their saving from `Savings`. That of an order in case comes with its limit."""
        return self.open & ~self.in_case

    def listing(self, costs: Mapping[int, float]) -> Listing:
        """With a mark in place of each saving and limit that has yet to be worked out."""
        changed = np.setdiff1d(list(self._marks.changed), self.ids[self.needs_action])  # or it would be said twice
        connections = self.decisions.listing(costs, *self._marks._replace(changed=changed.tolist()))
        both = stacked(connections, self.track.listing(costs), self._order)
        known = prospects(self.plan)
        no_order = np.isin(self.ids, list(known.ordered.difference(known.orders)))
        on_average = np.isin(self.ids, self.decisions.connection[self.decisions.saving_on_average(costs)])
        no_saving = np.where(on_average, no_order, self.open & ~np.isin(self.ids, list(costs)))
        no_limit = no_order & ~self.overridden & np.isnan(both.column("leave_by").values)
        columns = {column.key: column for column in both.columns}
        columns["saves"], columns["leave_by"] = (
            columns["saves"].pending(no_saving),
            columns["leave_by"].pending(no_limit),
        )
        columns["passengers"] = columns["passengers"].pending((self.ids >= 0) & self.decisions.is_draft)
        if "time_left" in columns:
            columns["time_left"] = countdown(self.time_left)
        state = Column.coded("State", self.state, TELLING_LABELS, "What the train has been told").keyed("state")
        *figures, note = (column.sparing(_SPARE.get(key, 0)) for key, column in columns.items())
        return replace(both, columns=(*figures, state, note))


def countdown(seconds: np.ndarray) -> Column:
    """In whole minutes, rounded down, so that it never promises more time than there is."""

    def spell(left: float) -> str:
        return f"{left // MINUTE:,.0f} min" if left >= MINUTE else "now"

    return Column.numbers("Time left", Unit.MINUTES, seconds, spell).keyed("time_left")
