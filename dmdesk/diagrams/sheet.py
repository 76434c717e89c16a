"""The whole time-space diagram on a page."""

from dmdesk.analysis import words
from dmdesk.diagrams import style
from dmdesk.diagrams.axes import draw_now, padded
from dmdesk.diagrams.connections import draw_connections
from dmdesk.diagrams.corridors import Corridor
from dmdesk.diagrams.geometry import AT_STAKE, Geometry
from dmdesk.diagrams.labels import LabelSpace, around
from dmdesk.diagrams.layout import CorridorLayout
from dmdesk.diagrams.legend import LegendEntry, legend
from dmdesk.diagrams.palette import LIGHT, Colours
from dmdesk.diagrams.picture import Box, Fills, Frame, Label, Measure, Picture, Span, Symbol
from dmdesk.diagrams.track import track_keys
from dmdesk.diagrams.trains import TrainDrawing
from dmdesk.engine.plan import Plan
from dmdesk.model.scenario import Cancellation, ClosedDoors, SkippedStop, SlowSection


class DiagramSheet:
    """A geometry with its axes and legend. `area` is what these leave of the page for the trains."""

    def __init__(
        self,
        geometry: Geometry,
        page: Box,
        colours: Colours,
        measure: Measure,
        keys: list[LegendEntry],
        swapped: bool = False,
    ) -> None:
        self._geometry, self._colours, self._measure, self.swapped = geometry, colours, measure, swapped
        self._legend, self._page = legend(keys, page, colours, measure)
        self.area = geometry.layout.axes.area(self._page, swapped, measure)

    def picture(self, period: Span, places: Span) -> Picture:
        geometry, colours = self._geometry, self._colours
        frame, picture, room = Frame(self.area, period, places, self.swapped), Picture(self.area), LabelSpace(self.area)
        geometry.layout.axes.draw(picture, self._page, frame, colours, self._measure, geometry.emphasis.stations)
        picture.inside.append(Fills(colours.late, frame.lines(geometry.slow), 0.2))
        geometry.track.draw_ground(picture, frame, colours)
        now = geometry.plan.problem.scenario.now
        if now is not None:
            draw_now(picture, frame, colours, now)
        trains = TrainDrawing(picture, geometry, frame, colours, self._measure)
        trains.draw_paths()
        trains.draw_marks(room)
        geometry.track.draw_marks(picture, frame, colours, room)
        draw_connections(picture, geometry.arcs, frame, colours, self._measure, room, trains.fades)
        if now is not None and period[0] <= now <= period[1]:
            text, (x, y) = f"Now {words.public_time(now)}", frame.points([now], places[0])[0]
            label = Label(text, x, y, self._measure(text, True), colours.text, bold=True, backed=True)
            picture.inside += filter(None, [room.place(around(label, 4, [(1, 1), (-1, 1), (1, -1), (1, 3)]))])
        trains.draw_labels(room)
        picture.outside += self._legend
        return picture


def diagram_keys(plan: Plan, colours: Colours, kinds: frozenset[int] = frozenset()) -> list[LegendEntry]:
    """The legend, with the `kinds` of connection. It depends on the scenario alone, so a toggle moves nothing."""
    keys = [
        LegendEntry("Planned", colours.planned, 1),
        *style.running_keys(plan, colours),
        LegendEntry("Source delay", colours.very_late, symbol=Symbol.TRIANGLE),
        LegendEntry("Train waits", colours.held, style.HOLD_WIDTH),
        *(
            LegendEntry(f"{name} connection", colours.of_state(state), symbol=style.STATE_SYMBOLS[state])
            for state, name in style.STATE_NAMES.items()
            if state in kinds
        ),
        LegendEntry("Override", colours.override, symbol=Symbol.SQUARE),
    ]
    disruptions = {
        Cancellation: LegendEntry("Cancelled", colours.broken, 1.4, style.CANCELLED_DASH),
        SkippedStop: LegendEntry("Skipped stop", colours.broken, symbol=Symbol.RING),
        ClosedDoors: LegendEntry("No boarding or alighting", colours.broken, symbol=Symbol.RING),
        SlowSection: LegendEntry("Slow section", colours.late),
    }
    present = {type(each) for each in plan.problem.scenario.disruptions}
    return keys + [key for kind, key in disruptions.items() if kind in present] + track_keys(plan, colours)


def diagram_sheet(
    plan: Plan,
    corridor: Corridor,
    width: float,
    height: float,
    measure: Measure,
    colours: Colours = LIGHT,
    start: float | None = None,
    end: float | None = None,
) -> Picture:
    """A diagram to print. Without `start` and `end` it shows as much of the busiest period as stays readable."""
    layout = CorridorLayout(plan.problem.instance, corridor)
    geometry = Geometry(plan, layout)
    sheet = DiagramSheet(geometry, Box(0, 0, width, height), colours, measure, diagram_keys(plan, colours, AT_STAKE))
    span = layout.readable_span(sheet.area.width)
    if start is None:
        start = geometry.busiest_period(span)[0] if end is None else end - span
    return sheet.picture((start, start + span if end is None else end), padded((0, 1), sheet.area.height))
