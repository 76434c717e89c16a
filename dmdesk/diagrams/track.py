"""The track in a diagram: single track, blocked lines, who goes first, and the conflicts that are left."""

import numpy as np

from dmdesk.analysis.meetings import Meeting, meetings
from dmdesk.analysis.precedence import Conflict, conflicts
from dmdesk.analysis.selection import TrainPair
from dmdesk.common.remembering import remembered
from dmdesk.diagrams.labels import LabelSpace, square
from dmdesk.diagrams.layout import CorridorLayout
from dmdesk.diagrams.legend import LegendEntry
from dmdesk.diagrams.palette import Colours
from dmdesk.diagrams.picture import Fills, Frame, Marks, Picture, Span, Strokes, Symbol, Targets, Thing, twice
from dmdesk.engine.plan import Plan
from dmdesk.engine.track.running import blockages, closed_tracks
from dmdesk.model.arrays import NONE, Floats, Ints, floats, ints
from dmdesk.model.clock import MINUTE
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import Blockage
from dmdesk.model.sections import SINGLE
from dmdesk.model.tracks import tracks

_SNAP_TO_NOW = 5 * MINUTE


@remembered
def marked_conflicts(plan: Plan) -> list[Conflict]:
    """Where the track is not known, an overtaking may only show that the line has more tracks, and none is marked."""
    found = conflicts(plan) if plan.problem.traffic else []
    return [each for each in found if plan.problem.instance.sections or not each.planned]


def is_single(instance: Instance, track: Ints) -> np.ndarray:
    if not instance.sections:
        return np.zeros(len(track), np.bool_)
    return np.append(instance.sections.tracks, NONE)[tracks(instance).section[track]] == SINGLE


class TrackMarks:
    """In times and places. The ids are positions in `blockages`, `meetings` and `marked_conflicts`."""

    def __init__(self, plan: Plan, layout: CorridorLayout, chosen: TrainPair | None) -> None:
        instance, place = layout.instance, layout.place
        rows = np.flatnonzero(is_single(instance, layout.track))
        self.single = np.column_stack([place[rows], place[rows + 1]])
        blocked = [
            (number, *box)
            for number, each in enumerate(blockages(plan.problem.scenario))
            for box in blocked_boxes(layout, each).tolist()
        ]
        self.blocked = floats(blocked).reshape(-1, 5)
        met = [
            (number, *point, each.override is not None, each.trains == chosen)
            for number, each in enumerate(meetings(plan).values())
            if (each.is_swap or each.override or each.trains == chosen) and (point := meeting_point(layout, each))
        ]
        self.meetings = floats(met).reshape(-1, 5)
        at = dict(zip(layout.corridor.stations, place.tolist(), strict=True))
        left = [
            (number, each.time, at[each.from_station] + each.share * (at[each.to_station] - at[each.from_station]))
            for number, each in enumerate(marked_conflicts(plan))
            if each.from_station in at and each.to_station in at
        ]
        self.conflicts = floats(left).reshape(-1, 3)

    def draw_ground(self, picture: Picture, frame: Frame, colours: Colours) -> None:
        """What lies under the trains."""
        start, end = (np.full(len(self.single), time) for time in frame.x)
        bands = frame.lines(np.column_stack([start, self.single[:, 0], end, self.single[:, 1]]))
        boxes = frame.lines(self.blocked[:, 1:])
        edges = boxes[:, [0, 1, 2, 1, 2, 1, 2, 3, 2, 3, 0, 3, 0, 3, 0, 1]].reshape(-1, 4)
        picture.inside += [
            Fills(colours.safe, bands, 0.08),
            Fills(colours.broken, boxes, 0.16),
            Strokes(colours.broken, 1.5, edges),
        ]
        rails = frame.lines(np.column_stack([start, self.single[:, 0], start, self.single[:, 1]]))
        picture.inside.append(Strokes(colours.safe, 4, rails + np.tile(frame.shifts(3, 0), 2)))
        for number, (left, top, right, bottom) in zip(self.blocked[:, :1], boxes.tolist(), strict=True):
            reach = min(abs(right - left), abs(bottom - top)) / 2
            (left, right), (top, bottom) = sorted((left, right)), sorted((top, bottom))
            spine = floats([[left + reach, top + reach, right - reach, bottom - reach]])
            picture.targets.append(Targets(Thing.BLOCKAGE, ints(number), spine, reach))

    def draw_marks(self, picture: Picture, frame: Frame, colours: Colours, room: LabelSpace) -> None:
        left, met = (each[frame.area.holds(frame.points(*each[:, 1:3].T))] for each in (self.conflicts, self.meetings))
        crashes, points = frame.points(*left[:, 1:3].T), frame.points(*met[:, 1:3].T)
        picture.inside += [
            Marks(colours.broken, Symbol.STAR, 13, crashes),
            Marks(colours.selection, Symbol.DOT, 28, points[met[:, 4] > 0], 0.3),
            Marks(colours.override, Symbol.SQUARE, 17, points[met[:, 3] > 0]),
            Marks(colours.text, Symbol.HOURGLASS, 11, points),
        ]
        for x, y in np.vstack([crashes, points]).tolist():
            room.block(square(x, y, 14))
        picture.targets += [
            Targets(Thing.CONFLICT, ints(left[:, 0]), twice(crashes), 7),
            Targets(Thing.MEETING, ints(met[:, 0]), twice(points), 9),
        ]


