"""The whole time-space diagram on a page."""

from dmdesk.desk import words
from dmdesk.desk.corridors import Corridor
from dmdesk.desk.pictures import style
from dmdesk.desk.pictures.axes import draw_now, padded
from dmdesk.desk.pictures.connections import draw_connections
from dmdesk.desk.pictures.geometry import AT_STAKE, Geometry
from dmdesk.desk.pictures.labels import Room, around
from dmdesk.desk.pictures.layout import Layout
from dmdesk.desk.pictures.legend import Key, legend
from dmdesk.desk.pictures.palette import LIGHT, Colours
from dmdesk.desk.pictures.picture import Box, Fills, Frame, Label, Measure, Picture, Span, Symbol
from dmdesk.desk.pictures.trains import Trains
from dmdesk.engine.plan import Plan
from dmdesk.model.scenario import Cancellation, SkippedStop, SlowSection


class Sheet:
    """A geometry with its axes and legend. `area` is what these leave of the page for the trains."""

    def __init__(
        self, geometry: Geometry, page: Box, colours: Colours, measure: Measure, keys: list[Key], swapped: bool = False
    ) -> None:
        self._geometry, self._colours, self._measure, self.swapped = geometry, colours, measure, swapped
        self._legend, self._page = legend(keys, page, colours, measure)
        self.area = geometry.layout.axes.area(self._page, swapped, measure)

    def picture(self, period: Span, places: Span) -> Picture:
        geometry, colours = self._geometry, self._colours
        frame, picture, room = Frame(self.area, period, places, self.swapped), Picture(self.area), Room(self.area)
        geometry.layout.axes.draw(picture, self._page, frame, colours, self._measure, geometry.emphasis.stations)
        picture.inside.append(Fills(colours.late, frame.lines(geometry.slow), 0.2))
        now = geometry.plan.problem.scenario.now
        if now is not None:
            draw_now(picture, frame, colours, now)
        trains = Trains(picture, geometry, frame, colours, self._measure)
        trains.draw_paths()
        trains.draw_marks(room)
        draw_connections(picture, geometry.arcs, frame, colours, room, trains.fades)
        if now is not None and period[0] <= now <= period[1]:
            text, (x, y) = f"Now {words.public_time(now)}", frame.points([now], places[0])[0]
            label = Label(text, x, y, self._measure(text, True), colours.text, bold=True, backed=True)
            picture.inside += filter(None, [room.place(around(label, 4, [(1, 1), (-1, 1), (1, -1), (1, 3)]))])
        trains.draw_labels(room)
        picture.outside += self._legend
        return picture


def diagram_keys(plan: Plan, colours: Colours, kinds: frozenset[int] = frozenset()) -> list[Key]:
    """The legend, with the `kinds` of connection. It depends on the scenario alone, so a toggle moves nothing."""
    keys = [
        Key("Planned", colours.planned, 1),
        *style.running_keys(plan, colours),
        Key("Source delay", colours.very_late, symbol=Symbol.TRIANGLE),
        Key("Train waits", colours.held, style.HOLD_WIDTH),
        *(
            Key(f"{name} connection", colours.of_state(state), symbol=style.STATE_SYMBOLS[state])
            for state, name in style.STATE_NAMES.items()
            if state in kinds
        ),
        Key("Override", colours.override, symbol=Symbol.SQUARE),
    ]
    disruptions = {
        Cancellation: Key("Cancelled", colours.broken, 1.4, style.CANCELLED_DASH),
        SkippedStop: Key("Skipped stop", colours.broken, symbol=Symbol.RING),
        SlowSection: Key("Slow section", colours.late),
    }
    present = {type(each) for each in plan.problem.scenario.disruptions}
    return keys + [key for kind, key in disruptions.items() if kind in present]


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
    layout = Layout(plan.problem.instance, corridor)
    geometry = Geometry(plan, layout)
    sheet = Sheet(geometry, Box(0, 0, width, height), colours, measure, diagram_keys(plan, colours, AT_STAKE))
    span = layout.readable_span(sheet.area.width)
    if start is None:
        start = geometry.busiest_period(span)[0] if end is None else end - span
    return sheet.picture((start, start + span if end is None else end), padded((0, 1), sheet.area.height))
