"""Two listings as one."""

from dataclasses import replace

import numpy as np

from dmdesk.analysis.listing import Column, Listing
from dmdesk.model.arrays import Ints, ints


def stacked(first: Listing, second: Listing, order: Ints | None = None) -> Listing:
    """The columns of the first, continued by those of the second that have the same key, and otherwise blank.

    `order` picks the rows, counted through both.
    """
    if not len(second):
        return first
    rows = ints(range(len(first) + len(second))) if order is None else order
    others = {column.key: column for column in second.columns if column.key}
    columns = (_continued(column, others.get(column.key), len(second), rows) for column in first.columns)
    return Listing(ints(np.append(first.ids, second.ids)[rows]), tuple(columns))


def _continued(column: Column, other: Column | None, count: int, rows: Ints) -> Column:
    own = len(column.values)

    def text(row: int) -> str:
        at = int(rows[row])
        return column.text(at) if at < own else other.text(at - own) if other else ""

    if column.labels is None:
        values = np.append(column.values, other.values if other else np.full(count, np.nan))
        return replace(column, values=values[rows], text=text)
    labels, index = (other.labels, other.values) if other and other.labels else (("",), np.zeros(count))
    codes = column.codes and (*column.codes, *((other and other.codes) or [None] * len(labels)))
    values = ints(np.append(column.values, len(column.labels) + index))
    return replace(column, values=values[rows], text=text, labels=(*column.labels, *labels), codes=codes)
