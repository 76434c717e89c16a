"""The network as a map, coloured by delay, with the corridor and the selection on top."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.selection import Selection
from dmdesk.common.phrases import counted
from dmdesk.diagrams import style
from dmdesk.diagrams.corridors import Corridor, way_of_route
from dmdesk.diagrams.labels import LabelSpace, around, shortened, square
from dmdesk.diagrams.legend import LegendEntry, legend
from dmdesk.diagrams.palette import Colours
from dmdesk.diagrams.picture import (
    Box,
    Frame,
    Label,
    Marks,
    Measure,
    Picture,
    Span,
    Strokes,
    Symbol,
    Targets,
    Thing,
    twice,
)
from dmdesk.diagrams.positions import positions
from dmdesk.engine.plan import Plan
from dmdesk.model.arrays import Floats, Ints, StationId, floats, ints
from dmdesk.model.clock import MINUTE, clock_text, minutes_text
from dmdesk.model.tracks import tracks

_ROUND_DELAYS = ints([1, 2, 5, 10, 15, 30, 60, 120, 180, 300, 600, 1200, 3000, 6000, 12000]) * MINUTE
_WIDTHS = (1.2, 2.0, 2.8, 3.8)
_PLANNED_DASH = (5.0, 4.0)
_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -0.7), (-1, 0.7), (1, 0.7), (-1, -0.7))
_PIXELS_PER_LABEL = 10_000
_WIDEST_NAME = 150
_SMALLEST = 0.55
_MARGIN = (70, 22)


class Delays:
    """The lateness of trains added up: `on_track` as they run over it, and `at_station` as they arrive.

    With a clock, only what is still to come counts.
    The two `limits` part little delay from some and from much. They follow from the scenario, not from the decisions.
    """

    def __init__(self, plan: Plan) -> None:
        network, found = plan.problem.network, tracks(plan.problem.instance)
        track, ends, size = (
            found.steps.track,
            network.arrival_of[found.steps.call + 1],
            len(plan.problem.instance.stations),
        )
        self.now = plan.problem.scenario.now
        to_come = plan.time >= (self.now or 0)
        lateness = plan.lateness * to_come
        self.on_track = floats(np.bincount(track, lateness[ends], len(found)))
        self.cancelled = np.bincount(track, (plan.problem.cancelled & to_come)[ends], len(found)).astype(np.int32)
        self.at_station = floats(np.bincount(network.station, lateness * ~network.is_departure, size))
        unheld = np.bincount(track, ((plan.problem.no_wait_time - network.planned) * to_come)[ends])
        usual = np.quantile(unheld[unheld > 0], [0.5, 0.85]) if unheld.any() else np.array([5, 15]) * MINUTE
        low, high = np.abs(np.log(_ROUND_DELAYS[:-1] / usual[:, None])).argmin(1)
        self.limits = _ROUND_DELAYS[[low, max(high, low + 1)]]

    @property
    def period(self) -> str:
        return "" if self.now is None else f" from {clock_text(self.now - self.now % MINUTE)} on"

    def level(self, seconds: Floats) -> Ints:
        """From 0 for none to 3 for much."""
        return ints(np.digitize(seconds, [1, *self.limits]))


class MapSheet:
    swapped = False

    def __init__(
        self,
        plan: Plan,
        corridor: Corridor | None,
        selection: Selection,
        page: Box,
        colours: Colours,
        measure: Measure,
        mine: Sequence[StationId] = (),
    ) -> None:
        """The instance must have a track."""
        self._colours, self._measure = colours, measure
        instance = self._instance = plan.problem.instance
        self._place, self._tracks = positions(instance), tracks(instance)
        self.delays = Delays(plan)
        self._corridor = corridor.stations if corridor else ()
        self._taken, self._planned, self._marked = _ways(plan, selection)
        self._mine, self._bold = ints(mine), [*self._marked, *mine]
        self._shades = (colours.planned, colours.tint(colours.late, 0.6), colours.late, colours.very_late)

        calls = np.bincount(instance.calls.station, minlength=len(instance.stations))
        degree = np.bincount(self._tracks.ends.ravel(), minlength=len(calls))
        self._weight = calls * np.select([degree == 1, degree == 2], [2, 1], 1.5)
        self._is_main = self._weight >= np.quantile(self._weight[degree > 0], 0.85)
        self._spacing = float(np.median(np.hypot(*np.diff(self._place[self._tracks.ends], axis=1)[:, 0].T)))

        low, high = map(minutes_text, self.delays.limits)
        names = (
            "No delay",
            f"Under {low} min",
            f"{low} to {high}",
            f"{high} or more, all trains added up{self.delays.period}",
        )
        keys = [*map(LegendEntry, names, self._shades, _WIDTHS), LegendEntry("Corridor", colours.selection)]
        keys += [LegendEntry("Cancellations", colours.broken, 1.5, style.CANCELLED_DASH)] * bool(
            self.delays.cancelled.any()
        )
        keys += [LegendEntry("Selected", colours.held, 3.5)] * bool(self._taken)
        keys += [LegendEntry("Planned route", colours.text, 1.6, _PLANNED_DASH)] * bool(self._planned)
        self._legend, self.area = legend(keys, page, colours, measure)

    @property
    def whole(self) -> Frame:
        return self.around(np.flatnonzero(np.isfinite(self._place[:, 0])).tolist())

    @property
    def selected_stations(self) -> list[StationId]:
        stations = {*self._marked, *self._planned, *(station for way in self._taken for station in way)}
        return [station for station in stations if np.isfinite(self._place[station, 0])]

    @property
    def closest(self) -> Span:
        return (max(self._spacing, 1) / 2,) * 2

    def around(self, stations: Sequence[StationId]) -> Frame:
        """The view, to scale, that these stations fill."""
        low, high = self._place[list(stations)].min(0), self._place[list(stations)].max(0)
        room = np.maximum((self.area.width, self.area.height) - 2 * floats(_MARGIN), 10)
        return self.view((low + high) / 2, (np.maximum(high - low, 2 * self.closest[0]) / room).max())

    def view(self, middle: Floats, metres_per_pixel: float) -> Frame:
        half = metres_per_pixel * floats([self.area.width, self.area.height]) / 2
        (left, top), (right, bottom) = (middle - half).tolist(), (middle + half).tolist()
        return Frame(self.area, (left, right), (top, bottom))

    def stations_in(self, east: Span, south: Span) -> list[StationId]:
        low, high = np.sort([east, south]).T
        return np.flatnonzero(((self._place >= low) & (self._place <= high)).all(axis=1)).tolist()

    def shows(self, frame: Frame, stations: Sequence[StationId]) -> bool:
        return bool(self.area.holds(frame.points(*self._place[list(stations)].T)).all())

    def picture(self, east: Span, south: Span) -> Picture:
        frame, picture, colours = Frame(self.area, east, south), Picture(self.area), self._colours
        point = frame.points(*self._place.T)
        size = float(np.clip(self._spacing * frame.scale[0] / 16, _SMALLEST, 1.2))

        def along(way: Sequence[StationId]) -> Floats:
            return self.area.grown(10).clip(point[ints(list(pairwise(way))).reshape(-1, 2)].reshape(-1, 4))[1]

        band, broad = colours.tint(colours.selection, 0.35), round(7 + 7 * size)
        picture.inside += [
            Marks(band, Symbol.DOT, broad, point[list(self._corridor)]),
            Strokes(band, broad, along(self._corridor)),
        ]
        seen, lines = self.area.clip(point[self._tracks.ends].reshape(-1, 4))
        level = self.delays.level(self.delays.on_track[seen])
        for each, (shade, width) in enumerate(zip(self._shades, _WIDTHS, strict=True)):
            picture.inside.append(Strokes(shade, max(width * size, 1), lines[level == each]))
        picture.inside.append(
            Strokes(colours.broken, 1.5, lines[self.delays.cancelled[seen] > 0], style.CANCELLED_DASH)
        )
        for way in self._taken:
            picture.inside += [Strokes(colours.background, 6.5, along(way)), Strokes(colours.held, 3.5, along(way))]
        picture.inside.append(Strokes(colours.text, 1.6, along(self._planned), _PLANNED_DASH))
        picture.targets.append(Targets(Thing.TRACK, seen, lines, 6))
        self._draw_stations(picture, point, size)
        picture.outside += self._legend
        return picture

    def _draw_stations(self, picture: Picture, point: Floats, size: float) -> None:
        colours, seen = self._colours, ints(np.flatnonzero(self.area.holds(point)))
        rank = self._weight[seen] * np.where(np.isin(seen, self._corridor), 1.5, 1)
        seen = seen[np.lexsort((-rank, ~np.isin(seen, self._bold)))]
        most = max(int(self.area.width * self.area.height / _PIXELS_PER_LABEL), 1)
        labels = self._name_stations(seen[: 5 * most], point, most)
        if size <= _SMALLEST:
            seen = np.union1d(seen[: 4 * most], ints(list(labels)))
        level, named = self.delays.level(self.delays.at_station[seen]), np.isin(seen, list(labels))
        broad = round(5 + 3 * size)
        for each, shade in enumerate(self._shades):
            these = level == each
            picture.inside.append(Marks(shade, Symbol.DOT, round(5.5 * size), point[seen[these & ~named]]))
            colour, symbol = (shade, Symbol.DOT) if each else (colours.on_time, Symbol.RING)
            picture.inside.append(Marks(colour, symbol, broad + 2 if each else broad - 2, point[seen[these & named]]))
        picture.inside += [
            Marks(colours.held, Symbol.RING, 15, point[np.intersect1d(seen, self._mine)]),
            Marks(colours.text, Symbol.RING, 11, point[np.intersect1d(seen, ints(self._marked))]),
            *labels.values(),
        ]
        picture.targets.append(Targets(Thing.STATION, seen, twice(point[seen]), 6 * size))

    def _name_stations(self, stations: Ints, point: Floats, most: int) -> dict[StationId, Label]:
        """In the order given. A name needs room for its station too, so that it is clear which one it means."""
        room, labels = LabelSpace(self.area), {}
        for x, y in point[np.intersect1d(stations, ints(self._bold))].tolist():
            room.block(square(x, y, 8))
        main = stations[: most // 3].tolist()  # no other name may cover these
        kept = {each for each, (x, y) in zip(main, point[main].tolist(), strict=True) if room.claim([square(x, y, 8)])}
        for station, (x, y) in zip(stations.tolist(), point[stations].tolist(), strict=True):
            bold = station in self._bold
            if bold or station in kept or room.is_free(x, y):
                text = shortened(self._instance.stations.name[station], _WIDEST_NAME, self._measure, bold)
                colour = self._colours.text if bold or self._is_main[station] else self._colours.muted
                label = Label(text, x, y, self._measure(text, bold), colour, bold=bold, backed=True)
                if found := room.place(around(label, 9 if bold else 8, _SIDES), 1):
                    labels[station] = found
                    room.block(square(x, y, 22))
            if len(labels) >= most:
                break
        return labels

    def track_details(self, track: int) -> list[str]:
        name, delays = self._instance.stations.name, self.delays
        lines = [" \N{EN DASH} ".join(name[station] for station in self._tracks.ends[track])]
        trains = counted(int(np.count_nonzero(self._tracks.steps.track == track)), "train")
        lines.append(f"{trains}, {_added_up(delays.on_track[track])}{delays.period}")
        lines += [f"{delays.cancelled[track]} cancelled"] * bool(delays.cancelled[track])
        return [*lines, "Click to show its corridor in the diagram"]

    def station_details(self, station: StationId) -> list[str]:
        arrivals = f"Arrivals {_added_up(self.delays.at_station[station])}{self.delays.period}"
        return [self._instance.stations.name[station], arrivals, *["One of your stations"] * (station in self._mine)]


def _added_up(seconds: float) -> str:
    return f"{words.duration(seconds)} late in all" if seconds else "all on time"


def _ways(plan: Plan, selection: Selection) -> tuple[list[Sequence[StationId]], Sequence[StationId], list[StationId]]:
    """The ways to draw for a selection, a planned way that is not taken, and the stations to mark."""
    instance, network, found = plan.problem.instance, plan.problem.network, tracks(plan.problem.instance)
    if selection.connection is not None:
        feeder, train = plan.problem.network.calls_joined(selection.connection)
        first, last = (
            instance.calls_of(instance.calls.train[feeder])[0],
            instance.calls_of(instance.calls.train[train])[-1],
        )
        ways = [
            found.through(instance.calls.station[calls].tolist())
            for calls in (slice(first, feeder + 1), slice(train, last + 1))
        ]
        return [*ways], (), [ways[1][0]]
    if selection.train is not None:
        course = found.course(selection.train)
        return [course], (), [*course[:1], *course[-1:]]
    if selection.group is not None:
        planned, taken = plan.problem.baseline.routes.legs(selection.group), plan.legs(selection.group)
        way, old = way_of_route(instance, taken), way_of_route(instance, planned)
        stops = [int(network.station[event]) for leg in taken or planned for event in leg[:2]]
        return [way] * bool(way), () if old == way else old, stops
    return [], (), [] if selection.station is None else [selection.station]
