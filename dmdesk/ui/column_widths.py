"""Sharing a table's width among its columns, so that it need not be scrolled sideways."""

from collections.abc import Sequence

import numpy as np

from dmdesk.analysis.listing import Column
from dmdesk.model.arrays import Ints, flags, ints

_READABLE = 115
_TEXT_KEPT = {1: 170, 2: _READABLE}
"""By its turn: a spare column is left out before any text is cut to less than this. After these, `_SHORT_TEXT`."""
_SHORT_TEXT = 95
_NARROWEST_STATE, _NARROWEST_TEXT = 128, 70
_MOST_ADDED = 40


def fitted_widths(columns: Sequence[Column], needed: Sequence[int], room: int, scrolls: bool) -> list[int]:
    """0 for a column that is left out.

    Where room is short, spare columns are left out in turn. The spare texts that stay are cut in turn, and then the
    longest of all texts. A number is never cut.
    """
    widths, is_text = ints(needed), flags([not column.numeric for column in columns])
    floor = ints([_NARROWEST_STATE if column.codes else _NARROWEST_TEXT for column in columns])
    turns = sorted((column.spare, at) for at, column in enumerate(columns) if column.spare)
    for turn, at in turns:
        kept = _TEXT_KEPT.get(turn) or np.maximum(floor, _SHORT_TEXT)
        if np.where(is_text, np.minimum(widths, kept), widths).sum() > room:
            widths[at] = 0
    for _, at in turns:
        if is_text[at] and widths[at] > _SHORT_TEXT:
            widths[at] = max(widths[at] - max(widths.sum() - room, 0), _SHORT_TEXT)
    if widths.sum() <= room:
        widths[widths > 0] += min((room - widths.sum()) // np.count_nonzero(widths), _MOST_ADDED)
    else:
        cut = _levelled(widths, np.where(is_text, floor, widths), room)
        if cut.sum() > room and scrolls:  # then the texts may as well be readable
            cut = np.where(is_text, np.maximum(cut, np.minimum(widths, _READABLE)), cut)
        widths = cut
    texts: list[int] = np.flatnonzero(is_text & (widths > 0)).tolist()
    widths[texts[-1] if texts else -1] += max(room - int(widths.sum()), 0)
    return widths.tolist()


def _levelled(widths: Ints, floor: Ints, room: int) -> Ints:
    """The widest columns cut to one width, the largest that fits, but none below its floor."""
    levels = np.arange(widths.max(), -1, -1)[:, None]
    cut = np.minimum(widths, np.maximum(levels, floor))
    too_wide = int(np.count_nonzero(cut.sum(axis=1) > room))
    return ints(cut[min(too_wide, len(cut) - 1)])
