"""One group's planned and new route, on a diagram of just the stations where it boards or alights."""

from collections.abc import Sequence

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.changing import changing
from dmdesk.analysis.orders import limits_of
from dmdesk.analysis.selection import Selection
from dmdesk.diagrams import style
from dmdesk.diagrams.axes import Axes, draw_now, padded
from dmdesk.diagrams.connections import draw_connections
from dmdesk.diagrams.geometry import Arcs, Running, running, shown_state
from dmdesk.diagrams.labels import LabelSpace, along_line, around, square
from dmdesk.diagrams.legend import LegendEntry, legend
from dmdesk.diagrams.palette import Colours
from dmdesk.diagrams.picture import Box, Frame, Label, Marks, Measure, Picture, Span, Strokes, Symbol, Targets, Thing
from dmdesk.engine.plan import ConnectionState, Plan
from dmdesk.engine.routes import Leg
from dmdesk.model.arrays import Floats, GroupId, Ints, StationId, floats, ints
from dmdesk.model.clock import MINUTE

_PLANNED_DASH, _WAITING_DASH = (5.0, 3.0), (2.0, 3.0)
_CORNERS = ((1, -1), (-1, 1), (1, 1), (-1, -1), (1, 0), (-1, 0))


def group_for(plan: Plan, selection: Selection) -> GroupId | None:
    """The selected group, or the one that loses most among those who planned on the selected connection or train."""
    routes, network = plan.problem.baseline.routes, plan.problem.network
    if selection.group is not None:
        return selection.group
    if selection.connection is not None:
        groups = routes.group[routes.connection == selection.connection]
        if not len(groups) and changing(plan)[selection.connection]:
            groups = plan.routes.group[plan.routes.connection == selection.connection]
    elif selection.train is not None:
        groups = routes.group[network.train[routes.board] == selection.train]
    else:
        return None
    loss = plan.problem.groups.passengers[groups] * (plan.delay[groups] + 1)
    return int(groups[loss.argmax()]) if len(groups) else None


