"""A plan on a corridor, in times and places: everything that stays the same while the view pans and zooms."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from dmdesk.analysis.changing import changing
from dmdesk.analysis.orders import in_case, limits_of
from dmdesk.diagrams.focus import Emphasis
from dmdesk.diagrams.layout import CorridorLayout, joined
from dmdesk.diagrams.picture import Span
from dmdesk.diagrams.track import TrackMarks, late_runs_by_section
from dmdesk.engine.plan import ConnectionState, Plan
from dmdesk.model.arrays import NONE, Flags, Floats, Ints, floats, ints
from dmdesk.model.clock import MINUTE
from dmdesk.model.scenario import SlowSection
from dmdesk.model.tracks import tracks

AT_STAKE = frozenset({ConnectionState.HELD, ConnectionState.BROKEN})


class Running(IntEnum):
    ON_TIME = 0
    LATE = 1
    """By a minute or more."""
    VERY_LATE = 2
    """By the punctuality threshold or more."""
    CANCELLED = 3


def running(plan: Plan, events: Ints) -> Ints:
    late, problem = plan.lateness[events], plan.problem
    cases = [problem.cancelled[events], late >= problem.settings.punctual_within, late >= MINUTE]
    return ints(np.select(cases, [Running.CANCELLED, Running.VERY_LATE, Running.LATE], Running.ON_TIME))


@dataclass(frozen=True, eq=False)
class TrainPaths:
    """Pieces of trains' paths. `planned` and `actual` have rows of time, place, time, place."""

    event: Ints
    """The one that ends the drive or dwell."""
    planned: Floats
    actual: Floats
    running: Ints
    chosen: Flags

    @cached_property
    def differs(self) -> Flags:
        return (self.planned[:, 0] != self.actual[:, 0]) | (self.planned[:, 2] != self.actual[:, 2])


@dataclass(frozen=True, eq=False)
class Arcs:
    """The connections to draw, those with most passengers first. `lines` run from the arrival to the departure."""

    connection: Ints
    lines: Floats
    state: Ints
    overridden: Flags
    chosen: Flags
    leave_by: Ints
    """The limit of each one's order, or NONE."""


