"""How trains and connections look, in every picture that has them."""

from dmdesk.analysis import words
from dmdesk.diagrams.geometry import Running
from dmdesk.diagrams.labels import shortened
from dmdesk.diagrams.legend import LegendEntry
from dmdesk.diagrams.palette import Colours
from dmdesk.diagrams.picture import Measure, Symbol
from dmdesk.engine.plan import ConnectionState, Plan
from dmdesk.model.arrays import EventId

_WIDEST_NAME = 130
FADED = 0.5
"""The strength of what is not selected."""
CANCELLED_DASH = (5.0, 4.0)
HOLD_WIDTH = 5
STATE_NAMES = {ConnectionState.HELD: "Held", ConnectionState.BROKEN: "Broken", ConnectionState.SAFE: "Safe"}
STATE_SYMBOLS: dict[int, Symbol] = {
    ConnectionState.SAFE: Symbol.DIAMOND,
    ConnectionState.BROKEN: Symbol.CROSS,
    ConnectionState.HELD: Symbol.DOT,
}
RUNNING_WIDTHS = (1.0, 1.6, 2.2, 1.4)
"""By `Running`: the later, the bolder, so that lateness shows without colour."""


def running_colour(colours: Colours, running: int) -> str:
    return (colours.on_time, colours.late, colours.very_late, colours.broken)[running]


def running_text_colour(colours: Colours, running: int) -> str:
    return (colours.muted, colours.late_text, colours.very_late, colours.broken)[running]


def running_keys(plan: Plan, colours: Colours) -> list[LegendEntry]:
    threshold = words.duration(plan.problem.settings.punctual_within)
    names = {Running.ON_TIME: "On time", Running.LATE: "Late", Running.VERY_LATE: f"≥ {threshold}"}
    return [LegendEntry(name, running_colour(colours, level), RUNNING_WIDTHS[level]) for level, name in names.items()]


def train_label(plan: Plan, event: EventId, measure: Measure) -> str:
    """`IC 204 +3`, in whole minutes."""
    name, late = (
        shortened(words.train_of(plan.problem.instance, event), _WIDEST_NAME, measure),
        int(plan.lateness[event]),
    )
    if plan.problem.cancelled[event]:
        return f"{name} cancelled"
    return f"{name} {words.whole_lateness(late)}".rstrip()