class JourneySheet:
    """The planned route is dashed, the route taken is bold, and the planned trains left behind are thin."""

    swapped = False

    def __init__(
        self, plan: Plan, group: GroupId, selection: Selection, page: Box, colours: Colours, measure: Measure
    ) -> None:
        """The group must have a planned route."""
        self._plan, self._colours, self._measure = plan, colours, measure
        instance, network = plan.problem.instance, plan.problem.network
        planned, taken = plan.problem.baseline.routes.legs(group), plan.legs(group)
        stations = _stations_in_order(plan, planned, taken)
        self._place = np.zeros(len(instance.stations))
        self._place[stations] = np.linspace(0, 1, len(stations))
        weight = floats([1, *[0.4] * (len(stations) - 2), 1])
        names = tuple(instance.stations.name[station] for station in stations)
        self._axes = Axes(ints(stations), names, self._place[stations], weight)

        self._planned, self._taken = _events(planned), _events(taken)
        boarded = {leg.board for leg in taken}
        self._left = _events([leg for leg in planned if leg.board not in boarded])
        found = ints(sorted({leg.connection for leg in (*planned, *taken) if leg.connection >= 0}))
        lines = self._lines(np.column_stack([network.feeder[found], network.departure[found]]), plan.time)
        overridden = np.isin(found, list(plan.problem.choices))
        chosen = found == selection.connection
        self._arcs = Arcs(found, lines, shown_state(plan, found), overridden, chosen, limits_of(plan, found))

        keys = [
            LegendEntry("Planned", colours.on_time, 1.2, _PLANNED_DASH),
            LegendEntry("Taken", colours.text, 3),
            *(
                LegendEntry(style.STATE_NAMES[state], colours.of_state(state), symbol=style.STATE_SYMBOLS[state])
                for state in ConnectionState
            ),
        ]
        self._legend, self._page = legend(keys, page, colours, measure)
        self.area = self._axes.area(self._page, False, measure)

    @property
    def whole(self) -> Frame:
        """The view that shows both routes, with room for the times at their ends."""
        times = np.append(self._plan.problem.network.planned[self._planned], self._plan.time[self._taken])
        times = np.append(times, self._arcs.lines[:, ::2])
        period = padded((times.min() - MINUTE, times.max() + MINUTE), self.area.width)
        return Frame(self.area, period, padded((0, 1), self.area.height))

    def picture(self, period: Span, places: Span) -> Picture:
        plan, colours, timetable = self._plan, self._colours, self._plan.problem.network.planned
        frame, picture, room = Frame(self.area, period, places), Picture(self.area), LabelSpace(self.area)
        self._axes.draw(picture, self._page, frame, colours, self._measure, ())
        if plan.problem.scenario.now is not None:
            draw_now(picture, frame, colours, plan.problem.scenario.now)

        planned = frame.lines(self._lines(self._planned, timetable))
        left, taken = (frame.lines(self._lines(legs, plan.time)) for legs in (self._left, self._taken))
        picture.inside += [
            Strokes(colours.on_time, 1.2, np.vstack([planned, _waits(planned)]), _PLANNED_DASH),
            Strokes(colours.text, 2, _waits(taken), _WAITING_DASH),
        ]
        for line, level in zip(left, running(plan, self._left[:, 1]), strict=True):
            dash = style.CANCELLED_DASH if level == Running.CANCELLED else ()
            picture.inside.append(
                Strokes(colours.tint(style.running_colour(colours, level), 0.7), 1.2, line[None], dash)
            )
        picture.inside += [
            Strokes(colours.text, 3, taken),
            Marks(colours.on_time, Symbol.RING, 6, planned.reshape(-1, 2)),
            Marks(colours.text, Symbol.RING, 7, taken.reshape(-1, 2)),
        ]
        for x, y in np.vstack([planned, taken]).reshape(-1, 2).tolist():
            room.block(square(x, y, 4))
        arrivals = np.concatenate([self._planned[:, 1], self._left[:, 1], self._taken[:, 1]])
        picture.targets.append(Targets(Thing.EVENT, arrivals, np.vstack([planned, left, taken]), 6))
        draw_connections(picture, self._arcs, frame, colours, self._measure, room, fade=False)

        self._label_trains(picture, room, self._taken, taken, bold=True)
        self._label_times(picture, room, plan.time[self._taken], taken, colours.text)
        if not len(taken) or plan.time[self._taken[-1, 1]] != timetable[self._planned[-1, 1]]:
            self._label_times(picture, room, timetable[self._planned[-1:, 1]], planned[-1:, 2:], colours.muted)
        self._label_trains(picture, room, self._left, left, bold=False)
        picture.outside += self._legend
        return picture

    def _lines(self, pairs: Ints, time: Ints) -> Floats:
        place = self._place[self._plan.problem.network.station[pairs]]
        return np.stack([time[pairs], place], axis=2).reshape(-1, 4)

    def _label_trains(self, picture: Picture, room: LabelSpace, legs: Ints, lines: Floats, bold: bool) -> None:
        rows, lines = self.area.clip(lines)
        for event, level, line in zip(legs[rows, 1], running(self._plan, legs[rows, 1]), lines.tolist(), strict=True):
            text = style.train_label(self._plan, event, self._measure)
            on_time = bold and level == Running.ON_TIME
            colour = self._colours.text if on_time else style.running_text_colour(self._colours, level)
            label = Label(text, 0, 0, self._measure(text, bold), colour, bold=bold, backed=True)
            picture.inside += filter(None, [room.place(along_line(label, line))])

    def _label_times(self, picture: Picture, room: LabelSpace, times: Ints, ends: Floats, colour: str) -> None:
        """Lines run down to the right, so a departure has room above and right of it, and an arrival below and left."""
        for index, (time, (x, y)) in enumerate(zip(times.ravel().tolist(), ends.reshape(-1, 2).tolist(), strict=True)):
            text, arrives = words.public_time(time), index % 2 or times.size == 1
            label = Label(text, x, y, self._measure(text, False), colour, backed=True)
            picture.inside += filter(None, [room.place(around(label, 5, _CORNERS[arrives:]))])


def _events(legs: Sequence[Leg]) -> Ints:
    return ints([leg[:2] for leg in legs]).reshape(-1, 2)


def _waits(rides: Floats) -> Floats:
    return np.hstack([rides[:-1, 2:], rides[1:, :2]])


def _stations_in_order(plan: Plan, *routes: Sequence[Leg]) -> list[StationId]:
    """The stations, sorted by the share of the riding time before each. If routes disagree, the first route decides."""
    network = plan.problem.network
    progress: dict[StationId, float] = {}
    for legs in map(_events, routes):
        ridden = np.append(0, np.cumsum(np.diff(network.planned[legs]) + 1))
        shares = np.column_stack([ridden[:-1], ridden[1:]]) / max(ridden[-1], 1)
        progress = dict(zip(network.station[legs].ravel().tolist(), shares.ravel().tolist(), strict=True)) | progress
    return sorted(progress, key=progress.__getitem__)