def track_keys(plan: Plan, colours: Colours) -> list[LegendEntry]:
    problem, sections = plan.problem, plan.problem.instance.sections
    keys = [LegendEntry("Single track", colours.safe)] * bool(sections and (sections.tracks == SINGLE).any())
    keys += [LegendEntry("Blocked", colours.broken)] * bool(blockages(problem.scenario))
    keys += [LegendEntry("Order changed", colours.text, symbol=Symbol.HOURGLASS)] * bool(problem.traffic)
    return keys + [LegendEntry("Conflict", colours.broken, symbol=Symbol.STAR)] * bool(marked_conflicts(plan))


def meeting_point(layout: CorridorLayout, meeting: Meeting) -> Span | None:
    """The time and the place. None if the track that the trains share is not on the corridor."""
    stations, section = layout.corridor.stations, meeting.precedence.override
    if not {meeting.station, section.from_station, section.to_station} <= set(stations):
        return None
    first = meeting.precedence
    return first.time if first.crossing is None else first.follows, layout.place[stations.index(meeting.station)]


def blocked_boxes(layout: CorridorLayout, blockage: Blockage) -> Floats:
    """Rows of time, place, time, place: one for each stretch of the corridor that is closed."""
    closed = np.isin(layout.track, closed_tracks(layout.instance, blockage))
    first, last = layout.place[np.flatnonzero(np.diff(closed, prepend=False, append=False))].reshape(-1, 2).T
    return floats(np.column_stack(np.broadcast_arrays(blockage.start, first, blockage.end, last)))


def drawn_blockage(layout: CorridorLayout, period: Span, places: Span, now: int | None) -> Blockage | None:
    """The blockage that a box in the diagram stands for. It does not begin in the past. None if nothing is left."""
    low, high = (int(np.abs(layout.place - each).argmin()) for each in sorted(places))
    if low == high:
        low = int(np.clip(np.searchsorted(layout.place, sum(places) / 2) - 1, 0, len(layout.place) - 2))
        high = low + 1
    start, end = (max(round(each / MINUTE), 0) * MINUTE for each in sorted(period))
    if now is not None and start < now + _SNAP_TO_NOW:
        start = now // MINUTE * MINUTE
    here, there = layout.corridor.stations[low], layout.corridor.stations[high]
    return Blockage(here, there, start, end) if start < end and here != there else None


def late_runs_by_section(plan: Plan, layout: CorridorLayout) -> tuple[Ints, Floats, Floats]:
    """Late runs that pass stations, with the times at which they really do: they may stand there, or be slowed.

    Returns the arrival that ends each piece, and the pieces as planned and as they run.
    """
    order, network = plan.problem.train_order, plan.problem.network
    if order is None or len(order.layout.nodes) == network.event_count:
        return ints([]), np.empty((0, 4)), np.empty((0, 4))
    nodes, passages, at = order.layout.nodes, order.layout.passages, order.node_times(plan.time)
    row = np.full(len(tracks(layout.instance)) + 1, NONE)
    row[layout.track] = np.arange(len(layout.track))
    arrival, row = network.arrival_of[passages.call + 1], row[passages.track]
    late = np.zeros(network.event_count, np.bool_)
    passes = passages.exit >= network.event_count
    late[arrival[passes & (at[passages.exit + passes] > nodes.planned[passages.exit])]] = True
    wanted = late[arrival] & (row != NONE) & order.running.active[passages.entry]
    entry, exit, arrival, row, passes = (each[wanted] for each in (passages.entry, passages.exit, arrival, row, passes))
    down = nodes.station[entry] == ints(layout.corridor.stations)[row]
    start, end = layout.place[row + ~down], layout.place[row + down]
    stands = passes & (at[exit + passes] > at[exit])

    def lines(time: Ints) -> Floats:
        standing = np.column_stack([time[exit], end, time[exit + stands], end])[stands]
        return floats(np.vstack([np.column_stack([time[entry], start, time[exit], end]), standing]))

    return ints(np.append(arrival, arrival[stands])), lines(nodes.planned), lines(at)