class Geometry:
    """
    paths: drives and dwells. A train that only calls at one station is included if it is part of a connection.
    stubs: where those trains come from or go to other tracks, as rows `stub_rows` of the layout's stubs.
    holds: lines over the time that the departures `held` wait for feeders.
    delayed, skipped: the events with a source delay or extra time, and the arrivals at stops left out.
    slow: boxes over the tracks and periods of the slow sections.
    """

    def __init__(
        self,
        plan: Plan,
        layout: CorridorLayout,
        emphasis: Emphasis | None = None,
        kinds: Collection[int] = AT_STAKE,
        draft_will_do: bool = False,
    ) -> None:
        self._changing = changing(plan, draft_will_do)
        self.plan, self.layout = plan, layout
        self.emphasis = emphasis = emphasis or Emphasis()
        problem, network = plan.problem, plan.problem.network
        self._chosen_train = np.zeros(len(problem.instance.trains), np.bool_)
        self._chosen_train[list(emphasis.trains)] = True
        self.arcs = self._arcs(kinds)

        shown = layout.along | (self._chosen_train[problem.instance.calls.train] & (layout.row != NONE))
        for events in (network.feeder, network.departure):
            shown[network.call[events[self.arcs.connection]]] = True
        shown &= layout.row != NONE
        pieces = joined(layout.drives, layout.dwells)
        dwells = shown[network.call[layout.dwells.head]] & ~problem.cancelled[layout.dwells.tail]
        arrival, planned, actual = late_runs_by_section(plan, layout)
        straight = ~np.isin(network.leader[layout.drives.head], arrival)
        wanted = np.append(straight, dwells & ~problem.cancelled[layout.dwells.head])
        self.paths = self._paths(
            np.append(pieces.head[wanted], arrival),
            np.vstack([pieces.lines(network.planned)[wanted], planned]),
            np.vstack([pieces.lines(plan.time)[wanted], actual]),
        )
        self.track = TrackMarks(plan, layout, emphasis.meeting)

        stubs = layout.stubs
        self.stub_rows = rows = np.flatnonzero((stubs.visitor_call == NONE) | shown[stubs.visitor_call])
        event = np.where(stubs.pieces.share[:, 0] > 0, stubs.pieces.head, stubs.pieces.tail)[rows]
        self.stubs = self._paths(event, stubs.pieces.lines(network.planned)[rows], stubs.pieces.lines(plan.time)[rows])

        events = ints(np.flatnonzero(shown[network.call] & ~problem.cancelled))
        self.held = events[plan.hold[events] + plan.waited[events] > 0]
        self.holds = np.hstack(
            [self.points(self.held, plan.unheld_time - plan.waited), self.points(self.held, plan.time)]
        )
        self.delayed = events[(problem.source_delay[events] > 0) | (problem.extra_time[events] > 0)]
        self.skipped = events[problem.baseline.serves[events] & ~problem.serves[events]]
        self.skipped = self.skipped[np.unique(network.call[self.skipped], return_index=True)[1]]
        self.slow = self._slow_boxes()

    def points(self, events: Ints, time: Ints) -> Floats:
        """Rows of time and place, for events at stations of the corridor."""
        return np.column_stack(
            [time[events], self.layout.place[self.layout.row[self.plan.problem.network.call[events]]]]
        )

    def is_chosen(self, events: Ints) -> Flags:
        return self._chosen_train[self.plan.problem.network.train[events]]

    def busiest_period(self, span: float) -> Span:
        """The period of this length in which most is happening, or the one that begins just before now."""
        first, last = self.layout.period[0] - span / 20, max(self.layout.period[1], self.paths.actual[:, 2].max())
        if (now := self.plan.problem.scenario.now) is not None and first <= now <= last:
            return now - span / 4, now + span * 3 / 4
        time, weight = self._action()
        starts = np.linspace(first, max(last + span / 20 - span, first), 200)
        closeness = np.maximum(1 - ((time - starts[:, None]) / span * 2 - 1) ** 2, 0)
        start = float(starts[(closeness @ weight).argmax()]) if last - first > span else (first + last - span) / 2
        return start, start + span

    def _action(self) -> tuple[Floats, Floats]:
        """Times, each with a weight for the connections at stake and the late trains around it."""
        paths, arcs = self.paths, self.arcs
        passengers = self._changing[arcs.connection]
        at_stake = passengers * (arcs.state != ConnectionState.SAFE)
        late = paths.running + 0.01
        time = np.append(paths.actual[:, 2], arcs.lines[:, 2])
        weight, edges = np.histogram(time, 300, weights=np.append(late / late.sum(), at_stake / (at_stake.sum() or 1)))
        return floats((edges[1:] + edges[:-1]) / 2), floats(weight)

    def _paths(self, event: Ints, planned: Floats, actual: Floats) -> TrainPaths:
        return TrainPaths(event, planned, actual, running(self.plan, event), self.is_chosen(event))

    def _arcs(self, kinds: Collection[int]) -> Arcs:
        plan, layout, problem, network = self.plan, self.layout, self.plan.problem, self.plan.problem.network
        flow = self._changing
        chosen, overridden = ints(self.emphasis.connections), ints(list(problem.choices))
        found, along = ints(np.flatnonzero((flow > 0) | plan.held)), layout.along[network.call]
        found = found[along[network.feeder[found]] | along[network.departure[found]]]
        found = found[matters(plan, found, flow) & np.isin(shown_state(plan, found), list(kinds))]
        found = np.union1d(found, np.append(chosen, overridden))

        feeder_row, row = (layout.row[network.call[events[found]]] for events in (network.feeder, network.departure))
        row, feeder_row = np.where(row == NONE, feeder_row, row), np.where(feeder_row == NONE, row, feeder_row)
        order = np.argsort(-flow[found], kind="stable")
        order = order[row[order] != NONE]
        found = ints(found[order])
        arrives, leaves = plan.time[network.feeder[found]], plan.time[network.departure[found]]
        lines = np.column_stack([arrives, layout.place[feeder_row[order]], leaves, layout.place[row[order]]])
        marked = np.isin(found, overridden), np.isin(found, chosen)
        return Arcs(found, lines, shown_state(plan, found), *marked, limits_of(plan, found))

    def _slow_boxes(self) -> Floats:
        found, place, boxes = tracks(self.layout.instance), self.layout.place, []
        for slow in self.plan.problem.scenario.disruptions:
            if isinstance(slow, SlowSection):
                rows = np.flatnonzero(
                    np.isin(self.layout.track, found.along(found.path(slow.from_station, slow.to_station)))
                )
                boxes += [(slow.start, place[row], slow.end, place[row + 1]) for row in rows]
        return floats(boxes).reshape(-1, 4)


def matters(plan: Plan, connections: Ints, passengers: Floats) -> Flags:
    """Whether each has passengers, or a train waits just for it."""
    sets_time = plan.ready[connections] == plan.time[plan.problem.network.departure[connections]]
    awaited = plan.held[connections] & sets_time & (plan.wait_needed[connections] > 0)
    return (passengers[connections] > 0) | awaited | in_case(plan, connections)


def shown_state(plan: Plan, connections: Ints) -> Ints:
    """A `ConnectionState` for each. As in the advice, one shows as held if it is kept by a wait for another feeder, or
    has an order in case its feeder is later.
    """
    wait = plan.wait_needed[connections] + plan.waited_for[connections]
    waits = np.where((wait > 0) | in_case(plan, connections), ConnectionState.HELD, ConnectionState.SAFE)
    return ints(np.where(plan.usable[connections], waits, ConnectionState.BROKEN))
