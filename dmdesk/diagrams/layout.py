"""Where the trains of an instance meet a corridor. It does not depend on any plan."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from dmdesk.diagrams.axes import Axes
from dmdesk.diagrams.corridors import Corridor
from dmdesk.diagrams.picture import Span
from dmdesk.model.arrays import NONE, Flags, Floats, Ints, floats, ints
from dmdesk.model.clock import MINUTE
from dmdesk.model.instance import Instance
from dmdesk.model.tracks import Steps, tracks

_PIXELS_PER_TRAIN = 34


class Spacing(StrEnum):
    DISTANCE = "distance"
    RUNNING_TIME = "running-time"


@dataclass(frozen=True, eq=False)
class Pieces:
    """Straight parts of trains' paths. Each lies within the drive or dwell from event `tail` to event `head`."""

    tail: Ints
    head: Ints
    share: Floats
    """Two columns: how much of that activity lies behind the train at both ends of the piece."""
    place: Floats
    """Two columns."""

    def lines(self, time: Ints) -> Floats:
        """Rows of time, place, time, place under a timetable."""
        when = time[self.tail, None] + self.share * (time[self.head] - time[self.tail])[:, None]
        return np.column_stack([when[:, 0], self.place[:, 0], when[:, 1], self.place[:, 1]])


@dataclass(frozen=True, eq=False)
class Stubs:
    """Drives on other tracks that reach or leave the corridor. Each piece is the one point where they touch it."""

    pieces: Pieces
    inbound: Flags
    side: Ints
    """Which way the stub points along the corridor: 1 or -1."""
    visitor_call: Ints
    """The call, for a train that only calls at a station of the corridor here. NONE for one that runs along it."""


class CorridorLayout:
    """
    drives: one piece for each drive between two calls, as far as it is on the corridor.
    dwells: one piece for each call at a station of the corridor that has both an arrival and a departure.
    connections: those to or from a train that arrives or leaves over the corridor.
    Per call:
        row: its row of the corridor, or NONE.
        along: the train arrives or leaves over the corridor.
    """

    def __init__(self, instance: Instance, corridor: Corridor, spacing: Spacing = Spacing.DISTANCE) -> None:
        self.instance, self.corridor, self.spacing = instance, corridor, spacing
        found, calls, network = tracks(instance), instance.calls, instance.network
        steps, stations = found.steps, ints(corridor.stations)
        self.track = found.along(corridor.stations)
        behind = np.append(0, np.cumsum((found.metres if spacing == Spacing.DISTANCE else found.seconds)[self.track]))
        self.place: Floats = behind / behind[-1]

        section = np.full(len(found), NONE)
        section[self.track] = np.arange(len(self.track))
        section = section[steps.track]
        on, down = section != NONE, steps.start == stations[section]
        start_row, end_row = section + ~down, section + down
        goes_on = on[1:] & on[:-1] & (steps.call[1:] == steps.call[:-1]) & (start_row[1:] == end_row[:-1])
        first, last = np.flatnonzero(on & np.append(True, ~goes_on)), np.flatnonzero(on & np.append(~goes_on, True))
        shares = steps.share_before[first], steps.share_after[last]
        self.drives = self._pieces(steps.call[first], shares, (start_row[first], end_row[last]))

        row_of_station = np.full(len(instance.stations), NONE, np.int32)
        row_of_station[stations[::-1]] = np.arange(len(stations))[::-1]
        self.row: Ints = row_of_station[calls.station]
        self.along: Flags = np.zeros(len(calls), np.bool_)
        leaves, arrives = on & (steps.share_before == 0), on & (steps.share_after == 1)
        for call, row in ((steps.call[arrives] + 1, end_row[arrives]), (steps.call[leaves], start_row[leaves])):
            self.row[call], self.along[call] = row, True
        stays = np.flatnonzero((self.row != NONE) & (calls.arrival != NONE) & (calls.departure != NONE))
        level = np.repeat(self.place[self.row[stays], None], 2, axis=1)
        whole = np.tile([0.0, 1.0], (len(stays), 1))
        self.dwells = Pieces(network.arrival_of[stays], network.departure_of[stays], whole, level)
        self.stubs = self._stubs(steps, on, down, start_row, end_row)

        count = np.bincount(calls.station, minlength=len(instance.stations))[stations]
        rank = np.searchsorted(np.sort(count), count) / len(count)
        weight = np.where(count >= 1.4 * np.median(count), 0.5 + rank / 2, rank / 2)
        weight[[0, -1]] = 1
        self.axes = Axes(stations, tuple(instance.stations.name[each] for each in stations), self.place, floats(weight))

        planned = self.drives.lines(network.planned)
        self._running_time = found.seconds[self.track].sum()
        self._extent = planned[:, 2:] - planned[:, :2]
        self.period = float(planned[:, 0].min()), float(planned[:, 2].max())
        """From the first planned drive on the corridor to the last."""
        self._headway = (self.period[1] - self.period[0] + MINUTE) / np.percentile(np.bincount(section[on]), 75)
        """The mean time between trains, both directions together, on one of the busier tracks."""

    def ink(self, scale: Span) -> float:
        """The share of a diagram at this scale that the planned drives would cover, drawn one pixel wide."""
        length = np.hypot(*(self._extent * scale).T).sum()
        return float(length / ((self.period[1] - self.period[0] + MINUTE) * scale[0] * scale[1]))

    def readable_span(self, pixels: float) -> float:
        """How much time fits on an axis of this length before trains crowd, or grow too steep to tell a delay."""
        widest = np.clip(1.5 * self._running_time, pixels / 8 * MINUTE, pixels / 2.5 * MINUTE)
        span = min(pixels / _PIXELS_PER_TRAIN * self._headway, float(widest))
        return max(min(span, 1.25 * (self.period[1] - self.period[0])), 20 * MINUTE)

    def _pieces(self, call: Ints, shares: tuple[Floats, Floats], rows: tuple[Ints, Ints]) -> Pieces:
        network, place = self.instance.network, self.place[np.column_stack(rows)]
        return Pieces(network.departure_of[call], network.arrival_of[call + 1], np.column_stack(shares), place)

    def _stubs(self, steps: Steps, on: Flags, down: Flags, start_row: Ints, end_row: Ints) -> Stubs:
        train, last = self.instance.calls.train[steps.call], len(self.place) - 1
        parts, sides, visitors = [], [], []
        for inbound in (True, False):
            turn, share = (-1, steps.share_after) if inbound else (1, steps.share_before)
            neighbour = np.clip(np.arange(len(on)) - turn, 0, len(on) - 1)
            joins = ~on & on[neighbour] & (train[neighbour] == train)
            call = steps.call + inbound
            visits = ~on & ~joins & (share == inbound) & (self.row[call] != NONE)
            row = np.where(joins, (start_row if inbound else end_row)[neighbour], self.row[call])
            wanted = joins | visits
            parts.append(self._pieces(steps.call[wanted], (share[wanted],) * 2, (row[wanted],) * 2))
            side = np.where(joins & ~down[neighbour], -turn, turn)
            sides.append(np.select([row == 0, row == last], [-1, 1], side)[wanted])
            visitors.append(np.where(visits, call, NONE)[wanted])
        return Stubs(
            joined(*parts),
            np.repeat([True, False], [len(side) for side in sides]),
            ints(np.concatenate(sides)),
            ints(np.concatenate(visitors)),
        )


def joined(*parts: Pieces) -> Pieces:
    columns = zip(*((each.tail, each.head, each.share, each.place) for each in parts), strict=True)
    return Pieces(*map(np.concatenate, columns))
