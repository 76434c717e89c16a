"""Clock times and durations: whole seconds inside, hours and minutes for people."""

import re

MINUTE = 60
HOUR = 3600
DAY = 24 * HOUR
LATEST_TIME = 14 * DAY
"""No planned time or duration may pass this, which keeps every sum inside the kernels' 32-bit keys."""

_CLOCK = re.compile(r"(\d{1,3})[:.]([0-5]\d)(?:[:.]([0-5]\d))?")


def clock(text: str) -> int:
    """Seconds from the start of the service day for `7:05`, `19.05` or `25:10:30`."""
    match = _CLOCK.fullmatch(text.strip())
    if not match:
        raise ValueError(f"'{text}' is not a time such as 19:05 or 19:05:30")
    hours, mins, seconds = (int(part or 0) for part in match.groups())
    return hours * HOUR + mins * MINUTE + seconds


def clock_text(time: int) -> str:
    """`19:05`, or `19:05:30` where the seconds matter. Hours run on past 24."""
    hours, rest = divmod(int(time), HOUR)
    mins, seconds = divmod(rest, MINUTE)
    return f"{hours:02}:{mins:02}:{seconds:02}" if seconds else f"{hours:02}:{mins:02}"


def minutes(count: float) -> int:
    """A number of minutes as whole seconds."""
    return round(count * MINUTE)


def minutes_text(seconds: float) -> str:
    """A duration in minutes to read, without the unit: `3`, `2.5`, or `0.02` for a second."""
    return f"{round(seconds / MINUTE, 2 if abs(seconds) < 6 else 1) + 0:,g}"
