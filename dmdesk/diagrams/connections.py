"""Connections on the page: an arc from the arrival to the departure, with the state's symbol at its top."""

import numpy as np

from dmdesk.diagrams.geometry import Arcs
from dmdesk.diagrams.labels import LabelSpace, around, square
from dmdesk.diagrams.palette import Colours
from dmdesk.diagrams.picture import Frame, Label, Marks, Measure, Picture, Strokes, Symbol, Targets, Thing, twice
from dmdesk.diagrams.style import STATE_SYMBOLS
from dmdesk.engine.plan import ConnectionState
from dmdesk.model.arrays import NONE, Floats, Ints, floats, ints
from dmdesk.model.clock import clock_text

_RISES = (-11, 11, -25, 25)
"""How far from the station's line a symbol may stand, in order of preference."""
_FOOTPRINT = 11
_PIXELS_EACH = 9000
"""The area that a picture must have for each arc. Lesser connections beyond that are small symbols on the line."""
_BEND = np.linspace(0, np.pi, 9)
_FADED = 0.6
_MOST_LIMITS = 12
_LIMIT_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1))


def draw_connections(
    picture: Picture, arcs: Arcs, frame: Frame, colours: Colours, measure: Measure, room: LabelSpace, fade: bool
) -> None:
    lines = frame.lines(arcs.lines)
    middle = (lines[:, :2] + lines[:, 2:]) / 2
    rows, rises, minor = _make_room(arcs, middle, frame, room)
    tops = middle[rows] + frame.shifts(0, rises)
    curves = _curves(lines[rows], tops - middle[rows])
    chosen, overridden = arcs.chosen[rows], arcs.overridden[rows]

    for state, symbol in STATE_SYMBOLS.items():
        points = middle[minor[arcs.state[minor] == state]]
        picture.inside.append(Marks(colours.of_state(state), symbol, 5, points, _FADED))
    picture.inside.append(Marks(colours.selection, Symbol.DOT, 28, tops[chosen], 0.3))
    for strong in (False, True):
        opacity = _FADED if fade and not strong else 1
        for state in STATE_SYMBOLS:
            these = (chosen == strong) & (arcs.state[rows] == state)
            dash = (3.0, 2.0) if state == ConnectionState.BROKEN and strong else ()
            arc = curves[these].reshape(-1, 4)
            picture.inside.append(Strokes(colours.of_state(state), 1 + strong, arc, dash, opacity * 0.8))
        picture.inside.append(
            Marks(colours.override, Symbol.SQUARE, 15 + 2 * strong, tops[overridden & (chosen == strong)])
        )
        for state, symbol in STATE_SYMBOLS.items():
            these = (chosen == strong) & (arcs.state[rows] == state)
            picture.inside.append(Marks(colours.of_state(state), symbol, 9 + 2 * strong, tops[these], opacity))
    for x, y in tops[chosen | overridden].tolist():
        room.block(square(x, y, 22))
    for at in np.flatnonzero((arcs.leave_by[rows] != NONE) & (chosen | (not fade)))[:_MOST_LIMITS]:
        text, strong = f"leave by {clock_text(arcs.leave_by[rows[at]])}", bool(chosen[at])
        x, y = tops[at].tolist()
        label = Label(text, x, y, measure(text, strong), colours.held, bold=strong, backed=True)
        picture.inside += filter(
            None, [room.place(around(label, 17 if strong or overridden[at] else 11, _LIMIT_SIDES))]
        )
    picture.targets += [
        Targets(Thing.CONNECTION, arcs.connection[minor], twice(middle[minor]), 4),
        Targets(Thing.CONNECTION, arcs.connection[rows], twice(tops), 9),
    ]


def _make_room(arcs: Arcs, middle: Floats, frame: Frame, room: LabelSpace) -> tuple[Ints, Floats, Ints]:
    """The rows that get an arc, the rise of each, and the other rows in view.

    The order does not depend on state or selection, so a symbol stays under the pointer that clicks it.
    """
    seen = np.flatnonzero(frame.area.grown(2).holds(middle))
    must = arcs.chosen[seen] | arcs.overridden[seen]
    most = int(frame.area.width * frame.area.height / _PIXELS_EACH)
    tried = must | (np.arange(len(seen)) < most)
    steps = frame.shifts(0, _RISES).tolist()
    rows, rises = [], []
    for row, needed, (x, y) in zip(
        seen[tried].tolist(), must[tried].tolist(), middle[seen[tried]].tolist(), strict=True
    ):
        fits = (
            rise
            for rise, (dx, dy) in zip(_RISES, steps, strict=True)
            if room.claim([square(x + dx, y + dy, _FOOTPRINT)])
        )
        rise = next(fits, _RISES[0] if needed else None)
        if rise is not None:
            rows.append(row)
            rises.append(rise)
    return ints(rows), floats(rises), ints(np.setdiff1d(seen, rows)[: 4 * most])


def _curves(lines: Floats, rise: Floats) -> Floats:
    """For each line, the straight pieces of a half ellipse over it."""
    along, up = ((1 - np.cos(_BEND)) / 2)[:, None], np.sin(_BEND)[:, None]
    points = lines[:, None, :2] + along * (lines[:, None, 2:] - lines[:, None, :2]) + up * rise[:, None]
    return np.concatenate([points[:, :-1], points[:, 1:]], axis=2)
