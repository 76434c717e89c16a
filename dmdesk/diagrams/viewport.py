"""Choosing the part of a diagram to look at."""

import numpy as np

from dmdesk.diagrams.axes import padded
from dmdesk.diagrams.focus import Spot
from dmdesk.diagrams.geometry import Geometry
from dmdesk.diagrams.picture import Frame, Span
from dmdesk.model.clock import MINUTE

_PIXELS_PER_STATION = 20
_FEWEST_STATIONS = 14
_FEWEST_AROUND_HOME = 6
_INK = 0.04
_NEARLY_ALL = 0.62
"""A corridor is shown whole if this share of it would fit at the normal spacing."""
_NOW_AT = 0.2
"""The share of the view that lies in the past."""
_EDGE = 0.06
"""What lies within this share of the view from its edge does not count as seen."""


def opening(
    geometry: Geometry, frame: Frame, spot: Spot | None = None, time: float | None = None, home: Spot | None = None
) -> Frame:
    """A readable view: on the spot, or else at the time if trains run then, or else where most happens.

    `home` has the controller's stations. They get half of the view, unless the spot lies elsewhere.
    """
    spot = spot or home
    layout, (along, across) = geometry.layout, frame.size
    period = geometry.busiest_period(layout.readable_span(along))
    if time is not None and layout.period[0] <= time <= layout.period[1]:
        period = _centred(period, (time, time), widest=1)
    ink = layout.ink((along / (period[1] - period[0]), across))
    share = min(across / _PIXELS_PER_STATION / len(layout.place), max(_INK / ink, _FEWEST_STATIONS / len(layout.place)))
    if share > _NEARLY_ALL:
        share = 1
    arcs = geometry.arcs.lines
    soon = arcs[(arcs[:, 2] >= period[0]) & (arcs[:, 2] <= period[1])]
    middle = float(np.mean(spot.places)) if spot else soon[0, 3] if len(soon) else 0
    if home and spot and _shows(home.places, spot.places, 0) and (length := home.places[1] - home.places[0]):
        near = max(2 * length, _FEWEST_AROUND_HOME / len(layout.place))
        if near < min(share, _NEARLY_ALL):
            share, middle = near, float(np.mean(home.places))
    first = min(max(middle - share / 2, 0), 1 - share)
    frame = frame._replace(x=period, y=padded((first, first + share), across))
    if spot and spot.period:
        frame = frame._replace(x=_within(_centred(period, spot.period, widest=1.5), layout.period))
    return showing(frame, spot) if spot else frame


def showing(frame: Frame, spot: Spot) -> Frame:
    """The same view if it shows the spot, or else one moved to it."""
    if spot.period and not _shows(frame.x, spot.period, _EDGE):
        frame = frame._replace(x=_centred(frame.x, spot.period, widest=1.5))
    if not _shows(frame.y, spot.places, 0):
        low, high = _centred(frame.y, spot.places, widest=np.inf)
        first, last = padded((0, 1), frame.size[1])
        shift = max(first - low, 0) + min(last - high, 0)
        frame = frame._replace(y=(max(low + shift, first), min(high + shift, last)))
    return frame


def _within(view: Span, service: Span) -> Span:
    """The view moved so that little of it lies before the first train or after the last."""
    spare = 2 * _EDGE * (view[1] - view[0])
    shift = max(service[0] - spare - view[0], 0) + min(service[1] + spare - view[1], 0)
    return view[0] + shift, view[1] + shift


def keeping_up(frame: Frame, was: int | None, now: int | None) -> Frame:
    """The view, moved along with the current time. It stays if the clock only ticks while the user looks elsewhere."""
    if now is None or now == was or (_shows(frame.x, (now, now), _NOW_AT / 2) and now < sum(frame.x) / 2):
        return frame
    if was is not None and abs(now - was) < MINUTE and not _shows(frame.x, (was, was), 0):
        return frame
    length = frame.x[1] - frame.x[0]
    return frame._replace(x=(now - _NOW_AT * length, now + (1 - _NOW_AT) * length))


def _shows(view: Span, wanted: Span, edge: float) -> bool:
    margin = edge * (view[1] - view[0])
    return view[0] + margin <= wanted[0] and wanted[1] <= view[1] - margin


def _centred(view: Span, wanted: Span, widest: float) -> Span:
    """The view moved onto what is wanted, and widened up to `widest` times if that is longer."""
    length = view[1] - view[0]
    length = min(max(length, 1.25 * (wanted[1] - wanted[0])), widest * length)
    middle = (wanted[0] + wanted[1]) / 2
    return middle - length / 2, middle + length / 2
