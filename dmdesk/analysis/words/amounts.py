"""Durations, passengers and shares."""

import math
import re

from dmdesk.common.phrases import with_noun
from dmdesk.model.clock import MINUTE, minutes_text

NEGLIGIBLE = 0.005
"""Passenger-minutes below this are rounding, and read as none."""
_HOURS_FROM = 6000
_KEPT_TOGETHER = re.compile(r"(?<=[A-Z]) (?=\d)|(?<=\d) (?=(?:s|min|h)\b)")


def duration(seconds: float) -> str:
    """`3 min`, `2.5 min`, or `24 s` for less than a minute."""
    return f"{seconds:.0f} s" if 1 <= abs(seconds) < MINUTE else f"{minutes_text(seconds)} min"


def lateness(seconds: float) -> str:
    """As written beside a train: `+3`."""
    return f"+{minutes_text(seconds)}" if seconds > 0 else minutes_text(seconds)


def whole_lateness(seconds: float) -> str:
    """As written in a picture, to the nearest minute: `+3`. Empty for less than a minute."""
    return f"+{int(seconds + MINUTE / 2) // MINUTE}" if seconds >= MINUTE else ""


def how_late(seconds: float) -> str:
    return f"{duration(abs(seconds))} {'late' if seconds > 0 else 'early'}" if seconds else "on time"


def passenger_delay(minutes: float, signed: bool = False, beside: float = 0, in_minutes: bool = False) -> str:
    """Passenger-minutes as `0.4 min`, `340 min` or, from a hundred hours, `1,850 h`.

    An hour or more is also given in hours where it stands `beside` such an amount.
    The cost of a wait is infinite where trains would wait for each other.
    """
    size = abs(minutes)
    if math.isinf(size):
        return "cannot wait"
    if size < NEGLIGIBLE:
        return "0 min"
    sign = "-" if minutes < 0 else "+" * signed
    in_hours = not in_minutes and size >= 60 and max(size, beside) >= _HOURS_FROM
    return f"{sign}{_amount(size / 60)} h" if in_hours else f"{sign}{_amount(size)} min"


def saving(minutes: float, signed: bool = False) -> str:
    """What one decision saves or costs. It stays in minutes, so that a list and the inspector write it alike."""
    return passenger_delay(minutes, signed, in_minutes=True)


def passenger_count(count: float) -> str:
    """A whole number of passengers. Demand is an average, so a fraction that would round to 0 is `<1`."""
    return f"{int(count + 0.5):,}" if count >= 0.5 else "<1" if count > 1e-9 else "0"


def passengers(count: float) -> str:
    return "less than 1 passenger" if 1e-9 < count < 0.5 else with_noun(passenger_count(count), "passenger")


def planned_and_rerouted(total: float, planned: float) -> str:
    """`52 passengers: 49 planned this change, 3 rerouted over it`. The parts add up as they are written."""
    rerouted = int(total + 0.5) - int(planned + 0.5)
    if rerouted and planned >= 0.5:
        return f"{passengers(total)}: {passenger_count(planned)} planned this change, {rerouted:,} rerouted over it"
    return f"{passengers(total)} {'rerouted over' if rerouted or (total and not planned) else 'planned'} this change"


def percent(share: float) -> str:
    """A share as a percentage. It is never rounded up to 100%."""
    return "100%" if share > 1 - 1e-9 else f"{min(share, 0.999):.1%}"


def unbroken(text: str) -> str:
    """Keeps `IC 204` and `3 min` on one line where the text wraps."""
    return _KEPT_TOGETHER.sub("\N{NO-BREAK SPACE}", text)


def as_shown(amount: float) -> float:
    """Minutes, rounded as they are written. Differences between written amounts are taken from this."""
    return math.copysign(float(_amount(abs(amount)).replace(",", "")), amount) if abs(amount) >= NEGLIGIBLE else 0.0


def _amount(size: float) -> str:
    return f"{size:,.0f}" if size >= 10 else f"{round(size, 1):g}" if size >= 0.1 else f"{max(round(size, 2), 0.01):g}"
